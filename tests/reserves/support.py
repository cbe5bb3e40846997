import numpy as np
import pytest
import yaml

from dfa_engine import InputError
from tests.support import ROOT, reserve

EXAMPLES = ROOT / "configs" / "reserves"
PAID = [
    [1010, 1790, 2120, 2290, 2350, 2372],
    [1230, 2050, 2460, 2610, 2705],
    [940, 1760, 2010, 2200],
    [1320, 2160, 2630],
    [1410, 2480],
    [1290],
]
PREMIUM = [3300, 3700, 3400, 4100, 4500, 4400]


def saved(folder, rows=PAID, name="paid.csv"):
    lines = [",".join(map(str, [2021 + at, PREMIUM[at], *row])) for at, row in enumerate(rows)]
    (folder / name).write_text("\n".join(["Year,Premium,1,2,3,4,5,6", *lines]))
    return str(folder / name)


def example(name):
    section = yaml.safe_load((EXAMPLES / f"{name}.yaml").read_text())
    return {key: str(EXAMPLES / value) if str(value).endswith(".csv") else value for key, value in section.items()}


def column(figures, key):
    return np.array([row[key] for row in (*figures["origins"], figures["total"])])


def refused(section, **keys):
    with pytest.raises(InputError) as caught:
        reserve(section, **keys)
    return str(caught.value)


def assert_within(figures, key, expected, slack=0.0):
    """Within four standard errors, and a share more where the formula is only of first order."""
    low, high = figures[f"{key}_interval"]
    assert abs(figures[key] - expected) <= 1.02 * (high - low) + (slack + 1e-9) * abs(expected), (
        figures[key],
        expected,
    )
