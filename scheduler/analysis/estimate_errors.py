"""How far the price estimate was off in a backtest, by days ahead."""

import math

import numpy as np

from model.days import DAY, day_bounds
from model.outlook.price_estimate import EstimateError, PastErrors
from scheduler.analysis.history import History
from scheduler.analysis.period import Period
from scheduler.config.schema import Config
from scheduler.planning.problem import PlanInputs


def estimate_errors(config: Config, history: History, period: Period) -> tuple[EstimateError, ...]:
    """Of the estimate before each day's gate: for that day, and for those of its look-ahead."""
    foreseen = history.as_foreseen()
    inputs = PlanInputs(history.prices_eur_mwh, foreseen.wind_mw, solar_mw=foreseen.solar_mw, hints=history.hints)
    outlook = inputs.price_outlook(config.plant)
    reach_days = 1 + math.ceil(config.planning.lookahead_hours / 24)
    starts = [day_bounds(day, config.plant.site.zone)[0] for day in period.days]
    by_day = [outlook.past_errors(start + DAY, days=1, hours=24 * reach_days) for start in starts]
    errors = PastErrors(np.vstack([each.estimate for each in by_day]), np.vstack([each.last_day for each in by_day]))
    return tuple(filter(None, map(errors.mean_absolute, range(1, reach_days + 1))))
