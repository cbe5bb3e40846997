"""What the commands and the Python interface both do around a run: workers, progress and safe output."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from tqdm import tqdm

from dfa_engine.analysis.estimates import parse_level
from dfa_engine.errors import Fault, InputError
from dfa_engine.experiments.experiment import Experiment, Variant
from dfa_engine.kernels import on_first_compile
from dfa_engine.results.recording import record
from dfa_engine.schema.numbers import whole
from dfa_engine.simulation.runner import all_cores
from dfa_engine.study.study import Validated

_COMPILING = "Compiling the kernels. This happens once, and takes under half a minute."


def announcing(wanted: bool) -> AbstractContextManager[None]:
    return on_first_compile(lambda: tqdm.write(_COMPILING, file=sys.stderr) if wanted else None)


def threads(workers: object) -> int:
    try:
        return all_cores() if workers is None else whole(1, 1024)(workers)
    except ValueError as error:
        raise InputError(Fault(str(error), key="workers")) from None


def require_other_name(output: Path | None, study: Validated, *others: Path) -> None:
    if output and any(output.resolve() == file.resolve() for file in (*study.draft.inputs, *study.data_files, *others)):
        raise InputError(Fault("is one of the study's own files; name another for the results", str(output)))


def simulate(study: Validated, output: Path, workers: object, progress: bool) -> None:
    count = threads(workers)
    require_other_name(output, study)
    with announcing(progress):
        variant = Variant(study, count, {})
        warnings = variant.warnings()
        with tqdm(total=study.settings.paths, unit=" paths", unit_scale=True, disable=not progress) as bar:
            record(study, variant.model, warnings, output, count, bar.update)


@contextmanager
def experimenting(
    study: Validated, paths: object, seed: object, workers: object, level: object, progress: bool
) -> Iterator[Experiment]:
    settings = ({"paths": paths, "seed": seed}, parse_level(level), threads(workers))
    with counting(" paths", progress) as on_progress:
        yield Experiment(study, *settings, on_progress)


@contextmanager
def counting(unit: str, progress: bool = True) -> Iterator[Callable[[int], object]]:
    """A count of work whose total is not known, shown only if it takes a while."""
    with announcing(progress), tqdm(unit=unit, unit_scale=True, disable=not progress, delay=0.5, desc="Done") as bar:
        yield bar.update
