"""Trips as those who load and drive them see them, in JSON: tank by tank, with times in words."""

import re
from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakKeyDictionary

from feedroute.config.units import POUNDS_PER_TON
from feedroute.pipeline import Farm
from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.on_the_road import current_days
from feedroute.pipeline.dispatch.plan.driver_reports import as_seen
from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan
from feedroute.pipeline.dispatch.record.from_drivers import unanswered
from feedroute.pipeline.dispatch.record.reports import FromDriver, SeenTrip
from feedroute.pipeline.dispatch.record.trips import RecordedStop
from feedroute.pipeline.files.formats.plan_json import Json, iso
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.time_words import time_words, wall_words
from feedroute.pipeline.model.wording import SYNTHETIC, tank_list
from feedroute.plugins.exporters.stops import Call, Run, Tank, runs_of

_NEXT_AT_A_BAY, _NEXT_WITHOUT_BAYS = 2, 4
# A trip that only the clock calls loaded stays on the load-out board for so long after it was to leave.
_GRACE_MINUTES = 15


class _Card(NamedTuple):
    seen: SeenTrip
    shown: Json


# Dozens of phones ask every few seconds, and the day has seldom changed in between.
_cards: WeakKeyDictionary[DeskDay, tuple[WorkingPlan, list[_Card]]] = WeakKeyDictionary()


def drivers_days(desk: Desk, driver: str, asked: str, seal: Callable[[str, SeenTrip], str]) -> Json:
    """The driver's own trips on the days that are being worked, and which of the driver's reports still wait."""
    days = []
    for day in current_days(desk, asked):
        own = [card for card in _cards_of(day) if id_key(card.shown["driver"] or "") == id_key(driver)]
        reports = day.working.ledger.reports
        waiting = [_tap(report) for report in unanswered(reports) if id_key(report.driver) == id_key(driver)]
        trips = [card.shown | {"seal": seal(day.journal.key, card.seen)} for card in sorted(own, key=_by_time)]
        days.append({"key": day.journal.key, "date": iso(day.date), "trips": trips, "waiting": waiting})
    return {**_mill(desk), "driver": driver, "days": days}


def load_out(desk: Desk, asked: str) -> Json:
    """The next trips to load at each bay. One day's come before the next one's."""
    bays: dict[int, list[Json]] = {bay: [] for bay in range(1, (desk.mill.settings.fleet.loading_bays or 0) + 1)}
    for day in current_days(desk, asked):
        about = {"day": day.journal.key, "date": iso(day.date), "revision": day.journal.revision}
        now, real = day.working.now, day.real_time()
        for trip in (card.shown for card in sorted(_cards_of(day), key=_by_time)):
            gone = trip["loaded"] and (now is None or trip["minutes"] + _GRACE_MINUTES < now)
            if not (trip["confirmed"] or gone):
                overdue = real is not None and trip["minutes"] < real <= day.hours.over
                bays.setdefault(trip["bay"] or 0, []).append(trip | about | {"overdue": overdue})
    shown = _NEXT_AT_A_BAY if len(bays) > 1 else _NEXT_WITHOUT_BAYS
    columns = [{"bay": bay, "trips": own[:shown], "more": len(own[shown:])} for bay, own in sorted(bays.items())]
    return {**_mill(desk), "bays": columns}


def _mill(desk: Desk) -> Json:
    mill = desk.mill.settings.mill
    return {"mill": mill.name, "am_pm": bool(mill.am_pm), "synthetic": SYNTHETIC if mill.synthetic else None}


def _by_time(card: _Card) -> tuple[float, int]:
    return card.shown["minutes"], card.shown["number"]


def _tap(report: FromDriver) -> Json:
    at = None if report.stop is None else report.seen.stops[report.stop].farm
    return {"tap": report.tap, "farm": at, "note": report.note, "counted": report.counted or report.tap == "problem"}


def _cards_of(day: DeskDay) -> list[_Card]:
    if day not in _cards or _cards[day][0] is not day.working:
        _cards[day] = day.working, [_card(day, run) for run in runs_of(day.study, day.plan)]
    return _cards[day][1]


def _card(day: DeskDay, run: Run) -> _Card:
    trip, am_pm, clock = run.trip, day.settings.mill.am_pm, day.clock
    own = day.working.numbered()[trip.truck, trip.number]
    record = own.recorded

    def time(minutes: float | None) -> str | None:
        return None if minutes is None else time_words(minutes, clock, am_pm)

    stops = [
        {
            **_stop(call, record.stops[place] if record else None),
            "hours": " to ".join(wall_words(end, am_pm) for end in call.farm.hours or ()),
            **{name: time(getattr(call.order, name)) for name in ("earliest", "deadline")},
            "arrive": time(call.stop.arrive),
        }
        for place, call in enumerate(run.calls)
    ]
    shown = {
        "key": own.key,
        "truck": trip.truck,
        "number": trip.number,
        "driver": trip.driver,
        "bay": trip.bay,
        "minutes": trip.depart or 0,
        "loads_at": time(run.loads_at),
        "depart": time(trip.depart),
        "back": time(trip.back),
        "cleaning": trip.cleaning,
        "gross_pounds": run.gross_pounds,
        "loaded": record is not None,
        "confirmed": bool(record and record.confirmed),
        "reported_back": bool(record and record.reported_back),
        "broken": bool(record and record.broken),
        "faults": run.faults,
        "tanks": [_tank(tank) for tank in run.tanks()],
        "stops": stops,
    }
    return _Card(as_seen(day.checker, own, trip.number), shown)


def _tank(tank: Tank) -> Json:
    if tank.call is None:
        return {"number": tank.number}
    return {
        "number": tank.number,
        "pounds": tank.pounds,
        "fill": round(tank.fill, 2),
        "feed": tank.call.order.feed_type,
        "medicated": tank.call.medicated,
        "stop": tank.call.number,
    }


def _stop(call: Call, record: RecordedStop | None) -> Json:
    order, farm = call.order, call.farm
    return {
        "order": order.id,
        "farm": farm.label,
        "house": order.house,
        "bin": order.bin,
        "feed": order.feed_type,
        "medicated": call.medicated,
        "pickup": order.kind == "pickup",
        "pounds": call.total_pounds,
        "unloaded": call.pounds_unloaded,
        "tanks": tank_list(sorted(call.pounds)),
        "note": order.note,
        "instruction": call.warning,
        "skip": bool(record and record.wanted == 0),
        "result": record.outcome.status if record and record.reported else None,
        "directions": "" if farm.directions == farm.id else farm.directions,
        "phone": farm.phone,
        "dial": _number_to_dial(farm.phone),
        "map": _map_link(farm),
        "approximate": farm.approximate,
        "biosecurity": farm.biosecurity,
        "limit_pounds": farm.max_gross_tons and round(POUNDS_PER_TON * farm.max_gross_tons),
    }


def _number_to_dial(phone: str) -> str | None:
    """Return the first number in a cell such as `(302) 555-0142, or the barn at 555-0199`."""
    found = re.search(r"\+?\(?[0-9][0-9 ().-]{5,}[0-9]", phone)
    return found and re.sub(r"[^0-9+]", "", found[0])


def _map_link(farm: Farm) -> str | None:
    """The phone's map opens with the farm's position, and nothing else. It is asked only when the driver taps."""
    if farm.latitude is None or farm.longitude is None:
        return None
    return f"https://www.google.com/maps/dir/?api=1&destination={farm.latitude:.5f},{farm.longitude:.5f}"
