"""Trials of a plant with round numbers, for figures that are worked out by hand.

It stands by at 1 MW, and makes 200 kg/h at 10 MW, 600 at 30 and 900 at 50. At 3 EUR/kg, a MWh is thus worth 60 EUR up
to 30 MW and 45 EUR above. Compression takes no power. Unless a test says otherwise, there is no tank and no demand.
"""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from model.days import HOUR, MINUTE, QUARTER_HOUR, edges_between
from model.market.settlement import ImbalancePrices
from model.plant.state import State
from model.series import Series
from scheduler.simulation.imperfections import IDEAL
from scheduler.simulation.scenario import Scenario
from tests.support.trial import Trial

SETTINGS = (
    "wind.capacity_mw=100",
    "electrolyzer.capacity_mw=50",
    "electrolyzer.min_load_fraction=0.2",
    "electrolyzer.standby_load_fraction=0.02",
    "electrolyzer.production_curve=[[10, 200], [30, 600], [50, 900]]",
    "electrolyzer.cold_start_minutes=15",
    "electrolyzer.cold_start_cost_eur=500",
    "compressor.outlet_pressure_bar=30",
    "storage.capacity_kg=0",
    "storage.max_outflow_kg_h=1000",
    "hydrogen.price_eur_kg=3",
    "hydrogen.min_daily_demand_kg=0",
    "grid.import_tariff_eur_mwh=5",
    "planning.lookahead_hours=0",
    "planning.value_stored_hydrogen=false",
)
TUESDAY = date(2026, 2, 3)


def tank(level_kg, capacity_kg=10_000):
    return f"storage.capacity_kg={capacity_kg}", f"service.initial_storage_kg={level_kg}"


def coarse(tick):
    """The settings under which setpoints and readings last from one tick to the next."""
    seconds = tick // timedelta(seconds=1)
    return f"setpoint.validity_seconds={max(seconds, 120)}", f"telemetry.max_age_seconds={max(seconds, 300)}"


def round_trial(
    folder, *settings, price=10, wind=80, forecast=None, sun=None, imbalance=None,
    day=TUESDAY, at="09:00", tick=MINUTE, flaws=IDEAL, is_cold=False,
):  # fmt: skip
    """A trial that begins on `day` when the plant's clock shows `at`.

    Prices and powers are a number, or a dict of the values from each minute of the trial on. The forecast is by default
    the first wind. The hour from 05:00 UTC costs 1 EUR/MWh more, since a flat day is refused. `imbalance` may be a
    pair, for a surplus and a shortage.
    """
    begin = datetime.combine(day, time.fromisoformat(at), ZoneInfo("Europe/Copenhagen"))

    def span_of(course, step, extra=lambda moment: 0):
        values = course if isinstance(course, dict) else {0: course}

        def value_at(moment):
            minute = (moment - begin) / MINUTE
            return values[max((key for key in values if key <= minute), default=0)] + extra(moment)

        return lambda start, end: Series.of(start, step, map(value_at, edges_between(start, end, step)[:-1]))

    def imbalance_prices(start, end):
        courses = imbalance if isinstance(imbalance, tuple) else (imbalance,)
        return ImbalancePrices(*(span_of(course, QUARTER_HOUR)(start, end) for course in courses))

    is_steady = not isinstance(wind, dict)
    if forecast is None:
        forecast = wind if is_steady else wind[0]
    scenario = Scenario(
        "round",
        span_of(price, QUARTER_HOUR, lambda moment: moment.hour == 5),
        span_of(wind, HOUR if is_steady else MINUTE),
        forecast=span_of(forecast, QUARTER_HOUR),
        solar_mw=None if sun is None else span_of(sun, HOUR),
        imbalance_prices=None if imbalance is None else imbalance_prices,
    )
    cold = ["setpoint.safe_state=off"] if is_cold else []
    trial = Trial(
        folder, *SETTINGS, *coarse(tick), *cold, *settings, scenario=scenario, flaws=flaws, first_day=day, tick=tick
    )
    trial.clock.time += begin - trial.now
    if is_cold:
        trial.plant.state = State.OFF
    return trial


def reporting(**values):
    """An `edit` that puts these values into each message, and leaves out those that are None."""
    return lambda message: {name: value for name, value in (message | values).items() if value is not None}


def letters(setpoints):
    """The states as one letter each: on is N, standby s, starting w (warming), off f."""
    return "".join({"on": "N", "standby": "s", "starting": "w", "off": "f"}[each.state] for each in setpoints)


def loads_mw(setpoints):
    return [round(each.electrolyzer_mw, 3) for each in setpoints]


def estimates(trial, name, ticks, field="value"):
    """Runs so many ticks, and gives the status's estimate after each."""
    found = []
    for _ in range(ticks):
        trial.run(trial.tick)
        found.append(trial.status["estimate"][name][field])
    return found


def raised(trial):
    """Each alarm's kind, and the minute of the trial in which it was raised."""
    begin = trial.intervals[0].start
    return [(each["kind"], (datetime.fromisoformat(each["raised_at"]) - begin) / MINUTE) for each in trial.alarms]
