"""A mistake is reported where it was made: in the scenario that caused it, or in the study that had it."""

from pathlib import Path

import pytest

import dfa_engine
from tests.support import refusal

STUDY = """\
start_year: 2027
years: 2
paths: 100
assets: {cash: 1_000}
company: {tax_rate: 20%, tax_losses: 5}
lines:
  motor:
    premium: {written: 100}
    payment_pattern: [1]
    claims:
      large: {count: {mean: 5}, severity: {distribution: gamma, mean: 10, cv: 1}}
  old:
    reserves: {model: linked, payments: [50]}
    reinsurance_recoverable: 40
reinsurance:
  layer: {type: excess_of_loss, covers: [motor.large], attachment: 20, limit: 50, premium: 3}
"""


@pytest.fixture
def check(dfa):
    """The errors of a command on the study, with these scenarios."""

    def errors(*scenarios, study=STUDY, command=("check",), more=()):
        Path("own.yaml").write_text(study)
        for at, text in enumerate(scenarios):
            Path(f"s{at}.yaml").write_text(text)
            more = (*more, f"s{at}.yaml") if command == ("compare",) else (*more, "-s", f"s{at}.yaml")
        done = dfa(*command, "own.yaml", *more)
        assert done.returncode == 2, done.stderr
        return [line.removeprefix("error: ") for line in done.stderr.splitlines() if line.startswith("error: ")]

    return errors


@pytest.mark.parametrize("command", ["check", "run", "compare"])
@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("remove:\n- company\n- lines.motor", "3: reinsurance.layer.covers", "16, once lines.motor is removed)"),
        ("set:\n  company.tax_rate: null\n  paths: 9", "2: company.tax_losses", "5, once company.tax_rate is removed)"),
        ("add:\n  lines.old.reserves.payments: -20", "2: lines.old.reinsurance_recoverable", "is added to)"),
        ("scale:\n  paths: 2\n  lines.old.reserves.payments: 0.5", "3: lines.old.reinsurance_recoverable", "scaled)"),
        ("set:\n  lines.old.reinsurance_recoverable: 60", "2: lines.old.reinsurance_recoverable", "reserve, 50"),
        ("set:\n  company:\n    expenses: 1\n    tax_rate: 30", "4: company.tax_rate", "did you mean 30%?"),
    ],
)
def test_a_mistake_names_the_line_that_caused_it(check, command, text, start, end):
    (message,) = check(text, command=(command,))
    assert message.startswith(f"s0.yaml:{start}")
    assert message.endswith(end)


def test_of_several_scenarios_the_one_at_fault_is_named(check):
    cover = "set:\n  reinsurance.layer.covers: [motor]"
    (message,) = check(cover, "name: Exit\nremove: [lines.motor]", "add: {assets.cash: 1}")
    assert message.startswith("s1.yaml:2: reinsurance.layer.covers")
    assert "(at s0.yaml:2, once" in message


def test_changes_that_are_valid_only_together_are_not_blamed(check):
    units = "set:\n  lines.motor.premium.written: null\n  lines.motor.premium.exposure: 10\n"
    (message,) = check(f"{units}  lines.motor.premium.rate: 10\nremove: [company.tax_rate]")
    assert message.startswith("s0.yaml:5: company.tax_losses")


def test_set_is_named(check):
    (message,) = check(more=("--set", "paths=5", "--set", "company.tax_rate=null"))
    assert message.startswith("--set: company.tax_losses")
    assert message.endswith("(at own.yaml:5, once company.tax_rate is removed)")


def test_the_point_of_a_range_is_named(check):
    (message,) = check(command=("sweep",), more=("lines.old.reserves.payments*=0.5..1",))
    assert message.startswith("at 0.5: lines.old.reinsurance_recoverable")


@pytest.mark.parametrize("command", ["run", "compare"])
def test_a_mistake_that_shows_only_in_a_run(check, command):
    (message,) = check("set:\n  assets.cash: 9\n  economy.inflation: {volatility: 100%}", command=(command,))
    assert message.startswith("s0.yaml:3: economy.inflation is")


@pytest.mark.parametrize(
    ("right", "wrong", "start"),
    [("tax_rate: 20%, ", "", "5: company.tax_losses"), ("recoverable: 40", "recoverable: 70", "14: lines.old")],
)
def test_the_studys_own_mistake_names_the_study(check, right, wrong, start):
    (message,) = check("scale: {lines.old.reserves.payments: 1.1}", study=STUDY.replace(right, wrong))
    assert message.startswith(f"own.yaml:{start}")
    assert "once" not in message


def test_a_mistake_that_the_scenario_only_uncovers_names_the_study(check):
    study = STUDY.replace("tax_rate: 20%", "expenses: much")
    (message,) = check("set: {company.expenses: 1}", study=study)
    assert message.startswith("own.yaml:5: company.tax_losses")


def test_changes_from_python_do_not_blame_the_studys_file(tmp_path):
    path = tmp_path / "own.yaml"
    path.write_text(STUDY)
    assert refusal(path, overrides={"assets.cash": -1}) == "assets.cash: must be at least 0, not -1"
    message = refusal(path, scenarios=[{"name": "Exit", "remove": ["lines.motor"]}])
    assert message.startswith("scenario 'Exit': reinsurance.layer.covers")
    assert dfa_engine.load(path).warnings == []


def test_compare_reports_the_mistakes_of_every_scenario(check):
    faulty = ["set: {assets.cash: -1}", "set: {lines.old.reinsurance_recoverable: 60}", "set: [", "scale: {sed: 2}"]
    messages = check(*faulty, command=("compare",))
    assert [message.partition(":")[0] for message in messages] == ["s0.yaml", "s1.yaml", "s2.yaml", "s3.yaml"]
