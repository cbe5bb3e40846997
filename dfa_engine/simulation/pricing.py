"""Building a model, with its treaties' expected recoveries found from a trial run."""

from functools import reduce
from itertools import pairwise

import numpy as np

from dfa_engine.economy.generator import Economy
from dfa_engine.reinsurance.ceding import cede
from dfa_engine.reinsurance.cohort import Cohort
from dfa_engine.reinsurance.quotes import FEWEST_RECOVERIES, Experience
from dfa_engine.reinsurance.segments import Segment
from dfa_engine.reinsurance.structure import Placed
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.simulation.business import Business
from dfa_engine.simulation.developments import developments
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.runner import Workers, each_block, largest_block
from dfa_engine.simulation.series import Block
from dfa_engine.study.document import dotted
from dfa_engine.study.settings import StudySettings
from dfa_engine.study.shocks import ShockSettings

# A price belongs to the study, so the trial takes no notice of its random numbers, shocks or management.
_TRIAL = {"seed": 2**63, "draws": "independent", "shocks": ShockSettings(), "management": None}
_NO_BEARING = {
    "name",
    "description",
    "paths",
    "assets",
    "company",
    "basis",
    "ruin_threshold",
    "output",
    "recoverables",
    *_TRIAL,
}
_BLOCK = 8192
_FEWEST_FOR_A_PRICE = 100  # recoveries, for a standard error of a tenth

Trials = dict[str, Experience]  # by treaty
Prices = dict[str, Trials]  # the trials already run, by what they depend on


def build(study: StudySettings, workers: Workers, prices: Prices, quoted_on: StudySettings | None = None) -> Model:
    """With `quoted_on`, reinsurers price these treaties on that study's claims."""
    model = Model(study)
    if study.recoverables == "expected" and model.structure.towers:
        model.developments = developments(Model(study.model_copy(update=_TRIAL), to_ultimate=True), workers)
    quoted = _needing_quotes(model)
    if not quoted:
        return model
    subject = quoted_on.model_copy(update={"reinsurance": study.reinsurance}) if quoted_on else study
    key = subject.model_dump_json(exclude=_NO_BEARING)
    if key not in prices:
        prices[key] = _trials(Model(subject.model_copy(update=_TRIAL), to_ultimate=True), workers)
    for name, placed in quoted.items():
        model.quotes[name] = prices[key][name].quote()
        if cause := _doubt(placed, prices[key][name]):
            model.notes.append(f"{dotted(('reinsurance', name))}: {cause}")
    return model


def _needing_quotes(model: Model) -> dict[str, Placed]:
    return {
        placed.name: placed
        for placed in model.structure.placed
        if placed.name and placed.years and placed.treaty.needs_quote(placed.lines)
    }


def _paths_for(placed: Placed) -> int:
    """A price needs more than shares of it do. A treaty on a total learns only once from each path, so needs most."""
    if placed.treaty.loading is None:
        return 8192
    return 32_768 if placed.treaty.by_occurrence else 131_072


def _doubt(placed: Placed, experience: Experience) -> str | None:
    treaty = placed.treaty
    years = [year for year in placed.years if treaty.share.at(year) and experience.losses[year].any()]
    count = experience.effective_counts()[years].min(initial=np.inf)
    if treaty.loading is not None and count < _FEWEST_FOR_A_PRICE:
        return "is seldom reached in the trial that prices it, so its premium is rough; give a premium instead"
    # One peril's events are shared among its lines in the same way, however large they are.
    is_one_peril = len({segment[1:] for segment in placed.segments}) == 1 and placed.segments[0].kind == "catastrophes"
    if treaty.loading is None and count < FEWEST_RECOVERIES and not is_one_peril:
        return "is seldom reached in the trial that shares its cost among lines, so that is rough; give cost_shares"
    return None


def _trials(model: Model, workers: Workers) -> Trials:
    """A term on subject premium waits for the prices that inure to it, so each such rank runs the trial again."""
    quoted = _needing_quotes(model)
    ranks = [placed.treaty.inuring for placed in quoted.values()]
    waiting = {
        treaty.inuring
        for treaty in model.study.reinsurance.values()
        if treaty.cover_follows_premium() and min(ranks) < treaty.inuring <= max(ranks)
    }
    for _ in range(1 + len(waiting)):
        trials: Trials = {}
        for start, stop in pairwise(sorted({0, *map(_paths_for, quoted.values())})):
            unfinished = {name: placed for name, placed in quoted.items() if _paths_for(placed) > start}
            for name, more in _run(model, unfinished, range(start, stop), workers).items():
                trials[name] = trials[name].plus(more) if start else more
        model.quotes = {name: experience.quote() for name, experience in trials.items()}
    return trials


def _run(model: Model, treaties: dict[str, Placed], paths: range, workers: Workers) -> Trials:
    towers = [model.structure.tower_of(placed) for placed in treaties.values()]
    segments = {segment for tower in towers for segment in tower.segments}
    # The blocks are the same for any number of workers, and so is the rounding of their sum.
    size = min(_BLOCK, largest_block(model))
    blocks = [paths[start : start + size] for start in range(0, len(paths), size)]
    found = list(each_block(lambda block: _to_ultimate(model, segments, block), blocks, workers))
    return {name: reduce(Experience.plus, (each[name] for each in found)) for name in treaties}


@np.errstate(all="ignore")
def _to_ultimate(model: Model, segments: set[Segment], paths: range) -> Trials:
    """Write the study's years, and run them off until all is paid. Only `segments` are drawn."""
    years = model.study.years
    drivers = Drivers(model.copulas, paths)
    economy = Economy(model.economy, paths, drivers)
    business = Business(model, economy, drivers, Block(model.insurance_layout(), years, paths), segments)
    cohorts = business.reserve_cohorts()
    for year in range(model.needs.years):
        if year < years:
            business.set_rates(year, None)
        economy.advance(year)
        if year < years:
            business.incur(year)
            cohorts += business.new_cohorts(year)
        else:
            business.run_off(year)
    return _experience(cohorts, years)


def _experience(cohorts: list[Cohort], years: int) -> Trials:
    """A treaty year that attaches to risks is judged by its first accident year, which every horizon holds."""
    found: Trials = {}
    for cohort in cohorts:
        gross = cohort.gross()
        outcome = cede(gross, cohort.ranks)
        for cover, cession in outcome.cessions.items():
            cover.account.take(cohort.origin, cession, gross.valuation.units)
            name, year = cover.account.placed.name, cover.account.year
            if name is not None and year == cohort.origin:
                if name not in found:
                    found[name] = Experience.none(years, len(cover.segments))
                found[name].note(year, cover.segments, outcome.seen[cover], cession, cover.account.exposures)
    return found
