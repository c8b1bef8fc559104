"""Reads the record of any day, open or closed."""

import contextlib
import datetime
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.record.deliveries import DeliveryRow
from feedroute.pipeline.dispatch.record.uncounted import Uncounted, may_be_in_doubt, uncounted
from feedroute.pipeline.dispatch.setup.files import MillFiles
from feedroute.pipeline.dispatch.store.closed_days import DayFigures
from feedroute.pipeline.dispatch.store.comparing import ahead_warning, copies_ahead
from feedroute.pipeline.dispatch.store.figures import day_figures
from feedroute.pipeline.dispatch.store.journal import Journal
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.codes import Codes
from feedroute.pipeline.model.errors import Notice, Warn
from feedroute.pipeline.studies.road_times import Stretch


@contextlib.contextmanager
def reading(mill: MillFiles, out: Path, warn: Warn) -> Iterator[Desk]:
    """Open the desk's days for a command that writes nothing. Where there is no store, there are no days."""
    desk = Desk(mill, out, reading=True)
    with contextlib.closing(desk.store):
        for copy in copies_ahead(desk.store)[:1]:
            warn(Notice("store_replaced", ahead_warning(copy)))
        yield desk


def dated_days(
    desk: Desk, since: datetime.date | None, until: datetime.date | None
) -> list[tuple[datetime.date, bool]]:
    """Return each working day in the store, and whether it is closed."""
    span = str(since or datetime.date.min), str(until or datetime.date.max)
    rows = desk.store.rows("SELECT key, closed FROM days WHERE key BETWEEN ? AND ? ORDER BY key", *span)
    return [(datetime.date.fromisoformat(key), bool(closed)) for key, closed in rows]


def figures_of(desk: Desk, date: datetime.date, closed: bool) -> DayFigures:
    """None of the mill's files is needed for these."""
    settings = desk.mill.settings
    return day_figures(desk.store, date, closed, settings.mill.timezone, Codes(settings.ingest.truck_codes))


def uncounted_on(desk: Desk, date: datetime.date, closed: bool, rows: Sequence[DeliveryRow]) -> list[Uncounted]:
    """`rows` are the day's. They show whether a closed day has a stop in doubt, so that most need not be read."""
    if closed and not any(map(may_be_in_doubt, rows)) and not Journal.facts_of(desk.store, str(date)).tickets:
        return []
    return list(uncounted(Journal(desk.store, str(date)).stored_plan.ledger, DayClock(date)))


def timed_stretches(desk: Desk, date: datetime.date | None) -> Iterator[Stretch]:
    """Yield each part of a recorded trip that has a reported time at both ends. A breakdown's trip has none."""
    for day, _ in dated_days(desk, date, date):
        for trip in (own for own in Journal(desk.store, str(day)).stored_plan.ledger.trips if not own.broken):
            stops = [stop for stop in trip.stops if stop.outcome.status != "not_reached"]
            places, tons = (None, *(stop.load.farm for stop in stops), None), [0, *(s.outcome.tons for s in stops)]
            arrivals = (stop.arrive if stop.stated_arrival else None for stop in stops)
            times = enumerate([trip.depart if trip.stated_depart else None, *arrivals, trip.stated_back])
            for (first, began), (last, ended) in pairwise((at, time) for at, time in times if time is not None):
                yield Stretch(places[first : last + 1], ended - began, sum(tons[first:last]))
