"""The edits that a dispatcher can make. None of them judges: an edit that breaks a rule is made, and shown."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from feedroute.pipeline.dispatch.board import Board, Refusal, find_load, find_run
from feedroute.pipeline.dispatch.draft import HELD_BACK, NOT_PLACED, Draft, Load, Run, Waiting
from feedroute.pipeline.model.wording import clock

Minutes = Annotated[float, Field(ge=0, le=10_000)]
# A trip that is dropped this much later than its truck is free is meant to wait.
_MEANT_MINUTES = 45


class Edit(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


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

    def apply(self, board: Board, draft: Draft) -> Draft:
        load = find_load(draft, self.load)
        if self.trip is None:
            moved = with_new_run(board, draft.without([load.key]), [load], self.truck, draft.next_key)
            before = _trip_at(board, draft, moved.runs[-1], self.minutes, self.before)
            return _placed(moved, moved.runs[-1], before)._replace(label=f"Order {load.order} put on a new trip")
        target = find_run(draft, self.trip)
        others = tuple(other for other in target.loads if other != load)
        place = best_place(board, draft, others, load) if self.place is None else self.place
        changed = target._replace(loads=(*others[:place], load, *others[place:]))
        rest = draft.without([load.key]) if others else draft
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

    def apply(self, board: Board, draft: Draft) -> Draft:
        moved = find_run(draft, self.trip)._replace(truck=_in_service(board, draft, self.truck), depart=None)
        placed = _placed(draft, moved, _trip_at(board, draft, moved, self.minutes, self.before))
        depart, label = board.trips(placed)[moved.key].depart or 0, f"Trip moved to truck {self.truck}"
        if self.minutes is not None and self.minutes > depart + _MEANT_MINUTES:
            wanted = 5 * round(self.minutes / 5)
            pinned = placed.with_run(moved._replace(pinned=True, depart=wanted))
            if not board.new_faults(placed, pinned):
                return pinned._replace(label=f"{label}, pinned to leave at {clock(wanted)}")
        return placed._replace(label=f"{label}, leaving at {clock(depart)}")


class Hold(Edit):
    """Hold an order back, or release it for the next re-plan."""

    action: Literal["hold"] = "hold"
    load: int
    held: bool = True

    def apply(self, board: Board, draft: Draft) -> Draft:
        load = find_load(draft, self.load)
        why = (HELD_BACK, "Held back by the dispatcher.") if self.held else NOT_PLACED
        rest = draft.without([load.key])
        label = f"Order {load.order} {'held back' if self.held else 'released'}"
        return rest._replace(waiting=(*rest.waiting, Waiting(load, *why)), label=label)


class Service(Edit):
    """Take a truck out of service, or put it back. Its pinned trips count as driven."""

    action: Literal["service"] = "service"
    truck: str
    working: bool

    def apply(self, board: Board, draft: Draft) -> Draft:
        others = tuple(truck for truck in draft.out_of_service if truck != self.truck)
        if self.working:
            return draft._replace(out_of_service=others, label=f"Truck {self.truck} back in service")
        _in_service(board, draft, self.truck)
        loads = [load for run in draft.runs if run.truck == self.truck and not run.pinned for load in run.loads]
        rest = draft.without(load.key for load in loads)
        stranded = (Waiting(load, "out_of_service", f"Truck {self.truck} is out of service.") for load in loads)
        label = f"Truck {self.truck} out of service"
        return rest._replace(waiting=(*rest.waiting, *stranded), out_of_service=(*others, self.truck), label=label)


class Pin(Edit):
    action: Literal["pin"] = "pin"
    trips: list[int]
    pinned: bool

    def apply(self, board: Board, draft: Draft) -> Draft:
        trips, chosen = board.trips(draft), {find_run(draft, key, free=False).key for key in self.trips}
        runs = tuple(
            run
            if run.key not in chosen or (run.loaded and self.pinned)
            else Run(run.key, run.truck, run.loads, self.pinned, trips[run.key].depart if self.pinned else None)
            for run in draft.runs
        )
        return draft._replace(runs=runs, label="Pinned" if self.pinned else "Unpinned")


def _trip_at(board: Board, draft: Draft, moved: Run, minutes: float | None, before: int | None) -> int | None:
    """The trip of the truck that `moved` goes before: the first that is not half over at `minutes`."""
    if minutes is None or before is not None:
        return before
    trips, own = board.trips(draft), (run for run in draft.runs if run.truck == moved.truck and run.key != moved.key)
    return next((r.key for r in own if (trips[r.key].depart or 0) + (trips[r.key].back or 0) > 2 * minutes), None)


def _placed(draft: Draft, moved: Run, before: int | None) -> Draft:
    """Nothing goes before a trip that is loaded."""
    runs = [run for run in draft.runs if run.key != moved.key]
    at = next((at for at, run in enumerate(runs) if run.key == before), len(runs))
    runs.insert(max([at, *(n + 1 for n, run in enumerate(runs) if run.loaded and run.truck == moved.truck)]), moved)
    return draft._replace(runs=tuple(runs))


def best_place(board: Board, draft: Draft, others: tuple[Load, ...], load: Load) -> int:
    """The shortest place among those that the rules allow, or among all if they allow none."""
    trip = board.of_loads(draft, [*others, load])
    ways = [(*range(at), len(others), *range(at, len(others))) for at in range(len(others), -1, -1)]
    return min(ways, key=lambda way: (not trip.allows(way), round(trip.miles(way), 6))).index(len(others))


def with_new_run(board: Board, draft: Draft, loads: Sequence[Load], truck: str | None, key: int) -> Draft:
    truck = board.roomiest_truck(draft, loads) if truck is None else _in_service(board, draft, truck)
    return draft._replace(runs=(*draft.runs, Run(key, truck, tuple(loads))))


def take_run(board: Board, draft: Draft, wanted: Run) -> Draft:
    """Make one of another plan's trips, from the loads of this one."""
    loads: list[Load] = []
    for load in wanted.loads:
        own = [other for other in draft.loads if other.order == load.order and other not in loads]
        if not own:
            raise Refusal(f"Order {load.order} is not divided that way in the working plan.")
        loads.append(find_load(draft, min(own, key=lambda other: abs(other.tons - load.tons)).key))
    rest = draft.without(load.key for load in loads)
    taken = with_new_run(board, rest, loads, board.roomiest_truck(rest, loads, wanted.truck), draft.next_key)
    return taken._replace(label="Trip taken")


def _in_service(board: Board, draft: Draft, truck: str) -> str:
    if truck not in board.trucks(draft) or truck in draft.out_of_service:
        raise Refusal(f"Truck {truck} is not in service.")
    return truck
