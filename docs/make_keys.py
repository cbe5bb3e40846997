"""Write study-keys.md from the settings classes: python docs/make_keys.py"""

import re
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from dfa_engine.schema.plan import Plan
from dfa_engine.schema.settings import Settings
from dfa_engine.study.outline import sections

PAGE = Path(__file__).with_name("study-keys.md")
OPENING = """# Study keys

`NAME` stands for a name of your own. A plan is one number, a list by year, or `{2028: ...}`.
[The guide](guide.md) says how to write numbers, and [Methods](methods.md) what the models assume.
"""


def _choices(kind: Any) -> list[str]:
    if get_origin(kind) is Literal:
        return list(get_args(kind))
    return [choice for inner in get_args(kind) for choice in _choices(inner)]


def _is_plan(kind: Any) -> bool:
    return kind is Plan or any(map(_is_plan, get_args(kind)))


def _default(field: FieldInfo) -> str:
    default = field.default.figures if isinstance(field.default, Plan) else field.default
    if field.is_required():
        return "required"
    if isinstance(default, str | bool):
        return f"`{default if isinstance(default, str) else str(default).lower()}`"
    return f"{default:,g}" if isinstance(default, int | float) else ""


def _row(name: str, field: FieldInfo) -> str:
    choices = ", ".join(f"`{choice}`" for choice in dict.fromkeys(_choices(field.annotation)))
    parts = ["A plan." if _is_plan(field.annotation) else "", field.description, choices and f"One of {choices}."]
    return f"| `{name}` | {_default(field)} | {' '.join(filter(None, parts))} |"


def _table(fields: dict[str, FieldInfo]) -> list[str]:
    return ["| Key | Default | Meaning |", "|---|---|---|", *(_row(*item) for item in fields.items()), ""]


def _alternatives(kinds: list[type[Settings]]) -> list[str]:
    """The keys that all kinds share, then each kind's own."""
    first = kinds[0].model_fields
    shared = {
        name: field
        for name, field in first.items()
        if field.description and all(repr(kind.model_fields.get(name)) == repr(field) for kind in kinds)
    }
    lines = _table(shared) if shared else []
    for kind in kinds:
        key = next((name for name, field in kind.model_fields.items() if not field.description), None)
        names = [f"`{key}: {name}`" for name in _choices(kind.model_fields[key].annotation)] if key else []
        lines += ["### " + (" or ".join(names) or re.sub("(?<=.)([A-Z])", r" \1", kind.__name__).capitalize()), ""]
        own = {name: field for name, field in kind.model_fields.items() if name != key and name not in shared}
        lines += _table(own) if own else []
    return lines


def page() -> str:
    places: dict[str, list[type[Settings]]] = {}
    for keys, kind in sections():
        kinds = places.setdefault(".".join(keys), [])
        kinds += [] if kind in kinds else [kind]
    lines, seen = [OPENING], {}
    for place, kinds in places.items():
        lines += [f"## `{place}`" if place else "## Top level", ""]
        if (first := seen.setdefault(tuple(kinds), place)) != place:
            lines += [f"As `{first}`.", ""]
        else:
            lines += _table(kinds[0].model_fields) if len(kinds) == 1 else _alternatives(kinds)
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
