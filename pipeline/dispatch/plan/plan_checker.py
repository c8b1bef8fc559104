"""Checks and costs the working plans of one day, and of its present orders."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, islice

from feedroute.pipeline.dispatch.edit import Refusal
from feedroute.pipeline.dispatch.plan.working_plan import HELD_BACK, KeyedLoad, PlannedTrip, WorkingPlan
from feedroute.pipeline.dispatch.record.cleanings import followed, owes_a_wash
from feedroute.pipeline.dispatch.record.handover import LastDriven
from feedroute.pipeline.dispatch.record.outages import Outages, around_outages, out_for_good
from feedroute.pipeline.extension.solving import Route
from feedroute.pipeline.model.farm import WHY_GONE, id_key
from feedroute.pipeline.model.order import Cut, Order
from feedroute.pipeline.model.plan import DayPlan, Trip, Violation
from feedroute.pipeline.model.problem_data import Stops
from feedroute.pipeline.rules.checker import check
from feedroute.pipeline.rules.cutting import sensible_way
from feedroute.pipeline.rules.flexible import least_tons, within_range
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.search.routes import loads_on


class PlanChecker:
    """`earlier` has each truck as the record of earlier days left it, by the truck's `id_key`."""

    def __init__(
        self,
        problem: Problem,
        outages: Outages | None = None,
        earlier: Mapping[str, LastDriven] | None = None,
    ) -> None:
        self.outages, self.earlier = outages or {}, earlier or {}
        if self.outages:
            problem = replace(
                problem, trucks=tuple(around_outages(t, self.outages, problem.start) for t in problem.trucks)
            )
        self.problem = problem
        self.out_of_service = tuple(truck.id for truck in problem.trucks if out_for_good(self.outages, truck.id))
        self.index = {order.id: at for at, order in enumerate(problem.orders)}
        self.bodies = {} if problem.open_fleet else {truck.id: truck.body for truck in problem.trucks}
        self._least = least_tons(problem)
        self._judged: list[tuple[WorkingPlan, DayPlan, DayPlan]] = []
        self._cut: tuple[WorkingPlan, dict[int, Cut]] | None = None

    def of_problem(self, problem: Problem) -> "PlanChecker":
        """Return a checker for this one's problem with some change. Its trucks have their outages already."""
        other = PlanChecker(problem, earlier=self.earlier)
        other.outages, other.out_of_service = self.outages, self.out_of_service
        return other

    def trucks(self, working: WorkingPlan) -> list[str]:
        """The fleet, and any other truck that a stored plan names. A benchmark file always has one to spare."""
        named = [run.truck for run in working.runs]
        if self.problem.open_fleet:
            return [*dict.fromkeys(named), *spare_names(named, 1)]
        return list(dict.fromkeys([*(truck.id for truck in self.problem.trucks), *named]))

    def judge(self, working: WorkingPlan) -> DayPlan:
        """The last few are remembered, as advice goes back and forth between the working plan and changes to it."""
        if (found := next((own for own in self._judged if own[0] is working), None)) is None:
            plan = working.as_plan(self.trucks(working), self.out_of_service, self.washed_by(working))
            judged = next((own[2] for own in self._judged if own[1] == plan), None)
            found = working, plan, judged or check(self.problem, plan)
        self._judged = [found, *(own for own in self._judged[:2] if own is not found)]
        return found[2]

    def washed_by(self, working: WorkingPlan) -> dict[str, float]:
        """Return each truck that has not been washed since a farm in quarantine, with the time by which it can be."""
        ledger = working.ledger
        if (minutes := self.problem.wash_minutes) is None or self.problem.quarantine_level == math.inf:
            return {}
        after = followed(ledger, self.earlier)
        trucks = {t.id: (self.earlier.get(id_key(t.id), LastDriven()), -math.inf) for t in self.problem.trucks}
        trucks |= {trip.truck: (after[trip.key].after, trip.back) for trip in ledger.trips}
        return {
            name: max(0.0, back + minutes) for name, (own, back) in trucks.items() if owes_a_wash(own, ledger.plan.mill)
        }

    def restricts(self, working: WorkingPlan) -> bool:
        """Whether anything stands in the way of planning the day from its start."""
        held, pinned = any(e.reason == HELD_BACK for e in working.waiting), any(run.pinned for run in working.runs)
        return bool(held or pinned or working.now or working.late or working.ledger.covered or self.out_of_service)

    def new_faults(self, before: WorkingPlan, after: WorkingPlan) -> list[Violation]:
        """The rules that `after` breaks and `before` did not, or breaks by more."""
        known: dict[object, float] = {}
        for fault in self.judge(before).violations:
            known[_about(fault)] = max(fault.amount or 0, known.get(_about(fault), 0))
        return [f for f in self.judge(after).violations if (f.amount or 0) > known.get(_about(f), -1) + 1e-6]

    def to_edit(self, plan: DayPlan, first_key: int = 0, label: str = "") -> WorkingPlan:
        """Make a working plan of a solver's. What is left of an order waits as loads that a truck can take."""
        waiting = tuple(
            replace(entry, tons=load.tons)
            for entry in plan.unserved
            for load in sensible_way(self.problem, self.index[entry.order], entry.tons)
        )
        return WorkingPlan.of(replace(plan, unserved=waiting), first_key, label)

    def trips(self, working: WorkingPlan) -> dict[int, Trip]:
        """The checked trip of each run, by the run's key."""
        runs = working.numbered()
        return {runs[trip.truck, trip.number].key: trip for trip in self.judge(working).trips}

    def of_loads(self, working: WorkingPlan, loads: Sequence[KeyedLoad]) -> Problem:
        """A problem with an order for each of these loads. It starts at the working plan's `now`."""
        problem = self.problem.part([self.index[load.order] for load in loads], [load.tons for load in loads])
        if "oversize" in self.problem.rules:
            cuts = self._cuts(working)
            marked = (replace(order, cut=cuts[load.key]) for order, load in zip(problem.orders, loads, strict=True))
            problem = replace(problem, orders=tuple(marked))
        if self.problem.waits_for:
            problem = replace(problem, orders=tuple(self._after_the_others(working, loads, problem.orders)))
        return problem if working.now is None else replace(problem, start=max(problem.start, working.now))

    def may_wait(self, order: str) -> bool:
        return not self._least[at := self.index[order]] and self.problem.orders[at].most > 0

    def at_planned_tons(self, working: WorkingPlan) -> Problem:
        """With each flexible order at the tons of its loads, within its range. A loaded one waits for none."""
        if not self.problem.flexible:
            return self.problem
        problem = within_range(self.problem, {id_key(name): tons for name, tons in working.tons().items()})
        loaded = working.ledger.covered if problem.waits_for else {}
        return replace(problem, orders=tuple(replace(o, after="") if o.id in loaded else o for o in problem.orders))

    def _after_the_others(
        self, working: WorkingPlan, loads: Sequence[KeyedLoad], orders: Sequence[Order]
    ) -> Iterator[Order]:
        """An order that comes after one on a pinned trip gets there no sooner."""
        own, arrivals = {load.key for load in loads}, dict[str, float]()
        pinned = [run.key for run in working.runs if run.pinned and run.loads[0].key not in own]
        if pinned and any(order.after for order in orders):
            trips = self.trips(working)
            for stop in (stop for key in pinned for stop in trips[key].stops):
                arrivals[stop.order] = max(stop.arrive or 0, arrivals.get(stop.order, 0))
        for order in orders:
            due = arrivals.get(order.after)
            yield order if due is None else replace(order, earliest=max(due, order.earliest or 0))

    def _cuts(self, working: WorkingPlan) -> dict[int, Cut]:
        """Which of the working plan's loads are full ones, by their keys."""
        if self._cut is None or self._cut[0] is not working:
            groups = [*(run.loads for run in working.runs), *((entry.load,) for entry in working.waiting)]
            routes = [Route(self.stops(loads), tons=[load.tons for load in loads]) for loads in groups]
            marked = zip(working.loads, loads_on(self.at_planned_tons(working), routes), strict=True)
            self._cut = working, defaultdict(lambda: "rest", {own.key: load.cut for own, load in marked})
        return self._cut[1]

    def stops(self, loads: Sequence[KeyedLoad]) -> Stops:
        return tuple(self.index[load.order] for load in loads)

    def miles(self, loads: Sequence[KeyedLoad]) -> float:
        return self.problem.miles(self.stops(loads))

    def roomiest_truck(self, working: WorkingPlan, loads: Sequence[KeyedLoad], preferred: str | None = None) -> str:
        """Of the trucks in service that may drive such a trip, `preferred` if it has the miles, else that with most."""
        if self.problem.open_fleet:
            return self.trucks(working)[-1]
        spare = {truck.id: truck.max_miles - self.miles(loads) for truck in self.problem.trucks}
        for run in working.runs:
            miles = run.recorded.miles if run.recorded else self.miles(run.loads)
            spare[run.truck] = spare.get(run.truck, 0) - miles
        alone = self.of_loads(working, loads)
        ranks = {
            truck.id: (
                alone.allows(range(len(loads)), truck),
                truck.id == preferred and spare[truck.id] >= 0,
                spare[truck.id],
            )
            for truck in self.problem.trucks
            if truck.id not in self.out_of_service
        }
        if not ranks:
            raise Refusal("No truck is in service.")
        return max(ranks, key=ranks.__getitem__)


def _about(fault: Violation) -> object:
    return fault.rule, fault.order or fault.truck


def spare_names(taken: Sequence[str], number: int) -> list[str]:
    used = set(taken)
    return list(islice((name for name in map(str, count(1)) if name not in used), number))


def find_run(working: WorkingPlan, key: int, free: bool = True) -> PlannedTrip:
    run = next((run for run in working.runs if run.key == key), None)
    if run is None:
        raise Refusal("That trip is no longer in the plan.")
    if free and run.pinned:
        raise Refusal(f"That trip is {_how_to_free(run)}")
    return run


def find_stop(working: WorkingPlan, key: int) -> tuple[PlannedTrip, int]:
    """Return the run that has the load `key`, and the load's place on it."""
    for run in working.runs:
        for place, load in enumerate(run.loads):
            if load.key == key:
                return run, place
    raise Refusal("That order is on no trip. Put it on the trip that took it first.")


def find_load(working: WorkingPlan, key: int) -> KeyedLoad:
    load = next((load for load in working.loads if load.key == key), None)
    if load is None:
        raise Refusal("That order is no longer in the plan.")
    if any(entry.load == load and entry.message == WHY_GONE for entry in working.waiting):
        raise Refusal(WHY_GONE)
    if run := next((run for run in working.runs if run.pinned and load in run.loads), None):
        raise Refusal(f"The trip of order {load.order} is {_how_to_free(run)}")
    return load


def _how_to_free(run: PlannedTrip) -> str:
    return "loaded. If it is not, mark it so first." if run.loaded else "pinned. Unpin it first."
