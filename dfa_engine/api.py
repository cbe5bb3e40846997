"""The public Python interface."""

import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

from tqdm import tqdm

from dfa_engine.analysis.summary import summarise
from dfa_engine.errors import Fault, InputError
from dfa_engine.kernels import Floats, on_first_compile
from dfa_engine.results.reader import ResultsFile
from dfa_engine.results.recording import record
from dfa_engine.schema.numbers import fraction, whole
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.opening import Opening
from dfa_engine.simulation.runner import all_cores
from dfa_engine.study.document import from_python
from dfa_engine.study.study import Source, Validated, load_study

COMPILING = "Compiling the kernels. This happens once, and takes under half a minute."


class Study:
    """A validated study, as `load` returns it."""

    def __init__(self, validated: Validated) -> None:
        self._validated = validated

    @property
    def name(self) -> str:
        return self._validated.settings.name

    @property
    def warnings(self) -> list[str]:
        """What the study allows but probably does not mean, and what was passed over in its data files."""
        return list(self._validated.warnings)

    def __repr__(self) -> str:
        return f"<Study {self.name!r}>"


class Results:
    """An open results file, as `run` and `open_results` return it."""

    def __init__(self, file: ResultsFile) -> None:
        self._file = file
        self._temporary: list[str] = []
        self._close = weakref.finalize(self, _close, file, self._temporary)

    @property
    def path(self) -> Path:
        return self._file.path

    def keys(self) -> list[str]:
        """The names of the series, such as `balance_sheet/surplus`."""
        return self._file.series_names()

    def __getitem__(self, name: str) -> Floats:
        """A series, with shape (year, path) for a flow and (year end, path) for a stock."""
        return self._file.read(name)

    def stats(self, level: float | str = 0.995) -> dict[str, Any]:
        """What `dfa stats --json` prints."""
        return summarise(self._file, parse_level(level))

    def close(self) -> None:
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Results {str(self.path)!r}>"


def _close(file: ResultsFile, temporary: list[str]) -> None:
    file.close()
    for folder in temporary:
        shutil.rmtree(folder, ignore_errors=True)


def parse_level(level: object) -> float:
    try:
        parsed = fraction(0.5, 1)(level)
    except ValueError as error:
        raise InputError(Fault(str(error), key="level")) from None
    if parsed == 1:
        raise InputError(Fault("must be below 100%", key="level"))
    return parsed


def load(source: Source, *, scenarios: Iterable[Source] = (), overrides: Mapping[str, Any] | None = None) -> Study:
    """Validate a study from a YAML file or a dict, after applying scenarios and then dotted-key overrides."""
    if isinstance(scenarios, str | os.PathLike | Mapping):
        scenarios = [scenarios]
    return Study(load_study(source, scenarios, from_python(overrides or {})))


def run(
    study: Study | Source,
    output: str | os.PathLike[str] | None = None,
    *,
    paths: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Results:
    """Simulate a study into `output`, or into a temporary file that lasts until the results are closed."""
    validated = (study if isinstance(study, Study) else load(study))._validated
    validated = validated.with_run_settings(paths=paths, seed=seed)
    if output is not None:
        simulate(validated, Path(output), workers, progress)
        return open_results(output)
    folder = tempfile.mkdtemp(prefix="dfa_engine-")
    try:
        results = run(Study(validated), Path(folder, "results.h5"), workers=workers, progress=progress)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    results._temporary.append(folder)
    return results


def simulate(study: Validated, output: Path, workers: object, progress: bool) -> None:
    try:
        threads = all_cores() if workers is None else whole(1, 1024)(workers)
    except ValueError as error:
        raise InputError(Fault(str(error), key="workers")) from None
    if any(output.resolve() == file.resolve() for file in (*study.draft.inputs, *study.data_files)):
        raise InputError(Fault("is one of the study's own files; name another for the results", str(output)))
    with on_first_compile(lambda: tqdm.write(COMPILING, file=sys.stderr) if progress else None):
        model = Model(study.settings)
        warnings = Opening(study, model).warnings
        with tqdm(total=study.settings.paths, unit=" paths", unit_scale=True, disable=not progress) as bar:
            record(study, model, warnings, output, threads, bar.update)


def open_results(path: str | os.PathLike[str]) -> Results:
    """Open a file that `run` wrote."""
    return Results(ResultsFile(Path(path)))
