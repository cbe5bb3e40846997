"""The commands that read results files."""

import os
from contextlib import ExitStack, closing
from pathlib import Path

import click

from dfa_engine.cli import options, terminal

_results = click.argument("results", type=options.PATH)


def show_stats(path: Path, level: str, as_json: bool, cores: int) -> None:
    from dfa_engine.analysis.estimates import parse_level
    from dfa_engine.analysis.summary import summarise
    from dfa_engine.report.summary_tables import summary_tables
    from dfa_engine.results.reader import ResultsFile

    with closing(ResultsFile(path)) as results:
        terminal.show(summarise(results, parse_level(level), cores), summary_tables, as_json)


@click.command()
@_results
@options.level
@options.as_json
def stats(results: Path, level: str, as_json: bool) -> None:
    """Show ruin and capital from a results file."""
    show_stats(results, level, as_json, os.cpu_count() or 1)


@click.command()
@_results
@click.option(
    "--path", "wanted", default="1-in-200", show_default=True, help="worst, 1-in-N, a level such as 99%, or a number."
)
@click.option(
    "--by",
    type=click.Choice(["first-year", "deepest"]),
    help="The fall in surplus that ranks paths.  [default: deepest for worst, otherwise first-year]",
)
@options.as_json
def explain(results: Path, wanted: str, by: str | None, as_json: bool) -> None:
    """Show one path's statements, and what drove it."""
    from dfa_engine.analysis import explanation
    from dfa_engine.report.statement_tables import path_story, path_tables
    from dfa_engine.results.reader import ResultsFile

    with closing(ResultsFile(results)) as file:
        figures = explanation.explain(file, wanted, by)
    terminal.show(figures, path_tables, as_json, path_story(figures))


@click.command()
@click.argument("results", nargs=-1, required=True, type=options.PATH)
@click.option("-o", "--output", type=options.PATH, default="report.html", show_default=True, help="The report.")
@options.level
def report(results: tuple[Path, ...], output: Path, level: str) -> None:
    """Write a report in one HTML file. Later results are set beside the first."""
    from dfa_engine.analysis.estimates import parse_level
    from dfa_engine.report.html import write_report
    from dfa_engine.results.reader import ResultsFile

    with ExitStack() as stack:
        files = [stack.enter_context(closing(ResultsFile(path))) for path in results]
        terminal.warn(write_report(files, output, parse_level(level)))
    terminal.tell(f"The report is in {output}")


@click.command()
@_results
@click.option(
    "-o", "--output", type=options.PATH, default="results.xlsx", show_default=True, help="An .xlsx or .csv file."
)
@click.option("--table", metavar="NAME", help="Only this table.  [default: all in Excel, 'figures' in CSV]")
@click.option("--paths", metavar="N", default="100", show_default=True, help="How many go in the table 'paths'.")
@options.level
def export(results: Path, output: Path, table: str | None, paths: str, level: str) -> None:
    """Write the figures, and some paths, for Excel or as CSV."""
    from dfa_engine.analysis.estimates import parse_level
    from dfa_engine.report import export as exporting
    from dfa_engine.results.reader import ResultsFile

    with closing(ResultsFile(results)) as file:
        terminal.warn(
            exporting.export(file, output, parse_level(level), table, options.count("--paths", paths, 0, 2**32))
        )
    terminal.tell(f"The figures are in {output}")
