"""Plans, levers, cycles and pricing."""

from tests.invariants.generator import LINES, Money, by_year, feature, some, some_lines

TRANSITIONS = {
    "mature_hard": [0.5, 0.5, 0, 0],
    "immature_soft": [0, 0.5, 0.5, 0],
    "mature_soft": [0, 0, 0.5, 0.5],
    "immature_hard": [0.5, 0, 0, 0.5],
}


@feature(odds=0.7, shows="balance_sheet/unearned_premium")
def unearned_premium(study, chance):
    for line in study["lines"].values():
        line["premium"]["earned_in_year"] = chance.uniform(0.4, 0.8)
        line["unearned_premium"] = Money(chance.uniform(100, 500))
        study["assets"]["cash"] = Money(study["assets"]["cash"] + line["unearned_premium"])


@feature(odds=0.7, tags=["moves_exposure"])
def growth(study, chance):
    for line in some_lines(study, chance):
        line["premium"]["growth"] = chance.choice([-0.2, 0.25, [0, *by_year(chance, -0.3, 0.4)]])


@feature()
def rate_change(study, chance):
    for line in some_lines(study, chance):
        line["premium"]["rate_change"] = chance.uniform(-0.05, 0.1)


@feature(odds=0.3, needs=["inflation"], tags=["moves_premium_alone"])
def premium_index(study, chance):
    study["lines"]["motor"]["premium"]["index"] = "inflation"


@feature(odds=0.8)
def expenses(study, chance):
    for line in study["lines"].values():
        line["expenses"] = {"variable": chance.uniform(0.15, 0.3)} | some(chance, fixed=Money(30))


@feature(odds=0.3, needs=["expenses"])
def stepped_expenses(study, chance):
    study["lines"]["motor"]["expenses"] |= {"fixed": Money(40), "stepped": {"every": Money(73), "amount": Money(5)}}


@feature(shows="cycles/market/phase")
def cycle(study, chance):
    study["cycles"] = {"market": {"initial": chance.choice(list(TRANSITIONS)), "transitions": TRANSITIONS}}
    for line in study["lines"].values():
        line["cycle"] = "market"
        line["market"] = {"price": [0.06, -0.03, -0.05, 0.04]}


@feature(needs=["cycle"], tags=["moves_exposure"])
def demand(study, chance):
    for line in some_lines(study, chance):
        line["market"]["demand"] = [0.15, 0.05, -0.2, -0.05]


@feature(needs=["cycle"], tags=["moves_frequency"])
def market_frequency(study, chance):
    for line in some_lines(study, chance):
        line["market"]["frequency"] = [-0.05, 0, 0.08, 0.02]


def price_on(line, method, **keys):
    """Where the market's rates move they must have some weight, or the study is refused."""
    if "market" in line or "rate_change" in line["premium"]:
        method += "_and_market"
    line["pricing"] = {"method": method} | keys


@feature(needs=["claims"], tags=["pricing"])
def experience_pricing(study, chance):
    price_on(study["lines"]["motor"], "experience", permissible_loss_ratio=0.65, credibility=0.5)


@feature(odds=0.3, needs=["inflation"], tags=["pricing"])
def inflation_pricing(study, chance):
    price_on(study["lines"]["home"], "inflation")


@feature(needs=["pricing"], tags=["moves_exposure"])
def elasticity(study, chance):
    for line in study["lines"].values():
        line.setdefault("market", {})["elasticity"] = chance.uniform(0.5, 1.5)


@feature(needs=["pricing"])
def jurisdiction(study, chance):
    for line in study["lines"].values():
        line["jurisdiction"] = {"max_increase": 0.04, "max_decrease": 0.03, "lag": 0.5}


@feature(odds=0.3, needs=["claims"], tags=["moves_frequency"])
def renewals(study, chance):
    for line in some_lines(study, chance):
        line["renewals"] = {"retention": 0.8, "loss_costs": [1.3, 1.1]}


@feature(odds=0.25, needs=["claims"], tags=["moves_frequency", "market_risk"])
def unemployment(study, chance):
    study["economy"]["unemployment"] = {"intercept": 0.05, "persistence": 0.5, "volatility": 0.01}
    study["lines"]["motor"]["unemployment_effect"] = 3


@feature(odds=0.3, needs=["claims"], shows="lines/home/policyholder_dividends")
def policyholder_dividends(study, chance):
    study["lines"]["home"]["policyholder_dividends"] = {"plan": {"share": 0.5, "payout": {0.4: 0.15, 0.8: 0}}}


def pull(study, chance, lever, low, high):
    """For all lines or for one, and from the first year or by year."""
    change = chance.choice([chance.uniform(low, high), by_year(chance, low, high)])
    study.setdefault("levers", {})[lever] = chance.choice([change, {chance.choice(LINES): change}])


@feature(odds=0.35, tags=["levers", "moves_exposure"])
def volume_lever(study, chance):
    pull(study, chance, "volume", -0.3, 0.4)


@feature(odds=0.35, tags=["levers", "moves_premium_alone"])
def price_lever(study, chance):
    pull(study, chance, "price", -0.1, 0.1)


@feature(odds=0.35, needs=["claims"], tags=["levers"])
def claims_cost_lever(study, chance):
    pull(study, chance, "claims_cost", -0.1, 0.3)


@feature(odds=0.35, tags=["levers"])
def expense_ratio_lever(study, chance):
    pull(study, chance, "expense_ratio", 0.01, 0.05)
