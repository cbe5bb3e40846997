"""The treaties that a study can name."""

from typing import Annotated

from dfa_engine.reinsurance.excess_of_loss import PerEvent, PerRisk
from dfa_engine.reinsurance.quota_share import QuotaShare
from dfa_engine.reinsurance.retrospective import AdverseDevelopmentCover, LossPortfolioTransfer
from dfa_engine.reinsurance.stop_loss import StopLoss
from dfa_engine.reinsurance.surplus_share import SurplusShare
from dfa_engine.schema.settings import chosen_by

_Types = QuotaShare | SurplusShare | PerRisk | PerEvent | StopLoss | AdverseDevelopmentCover | LossPortfolioTransfer
AnyTreaty = Annotated[_Types, chosen_by("type", _Types)]
