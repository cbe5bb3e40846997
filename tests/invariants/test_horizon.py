"""A longer horizon changes no earlier year."""

from tests.invariants.generator import LONGEST_HORIZON, generate
from tests.invariants.runs import assert_same, series_of

# These go by treaty year and stand as last booked, so later development is meant to move them.
AS_LAST_BOOKED = ("treaty_year_recoveries", "treaty_year_cost", "full_limits", "exhausted", "attaching")


def test_a_longer_horizon_changes_no_earlier_year(seed):
    study = generate(seed)
    short = {name: values for name, values in series_of(study).items() if not name.endswith(AS_LAST_BOOKED)}
    long = series_of(study | {"years": LONGEST_HORIZON})
    assert_same({name: long[name][: len(values)] for name, values in short.items()}, short)
