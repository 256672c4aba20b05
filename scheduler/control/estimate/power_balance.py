"""The power balance over time. What does not close is put down to one sensor where the others agree."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from model.days import MINUTE
from model.operation.alarm import AlarmKind, Condition, sensor_not_credible
from model.operation.readings import Amount, Readings
from model.plant.state import State
from scheduler.control.estimate.held import Held
from scheduler.control.estimate.metered_power import MeteredPower
from scheduler.control.estimate.stream import smoothed
from scheduler.control.estimate.suspect import NO_ONE, grounds, suspect
from scheduler.control.estimate.witnesses import (
    EXPORT,
    GENERATION,
    GENERATORS,
    LOAD,
    POWER_ERROR_SHARE,
    PRODUCTION,
    Witnesses,
)

# Each reading counts for the time since the last, against the sensor that it points to and in favour of the others.
SUSPECTED_AFTER = 2 * MINUTE
BLAMED_AFTER = 10 * MINUTE
LONGEST_READING = 5 * MINUTE
"""No reading counts for more, so one alone never raises an alarm."""
METER_LAG = MINUTE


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
    is_sign_proven: bool = False
    swing_mw: float = 0.0
    read_at: datetime | None = None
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

    def standing_in_for_the_load(self, fresh: Readings) -> Readings:
        """With the load as the other meters show it, or with none."""
        amounts = {name: amount for name, amount in fresh.amounts.items() if name != LOAD}
        if self.metered.load_mw is not None and self.read_at is not None:
            amounts[LOAD] = Amount(self.metered.load_mw, self.read_at)
        return replace(fresh, amounts=amounts)

    def afresh(self) -> "PowerBalance":
        """With only what has been learned of how the grid's meter is wired."""
        return PowerBalance(is_own_meter=self.is_own_meter, is_sign_proven=self.is_sign_proven)

    def unmetered(self) -> "PowerBalance":
        return replace(self, metered=MeteredPower(), most_mw=None)

    def read(self, said: Witnesses, at: datetime) -> "PowerBalance":
        elapsed = max(at - (self.read_at or at), timedelta(0))
        just_moved_mw = self._moved_mw(said) if elapsed <= 2 * METER_LAG else 0.0  # No meter lags by more.
        said = replace(said, swing_mw=just_moved_mw + smoothed(self.swing_mw, 0.0, elapsed, METER_LAG))
        is_own_meter = self._is_own_meter(said)
        said = replace(said, is_own_meter=bool(is_own_meter), is_sign_proven=self.is_sign_proven)

        held = {name: Held.of(name, said, self.held.get(name), elapsed) for name in said.readings}
        verdict = self._verdict(said, held)
        is_certain = verdict is not None or replace(said, swing_mw=0.0).closes
        held = {name: each.judged(verdict is None if is_certain else None) for name, each in held.items()}
        balance = replace(self, held=held, is_own_meter=is_own_meter, swing_mw=said.swing_mw, read_at=at)
        if is_certain and verdict is None and not self.is_sign_proven and EXPORT in held:
            balance = replace(balance, is_sign_proven=not said.closes_with_the_sign_reversed)
        return balance._counting(verdict, said, min(elapsed, LONGEST_READING))._with_what_is_credible(said, verdict)

    def _verdict(self, said: Witnesses, held: dict[str, Held]) -> str | None:
        """The sensor that this reading points to, if any."""
        for name in (PRODUCTION, LOAD, GENERATION, EXPORT):
            if name in held and held[name].is_left_behind(name, said):
                return name
        if said.closes:
            return None
        name = suspect(said, frozen={name for name, each in held.items() if each.is_frozen}, suspects=self.suspects)
        # A meter that has long stood still is no witness against a live one that shows a stopped farm.
        is_outvoted = name == EXPORT and GENERATION in held and held[GENERATION].has_long_been_frozen
        return NO_ONE if is_outvoted and said.shows_a_stopped_farm and not held[EXPORT].is_frozen else name

    def _moved_mw(self, said: Witnesses) -> float:
        names = [name for name in (*GENERATORS, LOAD) if name in said.readings and name in self.held]
        return sum(abs(said.readings[name] - self.held[name].value) for name in names)

    def _counting(self, verdict: str | None, said: Witnesses, weight: timedelta) -> "PowerBalance":
        against = {name: time - weight for name, time in self.against.items() if time > weight}
        for name in self.blamed.keys() & self.held.keys() - set(GENERATORS):
            # A meter that is still stuck is right now and then, by chance. So is a reversed one, near zero.
            if self.held[name].has_failed or (name == EXPORT and not self.is_sign_proven):
                against[name] = self.against[name]
        blamed = {name: why for name, why in self.blamed.items() if name in against or name == verdict}
        if verdict is not None:
            against[verdict] = min(self.against.get(verdict, timedelta(0)) + weight, BLAMED_AFTER)
            if against[verdict] == BLAMED_AFTER:
                blamed[verdict] = grounds(verdict, said)
        return replace(self, against=against, blamed=blamed)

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
        reported = said.by_availability
        for name in suspects - {NO_ONE, LOAD}:
            said = said.without(name)
        load_mw = _in_place_of_the_load(said) if LOAD in suspects else None
        if LOAD in suspects and said.asked_mw is not None:
            said = replace(said, load_mw=said.asked_mw if load_mw is None else load_mw)
        generated_mw = said.generated_mw
        is_belied = False
        if reported is not None and generated_mw is not None:
            is_short = generated_mw < reported.low and NO_ONE in suspects
            is_belied = is_short or (
                bool(suspects & set(GENERATORS)) and not reported.low <= generated_mw <= reported.high
            )
        metered = MeteredPower(
            generated_mw, said.export_mw, said.is_own_meter, said.made_kg_h, adds_up=verdict is None, load_mw=load_mw
        )
        return replace(self, metered=metered, most_mw=generated_mw if is_belied else None)


def _in_place_of_the_load(said: Witnesses) -> float | None:
    """What is asked for, unless the other meters show a stack that is on to be elsewhere."""
    load_mw = said.load_by_the_power_mw
    if load_mw is None or said.asked_mw is None:
        return None
    error_mw = said.noise_mw + POWER_ERROR_SHARE * abs(said.export_mw or 0.0)
    if said.state is not State.ON or abs(load_mw - said.asked_mw) <= error_mw:
        return said.asked_mw
    return min(max(load_mw, 0.0), said.plant.electrolyzer.capacity_mw)
