"""Levers in scenarios, in --set and in ranges. The expected premiums are worked by hand."""

import json
from pathlib import Path

import pytest

import dfa_engine
from tests.support import refusal

STUDY = """\
start_year: 2027
years: 2
paths: 400
assets: {cash: 1_000}
lines:
  motor:
    premium: {written: 1_000}
    payment_pattern: [1]
    claims:
      all: {count: {mean: 70}, severity: {distribution: gamma, mean: 10, cv: 1}}
  home: {premium: {written: 100}}
  old: {reserves: {model: linked, payments: [50]}}
"""


def write_study(levers=None):
    Path("own.yaml").write_text(STUDY + (f"levers: {levers}\n" if levers else ""))


def written(dfa, *arguments):
    """Motor's written premium in each year, then home's, and the warnings."""
    done = dfa("run", "own.yaml", *arguments)
    assert done.returncode == 0, done.stderr
    with dfa_engine.open_results("results.h5") as results:
        figures = [each for line in ("motor", "home") for each in results[f"lines/{line}/written_premium"][:, 0]]
    return figures, done.stderr


@pytest.mark.parametrize(
    ("own", "scenario", "premiums", "replaced"),
    [
        (None, "levers: {volume: 15%}", [1150, 1150, 115, 115], None),
        (None, "levers: {volume: {2028: 15%}}", [1000, 1150, 100, 115], None),
        ("{volume: 10%}", "levers: {volume: {motor: 15%}}", [1150, 1150, 110, 110], "levers.volume.motor"),
        ("{volume: 10%}", "levers: {price: {motor: -10%}}", [990, 990, 110, 110], None),
        ("{price: {home: 10%}}", "levers: {price: {motor: [0, 5%]}}", [1000, 1050, 110, 110], None),
        ("{price: {home: 10%}}", "levers: {price: 5%}", [1050, 1050, 105, 105], "levers.price"),
        ("{price: {2028: 10%}}", "levers: {price: {home: 5%}}", [1000, 1100, 105, 105], "levers.price.home"),
        (None, "add: {levers.volume: 15%}", [1150, 1150, 115, 115], None),
        (None, "add: {levers.volume.motor: 100%}", [2000, 2000, 100, 100], None),
        (None, "add: {levers.price.*: 5%}", [1050, 1050, 105, 105], None),
        ("{price: {home: 10%}}", "add: {levers.price: 5%}", [1050, 1050, 115, 115], None),
        ("{price: {2028: 10%}}", "add: {levers.price.motor: 5%}", [1050, 1150, 100, 110], None),
        ("{price: 10%}", "add: {levers.price.2028: 5%}", [1100, 1150, 110, 115], None),
        ("{price: 10%}", "remove: [levers.price.home]", [1100, 1100, 100, 100], None),
    ],
)
def test_a_scenario_merges_with_the_studys_levers(dfa, own, scenario, premiums, replaced):
    write_study(own)
    Path("s.yaml").write_text(scenario)
    figures, told = written(dfa, "-s", "s.yaml")
    assert figures == pytest.approx(premiums)
    assert told.count("warning: s.yaml") == bool(replaced)
    assert not replaced or f"replaces the earlier {replaced};" in told


@pytest.mark.parametrize(
    ("own", "assignment", "premiums"),
    [
        (None, "levers.volume=15%", [1150, 1150, 115, 115]),
        (None, "levers.volume.motor=15%", [1150, 1150, 100, 100]),
        (None, "levers.price.*=-3%", [970, 970, 97, 97]),
        (None, "levers.volume.motor.2028=15%", [1000, 1150, 100, 100]),
        ("{volume: 10%}", "levers.volume.motor=15%", [1150, 1150, 110, 110]),
        ("{volume: 10%}", "levers.volume.2028=15%", [1100, 1150, 110, 115]),
    ],
)
def test_set_reaches_a_lever(dfa, own, assignment, premiums):
    write_study(own)
    assert written(dfa, "--set", assignment)[0] == pytest.approx(premiums)


def test_a_scenario_from_python_holds_levers(dfa):
    write_study("{volume: 10%}")
    study = dfa_engine.load("own.yaml", scenarios=[{"levers": {"volume": {"motor": 0.15}, "price": {2028: "10%"}}}])
    with dfa_engine.run(study) as results:
        assert results["income/earned_premium"][:, 0] == pytest.approx([1260, 1386])


@pytest.mark.parametrize(
    ("text", "start", "cause"),
    [
        ("levers:\n  volume:\n    home: 1%\n    motr: 5%", "4: levers.volume.motr", "did you mean 'motor'?"),
        ("levers:\n  volume: 1%\n  prise: 5%", "3: levers.prise", "did you mean 'price'?"),
        ("levers:\n  price:\n    old: 5%", "3: levers.price.old", "does not apply"),
        ("levers:\n  volume: 1%\n  expense_ratio: -5%", "3: levers.expense_ratio", "below zero"),
        ("add:\n  levers.volume.motr: 5%", "2: levers.volume.motr", "did you mean 'motor'?"),
        ("levers: 5%", "1: levers", "expected keys"),
    ],
)
def test_a_mistake_in_a_lever_names_its_line(dfa, text, start, cause):
    write_study()
    Path("s.yaml").write_text(text)
    message = refusal("own.yaml", scenarios=["s.yaml"]).splitlines()[0]
    assert message.startswith(f"s.yaml:{start}")
    assert cause in message


def answer(dfa, command, *arguments):
    write_study()
    done = dfa(command, "own.yaml", *arguments, "--json")
    assert done.returncode == 0, done.stderr
    assert "levers" not in done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    ("within", "profits"),
    [
        ("levers.price.motor=-10%..10%", [-100, 0, 100]),
        ("levers.price.*=-10%..10%", [-110, 0, 110]),
        ("levers.price+=0%..100%", [0, 550, 1100]),
    ],
)
def test_sweep_over_a_lever(dfa, within, profits):
    points = answer(dfa, "sweep", within, "--steps", "3")["keys"][0]["points"]
    assert [point["difference"]["profit"] for point in points] == pytest.approx(profits, abs=1e-6)


def test_solve_for_a_lever(dfa):
    profit = answer(dfa, "sweep", "levers.price.motor=0..1%")["base"]["figures"]["profit"]
    found = answer(dfa, "solve", "levers.price.motor=-10%..10%", "--target", f"profit={profit + 40}")
    assert found["value"] == pytest.approx(0.04, abs=1e-4)


def test_frontier_over_a_lever(dfa):
    # A higher price adds reward and lowers the VaR, so the top of the range beats all else.
    (point,) = answer(dfa, "frontier", "levers.price.motor=-10%..10%", "--risk", "var")["points"]
    assert point["values"] == {"levers.price.motor": pytest.approx(0.1)}


def test_a_year_for_all_lines_may_follow_a_figure_for_one(dfa):
    write_study()
    figures, _ = written(dfa, "--set", "levers.volume.motor=5%", "--set", "levers.volume.2028=10%")
    assert figures == pytest.approx([1050, 1100, 100, 110])


@pytest.mark.parametrize("key", ["levers.volume.motor", "levers.volume.motor.2028"])
def test_the_last_figure_of_a_lever_may_be_removed(dfa, key):
    write_study("{volume: {motor: {2028: 5%}}}")
    Path("s.yaml").write_text(f"remove: [{key}]")
    assert written(dfa, "-s", "s.yaml")[0] == pytest.approx([1000, 1000, 100, 100])
