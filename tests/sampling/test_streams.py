import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dfa_engine.sampling.streams import Stream, philox
from tests.oracles import quick
from tests.support import assert_correlation

WORD = st.integers(0, 2**32 - 1)


@numba.njit
def generate(counter, key):
    return philox((key[0], key[1], counter[3]), counter[0], counter[1], counter[2])


def plain_philox(counter, key):
    (a, b, c, d), (first, second) = counter, key
    for _ in range(10):
        (high_a, low_a), (high_c, low_c) = divmod(a * 0xD2511F53, 2**32), divmod(c * 0xCD9E8D57, 2**32)
        a, b, c, d = high_c ^ b ^ first, low_c, high_a ^ d ^ second, low_a
        first, second = (first + 0x9E3779B9) % 2**32, (second + 0xBB67AE85) % 2**32
    return a, b, c, d


@pytest.mark.parametrize(
    ("counter", "key", "expected"),
    [  # Random123's known-answer vectors for philox4x32-10
        ((0,) * 4, (0, 0), (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
        ((0xFFFFFFFF,) * 4, (0xFFFFFFFF,) * 2, (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
        (
            (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
            (0xA4093822, 0x299F31D0),
            (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
        ),
    ],
)
def test_philox_gives_the_published_vectors(counter, key, expected):
    assert generate(counter, key) == expected == plain_philox(counter, key)


@quick(50)
@given(seed=st.integers(0, 2**63 - 1), name=st.text(), year=st.integers(0, 99), path=WORD)
def test_a_draw_is_the_generator_at_its_address(seed, name, year, path):
    stream, paths = Stream(seed, name), range(max(path - 2, 0), path + 1)
    words = [word for index in (0, 1) for word in plain_philox((index, year, path, stream.key[2]), stream.key[:2])]
    assert stream.uniforms(year, paths)[-1] == (((words[0] << 32 | words[1]) >> 12) + 0.5) / 2**52
    expected = stats.norm.ppf((np.array(words[:7]) + 0.5) / 2**32)
    np.testing.assert_allclose(stream.normals(year, paths, 7)[:, -1], expected, atol=1e-6)


def test_draws_have_their_distributions():
    stream, paths = Stream(0, "risk"), range(200_000)
    assert stats.kstest(stream.uniforms(0, paths), "uniform").pvalue > 1e-3
    assert stats.kstest(stream.normals(0, paths, 5).ravel(), "norm").pvalue > 1e-3


def test_neighbouring_addresses_are_unrelated_and_share_no_draw():
    paths = range(50_000)
    names = [(0, "ab", "c"), (1, "ab", "c"), (2**32, "ab", "c"), (0, "a", "bc"), (0, "abc"), (0, "c", "ab")]
    draws = [Stream(*name).uniforms(year, paths) for name in names for year in (0, 1)]
    assert np.unique(draws).size == np.size(draws)
    for other in draws[1:]:
        assert_correlation(draws[0], other, 0)
    assert_correlation(draws[0][1:], draws[0][:-1], 0)
