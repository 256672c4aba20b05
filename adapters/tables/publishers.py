"""What some publishers take for granted, and so leave out of their files. Whatever a file does say goes first."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Publisher:
    known_by: str = ""
    """A pattern for the words of the header and the notes."""
    timezone: str = ""
    is_day_first: bool = False
    unit: str = ""


PUBLISHERS = (
    Publisher(r"elspot|nord ?pool", timezone="Europe/Copenhagen", is_day_first=True),
    Publisher(r"\bmtu\b|balancing time unit", is_day_first=True),  # ENTSO-E
    Publisher(r"\bimbl \w+ price\b", unit="EUR/MWh"),  # eSett
    Publisher(r"\bpvgis\b", timezone="UTC"),
)


def publisher_of(text: str) -> Publisher:
    return next((each for each in PUBLISHERS if re.search(each.known_by, text)), Publisher())
