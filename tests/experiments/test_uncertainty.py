"""Predictive figures and percentiles over uncertain parameters, against closed forms and quadrature."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, special, stats

from dfa_engine.analysis import measures
from dfa_engine.analysis.predictive import Predictive
from dfa_engine.experiments import parameter_draws, uncertainty
from dfa_engine.sampling.streams import Stream
from tests.analysis.coverage import LEVEL, assert_coverage, beside, outcomes, tvar_of
from tests.support import study


def mixed(spreads, process, draws=100):
    """Losses are lognormal. Each parameter, and the path, adds a normal of its own spread to their logarithm."""
    spreads = np.array(spreads)
    spread = np.linalg.norm(spreads)
    law = stats.lognorm(np.hypot(spread, process))
    opening = law.ppf(0.99) - 0.8
    truths = {
        "var": law.ppf(LEVEL) - 0.8,
        "tvar": tvar_of(law) - 0.8,
        "solvency_ratio": opening / (law.ppf(LEVEL) - 0.8),
        "ruin": 0.01,
        "profit": 0.8 - law.mean(),
        "surplus_sd": law.std(),
        "loss_ratio": law.mean(),
    }
    process_var = np.exp(process * special.ndtri(LEVEL))

    def trial(seed):
        random = np.random.default_rng(seed)
        scores = parameter_draws.latin_hypercube([Stream(seed, str(at)) for at in range(spreads.size)], draws)
        factors = np.exp(scores @ spreads)
        shared = measures.estimate("var", outcomes(random.lognormal(0, process, 10_000), 0, 0), LEVEL)
        percentiles = uncertainty._percentiles(scores, [shared.times(factor) for factor in factors])
        drawn = parameter_draws.toward_tails(Stream(seed), scores, np.column_stack([factors, factors]))
        losses = np.exp(drawn.scores @ spreads)[:, None] * random.lognormal(0, process, (2 * draws, 100))
        found = beside(Predictive(outcomes(losses, opening, 1.0), drawn.weights).figures(LEVEL), truths)
        for key, figures in percentiles.items():
            found[key] = figures["value_interval"], process_var * np.exp(spread * special.ndtri(float(key) / 100))
        return found

    return trial


@pytest.mark.parametrize(
    ("spreads", "process"),
    [([0.1], 0.014), ([0.2, 0.1, 0.1, 0.05, 0.0], 0.1), ([0.02], 0.5)],
    ids=["one parameter rules", "several do", "the paths do"],
)
def test_intervals_hold_95_times_in_100(spreads, process):
    assert_coverage(mixed(spreads, process), 150)


@pytest.fixture
def ask(dfa):
    def call(source, doubts, *options):
        Path("s.yaml").write_text(json.dumps(source))
        Path("u.yaml").write_text(json.dumps(doubts))
        done = dfa("uncertainty", "s.yaml", "u.yaml", "--json", *options)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return call


@pytest.mark.parametrize("seed", [1, 2])
def test_a_tail_that_the_parameters_make_does_not_rest_on_one_draw(ask, seed):
    claims = {"count": {"mean": 10_000}, "severity": {"distribution": "gamma", "mean": 1, "cv": 1}}
    line = {"premium": {"written": 10_000}, "payment_pattern": [1], "claims": {"all": claims}}
    doubts = {"scale": {"lines.a.claims.all.count.mean": {"distribution": "lognormal", "mean": 1, "sd": 0.1}}}
    found = ask(study(seed=seed, paths=10_000, assets={"cash": 500}, lines={"a": line}), doubts)["predictive"]
    sigma = np.sqrt(np.log(1.01))
    scores = np.linspace(-7, 7, 2001)
    means = 10_000 * np.exp(sigma * scores - sigma**2 / 2)

    def beyond(fall):
        """So many exponential claims add up to a normal, whose variance is twice its mean."""
        return np.average(stats.norm.sf(10_000 + fall, means, np.sqrt(2 * means)), weights=stats.norm.pdf(scores))

    var = optimize.brentq(lambda fall: beyond(fall) - 0.005, 0, 9000)
    assert var == pytest.approx(2893, abs=2)
    for name, truth in (("var", var), ("ruin", beyond(500))):
        assert abs(found[name] - truth) <= np.ptp(found[f"{name}_interval"]) < 0.06 * truth


def test_a_far_draw_that_is_no_valid_study_is_held_back_and_counted(ask):
    doubts = {"set": {"assets.cash": {"distribution": "normal", "mean": 35, "sd": 10}}}
    found = ask(study(paths=100, assets={"cash": 35}), doubts, "--draws", "40")
    assert "made no valid study" in " ".join(found["warnings"])
    assert abs(found["predictive"]["surplus"] - 35) <= np.ptp(found["predictive"]["surplus_interval"])


PRICED = study(paths=100, assets={"cash": 500}, lines={"a": {"premium": {"written": 100}}})


@pytest.mark.parametrize("key", ["levers.price", "levers.price.a"])
def test_levers_may_stand_at_the_top_level(ask, key):
    law = {"distribution": "normal", "mean": 0, "sd": "5%"}
    levers = {"price": {"a": law} if key.endswith(".a") else law}
    assert ask(PRICED, {"levers": levers}, "--draws", "20") == ask(PRICED, {"set": {key: law}}, "--draws", "20")


def test_a_mistake_in_a_levers_distribution_is_named(dfa):
    Path("u.yaml").write_text("levers:\n  price: {distribution: normal, mean: 0}")
    assert "error: u.yaml:2: levers.price.sd" in dfa("uncertainty", "study.yaml", "u.yaml").stderr


@pytest.mark.parametrize(
    ("key", "law", "warning", "times"),
    [
        ("levers.volume", {"distribution": "uniform", "low": "70%", "high": "100%"}, "against the plan", 0),
        ("levers.volume", {"distribution": "lognormal", "mean": 1, "sd": 0.1}, "against the plan", 1),
        ("company.other_liabilities", {"distribution": "uniform", "low": 600, "high": 700}, "already below", 1),
    ],
)
def test_draws_are_warned_of_as_they_were_typed_and_once(ask, key, law, warning, times):
    found = ask(PRICED, {"set": {key: law}}, "--draws", "20")
    assert sum(warning in each for each in found["warnings"]) == times
