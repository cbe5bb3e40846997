"""Each way to ask "grow motor 15% and cut its price 3%" is right, refused or warned of."""

from pathlib import Path

import pytest

import dfa_engine
from tests.support import refusal

STUDY = """\
start_year: 2027
years: 3
paths: 200
assets: {cash: 2_000}
lines:
  motor:
    premium: {written: 1_000, growth: 2%, rate_change: 2%, earned_in_year: 50%}
    unearned_premium: 500
    payment_pattern: [1]
    claims:
      all: {count: {mean: 70}, severity: {distribution: gamma, mean: 10, cv: 1}}
  fleet:
    premium: {exposure: 10, rate: 20}
    payment_pattern: [1]
    claims:
      all: {count: {mean: 7}, severity: {distribution: gamma, mean: 10, cv: 1}}
  fees: {premium: {written: 50}}
"""
WRITTEN, COUNT = "lines.motor.premium.written", "lines.motor.claims.all.count.mean"
GROWTH, RATE_CHANGE = "lines.motor.premium.growth", "lines.motor.premium.rate_change"
CLAIMS_STAY = "but not the claims; for more or less business use levers.volume, and for other prices levers.price"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("own.yaml").write_text(STUDY)


def saved(text):
    Path("s.yaml").write_text(text)
    return ["s.yaml"]


def warnings(text):
    return [each for each in dfa_engine.load("own.yaml", scenarios=saved(text)).warnings if each.startswith("s.yaml:")]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (f"scale: {{{WRITTEN}: 1.1155}}", CLAIMS_STAY),
        (f"set: {{{WRITTEN}: 1115.5}}", CLAIMS_STAY),
        (f"add: {{{WRITTEN}: 115.5}}", CLAIMS_STAY),
        ("set: {lines.motor.premium: {written: 1115.5}}", CLAIMS_STAY),
        ("scale: {lines.fleet.premium.exposure: 1.15}", CLAIMS_STAY),
        ("scale: {lines.fleet.premium.rate: 0.97}", CLAIMS_STAY),
        (f"scale: {{{WRITTEN}: 1.1155, {COUNT}: 1.15}}", "the opening unearned premium that go with it"),
        (f"scale: {{{WRITTEN}: 1.15, lines.motor.claims.all.severity.cv: 1.1}}", CLAIMS_STAY),
        ("scale: {lines.motor.unearned_premium: 1.5}", "earned premium of motor, but not that year's claims"),
        ("set: {lines.motor.premium.earned_in_year: 75%}", "earned premium of motor, but not that year's claims"),
        (f"scale: {{{GROWTH}: 1.15}}", "2% becomes 2.3%; to move the volume itself, use levers.volume"),
        (f"scale: {{{RATE_CHANGE}: 0.97}}", "2% becomes 1.94%; to move the price itself, use levers.price"),
        (f"scale: {{{COUNT}: +15%}}", "scaling by +15% means 0.15 times; for a change of +15%, scale by 1.15"),
        (f"scale: {{{COUNT}: 15%}}", "scaling by 15% means 0.15 times"),
        (f"scale: {{{RATE_CHANGE}: -3%}}", "scaling by -3% means -0.03 times; for a change of -3%, scale by 0.97"),
        (f"add: {{{COUNT}: 15%}}", "adding 15% adds 0.15 to an amount"),
        (f"set: {{{COUNT}: +15%}}", "+15% makes an amount 0.15"),
        (f"set: {{{GROWTH}: 15%}}", "leaves 2027 as it is, and compounds from 2028"),
        (f"add: {{{GROWTH}: 15%}}", "use levers.volume"),
        (f"add: {{{RATE_CHANGE}: -3%}}", "use levers.price"),
        (f"set: {{{RATE_CHANGE}: 3%, years: 1}}", "use levers.price"),
        ("set: {lines.motor.market.demand: 15%}", "use levers.volume"),
        ("set: {lines.motor.market.price: -3%}", "use levers.price"),
        ("levers: {price: {motor: 97%}}", "97% means 1.97 times; write -3% for 97% of the plan"),
        ("levers: {volume: {motor: 1.15}}", "1.15 means +115%"),
        ("levers: {volume: 10%}\nscale: {levers.volume: 1.15}", "scales the change against the plan"),
    ],
)
def test_a_trap_is_pointed_out(text, warning):
    assert [each for each in warnings(text) if warning in each]


@pytest.mark.parametrize(
    "text",
    [
        "levers: {volume: {motor: 15%}, price: {motor: -3%}}",
        "add: {levers.volume.motor: +15%, levers.price.motor: -3%}",
        f"scale: {{{COUNT}: 115%}}",
        f"scale: {{{COUNT}: 0.15}}",
        "levers: {volume: {motor: +115%, fleet: 100%}}",
        "scale: {assets.cash: 50%}",
        f"scale: {{{GROWTH}: 0.5}}",
        f"scale: {{lines.motor.unearned_premium: 1.5, {COUNT}: 1.25}}",
        "set: {lines.motor.unearned_premium: 250, lines.motor.premium.earned_in_year: 75%}",
        "scale: {lines.fleet.premium.rate: 2, lines.fleet.claims.all.severity.mean: 2}",
        "scale: {lines.fees.premium.written: 2}",
        "scale: {lines.fleet.premium.exposure: 2, lines.fleet.claims.all.count.mean: 2}",
        "scale: {lines.fleet.premium.exposure: 2, lines.fleet.premium.rate: 0.5}",
        f"set: {{{WRITTEN}: [1000, 1200, 1400], {GROWTH}: null}}",
        f"set: {{{GROWTH}: {{2028: 15%}}}}",
        f"add: {{{RATE_CHANGE}: -1%}}",
        "set: {company.tax_rate: 15%}",
    ],
)
def test_a_change_that_does_what_it_says_passes_in_silence(text):
    assert warnings(text) == []


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (f"scale: {{{WRITTEN}: -3%}}", "for a change of -3%, scale by 0.97"),
        (f"set: {{{WRITTEN}: -3%}}", "for a change of -3%, scale by 0.97"),
        (f"set: {{{GROWTH}: {{2027: 15%}}}}", "must be 0 in the first year"),
        ("scale: {levers.volume.motor: 1.15}", "there is none to scale; set levers.volume"),
        ("set: {lines.motor.volume: 15%}", "it belongs under levers"),
        ("levers: {motor: {volume: 15%}}", "name the lever first and then the line, as in volume: {motor: 15%}"),
        ("set: {levers.motor.volume: 15%}", "name the lever first and then the line"),
        ("levers: {growth: 15%}", "is not a lever; choose from volume, price"),
        ("levers: {volume: {motor: 10%, 2029: 5%}}", "levers.volume.2029: is a year among lines"),
        ("levers: {volume: {}}", "levers.volume: is empty"),
        ("levers: {volume: {motor: {}}}", "levers.volume.motor: is empty"),
        ("levers: {volume: {motor: 15}}", "did you mean 15%?"),
    ],
)
def test_a_way_that_cannot_work_is_refused_with_advice(text, advice):
    message = refusal("own.yaml", scenarios=saved(text))
    assert message.startswith("s.yaml:1:")
    assert advice in message


def test_growth_against_counts_by_year_is_pointed_out():
    Path("own.yaml").write_text(STUDY.replace("mean: 70", "mean: [70, 70, 70]"))
    (warning,) = warnings(f"set: {{{GROWTH}: {{2028: 15%}}}}")
    assert "but not the claims whose count is given by year" in warning


def test_overrides_and_set_are_warned_of(dfa):
    assert any(CLAIMS_STAY in each for each in dfa_engine.load("own.yaml", overrides={WRITTEN: 1150}).warnings)
    assert f"warning: --set: {WRITTEN}: changes" in dfa("check", "own.yaml", "--set", f"{WRITTEN}=1150").stderr


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        (["sweep", f"{WRITTEN}*=0.9..1.2"], CLAIMS_STAY),
        (["solve", f"{WRITTEN}=500..1500", "--target", "profit=400"], CLAIMS_STAY),
        (["frontier", f"{WRITTEN}=500..1500"], CLAIMS_STAY),
        (["sweep", f"{COUNT}*=5%..15%"], "means 0.05 times"),
        (["sweep", "levers.volume=0.9..1.1"], "write it in percent"),
        (["sweep", "lines.motor.unearned_premium=100..900"], "but not that year's claims"),
        (["sweep", f"{GROWTH}=5%..15%"], "leaves 2027 as it is"),
        (["sweep", "lines.*.premium.growth+=0..1%"], "leaves lines.fees.premium alone"),
    ],
)
def test_a_range_is_warned_of_once(dfa, arguments, warning):
    done = dfa(arguments[0], "own.yaml", *arguments[1:])
    assert done.returncode == 0, done.stderr
    assert done.stderr.count(warning) == 1


@pytest.mark.parametrize("within", ["=0..1", "=0%..90%", "+=0..1"])
def test_a_wide_range_of_a_lever_is_not_taken_for_a_multiple(dfa, within):
    done = dfa("sweep", "own.yaml", f"levers.volume{within}")
    assert done.returncode == 0, done.stderr
    assert "against the plan" not in done.stderr


def test_a_solve_that_fails_still_warns(dfa):
    done = dfa("solve", "own.yaml", f"{WRITTEN}=500..1500", "--target", "profit=1e6")
    assert done.returncode == 2
    assert done.stderr.count(CLAIMS_STAY) == 1


def warned_of(word, overrides=None):
    return [each for each in dfa_engine.load("own.yaml", overrides=overrides).warnings if word in each]


def test_a_warning_of_an_override_cites_no_file():
    (warning,) = warned_of("levers", {"levers.volume": 1.15})
    assert warning.startswith("levers.volume: is a change against the plan")


def test_no_unearned_premium_is_said_to_multiply_later_claims():
    Path("own.yaml").write_text(STUDY.replace("    unearned_premium: 500\n", ""))
    (warning,) = warned_of("motor")
    assert "later years' claims, which follow earned exposure, are multiplied by 2;" in warning
    assert warned_of("motor", {"lines.motor.unearned_premium": 500}) == []
