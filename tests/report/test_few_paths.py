"""A figure that rests on a handful of paths has no interval, and every command copes with that."""

import json

import numpy as np
import pytest

from tests.support import series, stats, study


def intervals(figures, key=""):
    """Every interval in a command's JSON, with those of each year apart."""
    if isinstance(figures, dict):
        return [found for name, each in figures.items() for found in intervals(each, name)]
    if isinstance(figures, list) and not (figures and isinstance(figures[0], float)):
        return [found for each in figures for found in intervals(each, key)]
    return [figures] if key.endswith("interval") else []


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "study.yaml"],
        ["compare", "study.yaml", "scenarios/equity-crash.yaml", "--report", "r.html"],
        ["sweep", "study.yaml", "assets.cash=0..1000", "company.expenses=0..1000"],
        ["solve", "study.yaml", "assets.cash=0..1e6", "--target", "surplus=500_000"],
        ["frontier", "study.yaml", "--mix", "equities=0%..40%"],
        ["reserve", "motor_paid.csv"],
        ["scenarios", "study.yaml"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_two_paths_give_no_interval(dfa, arguments):
    shown = dfa(*arguments, "--paths", "2")
    assert shown.returncode == 0, shown.stderr
    assert "n/a" in shown.stdout and "nan" not in shown.stdout.split()
    found = intervals(json.loads(dfa(*arguments, "--paths", "2", "--json").stdout))
    assert found and all(each is None for each in found)


def test_two_ruined_paths_give_no_interval_for_their_time_or_deficit():
    lines = {"a": {"reserves": {"model": "linked", "payments": [100, 100], "process_sd": [20, 20]}}}
    source = study(years=2, lines=lines)
    lowest = np.sort(series(source)["balance_sheet/surplus"][1:].min(axis=0))
    found = stats(source | {"assets": {"cash": -float(lowest[1] + lowest[2]) / 2}})
    assert found["ruin"]["probability"][-1] == 0.002 < found["ruin"]["interval"][-1][1]
    assert found["ruin"]["mean_time"] >= 1 and found["ruin"]["mean_time_interval"] is None
    assert found["policyholder_deficit"]["expected_interval"] == [None, None]


LINES = {"a": {"reserves": {"model": "linked", "payments": [100], "process_sd": [20]}}}


@pytest.mark.parametrize("paths", [10, 100, 735, 1000, 2000])
def test_a_quick_run_keeps_capitals_intervals_and_the_return_on_capital(paths):
    found = stats(study(paths=paths, lines=LINES))
    for span in (found["capital"], found["capital"]["horizon"], found["capital"]["deepest"]):
        for name in ("var", "tvar"):
            low, high = span[f"{name}_interval"]
            assert low < span[name] < high
    for part in (found["allocation"]["total"], found["allocation"]["by_line"]["lines"]["a"]):
        assert part["return_on_capital"] == pytest.approx(part["profit"] / part["allocated"])
    assert any("unreliable" in text for text in found["warnings"])


@pytest.mark.parametrize(
    ("paths", "words"), [(100, "no paths lie"), (200, "only one path lies"), (400, "only 2 paths lie")]
)
def test_the_warning_counts_the_tail_in_good_grammar(paths, words):
    assert any(text.startswith(f"{words} beyond") for text in stats(study(paths=paths, lines=LINES))["warnings"])


def test_the_warning_counts_one_ruined_path_in_good_grammar():
    lowest = np.sort(series(study(lines=LINES))["balance_sheet/surplus"][1])
    found = stats(study(lines=LINES, assets={"cash": -float(lowest[0] + lowest[1]) / 2}))
    assert any(text.startswith("only one path is ruined") for text in found["warnings"])
