"""The arguments that several commands share, and what they stand for."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from dfa_engine.errors import Fault, InputError

if TYPE_CHECKING:
    from dfa_engine.study.study import Validated
    from dfa_engine.tables.history import History

Command = TypeVar("Command", bound=Callable[..., None])
PATH = click.Path(path_type=Path, readable=False)
as_json = click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
level = click.option("--level", default="99.5%", show_default=True, help="The level of VaR and TVaR.")
workers = click.option("--workers", metavar="N", help="Cores to run on.  [default: all cores]")
seed = click.option("--seed", metavar="N", default="0", show_default=True, help="Picks the random numbers.")
sheet = click.option("--sheet", metavar="NAME", help="In a workbook with several.")
where = click.option("--where", multiple=True, metavar="COLUMN=VALUE", help="Keep only these rows.")


def together(*decorators: Any) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


changes = together(
    click.option("-s", "--scenario", "scenarios", multiple=True, type=PATH, help="Apply a scenario file first."),
    click.option("--set", "values", multiple=True, metavar="KEY=VALUE", help="Then change one key."),
)
study = together(click.argument("study", type=PATH), changes)
period = together(
    click.option("--from", "since", metavar="MONTH", help="The first of history to use, as 1953-04 or 1953."),
    click.option("--to", "until", metavar="MONTH", help="The last."),
)
SERIES = "A SERIES is a file as FRED or the Treasury gives it, or NAME=FILE, or NAME=FILE:COLUMN."
running = together(
    click.option("--paths", metavar="N", help="In place of the study's number of paths."),
    click.option("--seed", metavar="N", help="In place of the study's seed."),
    workers,
    level,
    as_json,
)


def load(study: Path, scenarios: tuple[Path, ...], values: tuple[str, ...]) -> "Validated":
    from dfa_engine.study.study import Draft, Validated

    draft = Draft.read(study)
    for scenario in scenarios:
        draft = draft.changed(Draft.read(scenario))
    for assignment in values:
        draft = draft.changed(Draft.from_assignment(assignment), is_scenario=False)
    return Validated(draft)


def history(sources: tuple[str, ...], since: str | None, until: str | None) -> "History":
    from dfa_engine.tables.history import parse_month, read_history

    if (since or until) and not sources:
        raise click.UsageError("--from and --to apply only to --history")
    return read_history(sources, parse_month(since, "--from", last=False), parse_month(until, "--to", last=True))


def file_hints(given: dict[str, Any]) -> dict[str, Any]:
    """The options on a data file that were given, as its keys in a study."""
    pairs = [text.partition("=") for text in given.get("where", ())]
    if unpaired := [name for name, sign, _ in pairs if not sign]:
        raise InputError(Fault(f"expected COLUMN=VALUE, not '{unpaired[0]}'", "--where"))
    return {key: value for key, value in (given | {"where": {name: text for name, _, text in pairs}}).items() if value}


def count(option: str, value: object, low: int, high: int) -> int:
    from dfa_engine.schema.numbers import whole

    try:
        return whole(low, high)(value)
    except ValueError as error:
        raise InputError(Fault(str(error), option)) from None
