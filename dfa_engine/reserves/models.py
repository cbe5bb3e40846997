"""The reserve models that a study can name."""

from typing import Annotated

from dfa_engine.reserves.linked import LinkedSettings
from dfa_engine.reserves.mack import MackSettings
from dfa_engine.reserves.outcomes import OutcomesSettings
from dfa_engine.schema.settings import chosen_by

_Models = LinkedSettings | MackSettings | OutcomesSettings
AnyReserves = Annotated[_Models, chosen_by("model", _Models)]
