"""The summary's tables of lines, treaties and catastrophes."""

from typing import Any

from dfa_engine.cli.terminal import Money, chance, table

Figures = dict[str, Any]


def show_reinsurance(summary: Figures, money: Money) -> None:
    if summary["losses"]:
        _lines(summary, money)
    if summary["treaties"]:
        _treaties(summary["treaties"], money)
    if (perils := summary["catastrophes"]) and perils["return_periods"]:
        several = len(perils["perils"]) > 1
        for name, curves in [*perils["perils"].items(), *[("all perils", perils["total"])] * several]:
            _curves(f"{name} in {summary['years'][0]}", perils["return_periods"], curves, money)


def _cells(figures: Figures, money: Money, *keys: str) -> list[str]:
    return [money.with_margin(figures[key], figures[f"{key}_interval"]) for key in keys]


def _lines(summary: Figures, money: Money) -> None:
    losses = summary["losses"]
    rows = []
    for name, sides in [*losses["lines"].items(), *[("All lines", losses["total"])] * (len(losses["lines"]) > 1)]:
        ceded = any(sides["ceded"][key] for key in ("premium", "mean", "sd"))
        for side in ("gross", "ceded", "net") if ceded else ("gross",):
            premium = money(sides[side]["premium"])
            rows.append(
                [name if side == "gross" else "", side, premium, *_cells(sides[side], money, "mean", "sd", "var")]
            )
    headings = ["Line", "", "Premium", "Mean", "SD", f"{100 * summary['level']:.6g}%"]
    table(f"Incurred losses in {summary['years'][0]}, with changes in reserves", headings, rows)


def _treaties(treaties: Figures, money: Money) -> None:
    table(
        "Treaties: the first year of each, as last booked",
        ["Treaty", "Year", "Terms", "Recovery", "Cost", "Attaches", "Loss of a full limit", "Exhausts"],
        (
            [
                name,
                str(treaty["first_year"]),
                treaty["terms"],
                *_cells(treaty, money.finer(treaty["recovery"]), "recovery", "cost"),
                *(chance(treaty[key], treaty[f"{key}_interval"]) for key in ("attaching", "full_limit", "exhausting")),
            ]
            for name, treaty in treaties.items()
        ),
    )


def _curves(title: str, periods: list[int], sides: Figures, money: Money) -> None:
    columns = [(sides[side], curve) for curve in ("occurrence", "aggregate") for side in ("gross", "net")]
    rows = [
        [
            f"{period:,} years",
            *(money.with_margin(side[curve][at], side[f"{curve}_interval"][at]) for side, curve in columns),
        ]
        for at, period in enumerate(periods)
        if period in (10, 50, 100, 200, 250, 1000) or period == periods[-1]
    ]
    rows.append(["Mean", "", "", *(_cells(sides[side], money, "mean")[0] for side in ("gross", "net"))])
    table(
        f"Catastrophe losses: {title}", ["Once in", "Largest event, gross", "net", "Year's total, gross", "net"], rows
    )
