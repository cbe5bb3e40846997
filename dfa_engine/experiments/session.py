"""What the commands and the Python interface both do around a run: workers, progress and safe output."""

import sys
from collections.abc import Iterator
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


def _threads(workers: object) -> int:
    try:
        return all_cores() if workers is None else whole(1, 1024)(workers)
    except ValueError as error:
        raise InputError(Fault(str(error), key="workers")) from None


def simulate(study: Validated, output: Path, workers: object, progress: bool) -> None:
    threads = _threads(workers)
    if any(output.resolve() == file.resolve() for file in (*study.draft.inputs, *study.data_files)):
        raise InputError(Fault("is one of the study's own files; name another for the results", str(output)))
    with announcing(progress):
        variant = Variant(study, threads, {})
        warnings = variant.warnings()
        with tqdm(total=study.settings.paths, unit=" paths", unit_scale=True, disable=not progress) as bar:
            record(study, variant.model, warnings, output, threads, bar.update)


@contextmanager
def experimenting(
    study: Validated, paths: object, seed: object, workers: object, level: object, progress: bool
) -> Iterator[Experiment]:
    settings = ({"paths": paths, "seed": seed}, parse_level(level), _threads(workers))
    with (
        announcing(progress),
        tqdm(unit=" paths", unit_scale=True, disable=not progress, delay=0.5, desc="Simulated") as bar,
    ):
        yield Experiment(study, *settings, bar.update)
