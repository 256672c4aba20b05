"""`stacks`. It works on the store, from which a running daemon takes a new count at once."""

from adapters.store.store import Store
from model.errors import InputError
from model.operation.stack_record import NEW
from scheduler.cli.options import Format
from scheduler.cli.output import print_json, print_table
from scheduler.config.schema import Config

MOST_HOURS = 500_000


def set_hours(config: Config, stack: int | None, hours_on: float) -> None:
    unit = config.plant.electrolyzer
    if stack is None and unit.stacks > 1:
        raise InputError(f"--set-hours: say which stack, with --stack and a number from 1 to {unit.stacks}")
    stack = 1 if stack is None else stack
    unit.check_stack(stack)
    if not 0 <= hours_on <= MOST_HOURS:
        raise InputError(f"--set-hours: give a number from 0, for a new stack, to {MOST_HOURS:,}")
    Store(config.service.state_dir).stacks.set_hours(stack, hours_on)


def print_stacks(config: Config, only: int | None, form: Format) -> None:
    """With those that the configuration no longer has."""
    unit = config.plant.electrolyzer
    records = Store(config.service.state_dir).stacks.all()
    if only is not None and only not in records:
        unit.check_stack(only)
    ids = sorted({*range(1, unit.stacks + 1), *records}) if only is None else [only]
    entries = [
        {
            "id": stack,
            "hours_on": round(record.hours_on, 3),
            "cold_starts": record.cold_starts,
            "warm_starts": record.warm_starts,
            "wear_fraction": round(record.wear_fraction(unit), 6),
            "configured": stack <= unit.stacks,
        }
        for stack in ids
        for record in [records.get(stack, NEW)]
    ]
    if form is Format.JSON:
        print_json(entries)
        return
    rows = (
        [
            str(each["id"]),
            f"{each['hours_on']:,.1f}",
            f"{each['cold_starts']:,}",
            f"{each['warm_starts']:,}",
            f"{each['wear_fraction']:.2%}",
            "" if each["configured"] else "beyond electrolyzer.stacks",
        ]
        for each in entries
    )
    print_table(["Stack", "Hours on", "Cold starts", "Warm starts", "Wear", ""], rows, text_columns=(5,))
