"""The one evaluator of a truck's day: its miles, hours, shifts and cleaning. Waiting at the mill is in `fleet_time`."""

import math
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import accumulate

from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.cleaning import clean_by, cleaning_minutes
from feedroute.pipeline.rules.problem import CostedTrip, Problem
from feedroute.pipeline.rules.timing import ANY_TIME, TIME_TOLERANCE, Window, latest, soonest
from feedroute.pipeline.rules.trip_rules import within_hours, within_miles

_ANY_KIND = -1


class TruckDay:
    """A truck's trips in the order driven. It is never changed, and works out its times when they are first needed.

    `kind` is the truck's bit in `CostedTrip.kinds`.
    """

    __slots__ = ("_gaps", "kind", "miles", "problem", "trips", "truck")

    def __init__(self, problem: Problem, truck: Truck, trips: Iterable[CostedTrip] = (), kind: int = _ANY_KIND) -> None:
        self.problem, self.truck, self.trips, self.kind = problem, truck, tuple(trips), kind
        self.miles: float = sum([trip.miles for trip in self.trips])
        self._gaps: tuple[list[float], list[float]] | None = None

    @property
    def spare_miles(self) -> float:
        return self.truck.max_miles - self.miles

    def with_trips(self, trips: Iterable[CostedTrip]) -> "TruckDay":
        """Return the same truck's day with these trips instead."""
        return TruckDay(self.problem, self.truck, trips, self.kind)

    def with_trip_at(self, turn: int, trip: CostedTrip) -> "TruckDay":
        return self.with_trips((*self.trips[:turn], trip, *self.trips[turn:]))

    def without(self, *gone: CostedTrip) -> "TruckDay":
        """Return the day less these trips. Of two equal trips, such as full loads of one order, one stays."""
        trips = list(self.trips)
        for trip in gone:
            trips.remove(trip)
        return self.with_trips(trips)

    def suits(self, trip: CostedTrip) -> bool:
        """Whether the truck is of a kind that may drive the trip."""
        return bool(trip.kinds & self.kind)

    def drivable(self) -> bool:
        """Whether the truck can drive these trips in this order, if it never has to wait for another."""
        return within_miles(self.truck, self.miles) and all(map(self.suits, self.trips)) and self.start() is not None

    def adding(self, trip: CostedTrip, any_miles: bool = False) -> "TruckDay | None":
        """Return the day with the trip in its best turn, or None if it fits nowhere."""
        if not self.suits(trip) or not (any_miles or within_miles(self.truck, self.miles + trip.miles)):
            return None
        turn = self.best_turn(trip)
        return None if turn is None else self.with_trip_at(turn, trip)

    def best_turn(self, trip: CostedTrip) -> int | None:
        """Return where in the day there is time for the trip, or None. Its load and its miles are not looked at."""
        if not self.problem.timed:
            return len(self.trips)
        if self.trips and self.truck.single_trip:
            return None
        for *_, turn in sorted(self._turns_in_time(trip)):
            if self.truck.max_minutes == math.inf or self.with_trip_at(turn, trip).start() is not None:
                return turn
        return None

    def _turns_in_time(self, trip: CostedTrip) -> Iterator[tuple[float, float, int]]:
        """Yield each turn that makes no trip late, after its rank: the time that it wastes, and the slack it lacks."""
        if self._gaps is None:
            self._gaps = self.returns(), self.last_begins()
        window, (frees, lasts) = trip.window, self._gaps
        for turn, free in enumerate(frees):
            if free > window.latest + TIME_TOLERANCE:
                break
            if max(free, window.earliest) + window.minutes <= lasts[turn] + TIME_TOLERANCE:
                begin, cleaning = self.soonest_begin(turn, trip, free), self._cleaning_before(turn, trip)
                slack = lasts[turn] - begin - window.minutes - cleaning
                if begin < math.inf and slack >= -TIME_TOLERANCE:
                    wasted = begin - max(free, self.problem.start) + cleaning
                    yield round(wasted, 6), 0 if self.problem.chained else -slack, turn

    def soonest_begin(self, turn: int, trip: CostedTrip, free: float) -> float:
        """Return when `trip` could begin loading in this turn, with the truck back at `free`. Infinite if never."""
        return soonest(trip.window, self.clean_by(turn, trip, free), self.truck.shifts)

    def clean_by(self, turn: int, trip: CostedTrip, free: float) -> float:
        """Return when the truck is fit to load `trip` in this turn, if it is back at `free`."""
        if not self.problem.chained:
            return free
        return clean_by(self.problem, self.truck, self.trips[turn - 1].stops if turn else (), trip.stops, free)

    def _cleaning_before(self, turn: int, earlier: CostedTrip) -> float:
        if turn == len(self.trips) or not self.problem.chained:
            return 0.0
        return cleaning_minutes(self.problem, earlier.stops, self.trips[turn].stops)

    def returns(self, free: float = -math.inf) -> list[float]:
        """Return `free`, and then the soonest return from each trip. Infinite from the first that is too late."""
        times = [free]
        for turn, trip in enumerate(self.trips):
            times.append(self.soonest_begin(turn, trip, times[-1]) + trip.window.minutes)
        return times

    def last_begins(self, until: float = math.inf) -> list[float]:
        """Return the latest that each trip can begin loading with it and all after it on time, and then `until`."""
        times = [until]
        for turn in range(len(self.trips), 0, -1):
            trip = self.trips[turn - 1]
            times.append(latest(trip.window, times[-1] - self._cleaning_before(turn, trip), self.truck.shifts))
        return times[::-1]

    def start(self) -> float | None:
        """Return as early as the truck can start, or later where its hours call for that. None if no start will do."""
        if not (self.trips and self.problem.timed):
            return self.problem.start
        first, home = self.soonest_begin(0, self.trips[0], -math.inf), self.returns()[-1]
        if home == math.inf or (self.truck.single_trip and self.trips[1:]):
            return None
        if within_hours(self.truck, home - first):
            return first
        for until in (home, *(ends for _, ends in self.truck.shifts if ends > home)):
            start = self.last_begins(until)[0]
            if within_hours(self.truck, self.returns(start)[-1] - start):
                return start
        return None

    def nearest_miss(self, trip: CostedTrip) -> tuple[float, float]:
        """Return the minutes late and the minutes past the truck's hours, with one more trip in its best turn.

        Shifts and cleaning do not count here.
        """
        windows = [own.window for own in self.trips]
        before = accumulate(windows, Window.then, initial=ANY_TIME)
        after = [*accumulate(windows[::-1], lambda rest, window: window.then(rest), initial=ANY_TIME)][::-1]
        days = (first.then(trip.window).then(rest) for first, rest in zip(before, after, strict=True))
        return min(((day.late, max(0.0, day.minutes - self.truck.max_minutes)) for day in days), key=sum)

    def window(self) -> Window:
        """Return all the trips as one piece of work, without shifts or cleaning."""
        return reduce(Window.then, (trip.window for trip in self.trips), ANY_TIME)
