"""Which of the drivers' sheets no longer read as they were printed."""

import json
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.plan.changes import particulars, revised_against
from feedroute.pipeline.dispatch.plan.issuing import issued
from feedroute.pipeline.files.formats.plan_json import parse_plan, plan_document
from feedroute.pipeline.model.codes import Codes
from feedroute.pipeline.model.plan import DayPlan


def unprinted(day: DeskDay) -> DayPlan:
    """The working plan, marked where it differs from the sheets that were last printed."""
    if (printed := _printed(day)) is None:
        return day.plan
    now = particulars(day.checker.problem) if printed.particulars else {}
    reworded = {order for order, then in printed.particulars.items() if now.get(order, then) != then}
    # A truck with a new number needs one new sheet, and none under the old number.
    codes = Codes(day.settings.ingest.truck_codes)
    renumbered = (trip for trip in printed.plan.trips if codes.now(trip.truck) != trip.truck)
    reworded |= {stop.order for trip in renumbered for stop in trip.stops}
    trips = tuple(replace(trip, truck=codes.now(trip.truck)) for trip in printed.plan.trips)
    return revised_against(replace(printed.plan, trips=trips), day.plan, reworded)


def on_paper(day: DeskDay) -> DayPlan:
    """As `unprinted`. Until something changes again, the sheets that were last revised keep their marks."""
    plan, printed = unprinted(day), _printed(day)
    if plan.revised or printed is None:
        return plan
    marked = {(trip.truck, trip.number) for trip in printed.plan.trips if trip.revised}
    trips = tuple(replace(trip, revised=(trip.truck, trip.number) in marked) for trip in plan.trips)
    return replace(plan, trips=trips, revised=printed.plan.revised)


def mark_printed(day: DeskDay) -> None:
    if day.journal and not day.closed:
        if day.working.now is None and not day.recorded:
            # The paper has any cleaning that tickets have shown to be due, so from now on the sheets call for it.
            day.add_to_step(issued(day.checker, day.working))
        note_printed(day, replace(on_paper(day), changes=()))


def note_printed(day: DeskDay, plan: DayPlan) -> None:
    day.journal.note_printed(json.dumps(plan_document([plan]) | {"particulars": particulars(day.checker.problem)}))


class _Printed(NamedTuple):
    plan: DayPlan
    particulars: dict[str, str]


def _printed(day: DeskDay) -> _Printed | None:
    text = "" if day.closed else day.journal.printed()
    return _parsed(text, day.clock.zone) if text else None


@lru_cache(maxsize=4)
def _parsed(text: str, zone: str | None) -> _Printed:
    document = json.loads(text)
    known = document.pop("particulars", {})
    plan = parse_plan(json.dumps(document), "The printed plan", zone)[0][0]
    # A plan is read without what the checker works out.
    stated = {(own["truck"], own["trip"]): own for own in document["days"][0]["trips"]}
    pairs = ((trip, stated.get((trip.truck, trip.number), {})) for trip in plan.trips)
    trips = (
        replace(trip, cleaning=tuple(own.get("cleaning", ())), driver=own.get("driver"), bay=own.get("bay"))
        for trip, own in pairs
    )
    return _Printed(replace(plan, trips=tuple(trips)), known)
