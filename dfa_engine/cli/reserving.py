"""The commands that work on reserves alone."""

from pathlib import Path
from typing import Any

import click

from dfa_engine.cli import options, terminal

_METHODS = "mack, murphy, odp, bornhuetter_ferguson, cape_cod, additive, schnieper, norberg, lifetime"
_layout = options.together(
    click.option("--incremental", is_flag=True, default=None, help="The amounts are each year's, not cumulative."),
    click.option("--origin", metavar="COLUMN", help="In a long file, the column of origin years."),
    click.option("--development", metavar="COLUMN", help="In a long file, the column of ages or valuation years."),
    click.option("--value", metavar="COLUMN", help="In a long file, the column of amounts."),
    options.sheet,
    options.where,
    click.option("--decimal-mark", type=click.Choice(["point", "comma"]), help="Where the file leaves it open."),
    click.option("--as-of", metavar="YEAR", help="Use only what was known at the end of this year."),
    click.option("--set", "values", multiple=True, metavar="KEY=VALUE", help="A key of a study's reserves section."),
)


@click.command()
@click.argument("triangle", type=options.PATH)
@click.option("--method", metavar="NAME", help=f"One of {_METHODS}.  [default: mack]")
@_layout
@click.option("--paths", metavar="N", default="20000", show_default=True, help="For the percentiles.")
@options.seed
@options.workers
@options.as_json
def reserve(
    triangle: Path,
    method: str | None,
    values: tuple[str, ...],
    paths: str,
    seed: str,
    workers: str | None,
    as_json: bool,
    **hints: Any,
) -> None:
    """Estimate reserves, their errors and their cash flows.

    TRIANGLE is a CSV or Excel file, or a YAML file that holds a line's reserves section.
    """
    from dfa_engine.experiments import reserving
    from dfa_engine.experiments.session import counting, threads
    from dfa_engine.report.reserve_tables import reserve_tables
    from dfa_engine.study.reserves_alone import draft_of, validated
    from dfa_engine.study.study import Draft

    run = (options.count("--paths", paths, 2, 10**7), options.count("--seed", seed, 0, 2**63 - 1), threads(workers))
    with counting(" paths") as on_progress:
        changes = map(Draft.from_assignment, values)
        settings, warnings = validated(draft_of(triangle, method, options.file_hints(hints), changes))
        figures = reserving.reserve(settings, *run, on_progress)
    figures["warnings"] = warnings + figures["warnings"]
    terminal.show_unscaled(f"{triangle.name}: {figures['method']}", figures, reserve_tables, as_json)
