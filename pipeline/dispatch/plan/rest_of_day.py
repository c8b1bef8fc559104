"""What is left to plan: the loads that are not loaded, on trucks as their loaded trips leave them."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count

from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.working_plan import HELD_BACK, KeyedLoad, PlannedTrip, Waiting, WorkingPlan
from feedroute.pipeline.model.plan import Trip
from feedroute.pipeline.model.problem_data import Stops
from feedroute.pipeline.model.truck import LastTrip, Truck
from feedroute.pipeline.planning.no_room import no_room
from feedroute.pipeline.planning.reasons import Impossible
from feedroute.pipeline.planning.settled import may_wait_last
from feedroute.pipeline.rules.cleaning import left_by
from feedroute.pipeline.rules.problem import CostedTrip, Problem
from feedroute.pipeline.rules.supply_check import loadings_of
from feedroute.pipeline.search.schedule import Schedule
from feedroute.pipeline.search.steady import Days
from feedroute.pipeline.search.supply.plans import Timed


class RestOfDay:
    """`problem` has an order for each of `loads`. `empty` holds the trips that are pinned, or among `staying`."""

    def __init__(self, checker: PlanChecker, working: WorkingPlan, staying: Collection[int] = ()) -> None:
        self.checker, self.working, self._trips = checker, working, checker.trips(working)
        trucks = {truck.id: truck for truck in checker.problem.trucks if truck.id not in checker.out_of_service}
        fixed = [run for run in working.runs if run.pinned or run.key in staying]
        self.past = [run for run in fixed if run.loaded or run.truck not in trucks]
        self.fixed = [run for run in fixed if not run.loaded and run.truck in trucks]
        self.held = [entry for entry in working.waiting if entry.reason == HELD_BACK]
        settled = {load.key for run in self.past for load in run.loads} | {entry.load.key for entry in self.held}
        self.loads = [load for load in working.loads if load.key not in settled]
        self._number = {load.key: at for at, load in enumerate(self.loads)}
        self._unwashed = checker.washed_by(working)
        self.problem = self._problem(trucks.values())
        self.empty = Schedule(self.problem, self.days(self.fixed))

    def stops(self, run: PlannedTrip) -> Stops:
        return tuple(self._number[load.key] for load in run.loads)

    def trip(self, run: PlannedTrip) -> CostedTrip:
        return self.problem.costed(self.problem.whole(self.stops(run)))

    def number(self, load: KeyedLoad) -> int | None:
        return self._number.get(load.key)

    def days(self, runs: Sequence[PlannedTrip]) -> Days:
        """Those of the runs that are still to load, by truck."""
        days = defaultdict[str, list[CostedTrip]](list)
        for run in (run for run in runs if run.loads[0].key in self._number):
            days[run.truck].append(self.trip(run))
        return [tuple(days[truck.id]) for truck in self.problem.trucks]

    def timed(self, runs: Sequence[PlannedTrip], trips: Mapping[int, Trip] | None = None) -> list[Timed]:
        """Those of the runs that are still to load, in the order of their times in `trips`, or else in the plan."""
        trucks, trips = {truck.id: at for at, truck in enumerate(self.problem.trucks)}, trips or self._trips
        own = (run for run in runs if run.loads[0].key in self._number and run.truck in trucks)
        return sorted(Timed(self._begin(trips[run.key]), trucks[run.truck], self.stops(run)) for run in own)

    def like(self, other: WorkingPlan) -> Days:
        """The trips of another working plan, as far as it cuts the orders into the same loads."""
        fixed = {run.key: run for run in self.fixed}
        taken, free = {load for run in self.fixed for load in run.loads}, defaultdict[object, list[KeyedLoad]](list)
        for load in (load for load in self.loads if load not in taken):
            free[load.order, round(load.tons, 6)].append(load)
        runs = []
        for run in (run for run in other.runs if not run.loaded):
            if run.key in fixed and run.pinned:
                runs.append(fixed[run.key])
            elif all(twins := [free[load.order, round(load.tons, 6)] for load in run.loads]) and not run.pinned:
                loads = tuple(own.pop() for own in twins if own)
                if len(loads) == len(run.loads):
                    runs.append(run._replace(loads=loads))
        return self.days(runs)

    def as_working_plan(self, schedule: Schedule, keys: Mapping[Stops, int]) -> WorkingPlan:
        """`keys` has the key of the run that a trip continues."""
        fixed, new_keys = {self.stops(run): run for run in self.fixed}, count(self.working.next_key)
        runs = [
            fixed.get(stops)
            or PlannedTrip(
                keys[stops] if stops in keys else next(new_keys), day.truck.id, tuple(self.loads[at] for at in stops)
            )
            for day in schedule.days
            for stops in (trip.stops for trip in day.trips)
        ]
        return self.working._replace(runs=(*self.past, *runs), waiting=(*self.held, *self._waiting(schedule)))

    def _waiting(self, schedule: Schedule) -> Iterable[Waiting]:
        # What no truck could do is told against the trucks' whole limits, not against what is left of them.
        fleet = self.checker.problem.trucks
        in_service = tuple(truck for truck in fleet if truck.id not in self.checker.out_of_service)
        for_any, for_those_left = (Impossible(replace(self.problem, trucks=own)) for own in (fleet, in_service))
        for at in range(len(self.loads)):
            if at not in schedule.rides:
                why = (for_any.reason(at) and for_those_left.reason(at)) or no_room(schedule, at)
                yield Waiting(self.loads[at], why.reason, why.message)

    def _problem(self, in_service: Iterable[Truck]) -> Problem:
        problem = self.checker.of_loads(self.working, self.loads)
        orders = list(may_wait_last(problem.orders, [not self.checker.may_wait(load.order) for load in self.loads]))
        for run in (run for run in self.fixed if run.pinned):
            stops, trip = self.stops(run), self._trips[run.key]
            for at in stops:
                orders[at] = replace(orders[at], deadline=None)
            # A window with no slack holds the trip at its time.
            orders[stops[0]] = replace(orders[stops[0]], ready=self._begin(trip), deadline=trip.stops[0].arrive)
        begun = tuple(self._begin(self._trips[run.key]) for run in self.past)
        problem = replace(problem, orders=tuple(orders), bays_held=begun)
        if problem.production:
            taken = (own for run in self.past for own in loadings_of(self._trips[run.key], problem.load_minutes))
            runs, since = self.checker.judge(self.working).production or (), self.working.past_until
            problem = replace(problem, production=problem.production.continuing(runs, since).after(taken))
        trucks = tuple(map(self._as_left, in_service))
        if not (problem.timed or self.checker.problem.timed):
            # Where no rule reads the clock, it does not matter when a truck is back, and planning is far quicker.
            trucks = tuple(replace(truck, last=None) for truck in trucks)
        return replace(problem, trucks=trucks or (replace(problem.trucks[0], max_miles=-1),))

    def _as_left(self, truck: Truck) -> Truck:
        if own := [run for run in self.past if run.truck == truck.id]:
            trips = [self._trips[run.key] for run in own]
            last = left_by(self.checker.problem, self.checker.stops(own[-1].loads), trips[-1].back or 0)
            last = replace(last, quarantined=True) if truck.id in self._unwashed else last
            truck = replace(truck, last=last, max_miles=max(0, truck.max_miles - sum(trip.miles for trip in trips)))
            if (ends := self._begin(trips[0]) + truck.max_minutes) < math.inf:
                shifts = tuple((first, min(end, ends)) for first, end in truck.shifts or [(0, ends)] if first < ends)
                truck = replace(truck, shifts=shifts or ((0, 0),), max_minutes=math.inf)
        if (late := dict(self.working.late).get(truck.id)) is not None:
            last = truck.last or LastTrip(late)
            truck = replace(truck, last=replace(last, back=max(late, last.back)))
        return truck

    def _begin(self, trip: Trip) -> float:
        return (trip.depart or 0) - self.checker.problem.load_minutes
