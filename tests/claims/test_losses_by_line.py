"""A loss table that gives each line its own column or rows."""

import numpy as np
import pytest

import dfa_engine
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.outlook import expected_losses
from dfa_engine.study.study import load_study
from tests.support import assert_mean, assert_sd, refusal, series, study

IN_COLUMNS = "Event,Rate,Homes,Cars\n1,0.5,10,0\n2,0.2,0,30\n3,0.1,80,40\n"
IN_ROWS = "Event,Rate,LOB,Loss\n3,0.1,Auto,40\n1,0.5,HO,10\n3,0.1,HO,80\n2,0.2,Auto,30\n"
SAMPLED = "Event,Rate,LOB,SampleId,Loss\n1,0.5,HO,-1,90\n1,0.5,HO,1,100\n"
COLUMNS = {"home": "Homes", "car": "Cars"}
ROWS = {"home": {"where": {"LOB": "HO"}}, "car": {"where": {"LOB": "Auto"}}}
LINE = {"premium": {"written": 100}, "payment_pattern": [1]}
LAYER = {"type": "catastrophe_excess_of_loss", "covers": ["p"], "attachment": 100, "limit": 1000, "premium": 9}


@pytest.fixture
def exposed(tmp_path):
    def source(text, lines, model="event", paths=40_000, **keys):
        file = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        file.write_text(text)
        peril = {"model": f"{model}_loss_table", "table": {"file": str(file), "lines": lines} | keys}
        return study(paths=paths, lines={"home": LINE, "car": LINE}, catastrophes={"p": peril})

    return source


def paid(found):
    return found["lines/home/gross_paid"], found["lines/car/gross_paid"]


def assert_same(found, expected):
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-9, atol=1e-9, err_msg=name)


def test_each_line_has_its_own_moments_and_they_share_their_events(exposed):
    found = series(exposed(IN_COLUMNS, COLUMNS))
    home, car = paid(found)
    assert_mean(home, 13)
    assert_mean(car, 10)
    assert_sd(home, np.sqrt(0.5 * 10**2 + 0.1 * 80**2))
    assert_mean((home - 13) * (car - 10), 0.1 * 80 * 40)
    assert_mean(found["catastrophes/p/event_count"], 0.8)


def test_rows_and_columns_agree_on_every_path(exposed):
    assert_same(series(exposed(IN_ROWS, ROWS, paths=500)), series(exposed(IN_COLUMNS, COLUMNS, paths=500)))


@pytest.mark.parametrize(("model", "heading"), [("event", "Rate"), ("period", "Weight")])
def test_columns_in_proportion_agree_with_fixed_shares_under_secondary_uncertainty(exposed, model, heading):
    text = f"Period,{heading},Loss,SD,Exposure,H,HS,HX,C,CS,CX\n"
    text += "1,0.4,100,50,500,75,37.5,375,25,12.5,125\n2,0.1,400,300,2000,300,225,1500,100,75,500\n"
    lines = {"home": {"loss": "H", "sd": "HS", "exposure": "HX"}, "car": {"loss": "C", "sd": "CS", "exposure": "CX"}}
    more = {
        "years": 2,
        "reinsurance": {"xl": LAYER},
        "levers": {"volume": {"home": 0.2}, "claims_cost": {"car": 0.1}},
        "shocks": {"losses": {"big": {"amount": 500, "falls_on": "p"}}},
    }
    shared = exposed(text, {}, model, paths=500) | more
    shared["catastrophes"]["p"]["lines"] = {"home": 0.75, "car": 0.25}
    assert_same(series(exposed(text, lines, model, paths=500) | more), series(shared))


def test_each_line_keeps_its_own_secondary_uncertainty(exposed):
    text = "Event,Period,LOB,Loss,SD\n7,1,HO,100,20\n7,1,Auto,10,15\n"
    home, car = paid(series(exposed(text, ROWS, "period", periods=1)))
    assert_mean(np.vstack([home, car]), [100, 10])
    assert_sd(np.vstack([home, car]), [20, 15])
    assert np.corrcoef(home, car)[0, 1] > 0.5


def test_an_event_is_one_occurrence_and_the_lines_pay_by_what_they_recover(exposed):
    """Only the third event reaches the layer, and only as a whole. Two thirds of it are the homes'."""
    found = series(exposed(IN_ROWS, ROWS) | {"reinsurance": {"xl": LAYER}})
    assert_mean(found["reinsurance/xl/recoveries"], 0.1 * 20)
    np.testing.assert_allclose(found["lines/home/ceded_paid"], 2 * found["lines/car/ceded_paid"])
    np.testing.assert_allclose(found["lines/home/ceded_premium"], 2 * found["lines/car/ceded_premium"])


def test_a_period_keeps_its_events_apart_and_their_parts_together(exposed):
    text = "Period,Event,LOB,Loss\n1,7,HO,10\n1,8,HO,20\n2,7,HO,1\n1,7,HO,40\n1,8,Auto,35\n1,9,Auto,5\n"
    found = series(exposed(text, ROWS, "period", paths=200, periods=4))
    figures = [found[f"catastrophes/p/{name}"] for name in ("event_count", "gross_largest")]
    assert set(map(tuple, np.vstack([*paid(found), *figures]).T)) == {(0, 0, 0, 0), (1, 0, 1, 1), (70, 40, 4, 55)}


def test_oasis_summaries_can_be_lines(exposed):
    text = "Period,PeriodWeight,EventId,SummaryId,SampleId,Loss\n"
    text += "1,0.5,4,1,-1,15\n1,0.5,4,1,1,10\n1,0.5,4,1,2,20\n1,0.5,4,2,-1,3\n1,0.5,4,2,2,6\n"
    source = exposed(text, {"home": {"where": {"SummaryId": 1}}, "car": {"where": {"SummaryId": 2}}}, "period")
    assert set(map(tuple, np.vstack(paid(series(source, paths=200))).T)) == {(0, 0), (10, 0), (20, 6)}


def test_each_line_follows_its_own_growth_and_levers_as_check_expects(exposed):
    source = exposed(IN_COLUMNS, COLUMNS) | {"years": 2, "levers": {"claims_cost": {"car": 0.5}}}
    source["lines"]["home"] = LINE | {"premium": {"written": 100, "growth": 1}}
    expected = expected_losses(Model(load_study(source).settings))
    for name, found, means in zip(COLUMNS, paid(series(source)), ([13, 26], [15, 15]), strict=True):
        assert_mean(found, means)
        assert expected[name].catastrophes == pytest.approx(means)


def test_a_named_loss_is_shared_as_the_expected_losses_are(exposed):
    source = exposed(IN_COLUMNS, COLUMNS, paths=50)
    shocked = source | {"shocks": {"losses": {"big": {"amount": 230, "falls_on": "p"}}}}
    for found, base, part in zip(paid(series(shocked)), paid(series(source)), (130, 100), strict=True):
        np.testing.assert_allclose(found - base, part)


def test_the_resolved_study_loads_again(exposed, tmp_path):
    source = exposed(IN_COLUMNS, COLUMNS, paths=50)
    (tmp_path / "again.yaml").write_text(load_study(source).resolved())
    assert_same(series(tmp_path / "again.yaml"), series(source))


@pytest.mark.parametrize(
    ("text", "lines", "said"),
    [
        (IN_COLUMNS.replace(",0\n", ",\n"), COLUMNS, "Cars is blank on 1 rows, the first on line 2"),
        (IN_ROWS + "4,0.1,Marine,5\n", ROWS, "passed over 1 rows that no line takes, the first on line 6"),
        ("Rate,Homes,Cars,SD\n1,2,3,4\n", COLUMNS, "passed over the columns SD"),
    ],
)
def test_what_is_not_used_is_noted(exposed, text, lines, said):
    (warning,) = dfa_engine.load(exposed(text, lines)).warnings
    assert said in warning


@pytest.mark.parametrize(
    ("text", "lines", "keys", "said"),
    [
        ("Rate,Homes,Cars\n1,2,\n", COLUMNS, {}, "Cars is blank on every row"),
        (IN_COLUMNS, {"hom": "Homes"}, {}, "there is no line named 'hom'"),
        (IN_COLUMNS, {"home": "Houses"}, {}, "has no column 'Houses'"),
        (IN_COLUMNS, {"home": "Homes", "car": "Homes"}, {}, "has the same losses as home"),
        (IN_COLUMNS, COLUMNS, {"sd": "Cars"}, "does not apply, because every line has its own columns"),
        ("Rate,Loss\n1,2\n", {}, {}, "is required, unless table.lines"),
        (IN_ROWS.replace("3,0.1,HO", "3,0.3,HO"), ROWS, {}, "Rate is 0.3, but the same event has another on line 2"),
        (IN_ROWS + "3,0.1,HO,1\n", ROWS, {}, "this event is listed twice"),
        (IN_ROWS.replace("Event", "Storm"), ROWS, {}, "say which with the key 'event'"),
        (IN_ROWS, ROWS | {"car": {"where": {"Event": 3}}}, {}, "would count for both car and home"),
        (IN_ROWS, ROWS, {"where": {"LOB": "HO"}}, "is already picked"),
        (SAMPLED + "1,0.5,Auto,-1,30\n", ROWS, {}, "unlike answers, means and samples"),
        (SAMPLED, ROWS | {"home": {"where": {"LOB": "HO", "SampleId": 1}}}, {}, "put it in the table's where"),
    ],
)
def test_mistakes_are_refused(exposed, text, lines, keys, said):
    assert said in refusal(exposed(text, lines, **keys))


def test_the_column_of_events_can_be_named(exposed):
    assert not dfa_engine.load(exposed(IN_ROWS.replace("Event", "Storm"), ROWS, event="Storm")).warnings


def test_shares_cannot_be_given_too(exposed):
    source = exposed(IN_COLUMNS, COLUMNS)
    source["catastrophes"]["p"]["lines"] = "home"
    assert "cannot be given with table.lines" in refusal(source)


@pytest.mark.parametrize(("last", "homes", "cars"), [("0.1,60,50", 21, 10), ("0.5,150,50", 15, 5)])
def test_a_last_row_is_a_total_only_if_it_is_every_lines(exposed, last, homes, cars):
    text = f"Rate,Homes,Cars\n0.1,10,0\n0.1,20,50\n0.1,30,0\n0.1,40,0\n0.1,50,0\n{last}\n"
    home, car = paid(series(exposed(text, COLUMNS)))
    assert_mean(home, homes)
    assert_mean(car, cars)


def test_events_whose_names_differ_only_in_punctuation_stay_apart(exposed):
    found = series(exposed("Event,Rate,LOB,Loss\n1_11,0.1,HO,80\n11_1,0.1,Auto,80\n", ROWS))
    assert_mean(found["catastrophes/p/event_count"], 0.2)
