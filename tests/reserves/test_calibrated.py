import numpy as np
import pytest
from scipy import stats

from dfa_engine.reserves.calibrated import posterior as sampler
from dfa_engine.tables.triangle import Triangle
from tests.oracles import assert_no_foresight, only, run_off
from tests.reserves.support import PAID, assert_within, column, example, refused, saved
from tests.support import assert_mean, reserve, study

TAYLOR_ASHE = example("taylor-ashe") | {"model": "calibrated"}


def triangle_of(rows):
    return Triangle(2021, 2020 + len(rows), np.array([[*row, *[np.nan] * (len(rows) - len(row))] for row in rows]))


def test_the_sampler_agrees_with_plain_metropolis_on_the_posterior_written_out():
    links = sampler.LogLinks(triangle_of(PAID))
    origins, ages = np.nonzero(links.known)
    steps = np.arange(5)
    smooth = stats.multivariate_normal(
        -2.3 - 0.45 * steps, 9 + 0.09 * np.outer(steps, steps) + 0.16 * np.minimum.outer(steps, steps)
    )

    def log_density(x):
        means, log_sigmas, drift, shocks = x[:, :5], x[:, 5:10], x[:, 10:11], x[:, 12:]
        stretch = x[:, 11]
        levels = np.cumsum(np.pad(shocks, ((0, 0), (1, 0))), axis=1)[:, origins + ages]
        gaps = links.logs[origins, ages] - means[:, ages] - links.means[ages] * drift * (origins - 2.5)
        gaps -= (1 - np.exp(-links.means[ages])) * levels
        scores = gaps / (links.spreads[origins, ages] * np.exp(log_sigmas[:, ages]))
        prior = smooth.logpdf(log_sigmas) - ((means * (steps + 1) ** 1.5 / 4) ** 2).sum(axis=1) / 2
        likelihood = (-3.5 * np.log1p(scores**2 / 6) - log_sigmas[:, ages]).sum(axis=1)
        prior += (
            stats.norm.logpdf(shocks, 0, 0.1 * np.exp(stretch)[:, None]).sum(axis=1) - (drift[:, 0] / 0.04) ** 2 / 2
        )
        return np.where(stretch < np.log(2), likelihood + prior - (stretch / 0.5) ** 2 / 2, -np.inf)

    random = np.random.default_rng(1)
    x = np.r_[links.means, np.full(5, -4.0), np.zeros(6)] + 0.005 * random.standard_normal((500, 16))
    density = log_density(x)
    for _ in range(4000):  # differential evolution: each chain steps by the gap between two others
        tried = x + random.choice([0.1, 0.4]) * (random.permutation(x) - random.permutation(x))
        tried += 1e-4 * random.standard_normal(x.shape)
        taken = (found := log_density(tried)) - density > np.log(random.random(500))
        x[taken], density[taken] = tried[taken], found[taken]
    draws = sampler.posterior(links, 0.04, 0.1)
    ours = np.vstack([draws.means, np.log(draws.sigmas), draws.drift, np.log(draws.shock_sd / 0.1), draws.level])[
        :, np.r_[:64, -64:0]
    ]
    for own, other in zip(ours, [*x.T[:12], x[:, 12:].sum(axis=1)], strict=True):
        assert stats.ks_2samp(own, other).pvalue > 1e-3


def test_a_drift_in_settlement_speed_is_found_and_carried_on(tmp_path):
    random, usual = np.random.default_rng(1), 0.6 * 0.55 ** np.arange(9)
    logs = usual * (1 - 0.05 * (np.arange(10)[:, None] - 4.5)) * (1 + 0.02 * random.standard_normal((10, 9)))
    square = 1000 * np.exp(np.cumsum(np.pad(logs, ((0, 0), (1, 0))), axis=1))
    rows = (",".join(map(str, [2017 + at, *row[: 10 - at]])) for at, row in enumerate(square))
    (tmp_path / "t.csv").write_text("\n".join(["Year,1,2,3,4,5,6,7,8,9,10", *rows]))
    found = reserve({"model": "calibrated", "triangle": tmp_path / "t.csv", "calendar_shock": 0})
    trends, total = found["parameters"]["trends"], found["total"]
    assert trends["value"][0] == pytest.approx(-0.05, abs=4 * trends["standard_error"][0])
    outcome = square[:, -1].sum() - total["latest"]
    assert (
        abs(total["reserve"] - outcome) < 3 * total["standard_error"] < total["parts"]["chain_ladder_reserve"] - outcome
    )


def test_the_figures_are_those_of_its_paths():
    found = reserve(TAYLOR_ASHE, 100_000)
    assert found["total"]["parts"]["chain_ladder_reserve"] == pytest.approx(18_680_855.61)
    for row in (*found["origins"], found["total"]):
        assert_within(row["simulated"], "mean", row["reserve"])
    assert_within(found["total"]["simulated"], "sd", found["total"]["standard_error"])
    assert_within(found["total"]["simulated"], "one_year_sd", found["total"]["one_year_error"])


def test_a_study_pays_the_same_and_has_no_foresight():
    paid, revisions, reserves = run_off(TAYLOR_ASHE, years=9, paths=20_000)
    assert_mean(paid, [each["expected"] for each in reserve(TAYLOR_ASHE)["cash_flows"]])
    assert_no_foresight(revisions, paid, reserves)


def test_results_do_not_depend_on_blocks():
    source = study(years=2, lines={"a": {"reserves": TAYLOR_ASHE}})
    few, many = (only(source | {"paths": paths}, "lines/a/gross_incurred") for paths in (37, 1001))
    assert (few == many[:, :37]).all()


def test_units_do_not_matter(tmp_path):
    small = reserve({"model": "calibrated", "triangle": saved(tmp_path)})
    large = reserve({"model": "calibrated", "triangle": saved(tmp_path, [[1e6 * x for x in row] for row in PAID])})
    assert column(large, "standard_error") == pytest.approx(1e6 * column(small, "standard_error"))


@pytest.mark.parametrize(
    "rows",
    [
        [PAID[0], [0, *PAID[1][1:]], *PAID[2:5], [0]],
        [PAID[0], PAID[1], [-40, -10, 300, 420], *PAID[3:]],
        [[0] * 6, [0] * 5, *PAID[2:]],
        [[100] * (6 - at) for at in range(6)],
        [PAID[0], [1230, "", 2460, 2610, 2705], *PAID[2:]],
    ],
    ids=["zeros", "negative", "young", "flat", "blank"],
)
def test_awkward_cells_do_not_stop_it(tmp_path, rows):
    total = reserve({"model": "calibrated", "triangle": saved(tmp_path, rows)}, 2000)["total"]
    assert 0 < total["standard_error"] < 2 * total["latest"]
    assert abs(total["reserve"] - total["parts"]["chain_ladder_reserve"]) < 2 * total["standard_error"]


def test_a_sparse_triangle_does_not_explode(tmp_path):
    rows = [[0, 0, 0, 1, 4, 66], [0, 0, 0, 0, 90], [0, 0, 0, 0], [0, 0, 80], [0, 200], [95]]
    found = reserve({"model": "calibrated", "triangle": saved(tmp_path, rows)})
    assert 0 < found["total"]["reserve"] < 10 * found["total"]["latest"]
    assert "on such thin data" in str(found["warnings"])


def test_an_origin_that_has_paid_nothing_is_reserved_by_its_premium(tmp_path):
    def newest(rows, exposure):
        found = reserve({"model": "calibrated", "triangle": {"file": saved(tmp_path, rows), "exposure": exposure}})
        return found["origins"][-1]["reserve"]

    assert newest([*PAID[:5], [0]], [1, 1, 1, 1, 1, 0]) < 0.01
    usual = np.mean([row[0] for row in PAID[:5]])
    assert newest([*PAID[:5], [0]], [1] * 6) == pytest.approx(newest([*PAID[:5], [usual]], [1] * 6), rel=0.03)


def test_a_shrinking_book_needs_its_premium(tmp_path):
    sizes = 0.7 ** np.arange(6)
    rows = (",".join(map(str, [2021 + at, *size * np.array(PAID[0][: 6 - at])])) for at, size in enumerate(sizes))
    (tmp_path / "t.csv").write_text("\n".join(["Year,1,2,3,4,5,6", *rows]))
    assert "give triangle.exposure" in str(reserve({"model": "calibrated", "triangle": tmp_path / "t.csv"})["warnings"])
    total = reserve({"model": "calibrated", "triangle": {"file": tmp_path / "t.csv", "exposure": sizes}})["total"]
    assert total["reserve"] == pytest.approx(total["parts"]["chain_ladder_reserve"], rel=0.01)


def test_a_tail_adds_its_share_of_each_ultimate():
    plain, tailed = reserve(TAYLOR_ASHE), reserve(TAYLOR_ASHE, tail=1.1)
    assert column(tailed, "ultimate") == pytest.approx(1.1 * column(plain, "ultimate"), rel=0.01)
    assert len(tailed["cash_flows"]) == 10


def test_too_little_data_is_refused(tmp_path):
    (tmp_path / "t.csv").write_text("origin,lag,paid\n2025,1,10\n2025,2,15\n2026,1,12")
    assert "fewer than three link ratios" in refused({"model": "calibrated", "triangle": tmp_path / "t.csv"})
