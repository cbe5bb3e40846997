import numpy as np
import pytest

from tests.oracles import assert_no_foresight, run_off
from tests.support import assert_mean, assert_sd, shared

INVENTED = [[100, 180, 210, 220, 222], [120, 200, 245, 251], [90, 175, 200], [130, 215], [140]]


def mack(file, **keys):
    return {"model": "mack", "triangle": str(file), **keys}


@pytest.fixture
def invented(tmp_path):
    cells = [f"{2022 + origin},{age + 1},{x}" for origin, row in enumerate(INVENTED) for age, x in enumerate(row)]
    (tmp_path / "paid.csv").write_text("\n".join(["origin,development,value", *cells]))
    return tmp_path / "paid.csv"


def textbook(rows):
    """Expected payments by calendar year, and the total's standard error by Mack's (1993) corollary."""
    links = range(len(rows[0]) - 1)
    pairs = [np.array([row[k : k + 2] for row in rows if len(row) > k + 1]).T for k in links]
    factors = [after.sum() / before.sum() for before, after in pairs]
    sigmas = [(x * (y / x - f) ** 2).sum() / (x.size - 1) for (x, y), f in zip(pairs[:-1], factors, strict=False)]
    sigmas.append(min(sigmas[-1] ** 2 / sigmas[-2], *sigmas[-2:]))
    full, payments = [list(row) for row in rows], np.zeros(len(links))
    for row in full:
        for year, k in enumerate(links[len(row) - 1 :]):
            payments[year] += row[-1] * (factors[k] - 1)
            row.append(row[-1] * factors[k])
    variance = 0
    for k in links:
        ahead = np.array([row for row, known in zip(full, rows, strict=True) if len(known) <= k + 1])
        process, parameter = (ahead[:, -1] ** 2 / ahead[:, k]).sum(), ahead[:, -1].sum() ** 2 / pairs[k][0].sum()
        variance += sigmas[k] / factors[k] ** 2 * (process + parameter)
    return payments, np.sqrt(variance)


def test_a_small_triangle_runs_off_as_the_textbook_says(invented):
    paid, revisions, reserves = run_off(mack(invented), years=4, paths=100_000)
    payments, error = textbook(INVENTED)
    np.testing.assert_allclose(reserves[0], payments.sum())
    assert_mean(paid, payments)
    assert_sd(paid.sum(axis=0), error)
    assert_no_foresight(revisions, paid, reserves)


@pytest.mark.parametrize("inflation", [0.03, 0.08, 0])
def test_only_the_departure_from_embedded_inflation_is_applied(invented, inflation):
    plain = run_off(mack(invented), years=4, paths=20)[0]
    economy = {"inflation": inflation}
    paid, _, reserves = run_off(mack(invented, embedded_inflation=0.03), years=4, paths=20, economy=economy)
    departure = ((1 + inflation) / 1.03) ** np.arange(0.5, 4)
    np.testing.assert_allclose(paid, plain * departure[:, None])
    np.testing.assert_allclose(reserves[0], textbook(INVENTED)[0] @ departure)


@pytest.mark.parametrize(
    ("name", "reserve", "error", "by_year"),
    [
        ("genins", 18_680_855.61, 2_447_094.86, []),  # Taylor and Ashe, in Mack (1993)
        ("raa", 52_135.23, 26_909.01, []),
        ("mw2008", 2_237_826.11, 108_401.39, [81_080.55, 52_222.05, 38_517.49, 29_104.11]),  # R ChainLadder's CDR
    ],
)
def test_standard_triangles_give_their_published_errors(name, reserve, error, by_year):
    paid, revisions, reserves = run_off(mack(shared(f"data/classic/{name}.csv")), years=9, paths=100_000)
    np.testing.assert_allclose(reserves[0], reserve, atol=0.005, rtol=0)
    assert_mean(paid.sum(axis=0), reserve)
    assert_sd(paid.sum(axis=0), error)
    assert_sd(revisions[: len(by_year)], by_year)
    assert_no_foresight(revisions, paid, reserves)
