"""Drawing the cells to come, and re-estimating from those that have been seen."""

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.reserves.credibility import add_weighted, credibility
from dfa_engine.reserves.norberg.future import Future, ratio, square_root
from dfa_engine.reserves.run_off import RunOff
from dfa_engine.reserves.shocks import ShockedModel, Shocks
from dfa_engine.sampling.counts import poisson
from dfa_engine.sampling.gammas import overdisperse
from dfa_engine.sampling.streams import Stream


class Norberg(ShockedModel):
    nudge = 1.0  # a count moves in steps

    def __init__(self, future: Future, origins: int, stream: Stream) -> None:
        self.future, self.origins, self.stream, self.horizon = future, origins, stream, int(future.years[-1]) + 1
        self._root, cells = square_root(future.logs), future.years.size
        self._origin_variances = np.zeros(origins)
        self._origin_variances[future.origins] = future.origin_variances
        self.draws = {("factors", 0): cells, ("amounts", 0): cells}
        if future.counted:
            self.draws |= {("origins", 0): origins, ("counts", 0): cells, ("sizes", 0): int(future.ages.max()) + 1}
        years, self.seen_means, covariance, cross = future.observed()
        by_year = (future.years == np.arange(self.horizon)[:, None]) * 1.0
        self.payments, cross = by_year @ future.means, by_year @ cross
        self.weights = [np.empty((self.horizon, 0))] + [
            credibility(cross[year:, :known], covariance[:known, :known])
            for year, known in enumerate(np.searchsorted(years, np.arange(1, self.horizon)), 1)
        ]

    def _sums(self, name: str, paths: range, shocks: Shocks, units: Floats, means: Floats, variances: Floats) -> Floats:
        """Sums (row, path) of so many gamma units, which have each row's mean and variance."""
        scales = np.where(variances > 1e-14 * means**2, ratio(variances, means), 0.0)
        shapes = units * ratio(means, scales)[:, None]
        overdisperse(self.stream.child(name, "gamma").key, paths.start, 1.0, shocks.take(name, 0), shapes)
        return np.where((scales[:, None] > 0) & (units > 0), shapes * scales[:, None], units * means[:, None])

    def run_off(self, paths: range, shocks: Shocks) -> RunOff:
        future = self.future
        logs = np.repeat(-np.diag(future.logs)[:, None] / 2, len(paths), axis=1)
        if future.logs.any():
            add_weighted(self._root, np.zeros(len(logs)), shocks.take("factors", 0), logs)
        units = future.units[:, None] * np.exp(logs)
        if future.counted:
            ones = np.ones((self.origins, len(paths)))
            units *= self._sums("origins", paths, shocks, ones, ones[:, 0], self._origin_variances)[future.origins]
            units = poisson(units.ravel(), shocks.levels("counts", 0).ravel()).reshape(units.shape).astype(np.float64)
        cells = self._sums("amounts", paths, shocks, units, future.sizes, future.size_variances)
        if future.counted:
            variances = future.size_logs[:, None]
            cells *= np.exp(np.sqrt(variances) * shocks.take("sizes", 0)[future.ages] - variances / 2)
        return _RunOff(self, units, cells + future.shifts[:, None])


class _RunOff(RunOff):
    """All cells are drawn at the start. A forecast has weights only for what its year has seen."""

    def __init__(self, model: Norberg, counts: Floats, cells: Floats) -> None:
        super().__init__()
        self._model, self._cells, future = model, cells, model.future
        self._paid = np.zeros((model.horizon, cells.shape[1]))
        for year, cell in zip(future.years, cells, strict=True):
            self._paid[year] += cell
        self._seen = self._paid if future.totals_only else cells
        if future.counted:
            self._seen = np.stack([counts, cells], axis=1).reshape(-1, cells.shape[1])

    def pay(self, year: int) -> Floats:
        return self._paid[year].copy()

    def expected(self, years_run: int) -> Floats:
        model = self._model
        payments = np.repeat(model.payments[years_run:, None], self._cells.shape[1], axis=1)
        add_weighted(model.weights[years_run], model.seen_means, self._seen, payments)
        return payments

    def by_origin(self) -> Floats:
        totals = np.zeros((self._model.origins, self._cells.shape[1]))
        for origin, cell in zip(self._model.future.origins, self._cells, strict=True):
            totals[origin] += cell
        return totals
