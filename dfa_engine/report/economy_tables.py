"""An economy's statistics, the model's beside history's."""

from collections.abc import Iterable

from dfa_engine.analysis.economy import LAGS, MOMENTS, PERCENTILES, SHAPES
from dfa_engine.report.table import Cell, Figure, Figures, Table, cell, worded


def economy_tables(figures: Figures) -> list[Table]:
    sources = {name: figures[name] for name in ("model", "history") if figures[name]}
    names = list(dict.fromkeys(name for each in sources.values() for name in each["series"]))
    rows = [
        (name, source, each["series"][name])
        for name in names
        for source, each in sources.items()
        if name in each["series"]
    ]

    def shown(holder: Figures, key: str, is_rate: bool, ranged: bool = False) -> Cell:
        if (value := holder.get(key)) is None:
            return ""
        if not is_rate:
            return f"{value:.3f}"
        if ranged and f"{key}_interval" in holder:
            return cell(holder, key, "chance")
        return Figure(value, kind="chance")

    def table(group: str, title: str, keys: Iterable[str], is_rate: bool = False, suffix: str = "") -> Table:
        cells = [
            [name, source, *(shown(each[group], key, is_rate) for key in keys)]
            for name, source, each in rows
            if group in each
        ]
        return Table(group, title, ["Series", "Source", *(key + suffix for key in keys)], cells)

    shapes = [
        [source, *(shown(each["shapes"], key, True, True) for key in SHAPES)]
        for source, each in sources.items()
        if each["shapes"]
    ]
    moments = [
        [name, source, *(shown(each, key, key in MOMENTS[:2], True) for key in MOMENTS)] for name, source, each in rows
    ]
    lags = list(map(str, LAGS))
    tables = [
        Table("shapes", "Shapes of the yield curve", ["Source", *map(worded, SHAPES)], shapes),
        Table(
            "moments",
            "Moments",
            ["Series", "Source", "Mean", "SD", *map(worded, MOMENTS[2:])],
            moments,
            "± is a 95% sampling interval. --json has one for every figure.",
        ),
        table("percentiles", "Percentiles", PERCENTILES, True, "%"),
        table("correlations", "Correlations", names),
        table("autocorrelations", "Autocorrelations, by lag in years", lags),
        table("monthly_autocorrelations", "Autocorrelations, by lag in months", lags),
    ]
    return [each for each in tables if each.rows]
