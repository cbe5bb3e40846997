"""What `dfa reserve` shows."""

from dfa_engine.report.table import Cell, Figure, Figures, Table, cell, worded

_AMOUNTS = ("latest", "ultimate", "reserve", "process_error", "parameter_error", "standard_error", "one_year_error")
_CAPITALS = {
    "Ibnr": "IBNR",
    "Ibner": "IBNER",
    "True ibnr": "True IBNR",
    "Np fractile": "NP fractile",
    "Severity cv": "Severity CV",
    "Aic": "AIC",
    "Ks distance": "KS distance",
    "Residual sd": "Residual SD",
}


def _heading(key: str) -> str:
    return _CAPITALS.get(worded(key), worded(key))


def _amounts(name: str, title: str, rows: list[tuple[str, Figures]], keys: list[str], note: str = "") -> list[Table]:
    keys = [key for key in keys if any(row[key] is not None for _, row in rows)]
    cells: list[list[Cell]] = [[label, *(Figure(row[key]) for key in keys)] for label, row in rows]
    return [Table(name, title, ["Origin", *map(_heading, keys)], cells, note)] * bool(keys)


def _percentiles(figures: Figures) -> Table:
    total = figures["total"]
    simulated, by_t = total["simulated"], total["t_percentiles"]
    rows: list[list[Cell]] = [
        ["Mean", cell(simulated, "mean"), Figure(total["reserve"])],
        ["SD", cell(simulated, "sd"), Figure(total["standard_error"])],
        ["SD of the first year's revision", cell(simulated, "one_year_sd"), Figure(total["one_year_error"])],
    ]
    rows += [
        [f"{key}%", cell(each, "value"), Figure(by_t[key]) if by_t else ""]
        for key, each in simulated["percentiles"].items()
    ]
    note = f"Its percentiles are Student's t on {figures['degrees_of_freedom']} degrees of freedom." if by_t else ""
    headings = ["Figure", f"On {figures['paths']:,} paths", "From the table above"]
    return Table("percentiles", "The total reserve, with 95% sampling intervals", headings, rows, note)


def _carried(carried: Figures | None) -> list[Table]:
    if carried is None:
        return []
    row: list[Cell] = [Figure(carried["reserve"]), Figure(carried["margin"]), cell(carried, "confidence", "chance")]
    row += [] if carried["t_confidence"] is None else [Figure(carried["t_confidence"], kind="chance")]
    headings = ["Carried", "Margin", "Chance that it is enough", "The same by Student's t"]
    return [Table("carried", "The carried reserve", headings[: len(row)], [row])]


def columns_table(name: str, columns: Figures) -> Table:
    def shown(value: object) -> str:
        return f"{value:,{'.6g' if abs(value) < 1e5 else '.0f'}}" if isinstance(value, float) else str(value)

    rows = [["" if value is None else shown(value) for value in row] for row in zip(*columns.values(), strict=True)]
    return Table(name, worded(name), list(map(_heading, columns)), rows)


def reserve_tables(figures: Figures) -> list[Table]:
    rows = [(str(each["origin"]), each) for each in figures["origins"] if figures["origins"][1:]]
    rows.append(("Total", figures["total"]))
    flows: list[list[Cell]] = [
        [each["year"], Figure(each["expected"]), cell(each, "sd")] for each in figures["cash_flows"]
    ]
    events: list[list[Cell]] = [[event, f"{count:,}"] for event, count in figures["events"].items()]
    return [
        *_amounts("reserves", "Reserves", rows, list(_AMOUNTS)),
        *_amounts("parts", "In more detail", [(name, row["parts"]) for name, row in rows], [*rows[-1][1]["parts"]]),
        _percentiles(figures),
        *_carried(figures["carried"]),
        Table("cash_flows", "By year, undiscounted", ["Year", "Expected", "SD"], flows),
        *(columns_table(name, columns) for name, columns in figures["parameters"].items()),
        *[Table("events", "Caps and fallbacks", ["What", "Paths"], events)] * bool(events),
    ]
