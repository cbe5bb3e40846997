"""How small a claim could still reach a treaty, found from a trial of the economy and of development."""

from collections.abc import Mapping, Sequence

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.economy.generator import Economy
from dfa_engine.economy.model import EconomyModel
from dfa_engine.reinsurance.structure import Structure
from dfa_engine.reinsurance.subject import Segment
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.simulation.line import LineModel

Reaches = Mapping[Segment, Floats]  # a ground-up size in today's money, for each accident year
_TRIAL = range(2048)


@np.errstate(all="ignore")
def reaches(lines: Sequence[LineModel], economy_model: EconomyModel, structure: Structure, years: int) -> Reaches:
    """The least on any trial path, at any year end. The few paths that go lower are dealt with as they come."""
    found = {
        segment: np.full(years, np.inf)
        for segment in (Segment(line.name, "claims", name) for line in lines for name in line.claim_types)
        if any(structure.watches(segment, year) for year in range(years))
    }
    if not found:
        return found
    drivers = Drivers([], _TRIAL)
    economy = Economy(economy_model, _TRIAL, drivers)
    watched = {line: line.accident_years(economy, _TRIAL) for line in lines if any(s.line == line.name for s in found)}
    scales = {}
    for year in range(years):
        economy.advance(year)
        for line, accident_years in watched.items():
            prices = accident_years.advance(year, drivers, line.reserve_shocks[year])
            claims_cost = np.full(prices.size, line.plan.claims_cost[year])
            for name, kind in line.claim_types.items():
                segment = Segment(line.name, "claims", name)
                scales[segment, year] = kind.scales(year, prices, claims_cost, drivers.levels(line.mixing_stream, 0))
                for origin in accident_years.open_years(year):
                    if (least := structure.least_claim(segment, origin, accident_years)) is not None:
                        floors = kind.floors(least, scales[segment, origin])
                        found[segment][origin] = np.fmin(found[segment][origin], floors.min())
    return found
