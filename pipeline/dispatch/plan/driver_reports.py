"""Turns what a driver tapped into reports for the record. The tap itself is always kept.

A phone may send a tap hours late, so the plan may have moved on. Where the two disagree, the dispatcher decides.
"""

import contextlib
from dataclasses import replace
from itertools import count
from typing import Literal

from feedroute.pipeline.dispatch.edit import Edit, Refusal
from feedroute.pipeline.dispatch.plan.loading import loaded_up_to, presumed_from, unload_from
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.reporting import Mark, ReportStop, recorded
from feedroute.pipeline.dispatch.plan.working_plan import Load, Run, WorkingPlan
from feedroute.pipeline.dispatch.record import reports as said
from feedroute.pipeline.dispatch.record.from_drivers import unanswered
from feedroute.pipeline.dispatch.record.reports import FromDriver, SeenStop, SeenTrip
from feedroute.pipeline.dispatch.record.trips import RecordedStop
from feedroute.pipeline.model.order import SAME_TONS
from feedroute.pipeline.model.wording import figure

_NO_AMOUNT = "No amount was given. Ask the driver, and report the stop."


def as_seen(checker: PlanChecker, run: Run, number: int) -> SeenTrip:
    return SeenTrip(truck=run.truck, number=number, key=run.key, stops=_stops_of(checker, run))


def with_tap(checker: PlanChecker, working: WorkingPlan, tap: FromDriver) -> WorkingPlan:
    """Add a tap to the record, with what follows from it, or else with the reason why nothing does."""
    later, counted, doubt = working, False, ""
    try:
        if tap.tap == "short" and tap.tons is None:
            doubt = _NO_AMOUNT
        elif tap.tap != "problem" and working.ledger.closed:
            doubt = "" if _adds_nothing(checker, working, tap) else "It came after the day was closed. Reopen the day."
        elif tap.tap != "problem":
            (later, doubt), counted = _counted(checker, working, tap, over_the_desk=False), True
    except Refusal as refusal:
        doubt = f"It is not counted. {refusal}"
    kept = tap.model_copy(update={"counted": counted, "doubt": doubt})
    return later.under(replace(later.ledger, reports=(*working.ledger.reports, kept, *_added(working, later))))


def can_count(tap: FromDriver) -> bool:
    return not tap.counted and tap.tap != "problem" and tap.doubt != _NO_AMOUNT


class AnswerDriver(Edit):
    """Deal with the driver's report `id`. To `count` it takes the driver's word over the plan's and the desk's."""

    action: Literal["answer"] = "answer"
    id: str
    count: bool = False

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        waiting = unanswered(working.ledger.reports)
        if (tap := next((own for own in waiting if own.id == self.id), None)) is None:
            raise Refusal("That report has been dealt with.")
        if not (self.count and can_count(tap)):
            return working.with_reports(said.Answered(of=tap.id))._replace(label=f"{tap.driver}'s report is seen")
        if _run_of(checker, working, tap) is None:
            working = _with_trip_restored(checker, working, tap.seen)
        # The driver's other taps on that trip waited for the same reason, and count in the order made.
        for own in (own for own in waiting if can_count(own) and own.seen == tap.seen):
            try:
                later, _ = _counted(checker, working, own, over_the_desk=own is tap)
            except Refusal:
                if own is tap:
                    raise
                continue
            reports = (*working.ledger.reports, *_added(working, later), said.Answered(of=own.id, counted=True))
            working = later.under(replace(later.ledger, reports=reports))
        return working._replace(label=f"{tap.driver}'s report is counted")


def _added(before: WorkingPlan, after: WorkingPlan) -> list[said.Report]:
    """Return the reports that the desk's own edits have made of a tap, as the driver's."""
    new = after.ledger.reports[len(before.ledger.reports) :]
    return [own.model_copy(update={"source": "driver"}) if own.source == "desk" else own for own in new]


def _stops_of(checker: PlanChecker, run: Run) -> tuple[SeenStop, ...]:
    if run.recorded:
        stops = run.recorded.stops
        return tuple(SeenStop(order=s.load.order, farm=s.load.farm, tons=s.load.tons, wanted=s.wanted) for s in stops)
    orders = (checker.problem.orders[at] for at in checker.stops(run.loads))
    return tuple(SeenStop(order=o.id, farm=o.farm, tons=load.tons) for o, load in zip(orders, run.loads, strict=True))


def _load(stop: SeenStop) -> tuple[str, str, float]:
    return stop.order, stop.farm, round(stop.tons, 3)


def _run_of(checker: PlanChecker, working: WorkingPlan, tap: FromDriver) -> Run | None:
    """Return the truck's trip that has the same loads. A re-plan may have given it another key.

    A large order may have several such trips, and then it is the first that still lacks what the tap reports.
    """
    loads, own = sorted(map(_load, tap.seen.stops)), (run for run in working.runs if run.truck == tap.seen.truck)
    alike = [run for run in own if sorted(map(_load, _stops_of(checker, run))) == loads]
    if same := next((run for run in alike if run.key == tap.seen.key), None):
        return same
    if tap.tap == "withdrawn":
        return next((run for run in reversed(alike) if run.loaded), None)
    return next((run for run in alike if _still_lacks(checker, run, tap)), None)


def _still_lacks(checker: PlanChecker, run: Run, tap: FromDriver) -> bool:
    if run.recorded is None:
        return True
    if tap.stop is not None:
        return run.recorded.stops[_place(checker, run, tap)].outcome.source != "driver"
    return not (run.recorded.reported_back if tap.tap == "back" else run.recorded.has_results)


def _place(checker: PlanChecker, run: Run, tap: FromDriver) -> int:
    loads, wanted = list(map(_load, _stops_of(checker, run))), _load(tap.seen.stops[tap.stop or 0])
    return tap.stop or 0 if loads[tap.stop or 0] == wanted else loads.index(wanted)


def _adds_nothing(checker: PlanChecker, working: WorkingPlan, tap: FromDriver) -> bool:
    """Whether a closed day's record says the same as the tap, but for its time."""
    run = _run_of(checker, working, tap)
    if run is None or run.recorded is None or tap.tap == "withdrawn":
        return False
    return tap.stop is None or _agrees(run.recorded.stops[_place(checker, run, tap)], tap)


def _tons(stop: RecordedStop, tap: FromDriver) -> float | None:
    """Return what was unloaded, or None for the whole load. The driver went by what the page then showed."""
    wanted = tap.seen.stops[tap.stop or 0].wanted
    if tap.tap == "short" or wanted is not None:
        return tap.tons if tap.tap == "short" else wanted
    return None if stop.wanted is None else stop.outcome.loaded


def _agrees(stop: RecordedStop, tap: FromDriver) -> bool:
    tons = _tons(stop, tap)
    return abs(stop.outcome.tons - (stop.outcome.loaded if tons is None else tons)) <= SAME_TONS


def _counted(
    checker: PlanChecker, working: WorkingPlan, tap: FromDriver, over_the_desk: bool
) -> tuple[WorkingPlan, str]:
    """Return the plan with the tap's effect, and anything about that which the dispatcher should see."""
    if (run := _run_of(checker, working, tap)) is None:
        orders = ", ".join(stop.order for stop in tap.seen.stops)
        raise Refusal(f"The driver's page had {orders} on this trip, and the plan has changed since.")
    if tap.tap == "withdrawn":
        return _withdrawn(checker, working, run, tap), ""
    working, run = _ahead_of_those_passed_over(checker, working, run, tap.at)
    working = loaded_up_to(checker, working, run, "desk")
    if tap.stop is not None:
        return _at_the_stop(checker, working, run, tap, over_the_desk)
    trip = recorded(working, run.key)
    has_its_time = trip.stated_depart if tap.tap == "loaded" else trip.stated_back is not None
    mark = Mark(trip=run.key, status="loaded" if tap.tap == "loaded" else "back", minutes=None)
    # A driver may tap long after the fact. Then the time stays in the history alone.
    with contextlib.suppress(Refusal):
        return mark.model_copy(update={"minutes": None if has_its_time else tap.at}).apply(checker, working), ""
    return mark.apply(checker, working), ""


def _at_the_stop(
    checker: PlanChecker, working: WorkingPlan, run: Run, tap: FromDriver, over_the_desk: bool
) -> tuple[WorkingPlan, str]:
    trip, place = recorded(working, run.key), _place(checker, run, tap)
    stop = trip.stops[place]
    if not over_the_desk and not _agrees(stop, tap) and stop.outcome.source == "desk":
        if stop.outcome.status == "not_reached":
            raise Refusal("The desk has it that the truck did not get there.")
        if stop.reported:
            raise Refusal(f"The desk has {figure(stop.outcome.tons)} t for that stop.")
    doubt = (
        "The order had been cut or cancelled by then." if stop.wanted != tap.seen.stops[tap.stop or 0].wanted else ""
    )
    report = ReportStop(load=stop.load.key, tons=_tons(stop, tap), minutes=tap.at)
    if tap.at is not None and tap.at < trip.depart and not trip.stated_depart:
        left = max(0.0, tap.at - (trip.due_at(place) - trip.depart))
        working = working.with_reports(said.Left(trip=trip.loaded.id, at=left, source="presumed"))
    try:
        return report.apply(checker, working), doubt
    except Refusal as refusal:
        untimed = report.model_copy(update={"minutes": None}).apply(checker, working)
        return untimed, f"It is counted without its time. {refusal} {doubt}".rstrip()


def _withdrawn(checker: PlanChecker, working: WorkingPlan, run: Run, tap: FromDriver) -> WorkingPlan:
    if (trip := run.recorded) is None:
        return working
    if tap.stop is not None:
        place = _place(checker, run, tap)
        if trip.stops[place].reported and trip.stops[place].outcome.source == "desk":
            raise Refusal("The desk has a report of its own for that stop.")
        return working.with_reports(said.NotYet(trip=trip.loaded.id, stop=place))
    if trip.reported_back:
        return working.with_reports(said.NotBack(trip=trip.loaded.id))
    if trip.has_results or trip.tickets:
        raise Refusal(f"{trip.name} has been weighed, or reported on the road.")
    return Mark(trip=run.key, status="planned").apply(checker, working)


def _ahead_of_those_passed_over(
    checker: PlanChecker, working: WorkingPlan, run: Run, at: float | None
) -> tuple[WorkingPlan, Run]:
    """Put a trip before the truck's unreported ones that cannot have been driven by `at`. Their feed is still owed."""
    if at is None or (run.recorded and run.recorded.confirmed):
        return working, run
    own, trips = [other for other in working.runs if other.truck == run.truck], checker.trips(working)
    passed = list[Run]()
    for other in reversed(own[: own.index(run)]):
        if (other.recorded and other.recorded.confirmed) or (trips[other.key].stops[-1].arrive or 0) <= at:
            break
        passed.append(other)
    if not passed:
        return working, run
    if passed[-1].loaded:
        working = unload_from(working, passed[-1], "presumed")
    moved, runs = Run(run.key, run.truck, run.loads), [other for other in working.runs if other.key != run.key]
    runs.insert([other.key for other in runs].index(passed[-1].key), moved)
    return working._replace(runs=tuple(runs)), moved


def _with_trip_restored(checker: PlanChecker, working: WorkingPlan, seen: SeenTrip) -> WorkingPlan:
    """Make the trip that the driver saw the truck's next one. Its orders leave the trips that they were moved to."""
    orders = {stop.order for stop in seen.stops}
    for stop in seen.stops:
        if stop.order not in checker.index:
            raise Refusal(f"The day no longer has order {stop.order}. Restore it first, on the Orders tab.")
    holding = [run for run in working.runs if run.recorded and orders & {load.order for load in run.loads}]
    for trip in (run.recorded for run in holding if run.recorded and not run.recorded.confirmed):
        if first := presumed_from(working, trip.truck, trip.begin - 1e-6):
            working = unload_from(working, first, "presumed")
    for stop in seen.stops:
        account = working.ledger.accounts[stop.order]
        if account.rides and account.to_plan < SAME_TONS:
            raise Refusal(f"{account.rides[-1].trip.name} has order {stop.order}. If not, mark it Not loaded first.")
    keys = count(working.next_key)
    run = Run(next(keys), seen.truck, tuple(Load(next(keys), stop.order, stop.tons) for stop in seen.stops))
    working = working.without(load.key for load in working.open_loads if load.order in orders)
    loaded = sum(other.loaded for other in working.runs)
    return working._replace(runs=(*working.runs[:loaded], run, *working.runs[loaded:]))
