import json
from pathlib import Path

import numpy as np
import pytest

import dfa_engine
from dfa_engine.experiments.scenarios import Generator, beside_history
from dfa_engine.fitting.economy.history import fit_economy
from dfa_engine.study.study import load_study
from dfa_engine.tables.history import History, read_history
from dfa_engine.tables.time_series import Series
from tests.support import ROOT, shared, study

CURVE = [f"data/rates/GS{term}.csv" for term in (1, 3, 5, 10)]
# Walling and others (1999), Exhibit 5: 1984 to 1998
BILLS = [9.36, 8.34, 7.33, 5.68, 5.96, 8.35, 7.88, 6.95, 4.18, 3.29, 3.13, 5.76, 5.29, 5.04, 5.30]
CPI = [3.58, 4.04, 3.79, 1.19, 4.42, 4.41, 4.64, 6.25, 2.98, 2.96, 2.81, 2.60, 2.60, 3.31, 1.70]


def assert_recovered(fit, truth):
    found = {each.key.removeprefix("economy."): each for each in fit.parameters}
    misses = {key: (found[key].value - value) / found[key].standard_error for key, value in truth.items()}
    assert max(map(abs, misses.values())) < 4, misses


def monthly(**series):
    return History({name: Series(12 * 1900, np.array(values)) for name, values in series.items()}, [], [])


def test_ahlgrims_table_1():
    history = read_history([str(shared(name)) for name in CURVE], 12 * 1953 + 3, 12 * 1998 + 6)
    found = beside_history(None, history)["history"]
    assert list(found["shapes"].values()) == pytest.approx([0.688, 0.116, 0.134, 0.063], abs=5.1e-4)
    table = np.array(
        [[each[key] for key in ("mean", "sd", "skewness", "excess_kurtosis")] for each in found["series"].values()]
    )
    printed = [[6.08, 3.01, 0.97, 1.10], [6.47, 2.88, 0.84, 0.69], [6.64, 2.84, 0.77, 0.48], [6.81, 2.81, 0.68, 0.16]]
    assert table * [100, 100, 1, 1] == pytest.approx(np.array(printed), abs=5.1e-3)
    first = found["series"]["par_yield_1"]
    assert [
        first["percentiles"]["99"],
        first["correlations"]["par_yield_10"],
        first["monthly_autocorrelations"]["5"],
    ] == pytest.approx([0.1517, 0.944, 0.918], rel=6e-4)


def test_the_us_economy_has_historys_shapes():
    found = beside_history(
        load_study(ROOT / "configs/us-economy.yaml", values={"paths": 2000}).settings,
        read_history(str(shared(name)) for name in CURVE),
    )
    assert [found["model"]["shapes"][key] for key in ("normal", "inverted")] == pytest.approx(
        [found["history"]["shapes"][key] for key in ("normal", "inverted")], abs=0.05
    )


def test_dynamos_regression_ends_in_yaml_that_a_study_takes(dfa):
    Path("h.csv").write_text(
        "\n".join(["Date,Interest,CPI", *(f"{1984 + at},{BILLS[at]},{CPI[at]}" for at in range(15))])
    )
    found = json.loads(dfa("fit", "economy", "h.csv", "-o", "fitted.yaml", "--json").stdout)
    inflation = found["sections"]["economy"]["inflation"]
    assert [100 * inflation["intercept"], inflation["slope"]] == pytest.approx([1.385, 0.332], abs=6e-4)
    assert "not fitted" in found["warnings"][0]
    assert Path("fitted.png").read_bytes().startswith(b"\x89PNG")
    assert dfa("check", "study.yaml", "--set", "economy={from: fitted.yaml}").returncode == 0


@pytest.mark.parametrize(
    ("model", "volatility", "power"), [("vasicek", 0.02, 0), ("cir", 0.08, 0.5), ("ckls", 0.5, 1.2), ("dothan", 0.1, 1)]
)
def test_a_short_rate_is_recovered(model, volatility, power):
    rates, pull = [0.05], 0.0 if model == "dothan" else 0.4
    for shock in np.random.default_rng(1).normal(size=1200 * 20):
        rates.append(
            rates[-1] + pull * (0.05 - rates[-1]) / 240 + volatility * abs(rates[-1]) ** power * shock / 240**0.5
        )
    truth = (
        {"volatility": volatility}
        | ({"mean": 0.05, "reversion": pull} if pull else {})
        | ({"exponent": power} if model == "ckls" else {})
    )
    assert_recovered(
        fit_economy(monthly(short_rate=rates[::20]), model, None),
        {f"short_rate.{key}": value for key, value in truth.items()},
    )


def flattened(section, place=""):
    if not isinstance(section, dict):
        return {place[:-1]: section}
    return {key: value for name, inner in section.items() for key, value in flattened(inner, f"{place}{name}.").items()}


def test_the_cascade_is_recovered():
    memory = {"persistence": 0.5, "volatility": 0.01}
    truth = {
        "long_rate": {"spread": 0.012, "reversion": 0.5, "volatility": 0.01, "hump": {"mean": -0.005, **memory}},
        "inflation": {"intercept": 0.01, "slope": 0.4, **memory},
        "indices": {"medical": {"intercept": 0.02, "slope": 0.8, **memory}},
        "equity": {
            "volatility": 0.15,
            "dividends": {
                "usual_yield": 0.03,
                "slope": 3,
                "persistence": 0.6,
                "growth": {"intercept": 0.01, "slope": 0.7, **memory},
            },
        },
    }
    rates = {"model": "vasicek", "initial": 0.04, "mean": 0.04, "reversion": 0.3, "volatility": 0.015}
    source = study(years=100, economy=truth | {"short_rate": rates})
    settings = load_study(
        source, values={"economy.long_rate.initial": 0.05, "economy.equity.dividend_yield": 0.03}
    ).settings
    rows, price = [], 1.0
    for economy in Generator(settings).years(range(1)):
        price = price * (1 + economy.equity_return) / (1 + economy.dividend_yield)
        yields = 2 * (economy.zero_prices(terms := np.array([2.0, 10.0])) ** (-0.5 / terms[:, None]) - 1)
        figures = [economy.short_rate, *yields, *economy.index_rates.values(), price, price * economy.dividend_yield]
        rows.append(np.vstack([np.full((11, 7), np.nan), np.ravel(figures)]))
        rows[-1][:11, 0] = (12 * economy.average_rate - economy.short_rate) / 11
    names = ("short_rate", "par_yield_2", "par_yield_10", "inflation", "medical", "equity_price", "dividend")
    assert_recovered(
        fit_economy(monthly(**dict(zip(names, np.vstack(rows[1:]).T, strict=True))), "vasicek", "dividends"),
        flattened(truth),
    )


@pytest.mark.parametrize("model", ["lognormal", "regimes"])
def test_equities_are_recovered(model, tmp_path):
    chance, stressed, logs = np.random.default_rng(2), False, [0.0]
    for _ in range(2399):
        stressed = model == "regimes" and chance.random() < (0.8 if stressed else 0.04)
        logs.append(logs[-1] + (0.06 - 0.3 * stressed) / 12 + (0.3 if stressed else 0.1) * chance.normal() / 12**0.5)
    rows = [
        f"{1820 + at // 12}-{at % 12 + 1:02}-01,{2 + chance.normal() / 9:.3f},{np.exp(each)}"
        for at, each in enumerate(logs)
    ]
    (tmp_path / "h.csv").write_text("\n".join(["Date,Interest,SP500", *rows[::1]]))
    history = read_history([str(tmp_path / "h.csv")])
    truth = (
        {"stress": {"volatility": 0.3, "drift": -0.3, "entry": 0.04, "exit": 0.2}}
        if model == "regimes"
        else {"risk_premium": np.exp(0.065) - np.exp(0.02)}
    )
    assert_recovered(fit_economy(history, "vasicek", model), flattened({"equity": truth | {"volatility": 0.1}}))


@pytest.mark.parametrize(
    "rows",
    [
        ["1948-11-01,3.5", "1948-12-01,", "1949-01-01,4.25"],
        ["11/1/48,0.035", "12/1/48,.", "1/1/49,0.0425"],
        ["01.01.1949,4.25%", "01.11.1948,3.5%"],
        ["Nov-48,3.5", "Jan-49,4.25"],
    ],
)
def test_a_rate_series_as_people_save_it(tmp_path, rows):
    (tmp_path / "r.csv").write_text("\n".join(["date,rate", *rows]))
    first, values = read_history([f"short_rate={tmp_path / 'r.csv'}"]).series["short_rate"]
    assert first == 12 * 1948 + 10
    assert values == pytest.approx([0.035, np.nan, 0.0425], nan_ok=True)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([4.1, 4.2, 4.3, 0.043, 0.044, 0.042], r"r.csv:5: .* part of it in percent"),
        ([4.1, 4.2, 4.3, 4.2], "needs at least 36"),
    ],
)
def test_a_change_of_unit_and_too_little_data_are_refused(tmp_path, values, message):
    (tmp_path / "r.csv").write_text(
        "\n".join(["date,TB3MS", *(f"2020-0{at}-01,{value}" for at, value in enumerate(values, 1))])
    )
    with pytest.raises(dfa_engine.InputError, match=message):
        fit_economy(read_history([str(tmp_path / "r.csv")]), None, None)


def test_mulveys_targets_are_met(dfa):
    files = (str(ROOT / f"configs/mulvey/{name}.yaml") for name in ("economy", "targets"))
    found = json.loads(dfa("fit", "targets", *files, "--paths", "2000", "-o", "fitted.yaml", "--json").stdout)
    assert found["tables"]["targets"]["met"] == ["yes"] * 6
    drawn = Generator(load_study("fitted.yaml", values={"seed": 9}).settings).samples(
        range(5000), ["medical", "inflation"]
    )
    assert 0.019 < drawn["medical"].std() < 0.022
    assert 0.6 < np.corrcoef(drawn["medical"].ravel(), drawn["inflation"].ravel())[0, 1] < 0.7


def test_a_calibration_finds_a_closed_form_and_owns_up_to_a_bound(dfa):
    Path("s.yaml").write_text(json.dumps(study(economy={"inflation": {"slope": 0}})))
    targets = "targets: [{statistic: sd, of: inflation, value: 2%}, {statistic: mean, of: inflation, value: 9%}]"
    Path("t.yaml").write_text(
        "parameters: {economy.inflation.volatility: [0, 5%], economy.inflation.intercept: [0, 3%]}\n" + targets
    )
    found = json.loads(dfa("fit", "targets", "s.yaml", "t.yaml", "--paths", "4000", "--json").stdout)
    volatility, intercept = found["parameters"].values()
    assert abs(volatility["value"] - 0.02) < 4 * volatility["standard_error"]
    assert volatility["standard_error"] == pytest.approx(0.02 / 8000**0.5, rel=0.5)
    assert intercept["on_bound"]
    assert found["warnings"] == [
        "economy.inflation.intercept ended on a bound, so it is not an estimate",
        "the target for mean of inflation is not met",
    ]


def monthly_file(folder, heading, values):
    rows = (f"{2000 + at // 12}-{at % 12 + 1:02}-01,{value}" for at, value in enumerate(values))
    (folder / "r.csv").write_text("\n".join([f"date,{heading}", *rows]))
    return folder / "r.csv"


@pytest.mark.parametrize(
    ("heading", "values", "first"),
    [
        ("GS10", [0.07, 0.06], 0.0007),
        ("GS10", [0.0285, 0.0291], 0.0285),
        ("Notes (%)", [0.071, 0.062], 0.00071),
        ("Notes (decimal)", [0.07, 0.06], 0.07),
    ],
)
def test_the_unit_of_small_rates(tmp_path, heading, values, first):
    history = read_history([f"par_yield_10={monthly_file(tmp_path, heading, values)}"])
    assert history.series["par_yield_10"].values[0] == pytest.approx(first)


@pytest.mark.parametrize(
    ("heading", "values", "message"),
    [
        ("Prices", [0.07, 0.06, 0.05], "may be in percent or in decimals"),
        ("CPIAUCSL_PCH", [0.21, 0.33, 0.1], "neither a level nor a year's rise"),
        ("CPIAUCSL", ["", ""], "no figures|no column of figures"),
    ],
)
def test_a_series_in_doubt_is_refused(tmp_path, heading, values, message):
    with pytest.raises(dfa_engine.InputError, match=message):
        read_history([f"inflation={monthly_file(tmp_path, heading, values)}"])


def test_a_low_index_that_falls_as_often_as_it_rises_is_a_level(tmp_path):
    levels = 12 * np.exp(0.05 * np.sin(np.arange(120) / 6))
    rises = read_history([f"inflation={monthly_file(tmp_path, 'Prices', levels)}"]).series["inflation"].values
    assert rises == pytest.approx(levels[12:] / levels[:-12] - 1)
