"""`catastrophes.NAME.loss` joins a peril's loss of the year to a copula, and moves no margin."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

from dfa_engine.claims.frequency import Conditions
from dfa_engine.claims.ranked_years import pick_years
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.sampling.streams import Stream
from dfa_engine.simulation.model import Model
from dfa_engine.study.study import load_study
from tests.oracles import claims_line, only
from tests.support import assert_correlation, assert_mean, assert_sd, refusal, series, study

PARETO = {"distribution": "pareto", "shape": 1.3, "threshold": 2000, "limit": 200_000}
GAMMA = {"distribution": "gamma", "mean": 10, "cv": 1}
FIGURES = ("gross_loss", "event_count", "gross_largest")
TABLES = {
    "event_loss_table": "Rate,Loss,SD,Exposure\n1,10,8,100\n0.3,50,40,400\n0.05,300,200,2000\n",
    "period_loss_table": "Period,Weight,Loss,SD\n1,0.3,10,8\n1,0.3,40,30\n2,0.2,45,10\n3,0.05,300,250\n",
}
PERILS = {
    "poisson": {"count": {"mean": 3}, "severity": GAMMA | {"deductible": 5, "limit": 30}},
    "negative binomial": {"count": {"mean": 2, "contagion": 0.5}, "severity": PARETO},
    "lognormal contagion": {"count": {"mean": 2, "contagion": 0.5, "distribution": "lognormal"}, "severity": GAMMA},
    "binomial": {"count": {"mean": 2, "contagion": -1 / 3}, "severity": GAMMA},
    "one trial": {"count": {"mean": 0.4, "contagion": -1}, "severity": GAMMA},
    "event_loss_table": {"model": "event_loss_table", "contagion": 0.3},
    "period_loss_table": {"model": "period_loss_table"},
}


def joined(peril, paths=60_000, driver="loss", **keys):
    copula = {"copula": "gaussian", "correlation": 0.6, "drivers": [f"catastrophes.p.{driver}", "economy.equity"]}
    parts = {
        "economy": {"equity": {"volatility": 0.1}},
        "lines": {"a": {"payment_pattern": [1]}},
        "catastrophes": {"p": {"model": "frequency_severity", "lines": "a"} | peril},
        "dependence": {"c": copula},
    }
    return study(paths=paths, **parts | keys)


def peril_of(name, folder):
    if name not in TABLES:
        return PERILS[name]
    (folder / "table.csv").write_text(TABLES[name])
    return PERILS[name] | {"table": str(folder / "table.csv")}


def test_the_reinsurer_defaults_in_most_of_the_worst_years():
    wind = {"model": "frequency_severity", "lines": "a", "count": {"mean": 0.8, "contagion": 0.3}, "severity": PARETO}
    drivers = ["catastrophes.wind.loss", "reinsurers.north", "-economy.equity"]
    source = joined(
        {},
        paths=400_000,
        seed=0,
        catastrophes={"wind": wind},
        reinsurers={"north": {"default_probability": "0.5%", "recovery_rate": "50%"}},
        dependence={"bad_year": {"copula": "gumbel", "kendall_tau": 0.5, "drivers": drivers}},
    )
    (losses,), (defaults,) = only(source, "catastrophes/wind/gross_loss", "reinsurers/north/defaults")
    both_beyond = 1 - 2 * 0.995 + 0.995 ** np.sqrt(2)  # Gumbel's copula with theta 2
    assert_mean(defaults[losses > np.quantile(losses, 0.995)], both_beyond / 0.005)  # 58.7%
    assert_mean(defaults, 0.005)


@pytest.mark.parametrize("name", PERILS)
def test_the_total_the_count_and_the_largest_event_keep_their_distributions(name, tmp_path):
    source = joined(peril_of(name, tmp_path))
    names = [f"catastrophes/p/{figure}" for figure in FIGURES]
    *together, equity = only(source, *names, "economy/equity_return")
    for found, alone in zip(together, only(source | {"dependence": {}}, *names), strict=True):
        assert_mean(found - alone, 0)
        bounds = np.quantile(alone, [0.1, 0.5, 0.8, 0.93, 0.99, 0.998])[:, None] * (1 + 1e-9)
        assert_mean((found <= bounds) * 1.0 - (alone <= bounds), 0)
    # The most that it could be, with so many equal years, is that of the same losses in the order of a normal score.
    scores = 0.6 * stats.zscore(np.log1p(equity[0])) + 0.8 * np.random.default_rng(1).standard_normal(equity.size)
    most = stats.spearmanr(np.sort(together[0][0]), equity[0][np.argsort(scores)]).statistic
    assert stats.spearmanr(together[0][0], equity[0]).statistic > 0.95 * most


def test_a_compound_negative_binomial_keeps_its_moments_under_sobol_draws_and_in_later_years():
    source = joined({"count": {"mean": [4, 2], "contagion": 0.25}, "severity": GAMMA}, years=2, draws="sobol")
    losses = only(source, "catastrophes/p/gross_loss")
    for found, mean in zip(losses, (4, 2), strict=True):
        assert_mean(found, 10 * mean)
        assert_sd(found, np.sqrt(200 * mean + 0.25 * (10 * mean) ** 2))
    assert_correlation(*losses, 0)


def test_a_peril_keeps_its_covariance_with_the_claims_of_its_group():
    source = joined(
        {"count": {"mean": 2, "group": "g"}, "severity": GAMMA},
        covariance_groups={"g": {"generator": 0.3}},
        lines={"a": claims_line({"mean": 5, "group": "g"}, GAMMA)},
    )
    events, claims = only(source, "catastrophes/p/event_count", "lines/a/claim_count")
    assert_mean((events - 2) * (claims - 5), 0.3 * 2 * 5)
    assert_sd(events, np.sqrt(2 + 0.3 * 4))


def test_the_rounds_of_ranking_leave_no_seam():
    """Here the level says nothing of the loss, which is uniform, so that the ranking does all the work."""
    paths = range(200_000)
    stream = Stream(1, "test")

    def losses_of(candidates):
        return candidates.spread_levels(stream, 0, 0.3)

    losses = losses_of(pick_years((np.arange(len(paths)) + 0.5) / len(paths), paths, losses_of, 1))
    bounds = np.array([0.5, 0.9, 0.94, 0.97, 0.99, 0.995, 0.999])
    assert_mean(losses <= bounds[:, None], bounds)


def test_the_largest_event_is_as_likely_to_come_first_as_any():
    two_events = {"count": {"mean": 2, "contagion": -0.5}, "severity": GAMMA}
    model = Model(load_study(joined(two_events)).settings)
    paths = range(20_000)
    events = model.perils["p"].source.draw(0, Conditions(paths, {}, Drivers(model.copulas, paths), Counter()))
    assert_mean(events.amounts[0].reshape(-1, 2).T, 10)


@pytest.mark.parametrize("name", ["negative binomial", *TABLES])
def test_workers_and_blocks_change_no_bit(name, tmp_path):
    source = joined(peril_of(name, tmp_path), paths=5000, years=2, draws="sobol")
    whole = series(source, workers=1)
    for key, values in series(source, paths=1001, workers=3).items():
        np.testing.assert_array_equal(values, whole[key][:, :1001], err_msg=key)


def test_a_peril_that_never_happens_can_be_joined():
    source = joined({"count": {"mean": 0, "contagion": 0.2}, "severity": GAMMA}, paths=100)
    assert not only(source, "catastrophes/p/gross_loss").any()


def test_loss_and_count_cannot_both_be_joined():
    source = joined(PERILS["poisson"])
    source["dependence"]["c"]["drivers"].append("catastrophes.p.count")
    assert "catastrophes.p.count cannot be joined too: it is the same risk as catastrophes.p.loss" in refusal(source)


def test_years_are_ranked_by_the_sum_of_the_lines_losses(tmp_path):
    def largest_ranks(car):
        losses = np.random.default_rng(1).lognormal(3, 1.5, (400, 2)) * [1, car]
        rows = "".join(f"{period},{home},{motor}\n" for period, (home, motor) in enumerate(losses, 1))
        (tmp_path / "table.csv").write_text("Period,Home,Car\n" + rows)
        table = {"file": str(tmp_path / "table.csv"), "periods": 400, "lines": {"home": "Home", "car": "Car"}}
        source = joined({}, paths=8000, lines={name: {"payment_pattern": [1]} for name in ("home", "car")})
        source |= {"catastrophes": {"p": {"model": "period_loss_table", "table": table}}}
        source["dependence"]["c"]["correlation"] = 0.999
        loss, equity = only(source, "catastrophes/p/gross_loss", "economy/equity_return")
        return stats.spearmanr(loss[0], equity[0]).statistic

    assert largest_ranks(0.1) > 0.99
    assert largest_ranks(1) > 0.99


def test_an_event_number_is_the_same_with_a_decimal_point(tmp_path):
    (tmp_path / "table.csv").write_text("Period,EventId,Line,Loss\n1,1,H,100\n1,1.0,C,50\n")
    by_line = {"home": {"where": {"Line": "H"}}, "car": {"where": {"Line": "C"}}}
    peril = {
        "model": "period_loss_table",
        "table": {"file": str(tmp_path / "table.csv"), "periods": 1, "lines": by_line},
    }
    source = study(paths=4, lines={name: {"payment_pattern": [1]} for name in by_line}, catastrophes={"p": peril})
    assert (series(source)["catastrophes/p/gross_largest"] == 150).all()
