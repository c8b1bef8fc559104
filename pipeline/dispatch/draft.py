"""The working plan, as a value that each edit replaces."""

from collections import Counter
from collections.abc import Iterable
from itertools import count
from typing import NamedTuple, Self

from feedroute.pipeline.dispatch.orders import Orders
from feedroute.pipeline.model.plan import DayPlan, Delay, Stop, Trip, Unserved

HELD_BACK = "held_back"
NOT_PLACED = ("waiting", "Not on a trip yet.")


class Load(NamedTuple):
    """An order, or one part of it. `key` tells parts of the same order apart."""

    key: int
    order: str
    tons: float


class Actual(NamedTuple):
    """What is known of a loaded trip beside its times. `tons` has a figure, or None, for each of its loads."""

    back: bool = False
    tons: tuple[float | None, ...] = ()
    odometer_start: float | None = None
    odometer_end: float | None = None


class Run(NamedTuple):
    """A trip. A pinned one keeps its departure. A loaded one is pinned, and keeps its tanks too."""

    key: int
    truck: str
    loads: tuple[Load, ...]
    pinned: bool = False
    depart: float | None = None
    loaded: bool = False
    tanks: tuple[tuple[int, ...], ...] = ()
    delay: Delay | None = None
    actual: Actual = Actual()

    def as_loaded(self, trip: Trip) -> Self:
        return self._replace(pinned=True, loaded=True, depart=trip.depart, tanks=tuple(s.tanks for s in trip.stops))


class Waiting(NamedTuple):
    load: Load
    reason: str
    message: str


class Draft(NamedTuple):
    """A truck drives its runs in the order listed. Only loaded trips begin before `now`.

    `late` has each truck that did not load as planned, with the time from which it can.
    """

    runs: tuple[Run, ...] = ()
    waiting: tuple[Waiting, ...] = ()
    out_of_service: tuple[str, ...] = ()
    now: float | None = None
    label: str = ""
    late: tuple[tuple[str, float], ...] = ()
    orders: Orders = Orders()

    @classmethod
    def of(cls, plan: DayPlan, first_key: int = 0, label: str = "") -> Self:
        keys = count(first_key)
        runs = tuple(
            Run(next(keys), trip.truck, tuple(Load(next(keys), stop.order, stop.tons) for stop in trip.stops))
            for trip in plan.trips
        )
        waiting = tuple(Waiting(Load(next(keys), u.order, u.tons), u.reason, u.message) for u in plan.unserved)
        return cls(runs, waiting, label=label)

    @property
    def loads(self) -> list[Load]:
        return [*(load for run in self.runs for load in run.loads), *(entry.load for entry in self.waiting)]

    @property
    def restricted(self) -> bool:
        """Whether anything stands in the way of planning the day from its start."""
        held, pinned = any(e.reason == HELD_BACK for e in self.waiting), any(run.pinned for run in self.runs)
        return bool(held or pinned or self.now or self.late or self.out_of_service)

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
        late, trips = dict(self.late), []
        for (truck, number), run in self.numbered().items():
            tanks = run.tanks or [()] * len(run.loads)
            stops = tuple(
                Stop(load.order, tons=load.tons, tanks=own) for load, own in zip(run.loads, tanks, strict=True)
            )
            waits = None if run.loaded else late.pop(truck, None)
            soonest = (
                None if run.pinned else max((time for time in (self.now, waits) if time is not None), default=None)
            )
            trips.append(
                Trip(truck, number, stops, depart=run.depart, loaded=run.loaded, delay=run.delay,
                     late=waits is not None, not_before=soonest, pinned=run.pinned)
            )  # fmt: skip
        trips.sort(key=lambda trip: rank.get(trip.truck, len(rank)))
        unserved = (Unserved(entry.load.order, entry.load.tons, entry.reason, entry.message) for entry in self.waiting)
        return DayPlan(None, tuple(trips), tuple(unserved), "desk", now=self.now, out_of_service=self.out_of_service)

    def with_run(self, changed: Run) -> Self:
        return self._replace(runs=tuple(changed if run.key == changed.key else run for run in self.runs))

    def tons(self) -> dict[str, float]:
        """Of each order's loads, on trips or waiting."""
        return _by_order(self.loads)

    def loaded_tons(self) -> dict[str, float]:
        return _by_order(load for run in self.runs if run.loaded for load in run.loads)

    def without(self, keys: Iterable[int]) -> Self:
        """Less these loads, and less any trip that this empties."""
        gone = set(keys)
        runs = (run._replace(loads=tuple(load for load in run.loads if load.key not in gone)) for run in self.runs)
        waiting = tuple(entry for entry in self.waiting if entry.load.key not in gone)
        return self._replace(runs=tuple(run for run in runs if run.loads), waiting=waiting)


def _by_order(loads: Iterable[Load]) -> dict[str, float]:
    tons: dict[str, float] = {}
    for load in loads:
        tons[load.order] = tons.get(load.order, 0.0) + load.tons
    return tons
