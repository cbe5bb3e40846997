"""The economy by itself: its scenarios, and their statistics beside history's."""

import csv
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dfa_engine.analysis.economy import statistics
from dfa_engine.arrays import Floats
from dfa_engine.economy.generator import STOCKS, Economy
from dfa_engine.economy.model import EconomyModel, Needs
from dfa_engine.errors import Fault, InputError
from dfa_engine.results.files import replacing, require_ending
from dfa_engine.sampling.copulas import Drivers
from dfa_engine.study.draws import Draws
from dfa_engine.study.settings import StudySettings
from dfa_engine.tables.history import PAR_YIELD, History

USUAL_CURVE = (1, 3, 5, 10)
_WRITTEN_MATURITIES = (0.5, *range(1, 11), 15, 20, 30)
_BLOCK, MOST_PATH_YEARS = 16_384, 20_000_000


def name_of(keys: tuple[str, ...]) -> str:
    """An index goes by its own name."""
    return keys[1] if keys[0] == "indices" else ".".join(keys)


class Generator:
    """The same paths as a run of the study has."""

    def __init__(self, study: StudySettings, longest: int = 0) -> None:
        self._study, needs = study, Needs(study.years, longest=longest)
        draws = Draws(study)
        self._model = EconomyModel(study.economy, draws.root.child("economy"), needs, study.shocks)
        self._copulas = draws.copulas()

    def years(self, paths: range) -> Iterator[Economy]:
        """Today, and then each year end."""
        yield (economy := Economy(self._model, paths, Drivers(self._copulas, paths)))
        for year in range(self._study.years):
            economy.advance(year)
            yield economy

    def names(self) -> list[str]:
        return list(map(name_of, next(self.years(range(1))).figures()))

    @np.errstate(all="ignore")
    def samples(self, paths: range, names: Collection[str]) -> dict[str, Floats]:
        """Each has shape (year, path). Par yields are those of bonds with half-yearly coupons."""
        found = {name: np.empty((self._study.years, len(paths))) for name in names}
        curve = {name: int(name.removeprefix(PAR_YIELD)) for name in names if name.startswith(PAR_YIELD)}
        halves = np.arange(1, 2 * max(curve.values(), default=0) + 1) / 2
        for start in range(0, len(paths), _BLOCK):
            place, ends = slice(start, start + _BLOCK), self.years(paths[start : start + _BLOCK])
            next(ends)
            for year, economy in enumerate(ends):
                figures = {name_of(keys): values for keys, values in economy.figures().items()}
                prices = economy.zero_prices(halves) if curve else halves
                for name, term in curve.items():
                    figures[name] = 2 * (1 - prices[2 * term - 1]) / prices[: 2 * term].sum(axis=0)
                for name, values in found.items():
                    values[year, place] = figures[name]
        return found


def write_scenarios(study: StudySettings, path: Path) -> None:
    """In the form that `economy.scenarios` reads."""
    require_ending(path, ".csv")
    generator, terms = Generator(study, int(max(_WRITTEN_MATURITIES))), np.array(_WRITTEN_MATURITIES)
    names = [*generator.names(), "cash_return", *(f"yield_{term:g}" for term in terms)]
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        # A spreadsheet would run a name that starts like a formula.
        csv.writer(file, lineterminator="\n").writerow(
            ["scenario", "year", *("'" * (name[0] in "=+-@") + name for name in names)]
        )
        for start in range(0, study.paths, _BLOCK // 8):
            paths, rows = range(start, min(start + _BLOCK // 8, study.paths)), []
            for year, economy in enumerate(generator.years(paths)):
                figures = [
                    values if year or keys[-1] in STOCKS else values * np.nan
                    for keys, values in economy.figures().items()
                ]
                cash = np.expm1(economy.average_rate) * (1 if year else np.nan)
                yields = -np.log(economy.zero_prices(terms)) / terms[:, None]
                rows.append(
                    np.array([paths, np.full(len(paths), study.start_year - 1 + year), *figures, cash, *yields])
                )
            table = np.array(rows).transpose(2, 0, 1)
            layout = ",".join(["%.10g"] * table.shape[2]) + "\n"
            file.write((layout * (table.size // table.shape[2]) % tuple(table.ravel().tolist())).replace("nan", ""))


def beside_history(study: StudySettings | None, history: History) -> dict[str, Any]:
    terms = sorted(int(name.removeprefix(PAR_YIELD)) for name in history.series if name.startswith(PAR_YIELD))
    shaping = [term for term in terms if term in USUAL_CURVE] if set(USUAL_CURVE) <= set(terms) else terms
    curve = [f"{PAR_YIELD}{term}" for term in (shaping if len(shaping) > 1 else USUAL_CURVE)]
    found: dict[str, Any] = {"description": [*history.description], "model": None, "history": None}
    if study:
        if study.paths * study.years > MOST_PATH_YEARS:
            raise InputError(Fault(f"times years must be at most {MOST_PATH_YEARS:,} for statistics", key="paths"))
        generator = Generator(study, max(*terms, *USUAL_CURVE))
        yields: Sequence[str] = list(dict.fromkeys([*curve, *(f"{PAR_YIELD}{term}" for term in terms)]))
        samples = generator.samples(range(study.paths), [*yields, *generator.names()])
        if wild := [name for name, values in samples.items() if not np.isfinite(values).all()]:
            raise InputError(f"economy: {wild[0]} is not finite on some paths; check the volatilities behind it")
        found["model"] = statistics({name: values for name, values in samples.items() if values.any()}, curve, 1)
        found["description"].insert(
            0, f"The model: {study.paths:,} paths, all {study.years} year ends together, seed {study.seed}."
        )
    if history.series:
        span = history.span()
        months = {
            name: each.between(*span)[:, None]
            for name, each in history.series.items()
            if name not in ("equity_price", "dividend")
        }
        found["history"] = statistics(months, curve if set(curve) <= months.keys() else [], 12)
    return found | {"warnings": history.warnings}
