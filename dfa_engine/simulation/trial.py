"""One block of the trial from which treaties are priced."""

from collections.abc import Set

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.economy.generator import Economy
from dfa_engine.reinsurance.ceding import Cover, cede
from dfa_engine.reinsurance.cohort import Cohort
from dfa_engine.reinsurance.quotes import BOOK_SIZES, Experience
from dfa_engine.reinsurance.segments import Segment
from dfa_engine.reinsurance.subject import Portion, Subject, ultimate_of
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.simulation.business import Business
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.series import Block

Trials = dict[str, Experience]  # by treaty


@np.errstate(all="ignore")
def to_ultimate(model: Model, segments: Set[Segment], may_shrink: Set[str], paths: range) -> Trials:
    """Write the study's years, and run them off until all is paid.

    Only `segments` are drawn. The treaties in `may_shrink` are tried on smaller books too.
    """
    years = model.study.years
    drivers = Drivers(model.copulas, paths)
    economy = Economy(model.economy, paths, drivers)
    business = Business(model, economy, drivers, Block(model.insurance_layout(), years, paths), segments)
    cohorts = business.reserve_cohorts()
    for year in range(years):
        business.set_rates(year, None)
        economy.advance(year)
        business.incur(year)
        cohorts += business.new_cohorts(year)
    for year in range(years, model.needs.years):
        economy.advance(year)
        business.run_off(year)
    return _experience(cohorts, years, may_shrink)


def _experience(cohorts: list[Cohort], years: int, may_shrink: Set[str]) -> Trials:
    """A treaty year that attaches to risks is judged by its first accident year, which every horizon holds."""
    found: Trials = {}
    for cohort in cohorts:
        gross = cohort.gross()
        outcome = cede(gross, cohort.ranks)
        for cover, cession in outcome.cessions.items():
            cover.account.take(cohort.origin, cession, gross.valuation.units)
            name, year = cover.account.placed.name, cover.account.year
            if name is None or year != cohort.origin:
                continue
            if name not in found:
                found[name] = Experience.none(years, len(cover.segments))
            found[name].note(year, cover.segments, outcome.subject_losses[cover], cession, cover.account.exposures)
            if name in may_shrink:
                found[name].on_smaller_books[year] = _on_smaller_books(cover, outcome.subject_losses[cover])
    return found


def _on_smaller_books(cover: Cover, seen: Subject) -> Floats:
    """The treaty's recoveries over all paths, if every loss that it sees were smaller by each of the book sizes."""
    terms = cover.terms()

    def recovered(size: float) -> float:
        cession = cover.treaty.cede(Portion(seen, lambda _: size), terms)
        return sum(ultimate_of(recovery.amounts).sum() for recovery in cession.recoveries)

    return np.array(list(map(recovered, BOOK_SIZES)))
