"""How well a severity fits, allowing for truncation and censoring."""

from collections.abc import Iterator

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.fitting.claims.law import Law
from dfa_engine.fitting.claims.risk_curves import Uncertainty
from dfa_engine.fitting.fit import Curve, Panel
from dfa_engine.tables.claim_list import Losses


def product_limit(losses: Losses) -> tuple[Floats, Floats]:
    """Kaplan and Meier's survival just before each size that was seen exactly, and after the last."""
    sizes, times = np.unique(losses.sizes[~losses.capped], return_counts=True)
    at_risk = np.searchsorted(np.sort(losses.floors), sizes, "right") - np.searchsorted(np.sort(losses.sizes), sizes)
    return sizes, np.concatenate([[1.0], np.cumprod(1 - times / at_risk)])


def levels(law: Law, losses: Losses) -> tuple[Floats, Floats]:
    """Each claim's level among those that pass its own floor is uniform if the law is right."""
    fitted = np.maximum(-np.expm1(law.log_survival(losses.sizes) - law.log_survival(losses.floors)), 0)
    fitted, survival = product_limit(Losses(fitted, np.zeros(fitted.size), losses.capped))
    return fitted, 1 - survival


def distance(law: Law, losses: Losses) -> float:
    """Kolmogorov and Smirnov's."""
    fitted, seen = levels(law, losses)
    return float(max((fitted - seen[:-1]).max(), (seen[1:] - fitted).max()))


def doubts(law: Law, losses: Losses) -> Iterator[str]:
    exact = losses.sizes[~losses.capped]
    if exact.size < 30:
        yield f"{exact.size} claims are too few to tell families apart, and the standard errors are rough"
    if (gap := distance(law, losses)) > (allowed := 1.36 / exact.size**0.5):
        yield f"the {law.name} fits badly: its KS distance is {gap:.3f}, of which chance explains {allowed:.3f}"
    if (ties := int((exact == exact.max()).sum())) > 2:
        yield f"{ties} claims share the largest amount; if a limit capped them, give --limit"
    least, low, middle = np.log(np.quantile(losses.sizes, [0, 0.1, 0.5]))
    if not law.least and exact.size >= 100 and low - least < 0.35 * (middle - low):
        yield f"the claims start abruptly at {np.exp(least):,.6g}; if smaller ones went unrecorded, give --threshold"
    for piece in law.pieces:
        unknowns = zip(piece.family.unknowns, piece.errors, strict=True)
        if loose := [each.key for each, error in unknowns if error and error > 1]:
            yield f"the data barely fix {' and '.join(loose)}, so trust the curve only over the sizes that were seen"


def panels(law: Law, losses: Losses, curves: Uncertainty | None, sides: Floats) -> list[Panel]:
    sizes, survival = product_limit(losses)
    shown = np.unique(sizes.size - np.geomspace(1, sizes.size, 600).round().astype(int))
    spread = losses.sizes.max() / np.median(losses.sizes)
    x = np.geomspace(sizes[0], losses.sizes.max() * min(spread, 3), 80)

    def visible(chances: Floats) -> Floats:
        return np.where(chances > 0.01 * survival[survival > 0].min(), chances, np.nan)

    lines = [
        Curve("Observed", sizes[shown], visible((survival[:-1] + survival[1:])[shown] / 2), "points"),
        Curve("Fitted", x, visible(np.exp(law.log_survival(x)))),
    ]
    if curves:
        limits = np.array([curves.chance_limits(amount, sides) for amount in x[::3]]).T
        both, twice = np.concatenate([limits[0], [np.nan], limits[1]]), np.concatenate([x[::3], [np.nan], x[::3]])
        lines.append(Curve("Predictive", x, visible(curves.predictive(x))))
        lines.append(Curve(f"{100 * np.ptp(sides):.4g}% interval", twice, visible(both), "dashed"))
    fitted, seen = levels(law, losses)
    step, diagonal = fitted.size // 500 + 1, np.array([0.0, 1.0])
    plotted = [Curve("", fitted[::step], ((seen[1:] + seen[:-1]) / 2)[::step], "points"), Curve("", diagonal, diagonal)]
    return [
        Panel(
            f"Risk curve: {law.name}", "Ground-up size", "Exceedance probability", lines, "xy" if spread > 3 else "y"
        ),
        Panel("Probability plot", "Fitted", "Observed", plotted),
    ]
