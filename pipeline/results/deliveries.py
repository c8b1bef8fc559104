"""The record of deliveries as a document and as tables."""

import datetime
from collections import defaultdict
from collections.abc import Sequence

from feedroute.config import Settings
from feedroute.pipeline.display import say
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.display.spreadsheets import in_readers_units
from feedroute.pipeline.files.formats.plan_json import Json
from feedroute.pipeline.files.formats.spreadsheet import Cell, Rows, csv_bytes, excel_bytes
from feedroute.pipeline.results.result import Contents, Result
from feedroute.pipeline.stages.study import Study

_DELIVERIES = (
    "date at kind order farm farm_name house bin feed_type tons truck trip driver tanks lot ticket source medicated "
    "feeds_before feeds_earlier_on_trip medicated_before cleaning cleaning_missed"
)
_BALANCE = (
    "date ordered carried_in delivered cancelled waived owed above returned loaded on_board presumed picked_up closed"
)


def deliveries_result(study: Study, document: Json) -> Result:
    def files(*_: object) -> Contents:
        return {name: record_file(name, document, study.settings) for name in RECORD_FILES}

    return Result(study, lambda: document, files)


RECORD_FILES = ("deliveries.csv", "deliveries.xlsx", "followed.csv", "balance.csv")


def record_file(name: str, document: Json, settings: Settings) -> bytes:
    """Return one of `RECORD_FILES`. The loads that followed have a file of their own, and a sheet of the workbook."""
    if name == "balance.csv":
        return csv_bytes(_table(_BALANCE.split(), document["balance"], settings), settings.ingest.decimal)
    columns = _DELIVERIES.split()
    followed = [row | {"followed": followed_words(row)} for row in document.get("followed", ())]
    if name == "followed.csv":
        return csv_bytes(_table(["followed", *columns], followed, settings), settings.ingest.decimal)
    found = _table(columns, document["deliveries"], settings)
    if name == "deliveries.csv":
        return csv_bytes(found, settings.ingest.decimal)
    more = {"Loads that followed": _table(["followed", *columns], followed, settings)} if followed else {}
    return excel_bytes({"Deliveries": found} | more, Reader.of(settings).day_first)


def followed_words(row: Json) -> str:
    """Say which of the loads found this one followed: `after A on trip 2 of 2026-11-21; after C on this trip`."""
    orders = defaultdict[tuple[str, int], list[str]](list)
    for found in row["after"]:
        orders[found["date"], found["trip"]].append(found["order"])
    words = []
    for (date, trip), names in orders.items():
        where = f"trip {trip}" if date == row["date"] else say.that("trip {} of {}", trip, say.date(date))
        if (date, trip) == (row["date"], row["trip"]):
            where = "this trip"
        words.append(say.that("after {} on {}", ", ".join(names), where))
    return say.joined("; ", words)


def _table(columns: Sequence[str], records: Sequence[Json], settings: Settings) -> Rows:
    label = ["synthetic"] if settings.mill.synthetic else []
    header = [*columns, *["data"] * len(label)]
    if settings.mill.metric and "ordered" in columns:
        header = [f"{name}_tons" if name in columns[1:-1] else name for name in header]
    rows = ([*(_cell(column, record[column]) for column in columns), *label] for record in records)
    return in_readers_units([header, *rows], Reader.of(settings))


def _cell(column: str, value: object) -> Cell:
    if column == "date":
        return datetime.date.fromisoformat(str(value))
    if column == "at" and value:
        # A spreadsheet's times have no offset, so one in the repeated hour is text.
        moment = datetime.datetime.fromisoformat(str(value))
        return str(value) if moment.tzinfo else moment
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return "|".join(map(str, value))
    return value if isinstance(value, str | int | float) else None
