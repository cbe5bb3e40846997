"""Whatever a data file holds, it is read or refused with an InputError."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dfa_engine
from dfa_engine.tables.history import read_history
from tests.support import study

CELLS = [
    "",
    "0",
    "-",
    "-5",
    "1",
    "2027",
    "1e99",
    "1e-99",
    "Total",
    "1/2/03",
    "2026-13-01",
    '"',
    "1,5",
    "\n",
    "5%",
    "nan",
    "é",
    ".",
]


def with_peril(model):
    return lambda file: dfa_engine.load(
        study(lines={"a": {"payment_pattern": [1]}}, catastrophes={"p": {"model": model, "lines": "a", "table": file}})
    )


READERS = {
    "events": (
        "EventId,Rate,Loss,SD,Exposure\n1,0.5,100,10,500\n2,0.1,200,20,900\n3,0.1,50,5,100",
        with_peril("event_loss_table"),
    ),
    "periods": (
        "Period,PeriodWeight,SampleId,Loss\n1,0.1,1,100\n2,0.1,2,50\n2,0.1,1,70",
        with_peril("period_loss_table"),
    ),
    "bonds": (
        "Face,Coupon,Maturity,Book\n100,5%,2030-01-01,98\n50,0.04,3,50",
        lambda file: dfa_engine.load(study(assets={"bonds": {"b": {"holdings": file}}})),
    ),
    "par yields": (
        "Date,3 Mo,1 Yr,10 Yr\n12/30/2026,4,4.1,4.5\n12/31/2026,4,4.2,4.4",
        lambda file: dfa_engine.load(
            study(economy={"short_rate": {"model": "hjm", "volatility": 0.01, "exponent": 0.5, "curve": file}})
        ),
    ),
    "spot rates": (
        "Term,Euro\nUFR,3.3\n1,0.02\n2,0.025",
        lambda file: dfa_engine.load(
            study(
                economy={"short_rate": {"model": "ho_lee", "volatility": 0, "curve": {"file": file, "country": "Euro"}}}
            )
        ),
    ),
    "scenarios": (
        "scenario,year,short_rate,yield_5,inflation\n1,0,0.03,0.04,\n1,1,0.02,0.03,0.01\n2,0,0.03,0.04,\n2,1,0.04,0.05,0.03",
        lambda file: dfa_engine.load(study(economy={"scenarios": file})),
    ),
    "history": (
        "Date,TB3MS,CPI,SP500\n1/1/48,1.1,30,9\n2/1/48,1.2,31,10\n1/1/49,1.3,32,11\n2/1/49,1.2,33,12",
        lambda file: read_history([file]),
    ),
}


@pytest.mark.parametrize("kind", READERS)
@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4), st.sampled_from(CELLS) | st.none()), max_size=4))
def test_any_cell_may_be_wrong(tmp_path_factory, kind, changes):
    text, read = READERS[kind]
    rows = [line.split(",") for line in text.split("\n")]
    for row, column, cell in changes:
        cells = rows[row % len(rows)]
        cells[column % (len(cells) or 1) : None if cell is None else column % (len(cells) or 1) + 1] = [cell] * (
            cell is not None
        )
    (path := tmp_path_factory.getbasetemp() / f"{kind}.csv").write_text(
        "\n".join(map(",".join, rows)), encoding="utf-8"
    )
    with suppress(dfa_engine.InputError if changes else ()):
        read(str(path))
