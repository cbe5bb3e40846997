"""What `dfa check` shows: the opening balance sheet, and the plan as it was understood."""

import numpy as np

from dfa_engine.report.table import Cell, Figure, Table, worded
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.opening import Opening


def opening_tables(model: Model, opening: Opening) -> list[Table]:
    study, rows = model.study, list[list[Cell]]()
    for name, amount in opening.balance_sheet.items():
        rows.append([worded(name), Figure(amount)])
        if name == "loss_reserves":
            rows += [
                [f"  of which {line}", Figure(reserve * (1 + study.lines[line].loss_adjustment))]
                for line, reserve in opening.reserves.items()
                if reserve
            ]
    tables = [Table("opening", f"Balance sheet at the end of {study.start_year - 1}", ["Item", "Amount"], rows)]
    lines = {line.name: line for line in model.lines}
    for name in study.lines:
        plan, kinds = lines[name].plan, lines[name].claim_types.values()
        if kinds or plan.earned.any():
            counts = sum((kind.frequency.means for kind in kinds), np.zeros(study.years))
            rows = [
                [study.start_year + year, *(Figure(each[year]) for each in plan[:3]), f"{counts[year]:,.1f}"]
                for year in range(study.years)
            ]
            tables.append(
                Table("plan", f"Plan for {name}", ["Year", "Written", "Earned", "Expenses", "Claim count"], rows)
            )
    rows = [[name, f"{peril.source.expected[0]:,.4g}"] for name, peril in model.perils.items()]
    tables.append(Table("perils", "Perils", ["Peril", f"Events in {study.start_year}"], rows))
    rows = [
        [
            name,
            treaty.inuring,
            treaty.describe(years[0]),
            ", ".join(".".join(filter(None, (s.line, s.name))) for s in segments),
        ]
        for name, treaty, segments, years in sorted(model.structure.placed, key=lambda each: each.treaty.inuring)
        if name is not None and years
    ]
    tables.append(
        Table("treaties", "Treaties, in the order in which they apply", ["Treaty", "Rank", "Terms", "Sees"], rows)
    )
    return [table for table in tables if table.rows]
