import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dfa_engine.simulation.model import Model
from dfa_engine.simulation.projection import project
from dfa_engine.study.study import load_study
from tests.oracles import quick
from tests.support import ROOT, assert_correlation, series, study

PATHS = 2200  # more than any tile of paths that a kernel works on
LINES = {
    "motor": {
        "premium": {"written": 9e4, "growth": 0.05},
        "payment_pattern": [0.5, 0.3, 0.2],
        "development_cv": 0.1,
        "index": {"inflation": 0.5, "medical": 0.5},
        "claims": {
            "small": {
                "count": {"mean": 2000, "contagion": 0.02, "group": "g"},
                "severity": {"distribution": "lognormal", "mean": 30, "cv": 2, "deductible": 2, "limit": 900},
                "mixing": 0.01,
            },
            "large": {
                "count": {"mean": 3, "contagion": -0.1},
                "severity": {"distribution": "empirical", "values": [1000, 2000, 9000]},
            },
        },
        "reserves": {
            "model": "mack",
            "triangle": str(ROOT / "configs/data/motor_paid.csv"),
            "embedded_inflation": 0.03,
        },
    },
    "fire": {
        "payment_pattern": [1],
        "claims": {
            "all": {"count": {"mean": 60, "group": "g"}, "severity": {"distribution": "gamma", "mean": 50, "cv": 1}}
        },
        "reserves": {"model": "linked", "payments": [900, 500], "process_sd": [90, 90], "total_sd": [200, 150]},
    },
    "old": {
        "reserves": {
            "model": "linked",
            "payments": [900, 500, 100],
            "claim_counts": [900, 30, 1],
            "process_sd": [60, 150, 150],
            "distortion_variance": [0.1, 0.2, 0.2],
            "linkage": 0.7,
        }
    },
    "suit": {
        "reserves": {"model": "outcomes", "outcomes": [{"probability": 0.5, "payments": [x, x]} for x in (1, 99)]}
    },
}
STUDY = study(
    years=3,
    paths=PATHS,
    economy={
        "short_rate": {"model": "cir", "initial": 0.02, "mean": 0.03, "reversion": 0.2, "volatility": 0.2},
        "long_rate": {"initial": 0.04, "spread": 0.01, "reversion": 0.3, "volatility": 0.007, "correlation": -0.4},
        "inflation": {"intercept": 0.01, "slope": 0.4, "persistence": 0.5, "volatility": 0.01},
        "indices": {"medical": {"volatility": 0.01}, "wage": {"volatility": 0.01}},
        "equity": {"risk_premium": 0.04, "volatility": 0.2},
        "correlations": [["medical", "wage", 0.3]],
    },
    assets={
        "equities": 5e4,
        "bonds": {"b": {"face": 1e5, "coupon": 0.04, "maturities": [3, 8]}},
        "reinvestment": {"bonds": 0.7, "maturities": [5], "equities": 0.3},
    },
    company={"tax_rate": 0.2},
    covariance_groups={"g": {"generator": 0.01, "industry_generator": 0.01}},
    lines=LINES,
)
RISKS = [f"lines/{name}/gross_paid" for name in ("motor", "fire", "old")] + [
    "economy/short_rate",
    "economy/equity_return",
]


@pytest.fixture(scope="module")
def base():
    return series(STUDY, workers=1)


@pytest.fixture(scope="module")
def whole_block():
    model = Model(load_study(STUDY).settings)
    return model, project(model, range(PATHS))


def assert_identical(found, expected, *prefixes):
    names = [name for name in expected if name.startswith(prefixes or "")]
    assert names
    for name in names:
        np.testing.assert_array_equal(found[name], expected[name], err_msg=name)


@pytest.mark.parametrize("workers", [1, 2, 7])
def test_any_number_of_workers_gives_the_same_bits(base, workers):
    assert_identical(series(STUDY, workers=workers), base)


@quick(40)
@given(start=st.integers(0, PATHS - 1), size=st.sampled_from([1, 2, 3, 7, 63, 65, 257, 513, 2049]))
def test_any_block_gives_the_same_bits(whole_block, start, size):
    model, whole = whole_block
    stop = min(start + size, PATHS)
    for name, values in project(model, range(start, stop)).series.items():
        np.testing.assert_array_equal(values, whole.series[name][:, start:stop], err_msg=str(name))


@pytest.mark.parametrize("paths", [1, 333])
def test_a_short_run_is_the_start_of_a_long_one(base, paths):
    assert_identical(series(STUDY, paths=paths), {name: values[:, :paths] for name, values in base.items()})


def test_fewer_years_are_the_start_of_more(base):
    assert_identical(series(STUDY | {"years": 2}), {name: values[:-1] for name, values in base.items()})


def test_the_order_of_keys_moves_nothing(base):
    def backwards(value):
        return {key: backwards(value[key]) for key in reversed(value)} if isinstance(value, dict) else value

    assert_identical(series(backwards(STUDY)), base)


@pytest.mark.parametrize("removed", LINES)
def test_removing_a_line_leaves_the_rest_alone(base, removed):
    kept = {name: line for name, line in LINES.items() if name != removed}
    assert_identical(series(STUDY | {"lines": kept}), base, "economy/", *(f"lines/{name}/" for name in kept))


def test_adding_lines_leaves_the_rest_alone_and_a_twin_has_its_own_luck(base):
    long = {"index": "wage", "reserves": {"model": "linked", "payments": [1] * 40}}
    found = series(STUDY | {"lines": {"a twin": LINES["suit"], "long": long} | LINES})
    assert_identical(found, base, "economy/", "lines/")
    assert_correlation(found["lines/a twin/gross_paid"][0], found["lines/suit/gross_paid"][0], 0)


def test_adding_an_index_or_a_group_leaves_the_rest_alone(base):
    changed = copy.deepcopy(STUDY)
    changed["economy"]["indices"]["building"] = {"volatility": 0.02}
    changed["covariance_groups"]["a"] = {"generator": 0.1}
    assert_identical(series(changed), base)


@pytest.mark.parametrize(
    ("key", "value", "name"),
    [
        ("economy.short_rate.volatility", 0.202, "economy/short_rate"),
        ("economy.equity.volatility", 0.202, "economy/equity_return"),
        ("economy.inflation.persistence", 0.505, "economy/inflation"),
        ("covariance_groups.g.generator", 0.0101, "lines/fire/gross_paid"),
        ("lines.fire.claims.all.count.mean", 60.1, "lines/fire/gross_paid"),
        ("lines.fire.claims.all.severity.cv", 1.01, "lines/fire/gross_paid"),
        ("lines.motor.claims.small.count.mean", 2020, "lines/motor/gross_incurred"),
        ("lines.motor.claims.small.count.contagion", 0.0202, "lines/motor/gross_incurred"),
        ("lines.motor.claims.small.severity.cv", 2.02, "lines/motor/gross_incurred"),
        ("lines.motor.claims.small.mixing", 0.0101, "lines/motor/gross_incurred"),
        ("lines.motor.development_cv", 0.101, "lines/motor/gross_incurred"),
        ("lines.old.reserves.linkage", 0.705, "lines/old/gross_incurred"),
    ],
)
def test_a_slightly_changed_parameter_gives_a_slightly_changed_path(base, key, value, name):
    moved = series(STUDY, {key: value})[name] - base[name]
    # Fresh random numbers would move a path by 1.4 standard deviations.
    assert 0 < moved[-1].std() < 0.1 * base[name][-1].std()


def test_seed_zero_is_a_seed_like_any_other(base):
    first = series(STUDY, seed=0)
    assert_identical(series(STUDY | {"seed": 0}), first)
    for name in RISKS:
        assert_correlation(first[name][-1], base[name][-1], 0)


@pytest.mark.parametrize("seed", [2, 2**32 + 1])
def test_another_seed_is_no_shifted_copy(base, seed):
    found = series(STUDY, seed=seed)
    for name in RISKS:
        assert not np.intersect1d(found[name][1:], base[name][1:]).any()  # but for zeros
        for shift in (-1, 0, 1):
            assert_correlation(np.roll(found[name][-1], shift), base[name][-1], 0)
