"""Sobol draws, and running to a precision."""

import numpy as np
import pytest
from scipy import stats as distributions

import dfa_engine
from dfa_engine.analysis.capital import tail
from dfa_engine.sampling import sobol
from dfa_engine.sampling.streams import Stream
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.projection import project
from dfa_engine.study.study import load_study
from tests.support import ROOT, assert_mean, assert_sd, refusal, series, study

SIGMA = np.sqrt(np.log(1.04))
LOSS = distributions.lognorm(SIGMA, scale=100 * np.exp(-(SIGMA**2) / 2))
RESERVES = {"a": {"reserves": {"model": "linked", "payments": [100], "process_sd": [20]}}}


def test_each_replicate_is_a_net_and_each_point_is_uniform():
    def points(seed, paths):
        root = Stream(seed, dimensions={("x",): 0, ("y",): 1, ("z",): 40})
        return np.array([root.child(name).uniforms(0, paths) for name in "xyz"])

    x, y, z = points(1, range(1024 * sobol.REPLICATES))[:, 3 :: sobol.REPLICATES]
    assert (np.histogram2d(x, y, 32, [[0, 1], [0, 1]])[0] == 1).all()
    assert sorted((1024 * z).astype(int)) == list(range(1024))
    pairs = np.array([points(seed, range(5, 6))[:, 0] for seed in range(1000)]).T
    assert min(distributions.kstest(each, "uniform").pvalue for each in pairs) > 0.001
    assert_mean(pairs[0] * pairs[1], 0.25)


def test_sobol_draws_keep_every_law_and_the_first_paths():
    keys = {"years": 1, "company.expenses": 6000}
    plain, even = (
        series(ROOT / "configs/multiline.yaml", keys | {"draws": each}, paths=30_000)
        for each in ("independent", "sobol")
    )
    for name in ("catastrophes/storm/net_largest", "risks/reserve", "risks/premium", "income/net_income"):
        assert distributions.ks_2samp(plain[name][0], even[name][0]).pvalue > 0.001
    assert_sd(even["catastrophes/storm/event_count"], np.sqrt(0.8 + 0.3 * 0.8**2))
    few = series(ROOT / "configs/multiline.yaml", keys | {"draws": "sobol"}, paths=333, workers=3)
    assert np.array_equal(few["income/net_income"], even["income/net_income"][:, :333])


def test_sobol_intervals_hold_and_are_narrower():
    """Two lognormal risks, whose sum's tail is found by quadrature."""
    lines, found = RESERVES | {"b": RESERVES["a"]}, []
    grid = np.linspace(0, 1000, 200_001)
    masses = np.fft.irfft(np.fft.rfft(LOSS.pdf(grid) * grid[1]) ** 2, grid.size)
    var = grid[np.searchsorted(masses.cumsum(), 0.99)]
    truth = np.array([var, var + np.maximum(grid - var, 0) @ masses / 0.01]) - 200
    for seed in range(200):
        block = project(Model(load_study(study(lines=lines, draws="sobol", seed=seed)).settings), range(8192))
        found.append([tail(-block.group("income")["net_income"][0], 0.99, each) for each in (sobol.REPLICATES, 0)])
    (_, low, high), (_, plain_low, plain_high) = np.transpose(found, (1, 3, 2, 0))
    assert ((low <= truth[:, None]) & (truth[:, None] <= high)).mean(axis=1).min() >= 0.95 - 4 * np.sqrt(
        0.95 * 0.05 / 200
    )
    assert np.mean(high[1] - low[1]) < 0.75 * np.mean(plain_high[1] - plain_low[1])


def test_the_draws_do_not_move_a_treatys_price(dfa):
    plain, even = (series("study.yaml", {"years": 1, "draws": draws}, paths=2) for draws in ("independent", "sobol"))
    assert plain["reinsurance/per_risk/premium"][0, 0] == even["reinsurance/per_risk/premium"][0, 0]


def test_a_run_goes_on_until_capital_is_known_closely(dfa):
    counts = []
    for precision in (0.04, 0.01):
        with dfa_engine.run(study(lines=RESERVES), precision=precision) as results:
            figures = results.stats()
        var, (low, high) = figures["capital"]["var"], figures["capital"]["var_interval"]
        assert max(high - var, var - low) <= precision * var
        assert var == pytest.approx(LOSS.ppf(0.995) - 100, rel=2 * precision)
        counts.append(figures["paths"])
    assert 4 * counts[0] < counts[1] < 400_000
    assert "not both" in dfa("run", "study.yaml", "--precision", "5%", "--paths", "10").stderr


def test_limits_are_refused_by_name(tmp_path):
    assert "lines: has 1,001 names, and the most is 1,000" in refusal(study(lines={str(at): {} for at in range(1001)}))
    with (tmp_path / "s.yaml").open("wb") as file:
        file.truncate(21 * 10**6)
    assert "is larger than 20 MB" in refusal(tmp_path / "s.yaml")
    claims = {
        "count": {"mean": 1e8},
        "severity": {"distribution": "gamma", "mean": 1, "cv": 1},
        "sampling": "individual",
    }
    with pytest.raises(dfa_engine.InputError, match="claims one by one on each path"):
        dfa_engine.run(study(years=2, lines={"a": {"payment_pattern": [1], "claims": {"all": claims}}}))
