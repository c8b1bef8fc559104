"""Improves on trips that drivers already hold, where a change must be worth the trouble. Orders ride whole here."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from feedroute.pipeline.extension.solving import Request
from feedroute.pipeline.rules.problem import CostedTrip, Problem
from feedroute.pipeline.search.annealing import anneal
from feedroute.pipeline.search.insertion import insert_whole, with_load
from feedroute.pipeline.search.objectives import Objective
from feedroute.pipeline.search.repair import first_on_time, make_drivable
from feedroute.pipeline.search.schedule import Schedule

# Each truck's trips in turn.
Days = Sequence[tuple[CostedTrip, ...]]
# Rounds of the search for each order. More gained under 0.1% on days of 130 orders.
_ROUNDS = 12


class Steady(Objective):
    """Each trip that differs from `held`, the trucks' days as they stand, costs `toll` miles."""

    def __init__(self, problem: Problem, held: Days, toll: float) -> None:
        super().__init__(problem)
        self.held, self.toll = held, toll
        self.home = {order: (truck, trip) for truck, day in enumerate(held) for trip in day for order in trip.stops}

    def miles(self, schedule: Schedule) -> float:
        touched = 0
        for old, day in zip(self.held, schedule.days, strict=True):
            if old != day.trips:
                touched += sum(trip not in day.trips for trip in old)
                touched += sum(self.home.keys().isdisjoint(trip.stops) for trip in day.trips)
        return schedule.miles + self.toll * touched

    def tidy(self, schedule: Schedule) -> None:
        """Send a trip that was taken apart and put together again back to its truck, as it was."""
        for truck, day in enumerate(schedule.days):
            for trip in day.trips if day.trips != self.held[truck] else ():
                home, old = self.home.get(trip.stops[0], (truck, trip))
                same = (home, old) != (truck, trip) and set(old.stops) == set(trip.stops)
                if same and old.miles <= trip.miles + self.toll:
                    _move(schedule, truck, trip, home, old)

    def ancestors(self, schedule: Schedule) -> dict[CostedTrip, tuple[int, CostedTrip]]:
        """Return for each trip the held one that it continues, with its truck. The most tons in common decide."""
        shared = defaultdict[tuple[CostedTrip, tuple[int, CostedTrip]], float](float)
        for order, [ride] in sorted(schedule.rides.items()):
            if home := self.home.get(order):
                shared[ride.trip, home] += ride.tons + (1e-6 if home[0] == ride.truck else 0)
        found, taken = dict[CostedTrip, tuple[int, CostedTrip]](), set[tuple[int, CostedTrip]]()
        for trip, home in sorted(shared, key=lambda pair: -shared[pair]):
            if trip not in found and home not in taken:
                found[trip] = home
                taken.add(home)
        return found


def replan_steadily(empty: Schedule, goal: Steady, fresh: Days, request: Request) -> Schedule:
    """`empty` has the pinned trips. `fresh` is a plan made without regard to those held, to borrow from."""
    problem, schedule = empty.problem, _as_far_as_allowed(empty, goal.held)
    kept = [day.trips for day in schedule.days]
    for order in sorted(schedule.left, key=lambda order: (goal.level[order], -problem.orders[order].tons, order)):
        schedule = first_on_time(with_load(schedule, problem.whole_loads[order]), schedule)
    schedule = _borrowed(schedule, fresh, goal)
    if empty.left:
        rounds = 100 + _ROUNDS * len(problem.orders) * (4 if schedule.left else 1)
        schedule = _borrowed(anneal(schedule, request, rounds, objective=goal, insert=insert_whole), fresh, goal)
    schedule = _borrowed(_or_all_of(schedule, fresh, goal), kept, goal, ties=True)
    return _in_the_old_order(_or_all_of(schedule, kept, goal, ties=True), goal)


def _as_far_as_allowed(empty: Schedule, held: Days) -> Schedule:
    """The held trips, less those that break a rule. One that only its own truck cannot drive tries the others."""
    schedule = empty.copy()
    for truck, trips in enumerate(held):
        schedule.set_trips(truck, trips)
    for trip in make_drivable(schedule):
        trial = schedule.copy()
        if schedule.rides.keys().isdisjoint(trip.stops) and trial.add_trip(trip) and trial.on_time():
            schedule = trial
    return schedule


def _borrowed(schedule: Schedule, other: Days, goal: Steady, ties: bool = False) -> Schedule:
    """Take over each group of the other plan's trips that is better than the trips which it would replace."""
    trucks = {trip: truck for truck, day in enumerate(other) for trip in day}
    for ours, theirs in list(_differences(schedule, trucks)):
        trial, freed = schedule.copy(), [_truck_of(schedule, trip) for trip in ours]
        for truck, trip in zip(freed, ours, strict=True):
            trial.set_day(truck, trial.days[truck].without(trip))
        for trip in theirs:
            homes = [goal.home[order][0] for order in trip.stops if order in goal.home]
            if not trial.add_trip(trip, [*homes, *freed]):
                trial.add_trip(trip)
        if _better(trial, schedule, goal, ties) and all(trial.days[t].drivable() for t in freed) and trial.on_time():
            schedule = trial
    return schedule


def _or_all_of(schedule: Schedule, other: Days, goal: Steady, ties: bool = False) -> Schedule:
    whole = schedule.copy()
    for truck, trips in enumerate(other):
        whole.set_trips(truck, trips)
    usable = whole.drivable() and whole.pinned <= set(whole.trips)
    return whole if usable and _better(whole, schedule, goal, ties) else schedule


def _better(trial: Schedule, schedule: Schedule, goal: Steady, ties: bool) -> bool:
    return goal.of(trial) <= goal.of(schedule) if ties else goal.of(trial) < goal.of(schedule)


def _truck_of(schedule: Schedule, trip: CostedTrip) -> int:
    return schedule.rides[trip.stops[0]][0].truck


def _differences(
    schedule: Schedule, theirs: dict[CostedTrip, int]
) -> Iterator[tuple[list[CostedTrip], list[CostedTrip]]]:
    """Yield the smallest groups of our trips and theirs that share orders only with each other."""
    plans = [{order: trip for trip in own for order in trip.stops} for own in (schedule.trips, theirs)]
    seen = set[int]()
    for first, trip in plans[1].items():
        if first in seen or (plans[0].get(first) is trip and _truck_of(schedule, trip) == theirs[trip]):
            continue
        orders, groups = [first], (list[CostedTrip](), list[CostedTrip]())
        for order in orders:
            seen.add(order)
            for plan, group in zip(plans, groups, strict=True):
                if order in plan and plan[order] not in group:
                    group.append(plan[order])
                    orders += plan[order].stops
        if schedule.pinned.isdisjoint(groups[0]):
            yield groups


def _in_the_old_order(schedule: Schedule, goal: Steady) -> Schedule:
    """Give a changed trip the truck, and the turn in its day, of the trip that it continues."""
    ancestors = goal.ancestors(schedule)
    for trip, (home, _) in ancestors.items():
        trial, truck = schedule.copy(), _truck_of(schedule, trip)
        moved = truck != home and _move(trial, truck, trip, home, trip)
        if moved and goal.of(trial) <= goal.of(schedule) and trial.on_time():
            schedule = trial

    def old_turn(truck: int, trip: CostedTrip) -> int:
        home, old = ancestors.get(trip, (-1, trip))
        return goal.held[truck].index(old) if home == truck else len(goal.held[truck])

    days = [day.with_trips(sorted(day.trips, key=lambda t: old_turn(at, t))) for at, day in enumerate(schedule.days)]
    for trucks in (range(len(days)), *([truck] for truck in range(len(days)))):
        trial = schedule.copy()
        changed = [at for at in trucks if days[at].trips != schedule.days[at].trips and days[at].drivable()]
        for truck in changed:
            trial.set_day(truck, days[truck])
        if changed and trial.on_time():
            schedule = trial
    return schedule


def _move(schedule: Schedule, truck: int, trip: CostedTrip, to: int, as_trip: CostedTrip) -> bool:
    rest = schedule.days[truck].without(trip)
    day = (rest if to == truck else schedule.days[to]).adding(as_trip)
    if day is None or trip in schedule.pinned or not rest.drivable():
        return False
    schedule.set_day(truck, rest)
    schedule.set_day(to, day)
    return True
