"""Single claims and events, as an excess of loss treaty sees them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dfa_engine.arrays import Floats, Ints
from dfa_engine.kernels import kernel
from dfa_engine.reinsurance.collection import as_paid
from dfa_engine.reinsurance.layers import Layer
from dfa_engine.reinsurance.segments import Segment
from dfa_engine.reinsurance.sources import Source
from dfa_engine.reinsurance.subject import Cession, Recovery, Subject, covered, ultimate_of
from dfa_engine.reinsurance.treaty import Terms
from dfa_engine.reserves.unit import PAID, RESERVE, Money


class Aggregate(NamedTuple):
    """What a layer's aggregate terms make of some losses."""

    recovered: Floats  # by each
    deducted: Floats  # from each, by the aggregate deductible
    to_date: Floats | None  # each path's losses to the layer in the treaty year, if there are such terms


class LossesToLayer:
    """The claims or events that reach a layer. The others recover nothing and use up no cover."""

    def __init__(self, subject: Subject, segments: Sequence[Segment], money: Money, layer: Layer) -> None:
        self._layer = layer
        self._path_count = subject.path_count
        self._by_source = {
            source: _OfSource(subject, source, segments, money, layer) for source in subject.sources_of(segments)
        }
        self.paths: Ints = _joined([each.paths for each in self._by_source.values()])  # of each loss
        self.amounts: Floats = _joined([each.losses for each in self._by_source.values()])  # in `money`

    def in_aggregate(self, in_layer: Floats, terms: Terms) -> Aggregate:
        if not self._layer.has_aggregate_terms:
            return Aggregate(in_layer, np.zeros(in_layer.size), None)
        to_date = np.zeros(self._path_count)
        if terms.earlier:
            to_date += terms.used_earlier()
        recovered, deducted = self._layer.in_aggregate(self.paths, in_layer, self._order(terms.inures), to_date)
        return Aggregate(recovered, deducted, to_date)

    def collection(self, recovered: Floats, deducted: Floats) -> Cession:
        ceded = {}
        recoveries = []
        start = 0
        for source, each in self._by_source.items():
            own = slice(start, start + each.paths.size)
            start = own.stop
            if each.is_paid_in_instalments:
                ceded[source] = each.in_instalments(self._layer, recovered[own], deducted[own])
            else:
                ceded[source] = each.in_step(recovered[own])
            recoveries += [Recovery(source.segments[at], ceded[source][at], each.paths) for at in each.covered]
        return Cession(recoveries, lambda source: self._by_source[source].among_all(ceded[source]))

    def _order(self, inures: bool) -> Ints | None:
        """The losses' places in the order of their dates, or None where the order in which they stand is as good."""
        first, *others = self._by_source.values()
        # Claims of one type are drawn in random order. Which of them takes the cover matters only if they then differ.
        are_alike = first.source.are_paid_alike and not first.is_paid_in_instalments and not inures
        if not others and (first.source.is_in_date_order or are_alike):
            return None
        dates = _joined([each.dates() for each in self._by_source.values()])
        return np.argsort((dates * 65536).astype(np.uint16), kind="stable")  # 16 bits sort in linear time


def _joined(arrays: Sequence[Any]) -> Any:
    return np.concatenate(arrays) if arrays[1:] else arrays[0]


class _OfSource:
    """Those of one claim type or peril."""

    def __init__(
        self, subject: Subject, source: Source, segments: Sequence[Segment], money: Money, layer: Layer
    ) -> None:
        self.source = source
        self.covered = [at for at, segment in enumerate(source.segments) if segment in segments]
        self._segments = segments
        self._units = [subject.valuation.units[source.segments[at].line] for at in self.covered]
        self.is_paid_in_instalments = any(unit.in_instalments for unit in self._units)
        self._listed = self.occurrences = subject.occurrences(source)
        self.losses = self._in(money)
        self._places = layer.reached_by(self.losses)
        if self._places.size < self.losses.size:
            self.occurrences = self._listed.chosen(self._places)
            self.losses = self.losses[self._places]
        self.paths = self.occurrences.paths

    def among_all(self, ceded: Floats) -> Floats:
        """What is ceded of these, in the shape of the amounts of all the source's occurrences."""
        if self.occurrences is self._listed:
            return ceded
        of_all = np.zeros(self._listed.amounts.shape)
        of_all[:, :, self._places] = ceded
        return of_all

    def _in(self, money: Money) -> Floats:
        """Each listed one's ultimate, added up over the lines that are covered, in the money of the treaty's terms."""
        paths = self._listed.paths
        parts = []
        for at, unit in zip(self.covered, self._units, strict=True):
            amounts = self._listed.amounts[at]
            if money == "nominal":
                parts.append(ultimate_of(amounts))
            else:
                parts.append(np.empty(paths.size))
                paid, reserve, _ = unit.to_date
                _deflate(paths, amounts, paid, reserve, unit.ultimate(money), parts[-1])
        return sum(parts[1:], parts[0])

    def dates(self) -> Floats:
        return self.source.dates(self.occurrences)

    def in_step(self, recovered: Floats) -> Floats:
        """What is ceded, in the shape of the amounts, if each loss is settled in one sum at a date of the pattern."""
        shares = recovered / self.losses
        ceded = shares * self.occurrences.amounts
        if len(self.covered) < len(self.source.segments):
            ceded *= covered(self.source, self._segments)
        return ceded

    def in_instalments(self, layer: Layer, recovered: Floats, deducted: Floats) -> Floats:
        """The same, if the reinsurer pays only once a loss's own payments have passed what the company keeps of it."""
        amounts = self.occurrences.amounts[self.covered]
        nominal = sum(ultimate_of(amounts), np.zeros(self.paths.size))
        index = nominal / self.losses
        retained = (layer.attachment + deducted) * index
        most = recovered * index
        franchise = layer.franchise * index

        def wording(paid: Floats, which: Ints | slice) -> Floats:
            return np.clip(paid - retained[which], 0.0, most[which]) * (paid > franchise[which])

        ceded = np.zeros(self.occurrences.amounts.shape)
        ceded[self.covered] = as_paid(wording, list(amounts), self._units, self.paths)
        return ceded


@kernel
def _deflate(paths: Ints, amounts: Floats, paid: Floats, reserve: Floats, deflated: Floats, losses: Floats) -> None:
    """`paid`, `reserve` and `deflated` are one unit's, by path."""
    for at in range(paths.size):
        path = np.uint64(paths[at])
        losses[at] = (amounts[PAID, at] + amounts[RESERVE, at]) * deflated[path] / (paid[path] + reserve[path])
