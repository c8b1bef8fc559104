"""The checker's times, and the rules that they can break."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from feedroute.pipeline.display import say
from feedroute.pipeline.model.plan import Trip, Violation
from feedroute.pipeline.model.problem_data import Stops
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules import timing
from feedroute.pipeline.rules.farm_hours import closing_words
from feedroute.pipeline.rules.fleet_time import Duty, trip_times
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.timing import ROUNDING_MINUTES, TIME_TOLERANCE, TripTimes

# A departure stated to the minute may be half a minute either way, and gets the benefit of that.
_READINGS = (0, -0.25, 0.25, -0.499, 0.499)


def times_of(problem: Problem, duties: Sequence[Duty]) -> list[list[TripTimes]]:
    """The model's own schedule, unless the plan states other times."""
    groups = [duties] if problem.waits_at_the_mill else [[duty] for duty in duties]
    return [times for group in groups for times in _times_together(problem, group)]


def _times_together(problem: Problem, duties: Sequence[Duty]) -> list[list[TripTimes]]:
    def doubt(time: float) -> float:
        """A time that is not a whole minute was not rounded."""
        return float(abs(math.remainder(time + problem.load_minutes, 1)) < TIME_TOLERANCE)

    own = trip_times(problem, [duty._replace(stated=()) for duty in duties])
    begins = [[when.depart - problem.load_minutes for when in times] for times in own]
    stated = [
        [
            mine if time is not None and abs(time - mine) < max(1e-3, doubt(time) * (at >= duty.loaded)) else time
            for at, (time, mine) in enumerate(zip(duty.stated or [None] * len(day), day, strict=True))
        ]
        for duty, day in zip(duties, begins, strict=True)
    ]
    if all(time in (None, mine) for pair in zip(stated, begins, strict=True) for time, mine in zip(*pair, strict=True)):
        return own
    readings = []
    for shift in _READINGS:
        moved = ([None if time is None else time + shift * doubt(time) for time in day] for day in stated)
        readings.append(trip_times(problem, [d._replace(stated=day) for d, day in zip(duties, moved, strict=True)]))
        if all(_in_time(problem, duty, times) for duty, times in zip(duties, readings[-1], strict=True)):
            return readings[-1]
    return readings[0]


def _in_time(problem: Problem, duty: Duty, times: list[TripTimes]) -> bool:
    return timing.working_minutes(problem, times) <= duty.day.truck.max_minutes + TIME_TOLERANCE and not any(
        timing.lateness(problem.orders[stop], arrive)
        for trip, when in list(zip(duty.day.trips, times, strict=True))[len(duty.recorded) :]
        for stop, arrive in zip(trip.stops, when.arrivals, strict=True)
    )


def mill_faults(
    problem: Problem, truck: Truck, trip: Trip, when: TripTimes, free: float, cleaning: dict[str, float]
) -> Iterator[Violation]:
    """Of a trip's loading and its return. The truck is back from its trip before at `free`."""
    clock, loads = problem.clock.text, None if trip.depart is None else trip.depart - problem.load_minutes
    needed = 0 if trip.recorded else max(cleaning.values(), default=0)
    # Where no rule reads the clock, stale times in a hand-edited plan are simply worked out again.
    if problem.timed and not trip.recorded and loads is not None and (early := free - loads) > ROUNDING_MINUTES:
        message = say.that(
            "it loads at {}, {} before the truck is free at {}", clock(loads), say.minutes(early), clock(free)
        )
        yield Violation("overlap", message, early)
    elif loads is not None and needed and (short := free + needed - loads) > ROUNDING_MINUTES:
        what = max(cleaning, key=cleaning.__getitem__)
        message = say.that("it loads at {}, {} before its {} can end", clock(loads), say.minutes(short), what)
        yield Violation("cleaning", message, short)
    begin = when.depart - problem.load_minutes
    outside, shift = timing.outside_shifts(begin, when.back, truck.shifts)
    if outside > (TIME_TOLERANCE if loads is None else ROUNDING_MINUTES):
        hours = say.joined(" to ", map(clock, truck.shifts[shift]))
        message = say.that("it runs from {} to {}, {} outside", clock(begin), clock(when.back), say.minutes(outside, 1))
        message += say.that(" the shift of {}", hours)
        yield Violation("shift", message, outside)


def order_faults(problem: Problem, trip: Trip, route: Stops, when: TripTimes) -> Iterator[Violation]:
    clock, loads = problem.clock.text, None if trip.depart is None else trip.depart - problem.load_minutes
    for stop, index, arrive in zip(trip.stops, route, when.arrivals, strict=True):
        order = problem.orders[index]
        if not stop.unloads and stop.outcome:
            continue
        if order.ready is not None and loads is not None and (early := order.ready - loads) > ROUNDING_MINUTES:
            message = say.that(
                "order {} is loaded {} before it is ready at {}", order.id, say.minutes(early), clock(order.ready)
            )
            yield Violation("ready", message, early, order=order.id)
        opens = order.earliest
        if opens is not None and stop.arrive is not None and (early := opens - stop.arrive) > ROUNDING_MINUTES:
            message = say.that(
                "order {} arrives {} before its earliest time, {}", order.id, say.minutes(early), clock(opens)
            )
            yield Violation("earliest", message, early, order=order.id)
        if order.deadline is not None and (late := timing.lateness(order, arrive)):
            message = say.that(
                "order {} arrives at {}, {} after {}, {}",
                order.id,
                clock(arrive),
                say.minutes(late, 1),
                closing_words(order, problem.farm_of[index], problem.clock),
                clock(order.deadline),
            )
            yield Violation("deadline", message, late, order=order.id)


def at_bays(problem: Problem, trips: list[Trip]) -> Iterator[tuple[int, Violation]]:
    """Give each trip the first bay that is free, in place. Yields the index of each that finds none, with its fault."""
    clock, free = problem.clock.text, [-math.inf] * min(problem.loading_bays or 0, len(trips))
    for at in sorted(range(len(trips)), key=lambda at: trips[at].depart or 0) if free else ():
        depart = trips[at].depart or 0
        begin = depart - problem.load_minutes
        bay = next((bay for bay, time in enumerate(free) if time <= begin + TIME_TOLERANCE), free.index(min(free)))
        if trips[at].recorded:
            bay = min(trips[at].bay or bay + 1, len(free)) - 1
            free[bay] = max(free[bay], depart)
            continue
        if (wait := free[bay] - begin) > ROUNDING_MINUTES + TIME_TOLERANCE:
            busy = f"all {len(free)} bays are" if free[1:] else "the bay is"
            yield (
                at,
                Violation(
                    "loading_bay",
                    say.that("it loads at {}, and {} held until {}", clock(begin), busy, clock(free[bay])),
                    wait,
                ),
            )
        else:
            free[bay] = depart
        trips[at] = replace(trips[at], bay=bay + 1)
