"""The record as the pages show it, in JSON."""

import math

from feedroute.pipeline.dispatch.desk.closing import Closing
from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.orders.doubts import order_notes
from feedroute.pipeline.dispatch.plan.loading import clock_set
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.weighing import open_tickets
from feedroute.pipeline.dispatch.record.from_drivers import ToAnswer, unanswered
from feedroute.pipeline.dispatch.record.history import driver_words, history, ticket_words
from feedroute.pipeline.dispatch.record.too_late import too_late
from feedroute.pipeline.dispatch.record.trips import RecordedStop, RecordedTrip
from feedroute.pipeline.files.formats.plan_json import Json, outcome_document
from feedroute.pipeline.model.farm import id_key

# A jump of the clock is asked about if it loads more trips than this and than there are trucks, or takes back two.
_FEW_TRIPS = 5


def of_stop(stop: RecordedStop) -> Json:
    load, lines = stop.load, (*stop.heard.weighings, *stop.heard.returns)
    facts: Json = {"loaded_for": load.order, "feed": load.feed_type, "house": load.house, "bin": load.bin}
    scale = {"ticket": stop.ticket, "lot": stop.lot} if stop.heard.weighings else {}
    if lines:
        facts["tickets"] = [{"id": line.report.id, "words": ticket_words(line.report.ticket)} for line in lines]
    return {**facts, **outcome_document(stop.outcome), "reported": stop.reported, **scale}


def of_trip(trip: RecordedTrip, odometer_before: float | None) -> Json:
    """`tons` has what a person said of each stop: delivered, or else loaded."""
    tons = [
        stop.outcome.tons
        if stop.reported
        else stop.outcome.loaded
        if stop.weighed and not stop.heard.weighings
        else None
        for stop in trip.stops
    ]
    return {
        "back": trip.reported_back,
        "over": trip.over,
        "broken": trip.broken,
        "tons": tons if any(own is not None for own in tons) else [],
        "odometer_start": trip.odometer_start,
        "odometer_end": trip.odometer_end,
        "odometer_before": odometer_before,
    }


def outages(checker: PlanChecker, truck: str) -> list[Json]:
    own = checker.outages.get(id_key(truck), ())
    return [{"begin": max(0.0, begins), "end": ends if ends < math.inf else None} for begins, ends, _ in own]


def of_day(day: DeskDay) -> Json:
    ledger = day.working.ledger
    late = [] if day.closed else list(too_late(ledger, day.clock))
    on_trucks = [
        {
            "trip": ride.trip.key,
            "name": ride.trip.name,
            "broken": ride.trip.broken,
            "load": ride.stop.load.key,
            "order": ride.stop.load.order,
            "farm": ride.stop.load.farm,
            "feed": ride.stop.load.feed_type,
            "tons": ride.stop.undelivered,
        }
        for ride in ledger.left_on_trucks()
    ]
    return {
        "balance": ledger.balance._asdict(),
        "too_late": [own.message for own in late if not own.in_doubt],
        "questions": [
            {"load": own.load, "message": own.message, "in_doubt": own.in_doubt} for own in late if own.passed
        ],
        "alerts": [alert._asdict() for alert in day.alerts],
        "on_trucks": on_trucks,
        "tickets": tickets(day),
        "from_drivers": [_from_driver(day, own) for own in unanswered(ledger)],
        "ticket_notes": [words for _, words in order_notes(ledger.orders)],
    }


def _from_driver(day: DeskDay, own: ToAnswer) -> Json:
    tap = own.tap
    return {
        "id": tap.id,
        "text": driver_words(tap, day.clock),
        "doubt": own.doubt,
        "can_count": own.waits,
        "problem": tap.tap == "problem",
        "truck": tap.seen.truck,
        "trip": tap.seen.key,
        "order": tap.seen_stop and tap.seen_stop.order,
        "at": tap.at,
    }


def tickets(day: DeskDay) -> list[Json]:
    return [
        {
            "id": own.report.id,
            "words": ticket_words(own.report.ticket),
            "why": own.why,
            "loads": own.loads,
            "can_stand": own.can_stand,
            "has_a_rival": own.has_a_rival,
        }
        for own in open_tickets(day.working)
    ]


def clock_jump(day: DeskDay, minutes: float) -> Json:
    """How many trips setting the clock would presume loaded, or take back, and whether to ask first."""
    if day.closed:
        return {"trips": 0, "ask": False}
    more = len(clock_set(day.checker, day.working, minutes).ledger.trips) - len(day.working.ledger.trips)
    return {"trips": more, "ask": more < -1 or more > max(_FEW_TRIPS, len(day.checker.problem.trucks))}


def closing(own: Closing) -> Json:
    ledger = own.working.ledger
    rests = [{"id": o.id, "farm": o.farm, "feed": o.feed_type, "tons": o.tons, "kind": o.kind} for o in own.rests]
    return {
        "balance": ledger.balance._asdict(),
        "trips": len(ledger.trips),
        "carry_to": str(own.later),
        "carried": rests,
        "in_words": own.rests_in_words,
        "warnings": own.warnings,
    }


def day_history(day: DeskDay) -> list[Json]:
    return [line._asdict() for line in history(day.journal.filed, day.clock)]
