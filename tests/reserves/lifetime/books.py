"""Small books of claimants, written as a user would."""

import numpy as np

from dfa_engine.sampling.copulas import Drivers
from dfa_engine.sampling.streams import Stream
from dfa_engine.study.reserves_alone import validated
from dfa_engine.study.study import Draft

RISING = np.minimum(1, 0.02 * 1.09 ** np.arange(47))
# It falls, rises and falls again, so that the cap on survival binds in separate stretches.
HUMPED = np.array([0.06, 0.002, 0.0, 0.05, 0.09, 0.004, 0.01, 0.1, 0.2, 0.3, 0.5, 1.0])
MIXED = [(0, 900, 1, 0.03), (0, 400, 1, 0.03), (2, 1500, 2.5, 0.0), (5, 700, 0.5, 0.05), (7, 2000, 1, 0.0)]


def section(folder, claimants, rates=RISING, **keys):
    """A claimant is an age, a benefit, and perhaps a multiplier and an escalation."""
    headings = ["age", "benefit", "mortality_multiplier", "escalation"][: len(claimants[0])]
    (folder / "claimants.csv").write_text("\n".join(",".join(map(str, row)) for row in [headings, *claimants]))
    (folder / "table.csv").write_text("age,qx\n" + "".join(f"{age},{rate}\n" for age, rate in enumerate(rates)))
    files = {"claimants": str(folder / "claimants.csv"), "life_table": str(folder / "table.csv")}
    return {"model": "lifetime"} | files | keys


def settings_of(keys):
    return validated(Draft.read(keys))[0]


def run_off(keys, paths):
    """Payments (year, path), reserves (year end, path), and the run-off itself."""
    model = settings_of(keys).fit(Stream(1, "reserves"))
    run = model.start(paths, Drivers([], paths))
    paid, reserves = np.zeros((model.horizon, len(paths))), np.zeros((model.horizon + 1, len(paths)))
    for year in range(model.horizon):
        reserves[year] = sum(run.expected(year))
        paid[year] = run.pay(year)
    return paid, reserves, run
