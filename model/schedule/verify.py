"""The check of a schedule against the plant's physics, which knows nothing of how the schedule was found."""

from collections.abc import Iterator, Sequence

from model.days import iso
from model.plant.plant import Plant
from model.plant.state import PlantState, State
from model.schedule.step import Step

TOLERANCE_MW = 1e-3
TOLERANCE_KG = 0.03


def violations(plant: Plant, initial: PlantState, steps: Sequence[Step]) -> Iterator[str]:
    """Each rule of the plant that a step breaks."""
    before = initial
    for step in steps:
        rules = _state_rules(plant, before, step) | _power_rules(plant, step) | _hydrogen_rules(plant, before, step)
        yield from (f"{iso(step.start)}: {rule}" for rule, holds in rules.items() if not holds)
        before = step.apply_to(before)


def _state_rules(plant: Plant, before: PlantState, step: Step) -> dict[str, bool]:
    unit = plant.electrolyzer
    stacks = before.each_of(unit.stacks)
    was, now = before.lineup_of(unit.stacks), step.lineup
    warming = sum(
        each.state is State.STARTING and each.minutes_left_of(unit.cold_start_minutes) > 1e-6 for each in stacks
    )
    rested = sum(each.state is State.OFF and each.minutes_left_of(unit.min_off_minutes) < 1e-6 for each in stacks)
    started = max(now.warm - was.warm, 0)
    return {
        "the stacks do not add up": step.stacks == unit.stacks and now.state is step.state,
        "the plant has no such state": (unit.has_standby or not now.standby)
        and (unit.has_off or now.ready == step.stacks),
        "a start from off skips the cold start": started <= (now.starting if unit.cold_start_minutes else now.on),
        "a warm electrolyzer is started": now.starting <= unit.stacks - was.ready,
        "the warm-up is cut short": not warming or now.ready <= was.warm - warming,
        "the minimum off time is cut short": step.cold_starts <= rested or was.warm == unit.stacks,
    }


def _share_and_idle_mw(plant: Plant, step: Step) -> tuple[float, float]:
    """The share of the stacks that is on, and the load of the others."""
    unit = plant.electrolyzer
    return step.stacks_on / unit.stacks, unit.standby_mw * step.lineup.idle / unit.stacks


def _power_rules(plant: Plant, step: Step) -> dict[str, bool]:
    unit = plant.electrolyzer
    is_on = step.state is State.ON
    limit_mw = plant.grid.export_limit_mw
    share, idle_mw = _share_and_idle_mw(plant, step)
    low_mw, high_mw = idle_mw + share * unit.min_load_mw, idle_mw + share * unit.capacity_mw
    import_limit_mw = plant.grid.import_limit_mw or (0.0 if is_on else idle_mw)
    held_up_mw = step.reserve_up_mw - step.missing_up_mw
    held_mw = held_up_mw + step.reserve_down_mw - step.missing_down_mw
    used_mw = step.electrolyzer_mw + step.compressor_mw + step.curtailed_mw + step.net_export_mw
    return {
        "the load is outside the state's range": low_mw - TOLERANCE_MW < step.electrolyzer_mw < high_mw + TOLERANCE_MW,
        "power does not balance": abs(step.generation_mw - used_mw) < TOLERANCE_MW,
        "the import limit is exceeded": step.import_mw < import_limit_mw + TOLERANCE_MW,
        "more is curtailed than could be generated": step.curtailed_mw < step.generation_mw + TOLERANCE_MW,
        "a reserve is held beyond the electrolyzer's range": held_mw < TOLERANCE_MW
        or (is_on and held_mw < unit.capacity_mw - unit.least_load_mw + 3 * TOLERANCE_MW),
        "a reserve is held below minimum load": held_up_mw < TOLERANCE_MW
        or step.electrolyzer_mw - held_up_mw > unit.least_load_mw - 2 * TOLERANCE_MW,
        "curtailment is not allowed": plant.wind.curtailment or step.curtailed_mw < TOLERANCE_MW,
        "the export limit is exceeded": limit_mw is None or step.export_mw < limit_mw + TOLERANCE_MW,
    }


def _hydrogen_rules(plant: Plant, before: PlantState, step: Step) -> dict[str, bool]:
    tank = plant.storage
    hours = step.hours
    level_kg = before.storage_kg + step.storage_correction_kg
    share, idle_mw = _share_and_idle_mw(plant, step)
    made_kg = share * plant.electrolyzer.curve.at((step.electrolyzer_mw - idle_mw) / share) * hours if share else 0.0
    _, most_kg_h = plant.delivery_range_kg_h(step.start)
    stored_kg = step.storage_in_kg - step.storage_out_kg
    return {
        "hydrogen is off the curve": abs(step.hydrogen_kg - made_kg) < TOLERANCE_KG,
        "more is stored than made": step.storage_in_kg < step.hydrogen_kg + TOLERANCE_KG,
        "hydrogen does not balance": abs(step.hydrogen_kg - stored_kg - step.delivered_kg) < TOLERANCE_KG,
        "the tank does not balance": abs(level_kg + stored_kg - step.storage_kg) < TOLERANCE_KG,
        "the tank is overfilled": step.storage_kg < max(tank.capacity_kg, level_kg) + TOLERANCE_KG,
        "the tank is drawn below its minimum": step.storage_kg > min(tank.min_kg, level_kg) - TOLERANCE_KG,
        "the tank is emptied too fast": step.storage_out_kg < tank.most_drawn_kg_h * hours + TOLERANCE_KG,
        "the delivery limit is exceeded": step.delivered_kg < most_kg_h * hours + TOLERANCE_KG,
    }
