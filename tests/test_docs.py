"""The docs' examples run, and the generated page is current."""

import re
import runpy
import shlex
from pathlib import Path

import pytest
import yaml

import dfa_engine
from tests.support import ROOT, stats
from tests.support import dfa as command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs" / "tutorial.md"
NUMBER = re.compile(r"-?\d[\d,]*\.?\d*")


def examples(language):
    pattern = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    return [text for page in PAGES if page != TUTORIAL for text in pattern.findall(page.read_text(encoding="utf-8"))]


def test_the_page_of_keys_is_current():
    maker = runpy.run_path(ROOT / "docs" / "make_keys.py")
    assert maker["PAGE"].read_text(encoding="utf-8") == maker["page"](), "run: python docs/make_keys.py"


@pytest.mark.parametrize("text", [text for text in examples("yaml") if "start_year" in yaml.safe_load(text)])
def test_a_whole_study_runs_without_warnings(text, tmp_path):
    (tmp_path / "study.yaml").write_text(text)
    assert dfa_engine.load(tmp_path / "study.yaml").warnings == []
    assert stats(tmp_path / "study.yaml", paths=500)["surplus"]["opening"] > 0


@pytest.mark.parametrize("text", [text for text in examples("yaml") if "description" in yaml.safe_load(text)])
def test_a_scenario_applies_to_the_starter_study(text, tmp_path):
    (tmp_path / "scenario.yaml").write_text(text)
    starter = ROOT / "dfa_engine" / "cli" / "starter" / "study.yaml"
    assert dfa_engine.load(starter, scenarios=[tmp_path / "scenario.yaml"]).warnings == []


@pytest.mark.parametrize("text", examples("python"))
def test_a_program_runs(text, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(text, {})
    assert re.search(r"\d", capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("text", [text for text in examples("sh") if text.startswith("dfa ")])
def test_commands_work_in_the_starter_folder(text, dfa):
    starter = Path("study.yaml")
    starter.write_text(starter.read_text().replace("paths: 50_000", "paths: 2_000"))
    Path("configs").symlink_to(ROOT / "configs")
    for line in text.replace("--draws 100", "--draws 20").splitlines():
        done = dfa(*shlex.split(line)[1:])
        assert done.returncode == 0, done.stderr


def test_the_tutorial_works_word_for_word(tmp_path):
    def parts(line):
        return NUMBER.sub("#", line).split(), [float(each.replace(",", "")) for each in NUMBER.findall(line)]

    steps = re.findall(
        r"(?:Save this as `(.*?)`[^`]*)?```(\w+)\n(.*?)```", TUTORIAL.read_text(encoding="utf-8"), re.DOTALL
    )
    assert [kind for _, kind, _ in steps].count("text") == 4
    for name, kind, text in steps:
        if name:
            (tmp_path / name).write_text(text)
        elif kind == "sh":
            done = command(*shlex.split(text)[1:], cwd=tmp_path)
            assert done.returncode == 0, done.stderr
        else:
            shown = list(map(parts, done.stdout.splitlines()))
            for words, figures in map(parts, text.splitlines()):
                assert (words, pytest.approx(figures, rel=0.03)) in shown
