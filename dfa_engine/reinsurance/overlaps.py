"""Mistakes in a programme that no treaty shows by itself."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from dfa_engine.reinsurance.aggregate import layer
from dfa_engine.reinsurance.excess_of_loss import Excess
from dfa_engine.reinsurance.layers import Layer
from dfa_engine.reinsurance.proportional import Proportional
from dfa_engine.reinsurance.retrospective import AdverseDevelopmentCover, Retrospective
from dfa_engine.reinsurance.segments import Segment
from dfa_engine.reinsurance.stop_loss import StopLoss
from dfa_engine.reinsurance.structure import Placed
from dfa_engine.reinsurance.surplus_share import SurplusShare
from dfa_engine.reinsurance.treaty import Treaty, percentage
from dfa_engine.schema.settings import Problem, problem

Covers = Mapping[str, list[Segment]]
_FIX = "lower a share, or give the one that applies later a higher inuring rank"


def uncovered(treaties: Mapping[str, Treaty], covers: Covers) -> Iterator[Problem]:
    for name, treaty in treaties.items():
        for at, covered in enumerate(treaty.covers):
            if not any(segment.kind in treaty.sees for segment in covers[covered]):
                yield problem((name, "covers", at), f"'{covered}' {treaty.lacking}")


class _Meeting(NamedTuple):
    """Treaties of one rank that see the same loss."""

    accident_year: int
    segment: Segment
    treaty_years: dict[str, int]  # by name


def _meetings(treaties: Mapping[str, Treaty], covers: Covers, start_year: int, years: int) -> Iterator[_Meeting]:
    met: dict[tuple[int, Segment, int, str], dict[str, int]] = defaultdict(dict)
    for name, treaty in treaties.items():
        placed = Placed(name, treaty, treaty.segments(covers), treaty.in_force(start_year, years))
        for year in range(years):
            for treaty_year in placed.treaty_years(year):
                covered = placed.policies(treaty_year, year)
                for segment, policies in product(placed.segments, ("new", "old")):
                    if covered in ("all", policies):
                        met[year, segment, treaty.inuring, policies][name] = treaty_year
    return (_Meeting(year, segment, each) for (year, segment, _, _), each in met.items() if len(each) > 1)


def overceded(treaties: Mapping[str, Treaty], covers: Covers, start_year: int, years: int) -> Iterator[Problem]:
    """Treaties of one rank that would together pay more than a loss, or than a slice of it."""
    reported = set()
    for year, segment, treaty_years in _meetings(treaties, covers, start_year, years):
        names = tuple(treaty_years)
        most = _most_ceded([(treaties[name], own) for name, own in treaty_years.items()], covers, segment)
        if most > 1 + 1e-9 and names not in reported:
            reported.add(names)
            cause = f"{' and '.join(names)} together cede {percentage(most)} of a loss of {segment.line}"
            cause += f" in {start_year + year}"
            if min(treaty_years.values()) < year:
                cause += " on the policies of the year before"
            yield problem(names[-1], f"{cause}, which is above 100%; {_FIX}")


def unranked(treaties: Mapping[str, Treaty], covers: Covers, start_year: int, years: int) -> Iterator[Problem]:
    """Treaties of unlike types nearly always inure to each other."""
    for names in {tuple(each.treaty_years): None for each in _meetings(treaties, covers, start_year, years)}:
        met = [treaties[name] for name in names]
        if len({type(treaty) for treaty in met}) > 1 and not any(treaty.given("inuring") for treaty in met):
            yield problem(
                names[-1], f"{' and '.join(names)} see the same loss; if one applies first, give inuring ranks"
            )


def surplus_behind_surplus(treaties: Mapping[str, Treaty], covers: Covers) -> Iterator[Problem]:
    """Their shares are both of the whole sum insured, so the later one would take too little of a net loss."""
    surpluses = {name: treaty for name, treaty in treaties.items() if isinstance(treaty, SurplusShare)}
    for (first, earlier), (second, later) in permutations(surpluses.items(), 2):
        if earlier.inuring < later.inuring and set(earlier.segments(covers)) & set(later.segments(covers)):
            cause = f"comes after {first}, and so takes its share only of what that leaves"
            yield problem(
                (second, "inuring"), f"{cause}; a second surplus has the first one's rank, and a higher retention"
            )


def _slice(treaty: Treaty, year: int, segment: Segment) -> tuple[str, Layer] | None:
    """The layer that a treaty takes, and of what. None for one that takes a share of everything."""
    if isinstance(treaty, Excess):
        return "each loss", treaty.layer(year)
    if isinstance(treaty, Proportional) and treaty.event_limit and segment.kind == "catastrophes":
        return "each loss", Layer(0.0, treaty.event_limit.at(year))
    if isinstance(treaty, AdverseDevelopmentCover):
        return "the total", Layer(treaty.attachment, treaty.most, 0.0, np.inf)
    if isinstance(treaty, Retrospective):
        return "the total", Layer(0.0, treaty.most, 0.0, np.inf)
    if isinstance(treaty, StopLoss):
        attachment, limit = (treaty.attachment, treaty.limit)
        if treaty.attachment_ratio:
            attachment, limit = (treaty.attachment_ratio, treaty.limit_ratio)
        width = limit.at(year) if limit else (0.0 if treaty.limit or treaty.limit_ratio else np.inf)
        unit = "the loss ratio" if treaty.attachment_ratio else "the total"
        return unit, Layer(attachment.at(year) if attachment else 0.0, width, 0.0, np.inf)
    return None


def _most_ceded(treaties: list[tuple[Treaty, int]], covers: Covers, segment: Segment) -> float:
    """Each treaty comes with its year. What cannot be told from the terms alone is caught as the paths are run."""
    quota = 0.0
    stacks: dict[object, dict[tuple[float, float], list[tuple[Layer, float]]]] = defaultdict(lambda: defaultdict(list))
    for treaty, year in treaties:
        if isinstance(treaty, SurplusShare):
            continue  # its share differs from risk to risk
        if (found := _slice(treaty, year, segment)) is None:
            quota += treaty.share.at(year)
        else:
            unit, taken = found
            # Layers of different totals cannot be compared.
            stack = unit if unit == "each loss" else (unit, *treaty.segments(covers))
            stacks[stack][taken[:2]].append((taken, treaty.share.at(year)))
    most = quota
    for by_layer in stacks.values():
        # Treaties on one layer may follow each other in the aggregate.
        layers = [
            (*bounds, _thickest([(taken.aggregate_deductible, taken.aggregate_limit, share) for taken, share in alike]))
            for bounds, alike in by_layer.items()
        ]
        tops = np.array([min(attachment + limit, 1e100) for attachment, limit, _ in layers if attachment + limit > 0])
        ceded = sum(share * layer(tops, attachment, limit) for attachment, limit, share in layers)
        most = max(most, _thickest(layers), quota + float(np.max(ceded / tops, initial=0.0)))
    return most


def _thickest(bands: list[tuple[float, float, float]]) -> float:
    """The most that bands (start, width, share) add up to at any point."""
    return max(
        sum(share for start, width, share in bands if start <= point < (start + width) * (1 - 1e-9))
        for point, _, _ in bands
    )
