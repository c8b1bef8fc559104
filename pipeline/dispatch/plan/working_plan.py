"""The plan that the dispatcher works on, as a value that each edit replaces."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count
from typing import NamedTuple, Self

from feedroute.pipeline.dispatch.orders.book import Orders
from feedroute.pipeline.dispatch.record.ledger import Ledger
from feedroute.pipeline.dispatch.record.sheets import PlanAsItStood, Sheet, key_from
from feedroute.pipeline.dispatch.record.trips import RecordedTrip
from feedroute.pipeline.dispatch.record.witnesses import Loaded, Report
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.plan import DayPlan, Stop, Trip, Unserved
from feedroute.pipeline.model.production import FeedRun

# The label by which the store knows the step that closed a day.
CLOSING_STEP = "Closed"
HELD_BACK = "held_back"
OUT_OF_SERVICE = "out_of_service"
NOT_PLACED = ("waiting", "Not on a trip yet.")


class KeyedLoad(NamedTuple):
    """An order, or one part of it. `key` tells parts of the same order apart."""

    key: int
    order: str
    tons: float


class PlannedTrip(NamedTuple):
    """A trip that is being edited. A pinned one keeps its departure. A loaded one is the record's, and is pinned."""

    key: int
    truck: str
    loads: tuple[KeyedLoad, ...]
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


def run_of(sheet: Sheet) -> PlannedTrip:
    """Return a sheet's trip as it was planned."""
    loads = tuple(KeyedLoad(stop.key, stop.order, stop.tons) for stop in sheet.planned_stops)
    return PlannedTrip(sheet.key, sheet.truck, loads, sheet.pinned is not None, sheet.pinned)


class Waiting(NamedTuple):
    load: KeyedLoad
    reason: str
    message: str


class FeedPlan(NamedTuple):
    """Where feed is limited: the mill's runs, and the trips that wait their turn for feed.

    Each of `holds` has a trip's key, its truck, and the minute before which it does not load while it is on that truck.
    """

    runs: tuple[FeedRun, ...] = ()
    holds: tuple[tuple[int, str, float], ...] = ()


class WorkingPlan(NamedTuple):
    """A truck drives its runs in the order listed. Loaded ones come from the ledger, and only the others are edited.

    `late` has each truck that did not load as planned, with the time from which it can. With `follows_clock`, the
    day's clock keeps up with the computer's. What is stored is the ledger's sheets, and `issued_waiting`: the loads
    that waited when the dispatcher last changed the plan. That is None until the plan has its sheets.
    """

    runs: tuple[PlannedTrip, ...] = ()
    waiting: tuple[Waiting, ...] = ()
    label: str = ""
    late: tuple[tuple[str, float], ...] = ()
    follows_clock: bool = False
    ledger: Ledger = Ledger(Orders(), ())
    supply: FeedPlan = FeedPlan()
    issued_waiting: tuple[Waiting, ...] | None = None

    @classmethod
    def of(cls, plan: DayPlan, first_key: int = 0, label: str = "") -> Self:
        keys = count(first_key)
        runs = tuple(
            PlannedTrip(
                next(keys), trip.truck, tuple(KeyedLoad(next(keys), stop.order, stop.tons) for stop in trip.stops)
            )
            for trip in plan.trips
        )
        waiting = tuple(Waiting(KeyedLoad(next(keys), u.order, u.tons), u.reason, u.message) for u in plan.unserved)
        trips = zip(runs, plan.trips if plan.production is not None else (), strict=False)
        holds = tuple((run.key, run.truck, trip.not_before) for run, trip in trips if trip.not_before is not None)
        return cls(runs, waiting, label, supply=FeedPlan(plan.production or (), holds))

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
    def loads(self) -> list[KeyedLoad]:
        return [*(load for run in self.runs for load in run.loads), *(entry.load for entry in self.waiting)]

    @property
    def open_loads(self) -> list[KeyedLoad]:
        """Those that are not loaded."""
        riding = (load for run in self.runs if not run.loaded for load in run.loads)
        return [*riding, *(entry.load for entry in self.waiting)]

    @property
    def next_key(self) -> int:
        return 1 + max(0, *self.used_keys)

    @property
    def used_keys(self) -> set[int]:
        """Those of its trips and loads, and of any that a witness may bring back."""
        sheets = (*self.ledger.plan.sheets, *(report for report in self.ledger.reports if isinstance(report, Loaded)))
        stored = {key for sheet in sheets for key in (sheet.key, *(stop.key for stop in sheet.stops))}
        stored.update(entry.load.key for entry in self.issued_waiting or ())
        return {0, *stored, *(run.key for run in self.runs), *(load.key for load in self.loads)}

    def numbered(self) -> dict[tuple[str, int], PlannedTrip]:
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

    def as_plan(
        self, trucks: Iterable[str], out_of_service: tuple[str, ...], washed_by: Mapping[str, float]
    ) -> DayPlan:
        """`washed_by` has each truck that owes a wash, with the time by which that can be done."""
        rank = {truck: at for at, truck in enumerate(trucks)}
        late, holds, trips = dict(self.late), {(key, truck): time for key, truck, time in self.supply.holds}, []
        washes = dict(washed_by)
        for (truck, number), run in self.numbered().items():
            if run.recorded:
                trips.append(_as_recorded(run, run.recorded, number))
                continue
            stops, waits = tuple(Stop(load.order, tons=load.tons) for load in run.loads), late.pop(truck, None)
            times = (self.now, waits, holds.get((run.key, truck)), washed := washes.pop(truck, None))
            soonest = None if run.pinned else max((time for time in times if time is not None), default=None)
            trip = Trip(truck, number, stops, depart=run.depart, late=waits is not None, not_before=soonest)
            is_marked = run.pinned or washed is not None
            trips.append(replace(trip, pinned=run.pinned, owes_wash=washed is not None) if is_marked else trip)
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

    def with_run(self, changed: PlannedTrip) -> Self:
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

    def with_plan(self, plan: PlanAsItStood) -> Self:
        """Change the stored sheets. The runs follow when the ledger next does."""
        return self._replace(ledger=replace(self.ledger, plan=plan))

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
        """Return the plan with this ledger's trips as its loaded ones. A trip that is no longer among them is open."""
        loaded = []
        for trip in ledger.trips:
            loads = (KeyedLoad(stop.load.key, ledger.order_of(stop.load).id, stop.load.tons) for stop in trip.stops)
            loaded.append(PlannedTrip(trip.key, trip.truck, tuple(loads), True, trip.depart, trip))
        keys = {run.key for run in loaded} | {load.key for run in loaded for load in run.loads}
        freed = {run.key for run in self.runs if run.loaded} - keys
        again = [run_of(sheet) for sheet in ledger.plan.sheets if sheet.key in freed] if freed else []
        runs = (*again, *(run for run in self.runs if not run.loaded and run.key not in keys))
        rest = self._replace(runs=runs).without(keys)
        return rest._replace(runs=(*loaded, *rest.runs), ledger=ledger)

    def as_issued(self) -> Self:
        """Return the plan as its stored sheets and the witnesses have it, less any edit since."""
        if self.issued_waiting is None:
            return self.under(self.ledger)
        runs, trips = tuple(map(run_of, self.ledger.plan.sheets)), self.ledger.trips
        # A truck that was late is so no longer once a witness has seen it load.
        seen = {trip.truck for trip in trips if trip.sheet.blocked}
        late = tuple(entry for entry in self.late if entry[0] not in seen)
        return self._replace(runs=runs, waiting=self.issued_waiting, late=late).under(self.ledger)

    def closed(self, why: str) -> Self:
        """Return the day as it ends: its trips driven to their ends, and a waiting load for what each order is owed."""
        ledger = self.ledger
        if not all(trip.sheet.over for trip in ledger.trips):
            ledger = ledger.with_trips_kept()
            driven = (sheet for sheet in ledger.plan.sheets if sheet.key in {trip.key for trip in ledger.trips})
            ledger = replace(
                ledger, plan=ledger.plan.with_sheets(own.model_copy(update={"over": True}) for own in driven)
            )
        ledger = ledger if ledger.closed else replace(ledger, closed=True)
        owed = (own for own in ledger.accounts.values() if own.to_plan)
        waiting = (
            Waiting(KeyedLoad(key_from(f"carried {o.order.id}"), o.order.id, o.to_plan), "carried", why) for o in owed
        )
        return self._replace(runs=(), waiting=tuple(waiting), label=CLOSING_STEP, follows_clock=False).under(ledger)

    def _shortfalls(self) -> dict[str, float]:
        accounts = (self.ledger.accounts[name] for name in self.ledger.covered)
        short = {own.order.id: sum(ride.stop.load.tons for ride in own.rides) - own.covered for own in accounts}
        return {name: round(tons, 10) for name, tons in short.items() if abs(tons) > 1e-9}


def _as_recorded(run: PlannedTrip, trip: RecordedTrip, number: int) -> Trip:
    stops = tuple(
        Stop(
            load.order,
            tons=load.tons,
            tanks=stop.load.tanks,
            arrive=stop.arrive,
            feed_type=stop.load.feed_type,
            house=stop.load.house,
            bin=stop.load.bin,
            outcome=stop.outcome,
        )
        for load, stop in zip(run.loads, trip.stops, strict=True)
    )
    return Trip(
        run.truck,
        number,
        stops,
        miles=trip.miles,
        depart=trip.depart,
        back=trip.back,
        cleaning=trip.sheet.cleaning,
        driver=trip.sheet.driver,
        bay=trip.sheet.bay,
        loaded=True,
        delay=trip.delay,
        pinned=True,
        recorded=True,
        body=trip.sheet.body,
    )
