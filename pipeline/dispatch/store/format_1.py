"""Converts a step of desk format 1, which kept what had happened as marks on the plan's trips, into reports."""

import contextlib
import datetime
import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from feedroute.pipeline.dispatch.orders.book import Orders
from feedroute.pipeline.dispatch.plan.loading import due_to_load
from feedroute.pipeline.dispatch.plan.stored_plan import (
    CheckerFor,
    checked_as_loaded,
    outages_for_the_day,
    with_marked_trips,
)
from feedroute.pipeline.dispatch.plan.working_plan import PlannedTrip, WorkingPlan
from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.ledger import Ledger
from feedroute.pipeline.dispatch.store.encoding import runs_in, waiting_in
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.plan import Delay, Stop, Trip


class OldStep(NamedTuple):
    """`data` is the runs, the waiting loads, the trucks out of service, the clock, the label, and any late trucks.

    A run is its key, truck, loads, pin and departure. Then may come whether it is loaded, its tanks, its delay, and
    what was reported: whether it is back, each stop's tons, and the odometer out and in.
    """

    data: list[Any]
    orders: Orders

    @property
    def label(self) -> str:
        return str(self.data[4])


def converted(step: OldStep, checker_for: CheckerFor, saved: Path | None = None) -> WorkingPlan:
    """Return the step's plan, with reports for all its marks. A plan `saved` on closing has the true times."""
    stored, waiting, out_of_service, now, label, *late = step.data
    runs, late_trucks = runs_in(stored), tuple((truck, minutes) for own in late for truck, minutes in own)
    working = WorkingPlan(runs, waiting_in(waiting), label, late_trucks, ledger=Ledger(step.orders, (), now))
    # The first release had no mark for a loaded trip. It pinned those that had begun.
    marks = {
        run.key: own[5:] or [_has_begun(run, now, step, checker_for), [], None, []]
        for run, own in zip(runs, stored, strict=True)
    }
    loaded = [(run, _as_trip(run, *marks[run.key][1:3])) for run in runs if marks[run.key][0]]
    if loaded:
        riding = {load.order for run, _ in loaded for load in run.loads}
        checker = checker_for([o for o in (*step.orders.current, *step.orders.cancelled) if o.id in riding])
        trips = checked_as_loaded(checker, loaded)
        trips = _as_saved(trips, saved, checker.problem.clock) if saved else trips
        working, loadings = with_marked_trips(checker, working, trips)
        working = working.with_reports(*(own for mark in loadings for own in _results(mark, *marks[mark.key][3])))
    return working.with_reports(*outages_for_the_day(working, out_of_service))


def _has_begun(run: PlannedTrip, now: float | None, step: OldStep, checker_for: CheckerFor) -> bool:
    trip = Trip(run.truck, 1, (), depart=run.depart)
    return bool(now) and any(due_to_load([trip], now or 0, checker_for(step.orders.current).problem.load_minutes))


def _as_trip(run: PlannedTrip, tanks: list[list[int]], delay: list[float] | None) -> Trip:
    given = zip(run.loads, tanks or [[]] * len(run.loads), strict=True)
    stops = tuple(Stop(load.order, tons=load.tons, tanks=tuple(own)) for load, own in given)
    return Trip(run.truck, 1, stops, depart=run.depart, delay=Delay(*delay) if delay else None)


def _results(
    loaded: said.Loaded,
    back: bool = False,
    tons: list[float | None] | None = None,
    start: float | None = None,
    end: float | None = None,
) -> Iterator[said.Report]:
    if back:
        yield said.Back(trip=loaded.id)
    for stop, weight in enumerate(tons or ()):
        if weight is not None:
            yield (said.Delivered if back else said.Weighed)(trip=loaded.id, stop=stop, tons=weight)
    if start is not None or end is not None:
        yield said.Odometer(trip=loaded.id, start=start, end=end)


def _as_saved(trips: list[tuple[PlannedTrip, Trip]], saved: Path, clock: DayClock) -> list[tuple[PlannedTrip, Trip]]:
    """The mill's files may have changed since a day was closed, so its saved plan counts if it has the same trips."""

    def minutes(text: str, worked_out: float | None) -> float | None:
        stated = clock.minutes_at(datetime.datetime.fromisoformat(text))
        return worked_out if abs(stated - (worked_out or 0)) <= 0.5 else stated

    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        [day] = json.loads(saved.read_text(encoding="utf-8"))["days"]
        known, found = [own for own in day["trips"] if own["loaded"]], []
        for run, trip in trips:
            orders = [stop.order for stop in trip.stops]
            own: dict[str, Any] = next(
                (t for t in known if (t["truck"], [s["order"] for s in t["stops"]]) == (trip.truck, orders)), {}
            )
            known.remove(own)
            pairs = zip(trip.stops, own["stops"], strict=True)
            trip = replace(
                trip,
                stops=tuple(replace(stop, arrive=minutes(stated["arrive"], stop.arrive)) for stop, stated in pairs),
                miles=trip.miles if abs(trip.miles - own["miles"]) < 1e-3 else own["miles"],
                depart=minutes(own["depart"], trip.depart),
                back=minutes(own["return"], trip.back),
                cleaning=tuple(own["cleaning"]),
                driver=own["driver"],
                bay=own["bay"],
            )
            found.append((run, trip))
        return found
    return trips
