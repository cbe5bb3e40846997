"""The summary of a run, for the terminal."""

from typing import Any

from dfa_engine.cli.reinsurance import show_reinsurance
from dfa_engine.cli.terminal import Money, chance, percent, say, table

Figures = dict[str, Any]


def show_summary(summary: Figures) -> None:
    surplus, years = summary["surplus"], summary["years"]
    extremes = [value for percentile in surplus["percentiles"].values() for value in percentile["value"]]
    money = Money([surplus["opening"], *extremes])
    say(" + ".join([summary["name"], *summary["scenarios"]]), "bold")
    span = f"{years[0]}-{years[-1]}" if len(years) > 1 else str(years[0])
    say(f"{summary['paths']:,} paths, {span}, seed {summary['seed']}, {summary['basis']} basis.")
    say(f"{money.described(summary['units'])} Ranges and ± are 95% sampling intervals.".strip())
    _capital(summary, money)
    _ruin(summary, money)
    _surplus(summary, money)
    _meyers(summary["capital"]["meyers"], money)
    show_reinsurance(summary, money)
    if summary["events"]:
        say()
    for event, count in summary["events"].items():
        say(f"{event} in {count:,} path-years ({percent(count / summary['paths'] / len(years))})")


def _capital(summary: Figures, money: Money) -> None:
    capital, years = summary["capital"], len(summary["years"])
    spans = {"In the first year": capital}
    if years > 1:
        spans |= {f"After {years} years": capital["horizon"], "At its deepest": capital["deepest"]}
    opening = money(summary["surplus"]["opening"])
    table(
        f"Capital at {100 * summary['level']:.6g}%: the fall from an opening surplus of {opening}",
        ["", "VaR", "", "TVaR", ""],
        (
            [
                name,
                *(
                    text
                    for key in ("var", "tvar")
                    for text in (money(span[key]), f"({money.between(span[key + '_interval'])})")
                ),
            ]
            for name, span in spans.items()
        ),
    )


def _ruin(summary: Figures, money: Money) -> None:
    ruin, deficit = summary["ruin"], summary["policyholder_deficit"]
    small = money.finer(max(deficit["expected"]))
    table(
        f"Ruin: surplus below {money(ruin['threshold'])} at a year end",
        ["Year", "Ruined so far", "", "First in year", "Expected policyholder deficit"],
        (
            [
                str(year),
                percent(ruin["probability"][at]),
                f"({' to '.join(map(percent, ruin['interval'][at]))})",
                chance(ruin["first_ruin"][at], ruin["first_ruin_interval"][at]),
                small.with_margin(deficit["expected"][at], deficit["expected_interval"][at]),
            ]
            for at, year in enumerate(summary["years"])
        ),
    )
    if ruin["mean_time"] is not None:
        low, high = ruin["mean_time_interval"]
        say(f"Ruined paths last {ruin['mean_time']:.2f} years on average ({low:.2f} to {high:.2f}).")


def _surplus(summary: Figures, money: Money) -> None:
    surplus = summary["surplus"]
    columns = {"Mean": (surplus["mean"], surplus["mean_interval"])}
    for key in ("0.5", "5", "50", "95"):
        columns[f"{key}%"] = (surplus["percentiles"][key]["value"], surplus["percentiles"][key]["value_interval"])
    table(
        "Surplus at the year end, with percentiles",
        ["Year", *columns],
        (
            [str(year), *(money.with_margin(values[at], intervals[at]) for values, intervals in columns.values())]
            for at, year in enumerate(summary["years"])
        ),
    )


def _meyers(meyers: Figures, money: Money) -> None:
    formulas = {
        "ruin": "1% chance of ruin",
        "deficit": "Policyholder deficit of 0.1%",
        "standard_deviation": "2.32 standard deviations",
    }
    if meyers["expected_losses"] > 0:
        table(
            f"Meyers's formulas: capital above expected claims and reserves of {money(meyers['expected_losses'])}",
            ["", "Capital", ""],
            (
                [name, money(meyers[key]), f"({money.between(meyers[key + '_interval'])})"]
                for key, name in formulas.items()
            ),
        )
