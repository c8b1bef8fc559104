"""What really happened: the time, and trips that are loaded, back or late."""

from typing import Annotated, Literal

from pydantic import Field

from feedroute.pipeline.dispatch.board import Board, Refusal, find_run
from feedroute.pipeline.dispatch.draft import Actual, Draft, Run
from feedroute.pipeline.dispatch.edits import Edit, Minutes
from feedroute.pipeline.model.plan import Delay
from feedroute.pipeline.model.wording import clock, count

Reading = Annotated[float, Field(ge=0, le=1e8)]
# Later than any stop: a truck's return says nothing of when it reached its farms.
_AFTER_ALL = 1e6


class PinUntil(Edit):
    """It is now `minutes` past midnight: what has begun loading is loaded, and nothing else starts earlier."""

    action: Literal["pin_until"] = "pin_until"
    minutes: Minutes | None

    def apply(self, board: Board, draft: Draft) -> Draft:
        if self.minutes is None:
            return draft._replace(now=None, label="Clock cleared")
        trips, late, cutoff = board.trips(draft), dict(draft.late), self.minutes + board.problem.load_minutes
        runs = tuple(
            run.as_loaded(trips[run.key])
            if not run.loaded and run.truck not in late and round(trips[run.key].depart or 0, 6) < cutoff
            else run
            for run in draft.runs
        )
        more = sum(new.loaded - old.loaded for new, old in zip(runs, draft.runs, strict=True))
        return draft._replace(
            runs=runs, now=self.minutes, label=f"It is {clock(self.minutes)}: {count(more, 'more trip')} loaded"
        )


class Mark(Edit):
    """`minutes` is when the trip left, when it came back, or how late it is. `tons` has a figure for each stop."""

    action: Literal["mark"] = "mark"
    trip: int
    status: Literal["planned", "loaded", "back", "late", "late_loading"]
    minutes: Minutes | None = None
    tons: list[Annotated[float, Field(ge=0, le=1000)] | None] | None = None
    odometer_start: Reading | None = None
    odometer_end: Reading | None = None

    def apply(self, board: Board, draft: Draft) -> Draft:
        run = find_run(draft, self.trip, free=False)
        trip = board.trips(draft)[run.key]
        name = f"Truck {trip.truck}, trip {trip.number}"
        if self.status in ("planned", "late_loading"):
            return self._not_loaded(board, draft, run)._replace(label=f"{name} {_SAID[self.status]}")
        marked = _loaded_up_to(board, draft, run, self.minutes if self.status == "loaded" else None)
        run = find_run(marked, run.key, free=False)
        due, delay = (trip.back or 0) - (run.delay.minutes if run.delay else 0), run.delay
        if self.status == "late":
            delay = Delay(self.minutes, draft.now or 0) if self.minutes else None
            marked = _unloaded_from(marked, run, later_only=True)
        elif self.status == "back" and self.minutes is not None:
            if self.minutes < (trip.depart or 0):
                raise Refusal(f"It left at {clock(trip.depart or 0)}, so it was not back at {clock(self.minutes)}.")
            delay = Delay(self.minutes - due, _AFTER_ALL)
        marked = _as_driven(board, marked.with_run(run._replace(delay=delay, actual=self._actual(draft, run))))
        return marked._replace(label=f"{name} {_SAID[self.status]}")

    def _not_loaded(self, board: Board, draft: Draft, run: Run) -> Draft:
        own = [other for other in draft.runs if other.truck == run.truck]
        if not all(other.loaded for other in own[: own.index(run)]):
            raise Refusal(f"An earlier trip of truck {run.truck} is not loaded yet. Mark that one.")
        begin = (board.trips(draft)[run.key].depart or 0) - board.problem.load_minutes
        late = {truck: time for truck, time in draft.late if truck != run.truck}
        if self.status == "late_loading" or begin < (draft.now or 0):
            late[run.truck] = begin + (self.minutes or 0)
        return _unloaded_from(draft, run)._replace(late=tuple(late.items()))

    def _actual(self, draft: Draft, run: Run) -> Actual:
        given = self.model_dump(include={"odometer_start", "odometer_end"}, exclude_unset=True)
        actual = run.actual._replace(back=self.status == "back", **given)
        if self.tons is not None:
            if len(self.tons) != len(run.loads):
                raise Refusal("Give the tons of each stop, or leave them blank.")
            actual = actual._replace(tons=tuple(self.tons))
        start = actual.odometer_start if actual.odometer_start is not None else odometer_before(draft, run)
        if start is not None and actual.odometer_end is not None and actual.odometer_end < start:
            raise Refusal(
                f"The odometer stood at {start:,.0f} before this trip, so it cannot be {actual.odometer_end:,.0f}."
            )
        return actual


_SAID = {
    "planned": "is not loaded",
    "loaded": "is loaded",
    "back": "is back",
    "late": "is late",
    "late_loading": "loads late",
}


def odometer_before(draft: Draft, run: Run) -> float | None:
    own = [other for other in draft.runs if other.truck == run.truck]
    at = [other.key for other in own].index(run.key)
    return own[at - 1].actual.odometer_end if at else None


def _loaded_up_to(board: Board, draft: Draft, run: Run, depart: float | None) -> Draft:
    """The truck's earlier trips are loaded too. If it left sooner than planned, the one before was back by then."""
    trips, own = board.trips(draft), [other for other in draft.runs if other.truck == run.truck]
    own = [other if other.loaded else other.as_loaded(trips[other.key]) for other in own[: own.index(run) + 1]]
    if depart is not None:
        own[-1], begin = own[-1]._replace(depart=depart), depart - board.problem.load_minutes
        if begin < board.problem.start:
            raise Refusal(f"The trucks start at {clock(board.problem.start)}. Change that on the Mill page first.")
        if own[1:] and (early := (trips[own[-2].key].back or 0) - begin) > 0:
            if begin < (own[-2].depart or 0):
                raise Refusal(
                    f"Its trip before left at {clock(own[-2].depart or 0)}, so it did not leave at {clock(depart)}."
                )
            own[-2] = own[-2]._replace(delay=Delay((own[-2].delay or Delay(0)).minutes - early, _AFTER_ALL))
    for changed in own:
        draft = draft.with_run(changed)
    return draft._replace(late=tuple(entry for entry in draft.late if entry[0] != run.truck or run.loaded))


def _unloaded_from(draft: Draft, run: Run, later_only: bool = False) -> Draft:
    """A truck that is not back, or has not loaded, has not loaded its later trips either."""
    own = [other for other in draft.runs if other.truck == run.truck]
    for other in own[own.index(run) + later_only :]:
        if other.loaded:
            draft = draft.with_run(Run(other.key, other.truck, other.loads))
    return draft


def _as_driven(board: Board, draft: Draft) -> Draft:
    """A loaded trip that follows a late one left when its truck could."""
    trips = board.trips(draft)
    return draft._replace(runs=tuple(r._replace(depart=trips[r.key].depart) if r.loaded else r for r in draft.runs))
