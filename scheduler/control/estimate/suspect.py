"""Which sensor is to be doubted when the power does not add up."""

from collections.abc import Set
from dataclasses import replace

from scheduler.control.estimate.witnesses import (
    AVAILABLE_ERROR_SHARE,
    EXPORT,
    GENERATION,
    GENERATORS,
    LOAD,
    METERS,
    PRODUCTION,
    Witnesses,
)

NO_ONE = "meters"
"""In place of a sensor's name, where no one sensor explains the difference."""


def suspect(said: Witnesses, *, frozen: Set[str], suspects: Set[str]) -> str:
    """The one without which the others agree. Of several, one that is suspected already, or else that stands still."""
    is_the_load = (
        said.asked_mw is not None and not said.is_load_as_asked and replace(said, load_mw=said.asked_mw).closes
    )
    for name in METERS:
        if name in suspects and said.without(name).closes and not (is_the_load and LOAD in suspects):
            return name
    if is_the_load:
        return LOAD
    if said.power_closes:
        is_load_confirmed = said.is_load_as_asked or (said.export_mw is not None and said.count > 1)
        return PRODUCTION if is_load_confirmed or PRODUCTION in frozen else NO_ONE
    if _is_export_reversed(said):
        return EXPORT

    able = {name for name in (*GENERATORS, GENERATION, EXPORT) if name in said.readings and _could_explain(name, said)}
    shortlists = (able, able & suspects, able & frozen, {name for name in able & frozen if said.readings[name]})
    return next((names.pop() for names in shortlists if len(names) == 1), NO_ONE)


def grounds(name: str, said: Witnesses) -> str:
    shown = ", ".join(f"{each} is {value:,.1f}" for each, value in said.readings.items())
    if name == NO_ONE and said.power_closes:
        return f"the production does not fit the load: {shown}"
    if name == NO_ONE:
        return f"the power does not add up: {shown}; check these meters, and whether the generators are held back"
    if name in GENERATORS:
        return f"the meters show another generation, or the farm is held back ({shown}); they are used instead"
    if name == EXPORT and _is_export_reversed(said):
        return f"its sign seems reversed, since an import is negative ({shown}); it is calculated instead"
    return f"the other sensors agree without it ({shown}); it is calculated instead"


def _is_export_reversed(said: Witnesses) -> bool:
    """A farm that is stopped or held back may look the same, unless the meter shows less than no generation."""
    is_clear = abs(said.export_mw or 0.0) > 2 * said.noise_mw and said.count > 1
    could_be_the_farm = said.without(GENERATORS[0]).power_closes and (said.is_sign_proven or said.shows_a_stopped_farm)
    return is_clear and not could_be_the_farm and said.closes_with_the_sign_reversed


def _could_explain(name: str, said: Witnesses) -> bool:
    """Of two generators, one that shows less than is missing is not the one."""
    others = said.without(name)
    if name not in GENERATORS or said.available_mw is None or others.generated_mw is None:
        return others.power_closes
    most_mw = (1 + AVAILABLE_ERROR_SHARE) * said.readings[name] + said.noise_mw
    return others.power_closes and most_mw >= said.available_mw.low - others.generated_mw
