"""Triangles made again from their residuals, and the cells that each projects."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dfa_engine.arrays import Floats, Ints
from dfa_engine.kernels import kernel, widen
from dfa_engine.reserves.bootstrap.fit import CAPE_COD, CHAIN_LADDER, Fit
from dfa_engine.reserves.credibility import CellRunOff, LinearForecast
from dfa_engine.reserves.run_off import RunOff
from dfa_engine.reserves.shocks import ShockedModel, Shocks
from dfa_engine.sampling.factors import Factor
from dfa_engine.sampling.gammas import overdisperse
from dfa_engine.sampling.streams import Stream

NEGATIVE = "a cell's mean was negative, and it was drawn as a shifted gamma"
COLLAPSED = "a column of the resampled triangle fell below a tenth of its total, and kept the fitted factor"
_TILE = 128
_TRIAL_PATHS, _TRIAL_BLOCK = 65_536, 2048


class _Shape(NamedTuple):
    ages: Ints  # each origin's latest
    means: Floats  # (origin, age)
    usable: NDArray[np.bool_]  # (origin, link)
    residuals: Floats
    factors: Floats
    least: Floats  # of each link's column total
    kind: int
    volumes: Floats
    cell_origins: Ints
    cell_ages: Ints


class Bootstrap(ShockedModel):
    nudge = 1.0  # a resampled residual moves in steps

    def __init__(self, fit: Fit, stream: Stream) -> None:
        self._fit, self.stream, self.horizon = fit, stream, int(fit.cell_years[-1]) + 1
        kind, volumes, doubt = fit.projection
        self._doubt = Factor("gamma", doubt**2)
        past = (fit.ages, fit.means, fit.usable, fit.residuals, fit.factors, fit.volumes / 10)
        self._shape = _Shape(*past, kind, volumes, fit.cell_origins, fit.cell_ages)
        self.draws = {("residuals", 0): int(fit.past.sum()), ("loss_ratio", 0): 1, ("process", 0): fit.expected.size}
        self._centres, self._forecast = self._trial()

    def _trial(self) -> tuple[Floats, LinearForecast]:
        """The bootstrap's own bias, which is taken out, and its covariances. They belong to the model, not the seed."""
        fit, stream = self._fit, Stream(2**63, "bootstrap")
        sums, sizes, products = np.zeros(fit.expected.size), np.zeros(fit.expected.size), np.zeros((1, 1))
        for start in range(0, _TRIAL_PATHS, _TRIAL_BLOCK):
            paths = range(start, start + _TRIAL_BLOCK)
            means = self._means(Shocks(stream, self.draws, paths), np.zeros(fit.expected.size))[0]
            sizes += np.abs(means).sum(axis=1)
            means -= fit.expected[:, None]
            sums, products = sums + means.sum(axis=1), products + means @ means.T
        bias = sums / _TRIAL_PATHS
        covariance = (products + np.diag(fit.scale * sizes)) / _TRIAL_PATHS - np.outer(bias, bias)
        return -bias, LinearForecast(fit.expected, covariance, fit.cell_years)

    def _means(self, shocks: Shocks, centres: Floats) -> tuple[Floats, int, int]:
        levels = shocks.levels("residuals", 0)
        scales = self._doubt.at(shocks.levels("loss_ratio", 0)[0]) if self._doubt.variance else np.ones(levels.shape[1])
        means = np.empty((centres.size, scales.size))
        return means, *_resample(self._shape, levels, scales, centres, means)

    def run_off(self, paths: range, shocks: Shocks) -> RunOff:
        fit = self._fit
        cells, negative, collapsed = self._means(shocks, self._centres)
        if fit.scale > 0:
            overdisperse(self.stream.child("gamma").key, paths.start, fit.scale, shocks.take("process", 0), cells)
        run_off = CellRunOff(self._forecast, cells, fit.cell_origins, fit.ages.size)
        run_off.tally.update({NEGATIVE: negative, COLLAPSED: collapsed})
        return run_off


@kernel
def _resample(shape: _Shape, levels: Floats, scales: Floats, centres: Floats, means: Floats) -> tuple[int, int]:
    """Fill means (cell to come, path). Returns how many paths had a negative mean, and a collapsed column."""
    widen()
    origins, ages = shape.means.shape
    latest, sums, shares = np.empty((origins, _TILE)), np.empty((2, ages, _TILE)), np.empty((ages, _TILE))
    marks, level_of = np.empty((2, _TILE), np.int64), np.empty((2, _TILE))
    residuals, negative, collapsed = shape.residuals, 0, 0
    for start in range(0, scales.size, _TILE):
        size, cell = min(_TILE, scales.size - start), 0
        for age in range(ages):
            for i in range(size):
                sums[0, age, i] = sums[1, age, i] = 0.0
        for origin in range(origins):
            amount = latest[origin]
            for i in range(size):
                amount[i] = 0.0
            for age in range(shape.ages[origin] + 1):
                mean, level, before, after = shape.means[origin, age], levels[cell, start:], sums[0, age], sums[1, age]
                root, counted, cell = np.sqrt(abs(mean)), size if age and shape.usable[origin, age - 1] else 0, cell + 1
                for i in range(counted):
                    before[i] += amount[i]
                for i in range(size):
                    amount[i] += mean + root * residuals[np.uint64(level[i] * residuals.size)]
                for i in range(counted):
                    after[i] += amount[i]
        for i in range(size):
            shares[ages - 1, i], marks[0, i], marks[1, i], level_of[0, i], level_of[1, i] = 1.0, 0, 0, 0.0, 0.0
        for age in range(ages - 1, 0, -1):
            before, after, least, factor = sums[0, age], sums[1, age], shape.least[age - 1], shape.factors[age - 1]
            share, later, mark = shares[age - 1], shares[age], marks[1]
            for i in range(size):
                holds = (before[i] > least) & (after[i] > least * factor)
                share[i] = later[i] * (before[i] / after[i] if holds else 1 / factor)
                mark[i] |= not holds
        for origin in range(origins if shape.kind == CAPE_COD else 0):
            for i in range(size):
                level_of[0, i] += latest[origin, i]
                level_of[1, i] += shape.volumes[origin] * shares[shape.ages[origin], i]
        for origin in range(origins):
            amount, share, volume, scale = (
                latest[origin],
                shares[shape.ages[origin]],
                shape.volumes[origin],
                scales[start:],
            )
            for i in range(size if shape.kind == CHAIN_LADDER else 0):
                amount[i] /= share[i]
            for i in range(0 if shape.kind == CHAIN_LADDER else size):
                amount[i] = volume * (level_of[0, i] / level_of[1, i] if shape.kind == CAPE_COD else scale[i])
        for cell in range(centres.size):
            ultimate, age, row = latest[shape.cell_origins[cell]], shape.cell_ages[cell], means[cell, start:]
            share, earlier, mark, centre = shares[age], shares[age - 1], marks[0], centres[cell]
            for i in range(size):
                row[i] = ultimate[i] * (share[i] - earlier[i]) + centre
                mark[i] |= row[i] < 0.0
        for i in range(size):
            negative += marks[0, i]
            collapsed += marks[1, i]
    return negative, collapsed
