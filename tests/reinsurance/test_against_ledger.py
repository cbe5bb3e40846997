"""Generated programmes, beside a claim-by-claim ledger."""

import random
from typing import NamedTuple

import numpy as np
import pytest

from dfa_engine.claims.catastrophes import Peril
from dfa_engine.claims.claims import Claims
from dfa_engine.simulation import line as line_module
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.projection import project
from dfa_engine.study.study import load_study
from tests.reinsurance import ledger
from tests.reinsurance.support import certain
from tests.support import series, study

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


def programme(seed, kinds=("risk", "risk", "event", "quota", "stop")):
    chance = random.Random(seed)

    def some(**terms):
        return {key: value for key, value in terms.items() if chance.random() < 0.5}

    treaties = {}
    for rank in range(chance.randint(1, 4)):
        kind, attachment = chance.choice(kinds), chance.uniform(0, 80)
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
            lines = {segment[0] for segment in SEGMENTS if ledger.covers(terms, *segment)}
            if kind != "quota" and len(lines) > 1:
                terms["cost_shares"] = {"a": 0.15, "b": 0.85}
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
            dates, weights = made.levels(("dates",), *listed[:2]), {(line, "claims", kind): 1.0}
        else:
            name = next(peril_names)
            listed, dates = made.listed, made.dates(*made.listed[:2])
            weights = {(line, "catastrophes", name): share for line, share in PERILS[name].items()}
        for path, date, amount in zip(listed.owners, dates, listed.amounts, strict=True):
            dated[path].append((date, {segment: weight * amount for segment, weight in weights.items()}))
    return dated


class YearEnd(NamedTuple):
    """One path's second accident year, as it stands at a year end."""

    path: int
    year: int
    booked: list  # each occurrence's ultimate
    paid: list  # and what has been paid of it
    index: dict  # by line


def index_of(paid, reserve, unpaid_pattern):
    """The index clause's ratio: all payments as made, over the same at the prices of the treaty's first day."""
    prices = (1 + INFLATION) ** (np.arange(YEARS) - 0.5)
    at_inception = (paid / prices[: paid.size]).sum()
    if unpaid_pattern:
        at_inception += reserve / np.average(prices[paid.size :][: len(unpaid_pattern)], weights=unpaid_pattern)
    return (paid.sum() + reserve) / at_inception


def times(occurrences, factors):
    return [{segment: loss * factors[segment[0]] for segment, loss in each.items()} for each in occurrences]


def year_ends(block, drawn):
    """Every claim of a line has its share of the line's gross payments and reserve."""
    for path, dated in enumerate(occurrences_by_path(drawn)):
        first_drawn = [occurrence for _, occurrence in sorted(dated, key=lambda each: each[0])]
        for year in range(1, YEARS):
            booked, settled, index = {}, {}, {}
            for line, pattern in PATTERNS.items():
                gross = block.group("lines", line)
                paid = gross["gross_paid"][: year + 1, path]
                reserve = gross["gross_reserve"][year + 1, path]
                total = sum(loss for each in first_drawn for segment, loss in each.items() if segment[0] == line)
                booked[line] = (paid.sum() + reserve) / total
                settled[line] = paid.sum() / total
                index[line] = index_of(paid, reserve, pattern[year:])
                if year == 1:
                    assert booked[line] == pytest.approx(index[line] * (1 + INFLATION))
            yield YearEnd(path, year, times(first_drawn, booked), times(first_drawn, settled), index)


def run(treaties, values=None):
    return project(Model(load_study(company(treaties), values=values).settings), PATHS)


def to_date(block, keys, name, end):
    return block.group(*keys)[name][: end.year + 1, end.path].sum()


def collected(block, end):
    return sum(to_date(block, ("lines", line), "ceded_paid", end) for line in PATTERNS)


def owed(treaties, end):
    statements = ledger.statements(treaties, end.paid, EARNED, end.index, SEGMENTS)
    return sum(each.recovery for each in statements.values())


def up_to_the_last_rank_with_one_reading(treaties):
    """A wording does not say which line's cash a layer of two lines' total is, while they pay at different speeds."""
    layered = {"attachment_ratio", "loss_corridor", "loss_ratio_cap"}
    ranks = [each["inuring"] for each in treaties.values() if len(each["covers"]) > 1 and layered & each.keys()]
    return {name: each for name, each in treaties.items() if each["inuring"] <= min(ranks, default=np.inf)}


@pytest.mark.parametrize("seed", range(60))
def test_a_generated_programme_agrees_with_the_ledger(seed, drawn):
    treaties = programme(seed)
    block = run(treaties)
    for end in year_ends(block, drawn):
        expected = ledger.statements(treaties, end.booked, EARNED, end.index, SEGMENTS)
        is_all_paid = end.year == YEARS - 1
        for name, statement in expected.items():
            recovery = to_date(block, ("reinsurance", name), "recoveries", end)
            assert recovery == pytest.approx(statement.recovery, abs=1e-7), name
            if is_all_paid:
                cost = block.group("reinsurance", name)["treaty_year_cost"][1, end.path]
                assert cost == pytest.approx(statement.cost, abs=1e-7), name
        if is_all_paid:
            assert collected(block, end) == pytest.approx(owed(treaties, end), abs=1e-7)


@pytest.mark.parametrize("seed", range(20))
def test_treaties_on_totals_pay_as_the_payments_pass_through_them(seed, drawn):
    treaties = up_to_the_last_rank_with_one_reading(programme(seed, kinds=("quota", "stop")))
    block = run(treaties)
    for end in year_ends(block, drawn):
        assert collected(block, end) == pytest.approx(owed(treaties, end), abs=1e-7)


@pytest.mark.parametrize("seed", range(20))
def test_paid_in_instalments_a_layer_pays_once_a_losss_own_payments_reach_it(seed, drawn):
    chance = random.Random(seed)
    treaties = {}
    for kind, covers in (("excess_of_loss", ["a", "b.large"]), ("catastrophe_excess_of_loss", ["wind", "hail"])):
        for rank in (1, 2):
            terms = {"attachment": chance.uniform(5, 60), "limit": chance.uniform(20, 100), "premium": 25}
            terms |= {"franchise": terms["attachment"] + 20} if rank == 2 and seed % 2 else {}
            terms |= {"cost_shares": {"a": 0.5, "b": 0.5}, "share": 0.8, "inuring": rank}
            treaties[f"{kind} {rank}"] = {"type": kind, "covers": covers} | terms
    block = run(treaties, {"lines.*.instalments": True})
    for end in year_ends(block, drawn):
        assert collected(block, end) == pytest.approx(owed(treaties, end), abs=1e-7)


def test_with_no_news_a_treaty_behind_a_stop_loss_on_two_lines_is_never_revised():
    patterns = {"fast": [1], "slow": [0, 0, 1]}
    lines = {
        name: {"premium": {"written": 100}, "payment_pattern": pattern, "claims": {"all": certain(100)}}
        for name, pattern in patterns.items()
    }
    treaties = {
        "stop": {"type": "stop_loss", "covers": list(lines), "attachment": 100, "premium": 0, "years": [2027]},
        "quota": {"type": "quota_share", "covers": ["fast"], "share": 0.5, "inuring": 2, "years": [2027]},
    }
    found = series(study(years=3, paths=2, lines=lines, reinsurance=treaties))
    assert found["reinsurance/quota/recoveries"][1:, 0] == pytest.approx([0, 0])


@pytest.mark.parametrize("seed", range(8))
def test_accident_years_add_up_and_blocks_do_not_matter(seed):
    def run_years(counts, paths=PATHS):
        return project(
            Model(load_study(company(programme(seed), lambda mean: [mean * on for on in counts])).settings), paths
        )

    whole, parts = run_years([1, 1, 1, 0]), [run_years(counts) for counts in np.eye(4)[:3].tolist()]
    for line in PATTERNS:
        for name in ("ceded_paid", "ceded_reserve"):
            added = sum(part.group("lines", line)[name] for part in parts)
            np.testing.assert_allclose(whole.group("lines", line)[name], added, atol=1e-7)
    for paths in (range(7, 8), range(11, 30)):
        np.testing.assert_array_equal(run_years([1, 1, 1, 0], paths).rows, whole.rows[:, paths.start : paths.stop])
