"""The days that the trucks are working, and taking a driver's report into one of them."""

import contextlib
import datetime
import math
from dataclasses import replace

from feedroute.pipeline.dispatch.desk.day import DeskDay, date_of
from feedroute.pipeline.dispatch.desk.days import UNDATED, Desk
from feedroute.pipeline.dispatch.record.ledger import Ledger
from feedroute.pipeline.dispatch.record.witnesses import Tap
from feedroute.pipeline.model.clock import DAY_MINUTES, at_the_mill, wall_time_now

# A day that was never closed stays on the drivers' pages for so long after its last truck was due back.
_LINGERS_MINUTES = 240
_DAYS_NAMED = 5


def today_at(desk: Desk) -> datetime.date:
    return wall_time_now(desk.mill.settings.mill.timezone).date()


def current_days(desk: Desk, asked: str = "") -> list[DeskDay]:
    """Return the open days from last night's to tomorrow's, and the one `asked` for. Failing those, the latest."""
    today, open_days = today_at(desk), _open_days(desk)
    yesterday, *near = (str(today + datetime.timedelta(days=days)) for days in (-1, 0, 1))
    undated = [key for key in desk.first if key.startswith(UNDATED)]
    keys = [key for key in open_days if key in (asked, *near, *undated)]
    if yesterday in open_days and yesterday not in keys and _still_out(desk.open(yesterday)):
        keys.append(yesterday)
    return [desk.open(key) for key in sorted(keys) or filter(None, [desk.latest()])]


def usual_day(desk: Desk) -> str:
    """Return the day that a page shows unasked: the one that the desk was started on, until that is over."""
    first, today = desk.first[0], today_at(desk)
    open_days = _open_days(desk)
    if (date := date_of(first)) is None or (first in open_days and (date >= today or str(today) not in open_days)):
        return first
    return str(today) if str(today) in open_days else desk.latest() or str(max(date, today))


def take_tap(day: DeskDay, tap: Tap, tapped: datetime.datetime) -> None:
    """File a tap with the phone's time, unless it is there already."""
    if any(own.report.id == tap.id for own in day.journal.filed):
        return
    shown = at_the_mill(tapped, day.clock.zone).isoformat(timespec="milliseconds")
    tap = tap.model_copy(update={"tapped": shown, "at": _minutes(day, tapped)})
    if day.closed and tap.tap != "problem" and _changes_a_figure(day, tap):
        tap = tap.model_copy(update={"doubt": "It came after the day was closed."})
    day.add_from_the_road(day.working.with_reports(tap))


def _changes_a_figure(day: DeskDay, tap: Tap) -> bool:
    """Whether a closed day's record would say anything else with this tap, but for its times and its sources."""

    def facts(ledger: Ledger) -> object:
        stops = ((trip, stop) for trip in ledger.trips for stop in trip.stops)
        return sorted((t.truck, s.load.order, s.load.house, s.load.feed_type, s.outcome.tons) for t, s in stops)

    ledger = day.working.ledger
    return facts(replace(ledger, reports=(*ledger.reports, tap), closed=False)) != facts(ledger)


def days_with_unanswered(desk: Desk) -> list[str]:
    """Return the latest days on which drivers' reports wait. An older one shows once these are answered."""
    latest = "SELECT key FROM days WHERE json_extract(facts, '$.unanswered') ORDER BY key DESC LIMIT ?"
    return [key for (key,) in reversed(desk.store.rows(latest, _DAYS_NAMED))]


def _open_days(desk: Desk) -> list[str]:
    return [day.key for day in desk.days() if day.orders and not day.closed]


def _minutes(day: DeskDay, tapped: datetime.datetime) -> float | None:
    if day.date is None:
        shown = at_the_mill(tapped, day.clock.zone)
        return 60 * shown.hour + shown.minute
    with contextlib.suppress(OverflowError):
        if 0 <= (minutes := day.clock.minutes_at(tapped)) <= _last_back(day, day.hours.over) + DAY_MINUTES / 2:
            return math.floor(minutes)
    return None


def _last_back(day: DeskDay, at_least: float) -> float:
    return max([at_least, *(trip.back or 0 for trip in day.plan.trips)])


def _still_out(day: DeskDay) -> bool:
    return (day.real_time() or 0) <= _last_back(day, 0) + _LINGERS_MINUTES
