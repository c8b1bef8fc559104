"""The edits that a dispatcher can make. None of them judges: an edit that breaks a rule is made, and shown."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from feedroute.pipeline.dispatch.edit import Edit, Minutes, Refusal
from feedroute.pipeline.dispatch.plan.loading import unload_from
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker, find_load, find_run
from feedroute.pipeline.dispatch.plan.working_plan import (
    HELD_BACK,
    NOT_PLACED,
    KeyedLoad,
    PlannedTrip,
    Waiting,
    WorkingPlan,
)
from feedroute.pipeline.display import say

# A trip that is dropped this much later than its truck is free is meant to wait.
_MEANT_MINUTES = 45


class MoveOrder(Edit):
    """Onto `trip` at `place` (by default the best one), or onto a new trip, on `truck` if that is given.

    A new trip goes before the truck's trip `before`, or where its day is at `minutes`, or else last.
    """

    action: Literal["move"] = "move"
    load: int
    trip: int | None = None
    place: Annotated[int, Field(ge=0)] | None = None
    truck: str | None = None
    before: int | None = None
    minutes: Minutes | None = None

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        load = find_load(working, self.load)
        if self.trip is None:
            moved = with_new_run(checker, working.without([load.key]), [load], self.truck, working.next_key)
            before = _trip_at(checker, working, moved.runs[-1], self.minutes, self.before)
            return _placed(moved, moved.runs[-1], before)._replace(label=f"Order {load.order} put on a new trip")
        target = find_run(working, self.trip)
        others = tuple(other for other in target.loads if other != load)
        place = best_place(checker, working, others, load) if self.place is None else self.place
        changed = target._replace(loads=(*others[:place], load, *others[place:]))
        rest = working.without([load.key]) if others else working
        runs = tuple(changed if run.key == target.key else run for run in rest.runs)
        verb = "reordered" if load in target.loads else f"moved to truck {target.truck}"
        return rest._replace(runs=runs, label=f"Order {load.order} {verb}")


class MoveTrip(Edit):
    """Onto `truck`, before its trip `before`, or to leave at about `minutes`, or by default at the end of its day."""

    action: Literal["move_trip"] = "move_trip"
    trip: int
    truck: str
    before: int | None = None
    minutes: Minutes | None = None

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        moved = find_run(working, self.trip)._replace(truck=in_service(checker, working, self.truck), depart=None)
        placed = _placed(
            working.not_held(moved.key), moved, _trip_at(checker, working, moved, self.minutes, self.before)
        )
        clock = checker.problem.clock.text
        depart, label = checker.trips(placed)[moved.key].depart or 0, f"Trip moved to truck {self.truck}"
        if self.minutes is not None and self.minutes > depart + _MEANT_MINUTES:
            wanted = 5 * round(self.minutes / 5)
            pinned = placed.with_run(moved._replace(pinned=True, depart=wanted))
            if not checker.new_faults(placed, pinned):
                return pinned._replace(label=say.that("{}, pinned to leave at {}", label, clock(wanted)))
        return placed._replace(label=say.that("{}, leaving at {}", label, clock(depart)))


class Hold(Edit):
    """Hold an order back, or release it for the next re-plan."""

    action: Literal["hold"] = "hold"
    load: int
    held: bool = True

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        load = find_load(working, self.load)
        why = (HELD_BACK, "Held back by the dispatcher.") if self.held else NOT_PLACED
        rest = working.without([load.key])
        label = f"Order {load.order} {'held back' if self.held else 'released'}"
        return rest._replace(waiting=(*rest.waiting, Waiting(load, *why)), label=label)


class Pin(Edit):
    action: Literal["pin"] = "pin"
    trips: list[int]
    pinned: bool

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        trips, chosen = checker.trips(working), {find_run(working, key, free=False).key for key in self.trips}
        for key in () if self.pinned else sorted(chosen):
            if (run := find_run(working, key, free=False)).loaded:
                working = unload_from(working, run)
        runs = tuple(
            run
            if run.key not in chosen or run.loaded
            else PlannedTrip(run.key, run.truck, run.loads, self.pinned, trips[run.key].depart if self.pinned else None)
            for run in working.runs
        )
        return working._replace(runs=runs, label="Pinned" if self.pinned else "Unpinned")


def _trip_at(
    checker: PlanChecker, working: WorkingPlan, moved: PlannedTrip, minutes: float | None, before: int | None
) -> int | None:
    """The trip of the truck that `moved` goes before: the first that is not half over at `minutes`."""
    if minutes is None or before is not None:
        return before
    trips, own = (
        checker.trips(working),
        (run for run in working.runs if run.truck == moved.truck and run.key != moved.key),
    )
    return next((r.key for r in own if (trips[r.key].depart or 0) + (trips[r.key].back or 0) > 2 * minutes), None)


def _placed(working: WorkingPlan, moved: PlannedTrip, before: int | None) -> WorkingPlan:
    """Nothing goes before a trip that is loaded."""
    runs = [run for run in working.runs if run.key != moved.key]
    at = next((at for at, run in enumerate(runs) if run.key == before), len(runs))
    runs.insert(max([at, *(n + 1 for n, run in enumerate(runs) if run.loaded and run.truck == moved.truck)]), moved)
    return working._replace(runs=tuple(runs))


def best_place(checker: PlanChecker, working: WorkingPlan, others: tuple[KeyedLoad, ...], load: KeyedLoad) -> int:
    """The shortest place among those that the rules allow, or among all if they allow none."""
    trip = checker.of_loads(working, [*others, load])
    ways = [(*range(at), len(others), *range(at, len(others))) for at in range(len(others), -1, -1)]
    return min(ways, key=lambda way: (not trip.allows(way), round(trip.miles(way), 6))).index(len(others))


def with_new_run(
    checker: PlanChecker, working: WorkingPlan, loads: Sequence[KeyedLoad], truck: str | None, key: int
) -> WorkingPlan:
    truck = checker.roomiest_truck(working, loads) if truck is None else in_service(checker, working, truck)
    return working._replace(runs=(*working.runs, PlannedTrip(key, truck, tuple(loads))))


def take_run(checker: PlanChecker, working: WorkingPlan, wanted: PlannedTrip) -> WorkingPlan:
    """Make one of another plan's trips, from the loads of this one."""
    loads: list[KeyedLoad] = []
    for load in wanted.loads:
        own = [other for other in working.loads if other.order == load.order and other not in loads]
        if not own:
            raise Refusal(f"Order {load.order} is not divided that way in the working plan.")
        loads.append(find_load(working, min(own, key=lambda other: abs(other.tons - load.tons)).key))
    rest = working.without(load.key for load in loads)
    taken = with_new_run(checker, rest, loads, checker.roomiest_truck(rest, loads, wanted.truck), working.next_key)
    return taken._replace(label="Trip taken")


def in_service(checker: PlanChecker, working: WorkingPlan, truck: str) -> str:
    if truck not in checker.trucks(working) or truck in checker.out_of_service:
        raise Refusal(f"Truck {truck} is not in service.")
    return truck
