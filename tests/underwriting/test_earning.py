"""Claims follow exposure as it is earned, whatever moved it."""

import numpy as np
import pytest

import dfa_engine
from tests.support import assert_mean, assert_quantile, series, study

CLAIMS = {"all": {"count": {"mean": 700}, "severity": {"distribution": "gamma", "mean": 1, "cv": 0.1}}}


def book(premium, **keys):
    line = {"premium": {"written": 1000, "earned_in_year": "50%"} | premium, "unearned_premium": 500}
    line |= {"payment_pattern": [1], "claims": CLAIMS} | keys
    return study(years=3, paths=2000, assets={"cash": 2000}, lines={"a": line})


@pytest.mark.parametrize(
    ("source", "earned"),
    [
        (book({"growth": "-20%"}), [1000, 900, 720]),
        (book({"growth": "20%"}), [1000, 1100, 1320]),
        (book({"growth": "-100%"}), [1000, 500, 0]),
        (book({"written": [1000, 1200, 1440]}), [1000, 1100, 1320]),
        (book({}, market={"demand": "-20%"}), [1000, 900, 720]),
        (book({"written": 2000}, unearned_premium=0), [1000, 2000, 2000]),
        (book({"written": 0}, unearned_premium=1000), [1000, 0, 0]),
        (book({"written": [0, 1000, 1000]}, unearned_premium=1000), [1000, 500, 1000]),
    ],
)
def test_a_70_percent_book_stays_one(source, earned):
    found = series(source)
    np.testing.assert_allclose(found["lines/a/earned_premium"][:, 0], earned)
    assert_mean(found["lines/a/gross_incurred"], 0.7 * np.array(earned))


def test_a_binomial_count_that_earning_alone_takes_past_its_trials_is_held_and_warned_of():
    source = book({}, unearned_premium=480, claims={"all": CLAIMS["all"] | {"count": {"mean": 1, "contagion": -1}}})
    assert "is held to the binomial's number of trials" in dfa_engine.load(source).warnings[0]
    assert (series(source)["lines/a/claim_count"] == 1).all()


def test_a_change_in_rates_moves_no_claim():
    assert_mean(series(book({"rate_change": "10%"}))["lines/a/gross_incurred"], [700, 700, 700])


@pytest.mark.parametrize("indexed", [True, False])
def test_the_whole_event_follows_exposure(indexed):
    severity = {"distribution": "pareto", "shape": 1.3, "threshold": 2000, "limit": 100_000, "deductible": 500}
    wind = {"model": "frequency_severity", "lines": "a", "count": {"mean": 0.8}}
    line = {"premium": {"written": 80_000, "growth": "100%"}, "payment_pattern": [1]}
    perils = {"wind": wind | {"severity": severity | {"indexed": indexed}}}
    largest = series(study(years=2, paths=100_000, lines={"a": line}, catastrophes=perils))[
        "catastrophes/wind/gross_largest"
    ]
    # No event passes x with the chance exp(-0.8 (2000 / x)^1.3).
    one_in_200 = 2000 * (0.8 / -np.log(0.995)) ** (1 / 1.3) - 500
    assert_quantile(largest[0], 0.995, one_in_200)
    assert_quantile(largest[1], 0.995, 2 * one_in_200)
    np.testing.assert_allclose(largest.max(axis=1), [100_000, 200_000])


@pytest.mark.parametrize("closing", [{"growth": "-100%"}, {"written": [1000, 0, 0]}])
def test_a_closed_line_buys_no_more_treaties(closing):
    source = book(closing) | {
        "reinsurance": {"x": {"type": "stop_loss", "covers": "a", "attachment": 5e3, "premium": 9}}
    }
    assert series(source)["reinsurance/x/premium"][:, 0].tolist() == [9, 9, 0]
