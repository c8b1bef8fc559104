"""The drivers' own reports in the record: their words, and which of them wait for the dispatcher."""

from collections.abc import Sequence

from feedroute.config.units import POUNDS_PER_TON
from feedroute.pipeline.dispatch.record.reports import Answered, FromDriver, Loaded, NotLoaded, OfTrip, Report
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


def vouched_for(reports: Sequence[Report]) -> set[str]:
    """Return the ids of the loadings that a driver has reported on, and of each such truck's loadings before them."""
    gone = {report.trip for report in reports if isinstance(report, NotLoaded)}
    named = {report.trip for report in reports if isinstance(report, OfTrip) and report.source == "driver"}
    kept, trucks = set[str](), set[str]()
    for report in reversed(reports):
        if isinstance(report, Loaded) and report.id not in gone and (report.id in named or report.truck in trucks):
            kept.add(report.id)
            trucks.add(report.truck)
    return kept


def driver_words(report: FromDriver, clock: DayClock) -> str:
    """`Ann, on truck 101, trip 2, order A (farm North): short at 09:12, with 8,000 lb unloaded.`"""
    stop = None if report.stop is None else report.seen.stops[report.stop]
    place = f", order {stop.order} (farm {stop.farm})" if stop else ""
    if report.at is None:
        when = f" at {report.tapped[:16].replace('T', ' ')} by the phone, which is not on this day"
    else:
        when = f" at {clock.text(report.at)}"
    amount = "" if report.tons is None else f", with {figure(report.tons * POUNDS_PER_TON, 0)} lb unloaded"
    note = f" “{report.note}”" if report.note else ""
    trip = f"truck {report.seen.truck}, trip {report.seen.number}"
    return f"{report.driver}, on {trip}{place}: {_WORDS[report.tap]}{when}{amount}.{note}"
