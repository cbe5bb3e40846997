"""Generated programmes, beside a claim-by-claim ledger."""

import random

import numpy as np
import pytest

from dfa_engine.claims.catastrophes import Peril
from dfa_engine.claims.claim_type import Claims
from dfa_engine.simulation import line as line_module
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.projection import project
from dfa_engine.study.study import load_study
from tests.reinsurance import ledger
from tests.support import study

PATHS, YEARS, INFLATION = range(40), 4, 0.06
PATTERNS = {"a": [0.5, 0.3, 0.2], "b": [0.7, 0.3]}
EARNED = {"a": 900.0, "b": 600.0}
PERILS = {"wind": {"a": 0.3, "b": 0.7}, "hail": {"b": 1.0}}
SEGMENTS = [(line, "claims", kind) for line in "ab" for kind in ("small", "large")]
SEGMENTS += [(line, "catastrophes", peril) for peril, lines in PERILS.items() for line in lines]


def in_second_year(figure):
    return [0, figure, 0, 0]


def company(treaties, counts=in_second_year):
    def claims(count, mean):
        severity = {"distribution": "lognormal", "mean": mean, "cv": 1.5}
        return {"count": {"mean": counts(count)}, "severity": severity, "mixing": 0.05}

    lines = {
        name: {
            "premium": {"written": EARNED[name]},
            "payment_pattern": pattern,
            "development_cv": 0.4,
            "claims": {"small": claims(12, 20), "large": claims(3, 90)},
        }
        for name, pattern in PATTERNS.items()
    }
    severity = {"distribution": "gamma", "mean": 120, "cv": 1}
    perils = {
        name: {"model": "frequency_severity", "lines": shares, "count": {"mean": counts(1.5)}, "severity": severity}
        for name, shares in PERILS.items()
    }
    economy = {"inflation": INFLATION}
    return study(years=YEARS, economy=economy, lines=lines, catastrophes=perils, reinsurance=treaties)


def programme(seed):
    chance = random.Random(seed)

    def some(**terms):
        return {key: value for key, value in terms.items() if chance.random() < 0.5}

    treaties = {}
    for rank in range(chance.randint(1, 4)):
        kind, attachment = chance.choice(["risk", "risk", "event", "quota", "stop"]), chance.uniform(0, 80)
        for layer in range(chance.randint(1, 2) if kind in ("risk", "event") else 1):
            terms = {"covers": chance.choice([["a"], ["b"], ["a", "b"]]), "share": chance.uniform(0.2, 0.7)}
            if kind == "quota":
                scale = [{"loss_ratio": 0.5, "commission": 0.35}, {"loss_ratio": 0.9, "commission": 0.15}]
                terms |= {"type": "quota_share"} | chance.choice([{"commission": 0.25}, {"sliding_scale": scale}])
                terms |= some(
                    loss_corridor={"low": 0.6, "high": 0.8, "retained": 0.75},
                    loss_ratio_cap=0.9,
                    profit_commission={"share": 0.3, "margin": 0.05},
                )
            elif kind == "stop":
                terms |= {
                    "type": "stop_loss",
                    "attachment_ratio": chance.uniform(0.3, 0.8),
                    "limit": 200,
                    "premium": 30,
                }
            else:
                parts = ["a.large", "b.small", "b.large"] if kind == "risk" else ["wind", "b.wind", "hail"]
                limit = chance.uniform(20, 120)
                terms |= {"type": "excess_of_loss" if kind == "risk" else "catastrophe_excess_of_loss"}
                terms |= {"attachment": attachment, "limit": limit} | chance.choice(
                    [{"premium": 25}, {"premium_rate": 0.04}]
                )
                terms |= some(covers=chance.sample(parts, 2), aggregate_deductible=40, share=1.0)
                terms |= chance.choice([{}, {"aggregate_limit": 150}, {"reinstatements": [0, 1, 0.5][: seed % 4]}])
                terms |= {"index_clause": "inception"} if seed % 3 == 0 and rank % 2 == 0 else {}
                attachment += limit
            treaties[f"{kind} {rank}.{layer}"] = terms | {"inuring": rank}
    return treaties


@pytest.fixture
def drawn(monkeypatch):
    """The second year's claims and events, as (source, what was drawn)."""
    found, draw = [], Peril.draw

    def claims(kind, year, *rest):
        made = Claims(kind, year, *rest)
        found.extend([(kind.key, made)] * (year == 1))
        return made

    def events(peril, year, *rest):
        made = draw(peril, year, *rest)
        found.extend([("", made)] * (year == 1))
        return made

    monkeypatch.setattr(line_module, "Claims", claims)
    monkeypatch.setattr(Peril, "draw", events)
    return found


def occurrences_by_path(drawn):
    dated = [[] for _ in PATHS]
    peril_names = iter(sorted(PERILS))
    for key, made in drawn:
        if key:
            _, line, _, kind = key.split(".")
            listed = made.above(np.full(len(PATHS), -1.0))
            dates, weights = made.dates(listed), {(line, "claims", kind): 1.0}
        else:
            name = next(peril_names)
            listed, dates = made.listed, made.dates
            weights = {(line, "catastrophes", name): share for line, share in PERILS[name].items()}
        for path, date, amount in zip(listed.owners, dates, listed.amounts, strict=True):
            dated[path].append((date, {segment: weight * amount for segment, weight in weights.items()}))
    return dated


@pytest.mark.parametrize("seed", range(60))
def test_a_generated_programme_agrees_with_the_ledger(seed, drawn):
    treaties = programme(seed)
    block = project(Model(load_study(company(treaties)).settings), PATHS)
    prices = (1 + INFLATION) ** (np.arange(YEARS) + 0.5)
    for path, dated in enumerate(occurrences_by_path(drawn)):
        first_drawn = [occurrence for _, occurrence in sorted(dated, key=lambda each: each[0])]
        for year in range(1, YEARS):
            factors, paid_shares, index = {}, {}, {}
            for line, pattern in PATTERNS.items():
                gross = block.group("lines", line)
                paid, reserve = gross["gross_paid"][: year + 1, path], gross["gross_reserve"][year + 1, path]
                total = sum(loss for each in first_drawn for segment, loss in each.items() if segment[0] == line)
                factors[line], paid_shares[line] = (paid.sum() + reserve) / total, paid.sum() / (paid.sum() + reserve)
                unpaid = np.array(pattern[year:])
                real = (paid / prices[: year + 1]).sum()
                real += reserve * unpaid.sum() / (unpaid @ prices[year + 1 :][: unpaid.size]) if unpaid.size else 0
                index[line] = (paid.sum() + reserve) / real / (1 + INFLATION)
                if year == 1:
                    assert real == pytest.approx(total)
            booked = [{segment: loss * factors[segment[0]] for segment, loss in each.items()} for each in first_drawn]
            expected = ledger.value(treaties, booked, paid_shares, EARNED, index, SEGMENTS)
            for name, (ultimate, _, cost) in expected.items():
                account = block.group("reinsurance", name)
                assert account["recoveries"][: year + 1, path].sum() == pytest.approx(ultimate, abs=1e-7), name
                if year == YEARS - 1:
                    assert account["treaty_year_cost"][1, path] == pytest.approx(cost, abs=1e-7), name
            collected = sum(block.group("lines", line)["ceded_paid"][: year + 1, path].sum() for line in PATTERNS)
            assert collected == pytest.approx(sum(each[1] for each in expected.values()), abs=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_accident_years_add_up_and_blocks_do_not_matter(seed):
    def run(counts, paths=PATHS):
        return project(
            Model(load_study(company(programme(seed), lambda mean: [mean * on for on in counts])).settings), paths
        )

    whole, parts = run([1, 1, 1, 0]), [run(counts) for counts in np.eye(4)[:3].tolist()]
    for line in PATTERNS:
        for name in ("ceded_paid", "ceded_reserve"):
            added = sum(part.group("lines", line)[name] for part in parts)
            np.testing.assert_allclose(whole.group("lines", line)[name], added, atol=1e-7)
    for paths in (range(7, 8), range(11, 30)):
        np.testing.assert_array_equal(run([1, 1, 1, 0], paths).rows, whole.rows[:, paths.start : paths.stop])
