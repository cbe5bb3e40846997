"""What a line's market does to its price, demand and claims."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from dfa_engine.schema.numbers import number
from dfa_engine.schema.settings import Settings
from dfa_engine.underwriting.cycle import BY_PHASE, Phase, RateByPhase


class MarketSettings(Settings):
    """The first two are the supply and demand curve of Walling and others (1999): rate change = x growth + y."""

    price: RateByPhase = Field(
        {}, description="By phase: the market's yearly change in rates, on top of `premium.rate_change`."
    )
    price_slope: Annotated[dict[Phase, Annotated[float, BeforeValidator(number(-2, 0))]], BY_PHASE] = Field(
        {}, description="By phase: the further change for each unit of planned growth. It is 0 or less."
    )
    demand: RateByPhase = Field({}, description="By phase: yearly growth of exposure, on top of the plan's.")
    frequency: RateByPhase = Field({}, description="By phase: how far claim frequency stands above normal.")
    elasticity: Annotated[float, BeforeValidator(number(0, 20))] = Field(
        0, description="The percentage of exposure lost for each 1% that rates stand above the market's."
    )
