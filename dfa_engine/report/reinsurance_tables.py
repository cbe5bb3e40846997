"""Lines, treaties and catastrophes from a run's summary."""

from dfa_engine.report.table import Cell, Figure, Figures, Table, cell, level_of

_SHOWN_PERIODS = (10, 50, 100, 200, 250, 1000)


def losses(summary: Figures) -> list[Table]:
    if not (figures := summary["losses"]):
        return []
    rows: list[list[Cell]] = []
    for name, sides in [*figures["lines"].items(), *[("All lines", figures["total"])] * (len(figures["lines"]) > 1)]:
        ceded = any(sides["ceded"][key] for key in ("premium", "mean", "sd"))
        for side in ("gross", "ceded", "net") if ceded else ("gross",):
            rows.append(
                [name, side, Figure(sides[side]["premium"]), *(cell(sides[side], key) for key in ("mean", "sd", "var"))]
            )
    title = f"Incurred losses in {summary['years'][0]}, with changes in reserves"
    return [Table("losses", title, ["Line", "Side", "Premium", "Mean", "SD", level_of(summary)], rows)]


def treaties(summary: Figures) -> list[Table]:
    rows: list[list[Cell]] = [
        [
            name,
            treaty["first_year"],
            treaty["terms"],
            *(cell(treaty, key) for key in ("recovery", "cost")),
            *(cell(treaty, key, "chance") for key in ("attaching", "full_limit", "exhausting")),
        ]
        for name, treaty in summary["treaties"].items()
    ]
    headings = ["Treaty", "Year", "Terms", "Recovery", "Cost", "Attaches", "Loss of a full limit", "Exhausts"]
    return [Table("treaties", "Treaties: the first year of each, as last booked", headings, rows)] * bool(rows)


def catastrophes(summary: Figures, in_full: bool = False) -> list[Table]:
    if not (figures := summary["catastrophes"]):
        return []
    periods, rows = figures["return_periods"], list[list[Cell]]()
    for name, sides in [*figures["perils"].items(), *[("All perils", figures["total"])] * (len(figures["perils"]) > 1)]:
        columns = [(sides[side], curve) for curve in ("occurrence", "aggregate") for side in ("gross", "net")]
        rows += [
            [name, f"1 in {period:,}", *(cell(side, curve, at=at) for side, curve in columns)]
            for at, period in enumerate(periods)
            if in_full or period in (*_SHOWN_PERIODS, periods[-1])
        ]
        rows.append([name, "mean", "", "", *(cell(sides[side], "mean") for side in ("gross", "net"))])
    headings = ["Peril", "Year", "Largest event, gross", "Largest, net", "All events, gross", "All, net"]
    return [Table("catastrophes", f"Catastrophe losses in {summary['years'][0]}", headings, rows)]
