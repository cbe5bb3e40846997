"""The reserve models that a study can name."""

from typing import Annotated

from dfa_engine.reserves.bootstrap.settings import BornhuetterFergusonSettings, CapeCodSettings, OdpSettings
from dfa_engine.reserves.calibrated.settings import CalibratedSettings
from dfa_engine.reserves.lifetime.settings import LifetimeSettings
from dfa_engine.reserves.linked import LinkedSettings
from dfa_engine.reserves.links.exposure import AdditiveSettings, SchnieperSettings
from dfa_engine.reserves.links.ratios import MackSettings, MurphySettings
from dfa_engine.reserves.norberg.settings import NorbergSettings
from dfa_engine.reserves.outcomes import OutcomesSettings
from dfa_engine.schema.settings import chosen_by

MODELS = (
    LinkedSettings
    | OutcomesSettings
    | CalibratedSettings
    | MackSettings
    | MurphySettings
    | OdpSettings
    | BornhuetterFergusonSettings
    | CapeCodSettings
    | AdditiveSettings
    | SchnieperSettings
    | LifetimeSettings
    | NorbergSettings
)
AnyReserves = Annotated[MODELS, chosen_by("model", MODELS)]
