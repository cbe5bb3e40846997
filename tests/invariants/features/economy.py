"""Interest, inflation, equity returns and currencies."""

from tests.invariants.generator import feature, some, some_lines

CURVE = {1: 0.03, 5: 0.036, 10: 0.04}
REVERTING = {"initial": 0.03, "mean": 0.04, "reversion": 0.3}


@feature(odds=0.95)
def interest(study, chance):
    study["economy"]["short_rate"] = chance.uniform(0.02, 0.06)


def rate_model(*tags):
    return feature(needs=["interest"], tags=["market_risk", *tags], one_of="rate_model")


@rate_model("one_factor")
def vasicek(study, chance):
    study["economy"]["short_rate"] = {"model": "vasicek", "volatility": 0.012} | REVERTING


@rate_model("one_factor")
def cir(study, chance):
    study["economy"]["short_rate"] = {"model": "cir", "volatility": 0.06} | REVERTING


@rate_model("one_factor")
def ckls(study, chance):
    study["economy"]["short_rate"] = {"model": "ckls", "volatility": 0.15, "exponent": 0.8} | REVERTING


@rate_model("one_factor")
def dothan(study, chance):
    study["economy"]["short_rate"] = {"model": "dothan", "initial": 0.03, "volatility": 0.2}


@rate_model()
def brennan_schwartz(study, chance):
    terms = {"initial": 0.03, "reversion": 0.3, "volatility": 0.2, "long_rate": {"initial": 0.04, "volatility": 0.1}}
    study["economy"]["short_rate"] = {"model": "brennan_schwartz"} | terms


@rate_model()
def longstaff_schwartz(study, chance):
    factors = [{"initial": 0.015, "mean": 0.02, "reversion": speed, "volatility": 0.05} for speed in (0.1, 0.8)]
    study["economy"]["short_rate"] = {"model": "longstaff_schwartz", "factors": factors}


@rate_model()
def hull_white(study, chance):
    terms = {"yields": CURVE, "volatility": 0.01, "reversion": 0.1} | some(chance, term_premium=0.001)
    study["economy"]["short_rate"] = {"model": "hull_white"} | terms


@rate_model()
def ho_lee(study, chance):
    study["economy"]["short_rate"] = {"model": "ho_lee", "yields": CURVE, "volatility": 0.008}


@rate_model()
def hjm(study, chance):
    terms = chance.choice([{"volatility": 0.008}, {"volatility": 0.05, "exponent": 0.5, "decay": 0.1}])
    study["economy"]["short_rate"] = {"model": "hjm", "yields": CURVE} | terms


@feature(needs=["one_factor"], tags=["market_risk"])
def long_rate(study, chance):
    spread = {"initial": 0.04, "spread": 0.01, "reversion": 0.3, "volatility": 0.006, "correlation": -0.4}
    study["economy"]["long_rate"] = spread | some(chance, hump={"persistence": 0.5, "volatility": 0.005})


@feature(odds=0.75)
def inflation(study, chance):
    study["economy"]["inflation"] = chance.uniform(0.02, 0.08)


@feature(odds=0.7, needs=["inflation"], tags=["market_risk"])
def random_inflation(study, chance):
    residual = {"persistence": 0.6, "volatility": 0.02, "initial": 0.05}
    study["economy"]["inflation"] = {"intercept": 0.025} | residual
    if "short_rate" in study["economy"]:
        study["economy"]["inflation"]["slope"] = 0.4


@feature(needs=["inflation"], tags=["market_risk"])
def claims_index(study, chance):
    study["economy"]["indices"] = {"medical": {"intercept": 0.02, "persistence": 0.4, "volatility": 0.015}}
    for line in some_lines(study, chance):
        line["index"] = chance.choice(["medical", {"inflation": 0.4, "medical": 0.6}])


@feature(odds=0.3, needs=["interest", "inflation"], tags=["market_risk", "moves_premium_alone"])
def currency(study, chance):
    abroad = {"short_rate": 0.02, "inflation": 0.03, "currency_volatility": 0.08}
    study["economy"]["currencies"] = {"EUR": abroad}
    study["lines"]["home"]["currency"] = "EUR"
    study["lines"]["home"].pop("index", None)
