import numpy as np
import pytest
from scipy import stats as distributions

import dfa_engine
from tests.support import assert_mean, assert_quantile, assert_sd, refusal, series, shared, stats, study


def exposed(model, paths=100_000, **peril):
    perils = {"p": {"model": model, "lines": "a"} | peril}
    return study(paths=paths, lines={"a": {"payment_pattern": [1]}}, catastrophes=perils)


def from_text(tmp_path, model, text, **keys):
    (tmp_path / "table.csv").write_text(text)
    return exposed(f"{model}_loss_table", table={"file": str(tmp_path / "table.csv")} | keys)


def test_the_hurricane_table_gives_its_moments():
    found = series(exposed("event_loss_table", 300_000, table=str(shared("data/cat/UShurricane.csv.gz"))))
    assert_mean(found["catastrophes/p/event_count"][0], 6.892886)
    assert_mean(found["lines/a/gross_paid"][0], 6_309_377)
    assert_sd(found["lines/a/gross_paid"][0], 5_116_658)


@pytest.mark.parametrize(
    ("file", "where", "mean", "deviation"),
    [
        ("splt", {}, 231_395.02, 639_136.25),
        ("splt", {"SampleId": -1}, 235_819.24, 594_470.19),
        ("mplt", {}, 231_395.02, 639_136.25),
        ("mplt", {"SampleType": 1}, 235_819.24, 594_470.19),
    ],
)
def test_piwind_gives_what_oasis_reports(file, where, mean, deviation):
    source = exposed(
        "period_loss_table", 400_000, table={"file": str(shared(f"data/cat/piwind_gul_S1_{file}.csv")), "where": where}
    )
    table = dfa_engine.load(source)._validated.settings.catastrophes["p"].table
    assert table.weights[table.years] @ table.losses.means == pytest.approx(mean, abs=0.02)
    losses = series(source)["lines/a/gross_paid"][0]
    assert_mean(losses, mean)
    assert_sd(losses, deviation * 0.999**0.5)  # Oasis divides by n - 1


def test_an_event_table_without_rates_is_refused():
    said = refusal(exposed("event_loss_table", table=str(shared("data/cat/piwind_gul_S1_melt.csv"))))
    assert "EventRate is missing; without rates, use the model's period loss table" in said


def test_exceedance_curves_gross_and_net():
    source = exposed(
        "frequency_severity", count={"mean": 2}, severity={"distribution": "pareto", "shape": 3, "threshold": 10}
    )
    source["reinsurance"] = {"t": {"type": "catastrophe_excess_of_loss", "covers": "p", "attachment": 20, "limit": 15}}
    curves = stats(source)["catastrophes"]
    largest = series(source)["catastrophes/p/gross_largest"][0]
    for at, period in enumerate(curves["return_periods"]):
        exact = 10 * (-2 / np.log1p(-1 / period)) ** (1 / 3)
        assert_quantile(largest, 1 - 1 / period, exact)
        gross, net = (curves["total"][side]["occurrence"][at] for side in ("gross", "net"))
        assert gross == np.quantile(largest, 1 - 1 / period, method="inverted_cdf")
        assert net == pytest.approx(gross - np.clip(gross - 20, 0, 15))
        assert curves["total"]["gross"]["aggregate"][at] >= gross


def test_losses_follow_inflation_up_to_a_nominal_limit_and_then_exposure():
    event = {
        "count": {"mean": 1, "contagion": -1},
        "severity": {"distribution": "empirical", "values": [100], "limit": 150},
    }
    source = exposed("frequency_severity", 2, **event) | {"years": 3, "economy": {"inflation": "21%"}}
    source["lines"]["a"]["premium"] = {"written": 10, "growth": "10%"}
    assert series(source)["lines/a/gross_paid"][:, 0] == pytest.approx([110, 110 * 1.21 * 1.1, 150 * 1.1**2])


@pytest.mark.parametrize(
    ("columns", "row", "law"),
    [
        ("sd,exposure", "20,100", distributions.beta(1.275, 2.975, scale=100)),
        ("STDDEVI,STDDEVC,EXPVALUE", "25,15,100", distributions.beta(0.09375, 0.21875, scale=100)),
        ("sd", "60", distributions.gamma(0.25, scale=120)),
    ],
)
def test_secondary_uncertainty(tmp_path, columns, row, law):
    found = series(from_text(tmp_path, "event", f"rate,loss,{columns}\n1,30,{row}\n"))
    losses = found["catastrophes/p/gross_loss"][0][found["catastrophes/p/event_count"][0] == 1]
    for level in (0.1, 0.5, 0.9):
        assert_quantile(losses, level, law.ppf(level))
    assert_mean(losses, 30)


@pytest.mark.parametrize(
    ("text", "keys", "chances"),
    [
        ("Year,Loss\n3,10\n3,5\n7,40\n", {"periods": 10}, {0: 0.8, 15: 0.1, 40: 0.1}),
        ("Period,Weight,Loss\n3,0.3,10\n3,0.3,5\n7,0.05,40\n", {}, {0: 0.65, 15: 0.3, 40: 0.05}),
        ("Period,Weight,Loss\n1,3,10\n2,1,40\n", {"periods": 2}, {10: 0.75, 40: 0.25}),
        (
            "Period,PeriodWeight,SampleId,Loss\n1,0.5,-1,99\n1,0.5,1,10\n1,0.5,2,20\n2,0.5,2,7\n",
            {},
            {0: 0.25, 7: 0.25, 10: 0.25, 20: 0.25},
        ),
        ("n;cost\n1;1.500,5\n", {"period": "n", "loss": "cost", "periods": 4, "scale": 2}, {0: 0.75, 3001: 0.25}),
    ],
)
def test_every_period_counts_at_its_weight(tmp_path, text, keys, chances):
    losses = series(from_text(tmp_path, "period", text, **keys), paths=20_000)["lines/a/gross_paid"][0]
    assert set(losses) == set(chances)
    for loss, chance in chances.items():
        assert_mean(losses == loss, chance)


@pytest.mark.parametrize(
    ("model", "text", "keys", "said"),
    [
        ("period", "Year,Loss\n3,10\n", {}, "with the key 'periods'"),
        ("period", "Year,Loss\n3,10\n4,10\n", {"periods": 1}, "more than periods"),
        ("period", "Period,PeriodWeight,Loss\n3,0.000033,10\n", {}, "may be rounded"),
        ("period", "Period,PeriodWeight,Loss\n3,0.001,10\n", {"periods": 500}, "imply 1,000 periods"),
        ("period", "Period,Weight,Loss\n3,0.1,10\n3,0.2,10\n", {}, "table.csv:3: this period has another weight"),
        ("period", "Period,Weight,Loss\n3,1,10\n4,1,10\n", {}, "add up to 2"),
        ("period", "Period,SummaryId,Loss\n3,1,10\n3,2,10\n", {"periods": 5}, "holds 2 summaries"),
        ("event", "EventId,Rate,Loss\n1,0.1,10\n1,0.1,5\n", {}, "table.csv:3: this event is listed twice"),
        ("event", "Rate,Loss\n0.1,-10\n", {}, "table.csv:2: Loss cannot be negative"),
        ("event", "Rate,Cost\n0.1,10\n", {}, "say which column holds the loss"),
        ("event", "Rate,Loss,SD,Exposure\n0.1,10,1,5\n", {}, "the loss is above Exposure"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, model, text, keys, said):
    assert said in refusal(from_text(tmp_path, model, text, **keys))


@pytest.mark.parametrize(
    ("model", "text", "keys", "expected"),
    [
        ("event", "EventId,Rate,Loss\n1,0.5,100\n2,0.4,200\n3,0.1,50\n,1,350", {}, 135),
        ("period", "Period,PeriodWeight,SampleId,Loss\n-,-,-,-\n1,0.1,1,100\n1,0.1,4,300", {}, 10),
    ],
)
def test_totals_units_and_unlisted_samples(tmp_path, model, text, keys, expected):
    source = from_text(tmp_path, model, text, **keys)
    assert dfa_engine.load(source).warnings
    assert_mean(series(source)["lines/a/gross_paid"], expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Trial,Year,Loss\n1,2027,100\n5,2027,900", "has both 'Year' and 'Trial'"),
        ("Period,Loss\n1,100\n50,900", "up to 50"),
    ],
)
def test_doubtful_periods_are_refused(tmp_path, text, message):
    assert message in refusal(from_text(tmp_path, "period", text, periods=10))
