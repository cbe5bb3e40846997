"""The fixed seeds exercise every feature, so that no invariant holds merely because a feature never acts."""

from fnmatch import fnmatch

import numpy as np
import pytest

from tests.invariants.generator import FEATURES, FIXED_SEEDS, chosen, generate
from tests.invariants.runs import series_of


def acts(name, seed):
    series = series_of(generate(seed))
    if pattern := FEATURES[name].shows:
        return any(values.any() for key, values in series.items() if fnmatch(key, pattern))
    otherwise = series_of(generate(seed, without=[name]))
    return any(not np.allclose(series[key], otherwise[key]) for key in series.keys() & otherwise.keys())


@pytest.mark.parametrize("name", FEATURES)
def test_a_feature_acts_in_some_fixed_study(name):
    seeds = [seed for seed in FIXED_SEEDS if name in chosen(seed)]
    assert any(acts(name, seed) for seed in seeds), f"it is drawn for seeds {seeds}; raise its odds or its size"
