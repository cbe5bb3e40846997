"""Warnings that many runs of one search, or many draws, give with other figures."""

import re
from collections.abc import Collection, Iterable

_FIGURE = re.compile(r"(?<![\w.\[])[-+]?\d[\d,.]*(e[-+]?\d+)?")  # but no part of a name or a key


def once_each(warnings: Iterable[str], own: Collection[str]) -> list[str]:
    """The first of each set of warnings that differ only in their figures. The study's `own` all stay."""
    alike: dict[str, list[str]] = {}
    for warning in warnings:
        kind = warning if warning in own else _FIGURE.sub("#", warning)
        alike.setdefault(kind, []).append(warning)
    return [f"{first} (and likewise at other values)" if others else first for first, *others in alike.values()]
