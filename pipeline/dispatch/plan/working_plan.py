"""The plan that the dispatcher works on, as a value that each edit replaces."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from typing import NamedTuple, Self

from feedroute.pipeline.dispatch.orders.book import Orders
from feedroute.pipeline.dispatch.record.ledger import Ledger
from feedroute.pipeline.dispatch.record.trips import RecordedTrip
from feedroute.pipeline.dispatch.record.witnesses import Report
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.plan import DayPlan, Stop, Trip, Unserved
from feedroute.pipeline.model.production import FeedRun

HELD_BACK = "held_back"
OUT_OF_SERVICE = "out_of_service"
NOT_PLACED = ("waiting", "Not on a trip yet.")


class Load(NamedTuple):
    """An order, or one part of it. `key` tells parts of the same order apart."""

    key: int
    order: str
    tons: float


class Run(NamedTuple):
    """A trip that is being edited. A pinned one keeps its departure. A loaded one is the record's, and is pinned."""

    key: int
    truck: str
    loads: tuple[Load, ...]
    pinned: bool = False
    depart: float | None = None
    recorded: RecordedTrip | None = None

    @property
    def loaded(self) -> bool:
        return self.recorded is not None

    @property
    def confirmed(self) -> bool:
        """Whether it is loaded by a report, and not by the clock alone."""
        return self.recorded is not None and self.recorded.confirmed

    def unloaded(self) -> "Run":
        """Return the trip as it goes back into the plan: not loaded, and free of its pin and its time."""
        return Run(self.key, self.truck, self.loads)


class Waiting(NamedTuple):
    load: Load
    reason: str
    message: str


class Supply(NamedTuple):
    """Where feed is limited: the mill's runs, and the trips that wait their turn for feed.

    Each of `holds` has a trip's key, its truck, and the minute before which it does not load while it is on that truck.
    """

    runs: tuple[FeedRun, ...] = ()
    holds: tuple[tuple[int, str, float], ...] = ()


class WorkingPlan(NamedTuple):
    """A truck drives its runs in the order listed. Loaded ones come from the ledger, and only the others are edited.

    `late` has each truck that did not load as planned, with the time from which it can. With `follows_clock`, the
    day's clock keeps up with the computer's.
    """

    runs: tuple[Run, ...] = ()
    waiting: tuple[Waiting, ...] = ()
    label: str = ""
    late: tuple[tuple[str, float], ...] = ()
    follows_clock: bool = False
    ledger: Ledger = Ledger(Orders(), ())
    supply: Supply = Supply()

    @classmethod
    def of(cls, plan: DayPlan, first_key: int = 0, label: str = "") -> Self:
        keys = count(first_key)
        runs = tuple(
            Run(next(keys), trip.truck, tuple(Load(next(keys), stop.order, stop.tons) for stop in trip.stops))
            for trip in plan.trips
        )
        waiting = tuple(Waiting(Load(next(keys), u.order, u.tons), u.reason, u.message) for u in plan.unserved)
        trips = zip(runs, plan.trips if plan.production is not None else (), strict=False)
        holds = tuple((run.key, run.truck, trip.not_before) for run, trip in trips if trip.not_before is not None)
        return cls(runs, waiting, label, supply=Supply(plan.production or (), holds))

    @property
    def orders(self) -> Orders:
        return self.ledger.orders

    @property
    def now(self) -> float | None:
        return self.ledger.now

    @property
    def past_until(self) -> float:
        """The mill's runs that began before this minute are history."""
        return max([-math.inf if self.now is None else self.now, *(trip.begin for trip in self.ledger.trips)])

    @property
    def loads(self) -> list[Load]:
        return [*(load for run in self.runs for load in run.loads), *(entry.load for entry in self.waiting)]

    @property
    def open_loads(self) -> list[Load]:
        """Those that are not loaded."""
        riding = (load for run in self.runs if not run.loaded for load in run.loads)
        return [*riding, *(entry.load for entry in self.waiting)]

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

    @property
    def tons_left_out(self) -> float:
        """Those that found no place. What is held back does not count."""
        return sum(entry.load.tons for entry in self.waiting if entry.reason != HELD_BACK)

    def tons(self) -> dict[str, float]:
        """Return each order's tons that are covered, on a trip or waiting."""
        tons = dict(self.ledger.covered)
        for load in self.open_loads:
            tons[load.order] = tons.get(load.order, 0.0) + load.tons
        return tons

    def as_plan(self, trucks: Iterable[str], out_of_service: tuple[str, ...] = ()) -> DayPlan:
        rank = {truck: at for at, truck in enumerate(trucks)}
        late, holds, trips = dict(self.late), {(key, truck): time for key, truck, time in self.supply.holds}, []
        for (truck, number), run in self.numbered().items():
            if run.recorded:
                trips.append(_as_recorded(run, run.recorded, number))
                continue
            stops, waits = tuple(Stop(load.order, tons=load.tons) for load in run.loads), late.pop(truck, None)
            times = (self.now, waits, holds.get((run.key, truck)))
            soonest = None if run.pinned else max((time for time in times if time is not None), default=None)
            trip = Trip(truck, number, stops, depart=run.depart, late=waits is not None, not_before=soonest)
            trips.append(replace(trip, pinned=True) if run.pinned else trip)
        trips.sort(key=lambda trip: rank.get(trip.truck, len(rank)))
        return DayPlan(
            None,
            tuple(trips),
            tuple(Unserved(entry.load.order, entry.load.tons, entry.reason, entry.message) for entry in self.waiting),
            "desk",
            now=self.now,
            out_of_service=out_of_service,
            shortfalls=self._shortfalls(),
            production=self.supply.runs,
            runs_open_from=self.past_until,
        )

    def with_run(self, changed: Run) -> Self:
        return self._replace(runs=tuple(changed if run.key == changed.key else run for run in self.runs))

    def with_runs_as_in(self, judged: DayPlan) -> Self:
        """Note the mill's runs as the checker timed them. This comes before time moves on, and makes some history."""
        return self._replace(supply=self.supply._replace(runs=judged.production)) if judged.production else self

    def not_held(self, key: int) -> Self:
        return self._replace(
            supply=self.supply._replace(holds=tuple(own for own in self.supply.holds if own[0] != key))
        )

    def without(self, keys: Iterable[int]) -> Self:
        """Take out these loads, and any trip that this empties. A loaded trip stays as it is."""
        gone = set(keys)
        runs = (
            run if run.loaded else run._replace(loads=tuple(load for load in run.loads if load.key not in gone))
            for run in self.runs
        )
        waiting = tuple(entry for entry in self.waiting if entry.load.key not in gone)
        return self._replace(runs=tuple(run for run in runs if run.loads), waiting=waiting)

    def without_order(self, order: str) -> Self:
        """Take out an order's loads that are not loaded. Those that are still owed come back as waiting ones."""
        return self.without(load.key for load in self.open_loads if load.order == order)

    def with_reports(self, *reports: Report) -> Self:
        return self.under(self.ledger.with_reports(reports)) if reports else self

    def at(self, now: float | None) -> Self:
        return self if now == self.now else self.under(replace(self.ledger, now=now))

    def with_orders(self, orders: Orders) -> Self:
        """An order that became one for another farm, or a pickup, loses its place."""
        places = {
            order.id: (id_key(order.farm), order.kind) for order in (*self.orders.current, *self.orders.cancelled)
        }
        moved = {o.id for o in orders.current if places.get(o.id) not in (None, (id_key(o.farm), o.kind))}
        kept = self.without(load.key for load in self.open_loads if load.order in moved)
        return kept.under(self.ledger.with_orders(orders))

    def under(self, ledger: Ledger) -> Self:
        """Return the plan with this ledger's loaded trips, which take the place of the runs that they were."""
        loaded = []
        for trip in ledger.trips:
            loads = (Load(stop.load.key, ledger.order_of(stop.load).id, stop.load.tons) for stop in trip.stops)
            loaded.append(Run(trip.loaded.key, trip.truck, tuple(loads), True, trip.depart, trip))
        keys = {run.key for run in loaded} | {load.key for run in loaded for load in run.loads}
        rest = self._replace(runs=tuple(run for run in self.runs if not run.loaded and run.key not in keys)).without(
            keys
        )
        return rest._replace(runs=(*loaded, *rest.runs), ledger=ledger)

    def closed(self, why: str) -> Self:
        """Return the day as it ends: its loaded trips, and a waiting load for what each order is still owed."""
        ledger, keys = replace(self.ledger, closed=True), count(self.next_key)
        owed = (own for own in ledger.accounts.values() if own.to_plan)
        waiting = tuple(Waiting(Load(next(keys), own.order.id, own.to_plan), "carried", why) for own in owed)
        return type(self)(waiting=waiting, label="Closed", supply=Supply(self.supply.runs)).under(ledger)

    def _shortfalls(self) -> dict[str, float]:
        accounts = (self.ledger.accounts[name] for name in self.ledger.covered)
        short = {own.order.id: sum(ride.stop.load.tons for ride in own.rides) - own.covered for own in accounts}
        return {name: round(tons, 10) for name, tons in short.items() if abs(tons) > 1e-9}


def _as_recorded(run: Run, trip: RecordedTrip, number: int) -> Trip:
    stops = tuple(
        Stop(load.order, tons=load.tons, tanks=stop.load.tanks, arrive=stop.arrive, outcome=stop.outcome)
        for load, stop in zip(run.loads, trip.stops, strict=True)
    )
    return Trip(
        run.truck,
        number,
        stops,
        miles=trip.miles,
        depart=trip.depart,
        back=trip.back,
        cleaning=trip.loaded.cleaning,
        driver=trip.loaded.driver,
        bay=trip.loaded.bay,
        loaded=True,
        delay=trip.delay,
        pinned=True,
        recorded=True,
    )
