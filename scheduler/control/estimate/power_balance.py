"""The power balance over time. What does not close is put down to one sensor where the others agree."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import timedelta

from model.days import MINUTE
from model.operation.alarm import AlarmKind, Condition, sensor_not_credible
from model.physics.operating_point import OperatingPoint
from scheduler.control.estimate.metered_power import MeteredPower
from scheduler.control.estimate.stream import smoothed
from scheduler.control.estimate.witnesses import AVAILABLE_ERROR_SHARE, Witnesses

NO_ONE = "meters"
"""In place of a sensor's name, where no one sensor explains the difference."""
GENERATORS = ("wind_mw", "solar_mw")
METERS = ("generation_mw", "export_mw", "hydrogen_kg_h")

# Each reading counts for the time since the last, against the sensor that it points to and in favour of the others.
SUSPECTED_AFTER = 2 * MINUTE
BLAMED_AFTER = 10 * MINUTE
LONGEST_READING = 5 * MINUTE
"""No reading counts for more, so one alone never raises an alarm."""
METER_LAG = MINUTE


@dataclass(frozen=True)
class Held:
    """A sensor's last value."""

    value: float
    did_close: bool
    """The balance closed when that was first shown. A sensor sticks at a value that was once right."""
    is_repeat: bool = False
    has_failed: bool = False
    """It has not always closed since."""


@dataclass(frozen=True)
class PowerBalance:
    metered: MeteredPower = field(default_factory=MeteredPower)
    against: dict[str, timedelta] = field(default_factory=dict)
    """By sensor."""
    blamed: dict[str, str] = field(default_factory=dict)
    """By sensor, with the reason."""
    held: dict[str, Held] = field(default_factory=dict)
    is_own_meter: bool | None = None
    """Under a PPA: whether `export_mw` has shown itself to be the plant's meter alone, or the net of both sites."""
    others_load_mw: float | None = None
    """The load by the other sensors, when its own last changed."""
    swing_mw: float = 0.0
    """How far the load and the available power have just moved, which a meter that lags has yet to show."""
    most_mw: float | None = None
    """What the generators give, while the meters show that their own sensors are not to be gone by."""

    @property
    def suspects(self) -> set[str]:
        return {name for name, time in self.against.items() if time >= SUSPECTED_AFTER} | set(self.blamed)

    @property
    def confirms_the_generators(self) -> bool:
        return self.metered.generated_mw is not None and not self.against and bool(self.held.keys() & GENERATORS)

    @property
    def conditions(self) -> list[Condition]:
        return [
            Condition(AlarmKind.METERS_DISAGREE, why) if name == NO_ONE else sensor_not_credible(name, why)
            for name, why in self.blamed.items()
        ]

    def unmetered(self) -> "PowerBalance":
        return replace(self, metered=MeteredPower(), most_mw=None)

    def read(
        self, said: Witnesses, values: Mapping[str, float], asked: OperatingPoint | None, elapsed: timedelta
    ) -> "PowerBalance":
        """`values` are the readings by name, and `asked` is None unless a measured load can be held against it."""
        moving = [name for name in (*GENERATORS, "electrolyzer_mw") if name in values and name in self.held]
        moved_mw = sum(abs(values[name] - self.held[name].value) for name in moving)
        swing_mw = moved_mw + smoothed(self.swing_mw, 0.0, elapsed, METER_LAG)
        said = replace(said, swing_mw=swing_mw)
        is_own_meter = self._is_own_meter(said)
        said = replace(said, is_own_meter=bool(is_own_meter))
        load = self.held.get("electrolyzer_mw")
        is_load_still = load is not None and load.value == values.get("electrolyzer_mw")
        others_load_mw = self.others_load_mw if is_load_still else said.load_by_the_others_mw
        is_load_stuck = is_load_still and _has_moved_to(asked, said, others_load_mw)
        closes = said.closes and not is_load_stuck
        held = {name: _held(self.held.get(name), value, closes) for name, value in values.items()}
        frozen = [name for name, each in held.items() if each.is_repeat and each.did_close]
        # A stuck sensor is right now and then, by chance.
        still_stuck = [
            name for name in self.blamed if name in held and held[name].has_failed and name not in GENERATORS
        ]
        verdict = None
        if not closes:
            verdict = "electrolyzer_mw" if is_load_stuck else _suspect(said, values, asked, frozen, self.suspects)

        weight = min(elapsed, LONGEST_READING)
        against = {name: time - weight for name, time in self.against.items() if time > weight and name != verdict}
        against |= {name: self.against[name] for name in still_stuck}
        if verdict is not None:
            against[verdict] = min(self.against.get(verdict, timedelta(0)) + weight, BLAMED_AFTER)
        blamed = {name: why for name, why in self.blamed.items() if name in against}
        if verdict is not None and against[verdict] >= BLAMED_AFTER:
            blamed[verdict] = _why(verdict, said, values)
        balance = PowerBalance(
            against=against,
            blamed=blamed,
            held=held,
            is_own_meter=is_own_meter,
            others_load_mw=others_load_mw,
            swing_mw=swing_mw,
        )
        return balance._with_what_is_credible(said, verdict)

    def _is_own_meter(self, said: Witnesses) -> bool | None:
        """A net meter beside a farm that has stopped looks like the plant's own, so that takes the farm's meter."""
        if said.plant.grid.connection != "ppa":
            return False
        if self.against and self.is_own_meter is not None:
            return self.is_own_meter
        as_own, as_net = (replace(said, is_own_meter=is_own).closes for is_own in (True, False))
        if said.count < 2 and as_own:
            return self.is_own_meter is not False
        if as_own == as_net:
            return self.is_own_meter
        return as_own and (self.is_own_meter is not False or said.generation_mw is not None)

    def _with_what_is_credible(self, said: Witnesses, verdict: str | None) -> "PowerBalance":
        suspects = self.suspects
        for name in suspects - {NO_ONE, "electrolyzer_mw"}:
            said = said.without(name)
        generated_mw = _generated_mw(said, is_load_known="electrolyzer_mw" not in suspects or said.closes)
        is_belied = verdict in suspects and verdict in (NO_ONE, *GENERATORS) and generated_mw is not None
        is_short = said.available_mw is None or (generated_mw or 0.0) < said.available_mw.low
        metered = MeteredPower(generated_mw, said.export_mw, said.is_own_meter, said.made_kg_h, adds_up=verdict is None)
        return replace(self, metered=metered, most_mw=generated_mw if is_belied and is_short else None)


def _held(last: Held | None, value: float, closes: bool) -> Held:
    if last is None or last.value != value:
        return Held(value, did_close=closes, has_failed=not closes)
    return replace(last, is_repeat=True, has_failed=last.has_failed or not closes)


def _has_moved_to(asked: OperatingPoint | None, said: Witnesses, since_mw: float | None) -> bool:
    """Whether the other sensors have seen the load go to what is asked for, where its own sensor has not."""
    now_mw = said.load_by_the_others_mw
    if asked is None or since_mw is None or now_mw is None:
        return False
    missing_mw = asked.electrolyzer_mw - said.load_mw
    return abs(missing_mw) > said.noise_mw and 0.5 < (now_mw - since_mw) / missing_mw < 2


def _suspect(
    said: Witnesses, values: Mapping[str, float], asked: OperatingPoint | None, frozen: list[str], suspects: set[str]
) -> str:
    """The one sensor without which the others agree."""
    is_load_as_asked = asked is not None and abs(asked.electrolyzer_mw - said.load_mw) <= said.noise_mw
    is_the_load = asked is not None and not is_load_as_asked and replace(said, load_mw=asked.electrolyzer_mw).closes
    for name in sorted(suspects & set(METERS)):
        if said.without(name).closes and not (is_the_load and "electrolyzer_mw" in suspects):
            return name
    if is_the_load:
        return "electrolyzer_mw"
    if said.power_closes:
        is_load_confirmed = is_load_as_asked or (said.export_mw is not None and said.count > 1)
        return "hydrogen_kg_h" if is_load_confirmed or "hydrogen_kg_h" in frozen else NO_ONE
    export_mw = said.export_mw or 0.0
    if abs(export_mw) > 2 * said.noise_mw and replace(said, export_mw=-export_mw).power_closes and said.count > 1:
        return "export_mw"

    names = [name for name in (*GENERATORS, "generation_mw", "export_mw") if name in values]
    able = [name for name in names if said.without(name).power_closes and _could_explain(name, said, values)]
    for shortlist in (able, [name for name in able if name in suspects], [name for name in able if name in frozen]):
        if len(shortlist) == 1:
            return shortlist[0]
    return NO_ONE


def _could_explain(name: str, said: Witnesses, values: Mapping[str, float]) -> bool:
    """Of two generators, one that shows less than is missing is not the one."""
    generated_mw = _generated_mw(said.without(name), is_load_known=True)
    if name not in GENERATORS or said.available_mw is None or generated_mw is None:
        return True
    return (1 + AVAILABLE_ERROR_SHARE) * values[name] + said.noise_mw >= said.available_mw.low - generated_mw


def _generated_mw(said: Witnesses, *, is_load_known: bool) -> float | None:
    """By the meters. Where they disagree, no more is claimed than each of them allows."""
    by_the_grid_mw = said.behind_the_meter_mw if is_load_known and not said.is_own_meter else None
    shown_mw = [mw for mw in (said.generation_mw, by_the_grid_mw) if mw is not None]
    if not shown_mw:
        return None
    available = said.available_mw
    if said.power_closes:
        return max(shown_mw[0], 0.0) if available is None or available.high > 0 else 0.0
    return max(min(*shown_mw, math.inf if available is None else available.high), 0.0)


def _why(name: str, said: Witnesses, values: Mapping[str, float]) -> str:
    shown = ", ".join(f"{each} is {value:,.1f}" for each, value in values.items())
    if name == NO_ONE and said.power_closes:
        return f"the production does not fit the load: {shown}"
    if name == NO_ONE:
        return f"the power does not add up: {shown}; check these meters, and whether the generators are held back"
    if name in GENERATORS:
        return f"the meters show another generation, or the farm is held back ({shown}); they are used instead"
    return f"the other sensors agree without it ({shown}); it is calculated instead"
