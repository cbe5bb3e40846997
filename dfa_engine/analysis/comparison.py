"""Scenarios beside their base."""

from collections.abc import Iterable
from typing import Any

from dfa_engine.analysis import measures
from dfa_engine.analysis.outcomes import Outcomes, Run
from dfa_engine.results.reader import ResultsFile


def comparison(runs: Iterable[tuple[str, Outcomes]], level: float) -> dict[str, Any]:
    """The first run is the base. The others are held one at a time."""
    (name, base), scenarios = next(runs := iter(runs)), []
    for label, other in runs:
        changes = measures.differences(base, other, level)
        scenarios.append({"name": label, "figures": measures.figures(other, level), "difference": changes})
    return {"level": level, "base": {"name": name, "figures": measures.figures(base, level)}, "scenarios": scenarios}


def labels(names: list[list[str]], fallbacks: Iterable[str]) -> list[str]:
    """Each run by the scenarios that it has beyond the first run's, or else by its fallback."""
    shared = names[0]
    found = [" + ".join(["Base", *shared])]
    for own, fallback in zip(names[1:], list(fallbacks)[1:], strict=True):
        label = " + ".join(own[len(shared) :] if own[: len(shared)] == shared else own)
        found.append(label if label and label not in found else fallback)
    return found


def compare_files(files: list[ResultsFile], level: float) -> dict[str, Any]:
    names = labels([file.listed("scenarios") for file in files], (file.path.name for file in files))
    return comparison(((name, Outcomes.of(Run.stored(file))) for name, file in zip(names, files, strict=True)), level)
