import numpy as np
import pytest

from tests.reserves.lifetime.books import HUMPED, MIXED, section
from tests.reserves.support import EXAMPLES, refused
from tests.support import dfa_json, reserve

DATA = EXAMPLES / "lifetime"


def saved(folder, text):
    (folder / "data.csv").write_text(text)
    return str(folder / "data.csv")


def test_the_command_estimates_the_papers_parameters():
    found = dfa_json("reserve", EXAMPLES / "lifetime-estimated.yaml", "--paths", 100)["parameters"]
    assert found["model"]["benefit_variance"] == pytest.approx([0.0192], abs=5e-5)  # Table 9
    assert found["benefit_variance"]["log_mean"] == pytest.approx([0.0249], abs=5e-5)
    assert found["formula_reserved_relativity"]["sd"] == pytest.approx([24_635], abs=0.5)  # Table 11
    assert found["unreserved"]["relativity"] == pytest.approx([1.2, 1])
    assert found["unreserved"]["relativity_variance"] == pytest.approx([0.194, 0], abs=5e-4)
    assert found["ibnr_count"]["log_mean"] == pytest.approx([0.5132, 0.1631, 0.0897, 0.0482, 0], abs=5e-5)  # Table 13
    assert found["ibnr_count"]["log_sd"] == pytest.approx([0.2182, 0.1056, 0.0473, 0.0009, 0], abs=5e-5)
    count, contagion = (found["unreserved"][key][1] for key in ("count", "contagion"))
    assert (count, np.sqrt(count + contagion * count**2)) == pytest.approx((609.5, 178.6), abs=0.05)  # Table 14
    assert contagion == pytest.approx(0.084, abs=5e-4)


def test_the_command_takes_a_claimant_file_and_table_10():
    keys = [f"life_table.file={DATA / 'life_table.csv'}", "life_table.rate=male"]
    keys.append(f"benefit_variance={DATA / 'table_10.csv'}")
    options = ["--method", "lifetime", "--paths", 100, *(word for key in keys for word in ("--set", key))]
    figures = dfa_json("reserve", DATA / "claimants.csv", *options)
    found = figures["parameters"]
    assert found["benefit_variance"]["factor"] == pytest.approx([np.sqrt(1.10 * 1.15), 1.02])
    assert found["model"]["benefit_variance"] == pytest.approx([2 * np.log([1.10, 1.15]).var(ddof=1)])
    for words in ("stage 2 has one development factor", "+14.8% on their estimates", "whatever their sex"):
        assert any(words in warning for warning in figures["warnings"]), words


def test_rates_estimate_the_variance_of_escalation(tmp_path):
    rates = saved(tmp_path, "month,inflation,interest\n1,15.7%,14.8%\n2,3.5%,5.5%\n3,,4%\n4,6%,2%\n")
    figures = reserve(section(tmp_path, MIXED, HUMPED, escalation_variance=rates))
    variance = np.log([1.157 / 1.148, 1.035 / 1.055, 1.06 / 1.02]).var(ddof=1)
    assert figures["parameters"]["linked"]["distortion_variance"][0] == pytest.approx(np.expm1(variance))
    assert "rows that lack a rate: 1, the first on line 4" in figures["warnings"][-1]


def test_single_claims_are_set_against_the_claimants(tmp_path):
    # Half of the claimants are paid nothing, and the rest 100 or 300: mean 100, variance 15,000.
    keys = section(tmp_path, [(0, 100), (0, 300)], [0.5, 1])
    found = reserve(keys, ibnr={"count": 2, "relativity": saved(tmp_path, "amount\n0\n0\n0\n600\n")})["parameters"]
    assert found["unreserved"]["relativity"] == pytest.approx([1.5])
    assert found["unreserved"]["relativity_variance"] == pytest.approx([(67_500 - 2.25 * 15_000) / 25_000])


def test_an_estimate_below_zero_is_raised_with_a_warning(tmp_path):
    keys = section(tmp_path, MIXED, HUMPED)
    for text, given, key in (
        ("amount\n5000\n5001\n", lambda file: {"count": 2, "relativity": file}, "relativity_variance"),
        (
            "year,12,24,36\n2020,10,20,20\n2021,11,22,22\n2022,12,24\n2023,9\n",
            lambda file: {"count": file},
            "contagion",
        ),
    ):
        figures = reserve(keys, ibnr=given(saved(tmp_path, text)))
        assert figures["parameters"]["unreserved"][key] == [0]
        assert f"implies a {key} of -" in figures["warnings"][0]


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("benefit_variance", "actual,expected\n5,4\n0,3\n", "data.csv:3: actual is 0, which has no logarithm"),
        ("benefit_variance", "actual,expected\n5,4\n", "at least two rows"),
        ("benefit_variance", "paid,expected\n5,4\n", "needs a column headed 'actual'"),
        ("benefit_variance", "origin,age,prior,current\n1,1,,5\n1,2,,6\n", "data.csv:3: prior is blank"),
        ("benefit_variance", "origin,age,prior,current\n1,1,,5\n1,1,,6\n", "data.csv:3: age is 1, which an earlier"),
        ("benefit_variance", "origin,age,prior,current\n1,1,,5\n1,2,7,6\n", "needs two development factors"),
        ("escalation_variance", "inflation,interest\n3.5,5.5\n2,1\n", "data.csv:2: inflation is 3.5, and cannot be"),
    ],
)
def test_unusable_data_is_refused(tmp_path, key, text, words):
    assert words in refused(section(tmp_path, MIXED, HUMPED), **{key: saved(tmp_path, text)})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"ibnr": {"count": str(DATA / "table_12.csv"), "contagion": 0.1}}, "contagion: cannot be given with"),
        ({"ibnr": {"count": 1, "relativity": str(DATA / "table_11.csv"), "relativity_variance": 0}}, "cannot be given"),
        ({"ibnr": {"count": 1, "relativity": {"file": str(DATA / "table_11.csv"), "expected_mean": 5}}}, "needs both"),
        ({"ibnr": {"count": 1, "contagion": 11}}, "beyond what can be drawn"),
        ({"formula_reserved": 2.5}, "must be a whole number"),
        ({"benefit_variance": "0,02"}, "write decimals with a point"),
        ({"benefit_variance": 3}, "the most is 2"),
        ({"mortality_sample": {"lives": 10, "survivors": 11}}, "cannot be more than lives"),
        ({"escalation": "2%"}, "the file gives every claimant's own"),
        ({"life_table": None}, "needs either life_table"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused(tmp_path, keys, words):
    assert words in refused(section(tmp_path, MIXED, HUMPED), **keys)
