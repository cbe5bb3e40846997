from functools import reduce
from operator import getitem
from pathlib import Path

import pytest
import yaml

from dfa_engine.study.study import load_study
from tests.support import refusal

STUDY = """
start_year: 2027
years: 2
paths: 50_000
assets:
  cash: 100
  bonds: {gilts: {face: 10, coupon: 1%, maturities: [1, 2, 3, 4]}}
company: {tax_rate: 20%, expenses: [10, 20], dividends: {2028: 5}}
lines:
  motor: {premium: &premium {written: 1_000, growth: 2%}}
  home: {premium: *premium}
  a.b: {premium: {written: 50}}
"""
MOTOR, HOME, DOTTED = (("lines", name, "premium") for name in ("motor", "home", "a.b"))
MATURITIES = ("assets", "bonds", "gilts", "maturities")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study.yaml").write_text(STUDY)


def scenarios(*texts):
    paths = [Path(f"s{at}.yaml") for at in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    return paths


def figure(loaded, keys):
    return reduce(getitem, keys, yaml.safe_load(loaded.resolved()))


@pytest.mark.parametrize(
    ("text", "keys", "value"),
    [
        ("set: {assets.cash: 1e3}", ("assets", "cash"), 1000),
        ("set: {economy.equity.volatility: 15%}", ("economy",), {"equity": {"volatility": 0.15}}),
        ("set: {lines.new: {unearned_premium: 3}}", ("lines", "new"), {"unearned_premium": 3}),
        ("set: {company.dividends.2027: 1}", ("company", "dividends"), [1, 5]),
        ("set:\n  company.expenses[1]: 7", ("company", "expenses"), [10, 7]),
        ("set:\n  lines.*.premium.growth: 1%", (*DOTTED, "growth"), 0.01),
        ("set: {lines.motor.premium.written: 1}", (*HOME, "written"), 1000),
        ("scale: {assets.cash: 110%}", ("assets", "cash"), 110),
        ("scale: {paths: 1.1}", ("paths",), 55_000),
        ("scale: {company.expenses: 2}", ("company", "expenses"), [20, 40]),
        ("scale: {company.dividends: 2}", ("company", "dividends"), [0, 10]),
        ("scale:\n  lines.*.premium.written: 2", (*MOTOR, "written"), 2000),
        ("scale:\n  lines.*.premium.written: 2", (*HOME, "written"), 2000),
        ('scale:\n  lines."a.b".premium.written: 2', (*DOTTED, "written"), 100),
        ("scale:\n  lines.'a.b'.premium.written: 2", (*DOTTED, "written"), 100),
        ("add: {lines.motor.premium.growth: 10%}", (*MOTOR, "growth"), 0.12),
        ("add: {assets.cash: 1}\nscale: {assets.cash: 2}\nset: {assets.cash: 5}", ("assets", "cash"), 11),
        ("remove: [lines.motor.premium.growth]", MOTOR, {"written": 1000}),
        ("remove: [lines.motor.premium.growth]", HOME, {"written": 1000, "growth": 0.02}),
        ("remove: [lines.*, lines.home.premium]", ("lines",), {}),
        ("remove:\n- assets.bonds.gilts.maturities[0]\n- assets.bonds.gilts.maturities[1]", MATURITIES, [3, 4]),
    ],
)
def test_changes(text, keys, value):
    assert figure(load_study("study.yaml", scenarios(text)), keys) == value


def test_scenarios_stack_in_order_and_overrides_come_last():
    files = scenarios("name: More\nadd: {assets.cash: 10, paths: 1}", "scale: {assets.cash: 2}")
    loaded = load_study("study.yaml", files, {"paths": 7})
    assert (loaded.settings.assets.cash, loaded.settings.paths, loaded.draft.scenarios) == (220, 7, ("More", "s1"))


@pytest.mark.parametrize(
    ("text", "start", "cause"),
    [
        ("set:\n  lines.motr.premium.written: 1", "2: lines.motr.premium.written", "did you mean 'motor'?"),
        ("set:\n  assets.csh: 1", "2: assets.csh", "did you mean 'cash'?"),
        ("set:\n  company.tax_rate: 30", "2: company.tax_rate", "did you mean 30%?"),
        ("set:\n  assets[0].cash: 1", "2: assets[0].cash", "matches nothing"),
        ("set:\n  company.expenses.2028: 1", "2: company.expenses.2028", "first item is company.expenses[0]"),
        ("set:\n  assets..cash: 1", "2: assets..cash", "is not a dotted key"),
        ("set:\n  paths: 1\n  paths: 2", "3: set.paths", "twice"),
        ("scale:\n  lines.*.claims.*.count.mean: 2", "2: lines.*.claims", "matches nothing"),
        ("scale:\n  assets.equities: 2", "2: assets.equities", "matches nothing"),
        ("scale:\n  lines.motor.premium: 2", "2: lines.motor.premium", "is a section"),
        ("scale:\n  assets.cash: double", '2: scale."assets.cash"', "expected a number"),
        ("add:\n  assets.cash: -101", "2: assets.cash", "at least 0, not -1"),
        ("remove:\n- lines.marine", "2: lines.marine", "matches nothing"),
        ("remove:\n- null", "1: remove[0]", "cannot be empty"),
        ("name: x\nscael: {}", "2: scael", "did you mean 'scale'?"),
    ],
)
def test_a_mistake_points_into_the_scenario(text, start, cause):
    (message,) = refusal("study.yaml", scenarios=scenarios(text)).splitlines()
    assert message.startswith(f"s0.yaml:{start}")
    assert cause in message


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("add:\n  lines.*.premium.growth: 1%", "leaves lines.\"a.b\".premium alone, as it has no 'growth'"),
        ("set:\n  company:\n    tax_rate: 30%", "loses expenses, dividends; to change one key, set company.tax_rate"),
    ],
)
def test_a_change_that_does_less_or_more_than_it_seems_to_is_pointed_out(text, warning):
    (found,) = (line for line in load_study("study.yaml", scenarios(text)).warnings if line.startswith("s0.yaml:2:"))
    assert found.endswith(warning)


def test_a_data_file_is_found_beside_the_file_that_names_it():
    Path("other").mkdir()
    for folder, amount in ((Path(), 1), (Path("other"), 2)):
        (folder / "claims.csv").write_text(f"amount\n{amount}\n")
    Path("other/s.yaml").write_text("""set:
      lines.motor.payment_pattern: [1]
      lines.motor.claims:
        c: {count: {mean: 1}, severity: {distribution: empirical, sample: {file: claims.csv, column: amount}}}
    """)
    line = load_study("study.yaml", ["other/s.yaml"]).settings.lines["motor"]
    assert line.claims["c"].severity.sample.amounts.tolist() == [2]
