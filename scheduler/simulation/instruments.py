"""What a simulated plant reports, which is not quite the truth."""

import math
import random
from datetime import datetime, timedelta

from model.days import DAY, MINUTE, day_of
from model.plant.state import State
from scheduler.simulation.imperfections import IDEAL, FaultKind
from scheduler.simulation.plant import SimulatedPlant
from scheduler.simulation.stack import SimulatedStack

STICKING: dict[FaultKind, str] = {
    "stuck gauge": "storage_kg",
    "stuck meter": "delivered_today_kg",
    "stuck load sensor": "electrolyzer_mw",
    "stuck wind sensor": "wind_mw",
    "stuck sun sensor": "solar_mw",
    "stuck export meter": "export_mw",
    "stuck generation meter": "generation_mw",
    "stuck production meter": "hydrogen_kg_h",
}


class Instruments:
    def __init__(self, plant: SimulatedPlant, seed: int = 0) -> None:
        self._plant = plant
        self._chance = random.Random(seed)
        self._frozen: dict[str, object] = {}
        self._stuck_level_kg: float | None = None

    def read(self, now: datetime, span: timedelta) -> dict[str, object]:
        """A telemetry message. An ideal plant's wind is the mean over the `span` that begins now."""
        real = self._plant
        flaws = real.imperfections
        sizes = real.plant
        real.look_after_itself(now)
        is_silent = real.state is State.STARTING and flaws.reports_off_while_warming
        warmth = math.sin(2 * math.pi * (now.timestamp() / 86_400 - 0.375))
        level_kg = real.storage_kg + flaws.tank_drift * sizes.storage.capacity_kg * warmth
        if not real.has("noisy stuck gauge", now):
            self._stuck_level_kg = None
        elif self._stuck_level_kg is None:
            self._stuck_level_kg = level_kg
        if self._stuck_level_kg is not None:
            level_kg = self._stuck_level_kg
        message: dict[str, object] = {
            "state": State.OFF if is_silent else real.state,
            "storage_kg": self._spiking(level_kg, flaws.tank_noise, sizes.storage.capacity_kg),
            "electrolyzer_mw": self._spiking(real.load_mw, flaws.power_noise, sizes.electrolyzer.capacity_mw),
            "delivered_today_kg": self._spiking(self._meter_kg(now), 0.0, sizes.storage.capacity_kg),
        }
        span = span if flaws == IDEAL else MINUTE
        if sizes.wind.capacity_mw:
            message["wind_mw"] = self._wind_mw(now, span)
        if sizes.solar.capacity_mw:
            solar_mw = real.solar_mw(now, span)
            message["solar_mw"] = solar_mw * (1 + flaws.available_error + self._chance.gauss(0, flaws.power_noise))
        message |= self._meters()
        if len(real.stacks) > 1 and not flaws.sequences_itself:
            message["stacks"] = [self._stack(stack) for stack in real.stacks]
        if any(fault.kind == "by hand" for fault in real.faults):
            message["remote"] = not real.has("by hand", now)
        if real.has("export cap", now):
            message["export_cap_mw"] = real.export_cap_mw
        for fault, name in STICKING.items():
            if real.has(fault, now) and name in message:
                message[name] = self._frozen.setdefault(name, message[name])
            else:
                self._frozen.pop(name, None)
        return message

    def _stack(self, stack: SimulatedStack) -> dict[str, object]:
        flaws = self._plant.imperfections
        unit = self._plant.plant.electrolyzer
        is_silent = stack.state is State.STARTING and flaws.reports_off_while_warming
        load_mw = self._spiking(stack.load_mw, flaws.power_noise, unit.capacity_mw / unit.stacks)
        return {"id": stack.number, "state": State.OFF if is_silent else stack.state, "load_mw": load_mw}

    def _meters(self) -> dict[str, object]:
        """They show the time just gone."""
        flaws = self._plant.imperfections
        last = self._plant.latest
        if last is None:
            return {}
        export_mw = last.net_export_mw - last.generated_mw if flaws.reports_own_meter else last.net_export_mw
        shown = {
            "export_mw": (1 - flaws.meter_error) * export_mw,
            "generation_mw": (1 + flaws.meter_error) * last.generated_mw,
            "hydrogen_kg_h": (1 + flaws.meter_error) * last.made_kg / last.hours,
        }
        return {name: shown[name] * (1 + self._chance.gauss(0, flaws.power_noise)) for name in flaws.meters}

    def _wind_mw(self, now: datetime, span: timedelta) -> float:
        flaws = self._plant.imperfections
        capacity_mw = self._plant.plant.wind.capacity_mw
        wind_mw = min((1 + flaws.available_error) * self._plant.wind_mw(now, span), capacity_mw)
        if flaws.reports_metered_wind:
            wind_mw = min(wind_mw, self._plant.wind_limit_mw)
        if wind_mw == 0:
            return -flaws.idle_draw * capacity_mw
        return wind_mw + self._chance.gauss(0, flaws.power_noise * capacity_mw)

    def _meter_kg(self, now: datetime) -> float:
        """It counts from its last reset, which comes a little after midnight, or not at all."""
        real = self._plant
        zone = real.plant.site.zone
        today = day_of(now, zone)
        is_unreset = day_of(now - real.imperfections.late_reset, zone) < today or real.has("no reset", now)
        reset_on = today - DAY if is_unreset else today
        before_kg = sum(kg for day, kg in real.delivered_kg.items() if day < reset_on)
        since_kg = sum(kg for day, kg in real.delivered_kg.items() if day >= reset_on)
        lot_kg = real.imperfections.trailer_kg
        return ((before_kg + since_kg) // lot_kg - before_kg // lot_kg) * lot_kg if lot_kg else since_kg

    def _spiking(self, value: float, noise: float, capacity: float) -> float:
        if self._chance.random() < self._plant.imperfections.spike_chance:
            return self._chance.uniform(0, capacity)
        return value + self._chance.gauss(0, noise * capacity)
