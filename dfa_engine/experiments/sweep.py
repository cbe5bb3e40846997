"""One key over a range, or a tornado over several."""

from typing import Any

from dfa_engine.analysis import measures
from dfa_engine.experiments.experiment import Experiment
from dfa_engine.experiments.ranges import Range


def sweep(experiment: Experiment, ranges: list[Range], steps: int, measure: str) -> dict[str, Any]:
    """Keys come in the order of their effect on `measure`, and are changed one at a time."""
    values = [[each.at(step / (steps - 1)) for step in range(steps)] for each in ranges]
    changed = (
        experiment.validated(each.change(value)) for each, own in zip(ranges, values, strict=True) for value in own
    )
    runs = (experiment.outcomes(variant.model) for variant in experiment.variants([experiment.base, *changed]))
    base, level = next(runs), experiment.level
    keys: list[dict[str, Any]] = []
    for each, own in zip(ranges, values, strict=True):
        points: list[dict[str, Any]] = [
            {
                "value": value,
                "figures": measures.figures(run, level),
                "difference": measures.differences(base, run, level),
            }
            for value, run in zip(own, runs, strict=False)
        ]
        reached = [figure for point in points if (figure := point["figures"][measure]) is not None]
        keys.append(each.described() | {"swing": max(reached, default=0) - min(reached, default=0), "points": points})
    keys.sort(key=lambda each: -each["swing"])
    return experiment.answer({"measure": measure, "base": {"figures": measures.figures(base, level)}, "keys": keys})
