import pytest

import dfa_engine
from tests.oracles import claims_line
from tests.support import series, study

DEFLATION = {"intercept": -0.9, "volatility": 0.2}
LINE = {"reserves": {"model": "linked", "payments": [1, 1]}}


@pytest.mark.parametrize(
    ("keys", "source"),
    [
        ({"economy": {"inflation": DEFLATION}, "lines": {"a": LINE}}, r"economy\.inflation"),
        (
            {"economy": {"inflation": 0, "indices": {"wage": DEFLATION}}, "lines": {"a": LINE | {"index": "wage"}}},
            r"economy\.indices\.wage\.inflation",
        ),
    ],
)
def test_prices_that_fall_through_zero_stop_the_run_and_are_named(keys, source):
    with pytest.raises(dfa_engine.InputError, match=source + r" is -\d.* in 2027 on path \d+"):
        series(study(years=2, **keys))


def test_an_overflow_names_its_line_and_leaves_no_file(tmp_path):
    huge = claims_line({"mean": 5}, {"distribution": "weibull", "shape": 0.05, "scale": 1e99}) | {"index": "wild"}
    economy = {"inflation": {"intercept": 1, "slope": 10}, "short_rate": 1, "indices": {"wild": {"slope": 10}}}
    source = study(years=100, paths=20, economy=economy, lines={"a": LINE, "huge": huge})
    with pytest.raises(dfa_engine.InputError, match=r"lines\.huge\.gross_\w+ is (inf|nan) in 21\d\d on path"):
        dfa_engine.run(source, tmp_path / "results.h5")
    assert not list(tmp_path.iterdir())
