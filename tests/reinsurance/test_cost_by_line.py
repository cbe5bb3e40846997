"""What each line pays for a layer that covers two, beside expected recoveries in closed form."""

from math import exp, hypot, sqrt

import pytest

from tests.support import STANDARD_ERRORS, series, study

TRIAL_PATHS = 8192
EARNED = {"a": 900, "b": 600}
PRICE = 80


def layer_moments(count, mean, attachment, limit):
    """The mean and variance of a year's recoveries on a Poisson count of exponential claims."""
    reaching = count * exp(-attachment / mean)
    through = exp(-limit / mean)
    return reaching * mean * (1 - through), reaching * 2 * mean * (mean - (mean + limit) * through)


def line(name, count, mean):
    severity = {"distribution": "gamma", "mean": mean, "cv": 1}
    claims = {"all": {"count": {"mean": count}, "severity": severity}}
    return {"premium": {"written": EARNED[name]}, "payment_pattern": [0.5, 0.3, 0.2], "claims": claims}


@pytest.mark.parametrize(("attachment", "limit"), [(0, 30), (40, 60), (90, 400)])
def test_a_layers_cost_goes_by_expected_recoveries_and_so_nets_the_next_treatys_premium(attachment, limit):
    claims = {"a": (30, 20), "b": (4, 100)}
    treaties = {
        "layer": {"type": "excess_of_loss", "covers": ["a", "b"], "attachment": attachment, "limit": limit},
        "quota": {"type": "quota_share", "covers": ["b"], "share": 0.5, "inuring": 2},
    }
    treaties["layer"]["premium"] = PRICE
    found = series(study(paths=2, lines={name: line(name, *claims[name]) for name in claims}, reinsurance=treaties))

    (mean_a, variance_a), (mean_b, variance_b) = (layer_moments(*each, attachment, limit) for each in claims.values())
    total = mean_a + mean_b
    # The trial's standard error of a / (a + b), by the delta method.
    error = hypot(mean_b * sqrt(variance_a), mean_a * sqrt(variance_b)) / total**2 / sqrt(TRIAL_PATHS)
    paid_by_a = found["lines/a/ceded_premium"][0, 0]
    assert paid_by_a / PRICE == pytest.approx(mean_a / total, abs=STANDARD_ERRORS * error)
    assert found["reinsurance/quota/premium"][0, 0] == pytest.approx(0.5 * (EARNED["b"] - (PRICE - paid_by_a)))
