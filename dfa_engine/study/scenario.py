"""Scenarios: changes to a study's keys, made before it is validated."""

import copy
import re
from collections.abc import Callable
from decimal import Decimal
from operator import add, mul
from typing import Any, NamedTuple

from pydantic import Field, ValidationError

from dfa_engine.errors import Fault, suggest
from dfa_engine.schema.numbers import Number, parse_decimal
from dfa_engine.schema.settings import Keys, Name, Named, Settings, Text, problems_in
from dfa_engine.study.document import dotted, locate
from dfa_engine.study.outline import ready_sections
from dfa_engine.underwriting.cycle import PHASES

_PART = re.compile(r"""(?:"([^"]*)"|'([^']*)'|([^.\[]+))((?:\[\d+\])*)(?:\.(?=.)|$)""")
_ANY = None  # stands for * among a key's parts

Part = str | int | None


class Place(NamedTuple):
    holder: Any
    key: Any
    keys: Keys  # from the top of the study

    @property
    def value(self) -> Any:
        return self.holder[self.key]


class ScenarioSettings(Settings):
    name: Name | None = Field(None, description="Shown with the results.")
    description: Name | None = Field(None, description="For the reader.")
    set: Named[Any] = Field({}, description="Dotted keys and their new values.")
    scale: Named[Number] = Field({}, description="Dotted keys and what to multiply them by.")
    add: Named[Number] = Field({}, description="Dotted keys and what to add to them.")
    remove: tuple[Name, ...] = Field((), description="Dotted keys to take out.")


def apply(
    scenario: dict[str, Any],
    study: dict[str, Any],
    named: set[str],
    file: str | None,
    warnings: list[Fault] | None = None,
) -> list[Fault]:
    """Change `study` in place, and add to `warnings`. Under the keys in `named` stand the user's own names."""
    try:
        ScenarioSettings.model_validate(scenario)
    except ValidationError as error:
        return [locate(scenario, keys, message, file) for keys, message in problems_in(error)]
    faults = []
    for verb in ("remove", "set", "scale", "add"):
        removed: list[Place] = []
        for key in scenario.get(verb) or ():
            where = (key.file, key.line, key) if isinstance(key, Text) else (file, None, str(key))
            try:
                places, notes = _matches(study, _parts(where[2]), named if verb == "set" else None)
                if verb == "remove":
                    removed += places
                    continue
                for place in places:
                    if verb == "set":
                        notes += _set(place, scenario[verb][key])
                    else:
                        by = parse_decimal(scenario[verb][key])
                        place.holder[place.key] = _changed(place.value, mul if verb == "scale" else add, by, key)
                if warnings is not None:
                    warnings += (Fault(note, *where) for note in notes)
            except ValueError as error:
                faults.append(Fault(str(error), *where))
        # All at once and last first, so that every place in a list means what it did in the study.
        distinct = {place.keys: place for place in removed}
        for keys in sorted(distinct, reverse=True):
            del distinct[keys].holder[distinct[keys].key]
    return faults


def _set(place: Place, value: Any) -> list[str]:
    """Warns where the user, by naming only some of a section's keys, probably meant to keep the others."""
    old = place.holder.get(place.key) if isinstance(place.holder, dict) else place.value
    place.holder[place.key] = copy.deepcopy(value)
    if place.keys[0] == "shocks" and old and value and isinstance(old, list | dict) and old != value:
        return [f"replaces the earlier {dotted(place.keys)}; to have both, write them in one plan"]
    if isinstance(old, dict) and isinstance(value, dict) and value and value.keys() < old.keys():
        lost, one = ", ".join(key for key in old if key not in value), dotted((*place.keys, next(iter(value))))
        return [f"replaces all of {dotted(place.keys)}, which loses {lost}; to change one key, set {one}"]
    return []


def _typed_like(origin: object, text: str) -> str:
    return Text.at(text, origin.file, origin.line, origin.folder) if isinstance(origin, Text) else text


def _parts(key: str) -> list[Part]:
    parts: list[Part] = []
    at = 0
    while at < len(key):
        match = _PART.match(key, at)
        if match is None:
            raise ValueError('is not a dotted key such as lines.motor.premium.written or lines."a.b".claims')
        parts.append(_ANY if match[3] == "*" else _typed_like(key, match[1] or match[2] or match[3] or ""))
        parts += map(int, re.findall(r"\d+", match[4]))
        at = match.end()
    return parts


def _matches(study: dict[str, Any], parts: list[Part], named: set[str] | None) -> tuple[list[Place], list[str]]:
    """Each place that `parts` names, and notes of what a * passes over. With `named`, keys left out may be added."""
    places, notes = [Place([study], 0, ())], []
    for depth, part in enumerate(parts):
        outer, is_last = places, depth + 1 == len(parts)
        # A section on the way is added too, but never a name, which is more likely misspelt than new.
        on_the_way = named is not None and (_ANY not in parts or part in ready_sections())
        on_the_way = on_the_way and not (depth and parts[depth - 1] in (named or ()))
        for holder in (place.value for place in outer[::-1]):
            if (
                on_the_way
                and not is_last
                and isinstance(part, str)
                and isinstance(holder, dict)
                and not holder.get(part)
            ):
                holder[part] = {}
        inner = {place.keys: _within(place, part, named is not None and is_last) for place in outer}
        places = [place for found in inner.values() for place in found]
        if not places:
            there = sorted({key for place in outer if isinstance(place.value, dict) for key in place.value})
            where = dotted(tuple("*" if step is _ANY else step for step in parts[:depth])).replace('"*"', "*")
            fix = suggest(str(part), there) if there else "it holds no keys; set it as a whole"
            if isinstance(holder, list):
                fix = f"it is a list of {len(holder)}, whose first item is {where}[0]"
            raise ValueError(f"matches nothing: {where or 'the study'} has no '{'*' if part is _ANY else part}'; {fix}")
        if _ANY not in parts[depth:]:  # a line with no claims is no exception to "every claim type"
            notes += [f"leaves {dotted(keys)} alone, as it has no '{part}'" for keys in inner if not inner[keys]]
    return places, notes


def _within(place: Place, part: Part, may_add: bool) -> list[Place]:
    holder = place.value
    keys: list[Any] = []
    if isinstance(holder, list):
        keys = [at for at in range(len(holder)) if part in (_ANY, at)]
    elif isinstance(holder, dict) and part is _ANY:
        keys = list(holder)
    elif isinstance(holder, dict) and isinstance(part, str) and (may_add or holder.get(part) is not None):
        keys = [part]
    return [Place(holder, key, (*place.keys, key)) for key in keys]


def _changed(value: Any, operation: Callable[[Decimal, Decimal], Decimal], by: Decimal, key: str) -> Any:
    """A number, or every figure of a list, a plan by year or a figure by phase."""
    if isinstance(value, list):
        return [_changed(item, operation, by, key) for item in value]
    if isinstance(value, dict):
        if not all(year.isdigit() or year in PHASES for year in value):
            raise ValueError(f"is a section, not a number; name one of its keys: {', '.join(value)}")
        return {year: _changed(item, operation, by, key) for year, item in value.items()}
    return _typed_like(key, f"{operation(parse_decimal(value), by):f}")
