import copy
import pickle

import numpy as np
import pytest

import dfa_engine
from tests.support import refusal, series, study

RISKY = study(paths=50, assets={"equities": 100}, economy={"equity": {"volatility": "20%"}})
SURPLUS = "balance_sheet/surplus"


def test_the_public_names():
    assert {"InputError", "Results", "Study", "load", "open_results", "run"} <= set(dfa_engine.__all__)
    assert all(hasattr(dfa_engine, name) for name in dfa_engine.__all__)
    assert not hasattr(dfa_engine, "simulate")


def test_a_dict_may_hold_tuples_and_numpy_values():
    company = {"expenses": np.array([1.0, 2.0]), "dividends": (np.float32(3), 4), "capital_injections": None}
    found = series(study(years=np.int64(2), paths=1, assets={"cash": "1e2"}, company=company))
    assert found[SURPLUS][:, 0].tolist() == [100, 96, 90]


def test_what_a_dict_may_not_hold():
    assert "a set has no order" in refusal(study(lines={"a": {"payment_pattern": {0.7, 0.3}}}))
    looped = study()
    looped["lines"] = looped
    assert "contain itself" in refusal(looped)


def test_scenarios_then_overrides_leave_the_callers_dict_alone():
    source = copy.deepcopy(RISKY)
    loaded = dfa_engine.load(source, scenarios={"scale": {"assets.equities": 2}}, overrides={"assets.cash": 5})
    assert source == RISKY
    source["assets"]["equities"] = 0
    with dfa_engine.run(loaded) as results:
        assert results.stats()["surplus"]["opening"] == 205


def test_paths_and_seed_hold_for_one_run_and_0_is_a_seed():
    loaded = dfa_engine.load(RISKY)
    with dfa_engine.run(loaded, paths=10, seed=0) as changed, dfa_engine.run(loaded) as plain:
        assert [(each.stats()["paths"], each.stats()["seed"]) for each in (changed, plain)] == [(10, 0), (50, 1)]
        np.testing.assert_array_equal(changed[SURPLUS], series(RISKY | {"seed": 0})[SURPLUS][:, :10])
        assert (changed[SURPLUS][1] != plain[SURPLUS][1, :10]).all()


def test_named_results_last_and_unnamed_ones_are_removed(tmp_path, capsys):
    dfa_engine.run(RISKY, str(tmp_path / "r.h5")).close()
    with dfa_engine.run(RISKY) as unnamed, dfa_engine.open_results(tmp_path / "r.h5") as named:
        assert unnamed.stats("99%") == named.stats(0.99)
    assert not unnamed.path.parent.exists()
    assert capsys.readouterr() == ("", "")
    with pytest.raises(ValueError, match="closed"):
        named[SURPLUS]


@pytest.mark.parametrize("name", ["balance_sheet/surplas", "balance_sheet", ""])
def test_an_unknown_series(name):
    with dfa_engine.run(RISKY) as results, pytest.raises(dfa_engine.InputError, match=r"has no series.*balance_sheet/"):
        results[name]


def test_an_input_error_can_cross_between_processes():
    with pytest.raises(dfa_engine.InputError) as caught:
        dfa_engine.load({})
    assert str(pickle.loads(pickle.dumps(caught.value))) == "start_year: is required\nyears: is required"
