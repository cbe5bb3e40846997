"""The cells still to come, as one distribution whose first three moments are known exactly."""

from dataclasses import dataclass, replace

import numpy as np

from dfa_engine.arrays import Floats, Ints


def ratio(top: Floats, bottom: Floats) -> Floats:
    """Zero where there is nothing to divide by."""
    top, bottom = np.broadcast_arrays(top, bottom)
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom != 0)


def alike(labels: Ints) -> Floats:
    return (labels[:, None] == labels) * 1.0


def cells_to_come(latest_ages: Ints, width: int) -> tuple[Ints, Ints, Ints]:
    """Each cell's origin, age and year, in the order of the years."""
    years, origins = np.nonzero(np.arange(1, width)[:, None] + latest_ages < width)
    return origins, latest_ages[origins] + years + 1, years


def square_root(covariance: Floats) -> Floats:
    """The symmetric one, which moves little when the parameters move little."""
    values, vectors = np.linalg.eigh(covariance)
    # The root of a rounding error is far larger than the error, and would differ with the units of the amounts.
    values[values < 1e-12 * values.max(initial=0.0)] = 0.0
    return vectors * np.sqrt(values) @ vectors.T


def log_covariance(relative: Floats) -> Floats:
    """Of mean-one lognormal factors with these variances, and with covariances as near as lognormals can have."""
    wanted = np.log1p(np.maximum(relative, -0.9))
    root = square_root(wanted)
    root *= np.sqrt(ratio(np.maximum(np.diag(wanted), 0.0), (root**2).sum(axis=1)))[:, None]
    return root @ root.T


@dataclass(frozen=True)
class Future:
    """Each array has a figure for each cell, whose amount is its shift plus the sum of some gamma units.

    The mean number of units takes a lognormal factor of the cell's and a gamma factor of the origin's. Where units are
    claims their number is Poisson, and their size takes a lognormal factor of the age's. All factors have mean one.
    """

    origins: Ints
    ages: Ints
    years: Ints
    units: Floats
    sizes: Floats
    size_variances: Floats
    shifts: Floats
    logs: Floats  # (cell, cell): the covariance of the logarithms of the cells' factors
    origin_variances: Floats
    size_logs: Floats  # the variance of the logarithm of the age's factor
    counted: bool = False  # whether units are claims
    totals_only: bool = False  # whether only each year's total will be seen

    @property
    def means(self) -> Floats:
        return self.shifts + self.units * self.sizes

    def only(self, origin: int) -> "Future":
        kept = self.origins == origin
        arrays = {key: each[kept] for key, each in vars(self).items() if isinstance(each, np.ndarray)}
        return replace(self, **arrays | {"logs": self.logs[np.ix_(kept, kept)]})

    def _cumulants(self) -> tuple[Floats, Floats, Floats]:
        """Of each cell, were all factors one (4.3)."""
        mean, variance = self.sizes, self.size_variances
        second = variance + self.counted * mean**2
        third = second * (self.counted * mean + 2 * ratio(variance, mean))
        return self.units * mean, self.units * second, self.units * third

    def _relative(self, size_power: int) -> Floats:
        """The covariance of one cell's factors with another's, whose size factor is raised to a power."""
        logs = self.logs + size_power * alike(self.ages) * self.size_logs
        return np.expm1(logs + np.log1p(alike(self.origins) * self.origin_variances))

    def covariance(self) -> Floats:
        first, second, _ = self._cumulants()
        return np.outer(first, first) * self._relative(1) + np.diag(second * np.exp(self.size_logs))

    def third_moment(self) -> float:
        """Of the total, about its mean. With known parameters it is the sum of 6.18 over the origins."""
        first, second, third = self._cumulants()
        relative = self._relative(1)
        of_means = 3 * first @ (relative @ first) ** 2 + _triples(first, relative)
        for origin in np.unique(self.origins[self.origin_variances > 0]):
            # That took the origin's factor as lognormal; a gamma's third moment is smaller.
            own = self.origins == origin
            variance = self.origin_variances[own][0]
            of_means -= (variance / (1 + variance)) ** 2 * _triples(first[own], 1 + relative[np.ix_(own, own)])
        with_variances = first @ self._relative(2) @ (second * np.exp(self.size_logs))
        return float(third @ np.exp(3 * self.size_logs) + 3 * with_variances + of_means)

    def observed(self) -> tuple[Ints, Floats, Floats, Floats]:
        """What will be seen, in order: its years, means and covariance, and the cells' covariance with it."""
        amounts = self.covariance()
        if self.totals_only:
            by_year = (self.years == np.arange(self.years[-1] + 1)[:, None]) * 1.0
            return np.arange(len(by_year)), by_year @ self.means, by_year @ amounts @ by_year.T, amounts @ by_year.T
        if not self.counted:
            return self.years, self.means, amounts, amounts
        counts = np.outer(self.units, self.units) * self._relative(0) + np.diag(self.units)
        mixed, size = counts * self.sizes, 2 * self.years.size
        # A cell's count and its amount take turns.
        joint = np.array([[counts, mixed], [mixed.T, amounts]]).transpose(2, 0, 3, 1).reshape(size, size)
        return np.repeat(self.years, 2), np.column_stack([self.units, self.means]).ravel(), joint, joint[1::2]


def _triples(weights: Floats, pairs: Floats) -> float:
    """The sum, over all triples of cells, of the product of their weights and of their three pairs."""
    return float(weights @ ((pairs * weights) @ pairs * pairs) @ weights)
