"""The commands and their options. Each imports what it needs, so that help comes at once."""

import errno
import json
import os
import re
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click

from dfa_engine.errors import InputError, faults_of
from dfa_engine.version import __version__

if TYPE_CHECKING:
    from dfa_engine.study.study import Validated

Command = Callable[..., None]
_PATH = click.Path(path_type=Path, readable=False)
_as_json = click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
_level = click.option("--level", default="99.5%", show_default=True, help="The level of VaR and TVaR.")


def _study_options(command: Command) -> Command:
    command = click.option("--set", "values", multiple=True, metavar="KEY=VALUE", help="Change one key.")(command)
    command = click.option("-s", "--scenario", "scenarios", multiple=True, type=_PATH, help="Apply a scenario file.")(
        command
    )
    return click.argument("study", type=_PATH)(command)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="dfa_engine")
def dfa() -> None:
    """Dynamic financial analysis of a property-casualty insurer. Start with: dfa init DIR"""


@dfa.command()
@click.argument("folder", metavar="DIR", type=_PATH)
def init(folder: Path) -> None:
    """Write a commented starter study, with data and scenarios."""
    from dfa_engine.cli.init import write_starter

    write_starter(folder)
    click.echo(f"Wrote a starter study to {folder}. Next:\n\n    dfa run {folder / 'study.yaml'}")


@dfa.command()
@_study_options
def check(study: Path, scenarios: tuple[Path, ...], values: tuple[str, ...]) -> None:
    """Validate a study, and show its opening balance sheet."""
    from dfa_engine.api import COMPILING
    from dfa_engine.cli.opening import show_opening
    from dfa_engine.kernels import on_first_compile
    from dfa_engine.simulation.model import Model
    from dfa_engine.simulation.opening import Opening

    loaded = _load(study, scenarios, values)
    with on_first_compile(lambda: click.echo(COMPILING, err=True)):
        model = Model(loaded.settings)
        opening = Opening(loaded, model)
    show_opening(model, opening)
    _warn(opening.warnings)


@dfa.command()
@_study_options
@click.option("-o", "--output", type=_PATH, default="results.h5", show_default=True, help="The results file.")
@click.option("--paths", metavar="N", help="In place of the study's number of paths.")
@click.option("--seed", metavar="N", help="In place of the study's seed.")
@click.option("--workers", metavar="N", help="Threads to run on.  [default: all cores]")
@_level
@_as_json
def run(
    study: Path,
    scenarios: tuple[Path, ...],
    values: tuple[str, ...],
    output: Path,
    paths: str | None,
    seed: str | None,
    workers: str | None,
    level: str,
    as_json: bool,
) -> None:
    """Simulate a study, store every path, and show ruin and capital."""
    from dfa_engine.api import parse_level, simulate

    parse_level(level)
    loaded = _load(study, scenarios, values).with_run_settings(paths=paths, seed=seed)
    simulate(loaded, output, workers, progress=True)
    click.echo(f"Results are in {output}", err=True)
    _show_stats(output, level, as_json)


@dfa.command()
@click.argument("results", type=_PATH)
@_level
@_as_json
def stats(results: Path, level: str, as_json: bool) -> None:
    """Show ruin and capital from a results file."""
    _show_stats(results, level, as_json)


def _load(study: Path, scenarios: tuple[Path, ...], assignments: tuple[str, ...]) -> "Validated":
    from dfa_engine.study.study import Draft, Validated

    draft = Draft.read(study)
    for scenario in scenarios:
        draft = draft.changed(Draft.read(scenario))
    for assignment in assignments:
        draft = draft.changed(Draft.from_assignment(assignment), is_scenario=False)
    return Validated(draft)


def _show_stats(path: Path, level: str, as_json: bool) -> None:
    from dfa_engine.api import open_results

    with open_results(path) as results:
        summary: dict[str, Any] = results.stats(level)
    if as_json:
        click.echo(json.dumps(summary, indent=2, allow_nan=False))
    else:
        from dfa_engine.cli.summary import show_summary

        show_summary(summary)
    _warn(summary["warnings"])


def _tell(message: str) -> None:
    """On one line, whatever control codes the user's names and cells hold."""
    click.echo(re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], message), err=True)


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        _tell(f"warning: {warning}")


def _fail(status: int, *messages: object) -> NoReturn:
    for message in messages:
        _tell(f"error: {message}")
    sys.exit(status)


def main() -> None:
    # So that a polite kill removes the unfinished file, as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        dfa(prog_name="dfa")
    except InputError as error:
        _fail(2, *faults_of(error))
    except MemoryError:
        _fail(1, "there is not enough memory")
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EFBIG)
        _fail(1, f"the results cannot be written: {os.strerror(error.errno or 0)}" if full else error)
