"""The arguments that several commands share, and what they stand for."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from dfa_engine.errors import Fault, InputError

if TYPE_CHECKING:
    from dfa_engine.study.study import Validated

Command = TypeVar("Command", bound=Callable[..., None])
PATH = click.Path(path_type=Path, readable=False)
as_json = click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
level = click.option("--level", default="99.5%", show_default=True, help="The level of VaR and TVaR.")


def _together(*decorators: Any) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


study = _together(
    click.argument("study", type=PATH),
    click.option("-s", "--scenario", "scenarios", multiple=True, type=PATH, help="Apply a scenario file first."),
    click.option("--set", "values", multiple=True, metavar="KEY=VALUE", help="Then change one key."),
)
running = _together(
    click.option("--paths", metavar="N", help="In place of the study's number of paths."),
    click.option("--seed", metavar="N", help="In place of the study's seed."),
    click.option("--workers", metavar="N", help="Threads to run on.  [default: all cores]"),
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


def count(option: str, value: object, low: int, high: int) -> int:
    from dfa_engine.schema.numbers import whole

    try:
        return whole(low, high)(value)
    except ValueError as error:
        raise InputError(Fault(str(error), option)) from None
