"""Every kind of interval holds its known answer about 95 times in 100."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize, special, stats

from dfa_engine.analysis import allocation, capital, economy, estimates, measures, summary
from dfa_engine.analysis.estimates import reported
from dfa_engine.analysis.sample import Sample
from dfa_engine.experiments import reserving, solve
from dfa_engine.sampling.sobol import REPLICATES
from dfa_engine.sampling.streams import Stream
from dfa_engine.simulation.runner import Workers
from dfa_engine.study.reserves_alone import validated
from dfa_engine.study.study import Draft
from tests.analysis.coverage import LEVEL, assert_coverage, beside, coverage, outcomes, tvar_of

PATHS = 10_000  # the fewest that draw no warning at 99.5%


def excess_over(sigma, limit):
    """The mean of a standard lognormal's excess over the limit."""
    score = np.log(limit) / sigma
    return np.exp(sigma**2 / 2) * special.ndtr(sigma - score) - limit * special.ndtr(-score)


def one_run(sigma):
    law = stats.lognorm(sigma)
    assets = law.ppf(0.998)  # so that about twenty paths are ruined
    chances = np.array([0.0005, 0.0015, 0.003])  # of first ruin in each year
    truths = {
        "expected_losses": law.mean(),
        "ruin": law.ppf(0.99) - law.mean(),
        "standard_deviation": 2.32 * law.std(),
        "var": law.ppf(LEVEL),
        "tvar": tvar_of(law),
        "chance": 0.002,
        "policyholder_deficit": excess_over(sigma, assets),
        "time_to_ruin": chances @ [1, 2, 3] / chances.sum(),
        "ratio": law.mean() / 2,
    }

    def trial(seed):
        random = np.random.default_rng(seed)
        losses = random.lognormal(0, sigma, PATHS)
        lasted = np.repeat([1.0, 2.0, 3.0], random.poisson(chances * PATHS))
        figures = capital.meyers(losses) | capital.value_at_risk(losses, LEVEL, 0)
        figures |= reported("chance", estimates.proportion_of(losses > assets))
        figures |= reported("policyholder_deficit", summary._deficit(Sample.of(assets - losses)))
        figures |= reported("time_to_ruin", summary._time_to_ruin(Sample.of(lasted), PATHS, 3))
        figures |= reported("ratio", estimates.ratio_of_means(losses, random.uniform(1, 3, PATHS)))
        return beside(figures, truths)

    return trial


@pytest.mark.parametrize("sigma", [0.2, 0.7])
def test_the_figures_of_a_run(sigma):
    assert_coverage(one_run(sigma), 500, most=0.99)


@pytest.mark.parametrize("paths", [100, 500, 1000, 1999])
@pytest.mark.parametrize("sigma", [0.2, 0.7])
def test_capital_on_a_quick_run(sigma, paths):
    law = stats.lognorm(sigma)
    truths = {"var": law.ppf(LEVEL), "tvar": tvar_of(law)}

    def trial(seed):
        return beside(capital.value_at_risk(np.random.default_rng(seed).lognormal(0, sigma, paths), LEVEL, 0), truths)

    assert_coverage(trial, 300)


def meyers_deficit(sigma, paths):
    mean = np.exp(sigma**2 / 2)
    truth = optimize.brentq(lambda assets: excess_over(sigma, assets) - 0.001 * mean, 0.1, 1e4) - mean
    return lambda seed: beside(
        capital.meyers(np.random.default_rng(seed).lognormal(0, sigma, paths)), {"deficit": truth}
    )


def test_meyers_deficit_has_an_interval_only_where_it_holds():
    assert_coverage(meyers_deficit(0.5, 3 * PATHS), 300)
    assert coverage(meyers_deficit(1.0, PATHS), 50) == {}  # some three paths make the deficit


def sobol(sigma, risks, paths=16_384):
    """The product of lognormals is lognormal."""
    law = stats.lognorm(sigma)
    truths = {"var": law.ppf(LEVEL), "tvar": tvar_of(law)}
    dimensions = {(str(at),): at for at in range(risks)}

    def trial(seed):
        root = Stream(seed, dimensions=dimensions)
        scores = sum(special.ndtri(root.child(*name).uniforms(0, range(paths))) for name in dimensions)
        return beside(capital.value_at_risk(np.exp(sigma * scores / np.sqrt(risks)), LEVEL, REPLICATES), truths)

    return trial


@pytest.mark.parametrize(("sigma", "risks"), [(np.sqrt(np.log(1.04)), 1), (1.0, 1), (0.5, 3)])
def test_capital_under_sobol_draws(sigma, risks):
    assert_coverage(sobol(sigma, risks), 400)


def allocations(replicates, paths=2 * PATHS):
    """A normal line, and a catastrophe of exponential size in one year out of twenty. Each has a margin of 0.5."""
    sizes = (np.arange(20_000) + 0.5) * 0.0025
    chances = np.append(0.05 * stats.expon(scale=2).pdf(sizes) * 0.0025, 0.95)
    sizes = np.append(sizes, 0.0)
    var = optimize.brentq(lambda x: chances @ stats.norm.sf(x - sizes) - (1 - LEVEL), 0, 50)
    density = chances * stats.norm.pdf(var - sizes)
    at_var = density @ sizes / density.sum()
    in_tail = chances @ (sizes * stats.norm.sf(var - sizes)) / (1 - LEVEL)
    parts = {"line": (var - at_var, density.sum() / (1 - LEVEL), 0.0), "catastrophe": (at_var, in_tail, 0.1)}
    parts["company"] = np.sum(list(parts.values()), axis=0)

    def trial(seed):
        root = Stream(seed, dimensions={("line",): 0, ("catastrophe",): 1} if replicates else {})
        line = special.ndtri(root.child("line").uniforms(0, range(paths))) - 0.5
        catastrophe = np.maximum(-2 * np.log(root.child("catastrophe").uniforms(0, range(paths)) / 0.05), 0) - 0.5
        costs = {"line": line, "catastrophe": catastrophe, "company": line + catastrophe}
        fall = Sample.of(costs["company"])
        tail = allocation._Tail(fall, LEVEL, replicates, *capital.tail(fall, LEVEL, replicates))
        found = {}
        for name, (of_var, of_tvar, mean) in parts.items():
            margin = 1.0 if name == "company" else 0.5
            truths = {
                "allocated": of_tvar - margin,
                "allocated_from_mean": of_tvar - mean,
                "allocated_var": of_var - margin,
                "allocated_var_from_mean": of_var - mean,
            }
            if name != "line":  # whose capital is too near zero to have a return
                truths["return_on_capital"] = (margin - mean) / (of_tvar - margin)
            figures = tail.share(Sample.of(costs[name]), is_company=name == "company")
            found |= {f"{name} {key}": each for key, each in beside(figures, truths).items()}
        return found

    return trial


@pytest.mark.parametrize("replicates", [0, REPLICATES])
def test_allocations(replicates):
    assert_coverage(allocations(replicates), 200)


def paired(change, sigma=0.5):
    """Lognormal losses, against the same with more noise, with a tenth more, or with half their tail ceded."""
    law = stats.lognorm(sigma)
    attachment = law.ppf(0.99)
    changed = {
        "noise": lambda losses, scores: losses * np.exp(0.1 * scores),
        "scale": lambda losses, _: 1.1 * losses,
        "layer": lambda losses, _: losses - np.maximum(losses - attachment, 0) / 2,
    }[change]
    scores = np.linspace(-8, 8, 400_001)
    chances = stats.norm.pdf(scores) * (scores[1] - scores[0])

    def exact(losses):
        var = np.interp(special.ndtri(LEVEL), scores, losses)
        mean = chances @ losses
        return {
            "var": var - 1.6,
            "tvar": var - 1.6 + chances @ np.maximum(losses - var, 0) / (1 - LEVEL),
            "solvency_ratio": 1.8 / (var - 1.6),
            "ruin": chances @ (losses > 3.4),
            "profit": 1.6 - mean,
            "surplus_sd": np.sqrt(chances @ (losses - mean) ** 2),
            "loss_ratio": mean / 2,
        }

    base = np.exp(sigma * scores)
    before = exact(base)
    after = exact(np.exp(np.hypot(sigma, 0.1) * scores) if change == "noise" else changed(base, None))

    def trial(seed):
        random = np.random.default_rng(seed)
        losses = random.lognormal(0, sigma, PATHS)
        runs = [outcomes(each, 1.8, 2.0) for each in (losses, changed(losses, random.normal(size=PATHS)))]
        figures = {}
        for name in before:
            figures |= reported(name, measures._difference(name, *runs, LEVEL))
        return beside(figures, {name: after[name] - before[name] for name in before})

    return trial


@pytest.mark.parametrize("change", ["noise", "scale", "layer"])
def test_paired_differences(change):
    assert_coverage(paired(change), 150)


def solved(highest):
    """The opening surplus, from 0 to `highest`, that meets each target."""
    law = stats.lognorm(0.5)
    targets = {
        "ruin": (0.01, law.ppf(0.99) - 0.8),
        "surplus": (2.0, 2.0 + law.mean() - 0.8),
        "solvency_ratio": (1.5, 1.5 * (law.ppf(LEVEL) - 0.8)),
    }
    within = SimpleNamespace(at=lambda share: highest * share, change=lambda value: value)

    def trial(seed):
        losses = np.random.default_rng(seed).lognormal(0, 0.5, PATHS)
        experiment = SimpleNamespace(level=LEVEL, run=lambda opening: outcomes(losses, opening, 1.0), warn=print)
        found = {}
        for measure, (target, truth) in targets.items():
            search = solve._Search(experiment, within, measure, target)
            search.at(0.0)
            search.at(1.0)
            found[measure] = solve._interval(experiment, search, within, search.answer()), truth
        return found

    return trial


@pytest.mark.parametrize("highest", [10, 500])
def test_the_answer_of_solve_over_a_narrow_and_a_wide_range(highest):
    assert_coverage(solved(highest), 100)


def reserves(cv):
    settings, _ = validated(Draft.read({"model": "linked", "payments": [100], "process_sd": [100 * cv]}))
    sigma = np.sqrt(np.log1p(cv**2))
    law = stats.lognorm(sigma, scale=100 * np.exp(-(sigma**2) / 2))
    percentiles = {key: law.ppf(float(key) / 100) for key in ("0.5", "50", "99.5")}

    def trial(seed):
        figures = reserving.reserve(settings, 2000, seed, Workers(1), lambda _: None)["total"]["simulated"]
        found = beside(figures, {"mean": 100, "sd": 100 * cv, "one_year_sd": 100 * cv})
        return found | {key: (figures["percentiles"][key]["value_interval"], each) for key, each in percentiles.items()}

    return trial


def test_a_simulated_reserve():
    assert_coverage(reserves(0.5), 200)


def economies(seed):
    rates = np.random.default_rng(seed).gamma(4, 0.01, (3, 1000))
    figures = economy.statistics({"rate": rates}, [], 1)["series"]["rate"]
    found = beside(figures, {"mean": 0.04, "sd": 0.02}) | beside(figures["autocorrelations"], {"1": 0.0})
    return found | beside(figures["percentiles"], {"95": special.gammaincinv(4, 0.95) / 100})


def test_an_economys_statistics():
    assert_coverage(economies, 100)
