"""With one source of risk there is no diversification."""

import numpy as np

from tests.invariants.generator import generate
from tests.invariants.runs import figures_of, series_of

# Each is a tag on the features that bring that risk.
SOURCES = ("premium_risk", "reserve_risk", "catastrophe_risk", "market_risk")


def test_one_source_of_risk_has_no_diversification(seed):
    source = SOURCES[seed % len(SOURCES)]
    # Tax goes by statutory income, so it can reorder the economic tail.
    without = [*(other for other in SOURCES if other != source), "credit_risk", "tax"]
    if source == "market_risk":
        without.append("inflation")  # it reaches the premium too
    else:
        without.append("investments")
    study = generate(seed, without=without, having=[source])
    allocation = figures_of(study)["allocation"]
    assert allocation["total"]["allocated"] + allocation["total"]["profit"] > 1, "the study has no risk at all"

    # Interest on the year's payments is in the market row, and does not quite move in step with their cost.
    allowed = 1e-6
    if source != "market_risk":
        allowed += np.ptp(series_of(study)["income/investment_income"][0])
    assert abs(allocation["by_risk"]["diversification"]) <= allowed
