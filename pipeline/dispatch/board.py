"""One day on the desk: its problem, and what the checker says of a draft."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count, islice

from feedroute.pipeline.dispatch.draft import Draft, Load, Run
from feedroute.pipeline.extension.solving import Route
from feedroute.pipeline.model.order import Cut
from feedroute.pipeline.model.plan import DayPlan, Trip
from feedroute.pipeline.model.problem_data import Stops
from feedroute.pipeline.planning.loads import loads_on, sensible_way
from feedroute.pipeline.rules.checker import check
from feedroute.pipeline.rules.problem import Problem


class Refusal(Exception):
    """An edit that cannot be made. The message is for the dispatcher."""


class Board:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.index = {order.id: at for at, order in enumerate(problem.orders)}
        self._judged: tuple[Draft, DayPlan] | None = None
        self._cut: tuple[Draft, dict[int, Cut]] | None = None

    def trucks(self, draft: Draft) -> list[str]:
        """The fleet, and any other truck that a stored plan names. A benchmark file always has one to spare."""
        named = [run.truck for run in draft.runs]
        if self.problem.open_fleet:
            return [*dict.fromkeys(named), *spare_names(named, 1)]
        return list(dict.fromkeys([*(truck.id for truck in self.problem.trucks), *named]))

    def judge(self, draft: Draft) -> DayPlan:
        if self._judged is None or self._judged[0] is not draft:
            plan = check(self.problem, draft.as_plan(self.trucks(draft)))
            if (delayed := self._from_now(draft, plan)) != draft:
                plan = check(self.problem, delayed.as_plan(self.trucks(draft)))
            self._judged = draft, plan
        return self._judged[1]

    def draft_of(self, plan: DayPlan, first_key: int = 0, label: str = "") -> Draft:
        """A plan to edit. What is left of an order waits as loads that a truck can take."""
        waiting = tuple(
            replace(entry, tons=load.tons)
            for entry in plan.unserved
            for load in sensible_way(self.problem, self.index[entry.order], entry.tons)
        )
        return Draft.of(replace(plan, unserved=waiting), first_key, label)

    def trips(self, draft: Draft) -> dict[int, Trip]:
        """The checked trip of each run, by the run's key."""
        runs = draft.numbered()
        return {runs[trip.truck, trip.number].key: trip for trip in self.judge(draft).trips}

    def _from_now(self, draft: Draft, plan: DayPlan) -> Draft:
        """The draft with each truck's first trip that is not pinned waiting for `now`. Its later trips follow."""
        if draft.now is None:
            return draft
        soonest, runs, waits = draft.now + self.problem.load_minutes, draft.numbered(), dict[str, Run]()
        for trip in plan.trips:
            if not (run := runs[trip.truck, trip.number]).pinned and (trip.depart or 0) < soonest:
                waits.setdefault(trip.truck, run)
        return draft._replace(
            runs=tuple(r._replace(depart=soonest) if waits.get(r.truck) is r else r for r in draft.runs)
        )

    def of_loads(self, draft: Draft, loads: Sequence[Load]) -> Problem:
        """A problem with an order for each of these loads. Only pinned ones are ready before the draft's `now`."""
        problem = self.problem.part([self.index[load.order] for load in loads], [load.tons for load in loads])
        if "oversize" in self.problem.rules:
            cuts = self._cuts(draft)
            marked = (replace(order, cut=cuts[load.key]) for order, load in zip(problem.orders, loads, strict=True))
            problem = replace(problem, orders=tuple(marked))
        if draft.now is None:
            return problem
        pinned = {load for run in draft.runs if run.pinned for load in run.loads}
        orders = (
            order if load in pinned else replace(order, ready=max(order.ready or 0, draft.now))
            for order, load in zip(problem.orders, loads, strict=True)
        )
        return replace(problem, orders=tuple(orders))

    def _cuts(self, draft: Draft) -> dict[int, Cut]:
        """Which of the draft's loads are full ones, by their keys."""
        if self._cut is None or self._cut[0] is not draft:
            groups = [*(run.loads for run in draft.runs), *((entry.load,) for entry in draft.waiting)]
            routes = [Route(self.stops(loads), tons=[load.tons for load in loads]) for loads in groups]
            marked = zip(draft.loads, loads_on(self.problem, routes), strict=True)
            self._cut = draft, defaultdict(lambda: "rest", {own.key: load.cut for own, load in marked})
        return self._cut[1]

    def stops(self, loads: Sequence[Load]) -> Stops:
        return tuple(self.index[load.order] for load in loads)

    def miles(self, loads: Sequence[Load]) -> float:
        return self.problem.miles(self.stops(loads))

    def roomiest_truck(self, draft: Draft, loads: Sequence[Load], preferred: str | None = None) -> str:
        """Of the trucks in service that may drive such a trip, `preferred` if it has the miles, else that with most."""
        if self.problem.open_fleet:
            return self.trucks(draft)[-1]
        spare = {truck.id: truck.max_miles - self.miles(loads) for truck in self.problem.trucks}
        for run in draft.runs:
            spare[run.truck] = spare.get(run.truck, 0) - self.miles(run.loads)
        alone = self.of_loads(draft, loads)
        ranks = {
            truck.id: (
                alone.allows(range(len(loads)), truck),
                truck.id == preferred and spare[truck.id] >= 0,
                spare[truck.id],
            )
            for truck in self.problem.trucks
            if truck.id not in draft.out_of_service
        }
        if not ranks:
            raise Refusal("No truck is in service.")
        return max(ranks, key=ranks.__getitem__)


def spare_names(taken: Sequence[str], number: int) -> list[str]:
    used = set(taken)
    return list(islice((name for name in map(str, count(1)) if name not in used), number))


def find_run(draft: Draft, key: int, free: bool = True) -> Run:
    run = next((run for run in draft.runs if run.key == key), None)
    if run is None:
        raise Refusal("That trip is no longer in the plan.")
    if free and run.pinned:
        raise Refusal("That trip is pinned. Unpin it first.")
    return run


def find_load(draft: Draft, key: int) -> Load:
    load = next((load for load in draft.loads if load.key == key), None)
    if load is None:
        raise Refusal("That order is no longer in the plan.")
    if any(run.pinned and load in run.loads for run in draft.runs):
        raise Refusal(f"Order {load.order} is on a pinned trip. Unpin it first.")
    return load
