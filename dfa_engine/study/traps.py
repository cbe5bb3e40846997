"""Changes to a study that are valid, but seldom do what a planner means by them."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from pydantic import ValidationError

from dfa_engine.errors import Fault
from dfa_engine.reserves.calibrated.settings import CalibratedSettings
from dfa_engine.schema.numbers import parse_decimal
from dfa_engine.schema.settings import Context, Keys
from dfa_engine.study.edits import Edit
from dfa_engine.study.settings import StudySettings
from dfa_engine.underwriting.premium import PremiumSettings

_USE_LEVERS = "for more or less business use levers.volume, and for other prices levers.price"
_SMALL_FACTOR = Decimal("0.5")  # a percentage below this is more often meant as a change than as a multiple
_LARGE_STEP = 0.02  # a yearly change that is moved this far is seldom meant to compound
_LEVER_FOR = {"growth": "volume", "rate_change": "price"}
_LEVER_FOR_MARKET = {"demand": "volume", "price": "price"}
_NEAR_THE_WHOLE = (Decimal("0.8"), Decimal("1.25"))  # such a lever is more often meant as a multiple of the plan


def traps(edits: Sequence[Edit], original: dict[str, Any], study: StudySettings, context: Context) -> Iterator[Fault]:
    """The warnings that `edits` deserve. They made `study` out of the content `original`."""
    for edit in edits:
        messages = [
            misread_figure(edit),
            _scaled_lever(edit),
            _lever_as_a_multiple(edit),
            _premium_without_claims(edit, edits, original, study, context),
            _growth_without_claims(edit, edits, study),
            _late_change(edit, study),
            _late_market_change(edit, study),
            _absorbed_inflation(edit, study),
        ]
        yield from (edit.warning(message) for message in messages if message)


def misread_figure(edit: Edit) -> str | None:
    """Advice on a percentage that reads as a change in proportion, and is not one."""
    for typed in edit.typed():
        if (figure := _number(typed)) is None:
            continue
        text = str(typed).strip()
        in_percent = text.endswith("%")
        meant = f"for a change of {float(figure * 100):+g}%, scale by {float(1 + figure):g}"
        if edit.verb == "scale":
            has_sign = text.startswith("+") or -1 < figure < 0
            if has_sign or (in_percent and 0 < figure < _SMALL_FACTOR):
                return f"scaling by {text} means {float(figure):g} times; {meant}"
        elif in_percent and figure and _changes_an_amount(edit):
            if edit.verb == "add":
                return f"adding {text} adds {float(figure):g} to an amount; {meant}"
            if text[0] in "+-" or figure < _SMALL_FACTOR:
                return f"{text} makes an amount {float(figure):g}; {meant}"
    return None


def _changes_an_amount(edit: Edit) -> bool:
    """No share or factor is as large as 10, unless it was typed in percent."""
    before = [_first_figure(place.before) for place in edit.reached]
    figures = [_number(each) for each in before if "%" not in str(each)]
    return any(figure is not None and abs(figure) >= 10 for figure in figures)


def _scaled_lever(edit: Edit) -> str | None:
    if edit.verb == "scale" and edit.touches("levers"):
        return (
            "scales the change against the plan, so that 10% scaled by 2 is 20%; to move a lever, set it or add to it"
        )
    return None


def _lever_as_a_multiple(edit: Edit) -> str | None:
    """A sign shows that a change is meant. The study itself warns of a figure with no percent sign."""
    if edit.verb == "scale" or not edit.touches("levers"):
        return None
    for typed in edit.typed():
        text = str(typed).strip()
        figure = _number(typed)
        if figure is None or figure == 1 or text.startswith("+") or not text.endswith("%"):
            continue
        if _NEAR_THE_WHOLE[0] <= figure <= _NEAR_THE_WHOLE[1]:
            fix = f"write {float(100 * figure - 100):g}% for {text} of the plan, or +{text} if you mean it"
            return f"is a change against the plan, so {text} means {float(1 + figure):g} times; {fix}"
    return None


def _premium_without_claims(
    edit: Edit, edits: Sequence[Edit], original: dict[str, Any], study: StudySettings, context: Context
) -> str | None:
    """The first year's claims are `count.mean`, whatever its premium."""
    alone, in_part = [], []
    for name, line in study.lines.items():
        if not (line.premium and line.payment_pattern and _is_last_on_premium(edit, edits, name)):
            continue
        before = _first_premium(original, name, context)
        if before is None or np.isclose(before, line.premium.amounts(1)[0], rtol=1e-9, atol=0):
            continue
        perils = [peril for peril, settings in study.catastrophes.items() if name in settings.lines]
        following: list[tuple[str, ...]] = [("catastrophes", peril) for peril in perils]
        if line.unearned_premium:
            following.append(("lines", name, "unearned_premium"))
        if line.claim_names() and not _any_touches(edits, "lines", name, "claims"):
            alone.append(name)
        elif not all(_any_touches(edits, *keys) for keys in following):
            in_part.append(name)
    if alone:
        return f"changes the first year's premium of {', '.join(alone)}, but not the claims; {_USE_LEVERS}"
    if in_part:
        cause = "but not the catastrophe losses or the opening unearned premium that go with it"
        return f"changes the first year's premium of {', '.join(in_part)}, {cause}; {_USE_LEVERS}"
    return None


def _is_last_on_premium(edit: Edit, edits: Sequence[Edit], line: str) -> bool:
    """Of several edits to one line's premium, only the last is warned of."""
    keys = ("written", "exposure", "rate")
    on_premium = [each for each in edits if any(each.touches("lines", line, "premium", key) for key in keys)]
    return bool(on_premium) and on_premium[-1] is edit


def _first_premium(content: dict[str, Any], line: str, context: Context) -> float | None:
    """The line's written premium in the first year, or None if the content gives no valid one."""
    try:
        premium = PremiumSettings.model_validate(content["lines"][line]["premium"], context=context)
    except (KeyError, TypeError, ValidationError):
        return None
    return float(premium.amounts(1)[0])


def _growth_without_claims(edit: Edit, edits: Sequence[Edit], study: StudySettings) -> str | None:
    for name, line in study.lines.items():
        moves_exposure = any(place.keys[:4] == ("lines", name, "premium", "growth") for place in edit.reached)
        is_fixed = any(kind.count.mean.by_year for kind in line.claims.values())
        if moves_exposure and is_fixed and not _any_touches(edits, "lines", name, "claims"):
            return f"changes the premium of {name}, but not the claims whose count is given by year; {_USE_LEVERS}"
    return None


def _late_change(edit: Edit, study: StudySettings) -> str | None:
    """Growth and rate changes that are given by year say when they act, and need no warning."""
    for place in edit.reached:
        key = str(place.keys[-1])
        if edit.value is None or key not in _LEVER_FOR or not _is_key_of("premium", place.keys):
            continue
        line = study.lines.get(str(place.keys[1]))
        if line is None or line.premium is None or (plan := getattr(line.premium, key)).by_year:
            continue
        step = abs(plan.at(0) - float(_number(place.before) or 0))
        if round(step, 9) >= _LARGE_STEP or (step and study.years == 1):
            fix = f"for a change from the first year use levers.{_LEVER_FOR[key]}, or else give {key} by year"
            return f"{_acts_late(study)}; {fix}"
    return None


def _late_market_change(edit: Edit, study: StudySettings) -> str | None:
    """Figures by phase describe a cycle, and need no warning."""
    for place in edit.reached:
        key = str(place.keys[-1])
        if edit.verb != "set" or key not in _LEVER_FOR_MARKET or not _is_key_of("market", place.keys):
            continue
        figure = _number(edit.value)
        if figure is not None and float(abs(figure - (_number(place.before) or 0))) >= _LARGE_STEP:
            return f"{_acts_late(study)}; for a change from the first year use levers.{_LEVER_FOR_MARKET[key]}"
    return None


def _acts_late(study: StudySettings) -> str:
    return f"leaves {study.start_year} as it is, and compounds from {study.start_year + 1}"


def _is_key_of(section: str, keys: Keys) -> bool:
    """Whether `keys` name a key in that section of a line."""
    return len(keys) == 4 and keys[0] == "lines" and keys[2] == section


def _absorbed_inflation(edit: Edit, study: StudySettings) -> str | None:
    """`calibrated` takes the variance of a line's index out of its calendar shocks."""
    on_volatility = any(
        place.keys[:2] in (("economy", "inflation"), ("economy", "indices")) and place.keys[-1] == "volatility"
        for place in edit.reached
    )
    names = [name for name, line in study.lines.items() if isinstance(line.reserves, CalibratedSettings)]
    if not (on_volatility and names):
        return None
    cause = f"hardly moves the risk in today's reserves of {', '.join(names)}, whose calendar shocks give way to it"
    return f"{cause}; to stress them, use shocks.inflation"


def _any_touches(edits: Sequence[Edit], *keys: str) -> bool:
    return any(edit.touches(*keys) for edit in edits)


def _first_figure(value: object) -> object:
    """Of a list or a plan by year."""
    if isinstance(value, dict):
        return next(iter(value.values()), None)
    return next(iter(value), None) if isinstance(value, list) else value


def _number(value: object) -> Decimal | None:
    try:
        return parse_decimal(value)
    except ValueError:
        return None
