"""Times that mark the end of their step, and steps that are numbered."""

from datetime import UTC, date, datetime

import pytest

from model.days import HOUR, QUARTER_HOUR, day_bounds
from tests.support.market import DANISH
from tests.support.tables import MIDNIGHT, file_of, offered, read, refusal

DAY_OF_PRICES = list(range(101, 125))
ENDS = [(MIDNIGHT + hour * HOUR).astimezone(DANISH) for hour in range(1, 25)]


@pytest.mark.parametrize(
    ("head", "time_of"),
    [
        ("period_end,price_eur_mwh", lambda end: end.isoformat()),
        ("Hour ending,price_eur_mwh", lambda end: f"{end:%Y-%m-%d %H:%M}"),
        ("# Timestamps mark the end of each interval\ntime,price_eur_mwh", lambda end: f"{end:%Y-%m-%d %H:%M}"),
        ("Zeitstempel = Intervallende\nZeit,price_eur_mwh", lambda end: f"{end:%d.%m.%Y %H:%M}"),
        ("dtime,period,price_eur_mwh", lambda end: f"{end:%Y-%m-%d %H:%M},{end - HOUR:%H:%M} - {end:%H:%M}"),
        ("time,price_eur_mwh", lambda end: f"2026-06-10 {end.hour or 24:02}:00"),
        ("Date,Hour,price_eur_mwh", lambda end: f"10.06.2026,{end.hour or 24:02}:00"),
        ("Date,Hour,price_eur_mwh", lambda end: f"10.06.2026,{end:%H:%M}"),
        ("Datum,bis,price_eur_mwh", lambda end: f"10.06.2026,{end:%H:%M}"),
        ("Datum,bis,von,price_eur_mwh", lambda end: f"10.06.2026,{end:%H:%M},{end - HOUR:%H:%M}"),
        ("Date,Hour,price_eur_mwh", lambda end: f"2026-06-10,{end.hour or 24}"),
        ("Date,HE,price_eur_mwh", lambda end: f"2026-06-10,H{end.hour or 24:02}"),
        ("Date,Hour,price_eur_mwh", lambda end: f"2026-06-10,{(end - HOUR).hour}"),
        ("YEAR,MO,DY,HR,price_eur_mwh", lambda end: f"2026,6,10,{(end - HOUR).hour}"),
        ("Year,Month,Day,Hour,Minute,price_eur_mwh", lambda end: f"2026,6,10,{(end - HOUR).hour},0"),
        ("# Date and time,price_eur_mwh", lambda end: f"{end - HOUR:%Y-%m-%d %H:%M}"),
    ],
)
def test_a_day_is_the_same_however_its_hours_are_marked(head, time_of):
    rows = (f"{time_of(end)},{price}" for end, price in zip(ENDS, DAY_OF_PRICES, strict=True))
    series = read("prices", file_of(head, *rows)).series
    assert (series.start, series.values.tolist()) == (MIDNIGHT, DAY_OF_PRICES)


@pytest.mark.parametrize(
    ("day", "labels"),
    [
        ("2026-03-29", range(1, 24)),
        ("2026-03-29", [1, 2, *range(4, 25)]),
        ("2026-03-29", range(1, 93)),
        ("2026-03-29", [f"{hour:02}:00" for hour in (1, 2, *range(4, 25))]),
        ("2026-03-29", [f"{hour:02}:00" for hour in (1, *range(3, 25))]),
        ("2026-10-25", range(1, 26)),
        ("2026-10-25", range(1, 101)),
        ("2026-10-25", [1, 2, "3A", "3B", *range(4, 25)]),
        ("2026-10-25", [f"{hour:02}:00" for hour in (1, 2, 3, *range(3, 25))]),
        ("2026-10-25", [f"{hour:02}:00" for hour in (1, 2, *range(2, 25))]),
    ],
)
def test_a_day_with_a_clock_change_is_read_by_either_custom(day, labels):
    path = file_of("Date,Period,price_eur_mwh", *(f"{day},{label},{100 + at}" for at, label in enumerate(labels)))
    series = read("prices", path).series
    assert (series.start, series.end) == day_bounds(date.fromisoformat(day), DANISH)
    assert series.values.tolist() == [100 + at for at in range(len(labels))]


@pytest.mark.parametrize(
    ("head", "times"),
    [
        ("time", [f"{end:%Y-%m-%d %H:%M}" for end in ENDS]),
        ("Date,Hour", [f"2026-06-10,{hour}" for hour in range(1, 13)]),
    ],
)
def test_where_starts_and_ends_both_fit_both_are_shown(head, times):
    path = file_of(f"{head},price_eur_mwh", *(f"{time},50" for time in times))
    message = refusal("prices", path)
    assert "'start' gives a start at 2026-06-09T23:00:00Z, 'end' gives a start at 2026-06-09T22:00:00Z" in message
    starts = [read("prices", path, f"files.prices.{each}").series.start for each in offered(message)]
    assert starts == [MIDNIGHT + HOUR, MIDNIGHT]


def test_the_markets_day_on_a_finnish_clock_is_no_doubt():
    rows = (f"{end:%Y-%m-%d %H:%M},50" for end in ENDS)
    assert read("prices", file_of("time (EET),price_eur_mwh", *rows)).series.start == MIDNIGHT


def test_a_note_on_the_files_period_says_nothing_of_its_steps():
    path = file_of("End of period: 2026-06-11", "time,price_eur_mwh", "2026-06-10 00:00,1", "2026-06-10 01:00,2")
    assert read("prices", path).series.start == MIDNIGHT


def test_an_option_does_not_overrule_the_mark_that_the_file_states():
    path = file_of("period_end,price_eur_mwh", "2026-06-10 01:00,1", "2026-06-10 02:00,2")
    assert "the file says end, but files.prices.times_mark" in refusal("prices", path, "files.prices.times_mark=start")


def test_ends_that_pass_from_hours_to_quarters_leave_no_gap():
    ends = [MIDNIGHT + at * HOUR for at in range(1, 25)] + [MIDNIGHT + at * QUARTER_HOUR for at in range(97, 193)]
    series = read(
        "prices", file_of("end,price_eur_mwh", *(f"{end.isoformat()},{at + 1}" for at, end in enumerate(ends)))
    ).series
    assert (series.start, series.end) == (MIDNIGHT, datetime(2026, 6, 11, 22, tzinfo=UTC))
    assert series.values[91:98].tolist() == [23, 24, 24, 24, 24, 25, 26]


@pytest.mark.parametrize("row", ["2026;06;10;{};50.25;", "2026-06-10 0{}:00;50.25"])
def test_rows_without_a_header_are_told_so(row):
    assert "line 2: these rows have no header" in refusal("prices", file_of("TITLE;", row.format(1), row.format(2)))


@pytest.mark.parametrize(
    ("head", "cells", "utc_hour"),
    [
        ("Times are local, not UTC\ntime", "2026-06-10 {}:00", 10),
        ("Time zone: (UTC+01:00) Brussels, Copenhagen\ntime", "2026-06-10 {}:00", 10),
        ("Times in CET (no DST)\ntime", "2026-06-10 {}:00", 11),
        ("Time (UK time)", "20260610 {}:00", 11),
        ("Datum,von,Zeitzone von", "10.06.2026,{}:00,UTC", 12),
    ],
)
def test_noon_is_where_the_file_says_that_its_clock_is(head, cells, utc_hour):
    path = file_of(f"{head},price_eur_mwh", *(f"{cells.format(hour)},5" for hour in (12, 13)))
    assert read("prices", path).series.start == datetime(2026, 6, 10, utc_hour, tzinfo=UTC)
