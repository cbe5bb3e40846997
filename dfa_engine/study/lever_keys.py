"""Writing a lever out, so that a dotted key can reach one line or year of it and leave the rest as it was."""

from collections.abc import Sequence
from typing import Any

from dfa_engine.errors import suggest
from dfa_engine.schema.numbers import parse_decimal
from dfa_engine.schema.settings import Keys
from dfa_engine.study.levers import LeverSettings, is_by_line

Part = str | int | None  # of a dotted key. None stands for *


def line_names(study: dict[str, Any]) -> tuple[str, ...]:
    return tuple(study["lines"]) if isinstance(study.get("lines"), dict) else ()


def written_out(study: dict[str, Any], parts: Sequence[Part], verb: str) -> list[Part]:
    """Give the lever that `parts` names the form that they need, in place. Returns the parts that then reach it."""
    if len(parts) < 2 or parts[0] != "levers" or parts[1] not in LeverSettings.model_fields:
        return list(parts)
    name, rest = str(parts[1]), list(parts[2:])
    if not study.get("levers"):
        study["levers"] = {}
    levers = study["levers"]
    if not isinstance(levers, dict) or (not rest and verb in ("set", "remove")):
        return list(parts)
    if levers.get(name) is None and verb == "scale":
        raise ValueError(f"is a change against the plan, and there is none to scale; set levers.{name}, as in 15%")

    lines = line_names(study)
    if is_by_line(levers.get(name), lines) and (not rest or _is_a_time(rest[0], lines)):
        rest = [None, *rest]
    if not rest or _is_a_time(rest[0], lines):
        _write_out_years(levers, name, rest, verb, study)
        return ["levers", name, *rest]

    if isinstance(rest[0], str) and rest[0] not in lines and verb != "remove":
        raise ValueError(f"there is no line named '{rest[0]}'; {suggest(rest[0], lines)}")
    by_line = levers[name] = _by_line(levers.get(name), name, study)
    chosen = _lines_acted_on(name, study) if rest[0] is None else [str(rest[0])]
    for line in chosen if verb in ("set", "add") else ():
        if by_line.get(line) is None:
            by_line[line] = 0
        _write_out_years(by_line, line, rest[1:], verb, study)
    return ["levers", name, *rest]


def drop_emptied(study: dict[str, Any], removed: Keys) -> None:
    """Take out, in place, a lever or a line of it that the removal of a key has left with no figure."""
    if removed[0] != "levers":
        return
    for depth in range(len(removed) - 1, 1, -1):
        holder = study
        for key in removed[: depth - 1]:
            holder = holder.get(str(key)) or {}
        if holder.get(str(removed[depth - 1])) == {}:
            del holder[str(removed[depth - 1])]


def is_zero(figures: object) -> bool:
    """Whether a figure, or every figure of a plan or a section, is zero or left out."""
    if isinstance(figures, dict):
        return all(map(is_zero, figures.values()))
    if isinstance(figures, list):
        return all(map(is_zero, figures))
    try:
        return figures is None or parse_decimal(figures) == 0
    except ValueError:
        return False


def _is_a_time(part: Part, lines: tuple[str, ...]) -> bool:
    """Whether it is a year, or a place in a list."""
    return isinstance(part, int) or (part is not None and part.isdigit() and part not in lines)


def _by_line(lever: Any, name: str, study: dict[str, Any]) -> dict[str, Any]:
    if lever is None:
        return {}
    if is_by_line(lever, line_names(study)):
        return lever
    return {line: lever.copy() if isinstance(lever, dict | list) else lever for line in _lines_acted_on(name, study)}


def _lines_acted_on(name: str, study: dict[str, Any]) -> list[str]:
    """A lever that names any other line is refused, though one for all lines passes over it."""
    return [line for line in line_names(study) if _acts_on(name, study["lines"][line])]


def _acts_on(name: str, line: object) -> bool:
    if not isinstance(line, dict):
        return False
    premium = line.get("premium")
    writes = isinstance(premium, dict) and not is_zero([premium.get("written"), premium.get("rate")])
    has_claims = line.get("payment_pattern") is not None and (writes or premium is None)
    if name == "claims_cost":
        return has_claims
    return writes or (has_claims and name == "volume")


def _write_out_years(holder: dict[str, Any], key: str, rest: list[Part], verb: str, study: dict[str, Any]) -> None:
    """A lever is 0 where it is left out, and each of its figures holds until the next year that is named."""
    if verb not in ("set", "add") or (verb == "set" and not rest):
        return
    first_year = str(study.get("start_year"))
    if holder.get(key) is None:
        holder[key] = 0
    year = rest[0] if rest and isinstance(rest[0], str) and rest[0].isdigit() else None
    if year and not isinstance(holder[key], dict | list):
        holder[key] = {first_year: holder[key]}
    if isinstance(plan := holder[key], dict):
        plan.setdefault(first_year, 0)
        earlier = [each for each in plan if year and each.isdigit() and int(each) <= int(year)]
        if earlier:
            plan.setdefault(year, plan[max(earlier, key=int)])
