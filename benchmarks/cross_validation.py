"""The calibrated model's two priors, chosen on some insurers and judged on the others.

python -m benchmarks.cross_validation FOLDER, which holds the CAS's files and the list of Meyers's 200.
"""

import json
import subprocess
import sys
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from dfa_engine.analysis.scores import HORIZONS, judged

LINES = {"CA": "comauto", "PA": "ppauto", "WC": "wkcomp", "OL": "othliab"}
DRIFTS, SHOCKS, FOLDS = (0.02, 0.04, 0.08), (0.05, 0.1, 0.2), 5


def triangles(folder: Path, drift: float, shock: float) -> list[dict[str, Any]]:
    files = [f"{line}={folder / name}_pos.csv" for line, name in LINES.items()]
    hints = ["--by", "GRCODE", "--value", "CumPaidLoss*", "--only", str(folder / "meyers_200.csv")]
    model = ["--method", "calibrated", "--set", f"settlement_drift={drift}", "--set", f"calendar_shock={shock}"]
    command = [sys.executable, "-m", "dfa_engine", "backtest", *files, *hints, *model, "--json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["methods"]["calibrated"][
        "triangles"
    ]


def show(title: str, found: list[dict[str, Any]]) -> None:
    every = {(each["line"], each["name"]) for each in found}
    summaries = (judged(found, horizon, (), every)["all"] for horizon in HORIZONS)
    print(
        f"{title:<24}", *("KS {ks:4.1f}, above {above}, below {below}, CRPS {crps:.3f};".format(**s) for s in summaries)
    )


def main(folder: Path) -> None:
    runs = {pair: triangles(folder, *pair) for pair in product(DRIFTS, SHOCKS)}
    for pair, found in runs.items():
        show("Drift {:.0%}, shock {:.0%}".format(*pair), found)
    # An insurer's lines stay together.
    folds = np.unique([int(each["name"]) for each in found], return_inverse=True)[1] % FOLDS
    scores, held_out = {pair: np.array([each["ultimate"]["crps"] for each in runs[pair]]) for pair in runs}, []
    for fold in range(FOLDS):
        best = min(runs, key=lambda pair: scores[pair][folds != fold].mean())
        print(f"Without fold {fold + 1}, the best CRPS is at a drift of {best[0]:.0%} and a shock of {best[1]:.0%}")
        held_out += [runs[best][at] for at in np.flatnonzero(folds == fold)]
    show("Held out", held_out)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
