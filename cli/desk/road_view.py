"""Trips as those who load and drive them see them, in JSON: tank by tank, with times in words."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from feedroute.cli.desk.remembered import until_the_plan_changes
from feedroute.config.units import POUNDS_PER_TON
from feedroute.pipeline import Farm
from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.on_the_road import current_days, days_with_unanswered
from feedroute.pipeline.dispatch.plan.pages import as_seen
from feedroute.pipeline.dispatch.plan.working_plan import PlannedTrip
from feedroute.pipeline.dispatch.record.from_drivers import ToAnswer, unanswered
from feedroute.pipeline.dispatch.record.trips import RecordedStop
from feedroute.pipeline.dispatch.record.witnesses import SeenTrip, Tap
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import tank_list
from feedroute.pipeline.display.message import finished
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.files.formats.plan_json import Json, iso
from feedroute.pipeline.model.farm import person_key
from feedroute.pipeline.model.plan_words import SYNTHETIC
from feedroute.pipeline.rules.trip_rules import quarantined
from feedroute.plugins.exporters.stops import Call, PaperTrip, Tank, runs_of

_NEXT_AT_A_BAY, _NEXT_WITHOUT_BAYS = 2, 4
# A trip that only the clock calls loaded stays on the load-out board for so long after it was to leave.
_GRACE_MINUTES = 15


class _Trip(NamedTuple):
    """One trip, as the papers have it and as the working plan does."""

    papers: PaperTrip
    working: PlannedTrip


def drivers_days(desk: Desk, driver: str, asked: str, seal: Callable[[str, SeenTrip], str]) -> Json:
    """The driver's own trips on the days that are being worked, and which of the driver's reports still wait."""
    days, current = [], current_days(desk, asked)
    for day in dict.fromkeys([*(desk.open(key, plan=False) for key in days_with_unanswered(desk)), *current]):
        own = (trip for trip in (_trips(day) if day in current else ()) if person_key(driver) in _drivers(trip))
        waiting = [
            _tap(asked) | {"seal": seal(day.journal.key, asked.tap.seen)}
            for asked in _unanswered(day)
            if person_key(asked.tap.driver) == person_key(driver)
        ]
        trips = [
            _card(day, trip, driver)
            | {"seal": seal(day.journal.key, as_seen(day.checker, day.working, trip.working, trip.papers.trip))}
            for trip in own
        ]
        about = {"key": day.journal.key, "date": iso(day.date), "current": day in current}
        days.append(about | {"trips": trips, "waiting": waiting})
    return {**_mill(desk), "driver": driver, "days": days}


def _drivers(trip: _Trip) -> set[str]:
    """Whoever has tapped a trip drives it. It also stays with the driver that its sheet names."""
    sheet = trip.working.recorded and trip.working.recorded.heard.own_sheet
    return {person_key(name) for name in (trip.papers.trip.driver, sheet and sheet.driver) if name}


@until_the_plan_changes
def _unanswered(day: DeskDay) -> list[ToAnswer]:
    return unanswered(day.working.ledger)


def load_out(desk: Desk, asked: str) -> Json:
    """The next trips to load at each bay. One day's come before the next one's."""
    numbers = range(1, (desk.mill.settings.fleet.loading_bays or 0) + 1)
    bays: dict[int, list[tuple[DeskDay, _Trip]]] = {bay: [] for bay in numbers}
    for day in current_days(desk, asked):
        for trip in (own for own in _trips(day) if _is_to_load(own, day.working.now)):
            bays.setdefault(trip.papers.trip.bay or 0, []).append((day, trip))
    shown = _NEXT_AT_A_BAY if len(bays) > 1 else _NEXT_WITHOUT_BAYS
    columns = [
        {"bay": bay, "trips": [_on_the_board(*pair) for pair in bays[bay][:shown]], "more": len(bays[bay][shown:])}
        for bay in sorted(bays)
    ]
    return {**_mill(desk), "bays": columns}


def _is_to_load(trip: _Trip, now: float | None) -> bool:
    if (record := trip.working.recorded) is None:
        return True
    return not record.confirmed and now is not None and now <= record.depart + _GRACE_MINUTES


def _on_the_board(day: DeskDay, trip: _Trip) -> Json:
    real = day.real_time()
    overdue = real is not None and (trip.papers.trip.depart or 0) < real <= day.hours.over
    about = {"day": day.journal.key, "date": iso(day.date), "revision": day.journal.revision, "overdue": overdue}
    return _card(day, trip) | about


def _mill(desk: Desk) -> Json:
    mill = desk.mill.settings.mill
    return {"mill": mill.name, "synthetic": SYNTHETIC if mill.synthetic else None}


def _tap(asked: ToAnswer) -> Json:
    tap = asked.tap
    return {
        "tap": tap.tap,
        "trip": tap.seen.number,
        "stop": tap.stop,
        "farm": tap.seen_stop and tap.seen_stop.farm,
        "house": tap.seen_stop and tap.seen_stop.house,
        "note": tap.note,
        "counted": not asked.waits,
        "sent_as": tap.sent_as if isinstance(tap, Tap) and tap.tap != "withdrawn" else "",
    }


@until_the_plan_changes
def _trips(day: DeskDay) -> list[_Trip]:
    """In the order in which they leave."""
    named = day.working.numbered()
    runs = sorted(runs_of(day.study, day.plan), key=lambda run: (run.trip.depart or 0, run.trip.number))
    return [_Trip(run, named[run.trip.truck, run.trip.number]) for run in runs]


def _card(day: DeskDay, both: _Trip, driver: str = "") -> Json:
    """`own` says of the trip and of each stop whether the `driver` has a tap on it to take back.

    `sent_as` is the phone's name for the last such tap.
    """
    run, own = both
    trip, record, clock = run.trip, own.recorded, day.clock

    # A program gets these times as the pages do.
    paper = Reader.of(day.settings, "paper")

    def time(minutes: float | None, words: Callable[[float], str] = clock.text) -> str | None:
        return None if minutes is None else finished(words(minutes), paper)

    def last_own(taps: Iterable[Tap]) -> Tap | None:
        return next((tap for tap in reversed(list(taps)) if person_key(tap.driver) == person_key(driver)), None)

    results = [stop.heard.result for stop in record.stops] if record else [None] * len(run.calls)
    at_stops = [last_own([result]) if isinstance(result, Tap) else None for result in results]
    on_trip = {
        kind: record and last_own(tap for tap in record.heard.taps if tap.tap == kind) for kind in ("loaded", "back")
    }
    stops = [
        {
            **_stop(call, record.stops[place] if record else None),
            "hours": " to ".join(finished(say.time(end), paper) for end in call.farm.hours or ()),
            "earliest": time(call.order.earliest),
            "deadline": time(call.order.deadline, clock.deadline_text),
            "arrive": time(call.stop.arrive),
            "own": tap is not None,
            "sent_as": tap and tap.sent_as,
            "why": tap and tap.note,
            "quarantine": quarantined(day.checker.problem, day.checker.index[call.order.id]),
        }
        for place, (call, tap) in enumerate(zip(run.calls, at_stops, strict=True))
    ]
    return {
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
        "loaded": own.loaded,
        "confirmed": own.confirmed,
        "reported_back": bool(record and record.reported_back),
        "broken": bool(record and record.broken),
        "own": {kind: tap is not None for kind, tap in on_trip.items()},
        "sent_as": {kind: tap and tap.sent_as for kind, tap in on_trip.items()},
        "faults": run.faults,
        "tanks": [_tank(tank) for tank in run.tanks()],
        "stops": stops,
    }


def _tank(tank: Tank) -> Json:
    if tank.call is None:
        return {"number": tank.number}
    return {
        "number": tank.number,
        "pounds": tank.pounds,
        "feed": tank.call.order.feed_type,
        "medicated": tank.call.medicated,
        "stop": tank.call.number,
    }


def _stop(call: Call, record: RecordedStop | None) -> Json:
    order, farm = call.order, call.farm
    sent_to = record.heard.as_directed(record.load) if record else order
    return {
        "order": order.id,
        "loaded_for": record.load.order if record else order.id,
        "farm": farm.label,
        "house": sent_to.house,
        "bin": sent_to.bin,
        "feed": order.feed_type,
        "medicated": call.medicated,
        "pickup": order.kind == "pickup",
        "pounds": call.total_pounds,
        "weighed": round(POUNDS_PER_TON * record.outcome.loaded) if record and record.weighed else None,
        "unloaded": call.pounds_unloaded,
        "tanks": tank_list(sorted(call.pounds or (record.load.tanks if record else ()))),
        "note": order.note,
        "instruction": call.warning,
        "skip": bool(record and record.wanted == 0),
        "result": record.outcome.status if record and (record.reported or record.heard.result_taps) else None,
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
