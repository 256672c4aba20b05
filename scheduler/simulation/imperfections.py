"""How a simulated plant differs from its model: all the time, and when something breaks."""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal


@dataclass(frozen=True)
class Imperfections:
    """Noises are standard deviations, and like the other amounts are shares of the equipment's capacity."""

    ramp_minutes: float = 0.0
    """From no load to full load."""
    efficiency: float = 1.0
    """Against the production curve."""
    gusts: float = 0.0
    start_factor: float = 1.0
    """How many times the configured time a cold start takes."""
    reports_off_while_warming: bool = False
    reports_metered_wind: bool = False
    customer_share: float = 1.0
    """Of what is offered."""
    customer_limit: float = math.inf
    """Of what is made at full load."""
    tank_noise: float = 0.0
    tank_drift: float = 0.0
    """How far the gauge swings with the day's temperature."""
    power_noise: float = 0.0
    idle_draw: float = 0.0
    """What the farm reports drawing in a calm."""
    spike_chance: float = 0.0
    """Of each reading of the tank, the meter and the load."""
    late_reset: timedelta = timedelta(0)
    meters: tuple[str, ...] = ()
    """Which of `export_mw`, `generation_mw` and `hydrogen_kg_h` it reports."""
    meter_error: float = 0.0
    """Of the reading. The grid's meter reads low by it, and the other two high."""
    available_error: float = 0.0
    """Of the reading: how much more the generators say that they could give."""
    reports_own_meter: bool = False
    """Under a PPA: `export_mw` leaves out the farm."""
    trailer_kg: float = 0.0
    """The customer's meter counts in lots of this size: 1 for whole kilograms, 1,000 for trailers."""
    sequences_itself: bool = False
    """The PLC knows only the totals of several stacks, and picks the stacks by a rule of its own."""


IDEAL = Imperfections()
TYPICAL = Imperfections(
    ramp_minutes=8,
    efficiency=0.97,
    gusts=0.03,
    start_factor=2.25,
    reports_off_while_warming=True,
    tank_noise=0.005,
    tank_drift=0.004,
    power_noise=0.003,
    idle_draw=0.002,
    spike_chance=0.002,
    late_reset=timedelta(minutes=4),
)
"""The demo's plant."""
ROUGH = replace(TYPICAL, tank_noise=0.01, tank_drift=0.008, customer_limit=0.6)
"""Every ordinary imperfection at once. None of them is a fault."""

METERED = replace(ROUGH, meters=("export_mw", "generation_mw", "hydrogen_kg_h"), meter_error=0.01, available_error=0.04)
"""With every meter that a plant can have."""

FaultKind = Literal[
    "trip",
    "failed start",
    "stuck load",
    "no customer",
    "farm stopped",
    "leak",
    "by hand",
    "export cap",
    "no reset",
    "stuck gauge",
    "noisy stuck gauge",
    "stuck meter",
    "stuck load sensor",
    "stuck wind sensor",
    "stuck sun sensor",
    "stuck export meter",
    "stuck generation meter",
    "stuck production meter",
]


@dataclass(frozen=True)
class Fault:
    """A trip drops the stack to off, and lets no start succeed while it lasts. A failed start does only the latter."""

    kind: FaultKind
    start: datetime
    lasts: timedelta
    every: timedelta | None = None
    stack: int | None = None
    """None: all of them."""

    def is_active(self, now: datetime) -> bool:
        if now < self.start:
            return False
        return ((now - self.start) % self.every if self.every else now - self.start) < self.lasts
