"""Naming the change behind a mistake that shows only once a study's model is built, opened or run."""

from collections.abc import Iterator
from contextlib import contextmanager

from dfa_engine.errors import InputError, faults_of
from dfa_engine.simulation.opening import Opening
from dfa_engine.simulation.pricing import Prices, build
from dfa_engine.simulation.projection import project
from dfa_engine.simulation.runner import Workers, blocks_of
from dfa_engine.study.study import Draft, Validated
from dfa_engine.study.tracing import are_alike

_MOST_PATHS = 8192  # a mistake that shows only on a later path is reported as it stands


@contextmanager
def naming_changes(study: Validated) -> Iterator[None]:
    """A mistake that is raised inside names the line of the scenario, or the --set, that caused it."""
    try:
        yield
    except InputError as error:
        if not study.draft.edits():
            raise
        raise _traced(study, error) from None


def _traced(study: Validated, error: InputError) -> InputError:
    workers = Workers(1)
    prices: Prices = {}

    def validated(draft: Draft) -> Validated:
        return Validated(draft).with_run_settings(paths=study.settings.paths, seed=study.settings.seed)

    def open_books(draft: Draft) -> None:
        tried = validated(draft)
        Opening(tried, build(tried.settings, workers, prices))

    def run(draft: Draft) -> None:
        model = build(validated(draft).settings, workers, prices)
        for paths in blocks_of(model, paths=range(min(model.study.paths, _MOST_PATHS))):
            project(model, paths)

    for check in (open_books, run):  # the cheaper first
        try:
            check(study.draft)
        except InputError as again:
            if are_alike(faults_of(again), faults_of(error)):
                return InputError(*study.draft.traced(faults_of(error), check))
    return error
