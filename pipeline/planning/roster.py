"""Trips on trucks, kept valid while they are changed."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import Self

from feedroute.pipeline.extension.solving import Route
from feedroute.pipeline.model.problem_data import MILL, Stops
from feedroute.pipeline.rules import timing, trip_rules, truck_day
from feedroute.pipeline.rules.after import with_waits
from feedroute.pipeline.rules.cleaning import clean_by, cleaning_minutes
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.timetable import Duty, timetable

Day = tuple[Stops, ...]
_TRUCKS_TRIED = 24
_PLACES_TRIED = 12
_LATE_SHARE = 8
_DAYS_REMEMBERED = 20_000


class Roster:
    """Each truck's trips in the order driven. Pinned trips are never changed or moved."""

    def __init__(self, problem: Problem, pinned: Sequence[Day] = ()) -> None:
        self.problem = problem
        self.days: list[Day] = [()] * len(problem.trucks)
        self.spare = [truck.max_miles for truck in problem.trucks]
        self.place: dict[int, tuple[int, Stops]] = {}
        self.miles = 0.0
        self._days: dict[Day, tuple[float, list[tuple[timing.Window, timing.Window]]]] = {}
        self._chains: dict[tuple[int, Day], tuple[float, list[float], list[float]]] = {}
        self.pinned = frozenset(trip for day in pinned for trip in day)
        for truck, day in enumerate(pinned):
            self.set_day(truck, day)

    def copy(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), days=list(self.days), spare=list(self.spare), place=dict(self.place))
        return twin

    @property
    def trips(self) -> list[Stops]:
        return [trip for day in self.days for trip in day]

    @property
    def left_out(self) -> list[int]:
        return [order for order in range(len(self.problem.orders)) if order not in self.place]

    @classmethod
    def of(cls, problem: Problem, routes: Iterable[Route]) -> Self:
        """Routes of whole orders, on the trucks that they name."""
        roster, days = cls(problem), {truck.id: list[Stops]() for truck in problem.trucks}
        for route in routes:
            days[str(route.truck)].append(tuple(route.orders))
        for truck, day in enumerate(days.values()):
            roster.set_day(truck, tuple(day))
        return roster

    def routes(self) -> list[Route]:
        return [
            Route(trip, truck.id) for truck, day in zip(self.problem.trucks, self.days, strict=True) for trip in day
        ]

    def set_day(self, truck: int, day: Day) -> None:
        facts, place = self.problem.facts, self.place
        for trip in self.days[truck]:
            self.miles -= facts(trip).miles
            for order in trip:
                if order in place and place[order][0] == truck:
                    del place[order]
        self.days[truck] = day
        miles = sum(facts(trip).miles for trip in day)
        self.miles += miles
        self.spare[truck] = self.problem.trucks[truck].max_miles - miles
        place.update((order, (truck, trip)) for trip in day for order in trip)

    def without(self, truck: int, trips: Sequence[Stops]) -> Day:
        return tuple(trip for trip in self.days[truck] if trip not in trips)

    def suits(self, truck: int, trip: Stops) -> bool:
        """Whether the truck is of a kind that may drive the trip."""
        return bool(self.problem.facts(trip).kinds >> self.problem.kind_of[truck] & 1)

    def slotted(self, truck: int, day: Day, trip: Stops, any_miles: bool = False) -> Day | None:
        """`day` with `trip` added in its slot, or None if it fits nowhere."""
        at = self.slot(truck, day, trip, any_miles)
        return None if at is None else (*day[:at], trip, *day[at:])

    def slot(self, truck: int, day: Day, trip: Stops, any_miles: bool = False) -> int | None:
        """The place in `day` at which the truck can drive `trip` too, and gets home soonest."""
        problem, limits = self.problem, self.problem.trucks[truck]
        if not self.suits(truck, trip):
            return None
        if problem.chained:
            return self._slot_in_chain(truck, day, trip, any_miles)
        miles, window, _ = problem.facts(trip)
        used, gaps = self._measured(day)
        if not (any_miles or trip_rules.within_miles(limits, used + miles)):
            return None
        if not problem.timed:
            return len(day)
        best = None
        for at, (before, after) in enumerate(gaps):
            free = before.earliest + before.minutes
            if free > window.latest + timing.INSTANT:
                break
            if max(free, window.earliest) + window.minutes <= after.latest + timing.INSTANT:
                whole = before.then(window).then(after)
                rank = (round(whole.earliest + whole.minutes, 3), -whole.latest, -at)
                if trip_rules.in_time(limits, whole) and (best is None or rank < best):
                    best = rank
        return None if best is None else -best[2]

    def _slot_in_chain(self, truck: int, day: Day, trip: Stops, any_miles: bool) -> int | None:
        """The place that adds the least cleaning and waiting, and of those the first."""
        problem, limits = self.problem, self.problem.trucks[truck]
        key = (~truck if limits.last else problem.kind_of[truck], day)
        if key not in self._chains:
            if len(self._chains) > _DAYS_REMEMBERED:
                self._chains.clear()
            times = truck_day.returns(problem, limits, day), truck_day.last_begins(problem, limits, day)
            self._chains[key] = sum(problem.facts(other).miles for other in day), *times
        (used, frees, lasts), (miles, window, _) = self._chains[key], problem.facts(trip)
        if (day and limits.single_trip) or not (any_miles or trip_rules.within_miles(limits, used + miles)):
            return None
        places = []
        for at, free in enumerate(frees):
            if free > window.latest + timing.INSTANT:
                break
            if max(free, window.earliest) + window.minutes <= lasts[at] + timing.INSTANT:
                before, after = day[at - 1] if at else (), day[at] if at < len(day) else ()
                second = cleaning_minutes(problem, trip, after) if after else 0
                begin = timing.soonest(window, clean_by(problem, limits, before, trip, free), limits.shifts)
                if begin < math.inf and begin + window.minutes + second <= lasts[at] + timing.INSTANT:
                    places.append((begin - max(free, problem.start) + second, at))
        for _, at in sorted(places):
            longer = (*day[:at], trip, *day[at:])
            if limits.max_minutes == math.inf or truck_day.day_start(problem, limits, longer) is not None:
                return at
        return None

    def queue(self) -> list[Stops]:
        """Take off the trips that waiting for a bay or for another order makes late, the first first. Returns them."""
        gone: list[Stops] = []
        while self.problem.interlocked:
            gone += self._without_orphans()
            if not (late := sorted(self._late())):
                break
            # One trip less may put the later ones right. Where very many are late, trying each would take too long.
            for _, truck, trip in late[: 1 + len(late) // _LATE_SHARE]:
                if trip in self.days[truck]:
                    gone += self._take_off(truck, trip)
        return gone

    def _without_orphans(self) -> list[Stops]:
        """An order does not go without the one that it comes after."""
        gone: list[Stops] = []
        while orphans := [
            order
            for order, loads in self.problem.waits_for.items()
            if order in self.place
            and self.place[order][1] not in self.pinned
            and not all(load in self.place for load in loads)
        ]:
            gone += (tuple(self.remove(order)) for order in orphans if order in self.place)
        return gone

    def _take_off(self, truck: int, trip: Stops) -> list[Stops]:
        """Without the trip, the one after it may need a flush that there is no time for. Then more go."""
        gone = [trip]
        while not self.can_drive(truck, day := self.without(truck, gone)) and not self.pinned.issuperset(day):
            gone.append(next(other for other in reversed(day) if other not in self.pinned))
        self.set_day(truck, day)
        return gone

    def _late(self) -> Iterator[tuple[float, int, Stops]]:
        duties = list(map(Duty, self.problem.trucks, self.days))
        problem, stuck = with_waits(self.problem, duties)
        if problem is not self.problem:
            stuck |= {at for at in self.place if timing.lateness(problem.orders[at], problem.orders[at].earliest or 0)}
        yield from ((0, *self.place[order]) for order in stuck if self.place[order][1] not in self.pinned)
        if problem is self.problem and not problem.has_queue:
            return
        for truck, (duty, begins) in enumerate(zip(duties, timetable(problem, duties), strict=True)):
            for trip, begin in zip(duty.trips, begins, strict=True):
                window = problem.facts(trip).window
                on_time = max(window.late, timing.soonest(window, begin, duty.truck.shifts) - begin) <= timing.INSTANT
                if trip not in self.pinned and not (
                    on_time and trip_rules.within_hours(duty.truck, begin + window.minutes - begins[0])
                ):
                    yield begin, truck, trip

    def can_drive(self, truck: int, day: Day) -> bool:
        """Whether the truck can drive these trips in this order, if it never waits for a bay."""
        limits, (miles, gaps) = self.problem.trucks[truck], self._measured(day)
        within = trip_rules.within_miles(limits, miles) and trip_rules.in_time(limits, gaps[-1][0])
        within = within and not (self.problem.chained and truck_day.day_start(self.problem, limits, day) is None)
        return within and all(self.suits(truck, trip) for trip in day)

    def _measured(self, day: Day) -> tuple[float, list[tuple[timing.Window, timing.Window]]]:
        """A day's miles, and for each gap between its trips, the work before it and after it."""
        if day not in self._days:
            if len(self._days) > _DAYS_REMEMBERED:
                self._days.clear()
            facts = [self.problem.facts(trip) for trip in day]
            windows = [fact.window for fact in facts if self.problem.timed]
            before = accumulate(windows, timing.Window.then, initial=timing.ANY_TIME)
            after = [*accumulate(windows[::-1], lambda rest, window: window.then(rest), initial=timing.ANY_TIME)]
            self._days[day] = sum(fact.miles for fact in facts), list(zip(before, after[::-1], strict=True))
        return self._days[day]

    def add_trip(self, trip: Stops, trucks: Iterable[int] | None = None) -> bool:
        """Put the trip on the first of `trucks` that takes it; by default, on the one with the most miles to spare."""
        if trucks is None:
            need = self.problem.facts(trip).miles - trip_rules.INCH
            roomy = [truck for truck, spare in enumerate(self.spare) if spare >= need]
            trucks = sorted(roomy, key=self.spare.__getitem__, reverse=True)
        for truck in trucks:
            if (day := self.slotted(truck, self.days[truck], trip)) is not None:
                self.set_day(truck, day)
                return True
        return False

    def remove(self, order: int) -> list[int]:
        """Take an order off its trip. Returns it, with the rest of the trip if that cannot stand alone."""
        truck, trip = self.place[order]
        others, rest = self.without(truck, [trip]), tuple(stop for stop in trip if stop != order)
        day = self.slotted(truck, others, rest) if rest else None
        self.set_day(truck, others if day is None else day)
        return list(trip) if day is None else [order]

    def insertions(self, order: int) -> Iterator[tuple[float, int, Stops, Stops]]:
        """Ways to add an order to a nearby trip or a new one: added miles, truck, the trip before and after."""
        problem, rows = self.problem, self.problem.rows
        near = dict.fromkeys(self.place[other] for other in problem.neighbours[order] if other in self.place)
        for truck, trip in near:
            if trip in self.pinned or (problem.split_orders and self._has_other_part(trip, order)):
                continue
            if not problem.ordered and problem.symmetric and len(trip) == 1:
                places: Iterable[int] = (1,)
            else:
                places = range(len(trip) + 1)
            ends = (MILL, *trip, MILL)
            for at in places:
                added = rows[ends[at]][order] + rows[order][ends[at + 1]] - rows[ends[at]][ends[at + 1]]
                yield added, truck, trip, (*trip[:at], order, *trip[at:])
        yield rows[MILL][order] + rows[order][MILL], 0, (), (order,)

    def _has_other_part(self, trip: Stops, order: int) -> bool:
        return any(self.problem.orders[stop].id == self.problem.orders[order].id for stop in trip)

    def insert(self, order: int) -> bool:
        """Add an order where it costs the fewest miles. Its trip changes trucks if it has to."""
        most_spare, tried = max(self.spare) + trip_rules.INCH, 0
        for added, truck, old, new in sorted(self.insertions(order)):
            if added > most_spare:
                break
            if (tried < _PLACES_TRIED or not old) and self.problem.facts(new).kinds:
                tried += 1
                if self.replace_trip(truck, old, new):
                    return True
        return False

    def replace_trip(self, truck: int, old: Stops, new: Stops) -> bool:
        if not old:
            return self.add_trip(new)
        others = self.without(truck, [old])
        if (day := self.slotted(truck, others, new)) is not None:
            self.set_day(truck, day)
            return True
        need = self.problem.facts(new).miles - trip_rules.INCH
        roomy = [other for other, spare in enumerate(self.spare) if spare >= need and other != truck]
        if self.add_trip(new, roomy[:_TRUCKS_TRIED]):
            self.set_day(truck, others)
            return True
        return False
