"""The drivers' own reports in the record: their words, and which of them wait for the dispatcher."""

from collections.abc import Collection, Sequence

from feedroute.config.units import POUNDS_PER_TON
from feedroute.pipeline.dispatch.record.witnesses import (
    Answered,
    FromDriver,
    Loaded,
    NotLoaded,
    OfTrip,
    Report,
    in_force,
)
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.wording import figure

_WORDS = {
    "loaded": "loaded",
    "delivered": "delivered",
    "short": "short",
    "back": "back at the mill",
    "problem": "a problem",
    "withdrawn": "the last tap was a slip",
}


def unanswered(reports: Sequence[Report]) -> list[FromDriver]:
    """Return the problems, and the reports with a doubt, that the dispatcher has not dealt with."""
    answered = {report.of for report in reports if isinstance(report, Answered)}
    own = (report for report in reports if isinstance(report, FromDriver) and report.id not in answered)
    return [report for report in own if report.doubt or report.tap == "problem"]


def kept_by_drivers(reports: Sequence[Report], step: Collection[str]) -> set[str]:
    """Return which of a step's reports Undo must leave in force, as drivers have built on them since.

    Those are the loadings of trips that are on the road, and what took the same orders off another trip.
    """
    driven = _driven(reports, step)
    orders = {stop.order for trip in driven for stop in trip.stops}
    same = {own.id for own in reports if isinstance(own, Loaded) and any(stop.order in orders for stop in own.stops)}
    unloadings = {own.id for own in reports if isinstance(own, NotLoaded) and own.trip in same}
    return {trip.id for trip in driven} | unloadings


def overtaken_by_drivers(filed: Sequence[Report], step: Collection[str]) -> set[str]:
    """Return which of a step's reports Redo must not put back: those that unload a trip which is now on the road."""
    driven = {trip.id for trip in _driven(in_force(filed), step)}
    return {own.id for own in filed if isinstance(own, NotLoaded) and own.trip in driven}


def _driven(reports: Sequence[Report], apart_from: Collection[str]) -> list[Loaded]:
    """Return the trips that a driver has reported on, with each such truck's trips before them."""
    gone = {report.trip for report in reports if isinstance(report, NotLoaded)}
    named = {
        own.trip for own in reports if isinstance(own, OfTrip) and own.source == "driver" and own.id not in apart_from
    }
    driven = list[Loaded]()
    for trip in (own for own in reversed(reports) if isinstance(own, Loaded) and own.id not in gone):
        if trip.id in named or any(later.truck == trip.truck for later in driven):
            driven.append(trip)
    return driven


def driver_words(report: FromDriver, clock: DayClock) -> str:
    """`Ann, on truck 101, trip 2, order A (farm North): short at 09:12, with 8,000 lb unloaded.`"""
    stop = report.seen_stop
    place = f", order {stop.order} (farm {stop.farm})" if stop else ""
    if report.at is None:
        when = f" at {report.tapped[:16].replace('T', ' ')} by the phone, which is not on this day"
    else:
        when = f" at {clock.text(report.at)}"
    amount = "" if report.tons is None else f", with {figure(report.tons * POUNDS_PER_TON, 0)} lb unloaded"
    note = f" “{report.note}”" if report.note else ""
    trip = f"truck {report.seen.truck}, trip {report.seen.number}"
    return f"{report.driver}, on {trip}{place}: {_WORDS[report.tap]}{when}{amount}.{note}"
