"""The mill's page: its settings and its tables, read from the project's files and written back to them."""

import contextlib
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

from feedroute.config import Settings, load_settings
from feedroute.config.loading import override, settings_from
from feedroute.config.settings import Section
from feedroute.config.shifts import parse_shifts
from feedroute.config.units import number_and_unit, unit_in_name
from feedroute.pipeline.dispatch.edit import Edit, Refusal
from feedroute.pipeline.dispatch.setup.am_pm import has_am_pm
from feedroute.pipeline.dispatch.setup.grids import (
    GRID_KINDS,
    Kind,
    cell_text,
    edited_files,
    grid_of,
    grid_or_reason,
    with_copies,
)
from feedroute.pipeline.dispatch.setup.merging import require_unchanged
from feedroute.pipeline.dispatch.setup.settings_file import Changes, changed_toml
from feedroute.pipeline.dispatch.typed_times import typed_moment
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import clock
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.extension import registry
from feedroute.pipeline.extension.places import Context, Position, Site
from feedroute.pipeline.files.output import write_files
from feedroute.pipeline.files.records.book import Source
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.files.tables import values
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.forms import DAILY_SUMMARY, TRUCKS
from feedroute.pipeline.files.tables.times import Calendar, date
from feedroute.pipeline.model.clock import DAY_MINUTES
from feedroute.pipeline.model.codes import Codes
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.errors import InputError, settings_errors
from feedroute.pipeline.model.farm import MILL_ID, Farm, id_key
from feedroute.pipeline.planning.trucks import with_tares_needed
from feedroute.pipeline.stages.sources import read_days
from feedroute.pipeline.stages.study import Study
from feedroute.pipeline.studies.costs import Rates

# The page's tables, each with the columns that it shows if they are not the usual ones.
KINDS: dict[Kind, str] = {
    "trucks": "",
    "farms": "",
    "feeds": "feed_type medicated not_after density stock_tons storage_tons tons_per_hour",
    "production": "",
}
_CLOCKS = {"": None, "am_pm": True, "24": False}
_ZONES_MEANT = {
    "est edt et eastern": "America/New_York",
    "cst cdt ct central": "America/Chicago",
    "mst mdt mt mountain": "America/Denver",
    "pst pdt pt pacific": "America/Los_Angeles",
}
_FLEET = "mph max_daily_miles load_minutes unload_minutes loading_bays wash_minutes flush_minutes quarantine_level"
_PRICES = "fuel_per_gallon miles_per_gallon driver_per_hour driver_per_mile upkeep_per_mile"
_PRODUCTION = "tons_per_hour lines changeover_minutes flush_minutes"
# The page's fields that hold a number, each with its setting's section and key.
_NUMBERS = {
    **{key: ("fleet", key) for key in (*_FLEET.split(), "rated_density", "road_time_factor")},
    **{key: ("costs", key) for key in _PRICES.split()},
    **{f"production_{key}": ("production", key) for key in _PRODUCTION.split()},
    "miles_per_ton_before": ("mill", "miles_per_ton_before"),
}


class MillForm(Edit):
    """`fields` are as `fields_of` gives them. Only those that were changed come back, and likewise the tables.

    `was` and `tables_were` have them as the page was given them, so that another window's changes are kept.
    `recoded` has the earlier code of each farm or truck that is the same one under a new code, with that code.
    """

    fields: dict[str, str]
    tables: dict[Kind, list[list[str]]] = {}  # noqa: RUF012
    was: dict[str, str] = {}  # noqa: RUF012
    recoded: dict[Literal["farms", "trucks"], dict[str, str]] = {}  # noqa: RUF012
    tables_were: dict[Kind, list[list[str]]] = {}  # noqa: RUF012


def settings_of(config: Path, overrides: Collection[str] = ()) -> Settings:
    with settings_errors():
        return load_settings(config if config.exists() else None, overrides)


def is_blank(config: Path) -> bool:
    """Whether there is no project yet, or only the one that `vrp init` writes, with no place for its mill."""
    if not config.exists():
        return config.name == "vrp.toml"
    settings = settings_of(config)
    unplaced = (settings.mill.latitude, settings.mill.x_miles, settings.mill.easting) == (None, None, None)
    return unplaced and settings.distance.model != "matrix"


def fields_of(settings: Settings) -> dict[str, str]:
    """Numbers are in their settings' own units, and the page converts them."""
    mill, fleet = settings.mill, settings.fleet

    def time(minutes: float) -> str:
        return say.time_of_day(minutes, am_pm=True)

    def spans(texts: list[str]) -> str:
        ends = ((begin % DAY_MINUTES, end % DAY_MINUTES) for begin, end in parse_shifts(texts))
        return ", ".join((f"{time(begin)}-{time(end)}" for begin, end in ends) if mill.am_pm else texts)

    def number(section: Section, key: str) -> str:
        return cell_text(getattr(section, key)) if section.given(key) else ""

    return {
        "name": mill.name if mill.given("name") else "",
        "place": "" if mill.latitude is None else f"{mill.latitude}, {mill.longitude}",
        "units": mill.units,
        "date_order": settings.ingest.date_order,
        "start": (time(fleet.start_minutes) if mill.am_pm else fleet.start) if fleet.given("start") else "",
        "shifts": spans(fleet.shifts),
        "timezone": mill.timezone or "",
        "closed": ", ".join(fleet.closed),
        "feed_codes": "; ".join(f"{code} = {feed}" for code, feed in settings.ingest.feed_codes.items()),
        "speed": fleet.speed,
        "am_pm": next(name for name, value in _CLOCKS.items() if value is mill.am_pm),
        "production_hours": spans(settings.production.hours),
        **{name: number(getattr(settings, section), key) for name, (section, key) in _NUMBERS.items()},
    }


class ChangedMill(NamedTuple):
    """The mill's files as a form would make them, once they have been read back. `text` is that of vrp.toml."""

    config: Path
    text: str
    tables: dict[str, Upload]
    before: Settings
    study: Study

    def save(self) -> list[str]:
        """Return the reader's doubts."""
        folder, study = self.config.absolute().parent, self.study
        write_files(folder, with_copies(folder, self.tables) | {self.config.name: self.text})
        return [*_read_otherwise(folder, self.before, study.settings), *map(str, study.warnings), *flush_doubts(study)]


def changed_mill(config: Path, form: MillForm) -> ChangedMill:
    before, folder = settings_of(config), config.absolute().parent
    if form.tables.keys() - set(KINDS):
        raise Refusal("That is not on the page of the mill.")
    require_unchanged(form.was, form.fields, fields_of(before))
    changes = _changes(form.fields, before, folder)
    uploads, ingest = edited_files(folder, before, form.tables, form.tables_were)
    changes["ingest"] |= ingest | dict(_changed_codes(folder, before, form, uploads))
    if "trucks" not in form.tables and not Shelf(folder, before.ingest).names(TRUCKS) and not before.fleet.trucks:
        raise InputError("Add the trucks: type them in, or drop a file.")
    text, settings = changed_settings(config, changes)
    study = Study(
        settings, Source(folder, Path("orders"), uploads=uploads | {"orders": Upload("", b"farm,quantity\n")})
    )
    study = read_days(study)
    if not study.farms and settings.distance.model != "matrix":
        raise InputError("Add the farms: type them in, or drop a file.")
    with_tares_needed(study.workload.fleet(Day(None, []), settings), study.farms.values())
    if settings.fleet.speed == "road" and before.fleet.speed != "road":
        study.workload.distances.leg_minutes(settings, [])
    if settings.costs != before.costs and not Shelf(folder, settings.ingest).names(DAILY_SUMMARY):
        Rates.of(settings.costs, [])
    return ChangedMill(config, text, uploads, before, study)


def _changed_codes(
    folder: Path, settings: Settings, form: MillForm, uploads: Mapping[str, Upload]
) -> Iterator[tuple[str, Mapping[str, str | None]]]:
    """Yield each setting of earlier codes that changes."""
    kinds: dict[Literal["farms", "trucks"], dict[str, str]]
    kinds = {"farms": settings.ingest.farm_codes, "trucks": settings.ingest.truck_codes}
    for kind, known in kinds.items():
        if known or form.recoded.get(kind):
            grid = grid_of(folder, settings, kind, uploads.get(kind))
            now = Codes(known).after(form.recoded.get(kind, {}), [row[0] for row in grid.rows])
            yield f"{kind[:-1]}_codes", dict.fromkeys(known) | now


def with_farm(config: Path, cells: Mapping[str, str], fields: dict[str, str] | None = None) -> ChangedMill:
    """Return the mill with these cells of one farm, which may be a new one."""
    grid = grid_of(config.absolute().parent, settings_of(config), "farms")
    rows = [dict(zip(grid.columns, row, strict=True)) for row in grid.rows]
    if known := next((row for row in rows if id_key(row["farm"]) == id_key(cells["farm"])), None):
        known |= {column: text for column, text in cells.items() if column != "farm"}
    else:
        rows.append(dict(cells))
    columns = list(dict.fromkeys((*grid.columns, *cells)))
    table = [columns, *([row.get(column, "") for column in columns] for row in rows)]
    return changed_mill(config, MillForm(fields=fields or {}, tables={"farms": table}))


def _read_otherwise(folder: Path, before: Settings, after: Settings) -> list[str]:
    """Tell of the tables whose bare `t` has another meaning in the new units."""
    if before.ingest.bare_t == after.ingest.bare_t:
        return []
    as_before = override(after, {"mill": {"units": before.mill.units}})
    kinds = [
        kind
        for kind in GRID_KINDS
        if grid_or_reason(folder, as_before, kind).rows != grid_or_reason(folder, after, kind).rows
    ]
    now = "1,000 kg, which is 10% more" if after.mill.metric else "2,000 lb, which is 9% less"
    return [f"The {listed(kinds)} have weights in “t”. That now means {now} than before. Check them."] * bool(kinds)


def flush_doubts(study: Study) -> list[str]:
    """Say so where the mill expects flushes, and none would ever be planned."""
    feeds, fleet = study.records.feeds.values(), study.settings.fleet
    if any(feed.not_after for feed in feeds) or not (fleet.flush_minutes or any(feed.medicated for feed in feeds)):
        return []
    return [
        "No flush is planned, as no feed says which others it must not follow. "
        "On the Mill page, list the feeds, mark the medicated ones, and press “Flush after medicated feeds”."
    ]


def changed_settings(config: Path, changes: Changes) -> tuple[str, Settings]:
    """Return the text of vrp.toml with these changes, and the settings that it then gives."""
    text = changed_toml(config, {section: own for section, own in changes.items() if own})
    with settings_errors():
        return text, settings_from(tomllib.loads(text), "Settings")


def _changes(fields: dict[str, str], before: Settings, folder: Path) -> dict[str, Any]:
    """Only what differs from the file. A blank field takes its setting out."""
    was, mill, fleet, making = fields_of(before), dict[str, Any](), dict[str, Any](), dict[str, Any]()
    ingest = dict[str, Any]()
    changes: dict[str, dict[str, Any]] = {"mill": mill, "fleet": fleet, "production": making, "ingest": ingest}
    times = " ".join(fields.get(key, "") for key in ("start", "shifts", "production_hours"))
    order = fields.get("date_order", before.ingest.date_order)
    if before.mill.am_pm is None and has_am_pm(times.encode("utf-8", "replace")):
        mill["am_pm"] = True
    for key, text in ((key, fields[key].strip()) for key in was if fields.get(key, was[key]).strip() != was[key]):
        if key == "name":
            mill[key] = text or None
        elif key == "timezone":
            mill[key] = _zone(text) if text else None
        elif key == "am_pm":
            mill[key] = _CLOCKS.get(text)
        elif key == "units":
            mill[key] = None if text == "us" else text
        elif key == "date_order":
            ingest[key] = text
        elif key == "place" and text:
            mill["latitude"], mill["longitude"] = _place(text, folder)
        elif key == "start":
            fleet[key] = clock(typed_moment(text).minutes or 0) if text else None
        elif key == "shifts":
            fleet[key] = _spans(text)
        elif key == "speed":
            fleet[key] = None if text == "mph" else text
        elif key == "production_hours":
            making["hours"] = _spans(text)
        elif key == "closed":
            fleet[key] = [_closed_day(day.strip(), order) for day in re.split(r"[,;|]", text) if day.strip()] or None
        elif key == "feed_codes":
            ingest[key] = dict.fromkeys(before.ingest.feed_codes) | _feed_codes(text)
        elif key in _NUMBERS:
            section, name = _NUMBERS[key]
            changes.setdefault(section, {})[name] = typed_number(f"{section}.{name}", text) if text else None
    if (
        not fields.get("place", was["place"]).strip()
        and before.mill.x_miles is None
        and before.distance.model != "matrix"
    ):
        raise InputError("Say where the mill is: its town and state, its ZIP code, or its latitude and longitude.")
    return changes


def typed_number(key: str, text: str) -> float | str:
    """Return a setting's value for vrp.toml. One with a unit, such as `780 km`, is kept as it is written."""
    if unit_in_name(key.rpartition(".")[2]) and number_and_unit(text):
        return text.strip()
    digits = text.strip().removeprefix("$")
    try:
        number = float(digits.replace(",", "") if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", digits) else digits)
    except ValueError:
        raise InputError(say.that("'{}' is not a number, for {}.", text[:40], say.setting(key))) from None
    return int(number) if number.is_integer() else number


def _zone(text: str) -> str:
    """`EST` is a zone whose clocks never change, which is seldom meant."""
    for words, zone in _ZONES_MEANT.items():
        if text.casefold().removesuffix(" time") in words.split():
            raise InputError(
                f"'{text}' does not say when the clocks change. Choose a place in the list, such as {zone}."
            )
    return text


def _closed_day(text: str, date_order: str) -> str:
    """Read a date as the mill writes them. Anything else is for the settings to judge."""
    with contextlib.suppress(ValueError):
        if re.search(r"\d/", text):
            return str(date(text, Calendar(date_order), None))
    return text


def _feed_codes(text: str) -> dict[str, str]:
    codes = {}
    for pair in filter(str.strip, text.split(";")):
        code, _, feed = (word.strip() for word in pair.rpartition("="))
        if not (code and feed):
            raise InputError(f"'{pair.strip()[:40]}' does not say which feed a name means. Write it as S21 = starter.")
        codes[code] = feed
    return codes


def _spans(text: str) -> list[str] | None:
    return [_shift(shift) for shift in re.split(r"[,;|]", text) if shift.strip()] or None


def _shift(text: str) -> str:
    ends = re.split(r"\s*(?:-|–|\bto\b)\s*", text.strip())
    if len(ends) != 2:
        raise InputError(f"'{text.strip()[:40]}' is not a span of hours. Write it as 5:00 AM-4:00 PM.")
    return "-".join(clock(typed_moment(end).minutes or 0) for end in ends)


def _place(text: str, folder: Path) -> tuple[float | None, float | None]:
    if point := values.position(text):
        return point
    # Seen from the open sea no town is within reach, so one must be named with its state.
    context = Context(Settings(), folder, Farm(MILL_ID, 0, 0, 0, 0), lambda _: None, lambda _: None)
    found = registry.load("geocoder", "gazetteer")([Site(MILL_ID, location=text)], context)[MILL_ID]
    if not isinstance(found, Position) or found.latitude is None or found.longitude is None:
        raise InputError(say.that("The mill cannot be placed: {}", found))
    return round(found.latitude, 5), round(found.longitude, 5)
