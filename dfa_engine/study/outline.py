"""The outline of the study format, read off its settings classes."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any, get_args, get_origin

from dfa_engine.schema.settings import Settings
from dfa_engine.study.settings import StudySettings

ANY_NAME = "NAME"


def sections(kind: Any = StudySettings, keys: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], type[Settings]]]:
    """Each settings class, with the keys that lead to it."""
    if isinstance(kind, type) and issubclass(kind, Settings):
        yield keys, kind
        for name, field in kind.model_fields.items():
            yield from sections(field.annotation, (*keys, name))
    elif get_origin(kind) is dict:
        yield from sections(get_args(kind)[1], (*keys, ANY_NAME))
    else:
        for inner in get_args(kind):
            yield from sections(inner, keys)


@cache
def homes() -> dict[str, list[str]]:
    """For each key, where it may stand."""
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for keys, kind in sections():
        for name in kind.model_fields:
            found[name][f"under {'.'.join(keys)}" if keys else "at the top level"] = None
    return {name: list(places) for name, places in found.items()}


@cache
def named_sections() -> set[str]:
    """The keys under which the user's own names stand."""
    return {keys[-2] for keys, _ in sections() if keys[-1:] == (ANY_NAME,)}


@cache
def ready_sections() -> set[str]:
    """The sections that every study has with their defaults, whether or not it writes them."""
    fields = [item for _, kind in sections() for item in kind.model_fields.items()]
    return {
        name for name, field in fields if isinstance(field.default, Settings) and not field.default.model_fields_set
    }
