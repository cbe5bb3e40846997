"""One path's statements, and what set it apart from the others."""

import re
from typing import Any

import numpy as np
import yaml

from dfa_engine.analysis import allocation
from dfa_engine.analysis.estimates import rank_of
from dfa_engine.analysis.outcomes import Run
from dfa_engine.analysis.summary import heading
from dfa_engine.arrays import Floats
from dfa_engine.errors import Fault, InputError
from dfa_engine.results.reader import ResultsFile
from dfa_engine.schema.numbers import fraction, number, whole

RANKINGS = {
    "first-year": "the first year's fall in surplus, before dividends and new capital",
    "deepest": "the deepest fall in surplus at any year end, before dividends and new capital",
}
STATEMENTS = {
    "income": (
        *("earned_premium", "incurred_losses", "expenses", "investment_income", "tax", "net_income"),
        *("unrealised_gains", "dividends", "capital_injections"),
    ),
    "balance_sheet": (
        *("cash", "bonds", "equities", "reinsurance_recoverable", "other_assets", "total_assets"),
        *("loss_reserves", "unearned_premium", "other_liabilities", "total_liabilities", "surplus", "economic_surplus"),
    ),
}
_ECONOMY = ("short_rate", "long_rate", "inflation", "equity_return")


def _choose(wanted: str, falls: Floats) -> int:
    try:
        if wanted == "worst":
            return int(falls.argmax())
        if odds := re.fullmatch(r"1[- ]in[- ](.+)", wanted):
            level = 1 - 1 / number(1, falls.size)(odds[1])
        elif wanted.endswith("%"):
            level = fraction(0, 1)(wanted)
        else:
            return whole(0, falls.size - 1)(wanted)
    except ValueError as error:
        raise InputError(Fault(f"{error}; give worst, 1-in-200, 99.5% or a path's number", "--path")) from None
    return int(np.argsort(falls, kind="stable")[rank_of(falls.size, level) - 1])


def explain(results: ResultsFile, wanted: str, ranking: str | None) -> dict[str, Any]:
    run, wanted = Run.stored(results), wanted.strip().lower()
    ranking = ranking or ("deepest" if wanted == "worst" else "first-year")
    falls, first_ruin = np.full(results.paths, -np.inf), np.zeros(results.paths, dtype=np.int16)
    for year, (_, fall, fails) in enumerate(run.year_ends()):
        if year == 0 or ranking == "deepest":
            np.maximum(falls, fall, out=falls)
        first_ruin[fails & (first_ruin == 0)] = results.start_year + year
    path = _choose(wanted, falls)

    def against_mean(parts: Any) -> dict[str, list[float]]:
        found: dict[str, list[float]] = {}
        for year in range(run.years):
            for name, costs in parts(run, year):
                found.setdefault(name, []).append(float(costs.mean() - costs[path]))
        return found

    series = STATEMENTS | ({"economy": _ECONOMY} if results.has_detail() else {})
    return heading(results) | {
        "path": path,
        "ranked_by": ranking,
        "fall": float(falls[path]),
        "rank": int(np.count_nonzero(falls > falls[path])) + 1,
        "ruined_in": int(first_ruin[path]) or None,
        **{
            group: {name: results.column((group, name), path).tolist() for name in names}
            for group, names in series.items()
        },
        "against_mean": {"risks": against_mean(allocation.by_risk), "lines": against_mean(allocation.by_line)},
        "happenings": sorted(_happenings(results, path), key=lambda each: each["year"]),
    }


def _happenings(results: ResultsFile, path: int) -> list[dict[str, Any]]:
    """Named losses, defaults, exhausted treaties, rules that acted, and events as rare as one path in ten."""
    looked_for = {
        "catastrophes": ("largest_event", "gross_largest"),
        "reinsurance": ("exhausted", "exhausted"),
        "reinsurers": ("default", "defaults"),
        "management/rules": ("rule", "acted"),
    }
    named = yaml.safe_load(results.attributes["study"]).get("shocks", {}).get("losses", {})
    found = [
        {
            "year": loss.get("year", results.start_year),
            "kind": "named_loss",
            "name": name,
            "amount": loss["amount"],
            "chance": 1.0,
        }
        for name, loss in named.items()
    ]
    for group, (kind, series) in looked_for.items():
        for name in results.names_in(group):
            own = results.column(names := (*group.split("/"), name, series), path)
            for year in np.flatnonzero(own).tolist():
                chance = float(np.mean(results.row(names, year) >= own[year]))
                if chance <= 0.1 or kind != "largest_event":
                    amount = float(own[year]) if kind == "largest_event" else None
                    found.append(
                        {
                            "year": results.start_year + year,
                            "kind": kind,
                            "name": name,
                            "amount": amount,
                            "chance": chance,
                        }
                    )
    return found
