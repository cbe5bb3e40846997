"""Results on standard output, and messages on standard error."""

import json
import re
import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from dfa_engine.report.table import Style, Table

Figures = dict[str, Any]


def _plain(words: str) -> str:
    """On one line, whatever control codes the user's names and cells hold."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], words)


def tell(message: str) -> None:
    click.echo(_plain(message), err=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"warning: {warning}")


def show_tables(title: str, opening: Iterable[str], tables: Iterable["Table"], style: "Style") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    # Wide enough that a figure is never cut short; tables take only the width that they need.
    console = Console(file=sys.stdout, width=2000, highlight=False, markup=False, emoji=False)
    console.print(Text(_plain(title), "bold"))
    for line in filter(None, opening):
        console.print(Text(_plain(line.strip())))
    for table in tables:
        console.print(Text("\n" + _plain(table.title), "bold"))
        shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1), header_style="")
        for at, heading in enumerate(table.headings):
            shown.add_column(Text(_plain(heading)), justify="right" if at else "left")
        for row in style.written(table):
            shown.add_row(*(Text(_plain(text)) for text in row))
        console.print(shown)
        if table.note:
            console.print(Text(_plain(table.note)))


def show(figures: Figures, tables_of: Callable[[Figures], list["Table"]], as_json: bool, story: str = "") -> None:
    """Figures that say what was run, as JSON or as tables, and then their warnings."""
    from dfa_engine.report.table import Style, what_was_run

    if as_json:
        click.echo(json.dumps(figures, indent=2, allow_nan=False))
    else:
        style = Style(tables := tables_of(figures), figures["units"])
        title = " + ".join([figures["name"], *figures["applied" if "applied" in figures else "scenarios"]])
        intervals = "" if story else "Ranges and ± are 95% sampling intervals."
        show_tables(title, [what_was_run(figures), f"{style.described()} {intervals}".strip(), story], tables, style)
    warn(figures.get("warnings", ()))


def show_unscaled(title: str, figures: Figures, tables_of: Callable[[Figures], list["Table"]], as_json: bool) -> None:
    """Figures of the user's own data, in its units, under their `description`."""
    from dfa_engine.report.table import Style

    if as_json:
        click.echo(json.dumps(figures, indent=2, allow_nan=False))
    else:
        tables = tables_of(figures)
        show_tables(title, figures["description"], tables, Style(tables, None, scaled=False, figures=5))
    warn(figures["warnings"])
