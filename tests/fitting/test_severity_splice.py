"""How a study draws a severity with `above` and `tail`."""

import numpy as np
import pytest
from scipy import integrate, stats

from dfa_engine.claims.severity import Lognormal
from tests.oracles import claims_line, exactly, only
from tests.support import assert_mean, assert_sd, refusal, study

BODY = stats.lognorm(1.5, scale=np.exp(0.2))


def spliced(probability=0.05, scale=7):
    tail = {"threshold": 10, "probability": probability, "shape": 0.4, "scale": scale}
    return {"distribution": "lognormal", "mu": 0.2, "sigma": 1.5, "above": 1, "tail": tail}


def survival(x, probability=0.05, scale=7):
    body = np.clip((BODY.sf(x) - BODY.sf(10)) / (BODY.sf(1) - BODY.sf(10)), 0, 1)
    return (1 - probability) * body + probability * stats.genpareto.sf(x, 0.4, 10, scale)


def layer(low, high, power=1, **keys):
    return integrate.quad(lambda x: power * (x - low) ** (power - 1) * survival(x, **keys), low, high, points=[1, 10])[
        0
    ]


@pytest.mark.parametrize("probability", [0.001, 0.05, 0.125, 0.5, 0.7])
@pytest.mark.parametrize("scale", [0.1, 7, 500])
def test_the_table_rises_through_the_joint_and_is_exact_around_it(probability, scale):
    sizes = Lognormal.model_validate(spliced(probability, scale)).sizes()
    near = 1 - probability + min(probability, 1 - probability) * np.linspace(-0.05, 0.05, 2001)
    assert (np.diff(sizes.at(near)) > -1e-6).all()
    levels = np.array([1e-4, 0.2, near[0], near[-1], 1 - probability / 100])
    assert survival(sizes.at(levels), probability, scale) == pytest.approx(1 - levels, rel=1e-5)
    amounts, masses = sizes.points()
    mean = layer(0, 10, probability=probability, scale=scale) + probability * scale / 0.6
    assert amounts @ masses == pytest.approx(mean, rel=3e-5)


@pytest.mark.parametrize("sampling", ["individual", "pooled"])
def test_a_layer_that_attaches_at_the_joint(sampling):
    line = claims_line(exactly(1000), spliced() | {"limit": 100}, sampling=sampling)
    treaty = {"type": "excess_of_loss", "covers": ["a"], "attachment": 10, "limit": 20, "premium": 1}
    source = study(paths=20_000, lines={"a": line}, reinsurance={"t": treaty})
    found = only(source, "lines/a/gross_paid", "reinsurance/t/recoveries")
    for totals, ends in zip(found, [(0, 100), (10, 30)], strict=True):
        assert_mean(totals, 1000 * layer(*ends))
        assert_sd(totals, np.sqrt(1000 * (layer(*ends, 2) - layer(*ends) ** 2)))


@pytest.mark.parametrize(
    ("severity", "message"),
    [
        (spliced() | {"above": 10}, "must be more than above"),
        (spliced(0), "must be above 0%"),
        (spliced() | {"tail": spliced()["tail"] | {"shape": 1.2}}, "no finite mean"),
        ({"distribution": "generalized_pareto", "shape": -0.5, "scale": 1, "above": 3}, "leaves none"),
    ],
)
def test_refusals(severity, message):
    assert message in refusal(study(lines={"a": claims_line(exactly(1), severity)}))
