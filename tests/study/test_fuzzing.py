"""Whatever a study or a scenario holds, it loads or is refused with an InputError."""

import copy
from contextlib import suppress

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import dfa_engine
from dfa_engine.study.document import dotted
from dfa_engine.study.outline import homes
from tests.support import ROOT

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
FOLDER = ROOT / "dfa_engine/cli/starter"
TEXT = (FOLDER / "study.yaml").read_text().replace("motor_paid.csv", (FOLDER / "motor_paid.csv").as_posix())
STARTER = yaml.safe_load(TEXT)


def places(value, keys=()):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        yield (*keys, key)
        yield from places(item, (*keys, key))


PLACES = list(places(STARTER))
words = st.sampled_from([*homes(), "", "*", "2028", "5%", "²", "a.b", "\0", "mack", "linked", "outcomes", "empirical"])
scalars = st.sampled_from([None, True, 0, 1, -1, 0.5, 1e-300, 1e99, 10**400, float("nan")]) | words
values = st.recursive(scalars, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=2))
keys = st.builds(
    lambda place, ending: dotted(place) + ending,
    st.sampled_from(PLACES),
    st.sampled_from(["", "", ".*", "[0]", "[0].x", ".", '."']) | words.map(".{}".format),
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzing") / "study.yaml"


@seeded
@given(st.sampled_from(PLACES), st.none() | words, values)
def test_any_value_at_any_key(place, new_key, value):
    holder = study = copy.deepcopy(STARTER)
    for key in place[:-1]:
        holder = holder[key]
    holder[new_key if new_key and isinstance(holder, dict) else place[-1]] = value
    with suppress(dfa_engine.InputError):
        dfa_engine.load(study)


@seeded
@given(st.sampled_from(["set", "scale", "add"]), st.dictionaries(keys, values, max_size=2), st.lists(keys | scalars))
def test_any_scenario(verb, changes, removed):
    for scenario in ({verb: changes}, {"remove": removed}):
        with suppress(dfa_engine.InputError):
            dfa_engine.load(STARTER, scenarios=[scenario])


@seeded
@given(
    st.integers(TEXT.index("version:"), len(TEXT)),
    st.integers(0, 12),
    st.lists(st.sampled_from([*"[]{},:#&*!|>'\"%?-\t\n 0", "<<: ", "\\U99999999", "\\ud800", "\x85"]), max_size=4),
)
def test_any_slip_of_the_keyboard(path, at, deleted, typed):
    path.write_text(TEXT[:at] + "".join(typed) + TEXT[at + deleted :], encoding="utf-8")
    try:
        dfa_engine.load(path)
    except dfa_engine.InputError as error:
        assert str(error).startswith(f"{path}:")
