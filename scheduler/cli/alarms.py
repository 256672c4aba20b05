"""`alarms` and `acknowledge`. They work on the store, from which a running daemon takes an acknowledgement at once."""

from datetime import datetime

from adapters.formats import to_plain
from adapters.store.store import Store
from model.operation.alarm import Alarm
from scheduler.cli.options import Format
from scheduler.cli.output import print_json, print_table
from scheduler.cli.state import user_name
from scheduler.clock import wall_clock
from scheduler.config.schema import Config

LISTED = 20


def print_alarms(config: Config, only_active: bool, form: Format) -> None:
    store = Store(config.service.state_dir)
    if only_active:
        alarms = store.alarms.latest(0)
    else:
        alarms = store.alarms.latest() if form is Format.JSON else store.alarms.latest(LISTED)
    if form is Format.JSON:
        print_json([to_plain(alarm) for alarm in alarms])
    elif alarms:
        _print_table(config, alarms)
    else:
        print("No alarm is active." if only_active else "There have been no alarms.")


def acknowledge_alarm(config: Config, alarm_id: int) -> None:
    now = wall_clock().replace(microsecond=0)
    _print_table(config, [Store(config.service.state_dir).alarms.acknowledge(alarm_id, now, user_name())])


def _print_table(config: Config, alarms: list[Alarm]) -> None:
    def clock(moment: datetime | None) -> str:
        return "" if moment is None else f"{moment.astimezone(config.plant.site.zone):%Y-%m-%d %H:%M}"

    rows = (
        [
            str(alarm.id),
            alarm.level.upper() if alarm.active else "over",
            alarm.kind,
            clock(alarm.raised_at),
            clock(alarm.cleared_at),
            f"{clock(alarm.acknowledged_at)}, {alarm.acknowledged_by}" if alarm.acknowledged_at else "",
            alarm.text,
        ]
        for alarm in alarms
    )
    print_table(["Id", "Status", "Kind", "Raised", "Cleared", "Acknowledged", "What"], rows, text_columns=range(7))
