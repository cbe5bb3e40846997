"""Treaties and reinsurers. Inuring ranks are tens, which leaves room for a treaty between any two."""

from tests.invariants.generator import LINES, START_YEAR, Money, feature, some

SLIDING_SCALE = [{"loss_ratio": 0.5, "commission": 0.35}, {"loss_ratio": 0.8, "commission": 0.15}]


def treaty(name, needs, *tags):
    return feature(needs=needs, tags=["treaties", *tags], shows=f"reinsurance/{name}/recoveries")


def whole_lines(chance):
    return chance.sample(LINES, chance.randint(1, 2))


def layer_terms(chance, attachment, limit):
    terms = {"attachment": Money(attachment), "limit": Money(limit)}
    terms |= chance.choice([{"premium": Money(40)}, {"premium_rate": 0.03}, {"rate_on_line": 0.25}])
    terms |= chance.choice([{}, {"aggregate_limit": Money(1.5 * limit)}, {"reinstatements": [1, 0.5]}])
    return terms | some(chance, aggregate_deductible=Money(15), share=0.8)


@treaty("per_risk", ["claims"], "layers")
def excess_of_loss(study, chance):
    covers = ["motor", *chance.choice([[], ["home"], ["home.large"]])]
    terms = layer_terms(chance, chance.uniform(30, 60), 150)
    study["reinsurance"]["per_risk"] = {"type": "excess_of_loss", "covers": covers, "inuring": 10} | terms


@treaty("per_event", ["catastrophe_risk"], "layers")
def catastrophe_excess_of_loss(study, chance):
    kind = {"type": "catastrophe_excess_of_loss", "covers": list(study["catastrophes"])}
    terms = layer_terms(chance, chance.uniform(50, 100), 200)
    study["reinsurance"]["per_event"] = kind | terms | {"inuring": chance.choice([10, 30])}


@feature(odds=0.6, needs=["layers", "inflation"])
def index_clause(study, chance):
    for layer in study["reinsurance"].values():
        layer["index_clause"] = chance.choice(["inception", "today"])


@feature(odds=0.4, needs=["layers"])
def franchise(study, chance):
    for layer in study["reinsurance"].values():
        layer["franchise"] = Money(1.4 * layer["attachment"])


@feature(odds=0.4, needs=["layers"])
def instalments(study, chance):
    study["lines"]["motor"]["instalments"] = True


def with_new_losses(study, lines):
    """Those of the lines that have claims or catastrophes, or else all that do."""
    exposed = [name for name in LINES if "payment_pattern" in study["lines"][name]]
    return [name for name in lines if name in exposed] or exposed


@treaty("quota", ["new_losses"])
def quota_share(study, chance):
    terms = {"covers": with_new_losses(study, whole_lines(chance)), "share": chance.uniform(0.2, 0.5)}
    terms |= chance.choice([{"commission": 0.25}, {"sliding_scale": SLIDING_SCALE}])
    terms |= some(
        chance,
        loss_corridor={"low": 0.6, "high": 0.7},
        loss_ratio_cap=0.9,
        profit_commission={"share": 0.3, "margin": 0.05},
        years=[START_YEAR + 1],
    )
    study["reinsurance"]["quota"] = {"type": "quota_share", "inuring": chance.choice([2, 20])} | terms


@feature(odds=0.7, needs=["quota_share", "catastrophe_risk"])
def event_limit(study, chance):
    study["reinsurance"]["quota"]["event_limit"] = Money(chance.uniform(20, 60))


@treaty("surplus", ["claims"])
def surplus_share(study, chance):
    bands = [{"sum_insured": Money(size), "premium_share": share} for size, share in ((30, 0.3), (90, 0.3), (700, 0.4))]
    terms = {"covers": whole_lines(chance), "retention": Money(45), "bands": bands, "commission": 0.2}
    terms |= some(chance, limit=Money(200), share=0.5)
    study["reinsurance"]["surplus"] = {"type": "surplus_share", "inuring": chance.choice([4, 24])} | terms


@treaty("stop", ["new_losses"])
def stop_loss(study, chance):
    covers = with_new_losses(study, whole_lines(chance))
    amounts = {"attachment": Money(500 * len(covers)), "limit": Money(300)}
    terms = chance.choice([amounts, {"attachment_ratio": 0.6, "limit_ratio": 0.3}])
    study["reinsurance"]["stop"] = {"type": "stop_loss", "covers": covers, "inuring": 40, "premium": Money(50)} | terms


@treaty("transfer", ["reserves"])
def loss_portfolio_transfer(study, chance):
    terms = {"share": 0.3, "limit": Money(650)} | chance.choice([{"premium": Money(560)}, {"premium_rate": 0.95}])
    study["reinsurance"]["transfer"] = {"type": "loss_portfolio_transfer", "covers": ["motor"], "inuring": 10} | terms


@treaty("adverse", ["reserves"])
def adverse_development_cover(study, chance):
    covers = [name for name in LINES if "reserves" in study["lines"][name]]
    terms = {"attachment": Money(chance.uniform(400, 650)), "limit": Money(300), "inuring": 20}
    terms |= chance.choice([{"premium": Money(60)}, {"premium_rate": 0.1}])
    study["reinsurance"]["adverse"] = {"type": "adverse_development_cover", "covers": covers} | terms


@feature(odds=0.35, needs=["treaties"])
def loading(study, chance):
    quoted = sorted(study["reinsurance"].keys() - {"quota", "surplus"})
    for name in chance.sample(quoted, min(2, len(quoted))):
        terms = study["reinsurance"][name]
        for quote in ("premium", "premium_rate", "rate_on_line"):
            terms.pop(quote, None)
        terms["loading"] = 0.3


@feature(needs=["treaties", "unearned_premium"])
def risks_attaching(study, chance):
    for name in sorted(study["reinsurance"].keys() & {"per_risk", "per_event", "quota", "surplus"}):
        terms = study["reinsurance"][name]
        if not terms.keys() & {"loading", "loss_corridor"} and chance.random() < 0.7:
            terms |= {"basis": "risks_attaching", "portfolio_entry": chance.random() < 0.5}


@feature(odds=0.28, needs=["treaties"])  # each such study takes many times as long
def expected_recoverables(study, chance):
    study["recoverables"] = "expected"


@feature(needs=["excess_of_loss"])
def cost_shares(study, chance):
    layer = study["reinsurance"]["per_risk"]
    if len(layer["covers"]) > 1:
        layer["cost_shares"] = {"motor": 0.9, "home": 0.1}


@feature(odds=0.6, needs=["treaties"], tags=["credit_risk"], shows="reinsurance/*/bad_debt")
def reinsurer_default(study, chance):
    study["reinsurers"] = {name: {"default_probability": 0.05, "recovery_rate": 0.4} for name in ("north", "south")}
    for terms in study["reinsurance"].values():
        terms["reinsurer"] = chance.choice(["north", {"north": 0.4, "south": 0.6}])
    if "reinsurance_recoverable" in study["lines"]["motor"]:
        study["lines"]["motor"]["reinsurer"] = "north"


@feature(odds=0.7, needs=["reinsurer_default"])
def reinsurer_stress(study, chance):
    trigger = chance.choice([{"loss_above": Money(1300)}, {"loss_ratio_above": 0.65}])
    study["reinsurers"]["north"]["stress"] = trigger | {"default_probability": 0.5}
