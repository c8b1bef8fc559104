"""Every key of vrp.toml, with its default."""

import datetime
import re
import zoneinfo
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr, field_validator, model_validator

from feedroute.config.addresses import origin_of
from feedroute.config.closed_days import WEEKDAYS, closed_day
from feedroute.config.shifts import parse_shifts
from feedroute.config.units import TONS_PER, number_and_unit, unit_in_name, unit_named

MAX_TANKS = 40
MAX_TRUCKS = 5000
MAX_LINES = 20
# Pounds a cubic foot. Bran is about 15, and ground limestone 90.
LEAST_DENSITY, MOST_DENSITY = 5, 120
STAGES = ("ingest", "geocode", "screen", "unitize", "solve", "compare")

Positive = Annotated[float, Field(gt=0, le=1e9)]
NotNegative = Annotated[float, Field(ge=0, le=1e9)]
Coordinate = Annotated[float, Field(ge=-1e9, le=1e9)]
Tanks = Annotated[int, Field(ge=1, le=MAX_TANKS)]
Capacity = Annotated[float, Field(ge=0.1, le=1000)]
FormName = Literal[
    "trips",
    "trucks",
    "daily_summary",
    "farms",
    "feeds",
    "orders",
    "flocks",
    "readings",
    "deliveries",
    "intake",
    "bins",
    "counts",
    "tickets",
    "production",
]
Files = str | list[str]


def bare_t(metric: bool, default_unit: str | None) -> str:
    """Return the unit that a mill means by `t`."""
    return "tonnes" if metric or default_unit in ("tonnes", "kg") else "tons"


class Section(BaseModel):
    """A table of settings that refuses unknown keys. A solver's options are one too."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)

    def given(self, key: str) -> bool:
        """Whether the user set `key`, rather than leaving it at its default."""
        return key in self.model_fields_set


class MillSettings(Section):
    name: str = "Mill"
    units: Literal["us", "metric"] = "us"
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    x_miles: Coordinate | None = None
    y_miles: Coordinate | None = None
    easting: Coordinate | None = None
    northing: Coordinate | None = None
    synthetic: bool = False
    timezone: str | None = None
    am_pm: bool | None = None
    miles_per_ton_before: Annotated[float, Field(gt=0, le=1000)] | None = None

    @property
    def metric(self) -> bool:
        return self.units == "metric"

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name if name is None else zoneinfo.ZoneInfo(name).key
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            close = get_close_matches((name or "")[:80], zoneinfo.available_timezones(), n=1, cutoff=0.7)
            example = close[0] if close else "America/Chicago"
            raise ValueError(f"no time zone has that name. Write one such as {example}") from None

    @model_validator(mode="after")
    def _in_pairs(self) -> Self:
        for first, second in (("latitude", "longitude"), ("x_miles", "y_miles"), ("easting", "northing")):
            if (getattr(self, first) is None) != (getattr(self, second) is None):
                raise ValueError(f"give both {first} and {second}")
        return self


class IngestSettings(Section):
    trips: Files = "trips.csv"
    trucks: Files = "trucks.csv"
    daily_summary: Files = "daily_summary.csv"
    farms: Files = "farms.csv"
    feeds: Files = "feeds.csv"
    flocks: Files = "flocks.csv"
    readings: Files = "readings.csv"
    deliveries: Files = "deliveries.csv"
    intake: Files = "intake.csv"
    bins: Files = "bins.csv"
    counts: Files = "counts.csv"
    production: Files = "production.csv"
    driven: str = "driven"
    workbook: str | None = None
    default_unit: str | None = None
    date_order: Literal["mdy", "dmy"] = "mdy"
    decimal: Literal[".", ","] | None = None
    hidden_rows: Literal["read", "skip"] = "read"
    trip_gap_minutes: Annotated[float, Field(gt=0, le=1440)] = 20
    feed_codes: dict[str, str] = {}
    farm_codes: dict[str, str] = {}
    truck_codes: dict[str, str] = {}
    ignore_columns: list[str] | dict[FormName, list[str]] = []
    columns: dict[FormName, dict[str, str]] = {}
    headers: dict[FormName, dict[str, str]] = {}
    _metric: bool = PrivateAttr(False)

    @property
    def metric(self) -> bool:
        """Whether these are the files of a metric mill."""
        return self._metric

    @property
    def bare_t(self) -> str:
        return bare_t(self._metric, self.default_unit)

    @field_validator("ignore_columns", mode="before")
    @classmethod
    def _as_list(cls, value: object) -> object:
        if isinstance(value, bool):
            return ["*"] * value
        return [name.strip() for name in value.split(",")] if isinstance(value, str) else value

    def ignored_in(self, form: str) -> list[str]:
        names = self.ignore_columns
        return names if isinstance(names, list) else [n for own in names if own == form for n in names[own]]

    @field_validator("default_unit")
    @classmethod
    def _known_unit(cls, text: str | None) -> str | None:
        if text is not None and unit_named(text) is None:
            raise ValueError(f"use one of {', '.join(TONS_PER)}")
        return text and unit_named(text)


class GeocodeSettings(Section):
    geocoders: list[str] = ["coordinates", "gazetteer"]
    crs: str | None = None
    census_url: str = "https://geocoding.geo.census.gov/geocoder/locations/addressbatch"
    timeout_seconds: Positive = 300


class ScreenSettings(Section):
    drop_nonstandard_trucks: bool = True
    drop_pickup_days: bool = True
    capacity_tons: Capacity | None = None
    tanks: Tanks | None = None


class UnitizeSettings(Section):
    equal_tanks: bool = False
    overfill_percent: Annotated[float, Field(ge=0, le=100)] = 0


class DistanceSettings(Section):
    model: str = "straight"
    circuity: Annotated[float, Field(ge=1, le=10)] = 1.16
    miles_per_stop: Annotated[float, Field(ge=0, le=1000)] = 0
    file: str | None = None
    unit: Literal["miles", "km", "metres"] | None = None
    url: str | None = None
    pause_seconds: Annotated[float, Field(ge=0, le=60)] | None = None
    extract: str | None = None
    gross_tons: Annotated[float, Field(gt=0, le=100)] = 40
    height_feet: Annotated[float, Field(gt=0, le=30)] = 13.5
    length_feet: Annotated[float, Field(gt=0, le=160)] | None = None
    width_feet: Annotated[float, Field(gt=0, le=30)] = 8.5
    max_snap_miles: Positive = 0.5
    timeout_seconds: Positive = 20


class FleetSettings(Section):
    trucks: Annotated[int, Field(ge=1, le=MAX_TRUCKS)] | None = None
    capacity_tons: Capacity | None = None
    tanks: Tanks | None = None
    max_daily_miles: Positive = 484
    max_daily_hours: Positive | None = None
    mph: Annotated[float, Field(ge=0.1, le=1000)] = 22
    start: str = "00:00"
    load_minutes: Annotated[float, Field(ge=0, le=1440)] = 0
    unload_minutes: Annotated[float, Field(ge=0, le=1440)] = 0
    unload_minutes_per_ton: Annotated[float, Field(ge=0, le=1440)] = 0
    shifts: list[str] = []
    loading_bays: Annotated[int, Field(ge=1, le=MAX_TRUCKS)] | None = None
    wash_minutes: Annotated[float, Field(ge=0, le=1440)] | None = None
    flush_minutes: Annotated[float, Field(ge=0, le=1440)] = 0
    quarantine_level: Positive | None = None
    closed: list[str] = []
    rated_density: Annotated[float, Field(ge=LEAST_DENSITY, le=MOST_DENSITY)] = 40
    speed: Literal["mph", "road"] = "mph"
    road_time_factor: Annotated[float, Field(ge=0.1, le=10)] = 1

    @field_validator("closed", mode="before")
    @classmethod
    def _closed_days(cls, value: object) -> list[str]:
        entries = value if isinstance(value, list) else str(value).split(",")
        days = [closed_day(entry) for entry in entries if str(entry).strip()]
        if set(WEEKDAYS) <= set(days):
            raise ValueError("leave at least one day of the week open")
        return days

    @field_validator("shifts")
    @classmethod
    def _in_order(cls, texts: list[str]) -> list[str]:
        parse_shifts(texts)
        return texts

    @field_validator("start", mode="before")
    @classmethod
    def _time_of_day(cls, value: object) -> str:
        text = value.strftime("%H:%M") if isinstance(value, datetime.time) else str(value)
        if not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9]", text):
            raise ValueError('write a time on the 24-hour clock, such as "05:30"')
        return text

    @property
    def start_minutes(self) -> int:
        hours, minutes = self.start.split(":")
        return int(hours) * 60 + int(minutes)


class ProductionSettings(Section):
    tons_per_hour: Annotated[float, Field(ge=0.1, le=10_000)] | None = None
    lines: Annotated[int, Field(ge=1, le=MAX_LINES)] = 1
    changeover_minutes: Annotated[float, Field(ge=0, le=1440)] = 0
    flush_minutes: Annotated[float, Field(ge=0, le=1440)] = 0
    hours: list[str] = []

    @field_validator("hours")
    @classmethod
    def _in_order(cls, texts: list[str]) -> list[str]:
        parse_shifts(texts)
        return texts


class SolveSettings(Section):
    solver: str = "exact"
    time_limit: Positive = 30
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0
    split_orders: bool = False
    steady_miles: NotNegative = 5
    top_up_credit: Annotated[float, Field(ge=0, le=100)] = 1.0
    options: dict[str, dict[str, Any]] = {}

    @model_validator(mode="before")
    @classmethod
    def _gather_solver_tables(cls, data: Any) -> Any:
        """[solve.<name>] belongs to that plugin, which checks it when the run starts."""
        if not isinstance(data, dict) or not isinstance(data.get("options", {}), dict):
            return data
        tables = {key: value for key, value in data.items() if isinstance(value, dict) and key not in cls.model_fields}
        rest = {key: value for key, value in data.items() if key not in tables}
        return {**rest, "options": {**data.get("options", {}), **tables}} if tables else data


class CostsSettings(Section):
    fuel_per_gallon: NotNegative | None = None
    miles_per_gallon: Positive | None = None
    fuel_per_mile: NotNegative | None = None
    driver_per_mile: NotNegative | None = None
    driver_per_hour: NotNegative | None = None
    upkeep_per_mile: NotNegative | None = None
    fixed_per_truck_year: NotNegative | None = None
    days_per_year: Annotated[float, Field(gt=0, le=366)] | None = None
    truck_price: NotNegative | None = None
    life_years: Annotated[int, Field(ge=1, le=50)] | None = None
    resale_value: NotNegative | None = None
    interest_percent: Annotated[float, Field(ge=0, le=100)] | None = None
    lease_per_month: NotNegative | None = None
    lease_per_mile: NotNegative | None = None
    lease_covers_upkeep: bool | None = None
    inflation_percent: Annotated[float, Field(ge=0, le=100)] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.fuel_per_gallon is not None and self.fuel_per_mile is not None:
            raise ValueError("give fuel_per_gallon or fuel_per_mile, not both")
        if self.truck_price is not None and (self.resale_value or 0) > self.truck_price:
            raise ValueError("resale_value is above truck_price")
        return self


class ExportSettings(Section):
    papers: list[str] = ["load-sheets", "loading-list", "csv"]


class DeskSettings(Section):
    tiles: str | None = None
    tiles_credit: str | None = None
    url: str | None = None
    sign_in_hours: Annotated[float, Field(gt=0, le=24 * 366)] = 24

    @field_validator("url")
    @classmethod
    def _bare_address(cls, url: str | None) -> str | None:
        return url and origin_of(url)

    @model_validator(mode="after")
    def _credited(self) -> Self:
        if self.tiles and not re.fullmatch(r"https?://[\w.:-]+/\S*\{z\}\S*", self.tiles):
            raise ValueError("tiles needs an address with {z}, {x} and {y} in its path")
        if self.tiles and not self.tiles_credit:
            raise ValueError("tiles needs tiles_credit, the credit that the map's maker asks for")
        return self


class ForecastSettings(Section):
    reserve_hours: Annotated[float, Field(ge=0, le=240)] = 3
    days_to_next_run: Annotated[int, Field(ge=1, le=14)] = 1
    pickup_tons: Annotated[float, Field(ge=0.1, le=1000)] | None = None


class Settings(Section):
    """All of vrp.toml."""

    stages: list[str] = list(STAGES)
    mill: MillSettings = Field(default_factory=MillSettings)
    ingest: IngestSettings = Field(default_factory=IngestSettings)
    geocode: GeocodeSettings = Field(default_factory=GeocodeSettings)
    screen: ScreenSettings = Field(default_factory=ScreenSettings)
    unitize: UnitizeSettings = Field(default_factory=UnitizeSettings)
    distance: DistanceSettings = Field(default_factory=DistanceSettings)
    fleet: FleetSettings = Field(default_factory=FleetSettings)
    production: ProductionSettings = Field(default_factory=ProductionSettings)
    solve: SolveSettings = Field(default_factory=SolveSettings)
    forecast: ForecastSettings = Field(default_factory=ForecastSettings)
    costs: CostsSettings = Field(default_factory=CostsSettings)
    export: ExportSettings = Field(default_factory=ExportSettings)
    desk: DeskSettings = Field(default_factory=DeskSettings)
    cases: dict[str, dict[str, Any]] = {}
    plugins: dict[str, dict[str, Any]] = {}
    # The settings that were written with a unit, as they were written.
    _with_units: dict[str, dict[str, str]] = PrivateAttr({})

    @model_validator(mode="after")
    def _tell_the_readers(self) -> Self:
        self.ingest._metric = self.mill.metric
        return self

    @property
    def in_us_tons(self) -> list[str]:
        """The keys of the settings that the user gave in US tons."""
        keys = ["ingest.default_unit"] * (self.ingest.default_unit == "tons")
        for name, section in self:
            for key in sorted(section.model_fields_set) if isinstance(section, Section) else ():
                written = number_and_unit(self._with_units.get(name, {}).get(key, ""))
                unit = written[1] if written else unit_in_name(key) or ""
                if any(unit_named(word, self.ingest.bare_t) == "tons" for word in re.split("[/ ]", unit)):
                    keys.append(f"{name}.{key}")
        return keys
