import numpy as np
import pytest
from scipy import stats

from tests.oracles import Grid, claims_line, count_generating, covered_survival, only
from tests.support import STANDARD_ERRORS, assert_mean, assert_quantile, study

PROMISE = 0.005


def lognormal(cv, **cover):
    exact = stats.lognorm(np.sqrt(np.log1p(cv**2)), scale=100 / np.sqrt(1 + cv**2))
    return {"distribution": "lognormal", "mean": 100, "cv": cv, **cover}, exact


class Steps:
    """Amounts that lie far apart, which a smooth sum imitates worst."""

    def sf(self, x):
        return 0.9 * (x < 10) + 0.095 * (x < 100) + 0.005 * (x < 1000)


STEPS = {"distribution": "empirical", "values": [10, 100, 1000], "probabilities": [0.9, 0.095, 0.005]}, Steps()
PARETO = {"distribution": "pareto", "shape": 1.5, "threshold": 10, "limit": 5000}, stats.pareto(1.5, scale=10)
GAMMA = {"distribution": "gamma", "mean": 100, "cv": 2}, stats.gamma(0.25, scale=400)
WEIBULL = {"distribution": "weibull", "shape": 0.5, "scale": 50}, stats.weibull_min(0.5, scale=50)
CASES = {
    "100,000 lognormal claims": (lognormal(3), 100_000, 0, {}, 100_000),
    "100,000 with contagion": (lognormal(5, limit=50_000), 100_000, 0.003, {"sampling": "auto"}, 100_000),
    "100,000 Pareto claims": (PARETO, 100_000, 0, {}, 100_000),
    "3,000 Pareto claims": (PARETO, 3000, 0, {}, 400_000),
    "the fewest that auto pools": (lognormal(0.7), 160, 0, {"sampling": "auto"}, 400_000),
    "gamma": (GAMMA, 1000, 0, {}, 400_000),
    "Weibull, binomial": (WEIBULL, 2000, -1 / 4000, {}, 400_000),
    "most claims below the deductible": (lognormal(2, deductible=150, limit=500), 3000, 0, {}, 400_000),
    "most claims at the limit": (lognormal(1, limit=30), 500, 0, {}, 200_000),
    "three amounts": (STEPS, 5000, 0, {}, 400_000),
    "a threshold that pools nearly all": (lognormal(2), 3000, 0, {"pool_below": 5000}, 200_000),
}


@pytest.mark.parametrize("case", CASES)
def test_pooled_var_and_tvar_are_within_half_a_percent_of_the_fft(case):
    (severity, exact), mean, contagion, keys, paths = CASES[case]
    line = claims_line({"mean": mean, "contagion": contagion}, severity, **{"sampling": "pooled"} | keys)
    totals = np.sort(only(study(paths=paths, lines={"a": line}), "lines/a/gross_paid")[0])
    grid = Grid(2 * totals[-1])
    claim = grid.transform(covered_survival(exact, severity.get("deductible", 0), severity.get("limit", np.inf)))
    var, tvar = grid.var_and_tvar(count_generating(mean, contagion, claim))
    worst = totals[-paths // 200 :]
    errors = (worst[0] / var - 1, worst.mean() / tvar - 1)
    assert np.abs(errors).max() < PROMISE
    noise = np.maximum(totals - var, 0).std() * 200 / np.sqrt(paths) / tvar
    assert STANDARD_ERRORS * noise < 1.5 * PROMISE, "too few paths to tell"


@pytest.mark.parametrize("keys", [{"sampling": "individual"}, {"sampling": "pooled"}, {"pool_below": 200}])
@pytest.mark.parametrize(("mean", "contagion"), [(3, 0), (100, 1.0)])
def test_paths_with_few_claims_keep_the_exact_distribution(keys, mean, contagion):
    severity, exact = lognormal(1.5)
    line = claims_line({"mean": mean, "contagion": contagion}, severity, **keys)
    totals = only(study(paths=100_000, lines={"a": line}), "lines/a/gross_paid")[0]
    grid = Grid(2 * totals.max(), 2**17)
    transform = count_generating(mean, contagion, grid.transform(exact.sf))
    assert totals.min() == 0
    assert_mean(totals, 100 * mean)
    for level in (0.1, 0.5, 0.9, 0.995):
        assert_quantile(totals, level, grid.var_and_tvar(transform, level)[0] + grid.step / 2)
