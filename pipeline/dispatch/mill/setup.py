"""The mill's page: its settings and its tables, read from the project's files and written back to them."""

import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from feedroute.config import ConfigError, Settings, load_settings
from feedroute.config.loading import validated
from feedroute.pipeline.dispatch.edit import Edit, Refusal
from feedroute.pipeline.dispatch.mill.am_pm import has_am_pm
from feedroute.pipeline.dispatch.mill.grids import Kind, cell_text, edited_files, with_copies
from feedroute.pipeline.dispatch.mill.merging import require_unchanged
from feedroute.pipeline.dispatch.mill.settings_file import Changes, changed_toml
from feedroute.pipeline.dispatch.typed_times import typed_moment
from feedroute.pipeline.extension import registry
from feedroute.pipeline.extension.places import Context, Position, Site
from feedroute.pipeline.files.output import write_files
from feedroute.pipeline.files.records.book import Source
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.files.tables import values
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.forms import TRUCKS
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.farm import MILL_ID, Farm
from feedroute.pipeline.model.time_words import in_plain_words
from feedroute.pipeline.model.wording import clock
from feedroute.pipeline.planning.trucks import with_tares_needed
from feedroute.pipeline.stages.sources import read_days
from feedroute.pipeline.stages.study import Study

# The page's tables, each with the columns that it shows if they are not the usual ones.
KINDS: dict[Kind, str] = {
    "trucks": "",
    "farms": "",
    "feeds": "feed_type medicated not_after density stock_tons storage_tons tons_per_hour",
    "production": "",
}
# The fields of [production] have this before their keys.
_MAKING = "production_"
_MAKING_NUMBERS = ("tons_per_hour", "lines", "changeover_minutes", "flush_minutes")
_PRICES = ("fuel_per_gallon", "miles_per_gallon", "driver_per_hour", "driver_per_mile", "upkeep_per_mile")
_CLOCKS = {"": None, "am_pm": True, "24": False}
_NUMBERS = (
    "mph",
    "max_daily_miles",
    "load_minutes",
    "unload_minutes",
    "loading_bays",
    "wash_minutes",
    "flush_minutes",
    "quarantine_level",
    "rated_density",
    "road_time_factor",
)


class MillForm(Edit):
    """`fields` are as `fields_of` gives them. Only those that were changed come back, and likewise the tables.

    `was` and `tables_were` have them as the page was given them, so that another window's changes are kept.
    """

    fields: dict[str, str]
    tables: dict[Kind, list[list[str]]] = {}  # noqa: RUF012
    was: dict[str, str] = {}  # noqa: RUF012
    tables_were: dict[Kind, list[list[str]]] = {}  # noqa: RUF012


def settings_of(config: Path, overrides: Collection[str] = ()) -> Settings:
    try:
        return load_settings(config if config.exists() else None, overrides)
    except ConfigError as error:
        raise InputError(str(error)) from None


def is_blank(config: Path) -> bool:
    """Whether there is no project yet, or only the one that `vrp init` writes, with no place for its mill."""
    if not config.exists():
        return config.name == "vrp.toml"
    settings = settings_of(config)
    unplaced = (settings.mill.latitude, settings.mill.x_miles, settings.mill.easting) == (None, None, None)
    return unplaced and settings.distance.model != "matrix"


def fields_of(settings: Settings) -> dict[str, str]:
    mill, fleet, making = settings.mill, settings.fleet, settings.production

    def written(times: str) -> str:
        return in_plain_words(times, True) if mill.am_pm else times

    return {
        "name": mill.name if mill.given("name") else "",
        "place": "" if mill.latitude is None else f"{mill.latitude}, {mill.longitude}",
        "start": written(fleet.start) if fleet.given("start") else "",
        "shifts": written(", ".join(fleet.shifts)),
        "timezone": mill.timezone or "",
        "closed": ", ".join(fleet.closed),
        "feed_codes": "; ".join(f"{code} = {feed}" for code, feed in settings.ingest.feed_codes.items()),
        **{key: cell_text(getattr(fleet, key)) if fleet.given(key) else "" for key in _NUMBERS},
        "speed": fleet.speed,
        "am_pm": next(name for name, value in _CLOCKS.items() if value is mill.am_pm),
        "miles_per_ton_before": cell_text(mill.miles_per_ton_before or ""),
        **{key: "" if (price := getattr(settings.costs, key)) is None else cell_text(price) for key in _PRICES},
        _MAKING + "hours": written(", ".join(making.hours)),
        **{_MAKING + key: cell_text(getattr(making, key)) if making.given(key) else "" for key in _MAKING_NUMBERS},
    }


def save_mill(config: Path, form: MillForm) -> list[str]:
    """Nothing is written unless all of it can be read back. Returns the reader's doubts."""
    before, folder = settings_of(config), config.absolute().parent
    if form.tables.keys() - set(KINDS):
        raise Refusal("That is not on the page of the mill.")
    require_unchanged(form.was, form.fields, fields_of(before))
    changes = _changes(form.fields, before, folder)
    uploads, ingest = edited_files(folder, before, form.tables, form.tables_were)
    changes["ingest"] |= ingest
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
    write_files(folder, with_copies(folder, uploads) | {config.name: text})
    return [*map(str, study.warnings), *flush_doubts(study)]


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
    try:
        return text, validated(Settings, tomllib.loads(text), "Settings")
    except ConfigError as error:
        raise InputError(str(error)) from None


def _changes(fields: dict[str, str], before: Settings, folder: Path) -> dict[str, Any]:
    """Only what differs from the file. A blank field takes its setting out."""
    was, mill, fleet, making = fields_of(before), dict[str, Any](), dict[str, Any](), dict[str, Any]()
    costs, ingest = dict[str, Any](), dict[str, Any]()
    times = " ".join(fields.get(key, "") for key in ("start", "shifts", _MAKING + "hours"))
    if before.mill.am_pm is None and has_am_pm(times.encode("utf-8", "replace")):
        mill["am_pm"] = True
    for key, text in ((key, fields[key].strip()) for key in was if fields.get(key, was[key]).strip() != was[key]):
        if key in ("name", "timezone"):
            mill[key] = text or None
        elif key == "am_pm":
            mill[key] = _CLOCKS.get(text)
        elif key == "miles_per_ton_before":
            mill[key] = typed_number(key, text) if text else None
        elif key in _PRICES:
            costs[key] = typed_number(key, text.removeprefix("$")) if text else None
        elif key == "place" and text:
            mill["latitude"], mill["longitude"] = _place(text, folder)
        elif key == "start":
            fleet[key] = clock(typed_moment(text).minutes or 0) if text else None
        elif key == "shifts":
            fleet[key] = _spans(text)
        elif key == "speed":
            fleet[key] = None if text == "mph" else text
        elif key == _MAKING + "hours":
            making["hours"] = _spans(text)
        elif key.startswith(_MAKING):
            making[key.removeprefix(_MAKING)] = typed_number(key, text) if text else None
        elif key == "closed":
            fleet[key] = [day.strip() for day in re.split(r"[,;|]", text) if day.strip()] or None
        elif key == "feed_codes":
            ingest[key] = dict.fromkeys(before.ingest.feed_codes) | _feed_codes(text)
        elif key in _NUMBERS:
            fleet[key] = typed_number(key, text) if text else None
    if (
        not fields.get("place", was["place"]).strip()
        and before.mill.x_miles is None
        and before.distance.model != "matrix"
    ):
        raise InputError("Say where the mill is: its town and state, its ZIP code, or its latitude and longitude.")
    return {"mill": mill, "fleet": fleet, "production": making, "costs": costs, "ingest": ingest}


def typed_number(key: str, text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        raise InputError(f"'{text[:40]}' is not a number, for {key.replace('_', ' ')}.") from None
    return int(number) if number.is_integer() else number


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
        why = re.sub(r" [(][0-9]+ miles[)]|no such town is within reach. ", "", str(found))
        raise InputError(f"The mill cannot be placed: {why}")
    return round(found.latitude, 5), round(found.longitude, 5)
