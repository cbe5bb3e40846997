"""How small a claim could still reach a treaty or its limit, found from a trial of the economy."""

from collections.abc import Mapping, Sequence

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.economy.generator import Economy
from dfa_engine.economy.model import EconomyModel
from dfa_engine.reinsurance.segments import Segment
from dfa_engine.reinsurance.sources import least_claim
from dfa_engine.reinsurance.structure import Structure
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.simulation.line_model import LineModel

Ceilings = Mapping[Segment, Floats]  # a ground-up size in today's money, for each accident year
_TRIAL = range(2048)


@np.errstate(all="ignore")
def ceilings(lines: Sequence[LineModel], economy_model: EconomyModel, structure: Structure, years: int) -> Ceilings:
    """The size above which claims must be known one by one, and so cannot be pooled.

    It is the least on any trial path at the accident year's first year end, less the line's margin for later growth. No
    later year is looked at, so the horizon moves no draw. The few paths that go lower are dealt with as they come.
    """
    by_name = {line.name: line for line in lines}
    segments = [
        segment
        for segment in (Segment(line.name, "claims", name) for line in lines for name in line.claim_types)
        if segment.name in by_name[segment.line].large_claims
        or any(structure.reaches(segment, year) for year in range(years))
    ]
    if not segments:
        return {}
    of_treaties = {segment: np.full(years, np.inf) for segment in segments}
    of_limits = {segment: np.full(years, np.inf) for segment in segments}
    beyond_limits = {segment: np.full(years, np.inf) for segment in segments}
    drivers = Drivers([], _TRIAL)
    economy = Economy(economy_model, _TRIAL, drivers)
    accident_years = {name: by_name[name].accident_years(economy, _TRIAL) for name in {each.line for each in segments}}
    for year in range(years):
        economy.advance(year)
        prices = {name: each.advance(year, drivers, 0.0) for name, each in accident_years.items()}
        for segment in segments:
            line = by_name[segment.line]
            kind = line.claim_types[segment.name]
            claims_cost = np.full(len(_TRIAL), line.plan.claims_cost[year])
            scales = kind.scales(year, prices[line.name], claims_cost, drivers.levels(line.mixing_stream, 0))
            unit = accident_years[line.name].unit(year)
            to_treaty = least_claim(structure.reaches(segment, year), unit, kind.nominal_limit)
            for found, least in ((of_treaties, to_treaty), (of_limits, kind.nominal_limit / scales.prices)):
                if least is not None:
                    found[segment][year] = np.fmin.reduce(kind.floors(least / line.margin, scales), initial=np.inf)
            beyond_limits[segment][year] = kind.floors(kind.nominal_limit / scales.prices * line.margin, scales).max()
    for segment in segments:
        if large := by_name[segment.line].large_claims.get(segment.name):
            np.minimum(
                of_treaties[segment], large.choose(of_limits[segment], beyond_limits[segment]), out=of_treaties[segment]
            )
    return of_treaties
