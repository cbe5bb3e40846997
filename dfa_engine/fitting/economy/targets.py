"""A file of targets for an economy, and the parameters that may move to meet them."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from dfa_engine.analysis import economy as statistics
from dfa_engine.analysis.economy import SHAPES, Samples
from dfa_engine.experiments.scenarios import USUAL_CURVE
from dfa_engine.schema.numbers import Number, Positive, Share, Term
from dfa_engine.schema.settings import Context, Name, Named, Problem, Settings, problem
from dfa_engine.tables.history import PAR_YIELD


def _rising(value: object) -> object:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("expected the least and the most, as in [1%, 2%]")
    return value


Range = Annotated[tuple[Number, Number], BeforeValidator(_rising)]


class Target(Settings):
    statistic: Literal[
        "mean", "sd", "skewness", "excess_kurtosis", "percentile", "correlation", "autocorrelation",
        "normal", "inverted", "humped", "other",
    ]  # fmt: skip
    of: Annotated[tuple[Name, ...], BeforeValidator(lambda value: value if isinstance(value, list) else [value])] = ()
    less: Name | None = None
    level: Share | None = None
    lag: Term = 1
    year: Term | None = None
    value: Number | None = None
    range: Range | None = None
    weight: Positive = 1

    def problems(self, context: Context) -> Iterator[Problem]:
        wanted = {"correlation": 2}.get(self.statistic, 1)
        if self.statistic in SHAPES:
            if len(self.of) == 1 or self.less:
                yield problem("of", "needs two or more yields, shortest first, and no less")
        elif len(self.of) != wanted:
            yield problem("of", f"needs {wanted} series for {self.statistic}")
        if len(self.given("value", "range")) != 1:
            yield problem((), "needs either value or range")
        elif self.range and self.range[0] >= self.range[1]:
            yield problem("range", "must rise")
        if (self.level is None) == (self.statistic == "percentile"):
            yield problem("level", "is required for a percentile, and applies to nothing else")
        for key in self.given("year" if self.statistic == "autocorrelation" else "lag"):
            yield problem(key, f"does not apply to {self.statistic}")

    def series(self) -> list[str]:
        return [*(self.of or (f"{PAR_YIELD}{term}" for term in USUAL_CURVE)), *([self.less] if self.less else [])]

    def described(self) -> str:
        words = [
            f"{self.level:.1%}" if self.level is not None else "",
            self.statistic,
            "of" * bool(self.of),
            ", ".join(self.of),
        ]
        return " ".join(
            filter(None, [*words, self.less and f"less {self.less}", f"in year {self.year}" * bool(self.year)])
        )

    def bounds(self) -> tuple[float, float]:
        """A single value is met within 5% of itself, or 0.0005."""
        value = self.value or 0.0
        return self.range or (value - (margin := max(0.05 * abs(value), 5e-4)), value + margin)

    def measure(self, samples: Samples) -> float:
        series = [
            samples[name][slice(self.year - 1, self.year) if self.year else slice(None)] for name in self.series()
        ]
        if self.statistic in SHAPES:
            return statistics.shapes(series)[self.statistic]
        values = series[0] - series[-1] if self.less else series[0]
        if self.statistic == "percentile":
            return float(np.quantile(values, self.level or 0.0))
        if self.statistic == "correlation":
            return statistics.correlation(values, series[1])
        if self.statistic == "autocorrelation":
            return statistics.autocorrelation(values, self.lag)
        return statistics.moments(values)[self.statistic]


class Targets(Settings):
    parameters: Annotated[Named[Range], Field(min_length=1)]
    targets: tuple[Target, ...] = Field(min_length=1)

    def problems(self, context: Context) -> Iterator[Problem]:
        for key, (low, high) in self.parameters.items():
            if not key.startswith("economy.") or "*" in key:
                yield problem(("parameters", key), "must be one key that starts with economy.")
            if low >= high:
                yield problem(("parameters", key), "must rise")
