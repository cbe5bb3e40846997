"""Ratios by year, and how often management acts."""

from dfa_engine.report.table import Cell, Figures, Table, cell, worded


def ratios(summary: Figures) -> list[Table]:
    figures = {name: each for name, each in summary["ratios"].items() if any(each["value"])}
    rows: list[list[Cell]] = [
        [year, *(cell(each, "value", "ratio", at) for each in figures.values())]
        for at, year in enumerate(summary["years"])
    ]
    note = "Each is the ratio of the means. Losses and expenses are over earned premium."
    return [Table("ratios", "Ratios, net of reinsurance", ["Year", *map(worded, figures)], rows, note)] * bool(figures)


def rules(summary: Figures) -> list[Table]:
    figures = summary["rules"]
    rows: list[list[Cell]] = [
        [year, *(cell(each, "probability", "chance", at) for each in figures.values())]
        for at, year in enumerate(summary["years"])
    ]
    return [Table("rules", "The chance that each management rule acts", ["Year", *figures], rows)] * bool(figures)
