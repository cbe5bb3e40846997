"""The distribution of the total when every parameter is certain, by fast Fourier transforms on one grid."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dfa_engine.arrays import Floats
from dfa_engine.reserves.lifetime.book import Unreserved

_POINTS, _BATCH = 2**16, 128
_ROOM = 1.05  # for amounts that the grid moves up
_LOG_ODDS = 21.0  # against the total's lying beyond either end of the grid, and so wrapping round


class Distribution(NamedTuple):
    amounts: Floats
    chances: Floats
    step: float

    def quantiles(self, levels: Floats) -> Floats:
        return self.amounts[np.searchsorted(self.chances.cumsum(), levels - 1e-10)]


def convolve(amounts: Floats, chances: Floats, formula: Unreserved, ibnr: Unreserved) -> Distribution:
    """The sum of one outcome from each row of (claimant, outcome), and of the claims that are picked among them."""
    amounts, claimants = np.where(chances > 0, amounts, 0.0), len(amounts)
    others = [kind for kind in (formula, ibnr) if kind.number]
    means, largest = (amounts * chances).sum(axis=1), amounts.max(axis=1)
    mean = means.sum() * (1 + sum(kind.number * kind.relativity for kind in others) / claimants)
    variance = ((amounts - means[:, None]) ** 2 * chances).sum()
    variance += sum(kind.number * kind.relativity**2 for kind in others) * (amounts**2 * chances).sum() / claimants
    jump = _LOG_ODDS / 3 * largest.max() * max([1.0, *(kind.relativity for kind in others)])
    reach = jump + math.sqrt(jump**2 + 2 * _LOG_ODDS * variance)  # Bernstein's inequality
    most = np.inf if ibnr.number else largest.sum() + formula.number * formula.relativity * largest.max()
    low, high = max(mean - reach, 0.0), min(mean + reach, most)
    scales = [1.0, *(kind.relativity for kind in others)]
    step = _step([amounts * scale for scale in scales], _ROOM * (high - low) / _POINTS)
    spectrum = np.ones(_POINTS // 2 + 1, dtype=np.complex128)
    # Claimants of a size go together, so that the small ones need only short transforms.
    for batch in np.array_split(largest.argsort(kind="stable"), -(-claimants // _BATCH)):
        spectrum *= _spectrum_of_sum(_on_grid(amounts[batch] / step, chances[batch]))
    for kind, is_poisson in ((formula, False), (ibnr, True)):
        if kind.number:
            picked = _on_grid(amounts.reshape(1, -1) * kind.relativity / step, chances.reshape(1, -1) / claimants)
            one = np.fft.rfft(picked[0], _POINTS)
            spectrum *= np.exp(kind.number * (one - 1)) if is_poisson else one ** int(kind.number)
    first = int(low / step)
    found = np.roll(np.fft.irfft(spectrum), -first)[: int(_ROOM * (high - low) / step) + 2]
    grid = step * np.arange(first, first + found.size, dtype=np.float64)
    return Distribution(grid, np.maximum(found, 0.0), step)  # rounding leaves traces below 0


def _step(amounts: list[Floats], least: float) -> float:
    """Level benefits in round sums all fall on a grid, and the answer is then exact."""
    if all(each.max() < 2**53 and np.abs(each - np.rint(each)).max() < 1e-6 for each in amounts):
        shared = math.gcd(*(int(np.gcd.reduce(np.rint(each).astype(np.int64), axis=None)) for each in amounts))
        return max(float(shared), least)
    return least


def _on_grid(places: Floats, chances: Floats) -> Floats:
    """Each row's chances, shared between the two nearest points so that its mean is kept."""
    below = places.astype(np.int64)
    width = min(1 << int(below.max() + 1).bit_length(), _POINTS)
    rows, upper = np.arange(len(places))[:, None] * width, chances * (places - below)
    parts = ((below, chances - upper), (below + 1, upper))
    lower, higher = (np.bincount((rows + at % width).ravel(), part.ravel(), rows.size * width) for at, part in parts)
    return np.add(lower, higher, dtype=np.float64).reshape(-1, width)


def _spectrum_of_sum(rows: Floats) -> NDArray[np.complex128]:
    while len(rows) > 1 and rows.shape[1] < _POINTS:
        spectra = np.fft.rfft(rows, 2 * rows.shape[1])
        spectra[: len(rows) - 1 : 2] *= spectra[1::2]
        rows = np.fft.irfft(spectra[::2])
    return np.fft.rfft(rows, _POINTS).prod(axis=0)
