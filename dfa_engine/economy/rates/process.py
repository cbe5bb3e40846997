"""A Vasicek or Cox-Ingersoll-Ross process."""

import math
from functools import cache

import numpy as np
from scipy.special import exprel

from dfa_engine.arrays import Floats
from dfa_engine.kernels import kernel, widen
from dfa_engine.sampling.correlation import steer
from dfa_engine.sampling.quantiles import NORMAL
from dfa_engine.sampling.streams import Key, Stream, fill_normals

_TILE = 256  # a year's monthly shocks for this many paths stay in the cache
_legendre = cache(np.polynomial.legendre.leggauss)


class Process:
    """Steps with the exact conditional mean and variance, so both are right at any step size."""

    def __init__(self, initial: float, mean: float, reversion: float, volatility: float, square_root: bool, steps: int):
        self.initial, self.mean, self.reversion, self.volatility = map(float, (initial, mean, reversion, volatility))
        self.square_root = square_root and volatility > 0
        self.steps = steps if self.volatility else 1
        pull = self.reversion / self.steps
        self.decay = math.exp(-pull)
        span = float(exprel(-pull)) / self.steps
        # A step's variance is the first plus the second times the rate.
        self.variance = (self.volatility**2 * span * (1 + self.decay) / 2, 0.0)
        if self.square_root:
            floor = self.mean * (1 - self.decay) / 2
            self.variance = (self.volatility**2 * span * floor, self.volatility**2 * span * self.decay)
        # The weight on each end of a step that makes the expected integral exact.
        self.end_weight = span / (1 + self.decay)
        self._to_year_end = self.decay ** np.arange(self.steps - 1, -1, -1.0)
        self._direction = self._to_year_end / math.hypot(*self._to_year_end)

    def advance(self, rates: Floats, shock: Floats, stream: Stream, year: int, paths: range) -> Floats:
        """Move `rates` on a year, in place, given the year's overall shock. Returns the year's average."""
        averages = np.empty(len(paths))
        process = (self.mean, self.decay, *self.variance, self.end_weight)
        address = (stream.key, year, paths.start)
        _run_year(address, NORMAL, self._direction, shock, process, self.square_root, rates, averages)
        return averages

    def shocks(self, shock: Floats, stream: Stream, year: int, paths: range) -> Floats:
        """Each step's, given the year's overall shock."""
        shocks = stream.normals(year, paths, self.steps)
        steer(shocks, self._direction, shock)
        return shocks

    def outlook(self, horizon: int) -> Floats:
        """Each later year's expected average, as a linear form in (1, today's rate)."""
        weights = exprel(-self.reversion) * np.exp(-self.reversion * np.arange(horizon))
        return np.column_stack([(1 - weights) * self.mean, weights])

    def expected(self, rate: float, years: Floats) -> Floats:
        return self.mean + (rate - self.mean) * np.exp(-self.reversion * years)

    def surprises(self, year: int) -> tuple[Floats, Floats]:
        """Covariance of a year's surprises in the closing and average rates, and of each with its shock."""
        rates = self.expected(self.initial, year + np.arange(self.steps) / self.steps)
        deviations = np.sqrt(self.variance[0] + self.variance[1] * rates)
        to_average = self.end_weight * (2 * np.cumsum(self._to_year_end[::-1])[::-1] - self._to_year_end)
        loadings = np.array([self._to_year_end, to_average]) * deviations
        return loadings @ loadings.T, loadings @ self._direction

    def bond_terms(self, maturities: Floats) -> tuple[Floats, Floats]:
        """A and B of the model's own zero-coupon price, exp(-A - B rate), with no term premium."""
        speed, variance = self.reversion, self.volatility**2
        # dB/dT is Riccati's equation, which has a closed form; A is its integral, by Gauss-Legendre.
        growth = math.sqrt(speed**2 + 2 * variance) if self.square_root else speed

        def duration(times: Floats) -> Floats:
            span = times * exprel(-growth * times)
            return span / (1 - (growth - speed) * span / 2)

        nodes, weights = _legendre(64)
        inner = duration(maturities[:, None] * (nodes + 1) / 2)
        slope = speed * self.mean * inner - (0.0 if self.square_root else variance * inner**2 / 2)
        return (slope * weights).sum(axis=1) * maturities / 2, duration(maturities)


@kernel
def _run_year(
    address: tuple[Key, int, int],
    normal: Floats,
    direction: Floats,
    shock: Floats,
    process: tuple[float, float, float, float, float],
    square_root: bool,
    rates: Floats,
    averages: Floats,
) -> None:
    key, year, first_path = address
    room = np.empty(direction.size * _TILE)
    for start in range(0, rates.size, _TILE):
        stop = min(start + _TILE, rates.size)
        shocks = room[: direction.size * (stop - start)].reshape((direction.size, stop - start))
        fill_normals(key, year, first_path + start, normal, shocks)
        steer(shocks, direction, shock[start:stop])
        _step(process, square_root, shocks, rates[start:stop], averages[start:stop])


@kernel
def _step(
    process: tuple[float, float, float, float, float],
    square_root: bool,
    shocks: Floats,
    rates: Floats,
    averages: Floats,
) -> None:
    """Take one step for each row of shocks (step, path). CIR uses Andersen's (2008) QE scheme where steps are long."""
    widen()
    level, decay, base_variance, rate_variance, end_weight = process
    drift, deviation = level * (1.0 - decay), math.sqrt(base_variance)
    bend = rate_variance / (4.0 * decay) if decay > 0.9 else np.inf
    can_near_zero = drift < bend and base_variance >= 1.5 * drift * drift
    before = np.empty(rates.size)
    for path in range(rates.size):
        averages[path] = 0.5 * (rates[path] - level)
    for step in range(len(shocks)):
        shock = shocks[step]
        for path in range(rates.size if can_near_zero else 0):
            before[path] = rates[path]
        if square_root and drift >= bend:
            # With this much on the shock's square, one root gives both moments and the rate stays above zero.
            least, spread = 0.5 * (drift - bend), math.sqrt(bend)
            for path in range(rates.size):
                root = math.sqrt(least + decay * rates[path]) + spread * shock[path]
                rates[path] = least + root * root
        elif square_root:
            for path in range(rates.size):
                # (a + b shock)^2, with a and b set by the two moments
                mean, variance = drift + decay * rates[path], base_variance + rate_variance * rates[path]
                a_squared = math.sqrt(max(mean * mean - 0.5 * variance, 0.0))
                b_squared = max(mean - a_squared, 0.0)
                cross = 2.0 * math.sqrt(a_squared * b_squared)
                rates[path] = max(a_squared + (cross + b_squared * shock[path]) * shock[path], 0.0)
            for path in range(rates.size if can_near_zero else 0):
                mean, variance = drift + decay * before[path], base_variance + rate_variance * before[path]
                if variance > 1.5 * mean * mean:
                    # A mass at zero and an exponential tail
                    positive = 2.0 * mean * mean / (variance + mean * mean)
                    above = 0.5 * math.erfc(shock[path] / math.sqrt(2.0))
                    rates[path] = mean / positive * math.log(positive / above) if above < positive else 0.0
        else:
            for path in range(rates.size):
                rates[path] = level + decay * (rates[path] - level) + deviation * shock[path]
        for path in range(rates.size):
            averages[path] += rates[path] - level
    for path in range(rates.size):
        averages[path] = level + end_weight * (2.0 * averages[path] - (rates[path] - level))
