"""A slow and obvious reinsurance ledger: one path, one claim and one treaty at a time."""

from collections import defaultdict
from math import inf

import numpy as np

BY_OCCURRENCE = {"excess_of_loss": "claims", "catastrophe_excess_of_loss": "catastrophes"}


def covers(treaty, line, kind, name):
    named = {line, f"{line}.{name}", name if kind == "catastrophes" else None}
    return bool(named & set(treaty["covers"])) and BY_OCCURRENCE.get(treaty["type"], kind) == kind


def excess_of_loss(treaty, occurrences, index):
    """Each occurrence's recoveries by part, and the cover used."""
    limit = treaty.get("limit", inf)
    deductible, cover = treaty.get("aggregate_deductible", 0.0), treaty.get("aggregate_limit", inf)
    if "reinstatements" in treaty:
        cover = limit * (1 + len(treaty["reinstatements"]))
    used, recoveries = 0.0, []
    for occurrence in occurrences:
        parts = {segment: loss for segment, loss in occurrence.items() if covers(treaty, *segment)}
        loss = sum(loss / (index[line] if "index_clause" in treaty else 1) for (line, _, _), loss in parts.items())
        due = min(max(loss - treaty["attachment"], 0), limit)
        absorbed = min(due, deductible)
        deductible -= absorbed
        due = min(due - absorbed, cover - used)
        used += due
        recoveries.append({segment: part * due / loss for segment, part in parts.items() if due})
    return recoveries, used


def on_total(treaty, loss, premium):
    if treaty["type"] == "stop_loss":
        return min(max(loss - treaty["attachment_ratio"] * premium, 0), treaty["limit"])
    if corridor := treaty.get("loss_corridor"):
        inside = min(loss, corridor["high"] * premium) - min(loss, corridor["low"] * premium)
        loss -= corridor["retained"] * inside
    return min(loss, treaty["loss_ratio_cap"] * premium) if "loss_ratio_cap" in treaty else loss


def extra_cost(treaty, price, used):
    """Reinstatement premium less commission."""
    cost = 0.0
    for rate in treaty.get("reinstatements", []):
        restored = min(used, treaty["limit"])
        cost, used = cost + rate * price * restored / treaty["limit"], used - restored
    commission = treaty.get("commission", 0) * price
    if scale := treaty.get("sliding_scale"):
        ratios, rates = ([point[key] for point in scale] for key in ("loss_ratio", "commission"))
        commission = price * np.interp(used / price, ratios, rates)
    if profit := treaty.get("profit_commission"):
        commission += profit["share"] * max(price - used - commission - profit["margin"] * price, 0)
    return cost - commission


def value(treaties, occurrences, paid_shares, earned, index, segments):
    """Each treaty's ultimate recovery, recovery paid so far, and cost.

    An occurrence maps (line, kind, name) to a booked loss. `paid_shares`, `earned` and `index` are by line.
    """
    paid = defaultdict(float)
    for occurrence in occurrences:
        for segment, loss in occurrence.items():
            paid[segment] += loss * paid_shares[segment[0]]
    found, spent = {}, []
    for rank in sorted({treaty["inuring"] for treaty in treaties.values()}):
        total = {segment: sum(each.get(segment, 0) for each in occurrences) for segment in segments}
        left, left_paid, earlier = [dict(each) for each in occurrences], dict(paid), list(spent)
        for name, treaty in ((name, each) for name, each in treaties.items() if each["inuring"] == rank):
            own, share = [segment for segment in segments if covers(treaty, *segment)], treaty["share"]
            base = {
                line: earned[line] - sum(by_line.get(line, 0) for other, by_line in earlier if set(other) & set(own))
                for line, _, _ in own
            }
            premium = sum(base.values())
            price = treaty.get("premium", treaty.get("premium_rate", 1) * premium)
            spent.append((own, {line: share * price * part / premium for line, part in base.items()}))
            if treaty["type"] in BY_OCCURRENCE:
                recoveries, used = excess_of_loss(treaty, occurrences, index)
                ceded = {segment: sum(each.get(segment, 0) for each in recoveries) for segment in own}
                collected = {s: ceded[s] * paid[s] / total[s] if ceded[s] else 0 for s in own}
            else:
                loss, settled = sum(total[s] for s in own), sum(paid[s] for s in own)
                used, early = on_total(treaty, loss, premium), on_total(treaty, settled, premium)
                collected = {s: early * paid[s] / settled if early else 0 for s in own}
                later = (used - early) / (loss - settled) if loss - settled > 1e-9 else 0
                ceded = {s: collected[s] + later * (total[s] - paid[s]) for s in own}
                recoveries = [
                    {s: part * ceded[s] / total[s] for s, part in each.items() if s in own and total[s]}
                    for each in occurrences
                ]
            for remaining, recovery in zip(left, recoveries, strict=True):
                for segment, part in recovery.items():
                    remaining[segment] -= share * part
            for segment in own:
                left_paid[segment] = left_paid.get(segment, 0) - share * collected[segment]
            cost = price + extra_cost(treaty, price, used)
            found[name] = (share * sum(ceded.values()), share * sum(collected.values()), share * cost)
        occurrences, paid = left, defaultdict(float, left_paid)
    return found
