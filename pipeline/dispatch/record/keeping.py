"""The sheets of trips that have gone. They stay in the plan, so that no later change of it alters those trips."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any, TypeVar

from feedroute.pipeline.dispatch.record.sheets import Sheet, SheetStop
from feedroute.pipeline.dispatch.record.trips import RecordedStop, RecordedTrip
from feedroute.pipeline.model.farm import id_key

AnySheet = TypeVar("AnySheet", bound=Sheet)


def kept_sheet(trip: RecordedTrip) -> Sheet:
    """Return the sheet that ties a trip to its witnesses. It has their ids, and none of the facts that they gave."""
    planned = trip.heard.sheet
    if planned and not trip.confirmed and len(planned.stops) == len(trip.stops):
        return planned
    stops = {stop.load.key: _kept_stop(stop) for stop in trip.stops}
    taps = tuple(tap.id for tap in trip.heard.taps)
    if planned and stops.keys() == {stop.key for stop in planned.stops}:
        route = planned
    else:
        route = trip.sheet.moved_by(0 if planned else trip.depart - trip.sheet.depart)
    along = tuple(
        stops[stop.key].model_copy(update={"arrive": stop.arrive, "miles_if_last": stop.miles_if_last})
        for stop in route.stops
    )
    changed = {"stops": along, "back": route.back, "miles_out": route.miles_out, "taps": taps, "blocked": False}
    return (planned or route).model_copy(update=changed)


def _kept_stop(stop: RecordedStop) -> SheetStop:
    tickets = tuple(line.report.id for line in (*stop.heard.weighings, *stop.heard.returns))
    return (stop.heard.planned or stop.load).model_copy(update={"tickets": tickets})


def with_stops_changed(sheets: Iterable[AnySheet], changes: dict[int, dict[str, Any]]) -> Iterator[AnySheet]:
    """Yield each sheet that has one of these loads, given by their keys, with the load's new facts."""
    for sheet in sheets:
        if any(stop.key in changes for stop in sheet.stops):
            stops = tuple(stop.model_copy(update=changes.get(stop.key)) for stop in sheet.stops)
            yield sheet.model_copy(update={"stops": stops})


def is_as_planned(stop: RecordedStop, changed_orders: Collection[str]) -> bool:
    """Whether a change of the orders may reach this stop. It does not undo what a witness put on the truck."""
    heard = stop.heard
    if heard.planned and id_key(stop.load.stands_for or stop.load.feed_type) != id_key(heard.planned.feed_type):
        return not heard.planned.feed_type
    return stop.load.order in changed_orders or not (heard.shown or heard.weighings)
