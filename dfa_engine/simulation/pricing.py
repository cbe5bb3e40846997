"""Building a model, with the treaties that have a loading priced from a trial run."""

import numpy as np

from dfa_engine.arrays import Floats
from dfa_engine.schema.plan import Plan
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.projection import project
from dfa_engine.simulation.runner import Workers, blocks_of, each_block
from dfa_engine.study.document import dotted
from dfa_engine.study.settings import StudySettings
from dfa_engine.study.shocks import ShockSettings

# A price belongs to the study, so the trial takes no notice of its random numbers, shocks or management.
_TRIAL = {"seed": 2**63, "paths": 32_768, "draws": "independent", "shocks": ShockSettings(), "management": None}
_ROUGH, _TOKEN = 0.1, 2.0**-100


Prices = dict[str, tuple[Floats, Floats]]  # the trials already run, by what they depend on
_NO_BEARING = {"name", "description", "assets", "company", "basis", "ruin_threshold", "output", *_TRIAL}


def _recoveries(study: StudySettings, names: list[str], workers: Workers) -> tuple[Floats, Floats]:
    """Each treaty year's mean for 100% and the planned exposure, and its standard error, with shape (treaty, year)."""
    # A token premium comes back multiplied by the share placed and by each path's exposure.
    tokens = {name: study.reinsurance[name].model_copy(update={"premium": Plan(_TOKEN)}) for name in names}
    trial = Model(study.model_copy(update=_TRIAL | {"reinsurance": study.reinsurance | tokens}))

    def moments(paths: range) -> Floats:
        block = project(trial, paths)
        recoveries, premiums = (
            np.array([block.group("reinsurance", name)[key] for name in names])
            for key in ("treaty_year_recoveries", "premium")
        )
        return np.array([recoveries, recoveries**2, premiums / _TOKEN]).sum(axis=3) / trial.study.paths

    # The blocks are the same for any number of workers, and so is the rounding of their sum.
    means, squares, units = sum(
        each_block(moments, blocks_of(trial, 8), workers), np.zeros((3, len(names), study.years))
    )
    units = np.where(units > 0, units, np.inf)
    return means / units, np.sqrt(np.maximum(squares - means**2, 0.0) / trial.study.paths) / units


def build(study: StudySettings, workers: Workers, prices: Prices, quoted_on: StudySettings | None = None) -> Model:
    """With `quoted_on`, reinsurers price these treaties on that study's claims."""
    loaded = {name: treaty for name, treaty in study.reinsurance.items() if treaty.loading is not None}
    if not loaded:
        return Model(study)
    trial = quoted_on.model_copy(update={"reinsurance": study.reinsurance}) if quoted_on else study
    if (key := trial.model_dump_json(exclude=_NO_BEARING)) not in prices:
        prices[key] = _recoveries(trial, list(loaded), workers)
    means, errors = prices[key]
    treaties, warnings = dict(study.reinsurance), []
    for (name, treaty), mean, error in zip(loaded.items(), means, errors, strict=True):
        treaties[name] = treaty.model_copy(update={"premium": Plan(tuple((1 + (treaty.loading or 0)) * mean))})
        if treaty.share.over(study.years).any() and error.sum() >= _ROUGH * mean.sum():
            cause = "is seldom reached in the trial that prices it, so its premium is rough; give a premium instead"
            warnings.append(f"{dotted(('reinsurance', name))}: {cause}")
    model = Model(study.model_copy(update={"reinsurance": treaties}))
    model.notes += warnings
    return model
