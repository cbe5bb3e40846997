"""What `dfa check` says of each stated correlation."""

import numpy as np
from scipy import stats

from dfa_engine.analysis.dependence import elliptical_correlation, kendall_taus, linear_correlation
from dfa_engine.report.dependence_tables import dependence_tables
from dfa_engine.simulation.model import Model
from dfa_engine.study.study import load_study
from tests.oracles import claims_line
from tests.support import assert_mean, study

ONES = {"distribution": "empirical", "values": [1]}


def tables_of(**keys):
    return dependence_tables(Model(load_study(study(**keys)).settings))


def assert_near(figure, expected):
    """Within four standard errors."""
    low, high = figure.interval
    assert abs(figure.value - expected) <= high - low < 0.06, figure


def test_kendalls_tau_is_scipys():
    values = np.random.default_rng(1).standard_normal((2, 4096)).cumsum(axis=0)
    assert np.isclose(kendall_taus(values)[0, 1, 1], stats.kendalltau(*values[:, 128:256]).statistic)


def test_the_intervals_hold_95_times_in_100():
    chance = np.random.default_rng(1)
    held = []
    for _ in range(400):
        values = chance.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 512).T
        found = elliptical_correlation(kendall_taus(values)[0, 1]), linear_correlation(*values)
        held.append([each.low <= 0.5 <= each.high for each in found])
    assert_mean(np.transpose(held), 0.95)


def test_a_study_that_states_none_has_no_table():
    assert tables_of(economy={"equity": {"volatility": 0.1}}) == []


def test_process_risk_weakens_the_correlation_of_mixing():
    """Mixing and the Poisson count each bring half of the variance."""
    line = claims_line({"mean": 400}, ONES, mixing=1 / 400)
    copula = {"copula": "gaussian", "correlation": 0.6, "drivers": ["lines.a.mixing", "lines.b.mixing"]}
    ((row,),) = (table.rows for table in tables_of(lines={"a": line, "b": line}, dependence={"c": copula}))
    assert row[2].value == 0.6
    assert_near(row[3], 0.3)
    assert_near(row[4], 0.3)


def test_inflation_that_follows_the_short_rate_takes_on_its_correlation():
    economy = {
        "short_rate": {"model": "vasicek", "initial": 0.03, "mean": 0.03, "reversion": 0.2, "volatility": 1e-4},
        "inflation": {"volatility": 1e-8, "slope": 1},
        "equity": {"volatility": 0.1},
        "correlations": [["short_rate", "equity", -0.5], ["inflation", "equity", 0.3]],
    }
    (table,) = tables_of(economy=economy)
    assert_near(table.rows[0][3], -0.5)
    assert table.rows[1][3].interval[1] < -0.3


def test_reversed_drivers_defaults_and_drivers_that_act_later():
    drivers = ["-economy.equity", "reinsurers.north", "lines.a.development", "catastrophes.p.count"]
    (table,) = tables_of(
        economy={"equity": {"volatility": 0.1}},
        lines={"a": {"payment_pattern": [0.5, 0.5], "development_cv": 0.1}},
        catastrophes={"p": {"model": "frequency_severity", "lines": "a", "count": {"mean": 1}, "severity": ONES}},
        reinsurers={"north": {"default_probability": 0.05, "recovery_rate": 0.5}},
        dependence={"c": {"copula": "clayton", "theta": 2, "flipped": True, "drivers": drivers}},
    )
    assert table.rows[0][2].value == 0.5
    assert table.rows[0][3].value is None
    assert "Most paths have the same outcome" in table.note
    assert table.rows[0][4].interval[0] > 0
    assert table.rows[1][3].value is None
    assert "no outcome that varies for lines.a.development" in table.note
    assert "write catastrophes.p.loss" in table.note


def test_check_prints_it(dfa):
    done = dfa("check", "study.yaml", "--set", "economy.correlations=[[short_rate, equity, -0.25]]")
    assert ["short_rate", "equity", "-0.25"] in [line.split()[:3] for line in done.stdout.splitlines()]
