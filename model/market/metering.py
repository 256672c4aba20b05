"""Filling and correcting results by the readings of the settlement meters."""

from collections.abc import Sequence
from dataclasses import replace

from model.market.meter_data import MeterData, StepReadings, production_kg_h, readings_by_step
from model.operation.result import Basis, Result
from model.physics.cash import cash_of
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import State

REPLACEABLE = (
    *("hours", "wind_mw", "solar_mw", "curtailed_mw", "electrolyzer_mw", "stack_mw", "compressor_mw"),
    *("export_mw", "import_mw", "direct_mw", "hydrogen_kg", "costs_eur"),
)
ALIKE_SHARE = 0.1
"""A load so near to the recorded one ran as that did."""


def metered(plant: Plant, steps: Sequence[Result], data: MeterData) -> list[Result]:
    """The steps that have a reading, as the meters show them. One that was not recorded comes with no `hours`."""
    return [
        _corrected(plant, step, readings)
        for step, readings in zip(steps, readings_by_step(plant, steps, data), strict=True)
        if readings is not None
    ]


def _corrected(plant: Plant, step: Result, readings: StepReadings) -> Result:
    if step.replaced is not None and _shows(step, readings):
        return step
    result = _with_the_load(plant, step, _load_mw(plant, step, readings), readings.made_kg_h)
    result = _with_the_exchange(plant, result, step.as_recorded(), readings)
    is_load_known = readings.load_mw is not None or step.is_wholly_measured("electrolyzer_mw")
    is_measured = {
        **{name: step.is_wholly_measured(name) for name in (*step.basis, "generated_mw")},
        "electrolyzer_mw": is_load_known,
    }
    if readings.export_mw is not None:
        is_farm_metered = plant.grid.connection == "ppa" and readings.import_mw is not None
        is_measured["generated_mw"] = is_load_known or is_farm_metered or not plant.generators
    is_measured["export_mw"] = readings.export_mw is not None or is_measured["generated_mw"]
    if readings.made_kg_h is not None:
        is_measured["hydrogen_kg"] = True
    basis: dict[str, Basis] = {name: "measured" if each else "calculated" for name, each in is_measured.items()}
    costs_eur = step.costs_eur + _fees_eur(plant, result) - _fees_eur(plant, step)
    result = replace(result, costs_eur=costs_eur, basis=basis)

    amounts = {name: value for name in REPLACEABLE if (value := getattr(step, name)) is not None}
    first = (amounts if step.hours else {}) if step.replaced is None else step.replaced
    return replace(result, replaced=first).rounded()


def _shows(step: Result, readings: StepReadings) -> bool:
    """These readings have been taken in before."""
    export_mw = step.net_export_mw if readings.import_mw is None else step.export_mw
    own = (export_mw, step.import_mw, step.electrolyzer_mw, production_kg_h(step))
    is_alike = all(given is None or abs(given - value) < 1e-4 for given, value in zip(readings, own, strict=True))
    named = {"electrolyzer_mw": readings.load_mw, "hydrogen_kg": readings.made_kg_h}
    return is_alike and all(given is None or step.basis.get(name) == "measured" for name, given in named.items())


def _load_mw(plant: Plant, step: Result, readings: StepReadings) -> float:
    """Where it has no meter of its own, by what the others leave for it. Else as recorded, and idle if not."""
    unit = plant.electrolyzer
    if readings.load_mw is not None:
        return readings.load_mw
    if step.is_wholly_measured("electrolyzer_mw"):
        return step.electrolyzer_mw
    if readings.import_mw is not None and plant.grid.connection == "ppa":
        return max(readings.import_mw - step.compressor_mw, 0.0)
    if not plant.generators:
        return max((readings.import_mw or 0.0) - (readings.export_mw or 0.0) - step.compressor_mw, 0.0)
    if readings.made_kg_h:
        curve = plant.at_its_best().electrolyzer.curve
        return curve.power_for(readings.made_kg_h) * min(readings.made_kg_h / curve.hydrogen_kg_h[0], 1.0)
    recorded_share = step.hours / step.span_hours
    return recorded_share * step.electrolyzer_mw + (1 - recorded_share) * unit.standby_mw


def _with_the_load(plant: Plant, step: Result, load_mw: float, made_kg_h: float | None) -> Result:
    """A mean load below the minimum is one that was on for a part of the step."""
    unit = plant.at_its_best().electrolyzer
    hours = step.span_hours
    if step.is_whole and abs(load_mw - step.electrolyzer_mw) <= ALIKE_SHARE * step.electrolyzer_mw:
        factor = load_mw / step.electrolyzer_mw if step.electrolyzer_mw else 0.0
        is_metered = step.basis.get("hydrogen_kg") == "measured"
        result = replace(
            step, stack_mw=factor * step.stack_mw, hydrogen_kg=step.hydrogen_kg * (1 if is_metered else factor)
        )
    else:
        idle_mw = min((1 + ALIKE_SHARE) * unit.standby_mw, unit.min_load_mw / 2)
        on_share = min(max((load_mw - idle_mw) / max(unit.min_load_mw - idle_mw, 1e-9), 0.0), 1.0)
        on_mw = max(load_mw, unit.min_load_mw)
        idle = State.STANDBY if load_mw > unit.standby_mw / 2 else State.OFF
        result = replace(
            step,
            state=State.ON if on_share > 0.5 else idle,
            stack_mw=on_share * on_mw,
            compressor_mw=step.compressor_mw * step.hours / hours if on_share else 0.0,
            hydrogen_kg=on_share * unit.production_kg_h(on_mw) * hours,
            direct_mw=None,
        )
    hydrogen_kg = result.hydrogen_kg if made_kg_h is None else made_kg_h * hours
    return replace(result, hours=hours, electrolyzer_mw=load_mw, hydrogen_kg=hydrogen_kg)


def _with_the_exchange(plant: Plant, step: Result, recorded: Result, readings: StepReadings) -> Result:
    """The generators gave what the meter and the plant's own use leave, and could give at least that."""
    consumption_mw = step.electrolyzer_mw + step.compressor_mw
    export_mw = step.export_mw if readings.export_mw is None else readings.export_mw
    import_mw = readings.import_mw
    is_ppa = plant.grid.connection == "ppa"
    if import_mw is None:
        both_ways_mw = 0.0 if is_ppa else min(step.export_mw, step.import_mw)
        export_mw, import_mw = (max(mw, 0.0) + both_ways_mw for mw in plant.grid.flows_mw(export_mw, consumption_mw))
        if is_ppa:
            import_mw = export_mw - (readings.export_mw or 0.0)
    generated_mw = min(max(export_mw if is_ppa else export_mw - import_mw + consumption_mw, 0.0), plant.generation_mw)

    wind_mw, solar_mw = (recorded.wind_mw, recorded.solar_mw) if recorded.hours else (0.0, 0.0)
    available_mw = wind_mw + solar_mw
    more_mw = max(generated_mw - available_mw, 0.0)
    is_the_sun = solar_mw > wind_mw or not plant.wind.capacity_mw
    direct_mw = recorded.direct_mw if step.direct_mw is not None else None
    if direct_mw is not None:
        direct_mw = min(direct_mw, generated_mw, step.stack_mw)
    return replace(
        step,
        export_mw=export_mw,
        import_mw=import_mw,
        wind_mw=wind_mw + (0.0 if is_the_sun else more_mw),
        solar_mw=solar_mw + (more_mw if is_the_sun else 0.0),
        curtailed_mw=available_mw + more_mw - generated_mw,
        direct_mw=direct_mw,
    )


def _fees_eur(plant: Plant, step: Result) -> float:
    slot = Slot(step.start, step.end, step.price_eur_mwh or 0.0, 0.0)
    cash = cash_of(
        plant, slot, export_mw=step.export_mw, import_mw=step.import_mw, stack_mw=step.stack_mw, delivered_kg_h=0
    )
    return cash.costs * step.hours
