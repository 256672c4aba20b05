"""Where the plant is, on the map and in the market."""

from zoneinfo import ZoneInfo

from pydantic import Field

from model.settings import Number, Section, TimeZoneName


class Site(Section):
    bidding_zone: str = Field("DK2", pattern=r"^[A-Z][A-Z0-9_-]{1,11}$", description="The day-ahead market's zone.")
    timezone: TimeZoneName = Field("Europe/Copenhagen", description="Delivery days are calendar days in this zone.")
    latitude: Number = Field(55.52, ge=-90, le=90, description="Of the wind farm, for the weather forecast.")
    longitude: Number = Field(12.45, ge=-180, le=180, description="Of the wind farm, for the weather forecast.")

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)
