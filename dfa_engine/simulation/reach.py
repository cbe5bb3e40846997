"""How small a claim could still reach a treaty, found from a trial of the economy."""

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
    """The least on any trial path at the accident year's first year end, less the line's margin for later growth.

    No later year is looked at, so the horizon moves no draw. The few paths that go lower are dealt with as they come.
    """
    found = {
        segment: np.full(years, np.inf)
        for segment in (Segment(line.name, "claims", name) for line in lines for name in line.claim_types)
        if any(structure.watches(segment, year) for year in range(years))
    }
    if not found:
        return found
    drivers = Drivers([], _TRIAL)
    economy = Economy(economy_model, _TRIAL, drivers)
    covered = [line for line in lines if any(segment.line == line.name for segment in found)]
    accident_years = {line: line.accident_years(economy, _TRIAL) for line in covered}
    for year in range(years):
        economy.advance(year)
        for line in covered:
            prices = accident_years[line].advance(year, drivers, 0.0)
            claims_cost = np.full(prices.size, line.plan.claims_cost[year])
            for name, kind in line.claim_types.items():
                segment = Segment(line.name, "claims", name)
                if (least := structure.least_claim(segment, year, accident_years[line])) is not None:
                    scales = kind.scales(year, prices, claims_cost, drivers.levels(line.mixing_stream, 0))
                    found[segment][year] = np.fmin.reduce(kind.floors(least / line.margin, scales), initial=np.inf)
    return found
