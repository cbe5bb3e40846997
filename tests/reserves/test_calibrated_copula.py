"""A copula's correlation reaches `calibrated`'s revisions, and moves nothing else."""

import numpy as np
import pytest
from scipy import stats

from tests.oracles import only
from tests.reserves.support import example
from tests.support import assert_correlation, assert_mean, study

LINE = {"reserves": example("taylor-ashe") | {"model": "calibrated"}}
COPULA = {"copula": "gaussian", "correlation": 0.6, "drivers": ["lines.a.reserves", "lines.b.reserves"]}


@pytest.fixture(scope="module")
def revisions():
    """Of two joined lines, and of one that stands apart."""
    source = study(years=4, paths=40_000, lines=dict.fromkeys("abc", LINE), dependence={"both": COPULA})
    return only(source, *(f"lines/{name}/gross_incurred" for name in "abc"))


def test_the_first_years_revisions_have_the_copulas_rank_correlation(revisions):
    first, second, _ = (stats.rankdata(each[0]) for each in revisions)
    assert_correlation(first, second, 6 / np.pi * np.arcsin(0.6 / 2))


def test_later_years_keep_more_than_three_quarters_of_it(revisions):
    first, second, _ = revisions
    for year in (1, 2):
        assert 0.45 < stats.spearmanr(first[year], second[year]).statistic < 0.58


def test_each_years_revision_and_the_ultimate_keep_their_distributions(revisions):
    joined, _, apart = (np.vstack([each, each.sum(axis=0)]) for each in revisions)
    assert_mean(joined, 0)
    for bounds in np.quantile(apart, [0.005, 0.1, 0.5, 0.9, 0.995], axis=1)[:, :, None]:
        assert_mean((joined <= bounds) * 1.0 - (apart <= bounds), 0)


def test_a_volatile_first_year_is_still_followed_by_a_volatile_second(revisions):
    joined, _, apart = (stats.rankdata(np.abs(each), axis=1) / each.shape[1] - 0.5 for each in revisions)
    assert_mean(joined[0] * joined[1] - apart[0] * apart[1], 0)
