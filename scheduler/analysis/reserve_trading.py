"""A backtest's reserves: what the plant has learned of them so far, what it is called for, and what it is paid."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from adapters.store.entries import Trades
from model.days import DAY, MARKET_TIME, day_bounds
from model.market.award import CapacityPrices, ReserveBook, by_hour
from model.market.reserve_settlement import with_activation_prices, with_awards
from model.operation.reserve_result import OneWay, ReserveResult, ReserveTotals
from model.outlook.generation_spread import KEPT, PastHour
from model.outlook.price_estimate import RECENT_DAYS
from model.physics.room import Room
from model.schedule.step import Step
from model.series import Series
from scheduler.analysis.history import History
from scheduler.config.schema import Config
from scheduler.planning.experience import Experience, least_by_hour, past_hours
from scheduler.simulation.grid_operator import awarded_until, order_mw


class ReserveTrading:
    def __init__(self, config: Config, history: History) -> None:
        self._config = config
        self._history = history
        self._hours: deque[PastHour] = deque(maxlen=24 * KEPT.days)

    def experience(self, day: date) -> Experience:
        """Before the gate for a day."""
        prices = [self._prices_on(day - back * DAY) for back in range(1, RECENT_DAYS + 1)]
        return Experience(None if self._history.is_foreseen else list(self._hours), prices)

    def with_what_is_awarded(self, market: Trades, now: datetime) -> Trades:
        news = {
            day: self._prices_on(day)
            for day in market.offers
            if day not in market.capacity_prices and day_bounds(day, MARKET_TIME)[1] <= awarded_until(now)
        }
        return replace(market, capacity_prices={**market.capacity_prices, **news}) if news else market

    def order_mw(self, book: ReserveBook, room: Room, start: datetime, end: datetime) -> float:
        """For a whole step. Energy is offered only for the room that there is."""
        if not (self._history.activation_prices and book.at(start)):
            return 0.0
        prices = {way: _mean(series, start, end) for way, series in self._history.activation_prices.items()}
        wanted_mw = order_mw(book.at(start), self._history.prices_eur_mwh.at(start) or 0.0, prices)
        return min(max(wanted_mw, -room.down_mw), room.up_mw)

    def close(self, market: Trades, steps: Sequence[Step]) -> ReserveTotals:
        """Learns from a day that is over, and adds up what it is paid."""
        least_mw = least_by_hour((step.start, step.generation_mw) for step in steps)
        self._hours.extend(past_hours((stored.made for stored in market.offers.values()), least_mw))
        return ReserveTotals.of([self._settled(market.reserves, step) for step in steps])

    def _settled(self, book: ReserveBook, step: Step) -> ReserveTotals:
        result = ReserveResult(
            self._config.reserves.missing_cost_factor,
            up=OneWay(room_mw=step.reserve_up_mw - step.missing_up_mw, called_mw=max(step.activation_mw, 0.0)),
            down=OneWay(room_mw=step.reserve_down_mw - step.missing_down_mw, called_mw=max(-step.activation_mw, 0.0)),
        )
        result = with_activation_prices(result, self._history.activation_prices, step.start, step.end)
        return with_awards(result, book.at(step.start)).totals(step.hours, step.price_eur_mwh)

    def _prices_on(self, day: date) -> CapacityPrices:
        """Where the file has a gap, nothing was bought."""
        known = by_hour(day, self._history.reserve_prices)
        nothing = (0.0,) * 25
        return CapacityPrices(
            day,
            {name: tuple(price or 0.0 for price in known.get(name, nothing)) for name in self._history.reserve_prices},
        )


def _mean(series: Series, start: datetime, end: datetime) -> float | None:
    return series.resample(start, end, end - start).at(start)
