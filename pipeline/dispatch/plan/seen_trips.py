"""Finds the trip that a driver's page showed in the plan as it now stands, or puts it back there."""

from itertools import count

from feedroute.pipeline.dispatch.edit import Refusal
from feedroute.pipeline.dispatch.plan.loading import presumed_from, unload_from
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.working_plan import Load, Run, WorkingPlan
from feedroute.pipeline.dispatch.record.witnesses import FromDriver, SeenStop, SeenTrip
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import SAME_TONS


def as_seen(checker: PlanChecker, working: WorkingPlan, run: Run) -> SeenTrip:
    before = tuple(map(_orders, _earlier(working, run)))
    return SeenTrip(truck=run.truck, number=len(before) + 1, key=run.key, stops=_stops_of(checker, run), before=before)


def run_of(checker: PlanChecker, working: WorkingPlan, tap: FromDriver) -> Run | None:
    """Return the truck's trip that has the same loads. A re-plan may have given it another key.

    A large order may have several such trips, and then it is the first that still lacks what the tap reports.
    A trip that the mill says it has loaded will do if it has the tap's own load, whatever else it has.
    """
    seen, own = sorted(map(_load, tap.seen.stops)), [run for run in working.runs if run.truck == tap.seen.truck]
    loads = {run.key: sorted(map(_load, _stops_of(checker, run))) for run in own}
    alike = [run for run in own if loads[run.key] == seen]
    wanted = {_load(tap.seen_stop)} if tap.seen_stop else set(seen)
    alike += (run for run in own if run.confirmed and run not in alike and wanted & set(loads[run.key]))
    if same := next((run for run in alike if run.key == tap.seen.key), None):
        return same
    if tap.tap == "withdrawn":
        return next((run for run in reversed(alike) if run.loaded), None)
    return next((run for run in alike if _still_lacks(checker, run, tap)), None)


def place_on(checker: PlanChecker, run: Run, tap: FromDriver) -> int:
    """Return which of a trip's stops a tap is about."""
    loads, at = list(map(_load, _stops_of(checker, run))), tap.stop or 0
    wanted = _load(tap.seen.stops[at])
    return at if loads[at : at + 1] == [wanted] else loads.index(wanted)


def with_trip_restored(
    checker: PlanChecker, working: WorkingPlan, seen: SeenTrip, twice: bool
) -> tuple[WorkingPlan, Run]:
    """Make the trip that the driver saw the truck's next one. Its loads leave the trips that they were moved to.

    With `twice`, a load that is reported on another trip counts on both.
    """
    keys = count(working.next_key)
    for stop in seen.stops:
        order = checker.problem.orders[checker.index[stop.order]] if stop.order in checker.index else None
        if order is None or not working.ledger.accounts[stop.order].wanted:
            raise Refusal(f"Order {stop.order} is cancelled. If it was driven, restore it first, on the Orders tab.")
        if order.farm != stop.farm:
            raise Refusal(
                f"Order {stop.order} is now for farm {order.farm}. If it went to {stop.farm}, change it back."
            )
        working = _without_load(working, seen, stop, twice)
    run = Run(next(keys), seen.truck, tuple(Load(next(keys), stop.order, stop.tons) for stop in seen.stops))
    loaded = sum(other.loaded for other in working.runs)
    return working._replace(runs=(*working.runs[:loaded], run, *working.runs[loaded:])), run


def ahead_of_those_not_driven(
    checker: PlanChecker, working: WorkingPlan, run: Run, tap: FromDriver
) -> tuple[WorkingPlan, Run]:
    """Put a trip before the truck's unreported ones that there was no time for, or that the driver never saw."""
    trips, passed = checker.trips(working), list[Run]()
    for other in reversed(_earlier(working, run)):
        if other.confirmed or run.confirmed:
            break
        trip = trips[other.key]
        unseen = id_key(trip.driver or "") == id_key(tap.driver) and _orders(other) not in tap.seen.before
        if unseen or (tap.at is not None and (trip.stops[-1].arrive or 0) > tap.at):
            passed.insert(0, other)
    if not passed:
        return working, run
    if passed[0].loaded:
        working = unload_from(working, passed[0], "presumed")
    later = {other.key for other in passed}
    runs = [other for other in working.runs if other.key not in later]
    place = [other.key for other in runs].index(run.key)
    runs[place + 1 : place + 1] = (other.unloaded() for other in passed)
    return working._replace(runs=tuple(runs)), runs[place]


def require_trip_before_over(working: WorkingPlan, run: Run, tap: FromDriver) -> None:
    """Refuse a tap that is likely on the wrong trip. It would have a whole load presumed delivered."""
    for trip in (other.recorded for other in _earlier(working, run) if other.recorded and other.recorded.confirmed):
        ahead = [stop for stop in trip.stops if not stop.reported and stop.outcome.tons and stop.arrive > (tap.at or 0)]
        if ahead and tap.at is not None and not trip.reported_back and not run.confirmed:
            raise Refusal(f"{trip.name} was not due at farm {ahead[0].load.farm} yet. Was it a tap on the wrong trip?")


def _earlier(working: WorkingPlan, run: Run) -> list[Run]:
    own = [other for other in working.runs if other.truck == run.truck]
    return own[: [other.key for other in own].index(run.key)]


def _orders(run: Run) -> tuple[str, ...]:
    return tuple(sorted(load.order for load in run.loads))


def _stops_of(checker: PlanChecker, run: Run) -> tuple[SeenStop, ...]:
    if run.recorded:
        stops = run.recorded.stops
        return tuple(SeenStop(order=s.load.order, farm=s.load.farm, tons=s.load.tons, wanted=s.wanted) for s in stops)
    orders = (checker.problem.orders[at] for at in checker.stops(run.loads))
    return tuple(SeenStop(order=o.id, farm=o.farm, tons=load.tons) for o, load in zip(orders, run.loads, strict=True))


def _load(stop: SeenStop) -> tuple[str, str, float]:
    return stop.order, stop.farm, round(stop.tons, 3)


def _still_lacks(checker: PlanChecker, run: Run, tap: FromDriver) -> bool:
    if run.recorded is None:
        return True
    if tap.stop is not None:
        return run.recorded.stops[place_on(checker, run, tap)].outcome.source != "driver"
    return not (run.recorded.reported_back if tap.tap == "back" else run.recorded.has_results)


def _without_load(working: WorkingPlan, seen: SeenTrip, stop: SeenStop, twice: bool) -> WorkingPlan:
    """Take a stop's load from wherever the plan has it now. If its order is cut otherwise now, take all of that."""
    runs = sorted(working.runs, key=lambda run: (run.key != seen.key, run.truck != seen.truck, run.loaded))
    places: list[tuple[Run | None, Load]] = [(run, load) for run in runs if not run.confirmed for load in run.loads]
    places += ((None, entry.load) for entry in working.waiting)
    own = [(run, load) for run, load in places if load.order == stop.order]
    taken = [pair for pair in own if abs(pair[1].tons - stop.tons) <= SAME_TONS][:1] or own
    if not (own or twice) and (rides := working.ledger.accounts[stop.order].rides):
        raise Refusal(
            f"{rides[-1].trip.name} is reported to have taken order {stop.order} too. "
            "Count this if both trucks took a load. If that one did not, mark it Not loaded first."
        )
    for trip in (run.recorded for run, _ in taken if run and run.recorded):
        first = presumed_from(working, trip.truck, trip.begin - 1e-6)
        if first and first.key == trip.loaded.key:
            working = unload_from(working, first, "presumed")
        elif any(run.loaded and run.key == trip.loaded.key for run in working.runs):
            raise Refusal(f"{trip.name} is presumed to have taken order {stop.order}. If not, mark it Not loaded.")
    return working.without(load.key for _, load in taken)
