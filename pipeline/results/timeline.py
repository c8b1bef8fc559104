"""What each truck does besides driving: its shifts, and its loading, cleaning and waiting."""

from collections.abc import Iterator
from itertools import groupby
from typing import Literal, NamedTuple

from feedroute.pipeline.model.plan import DayPlan, Trip
from feedroute.pipeline.model.problem_data import MILL
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.timing import leg_minutes

# Shorter spans could not be seen.
_LEAST_MINUTES = 1


class Span(NamedTuple):
    kind: Literal["shift", "loading", "cleaning", "waiting"]
    begin: float
    end: float
    label: str


def spans_of(problem: Problem, plan: DayPlan) -> dict[str, list[Span]]:
    """By truck."""
    index = {order.id: at for at, order in enumerate(problem.orders)}
    spans = {truck.id: list(_shifts(truck)) for truck in problem.trucks}
    for truck, trips in groupby(plan.trips, key=lambda trip: trip.truck):
        own, free = spans.setdefault(truck, []), None
        shifts = [span[1:3] for span in own]
        for trip in trips:
            begin = (trip.depart or 0) - problem.load_minutes
            if free is not None:
                minutes = {"wash": problem.wash_minutes or 0, "flush": problem.flush_minutes}
                clean = free + max((minutes[due] for due in trip.cleaning), default=0)
                own.append(Span("cleaning", free, min(clean, begin), " and ".join(trip.cleaning)))
                gaps = ((max(clean, begins), min(begin, ends)) for begins, ends in shifts or [(clean, begin)])
                own += (Span("waiting", *gap, "waiting at the mill") for gap in gaps)
            own.append(
                Span("loading", begin, trip.depart or 0, f"loading at bay {trip.bay}" if trip.bay else "loading")
            )
            own += () if trip.delay or trip.recorded else _waits_at_farms(problem, trip, index)
            free = trip.back
    return {truck: [span for span in own if span.end - span.begin >= _LEAST_MINUTES] for truck, own in spans.items()}


def _shifts(truck: Truck) -> Iterator[Span]:
    for at, (begins, ends) in enumerate(truck.shifts):
        yield Span("shift", begins, ends, " of ".join(["shift", *filter(None, truck.drivers[at : at + 1])]))


def _waits_at_farms(problem: Problem, trip: Trip, index: dict[str, int]) -> Iterator[Span]:
    here, now, tons = MILL, (trip.depart or 0) - problem.load_minutes, 0.0
    for stop in trip.stops:
        there = index[stop.order]
        reached = now + leg_minutes(problem, here, there, tons)
        yield Span("waiting", reached, stop.arrive or 0, f"waiting at {stop.farm}")
        here, now, tons = there, stop.arrive or 0, stop.tons
