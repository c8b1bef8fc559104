"""Turns what a driver tapped into reports for the record. The tap itself is always kept.

A phone may send a tap hours late, so the plan may have moved on. What a driver did counts over what was only
planned or presumed. Where it contradicts another person's report, the dispatcher decides.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile
from typing import Literal

from feedroute.pipeline.dispatch.edit import Edit, Refusal
from feedroute.pipeline.dispatch.plan.loading import loaded_up_to, unload_from
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.reporting import Mark, ReportStop, recorded
from feedroute.pipeline.dispatch.plan.seen_trips import (
    ahead_of_those_not_driven,
    place_on,
    require_trip_before_over,
    run_of,
    with_trip_restored,
)
from feedroute.pipeline.dispatch.plan.working_plan import Run, WorkingPlan
from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.from_drivers import unanswered
from feedroute.pipeline.dispatch.record.trips import RecordedStop, RecordedTrip
from feedroute.pipeline.dispatch.record.witnesses import FromDriver
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import SAME_TONS
from feedroute.pipeline.model.wording import figure, listed

_NO_AMOUNT = "No amount was given. Ask the driver, and report the stop."


def with_tap(checker: PlanChecker, working: WorkingPlan, tap: FromDriver) -> WorkingPlan:
    """Add a tap to the record, with what follows from it, or else with the reason why nothing does."""
    later, counted, doubt = working, False, ""
    try:
        if tap.tap == "short" and tap.tons is None:
            doubt = _NO_AMOUNT
        elif tap.tap != "problem" and working.ledger.closed:
            doubt = "" if _adds_nothing(checker, working, tap) else "It came after the day was closed."
        elif tap.tap != "problem":
            _require_its_turn(checker, working, tap)
            (later, doubt), counted = _counted(checker, working, tap, over_the_desk=False), True
    except Refusal as refusal:
        doubt = f"It is not counted. {refusal}"
    kept = tap.model_copy(update={"counted": counted, "doubt": doubt})
    reports = (*working.ledger.reports, kept, *_added(working, later))
    # The label says what Undo would take back, and that is never a tap.
    return later.under(replace(later.ledger, reports=reports))._replace(label=working.label)


def can_count(tap: FromDriver) -> bool:
    return not tap.counted and tap.tap != "problem" and tap.doubt != _NO_AMOUNT


class AnswerDriver(Edit):
    """Deal with the driver's report `id`. To `count` it takes the driver's word over the plan's and the desk's."""

    action: Literal["answer"] = "answer"
    id: str
    count: bool = False

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        if (tap := next((own for own in unanswered(working.ledger.reports) if own.id == self.id), None)) is None:
            raise Refusal("That report has been dealt with.")
        counts = self.count and can_count(tap)
        if counts:
            working = _answered(checker, working, tap, over_the_desk=True)
        else:
            working = working.with_reports(said.Answered(of=tap.id))
        # The truck's other taps may have waited only for this one. They count in the order made.
        for own in () if working.ledger.closed else unanswered(working.ledger.reports):
            if can_count(own) and own.seen.truck == tap.seen.truck and (counts or own.seen != tap.seen):
                with contextlib.suppress(Refusal):
                    _require_its_turn(checker, working, own)
                    working = _answered(checker, working, own, over_the_desk=False)
        return working._replace(label=f"{tap.driver}'s report is {'counted' if counts else 'seen'}")


def _answered(checker: PlanChecker, working: WorkingPlan, tap: FromDriver, over_the_desk: bool) -> WorkingPlan:
    later, _ = _counted(checker, working, tap, over_the_desk)
    reports = (*working.ledger.reports, *_added(working, later), said.Answered(of=tap.id, counted=True))
    return later.under(replace(later.ledger, reports=reports))


def _require_its_turn(checker: PlanChecker, working: WorkingPlan, tap: FromDriver) -> None:
    """The record takes a truck's trips in the order driven, so none gets ahead of one that is still in question."""

    def is_loaded(own: FromDriver) -> bool:
        run = run_of(checker, working, own)
        return bool(run and run.confirmed)

    for own in takewhile(lambda own: own.id != tap.id, unanswered(working.ledger.reports)):
        before_it = own.seen.truck == tap.seen.truck and own.seen.number < tap.seen.number
        if before_it and can_count(own) and not is_loaded(own) and not is_loaded(tap):
            raise Refusal(f"It waits for your answer on trip {own.seen.number}.")


def _added(before: WorkingPlan, after: WorkingPlan) -> list[said.Report]:
    """Return the reports that the desk's own edits have made of a tap, as the driver's."""
    new = after.ledger.reports[len(before.ledger.reports) :]
    return [own.model_copy(update={"source": "driver"}) if own.source == "desk" else own for own in new]


def _adds_nothing(checker: PlanChecker, working: WorkingPlan, tap: FromDriver) -> bool:
    """Whether a closed day's record says the same as the tap, but for its time."""
    run = run_of(checker, working, tap)
    if run is None or run.recorded is None or tap.tap == "withdrawn":
        return False
    return tap.stop is None or _agrees(run.recorded.stops[place_on(checker, run, tap)], tap)


def _tons(stop: RecordedStop, tap: FromDriver) -> float | None:
    """Return what was unloaded, or None for the whole load. The driver went by what the page then showed."""
    if tap.tap == "short":
        return tap.tons
    if (wanted := tap.seen.stops[tap.stop or 0].wanted) is not None:
        return wanted
    return None if stop.wanted is None else stop.outcome.loaded


def _agrees(stop: RecordedStop, tap: FromDriver) -> bool:
    tons = _tons(stop, tap)
    return abs(stop.outcome.tons - (stop.outcome.loaded if tons is None else tons)) <= SAME_TONS


def _counted(
    checker: PlanChecker, working: WorkingPlan, tap: FromDriver, over_the_desk: bool
) -> tuple[WorkingPlan, str]:
    """Return the plan with the tap's effect, and anything about that which the dispatcher should see."""
    run, doubts = run_of(checker, working, tap), list[str]()
    if tap.tap == "withdrawn":
        return (_withdrawn(checker, working, run, tap) if run else working), ""
    if run is None:
        working, run = with_trip_restored(checker, working, tap.seen, twice=over_the_desk)
        orders = listed([stop.order for stop in tap.seen.stops])
        doubts.append(
            f"The driver had not seen your change, so the trip is put back as driven, with {orders}. Re-plan."
        )
    if not over_the_desk:
        require_trip_before_over(working, run, tap)
    working, run = ahead_of_those_not_driven(checker, working, run, tap)
    working = loaded_up_to(checker, working, run, "desk")
    if tap.tap == "back":
        trip = recorded(working, run.key)
        for place, why in _likely_not_made(working, trip, tap):
            working = working.with_reports(said.Delivered(trip=trip.loaded.id, stop=place, tons=0))
            doubts.append(f"Order {trip.stops[place].load.order} {why}, so it is owed again. Report it if it went.")
    if tap.stop is None:
        return _loaded_or_back(checker, working, run, tap), " ".join(doubts)
    working, at_the_stop = _at_the_stop(checker, working, run, tap, over_the_desk)
    return working, " ".join([*doubts, *at_the_stop, *_out_of_turn(checker, working, run, tap)])


def _likely_not_made(working: WorkingPlan, trip: RecordedTrip, back: FromDriver) -> Iterator[tuple[int, str]]:
    """Yield the unreported stops that must not be presumed delivered now that their truck is back, and why."""
    taps = (own for own in working.ledger.reports if isinstance(own, FromDriver) and own.tap == "problem")
    same_trip = (own for own in taps if (own.seen.truck, own.seen.key) == (back.seen.truck, back.seen.key))
    troubled = {own.seen_stop.order for own in same_trip if own.seen_stop}
    for place, stop in enumerate(trip.stops):
        if stop.reported or not stop.outcome.tons:
            continue
        if stop.load.order in troubled:
            yield place, "had a problem and no delivery"
        elif all(seen.order != stop.load.order for seen in back.seen.stops):
            yield place, "was not on the driver's page"


def _loaded_or_back(checker: PlanChecker, working: WorkingPlan, run: Run, tap: FromDriver) -> WorkingPlan:
    trip = recorded(working, run.key)
    has_its_time = trip.stated_depart if tap.tap == "loaded" else trip.stated_back is not None
    mark = Mark(trip=run.key, status="loaded" if tap.tap == "loaded" else "back", minutes=None)
    # A driver may tap long after the fact. Then the time stays in the history alone.
    with contextlib.suppress(Refusal):
        return mark.model_copy(update={"minutes": None if has_its_time else tap.at}).apply(checker, working)
    return mark.apply(checker, working)


def _at_the_stop(
    checker: PlanChecker, working: WorkingPlan, run: Run, tap: FromDriver, over_the_desk: bool
) -> tuple[WorkingPlan, list[str]]:
    trip, place = recorded(working, run.key), place_on(checker, run, tap)
    stop = trip.stops[place]
    if not over_the_desk and not _agrees(stop, tap) and stop.outcome.source == "desk":
        if stop.outcome.status == "not_reached":
            raise Refusal("The desk has it that the truck did not get there.")
        if stop.reported:
            raise Refusal(f"The desk has {figure(stop.outcome.tons)} t for that stop.")
    doubts = []
    if stop.wanted != tap.seen.stops[tap.stop or 0].wanted:
        doubts.append("The order had been cut or cancelled by then.")
    report = ReportStop(load=stop.load.key, tons=_tons(stop, tap), minutes=tap.at)
    if tap.at is not None and tap.at < trip.depart and not trip.stated_depart:
        # It left early. The truck's stops before this trip keep their times where they can.
        before = (own for own in working.ledger.trips if own.truck == trip.truck and own.number < trip.number)
        free = max((own.stops[-1].arrive + trip.depart - trip.begin for own in before), default=0.0)
        left = min(tap.at, max(free, tap.at - (trip.due_at(place) - trip.depart)))
        working = working.with_reports(said.Left(trip=trip.loaded.id, at=left, source="presumed"))
    try:
        return report.apply(checker, working), doubts
    except Refusal as refusal:
        untimed = report.model_copy(update={"minutes": None}).apply(checker, working)
        return untimed, [f"It is counted without its time. {refusal}", *doubts]


def _out_of_turn(checker: PlanChecker, working: WorkingPlan, run: Run, tap: FromDriver) -> Iterator[str]:
    """Tell of a feed that the driver unloaded after one that it must not follow, against the sheet."""
    stops, place = recorded(working, run.key).stops, place_on(checker, run, tap)
    feed = checker.problem.feeds.get(id_key(stops[place].load.feed_type))
    for other in stops[place + 1 :] if feed and stops[place].outcome.tons else ():
        went_first = other.reported and other.outcome.tons and other.arrive <= stops[place].arrive
        if went_first and feed and id_key(other.load.feed_type) in feed.not_after:
            yield f"This {feed.name} was unloaded after {other.load.feed_type}, which it must not follow."


def _withdrawn(checker: PlanChecker, working: WorkingPlan, run: Run, tap: FromDriver) -> WorkingPlan:
    if (trip := run.recorded) is None:
        return working
    if tap.stop is not None:
        place = place_on(checker, run, tap)
        if trip.stops[place].reported and trip.stops[place].outcome.source == "desk":
            raise Refusal("The desk has a report of its own for that stop.")
        working = working.with_reports(said.NotYet(trip=trip.loaded.id, stop=place))
        # Where that slip alone had the trip count as loaded, that goes with it.
        left = (own for own in working.ledger.reports if isinstance(own, said.Left) and own.trip == trip.loaded.id)
        known = any(own.source != "presumed" for own in left) or trip.tickets or recorded(working, run.key).has_results
        is_last = [own.key for own in working.runs if own.truck == run.truck and own.loaded][-1] == run.key
        return unload_from(working, run) if trip.loaded.source == "driver" and is_last and not known else working
    if trip.reported_back:
        return working.with_reports(said.NotBack(trip=trip.loaded.id))
    if trip.has_results or trip.tickets:
        raise Refusal(f"{trip.name} has been weighed, or reported on the road.")
    return Mark(trip=run.key, status="planned").apply(checker, working)
