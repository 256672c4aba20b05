"""The adapters' settings, kept apart from them so that reading the configuration imports no client library."""

import contextlib
from datetime import time
from ipaddress import ip_network
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from model.settings import ClockTime, Flag, Number, Section, TimeZoneName, Whole


def split_address(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not (host and port.isdecimal() and int(port) < 65536):
        raise ValueError(f"{address!r} is not an address; write host:port, such as '127.0.0.1:8470'")
    return host.strip("[]"), int(port)


def _address(address: str) -> str:
    split_address(address)
    return address


def _url(url: str) -> str:
    with contextlib.suppress(ValueError):
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname:
            return url
    raise ValueError("write a whole URL, beginning with https:// or http://")


def _network(text: str) -> str:
    try:
        ip_network(text)
    except ValueError:
        raise ValueError(f"{text!r} is not an address or a network; write '10.0.0.7' or '10.0.0.0/24'") from None
    return text


Address = Annotated[str, AfterValidator(_address)]
Url = Annotated[str, AfterValidator(_url)]
_OneOrSeveral = BeforeValidator(lambda names: [names] if isinstance(names, str) else names)


class EntsoeSettings(Section):
    url: Url = Field("https://web-api.tp.entsoe.eu/api", description="The whole endpoint.")
    wind_type: Literal["offshore", "onshore"] = Field("offshore", description="Which zonal forecast to follow.")
    zone_wind_capacity_mw: Number = Field(
        1000, gt=0, description="The zone's installed wind of that type, by which its forecast is scaled to the farm."
    )


class EnerginetSettings(Section):
    url: Url = Field("https://api.energidataservice.dk/dataset", description="The part before `/DayAheadPrices`.")


class OpenMeteoSettings(Section):
    url: Url | None = Field(
        None, description="The whole endpoint. By default the commercial one if there is a key, else the free one."
    )
    model: str = Field("ecmwf_ifs025", description="The weather model; it must have wind at `height_m`.")
    height_m: Whole = Field(100, gt=0, description="The height asked for; the speed is scaled to the hub from there.")


class SourceSettings(Section):
    prices: tuple[Literal["entsoe", "energinet", "file"], ...] = Field(
        ("entsoe", "energinet"), min_length=1, description="Tried in order: `entsoe`, `energinet`, `file`."
    )
    wind: tuple[Literal["open-meteo", "entsoe", "file"], ...] = Field(
        ("open-meteo", "entsoe"), min_length=1, description="Tried in order: `open-meteo`, `entsoe`, `file`."
    )
    solar: tuple[Literal["open-meteo", "file"], ...] = Field(
        ("open-meteo",), min_length=1, description="Tried in order: `open-meteo`, `file`."
    )
    imbalance: tuple[Literal["energinet", "file"], ...] | None = Field(
        None,
        description="Of imbalance prices: `energinet`, `file`, or `[]` for none. "
        "By default Energinet for DK1 and DK2, if it is among the sources of prices.",
    )
    market_wind: Annotated[tuple[Literal["open-meteo", "entsoe", "file"], ...], _OneOrSeveral] = Field(
        (), description="The zone's wind forecast, for the price estimate: `open-meteo`, `entsoe` or `file`."
    )
    price_forecast: Annotated[tuple[Literal["file"], ...], _OneOrSeveral] = Field(
        (), description="`file` for a bought forecast, which takes the estimate's place wherever it reaches."
    )
    reserve_prices: tuple[Literal["energinet", "file"], ...] | None = Field(
        None, description="Of the reserves' capacity, where any is sold: as for `imbalance`."
    )
    activation_prices: tuple[Literal["energinet", "file"], ...] | None = Field(
        None, description="Likewise for their energy."
    )
    prices_due: ClockTime = Field(
        time(13), description="From when tomorrow's prices are polled for: plant time if it is set, else CET."
    )
    provisional_after: ClockTime = Field(
        time(20), description="Plant time from which tomorrow is planned without them."
    )
    poll_minutes: Number = Field(5, gt=0, le=240, description="Between requests to a source while data is missing.")
    refresh_minutes: Number = Field(60, gt=0, le=1440, description="Between requests for corrections and new wind.")
    wind_max_age_hours: Number = Field(12, gt=0, le=1e5, description="An older forecast makes a plan provisional.")
    timeout_seconds: Number = Field(30, gt=0, le=300, description="For a whole request, however slowly it is answered.")
    min_price_eur_mwh: Number = Field(-2000, description="A lower price is refused. The market's floor is -600.")
    max_price_eur_mwh: Number = Field(10_000, description="A higher price is refused. The market's ceiling is 4,000.")
    entsoe: EntsoeSettings = Field(default_factory=EntsoeSettings.model_construct)
    energinet: EnerginetSettings = Field(default_factory=EnerginetSettings.model_construct)
    open_meteo: OpenMeteoSettings = Field(default_factory=OpenMeteoSettings.model_construct)

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.min_price_eur_mwh >= self.max_price_eur_mwh:
            raise ValueError("min_price_eur_mwh: set it below max_price_eur_mwh")
        return self


class TableSettings(Section):
    """How to read a table. Whatever is absent is taken from the file."""

    path: Path | None = Field(None, description="The file that the `file` source reads.")
    sheet: str | None = Field(None, description="The sheet of a workbook.")
    encoding: str | None = Field(None, description="Such as `cp1250`; else Unicode, or Windows-1252.")
    column: str | None = Field(None, description="The header of the column with the values.")
    time_column: str | None = Field(None, description="The header of the column with the times.")
    where: dict[str, str] = Field(
        default_factory=dict, description="Read only rows with these values in these columns."
    )
    timezone: TimeZoneName | None = Field(None, description="Of times that name none; else `site.timezone`.")
    times_mark: Literal["start", "end"] | None = Field(None, description="Which end of its step a time stands for.")
    date_order: Literal["day-first", "month-first"] | None = Field(None, description="Of dates such as 01/02/2025.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark.")


class PriceTableSettings(TableSettings):
    unit: str | None = Field(None, description="Such as `EUR/MWh`, `EUR/kWh`, `ct/kWh` or `DKK/MWh`.")
    currency_per_eur: Number | None = Field(None, gt=0, description="The exchange rate, for another currency.")


class ReservePriceTableSettings(PriceTableSettings):
    market: Literal["mfrr", "afrr"] | None = Field(None, description="Of columns that do not name theirs.")


class GenerationTableSettings(TableSettings):
    unit: str | None = Field(
        None,
        description="`MW`, `kW`, `MWh`, `kWh`, `fraction`, `percent`, a speed at the hub, or `W/m2` on the panels.",
    )
    capacity_mw: Number | None = Field(None, gt=0, description="The capacity behind the file, to scale it to the farm.")


class VolumeTableSettings(TableSettings):
    unit: str | None = Field(None, description="`MW`, `kW`, `MWh` or `kWh`; else `MW`.")
    positive: Literal["sale", "purchase"] | None = Field(None, description="What a positive volume is.")


class FileSettings(Section):
    prices: PriceTableSettings = Field(default_factory=PriceTableSettings.model_construct)
    wind: GenerationTableSettings = Field(default_factory=GenerationTableSettings.model_construct)
    solar: GenerationTableSettings = Field(default_factory=GenerationTableSettings.model_construct)
    imbalance: PriceTableSettings = Field(default_factory=PriceTableSettings.model_construct)
    market_wind: TableSettings = Field(default_factory=TableSettings.model_construct)
    price_forecast: PriceTableSettings = Field(default_factory=PriceTableSettings.model_construct)
    position: VolumeTableSettings = Field(default_factory=VolumeTableSettings.model_construct)
    meter: TableSettings = Field(default_factory=TableSettings.model_construct)
    reserve_prices: ReservePriceTableSettings = Field(default_factory=ReservePriceTableSettings.model_construct)
    activation_prices: PriceTableSettings = Field(default_factory=PriceTableSettings.model_construct)
    award: TableSettings = Field(default_factory=TableSettings.model_construct)


class MqttSettings(Section):
    host: str | None = Field(None, min_length=1, description="The broker. MQTT is off when this is absent.")
    port: Whole | None = Field(None, ge=1, le=65535, description="By default 1883, or 8883 with TLS.")
    topic_prefix: str = Field("h2sched", pattern=r"^[^#+$\x00][^#+\x00]*$", description="Begins every topic.")
    client_id: str = Field("h2sched", min_length=1, description="Must be unique on the broker.")
    username: str | None = Field(None, description="The password is the secret `H2SCHED_MQTT_PASSWORD`.")
    tls: Flag = Field(False, description="Encrypt, and verify the broker's certificate.")
    ca_file: Path | None = Field(None, description="The authority to trust, in place of the system's.")
    cert_file: Path | None = Field(None, description="A client certificate.")
    key_file: Path | None = Field(None, description="The client certificate's key.")

    @model_validator(mode="after")
    def _check_tls(self) -> Self:
        if (self.ca_file or self.cert_file) and not self.tls:
            raise ValueError("tls: certificates are given, so set it to true")
        return self


class ModbusSettings(Section):
    enabled: Flag = Field(False, description="Serve the register map.")
    listen: Address = Field("127.0.0.1:5020", description="Anyone who reaches this address can read the setpoint.")
    write_from: tuple[Annotated[str, AfterValidator(_network)], ...] = Field(
        (), description="The addresses or networks that may write measurements."
    )
    max_connections: Whole = Field(32, ge=1, le=200, description="One more closes the least needed of them.")
    idle_seconds: Number = Field(300, gt=0, le=86_400, description="A connection without a request is then closed.")


class OpcUaSettings(Section):
    enabled: Flag = Field(False, description="Serve the setpoint and the alarms, and take measurements.")
    listen: Address = Field("127.0.0.1:4840", description="Clients connect to `opc.tcp://` and this.")
    allow_unencrypted: Flag = Field(False, description="Also serve clients that neither sign nor encrypt.")
