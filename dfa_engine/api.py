"""The public Python interface."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Self

from dfa_engine.analysis.estimates import parse_level
from dfa_engine.analysis.summary import summarise
from dfa_engine.arrays import Floats
from dfa_engine.errors import InputError
from dfa_engine.experiments.session import Request, experimenting, simulate
from dfa_engine.results.reader import ResultsFile
from dfa_engine.study.document import from_python
from dfa_engine.study.study import Draft, Source, Validated, load_study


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


def load(
    source: Source,
    *,
    scenarios: Iterable[Source] = (),
    overrides: Mapping[str, Any] | None = None,
    extensions: Mapping[str, Callable[..., Any]] | None = None,
) -> Study:
    """Validate a study from a YAML file or a dict, after applying scenarios and then dotted-key overrides.

    `extensions` holds your own rules and claims models, by the names that the study gives them.
    """
    return Study(load_study(source, _several(scenarios), from_python(overrides or {}), extensions))


def run(
    study: Study | Source,
    output: str | os.PathLike[str] | None = None,
    *,
    paths: int | None = None,
    seed: int | None = None,
    precision: float | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    progress: bool = False,
) -> Results:
    """Simulate a study into `output`, or into a temporary file that lasts until the results are closed."""
    if (paths is not None and precision is not None) or (resume and output is None):
        raise InputError("resume needs an output" if resume and output is None else "give paths or precision, not both")
    validated = _validated(study).with_run_settings(paths=paths, seed=seed)
    request = Request(workers, scheduler, resume, precision, progress=progress, durable=output is not None)
    if output is not None:
        simulate(validated, Path(output), request)
        return open_results(output)
    folder = tempfile.mkdtemp(prefix="dfa_engine-")
    try:
        simulate(validated, path := Path(folder, "results.h5"), request)
        results = open_results(path)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    results._temporary.append(folder)
    return results


def compare(
    study: Study | Source,
    scenarios: Iterable[Source | list[Source]],
    *,
    paths: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    level: float | str = 0.995,
    progress: bool = False,
) -> dict[str, Any]:
    """What `dfa compare --json` prints. A list among the scenarios stacks its members into one."""
    stacks = [list(map(Draft.read, each if isinstance(each, list | tuple) else [each])) for each in _several(scenarios)]
    with experimenting(_validated(study), paths, seed, workers, level, progress) as experiment:
        return experiment.compare(experiment.scenarios(stacks))


def _several(sources: Iterable[Any]) -> Iterable[Any]:
    return [sources] if isinstance(sources, str | os.PathLike | Mapping) else sources


def _validated(study: Study | Source) -> Validated:
    return (study if isinstance(study, Study) else load(study))._validated


def open_results(path: str | os.PathLike[str]) -> Results:
    """Open a file that `run` wrote."""
    return Results(ResultsFile(Path(path)))
