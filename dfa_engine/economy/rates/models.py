"""The models of interest rates that a study can name."""

from typing import Annotated

from dfa_engine.economy.rates.arbitrage_free import Hjm, HoLee, HullWhite
from dfa_engine.economy.rates.one_factor import Ckls, ConstantRate, Dothan, RevertingRate
from dfa_engine.economy.rates.two_factor import BrennanSchwartz, LongstaffSchwartz
from dfa_engine.schema.settings import chosen_by


def _from_number(value: object) -> object:
    return value if isinstance(value, dict) else {"model": "constant", "initial": value}


_Models = ConstantRate | RevertingRate | Ckls | Dothan | BrennanSchwartz | LongstaffSchwartz | HullWhite | HoLee | Hjm
AnyRates = Annotated[_Models, chosen_by("model", _Models, _from_number)]
