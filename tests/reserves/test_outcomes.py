import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.oracles import assert_no_foresight, quick, run_off
from tests.support import assert_mean

STREAMS = st.lists(st.sampled_from([-5, 0, 10, 30]), min_size=1, max_size=3)


def outcomes(streams, weights):
    listed = [{"probability": w / sum(weights), "payments": s} for s, w in zip(streams, weights, strict=True)]
    return {"model": "outcomes", "outcomes": listed}


@quick(25)
@given(st.lists(st.tuples(STREAMS, st.integers(1, 5)), min_size=1, max_size=8))
def test_the_reserve_averages_the_outcomes_that_fit_the_payments_so_far(listed):
    streams, weights = zip(*listed, strict=True)
    paid, _, reserves = run_off(outcomes(streams, weights), years=4, paths=40)
    padded = np.array([stream + [0] * (4 - len(stream)) for stream in streams])
    for year, path in np.ndindex(reserves.shape):
        fits = (padded[:, :year] == paid[:year, path]).all(axis=1)
        assert abs(reserves[year, path] - np.average(padded[:, year:].sum(axis=1), weights=fits * weights)) < 1e-9


def test_outcomes_come_with_their_probabilities_and_without_foresight():
    streams, weights = [[10, 5, 1], [10, 5, 9], [10, 20], [30, 5, 1], [30, 6, 2], [99]], [1, 2, 3, 3, 1, 0]
    paid, revisions, reserves = run_off(outcomes(streams, weights), years=3, paths=50_000)
    assert_mean(paid.sum(axis=0) == np.array([[sum(stream)] for stream in streams]), np.array(weights) / 10)
    assert_no_foresight(revisions, paid, reserves)
