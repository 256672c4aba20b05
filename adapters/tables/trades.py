"""A list of trades, of which several may be for one step, and one may last for several."""

from datetime import UTC, datetime, timedelta

import numpy as np

from adapters.settings import VolumeTableSettings
from adapters.tables.columns import Columns
from adapters.tables.quantities import Quantity
from adapters.tables.stamps import parse_stamp
from adapters.tables.steps import MAX_STEPS, step_lengths
from adapters.tables.table import Table
from adapters.tables.times import Whole, to_utc
from model.series import Floats, Series


def sum_of_trades(columns: Columns[VolumeTableSettings], quantity: Quantity, sales: Floats) -> Table:
    """`sales` has a value for each row, negative for a purchase."""
    place = columns.header.place
    times = columns.times
    starts = times.seconds(place, sales, are_ends=False) if times.mark != "end" else None
    stated = None if starts is None else _stated_lengths(columns, starts, sales)
    if starts is None or (
        len(np.unique(starts)) == len(starts) and (stated is None or ((stated <= 3600).all() and np.ptp(stated) == 0))
    ):
        return columns.table(quantity, sales)
    _refuse_what_cannot_be_added(columns, starts)
    lines = np.array(times.lines)
    distinct, firsts, places = np.unique(starts, return_index=True, return_inverse=True)
    lengths = step_lengths(place, distinct, lines[firsts])[1][places] if stated is None else stated
    step = int(np.gcd.reduce(np.concatenate((lengths, starts - distinct[0], [3600]))))
    count = int((starts + lengths).max() - distinct[0]) // step
    if step < 60 or count > MAX_STEPS:
        raise place.error(None, "the trades are not for steps of the market")
    totals = np.full(count, np.nan)
    for start, length, mw in zip(
        starts,
        lengths,
        quantity.converted(place, sales, hours=lengths / 3600, lines=lines, seconds=starts),
        strict=True,
    ):
        span = slice((start - distinct[0]) // step, (start + length - distinct[0]) // step)
        totals[span] = np.nan_to_num(totals[span]) + mw
    series = Series(datetime.fromtimestamp(distinct[0], UTC), timedelta(seconds=step), totals.round(6))
    return columns.described(quantity, series, "start", seconds=distinct, lines=lines[firsts])


def _stated_lengths(columns: Columns[VolumeTableSettings], starts: Whole, values: Floats) -> Whole | None:
    """None unless each row has an end that cannot be mistaken."""
    column = columns.time_columns.end_column
    times = columns.times
    ends = [] if column is None else [stamp for cell in columns.cells(column) if (stamp := parse_stamp(cell))]
    if len(ends) != len(starts) or _meets_a_clock_change(columns, starts):
        return None
    place = columns.header.place
    lengths = (
        to_utc(place, times.lines, ends, values=values, zone=times.zone, month_first=times.is_month_first) - starts
    )
    if (lengths <= 0).any():
        raise place.error(times.lines[int(np.argmax(lengths <= 0))], "this trade does not end after its start")
    return lengths


def _meets_a_clock_change(columns: Columns[VolumeTableSettings], starts: Whole) -> bool:
    zone = columns.times.zone.info
    offsets = {datetime.fromtimestamp(start, zone).utcoffset() for start in starts.tolist()}
    return len(offsets) > 1 and columns.times.stamps[0].zone is None


def _refuse_what_cannot_be_added(columns: Columns[VolumeTableSettings], starts: Whole) -> None:
    place = columns.header.place
    if _meets_a_clock_change(columns, starts):
        raise place.error(None, "several trades for one step cannot be placed across a clock change; give UTC times")
    seen: dict[tuple[str, ...], int] = {}
    for line, cells in columns.times.rows:
        first = seen.setdefault(tuple(cells), line)
        if first != line:
            raise place.error(line, f"this is line {first} again, as one trade or two; remove it, or add them up")
