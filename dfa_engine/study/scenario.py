"""Scenarios: changes to a study's keys, made before it is validated."""

import copy
import re
from collections.abc import Callable, Iterator
from operator import add, mul
from typing import Any

from pydantic import Field, ValidationError

from dfa_engine.errors import Fault, suggest
from dfa_engine.schema.numbers import Number, parse_number
from dfa_engine.schema.settings import Name, Named, Settings, Text, problems_in
from dfa_engine.study.document import dotted, locate

_PART = re.compile(r"""(?:"([^"]*)"|'([^']*)'|([^.\[]+))((?:\[\d+\])*)(?:\.(?=.)|$)""")
_ANY = None  # stands for * among a key's parts

Part = str | int | None


class ScenarioSettings(Settings):
    name: Name | None = Field(None, description="Shown with the results.")
    description: Name | None = Field(None, description="For the reader.")
    set: Named[Any] = Field({}, description="Dotted keys and their new values.")
    scale: Named[Number] = Field({}, description="Dotted keys and what to multiply them by.")
    add: Named[Number] = Field({}, description="Dotted keys and what to add to them.")
    remove: tuple[Name, ...] = Field((), description="Dotted keys to take out.")


def apply(scenario: dict[str, Any], study: dict[str, Any], named: set[str], file: str | None) -> list[Fault]:
    """Change `study` in place. Under the keys in `named` stand the user's own names."""
    try:
        settings = ScenarioSettings.model_validate(scenario)
    except ValidationError as error:
        return [locate(scenario, keys, message, file) for keys, message in problems_in(error)]
    faults = []
    for verb in ("remove", "set", "scale", "add"):
        for key in scenario.get(verb) or ():
            try:
                # Last first, so that removing from a list moves nothing still to be removed.
                for holder, last in reversed(list(_matches(study, _parts(key), named if verb == "set" else None))):
                    if verb == "remove":
                        del holder[last]
                    elif verb == "set":
                        holder[last] = copy.deepcopy(scenario[verb][key])
                    else:
                        by = getattr(settings, verb)[key]
                        holder[last] = _changed(holder[last], mul if verb == "scale" else add, by, key)
            except ValueError as error:
                place = (key.file, key.line) if isinstance(key, Text) else (file, None)
                faults.append(Fault(str(error), *place, key))
    return faults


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


def _matches(study: dict[str, Any], parts: list[Part], named: set[str] | None) -> Iterator[tuple[Any, Any]]:
    """Each container and key that `parts` names. With `named`, keys that are left out may be added."""
    places: list[tuple[Any, Any]] = [([study], 0)]
    for depth, part in enumerate(parts):
        holders, is_last = [holder[key] for holder, key in places], depth + 1 == len(parts)
        # A section on the way is added too, but never a name, which is more likely misspelt than new.
        on_the_way = named is not None and _ANY not in parts and not (depth and parts[depth - 1] in named)
        if on_the_way and not is_last and isinstance(holders[0], dict) and not holders[0].get(part):
            holders[0][part] = {}
        places = [place for holder in holders for place in _within(holder, part, named is not None and is_last)]
        if not places:
            there = sorted({key for holder in holders if isinstance(holder, dict) for key in holder})
            where = dotted(tuple("*" if step is _ANY else step for step in parts[:depth])).replace('"*"', "*")
            fix = suggest(str(part), there) if there else "it holds no keys; set it as a whole"
            raise ValueError(f"matches nothing: {where or 'the study'} has no '{'*' if part is _ANY else part}'; {fix}")
    yield from places


def _within(holder: Any, part: Part, may_add: bool) -> list[tuple[Any, Any]]:
    if isinstance(holder, list):
        return [(holder, at) for at in range(len(holder)) if part in (_ANY, at)]
    if not isinstance(holder, dict) or isinstance(part, int):
        return []
    if part is _ANY:
        return [(holder, key) for key in holder]
    return [(holder, part)] if may_add or holder.get(part) is not None else []


def _changed(value: Any, operation: Callable[[float, float], float], by: float, key: str) -> Any:
    """A number, or every figure of a list or a plan by year."""
    if isinstance(value, list):
        return [_changed(item, operation, by, key) for item in value]
    if isinstance(value, dict):
        if not all(year.isdigit() for year in value):
            raise ValueError(f"is a section, not a number; name one of its keys: {', '.join(value)}")
        return {year: _changed(item, operation, by, key) for year, item in value.items()}
    return _typed_like(key, repr(operation(parse_number(value), by)))
