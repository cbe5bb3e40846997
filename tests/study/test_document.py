"""YAML as people write it."""

import pytest
import yaml

import dfa_engine
from dfa_engine.study.study import load_study
from tests.support import refusal

HEAD = "start_year: 2027\nyears: 2\n"
RESERVES = "lines:\n  a:\n    reserves:\n      model: linked\n      payments: {}\n"


@pytest.fixture
def written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(text, encoding="utf-8"):
        (tmp_path / "s.yaml").write_bytes((HEAD + text).encode(encoding))
        return "s.yaml"

    return write


@pytest.mark.parametrize(
    ("typed", "value"), [("1e6", 1e6), ("1.5e7", 1.5e7), ("4.5%", 0.045), ("1,000,000", 1e6), ("010", 10), ("'5'", 5)]
)
def test_numbers_that_yaml_itself_would_misread(written, typed, value):
    assert load_study(written(f"assets:\n  cash: {typed}")).settings.assets.cash == value


@pytest.mark.parametrize("name", ["no", "on", "007", "1e3", "1.10", "2027-01-01", "1:30", "null"])
def test_names_stay_as_typed_even_in_the_resolved_study(written, name):
    loaded = load_study(written(f"lines:\n  {name}: {{}}"))
    assert list(loaded.settings.lines) == list(yaml.safe_load(loaded.resolved())["lines"]) == [name]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(written, encoding):
    loaded = dfa_engine.load(written("name: Rückversicherung €\r\nseed: 1\r\n", encoding))
    assert loaded.name == "Rückversicherung €"
    assert ["Windows-1252" in warning for warning in loaded.warnings] == [True] * (encoding == "cp1252")


@pytest.mark.parametrize(
    ("typed", "payments", "warns"),
    [("[1, 500]", (1, 500), False), ("[0.5,0.25, 1]", (0.5, 0.25, 1), False), ("[1,500]", (1, 500), True)],
)
def test_commas_between_items(written, typed, payments, warns):
    loaded = load_study(written(RESERVES.format(typed)))
    assert loaded.settings.lines["a"].reserves.payments == payments
    assert any("if a comma marks thousands" in warning for warning in loaded.warnings) == warns


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        (RESERVES.format("[1,500, 2,500]"), "7: lines.a.reserves.payments", "the comma splits '1,500'"),
        (RESERVES.format("[1,000,000]"), "7: lines.a.reserves.payments", "the comma splits '1,000'"),
        (RESERVES.format("[1,200.50, 3]"), "7: lines.a.reserves.payments", "the comma splits '1,200.50'"),
        (RESERVES.format("[2,5, 1,5]"), "7: lines.a.reserves.payments", "a point for decimals"),
        (RESERVES.format("\n        - 1\n        - x"), "9: lines.a.reserves.payments[1]", "expected a number"),
        ("assets: {cash: 1,000,000}", "3: assets", "the comma splits '1,000'"),
        ("company: {tax_rate: 21,5%}", "3: company", "the comma splits '21,5%'"),
        ("seed: 1\npaths: 5\nseed: 2", "5: seed", "twice, on line 3 and on line 5"),
        ("lines:\n  a: {}\n  'a': {}", "5: lines.a", "twice, on line 4 and on line 5"),
        (
            "economy:\n  short_rate:\n    {model: cir, initial: 4%, reversion: 1, volatility: 0,\n     mean: 4}",
            "6: economy.short_rate.mean",
            "did you mean 4%?",
        ),
        ("economy:\n  short_rate: 4", "4: economy.short_rate", "did you mean 4%?"),
        ("assets:\n  csah: 1", "4: assets.csah", "did you mean 'cash'?"),
        ("lines:\n  a:\n    premium: {writen: 1}", "5: lines.a.premium.writen", "did you mean 'written'?"),
        ("lines:\n  a.b:\n    premium: {growth: 1%}", '5: lines."a.b".premium.written', "is required"),
        ("lines:\n  a:\n    reserves: {model: Mack}", "5: lines.a.reserves.model", "did you mean 'mack'?"),
        ("lines:\n  - motor", "3: lines", "expected keys with values, not a list"),
        ("lines:\n  [red]: {}", "4: lines", "must be in quotes"),
        ("tax_rate: 21%", "3: tax_rate", "it belongs under company"),
        ("basis: econmic", "3: basis", "did you mean 'economic'?"),
        ("assets:\n  cash:", "4: assets.cash", "has no value"),
        ("version: 2", "3: version", "version 1"),
        ("assets:\n\tcash: 1", "4", "tab"),
        ("name: a: b", "3", "in quotes"),
        ("name:\u00a0a\nseed: 1", "4", "non-breaking space"),
        ("name: !big loss", "3: name", "in quotes"),
        ('name: "\\U99999999"', "", "is no character"),
        ("assets:\n  <<: {cash: 1}\n  <<: {cash: 2}", "5: assets", "<< is given twice"),
        ("name: *star", "3", "in quotes"),
        ("name: \x07", "3", "control character"),
        ("assets: {cash: 1\nseed: 1", "4", "from line 3"),
        ("---\nseed: 1", "3", "another document"),
        ("lines: &all {a: *all}", "3", "does an alias refer to itself?"),
    ],
)
def test_a_mistake_is_reported_once_with_file_line_key_and_fix(written, text, place, cause):
    (message,) = refusal(written(text)).splitlines()
    assert message.startswith(f"s.yaml:{place}")
    assert cause in message


def test_all_mistakes_come_at_once_in_the_order_of_the_file(written):
    text = """lines:
  a: {reserves: {model: mack, triangle: absent.csv}}
  b: {payment_pattern: [100%]}
seed: -1
assets: {csah: 1, equities: lots}
seed: 2
"""
    assert [line.split(": ")[:2] for line in refusal(written(text)).splitlines()] == [
        ["s.yaml:4", "lines.a.reserves.triangle.file"],
        ["s.yaml:5", "lines.b.payment_pattern"],
        ["s.yaml:6", "seed"],
        ["s.yaml:7", "assets.csah"],
        ["s.yaml:7", "assets.equities"],
        ["s.yaml:8", "seed"],
    ]


def test_a_merge_key_gives_way_to_the_mappings_own_keys(written):
    text = "lines:\n  a: {premium: &p {written: 5, growth: 1%}}\n  b: {premium: {written: 7, <<: *p}}"
    premium = load_study(written(text)).settings.lines["b"].premium
    assert (premium.written.figures, premium.growth.figures) == (7, 0.01)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"# nothing\n", "is empty"),
        (b"a,b\n1,2\n", "does not hold keys with values"),
        (b"\x89HDF\r\n\x1a\n" + b"ab\0c" * 99, "is not a text file"),
        (b"PK\x03\x04", "is a workbook"),
    ],
)
def test_a_file_that_is_no_study(tmp_path, content, cause):
    (path := tmp_path / "s.yaml").write_bytes(content)
    assert refusal(path).startswith(f"{path}: {cause}")


def test_a_missing_file_and_a_folder(written):
    written("")
    assert refusal("s.yml") == "s.yml: there is no such file; did you mean 's.yaml'?"
    assert "cannot be read" in refusal(".")


def test_a_section_may_come_from_another_file(tmp_path):
    (tmp_path / "fitted.yaml").write_text("assets: {cash: 5, equities: 2}\neconomy: {from: s.yaml}")
    (tmp_path / "plain.yaml").write_text("assets: {cash: 5, other: 2}")
    (tmp_path / "s.yaml").write_text("start_year: 2027\nyears: 1\nassets: {from: plain.yaml, cash: 1}")
    with dfa_engine.run(tmp_path / "s.yaml", paths=2) as results:
        assert results.stats()["surplus"]["opening"] == 3
    assert "s.yaml has no section 'economy'" in refusal(tmp_path / "fitted.yaml")
    (tmp_path / "s.yaml").write_text("assets: {from: s.yaml}")
    assert "does a file name itself?" in refusal(tmp_path / "s.yaml")
