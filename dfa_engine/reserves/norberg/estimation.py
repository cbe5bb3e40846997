"""The moments of a year's claims per unit of exposure, from a triangle of increments with NaN where unknown."""

from typing import NamedTuple

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.errors import InputError
from dfa_engine.reserves.credibility import credibility
from dfa_engine.reserves.norberg.future import ratio

_MOST_ROUNDS, _TOLERANCE = 5000, 1e-10
NO_CONTAGION = "the origins differ no more than chance would have them, so contagion is taken as 0"


class Moments(NamedTuple):
    """With exposure p, an origin's cells have mean p means and covariance p^2 between + p diag(noise) (8.2-8.4)."""

    means: Floats
    noise: Floats
    between: Floats
    doubt: Floats  # the covariance of the error in `means`
    contagion: float | None = None  # where between is contagion times the outer product of the means (9.6)


def inverse(covariance: Floats) -> Floats:
    return credibility(np.eye(len(covariance)), covariance)


def one_factor(
    cells: Floats,
    exposures: Floats,
    means: Floats | None,
    noise: Floats | None,
    contagion: float | None,
    poisson: bool = False,
) -> Moments:
    """Estimate whatever is None, where each origin has one factor on all its cells (sections 5-7, 9 and 10).

    The means are generalised least squares. The variances equate squared residuals with their expected values.
    """
    volumes, cells = ~np.isnan(cells) * exposures[:, None], np.nan_to_num(cells)
    typical = np.abs(cells).sum(axis=0) / volumes.sum(axis=0)
    if contagion is None and np.count_nonzero(volumes.any(axis=1)) < 3:
        raise InputError("has fewer than three origins, too few to estimate contagion; give it")
    mean = cells.sum(axis=0) / volumes.sum(axis=0) if means is None else means
    within = mean if poisson else typical * np.abs(cells).max() if noise is None else noise
    spread, doubt, before = contagion or 0.0, np.zeros((mean.size, mean.size)), np.full(2 * mean.size + 1, np.inf)
    for _ in range(_MOST_ROUNDS):
        slopes = volumes * ratio(mean, within)
        expected, actual = slopes @ mean, cells @ ratio(mean, within)
        damping = 1 / (1 + spread * expected)
        factors, unknown = (1 + spread * actual) * damping, spread * damping  # 9.12, and its mean squared error
        if means is None:
            doubt = inverse(np.diag(ratio(volumes.sum(axis=0), within)) - slopes.T * unknown @ slopes)
        shared = slopes @ doubt
        absorbed = (shared * slopes).sum(axis=1)  # what fitting the means takes out of each origin's residual
        if contagion is None:
            due = expected * damping - absorbed * damping**2
            excess = (((actual - expected) * damping) ** 2 - due).sum()
            # Half of Fisher's scoring step, since the whole one can swing for ever.
            spread = max(spread + 0.5 * excess / (due @ due), 0.0) if due.any() else 0.0
        if noise is None and not poisson:
            errors = np.diag(doubt) - 2 * mean * unknown[:, None] * shared
            errors += np.outer(unknown + unknown**2 * absorbed, mean**2)
            freedom = np.maximum(((volumes > 0) - ratio(volumes * errors, within)).sum(axis=0), 0.0)
            squares = ratio((cells - volumes * np.outer(factors, mean)) ** 2, volumes).sum(axis=0)
            within = _noise(squares, freedom, typical, np.abs(cells).max())
        if means is None:  # the factors average one at the solution, and making them do so gets there sooner
            mean = ratio(cells.sum(axis=0), factors @ volumes) * factors.mean()
        within = mean if poisson else within
        now = np.concatenate([ratio(mean, typical), np.log(np.where(within > 0, within, 1.0)), [spread]])
        if np.allclose(now, before, _TOLERANCE, _TOLERANCE):
            return Moments(mean, within, spread * np.outer(mean, mean), doubt, spread)
        before = now
    raise InputError("the estimates do not settle on these data; give contagion, or use case: permanent")


def _noise(squares: Floats, freedom: Floats, typical: Floats, largest: float) -> Floats:
    """Each age gains one degree of freedom from a variance in proportion to its amounts, since the last has none."""
    if freedom @ typical <= 1e-6 * typical.sum() or (scale := squares.sum() / (freedom @ typical)) < 1e-7 * largest:
        raise InputError("its amounts have no scatter from which to estimate their variance; give sigma_squared")
    return (squares + scale * typical) / (freedom + 1)


def covariances(cells: Floats, exposures: Floats) -> tuple[Floats, Floats, list[str]]:
    """The noise, the covariance between origins (section 8) and warnings, from the fully developed origins."""
    whole, width = ~np.isnan(cells).any(axis=1), cells.shape[1]
    if (count := int(whole.sum())) <= 2 * width:
        raise InputError(
            f"case: unrestricted needs {2 * width + 1} fully developed origins for {width} development years, and "
            f"there are {count}; give covariance and sigma_squared, or use case: credibility"
        )
    rates, smallness = cells[whole] / exposures[whole, None], 1 / exposures[whole]
    total, centred = np.cov(rates.T), smallness - smallness.mean()
    noise = most = np.diag(total) / smallness.mean()
    warnings = [f"covariance rests on {count} origins, and its own error is left out of the errors"] * (
        count < 10 * width
    )
    if np.ptp(smallness) > 1e-9 * smallness.mean():  # with equal exposures the split is unknown, and hardly matters
        noise = centred @ (rates - rates.mean(axis=0)) ** 2 / (centred @ centred) * count / (count - 2)  # after 8.45
    held = np.clip(noise, 0.0, most)
    held /= max(np.linalg.eigvals(credibility(np.diag(held * smallness.mean()), total)).real.max(), 1.0)
    if not np.allclose(held, noise, atol=0):
        warnings.append("sigma_squared was cut back or raised to 0 to leave a valid covariance; their sum is kept")
    return held, total - np.diag(held * smallness.mean()), warnings


def unrestricted(cells: Floats, exposures: Floats, means: Floats | None, noise: Floats, between: Floats) -> Moments:
    """Unless the means are given, they are generalised least squares (8.3.C)."""
    information, score = np.zeros_like(between), np.zeros(noise.size)
    if means is not None:
        return Moments(means, noise, between, information)
    start = np.nansum(cells, axis=0) / (exposures @ ~np.isnan(cells))  # 8.42
    for row, exposure in zip(cells, exposures, strict=True):
        if (known := np.flatnonzero(~np.isnan(row))).size:
            weights = inverse((between + np.diag(noise / exposure))[np.ix_(known, known)])
            information[np.ix_(known, known)] += weights
            score[known] += weights @ (row / exposure - start)[known]
    doubt = inverse(information)
    return Moments(start + doubt @ score, noise, between, doubt)
