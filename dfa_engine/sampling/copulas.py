"""Copulas. Each gives its drivers a standard normal score a year, so that no marginal distribution moves."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field
from scipy import special

from dfa_engine.arrays import Floats
from dfa_engine.sampling.correlation import (
    Pair,
    correlate,
    is_valid,
    loadings,
    matrix_of,
    matrix_problems,
    pair_problems,
)
from dfa_engine.sampling.factors import Factor
from dfa_engine.sampling.quantiles import NORMAL, levels_of, quantiles, tabulate
from dfa_engine.sampling.streams import Stream
from dfa_engine.schema.numbers import Correlation, fraction, number
from dfa_engine.schema.settings import Context, Name, Problem, Settings, chosen_by, problem

DriverKey = tuple[str, ...]
Sampler = Callable[[int, range], Floats]  # year, paths -> scores (driver, path)
_REVERSED = "-"


class CopulaSettings(Settings):
    drivers: tuple[Name, ...] = Field(
        min_length=2, description="What it joins, such as `lines.motor.reserves`. A `-` in front reverses one."
    )

    def names(self) -> list[str]:
        return [driver.removeprefix(_REVERSED).strip() for driver in self.drivers]

    def signs(self) -> Floats:
        return np.array([-1.0 if driver.startswith(_REVERSED) else 1.0 for driver in self.drivers])

    @abstractmethod
    def stated(self) -> list[tuple[str, str, float]]:
        """The pairs of drivers for which it states a correlation, with that correlation."""

    @abstractmethod
    def sampler(self, order: list[int], own: list[Stream], shared: Stream) -> Sampler:
        """Draws the drivers at the places in `order`, each of which has its `own` stream."""


class Gaussian(CopulaSettings):
    copula: Literal["gaussian"]
    correlation: Correlation | None = Field(None, description="The same for every pair.")
    correlations: tuple[Pair, ...] | None = Field(
        None, description="Or pairs, each as `[driver, driver, 0.3]`. Pairs left out are 0."
    )
    matrix: tuple[tuple[Correlation, ...], ...] | None = Field(None, description="Or rows, in the order of `drivers`.")

    @classmethod
    def expand(cls, value: object) -> object:
        """Pairs name their drivers, so the list may be left out."""
        if isinstance(value, dict) and "drivers" not in value and isinstance(pairs := value.get("correlations"), list):
            named = [name for pair in pairs if isinstance(pair, list) for name in pair[:2] if isinstance(name, str)]
            return value | {"drivers": list(dict.fromkeys(named))}
        return value

    def _matrix(self) -> Floats:
        if self.correlation is not None:
            return np.where(np.eye(len(self.drivers)), 1.0, self.correlation)
        return np.array(self.matrix, dtype=float) if self.matrix else matrix_of(self.drivers, self.correlations or ())

    def stated(self) -> list[tuple[str, str, float]]:
        if self.correlations:
            return list(self.correlations)
        matrix = self._matrix()
        places = combinations(range(len(matrix)), 2)
        return [(self.drivers[row], self.drivers[column], float(matrix[row, column])) for row, column in places]

    def problems(self, context: Context) -> Iterator[Problem]:
        given = self.given("correlation", "correlations", "matrix")
        if len(given) != 1:
            yield problem((), "needs one of correlation (for all pairs), correlations (pairs) or matrix")
        elif self.correlation is not None:
            if not is_valid(self._matrix()):
                least = f"{-1 / (len(self.drivers) - 1):.4g}"
                yield problem("correlation", f"makes a matrix that is not positive definite; the least is {least}")
        elif self.matrix is not None:
            yield from (problem(("matrix", *at), text) for at, text in matrix_problems(len(self.drivers), self.matrix))
        else:
            found = pair_problems(self.drivers, self.correlations or ())
            yield from (problem(("correlations", *at), text) for at, text in found)

    def sampler(self, order: list[int], own: list[Stream], shared: Stream) -> Sampler:
        return _Normals(loadings(self._matrix()[np.ix_(order, order)]), own)


class StudentT(Gaussian):
    copula: Literal["student_t"]  # type: ignore[assignment]
    degrees_of_freedom: Annotated[float, BeforeValidator(number(1, 1000))] = Field(
        description="The fewer, the more often extremes come together, in both tails."
    )

    def sampler(self, order: list[int], own: list[Stream], shared: Stream) -> Sampler:
        return _Students(super().sampler(order, own, shared), self.degrees_of_freedom, shared)


class Archimedean(CopulaSettings):
    copula: Literal["gumbel", "clayton"]
    kendall_tau: Annotated[float, BeforeValidator(fraction(0.001, 0.99))] | None = Field(
        None, description="Kendall's rank correlation between any two drivers."
    )
    theta: Annotated[float, BeforeValidator(number(0.002, 200))] | None = Field(
        None, description="Or the parameter: 1 / (1 - tau) for Gumbel, 2 tau / (1 - tau) for Clayton."
    )
    flipped: bool = Field(False, description="Gumbel joins high values and Clayton low ones. This swaps the tails.")

    def problems(self, context: Context) -> Iterator[Problem]:
        if len(self.given("kendall_tau", "theta")) != 1:
            yield problem((), "needs either kendall_tau or theta")
        elif self.copula == "gumbel" and self.theta is not None and self.theta < 1:
            yield problem("theta", "must be at least 1 for a Gumbel copula; did you mean kendall_tau?")

    def stated(self) -> list[tuple[str, str, float]]:
        """As Kendall's tau."""
        tau = self.kendall_tau or 0.0
        if self.theta:
            tau = 1 - 1 / self.theta if self.copula == "gumbel" else self.theta / (self.theta + 2)
        return [(first, second, tau) for first, second in combinations(self.drivers, 2)]

    def signs(self) -> Floats:
        return -super().signs() if self.flipped else super().signs()

    def sampler(self, order: list[int], own: list[Stream], shared: Stream) -> Sampler:
        tau = self.kendall_tau or 0.0
        theta = self.theta or (1 if self.copula == "gumbel" else 2 * tau) / (1 - tau)
        return (_Gumbel if self.copula == "gumbel" else _Clayton)(theta, own, shared)


_Copulas = Gaussian | StudentT | Archimedean
AnyCopula = Annotated[_Copulas, chosen_by("copula", _Copulas)]


class _Normals:
    def __init__(self, factor: Floats, own: list[Stream]) -> None:
        self._factor, self._own = factor, own

    def __call__(self, year: int, paths: range) -> Floats:
        scores = np.concatenate([stream.normals(year, paths) for stream in self._own])
        correlate(self._factor, scores)
        return scores


class _Students:
    def __init__(self, normals: Sampler, freedom: float, shared: Stream) -> None:
        self._normals, self._shared, self._variance = normals, shared, Factor("gamma", 2 / freedom)

        # SciPy's t distribution is slow, so the normal score of t is tabulated against 1 / (2 + 2 |t|).
        def score(squeezed: Floats) -> Floats:
            return -special.ndtri(np.maximum(special.stdtr(freedom, 1 - 0.5 / squeezed), 1e-300))

        self._table = tabulate(score, score)

    def __call__(self, year: int, paths: range) -> Floats:
        normals = self._normals(year, paths)
        scale = np.sqrt(self._variance.at(self._shared.uniforms(year, paths)))
        return np.copysign(quantiles(self._table, 0.5 * scale / (scale + np.abs(normals))), normals)


class _Frailty:
    """Marshall and Olkin (1988): each driver is its own exponential over a shared frailty."""

    def __init__(self, theta: float, own: list[Stream], shared: Stream) -> None:
        self._theta, self._own, self._shared = theta, own, (shared.child("first"), shared.child("second"))

    def _draw(self, year: int, paths: range) -> tuple[Floats, Floats, Floats]:
        """The exponentials' logarithms, and two levels for the frailty."""
        levels = np.array([stream.uniforms(year, paths) for stream in self._own])
        return np.log(-np.log(levels)), self._shared[0].uniforms(year, paths), self._shared[1].uniforms(year, paths)


class _Gumbel(_Frailty):
    def __call__(self, year: int, paths: range) -> Floats:
        logs, first, second = self._draw(year, paths)
        power, angle = 1 / self._theta, np.pi * first
        # Kanter's (1975) positive stable variable, as power times its logarithm
        frailty = power * np.log(np.sin(power * angle)) - np.log(np.sin(angle))
        if power < 1:
            frailty += (1 - power) * np.log(np.sin((1 - power) * angle) / -np.log(second))
        return quantiles(NORMAL, np.exp(-np.exp(power * logs - frailty)))


class _Clayton(_Frailty):
    def __init__(self, theta: float, own: list[Stream], shared: Stream) -> None:
        super().__init__(theta, own, shared)
        self._gamma = Factor("gamma", theta / (1 + theta))

    def __call__(self, year: int, paths: range) -> Floats:
        logs, first, second = self._draw(year, paths)
        # Gamma(a) is Gamma(1 + a) times U^(1 / a), whose logarithm does not underflow.
        ratio = logs - np.log(self._gamma.at(first) * (1 + 1 / self._theta)) - self._theta * np.log(second)
        log_of_one_plus = np.maximum(ratio, 0.0) + np.log1p(np.exp(-np.abs(ratio)))
        return quantiles(NORMAL, np.exp(-log_of_one_plus / self._theta))


class Copula:
    def __init__(self, settings: CopulaSettings, keys: Mapping[str, DriverKey], stream: Stream) -> None:
        """`keys` holds each driver by its name."""
        named = [keys[name] for name in settings.names()]
        order = sorted(range(len(named)), key=named.__getitem__)  # so that their order in the study moves no draw
        self.keys = [named[at] for at in order]
        self._signs = settings.signs()[order, None]
        self._sampler = settings.sampler(order, [stream.child("driver", *key) for key in self.keys], stream)

    def draw(self, year: int, paths: range) -> Floats:
        return self._sampler(year, paths) * self._signs


class Drivers:
    """The copulas' scores on one block of paths."""

    def __init__(self, copulas: Sequence[Copula], paths: range) -> None:
        self._copulas = {key: copula for copula in copulas for key in copula.keys}
        self._paths = paths
        self._drawn: dict[tuple[Copula, int], Floats] = {}

    def scores(self, key: DriverKey, year: int) -> Floats | None:
        """None for a driver that no copula joins. One that is drawn once for a path takes year 0."""
        if (copula := self._copulas.get(key)) is None:
            return None
        if (copula, year) not in self._drawn:
            self._drawn[copula, year] = copula.draw(year, self._paths)
        return self._drawn[copula, year][copula.keys.index(key)]

    def levels(self, stream: Stream, year: int) -> Floats:
        """Probability levels for the driver that has the stream's name, from its copula or else from the stream."""
        scores = self.scores(stream.name, year)
        return stream.uniforms(year, self._paths) if scores is None else levels_of(scores)
