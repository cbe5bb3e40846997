"""A slow and obvious reading of treaty wordings: one path, one claim and one treaty at a time.

It knows nothing of reserves or patterns. Given ultimate losses, it says what each treaty pays in the end.
Given the payments made so far, it says what each treaty owes so far.

A segment is (line, kind, name). An occurrence is one claim or event, as a mapping from segment to amount.
"""

from math import inf
from typing import NamedTuple

import numpy as np

BY_OCCURRENCE = {"excess_of_loss": "claims", "catastrophe_excess_of_loss": "catastrophes"}


class Statement(NamedTuple):
    """One treaty's account, for the share that is placed."""

    recovery: float
    cost: float  # premium and reinstatement premium, less commission
    premium_by_line: dict
    segments: set


def covers(treaty, line, kind, name):
    named = {line, f"{line}.{name}", name if kind == "catastrophes" else None}
    return bool(named & set(treaty["covers"])) and BY_OCCURRENCE.get(treaty["type"], kind) == kind


def excess_of_loss(treaty, occurrences, index):
    """The share that is recovered of each occurrence, and the cover used in the money of the treaty's terms."""
    limit = treaty.get("limit", inf)
    deductible = treaty.get("aggregate_deductible", 0.0)
    cover = treaty.get("aggregate_limit", inf)
    if "reinstatements" in treaty:
        cover = limit * (1 + len(treaty["reinstatements"]))
    used = 0.0
    shares = []
    for occurrence in occurrences:
        loss = sum(part / (index[line] if "index_clause" in treaty else 1) for (line, _, _), part in occurrence.items())
        due = min(max(loss - treaty["attachment"], 0), limit) if loss > treaty.get("franchise", 0) else 0.0
        absorbed = min(due, deductible)
        deductible -= absorbed
        due = min(due - absorbed, max(cover - used, 0))
        used += due
        shares.append(due / loss if due else 0.0)
    return shares, used


def on_total(treaty, occurrences, premium):
    """The same for a quota share or a stop loss, to whose recovery every loss contributes alike."""
    loss = sum(sum(occurrence.values()) for occurrence in occurrences)
    due = loss
    if treaty["type"] == "stop_loss":
        due = min(max(loss - treaty["attachment_ratio"] * premium, 0), treaty["limit"])
    if corridor := treaty.get("loss_corridor"):
        inside = min(loss, corridor["high"] * premium) - min(loss, corridor["low"] * premium)
        due -= corridor["retained"] * inside
    if "loss_ratio_cap" in treaty:
        due = min(due, treaty["loss_ratio_cap"] * premium)
    return [due / loss if due else 0.0] * len(occurrences), due


def reinstatement_premium(treaty, price, used):
    premium = 0.0
    for rate in treaty.get("reinstatements", []):
        restored = min(used, treaty["limit"])
        premium += rate * price * restored / treaty["limit"]
        used -= restored
    return premium


def commission(treaty, price, recovery):
    due = treaty.get("commission", 0) * price
    if scale := treaty.get("sliding_scale"):
        ratios, rates = ([point[key] for point in scale] for key in ("loss_ratio", "commission"))
        due = price * np.interp(recovery / price, ratios, rates)
    if profit := treaty.get("profit_commission"):
        due += profit["share"] * max(price - recovery - due - profit["margin"] * price, 0)
    return due


def subject_premiums(segments, earned, earlier):
    """By line: earned premium, less what the line paid for the treaties that inure to this one."""
    inuring = [statement for statement in earlier if statement.segments & segments]
    lines = {line for line, _, _ in segments}
    return {line: earned[line] - sum(each.premium_by_line.get(line, 0) for each in inuring) for line in lines}


def prices_by_line(treaty, subject):
    """For 100%. A quota share takes each line's own premium; any other treaty on two lines must say who pays."""
    if treaty["type"] == "quota_share":
        return subject
    price = treaty["premium"] if "premium" in treaty else treaty["premium_rate"] * sum(subject.values())
    if len(subject) == 1:
        return dict.fromkeys(subject, price)
    return {line: share * price for line, share in treaty["cost_shares"].items()}


def settle(treaty, occurrences, segments, subject, index):
    """A treaty's statement, and what it recovers of each part of each occurrence."""
    covered = [{segment: part for segment, part in each.items() if segment in segments} for each in occurrences]
    if treaty["type"] in BY_OCCURRENCE:
        shares, used = excess_of_loss(treaty, covered, index)
    else:
        shares, used = on_total(treaty, covered, sum(subject.values()))
    placed = treaty["share"]
    recoveries = [
        {segment: placed * share * part for segment, part in each.items()}
        for each, share in zip(covered, shares, strict=True)
    ]
    prices = prices_by_line(treaty, subject)
    price = sum(prices.values())
    statement = Statement(
        recovery=sum(sum(each.values()) for each in recoveries),
        cost=placed * (price + reinstatement_premium(treaty, price, used) - commission(treaty, price, used)),
        premium_by_line={line: placed * part for line, part in prices.items()},
        segments=segments,
    )
    return statement, recoveries


def statements(treaties, occurrences, earned, index, segments):
    """Each treaty's statement, by name. Occurrences are in order of date; `earned` and `index` are by line."""
    found = {}
    for rank in sorted({treaty["inuring"] for treaty in treaties.values()}):
        earlier = list(found.values())
        net = [dict(each) for each in occurrences]
        for name, treaty in treaties.items():
            if treaty["inuring"] != rank:
                continue
            own = {segment for segment in segments if covers(treaty, *segment)}
            found[name], recoveries = settle(treaty, occurrences, own, subject_premiums(own, earned, earlier), index)
            for occurrence, recovery in zip(net, recoveries, strict=True):
                for segment, part in recovery.items():
                    occurrence[segment] -= part
        occurrences = net
    return found
