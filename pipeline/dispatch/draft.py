"""The working plan, as a value that each edit replaces."""

from collections import Counter
from collections.abc import Iterable
from itertools import count
from typing import Any, NamedTuple, Self

from feedroute.pipeline.model.plan import DayPlan, Stop, Trip, Unserved

HELD_BACK = "held_back"


class Load(NamedTuple):
    """An order, or one part of it. `key` tells parts of the same order apart."""

    key: int
    order: str
    tons: float


class Run(NamedTuple):
    """A trip. A pinned one keeps its departure."""

    key: int
    truck: str
    loads: tuple[Load, ...]
    pinned: bool = False
    depart: float | None = None


class Waiting(NamedTuple):
    load: Load
    reason: str
    message: str


class Draft(NamedTuple):
    """A truck drives its runs in the order listed. Only pinned trips load before `now`."""

    runs: tuple[Run, ...] = ()
    waiting: tuple[Waiting, ...] = ()
    out_of_service: tuple[str, ...] = ()
    now: float | None = None
    label: str = ""

    @classmethod
    def of(cls, plan: DayPlan, first_key: int = 0, label: str = "") -> Self:
        keys = count(first_key)
        runs = tuple(
            Run(next(keys), trip.truck, tuple(Load(next(keys), stop.order, stop.tons) for stop in trip.stops))
            for trip in plan.trips
        )
        waiting = tuple(Waiting(Load(next(keys), u.order, u.tons), u.reason, u.message) for u in plan.unserved)
        return cls(runs, waiting, label=label)

    @classmethod
    def from_json(cls, data: list[Any]) -> Self:
        runs, waiting, out_of_service, now, label = data
        return cls(
            tuple(Run(key, truck, tuple(Load(*load) for load in loads), *rest) for key, truck, loads, *rest in runs),
            tuple(Waiting(Load(*load), *rest) for load, *rest in waiting),
            tuple(out_of_service),
            now,
            label,
        )

    @property
    def loads(self) -> list[Load]:
        return [*(load for run in self.runs for load in run.loads), *(entry.load for entry in self.waiting)]

    @property
    def next_key(self) -> int:
        return 1 + max((item.key for items in (self.runs, self.loads) for item in items), default=0)

    def numbered(self) -> dict[tuple[str, int], Run]:
        """Each run under its truck and its trip number."""
        turns: Counter[str] = Counter()
        named = {}
        for run in self.runs:
            turns[run.truck] += 1
            named[run.truck, turns[run.truck]] = run
        return named

    def as_plan(self, trucks: Iterable[str]) -> DayPlan:
        rank = {truck: at for at, truck in enumerate(trucks)}
        trips = [
            Trip(truck, number, tuple(Stop(load.order, tons=load.tons) for load in run.loads), depart=run.depart)
            for (truck, number), run in self.numbered().items()
        ]
        trips.sort(key=lambda trip: rank.get(trip.truck, len(rank)))
        unserved = (Unserved(entry.load.order, entry.load.tons, entry.reason, entry.message) for entry in self.waiting)
        return DayPlan(None, tuple(trips), tuple(unserved), solver="desk")

    def without(self, keys: Iterable[int]) -> Self:
        """Less these loads, and less any trip that this empties."""
        gone = set(keys)
        runs = (run._replace(loads=tuple(load for load in run.loads if load.key not in gone)) for run in self.runs)
        waiting = tuple(entry for entry in self.waiting if entry.load.key not in gone)
        return self._replace(runs=tuple(run for run in runs if run.loads), waiting=waiting)
