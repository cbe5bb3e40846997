"""Small studies that mix features, each made from a seed.

A feature is a function in `features/` that changes the study. To add one:

    @feature(needs=["claims"], shows="reinsurance/layer/recoveries")
    def layer(study, chance):
        study["reinsurance"]["layer"] = {..., "attachment": Money(chance.uniform(20, 40))}

Mark every amount as `Money`, and put a `Table` where the study names a data file.
"""

import os
import random
from collections.abc import Callable
from typing import NamedTuple

FIXED_SEEDS = range(16)
START_YEAR = 2027
LONGEST_HORIZON = 6  # so a plan by year needs this many figures
LINES = ("motor", "home")


def _seeds():
    """`DFA_INVARIANT_SEEDS=100:400` runs those seeds in place of the fixed ones."""
    if asked := os.environ.get("DFA_INVARIANT_SEEDS"):
        return range(*map(int, asked.split(":")))
    return FIXED_SEEDS


SEEDS = _seeds()


class Money(float):
    """An amount, as against a rate or a count."""


class Table(NamedTuple):
    """A data file, which is written when the study is run."""

    headings: list
    rows: list


class Feature(NamedTuple):
    add: Callable
    odds: float
    needs: tuple
    tags: frozenset
    one_of: str | None
    shows: str | None


FEATURES = {}


def feature(odds=0.5, needs=(), tags=(), one_of=None, shows=None):
    """List a feature. Features are added in the order in which they are listed.

    odds: its chance of being in a study that has all that it `needs`, each a feature's name or a tag.
    tags: words by which other features need it, and by which a test leaves it out.
    one_of: a family whose members take turns by seed, such as the models of the short rate. It is also a tag.
    shows: a pattern of series that are not all zero once it acts. Without one, it must move some series.
    """

    def listed(add):
        words = {add.__name__, *tags}
        if one_of:
            words.add(one_of)
        FEATURES[add.__name__] = Feature(add, odds, tuple(needs), frozenset(words), one_of, shows)
        return add

    return listed


def chosen(seed, without=(), having=()):
    """The names of a seed's features. Those that `having` names or tags are taken whatever their odds."""
    known = set().union(*(each.tags for each in FEATURES.values()))
    assert known >= {*without, *having}, "no feature has that name or tag"
    names = []
    present = set()
    for name, each in FEATURES.items():
        if each.tags & set(without) or not present.issuperset(each.needs):
            continue
        if each.one_of:
            family = [other for other in FEATURES if FEATURES[other].one_of == each.one_of]
            is_drawn = name == family[seed % len(family)]
        else:
            is_drawn = random.Random(f"{seed} has {name}").random() < each.odds or each.tags & set(having)
        if is_drawn:
            names.append(name)
            present |= each.tags
    return names


def generate(seed, without=(), having=()):
    """A study. Each feature has its own random numbers, so adding or leaving out one does not redraw the others."""
    study = {
        "start_year": START_YEAR,
        "years": 2 + seed % 2,
        "paths": 256,
        "seed": seed,
        "economy": {},
        "assets": {"cash": Money(2500)},
        "company": {},
        "lines": {name: {"premium": {"written": Money(1000)}} for name in LINES},
        "catastrophes": {},
        "reinsurance": {},
    }
    for name in chosen(seed, without, having):
        FEATURES[name].add(study, random.Random(f"{seed} draws {name}"))
    return study


def scaled(part, factor):
    """A copy of a study, or of a part of one, with every amount multiplied."""
    if isinstance(part, Money):
        return Money(part * factor)
    if isinstance(part, Table):
        return Table(part.headings, scaled(part.rows, factor))
    if isinstance(part, dict):
        return {key: scaled(value, factor) for key, value in part.items()}
    if isinstance(part, list):
        return [scaled(value, factor) for value in part]
    return part


def by_year(chance, low, high):
    """A plan with a figure for each year."""
    return [chance.uniform(low, high) for _ in range(LONGEST_HORIZON)]


def some(chance, **keys):
    """Each key with even odds."""
    return {key: value for key, value in keys.items() if chance.random() < 0.5}


def lines_of(peril):
    """The lines that it hits."""
    return list(peril.get("lines") or peril["table"]["lines"])


def some_lines(study, chance):
    """The settings of one line, or of both."""
    return [study["lines"][name] for name in chance.sample(LINES, chance.randint(1, 2))]
