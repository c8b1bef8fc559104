"""The record of deliveries, and each day's balance."""

from collections.abc import Iterator

from feedroute.cli.terminal.screen import Screen
from feedroute.pipeline import Result
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.files.formats.plan_json import Json
from feedroute.pipeline.results.deliveries import followed_words

_ROWS_SHOWN = 200
_DAYS_SHOWN = 31
_SUMS = ("ordered", "carried_in", "delivered", "cancelled", "waived", "owed", "above", "returned")


def show_deliveries(screen: Screen, result: Result) -> None:
    document = result.to_json()
    rows, days = document["deliveries"], document["balance"]
    screen.label(result.study)
    if not (days or "unrecognised" in document or "not_counted" in document):
        screen.say(
            "The desk has no record of those days. It keeps one of each day that is run with 'vrp edit'.", "bold"
        )
        return
    if rows:
        _show_found(screen, rows)
    else:
        screen.say("No delivery was found." if "not_counted" in document else "No load was found.", "bold")
    for load in document.get("not_counted", ()):
        screen.say(say.that("{}: {}", say.date(load["date"]), load["message"]), "yellow")
    for unknown in document.get("unrecognised", ()):
        screen.say(unknown["message"], "yellow")
    if "unrecognised" in document and not rows:
        return
    if followed := document.get("followed"):
        screen.heading(say.that("Loads that followed on the same truck: {}", _tons_and_stops(followed)))
        screen.say("They were unloaded later on the same trip, or on the truck's next trip.")
        _show_rows(screen, followed)
    screen.heading(say.TONS + " of all orders, by day" + f" (the last {_DAYS_SHOWN})" * (len(days) > _DAYS_SHOWN))
    header = ["Day", "Ordered", "Carried in", "Delivered", "Cancelled", "Waived", "Owed", "Above", "Returned"]
    lines = (
        [say.date(day["date"]) + " open" * (not day["closed"]), *(say.number(day[name], "t") for name in _SUMS)]
        for day in days[-_DAYS_SHOWN:]
    )
    screen.table([header, *lines], gap=0)


def _show_found(screen: Screen, rows: list[Json]) -> None:
    loads = [row for row in rows if row["kind"] == "delivery"]
    presumed, tons = sum(row["tons"] for row in loads if row["source"] == "presumed"), _tons_and_stops(loads)
    screen.say(
        say.that("{}, of which {} are only presumed.", tons, say.tons(presumed)) if presumed else say.that("{}.", tons),
        "bold",
    )
    _show_rows(screen, rows)


def _tons_and_stops(loads: list[Json]) -> str:
    return say.that("{} delivered at {}", say.tons(sum(row["tons"] for row in loads)), count(len(loads), "stop"))


def _show_rows(screen: Screen, rows: list[Json]) -> None:
    screen.say()
    header = ["When", "Farm", "Order", "Feed", say.TONS, "Truck", "Source", "Note"]
    screen.table([header, *map(_line, rows[-_ROWS_SHOWN:])], left=(0, 1, 2, 3, 5, 6, 7), gap=0)
    if len(rows) > _ROWS_SHOWN:
        screen.say(f"These are the last {_ROWS_SHOWN} of {len(rows):,}. The files have all.")


def _notes(row: Json) -> Iterator[str]:
    if row["kind"] != "delivery":
        yield row["kind"]
    if "after" in row:
        yield followed_words(row)
    if row["medicated"]:
        yield "medicated" if row["medicated"] == "medicated" else f"medicated: {row['medicated']}"
    if row["lot"]:
        yield f"lot {row['lot'].replace('|', ', ')}"
    if row["medicated_before"] and row["kind"] == "delivery":
        yield f"medicated before: {', '.join(row['medicated_before'])}"
        # The flush comes before the trip, so it does nothing about a medicated feed that is unloaded on it.
        from_this_trip = set(row["medicated_before"]) & set(row["feeds_earlier_on_trip"])
        if "flush" in row["cleaning"] and "flush" not in row["cleaning_missed"]:
            yield "flushed before the trip" if from_this_trip else "flushed"
    yield from (f"no {cleaning}" for cleaning in row["cleaning_missed"])


def _line(row: Json) -> list[str]:
    notes = say.joined("; ", _notes(row))
    place = row["farm"] + f"/{row['house']}" * bool(row["house"])
    truck = f"{row['truck']}/{row['trip']}" if row["truck"] else "unknown"
    date, _, time = (row["at"] or row["date"]).partition("T")
    when = say.date(date) + f" {time}" * bool(time)
    return [
        when,
        place,
        row["order"],
        row["feed_type"],
        say.number(row["tons"], "t", ".2f"),
        truck,
        row["source"],
        notes,
    ]
