import pytest

from tests.reserves.support import refused
from tests.support import reserve

PLAIN = "id,sex,age,benefit,multiplier,escalation\nA,M,61,12500,2,0.03\nB,F,60,1200.5,1,0\n"
VALUE = 12_500 * 1.03 * 0.2 + 1200.5 * (0.9 + 0.9 * 0.7)


def section(folder, text, **keys):
    (folder / "claimants.csv").write_text(text)
    (folder / "table.csv").write_text("age,men,women\n60,0.2,0.1\n61,0.4,0.3\n62,1,1\n")
    tables = {
        sex: {"file": str(folder / "table.csv"), "rate": rate} for sex, rate in (("m", "men"), ("Female", "women"))
    }
    return {"model": "lifetime", "claimants": {"file": str(folder / "claimants.csv")} | keys, "life_tables": tables}


@pytest.mark.parametrize(
    ("text", "keys", "warning"),
    [
        (PLAIN, {}, None),
        ("Gender;Age;Annual benefit (€);Impairment;COLA (%)\nmale;61;12.500;200%;3\nf;60;1.200,5;1;0\n", {}, None),
        ("sex,age,rated age,benefit,multiplier,cola\nM,35,61,12500,2,3%\nF,60,-,1200.5,1,-\n", {}, None),
        (PLAIN.replace("benefit", "Rente"), {"benefit": "Rente"}, None),
        (f"Open claims\n\n{PLAIN}Total,,,13700.5\n", {}, "passed over"),
        (PLAIN.replace("61", "60.7"), {}, "rounded 1 of the ages"),
        (PLAIN.replace(",1,0", ",n/a,0"), {}, "multiplier is blank in 1 of the rows, the first on line 3"),
        (PLAIN.replace("B,", "A,"), {}, "'A' has more than one row"),
        (PLAIN.replace("id", "Mort. load"), {}, "not used: Mort. load"),
    ],
)
def test_files_as_people_write_them(tmp_path, text, keys, warning):
    figures = reserve(section(tmp_path, text, **keys))
    assert figures["total"]["reserve"] == pytest.approx(VALUE)
    assert warning in figures["warnings"][0] if warning else not figures["warnings"]


def test_the_escalation_key_fills_the_blanks(tmp_path):
    found = reserve(section(tmp_path, PLAIN.replace(",1,0", ",1,")), escalation="10%")["total"]["reserve"]
    assert found == pytest.approx(12_500 * 1.03 * 0.2 + 1200.5 * (0.9 * 1.1 + 0.63 * 1.21))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("12500", "-5", ":2: benefit is -5, and cannot be below 0"),
        ("12500", "", ":2: benefit is blank"),
        ("60", "sixty", ":3: age is 'sixty', which is not a number"),
        ("60", "1960", ":3: age is 1960, and cannot be above 130"),
        ("60", "-", ":3: age is -, but a number is needed"),
        ("multiplier", "rated_age", ":2: rated_age is 2, which is below the age"),
        ("60", "59", ":3: age 59 is outside the life table, which runs from 60 to 62"),
        ("0.03", "3", ":2: escalation is 3, and cannot be above 0.25; write a percentage with its % sign"),
        (",2,", ",200,", ":2: multiplier is 200"),
        (",2,", ",0,", ":2: multiplier is 0, so the claimant never dies"),
        ("B,F", "B,X", ":3: life_tables has none for 'X'"),
        ("sex", "kind", "needs a column headed 'sex'"),
        ("benefit", "Rente", ":1: say which column holds the benefit, with the key 'benefit'"),
    ],
)
def test_a_fault_names_its_line(tmp_path, old, new, words):
    assert words in refused(section(tmp_path, PLAIN.replace(old, new)))


def test_a_multiplied_rate_is_capped_with_a_warning(tmp_path):
    figures = reserve(section(tmp_path, PLAIN.replace(",2,", ",3,")))
    assert figures["total"]["reserve"] == pytest.approx(1200.5 * 1.53)
    assert "for 1 of them, the first on line 2" in figures["warnings"][0]
    assert "no claimant can survive" in refused(section(tmp_path, PLAIN), mortality_multiplier=10)
