"""Keeps what each day leaves to those after it, so that a day finds a truck's last trip however long ago it was."""

import datetime
import json
from collections.abc import Iterable, Sequence
from typing import Any

from feedroute.pipeline.dispatch.record.handover import DatedLack, DatedOutages, FinalTrip, Handover, LastDriven
from feedroute.pipeline.dispatch.record.sheets import FeedUsed
from feedroute.pipeline.dispatch.store.database import Store, parsed
from feedroute.pipeline.dispatch.store.schema import WAS_DRIVEN
from feedroute.pipeline.model.codes import Codes
from feedroute.pipeline.model.production import LineEnd
from feedroute.pipeline.rules.joining import THE_MILL, FeedLeft

_LATEST = "SELECT key, handover FROM handovers WHERE truck = ? AND kind = ? AND key < ? ORDER BY key DESC LIMIT 1"
_LAST_DRIVEN = (
    f"SELECT key, handover FROM handovers WHERE truck = ? AND {WAS_DRIVEN} AND key < ? ORDER BY key DESC LIMIT 1"
)


def handover_to(store: Store, date: datetime.date, trucks: Iterable[str], codes: Codes) -> Handover:
    """Return the latest that any earlier day says of the feed, and of these trucks, given by their `id_key`."""
    trips, outages = {}, {}
    for truck in trucks:
        for key, text in _latest(store, _LATEST, codes.keys_of(truck), "trip", str(date)):
            back, farms, level, quarantined, feeds, *_ = parsed(text)
            used = tuple(FeedUsed(*feed) for feed in feeds)
            trips[truck] = FinalTrip(datetime.date.fromisoformat(key), back, tuple(farms), level, quarantined, used)
        for key, text in _latest(store, _LATEST, codes.keys_of(truck), "outages", str(date)):
            outages[truck] = DatedOutages(datetime.date.fromisoformat(key), tuple(map(tuple, parsed(text))))
    feed = lack = None
    for key, text in store.rows(_LATEST, THE_MILL, "feed", str(date)):
        stock, later, lines = parsed(text)
        feed = FeedLeft(datetime.date.fromisoformat(key), stock, later, tuple(LineEnd(*own) for own in lines))
    for key, text in store.rows(_LATEST, THE_MILL, "lack", str(date)):
        lack = DatedLack(datetime.date.fromisoformat(key), parsed(text))
    return Handover(trips, outages, feed, lack)


def _latest(store: Store, query: str, trucks: Iterable[str], *values: str) -> list[Any]:
    """Return the latest row, if there is any, under one truck's several codes."""
    return sorted((row for truck in trucks for row in store.rows(query, truck, *values)), key=lambda row: row[0])[-1:]


def last_driven(store: Store, date: datetime.date, trucks: Iterable[str], codes: Codes) -> dict[str, LastDriven]:
    """Return these trucks as the record of earlier days now leaves them, by their `id_key`."""
    found = {}
    for truck in trucks:
        for _, text in _latest(store, _LAST_DRIVEN, codes.keys_of(truck), str(date)):
            # Format 2 kept only a day's last trip, driven or planned.
            _, farms, level, quarantined, feeds, *driven = parsed(text)
            found[truck] = last_driven_in(driven[0] if driven else (feeds, farms, level, quarantined, ()))
    return found


def last_driven_in(data: Sequence[Any]) -> LastDriven:
    feeds, farms, level, quarantined, unwashed = data
    return LastDriven(tuple(FeedUsed(*feed) for feed in feeds), tuple(farms), level, quarantined, tuple(unwashed))


def keep_handover(store: Store, date: datetime.date, handover: Handover) -> None:
    """`handover` has only the trucks that drove on this day, or whose service changed on it."""
    rows = {(truck, "trip", json.dumps(trip[1:])) for truck, trip in handover.trips.items()}
    rows |= {(truck, "outages", json.dumps(own.spans)) for truck, own in handover.outages.items()}
    if handover.feed:
        rows.add((THE_MILL, "feed", json.dumps(handover.feed[1:])))
    if handover.lack:
        rows.add((THE_MILL, "lack", json.dumps(handover.lack.until)))
    stored = set(store.rows("SELECT truck, kind, handover FROM handovers WHERE key = ?", str(date)))
    for truck, kind, _ in stored - rows:
        store.rows("DELETE FROM handovers WHERE truck = ? AND kind = ? AND key = ?", truck, kind, str(date))
    for truck, kind, text in rows - stored:
        store.rows("INSERT INTO handovers VALUES (?, ?, ?, ?)", truck, kind, str(date), text)


def feed_was_handed_over(store: Store) -> bool:
    """Whether some day leaves its stock to those after it."""
    return bool(store.rows(_LATEST, THE_MILL, "feed", "A"))
