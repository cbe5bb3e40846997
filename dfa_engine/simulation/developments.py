"""Scenarios of the development still to come, for expected recoveries, found from a trial of each line's run-off."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from dfa_engine.arrays import Floats, Ints
from dfa_engine.economy.generator import Economy
from dfa_engine.reinsurance.expected import Development, Developments
from dfa_engine.reserves.remaining import SCENARIOS
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.runner import Workers, each_block

_PATHS, _BLOCK = 32_768, 8192


class _RunOff(NamedTuple):
    """One unit of the first accident year, or today's reserves, at each year end. Arrays are (year, path)."""

    ultimate: Floats
    reserve: Floats
    real_ultimate: Floats
    real_reserve: Floats


def developments(model: Model, workers: Workers) -> Developments:
    """`model` must run to ultimate. Only the lines that treaties or events touch are tried."""
    covered = {
        (segment.line, segment.kind == "reserves") for tower in model.structure.towers for segment in tower.segments
    }
    blocks = (range(start, start + _BLOCK) for start in range(0, _PATHS, _BLOCK))
    parts = list(each_block(lambda paths: _run_off(model, sorted(covered), paths), blocks, workers))
    run_offs = {key: _RunOff(*np.concatenate([part[key] for part in parts], axis=2)) for key in sorted(covered)}
    new, old = (
        _scenarios({line: run_off for (line, kind), run_off in run_offs.items() if kind == of_reserves})
        for of_reserves in (False, True)
    )
    return Developments(new, old)


@np.errstate(all="ignore")
def _run_off(model: Model, covered: Sequence[tuple[str, bool]], paths: range) -> dict[tuple[str, bool], Floats]:
    """By line, and by whether it is today's reserves: the fields of a `_RunOff`, stacked."""
    drivers = Drivers(model.copulas, paths)
    economy = Economy(model.economy, paths, drivers)
    lines = {line.name: line for line in model.lines}
    new = {name: lines[name].accident_years(economy, paths, 1) for name, of_reserves in covered if not of_reserves}
    old = {name: lines[name].old_claims(economy, paths, drivers) for name, of_reserves in covered if of_reserves}
    found: dict[tuple[str, bool], list[list[Floats]]] = {key: [] for key in covered}
    for year in range(max(line.last_payment(1) for line in model.lines)):
        economy.advance(year)
        for name, accident_year in new.items():
            accident_year.advance(year, drivers, 0.0)
            unit = accident_year.unit(0)
            found[name, False].append(
                [unit.ultimate(), unit.to_date.reserve.copy(), unit.ultimate(0), unit.real_reserve()]
            )
        for name, reserves in old.items():
            reserves.advance(year, 0.0)
            # A path's own reserve may be near zero while much is still in doubt, so their mean is the measure.
            unit = reserves.unit()
            found[name, True].append(2 * [unit.ultimate(), np.full(len(paths), unit.to_date.reserve.mean())])
    return {key: np.array(by_year).swapaxes(0, 1) for key, by_year in found.items()}


def _factors(ultimate: Floats, reserve: Floats) -> Floats:
    """What each year end's reserve turns out to be, over its estimate, with shape (year, path) and a mean of one."""
    surprise = np.divide(ultimate[-1] - ultimate, reserve, out=np.zeros(reserve.shape), where=reserve != 0)
    return 1 + surprise - surprise.mean(axis=1, keepdims=True)


def _scenarios(run_offs: dict[str, _RunOff]) -> dict[str, Development]:
    """A line's scenarios are the means of equally likely bands of the trial, paired as the lines are correlated."""
    if not run_offs:
        return {}
    nominal = np.array([_factors(each.ultimate, each.reserve) for each in run_offs.values()])
    real = np.array([_factors(each.real_ultimate, each.real_reserve) for each in run_offs.values()])
    order = np.argsort(nominal, axis=2, kind="stable")
    ranks = np.stack([_paired(nominal[:, year]) for year in range(nominal.shape[1])], axis=1)

    def by_scenario(factors: Floats) -> Floats:
        bands = np.take_along_axis(factors, order, axis=2).reshape(*factors.shape[:2], SCENARIOS, -1).mean(axis=3)
        return np.take_along_axis(bands, ranks, axis=2)

    return dict(zip(run_offs, map(Development, by_scenario(nominal), by_scenario(real)), strict=True))


def _paired(factors: Floats) -> Ints:
    """Each line's band in each scenario (line, scenario), by the method of Iman and Conover (1982) on Sobol points."""
    from scipy.stats import qmc

    centred = factors - factors.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(centred, axis=1, keepdims=True)
    standard = np.divide(centred, lengths, out=np.zeros(centred.shape), where=lengths > 1e-9)
    correlation = standard @ standard.T
    np.fill_diagonal(correlation, 1 + 1e-9)
    points = qmc.Sobol(len(factors), scramble=False).random(SCENARIOS).T + 0.5 / SCENARIOS
    scores = special.ndtri(points)
    if len(factors) < SCENARIOS // 4:  # with more lines than that, their own correlation cannot be taken out
        scores = np.linalg.solve(np.linalg.cholesky(scores @ scores.T), scores)
    return np.argsort(np.argsort(np.linalg.cholesky(correlation) @ scores, axis=1), axis=1)
