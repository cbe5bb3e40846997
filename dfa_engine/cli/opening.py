"""What `dfa check` shows: the opening balance sheet and the plan as it was understood."""

import numpy as np

from dfa_engine.cli.terminal import Money, say, table
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.opening import Opening


def show_opening(model: Model, opening: Opening) -> None:
    study = model.study
    money = Money(opening.balance_sheet.values(), scaled=False)
    say(study.name, "bold")
    say(f"The study is valid. {money.described(study.units)}".strip())
    rows = []
    for name, amount in opening.balance_sheet.items():
        rows.append([name.replace("_", " ").capitalize(), money(amount)])
        if name == "loss_reserves":
            rows += [[f"  {line}", money(reserve) + "    "] for line, reserve in opening.reserves.items() if reserve]
    table(f"Balance sheet at the end of {study.start_year - 1}", ["", ""], rows)
    years = [str(study.start_year + year) for year in range(study.years)]
    lines = {line.name: line for line in model.lines}
    for name in study.lines:
        line = lines[name]
        if line.claim_types or line.plan.earned.any():
            counts = sum((kind.frequency.means for kind in line.claim_types.values()), np.zeros(study.years))
            amounts = (map(money, figures) for figures in (line.plan.written, line.plan.earned, line.plan.expenses))
            columns = zip(years, *amounts, (f"{count:,.1f}" for count in counts), strict=True)
            table(f"Plan for {name}", ["Year", "Written", "Earned", "Expenses", "Claim count"], columns)
