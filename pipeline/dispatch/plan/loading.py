"""Moves trips from the plan into the record when they are loaded, and back if they were not."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from feedroute.pipeline.dispatch.edit import Edit, Minutes, Refusal
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.working_plan import OUT_OF_SERVICE, Run, Waiting, WorkingPlan
from feedroute.pipeline.dispatch.record.witnesses import Consignment, Loaded, LoadedStop, NotLoaded, OfTrip, feeds_on
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.plan import Source, Trip
from feedroute.pipeline.model.wording import count
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.trip_rules import quarantined


def due_to_load(trips: Sequence[Trip], now: float, load_minutes: float) -> Iterator[Trip]:
    """Yield the trips that count as loaded by `now`: loading was to begin before it, and the truck is not late."""
    late = {trip.truck: trip.number for trip in sorted(trips, key=lambda trip: -trip.number) if trip.late}
    for trip in trips:
        held_up = trip.number >= late.get(trip.truck, trip.number + 1)
        if not trip.loaded and not held_up and trip.depart is not None and round(trip.depart - load_minutes, 6) < now:
            yield trip


class SetClock(Edit):
    """It is now `minutes` past midnight: what has begun loading is loaded, and nothing else starts earlier."""

    action: Literal["pin_until"] = "pin_until"
    minutes: Minutes | None

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        working = working._replace(follows_clock=False)
        if self.minutes is None:
            return working.at(None)._replace(label="Clock cleared")
        moved = clock_set(checker, working, self.minutes)
        more = len(moved.ledger.trips) - len(working.ledger.trips)
        trips = f"{count(more, 'more trip')} loaded" if more >= 0 else f"{count(-more, 'trip')} no longer loaded"
        return moved._replace(label=f"It is {checker.problem.clock.text(self.minutes)}: {trips}")


def clock_set(checker: PlanChecker, working: WorkingPlan, now: float) -> WorkingPlan:
    """Presume that trips were loaded on time up to `now`. Setting the clock back takes such presumptions back."""
    if working.now is not None and now < working.now:
        for truck in dict.fromkeys(trip.truck for trip in working.ledger.trips):
            working = _unloaded_after(working, truck, now)
        return working.at(now)
    problem, runs = checker.problem, working.numbered()
    due = list(due_to_load((judged := checker.judge(working)).trips, now, problem.load_minutes))
    stopped = [trip for trip in due if _in_an_outage(checker, trip)]
    working = stranded(working, [runs[trip.truck, trip.number] for trip in stopped])
    pairs = ((runs[trip.truck, trip.number], trip) for trip in due if trip not in stopped)
    return working.with_runs_as_in(judged).at(now).with_reports(*loadings(checker, working, pairs, "presumed"))


def _in_an_outage(checker: PlanChecker, trip: Trip) -> bool:
    begin = (trip.depart or 0) - checker.problem.load_minutes
    return any(own.begins <= begin < own.ends - 1e-6 for own in checker.outages.get(id_key(trip.truck), ()))


def presumed_from(working: WorkingPlan, truck: str, time: float) -> Run | None:
    """Return the first of the truck's last trips that began from `time` on, and that only the clock calls loaded."""
    first = None
    for run in reversed([run for run in working.runs if run.truck == truck and run.loaded]):
        if run.recorded is None or run.recorded.confirmed or round(run.recorded.begin, 6) < time:
            break
        first = run
    return first


def _unloaded_after(working: WorkingPlan, truck: str, time: float) -> WorkingPlan:
    return unload_from(working, run, "presumed") if (run := presumed_from(working, truck, time)) else working


def unload_from(working: WorkingPlan, run: Run, source: Source = "desk") -> WorkingPlan:
    """Put a loaded trip back into the plan, with the truck's later ones. Those must have no result of their own.

    A driver's tap on a later trip may be all that had this one presumed loaded, and then the later ones stay.
    """
    own = [other for other in working.runs if other.truck == run.truck and other.loaded]
    own = own[[other.key for other in own].index(run.key) :]
    tapped = {
        report.trip for report in working.ledger.reports if isinstance(report, OfTrip) and report.source == "driver"
    }
    later = [other.recorded for other in own[1:] if other.recorded]
    if any(trip.loaded.id in tapped for trip in later):
        own = own[:1]
    elif known := next((trip for trip in later if trip.has_results or trip.tickets), None):
        raise Refusal(f"{known.name} came after it, and has been reported. If that is wrong, mark that trip first.")
    trips = (other.recorded for other in own if other.recorded)
    working = working.with_reports(*(NotLoaded(trip=trip.loaded.id, source=source) for trip in trips))
    loaded = sum(other.loaded for other in working.runs)
    again = (other.unloaded() for other in own)
    return working._replace(runs=(*working.runs[:loaded], *again, *working.runs[loaded:]))


def loaded_up_to(checker: PlanChecker, working: WorkingPlan, run: Run, source: Source) -> WorkingPlan:
    """Record that a trip is loaded. The truck's earlier trips are presumed to be."""
    if run.loaded:
        return working
    own, trips = (
        [other for other in working.runs if other.truck == run.truck and not other.loaded],
        checker.trips(working),
    )
    *before, last = loadings(checker, working, ((r, trips[r.key]) for r in own[: own.index(run) + 1]), "presumed")
    working = working.with_runs_as_in(checker.judge(working))
    working = working._replace(late=tuple(entry for entry in working.late if entry[0] != run.truck))
    return working.with_reports(*before, last.model_copy(update={"source": source}))


def stranded(working: WorkingPlan, runs: Sequence[Run]) -> WorkingPlan:
    """Take trips that are not loaded off their trucks, which are out of service."""
    if not runs:
        return working
    waiting = [Waiting(load, *out_of_service(run.truck)) for run in runs for load in run.loads]
    rest = working.without(entry.load.key for entry in waiting)
    return rest._replace(waiting=(*rest.waiting, *waiting))


def out_of_service(truck: str) -> tuple[str, str]:
    return OUT_OF_SERVICE, f"Truck {truck} is out of service."


def loadings(
    checker: PlanChecker, working: WorkingPlan, trips: Iterable[tuple[Run, Trip]], source: Source
) -> Iterator[Loaded]:
    """Yield the report of each checked trip's loading. Each truck's trips come in the order driven."""
    problem = checker.problem
    feeds = dict(checker.feeds_before) | {id_key(trip.truck): trip.feeds for trip in working.ledger.trips}
    capacities = {truck.id: truck.body.capacity for truck in problem.trucks}
    for run, trip in trips:
        route, stops = checker.stops(run.loads), []
        for place, (at, load, stop) in enumerate(zip(route, run.loads, trip.stops, strict=True), 1):
            stops.append(
                LoadedStop(
                    **consignment(problem, problem.orders[at], stop.tons).model_dump(),
                    key=load.key,
                    arrive=stop.arrive or 0,
                    miles_if_last=trip.miles if place == len(route) else problem.miles(route[:place]),
                    tanks=stop.tanks,
                    level=problem.farm_of[at].biosecurity,
                    quarantined=quarantined(problem, at),
                )
            )
        yield Loaded(
            source=source,
            key=run.key,
            truck=run.truck,
            begin=(trip.depart or 0) - problem.load_minutes,
            depart=trip.depart or 0,
            back=trip.back or 0,
            stops=tuple(stops),
            capacity=capacities.get(run.truck),
            driver=trip.driver,
            bay=trip.bay,
            cleaning=trip.cleaning,
            feeds_before=feeds.get(id_key(run.truck), ()),
        )
        feeds[id_key(run.truck)] = feeds_on(stops)


def consignment(problem: Problem, order: Order, tons: float) -> Consignment:
    feed, farm = problem.feeds.get(id_key(order.feed_type)), problem.farms.get(order.farm)
    return Consignment(
        order=order.id,
        farm=order.farm,
        tons=tons,
        kind=order.kind,
        farm_name=farm.name if farm else "",
        house=order.house,
        bin=order.bin,
        feed_type=order.feed_type,
        medicated=feed.medicated if feed else "",
    )
