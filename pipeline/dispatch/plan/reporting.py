"""What the dispatcher reports of trips and stops. Each edit adds to the record, or is refused as impossible."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from feedroute.pipeline.dispatch.edit import Edit, Minutes, Refusal
from feedroute.pipeline.dispatch.plan.loading import loaded_up_to, presumed_from, unload_from
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker, find_run, find_stop
from feedroute.pipeline.dispatch.plan.working_plan import Run, WorkingPlan
from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.deliveries import odometers
from feedroute.pipeline.dispatch.record.ledger import WAIVED_BELOW_TONS
from feedroute.pipeline.dispatch.record.trips import MOST_OF_CAPACITY, RecordedTrip
from feedroute.pipeline.model.order import SAME_TONS
from feedroute.pipeline.model.wording import figure

Tons = Annotated[float, Field(ge=0, le=1e6)]
Odometer = Annotated[float, Field(ge=0, le=1e8)]

_SAID = {
    "planned": "is not loaded",
    "loaded": "is loaded",
    "back": "is back",
    "late": "is late",
    "late_loading": "loads late",
}


class Mark(Edit):
    """`minutes` is when the trip left, when it came back, or how late it is.

    `tons` has a figure, or None, for each stop: what was delivered if the trip is back, and otherwise what was loaded.
    """

    action: Literal["mark"] = "mark"
    trip: int
    status: Literal["planned", "loaded", "back", "late", "late_loading"]
    minutes: Minutes | None = None
    tons: list[Tons | None] | None = None
    odometer_start: Odometer | None = None
    odometer_end: Odometer | None = None

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        run = find_run(working, self.trip, free=False)
        label = f"Truck {run.truck}, trip {checker.trips(working)[run.key].number} {_SAID[self.status]}"
        if self.status in ("planned", "late_loading"):
            return self._not_loaded(checker, working, run)._replace(label=label)
        working = loaded_up_to(checker, working, run, "desk")
        trip = recorded(working, run.key)
        timed = {"loaded": self._left, "late": self._late, "back": self._back}[self.status](checker, working, trip)
        marked = timed.with_reports(*self._tons(trip), *self._odometer(working, trip))
        require_possible_load(trip, recorded(marked, run.key))
        return marked._replace(label=label)

    def _not_loaded(self, checker: PlanChecker, working: WorkingPlan, run: Run) -> WorkingPlan:
        own = [other for other in working.runs if other.truck == run.truck]
        if not all(other.loaded for other in own[: own.index(run)]):
            raise Refusal(f"An earlier trip of truck {run.truck} is not loaded yet. Mark that one.")
        if self.status == "late_loading" and run.recorded and run.recorded.has_results:
            raise Refusal(f"{run.recorded.name} has been reported on the road, so it is not waiting to load.")
        begin = (checker.trips(working)[run.key].depart or 0) - checker.problem.load_minutes
        late = {truck: time for truck, time in working.late if truck != run.truck}
        if self.status == "late_loading" or begin < (working.now or 0):
            late[run.truck] = begin + (self.minutes or 0)
        return (unload_from(working, run) if run.loaded else working)._replace(late=tuple(late.items()))

    def _left(self, checker: PlanChecker, working: WorkingPlan, trip: RecordedTrip) -> WorkingPlan:
        reports: list[said.Report] = [said.Left(trip=trip.loaded.id, at=self.minutes)]
        if trip.reported_back and self.model_fields_set <= {"action", "trip", "status"}:
            reports.append(said.NotBack(trip=trip.loaded.id))
        if self.minutes is None:
            return working.with_reports(*reports)
        clock, begin = checker.problem.clock.text, self.minutes - (trip.depart - trip.begin)
        if begin < checker.problem.start:
            raise Refusal(f"The trucks start at {clock(checker.problem.start)}. Change that on the Mill page first.")
        for before in (own for own in _trips_of(working, trip.truck) if own.number < trip.number):
            if begin < before.depart or self.minutes < (before.known_until or 0):
                busy = clock(max(before.depart, before.known_until or 0))
                raise Refusal(f"Its trip before was out at {busy}, so it did not leave at {clock(self.minutes)}.")
        if trip.first_result_at is not None and self.minutes > trip.first_result_at:
            there = clock(trip.first_result_at)
            raise Refusal(f"It has a report for {there}, so it did not leave at {clock(self.minutes)}.")
        back = trip.stated_back or trip.back + self.minutes - trip.depart
        return _with_knock_on(checker, working, trip, back, strict=False).with_reports(*reports)

    def _late(self, checker: PlanChecker, working: WorkingPlan, trip: RecordedTrip) -> WorkingPlan:
        if trip.reported_back:
            raise Refusal(f"{trip.name} is back. If that was late, mark it back again, with the time.")
        report = said.Late(trip=trip.loaded.id, minutes=self.minutes or 0, since=working.now or 0)
        return _with_knock_on(checker, working, trip, trip.due_back + report.minutes, strict=True).with_reports(report)

    def _back(self, checker: PlanChecker, working: WorkingPlan, trip: RecordedTrip) -> WorkingPlan:
        if self.minutes is not None:
            clock, out = checker.problem.clock.text, max([trip.depart, *trip.stated_arrivals])
            if self.minutes < out:
                where = "It left" if out == trip.depart else "It was at a farm"
                raise Refusal(f"{where} at {clock(out)}, so it was not back at {clock(self.minutes)}.")
            working = _with_knock_on(checker, working, trip, self.minutes, strict=False)
        return working.with_reports(said.Back(trip=trip.loaded.id, at=self.minutes))

    def _tons(self, trip: RecordedTrip) -> Iterator[said.Report]:
        if self.tons is not None and len(self.tons) != len(trip.stops):
            raise Refusal("Give the tons of each stop, or leave them blank.")
        for place, (stop, tons) in enumerate(zip(trip.stops, self.tons or (), strict=False)):
            if tons is None:
                continue
            if self.status != "back" and not stop.reported:
                yield said.Weighed(trip=trip.loaded.id, stop=place, tons=tons)
            elif not stop.reported or tons != stop.outcome.tons:
                yield said.Delivered(trip=trip.loaded.id, stop=place, tons=tons)

    def _odometer(self, working: WorkingPlan, trip: RecordedTrip) -> Iterator[said.Odometer]:
        start = self.odometer_start if "odometer_start" in self.model_fields_set else trip.odometer_start
        end = self.odometer_end if "odometer_end" in self.model_fields_set else trip.odometer_end
        before = odometers(working.ledger.trips)[trip.loaded.id] if start is None else start
        if (start, end) != (trip.odometer_start, trip.odometer_end):
            if before is not None and end is not None and end < before:
                raise Refusal(f"The odometer stood at {before:,.0f} before this trip, so it cannot be {end:,.0f}.")
            yield said.Odometer(trip=trip.loaded.id, start=start, end=end)


class ReportStop(Edit):
    """The stop of the load `load` got so many `tons`, at `minutes` if that is known. With None it got all."""

    action: Literal["report"] = "report"
    load: int
    tons: Tons | None = None
    minutes: Minutes | None = None

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        run, place = find_stop(working, self.load)
        working = loaded_up_to(checker, working, run, "desk")
        trip, clock, at = recorded(working, run.key), checker.problem.clock.text, self.minutes
        if at is not None:
            if not trip.depart <= at <= (trip.stated_back or math.inf):
                times = f"left at {clock(trip.depart)}" if at < trip.depart else f"was back at {clock(trip.back)}"
                raise Refusal(f"{trip.name} {times}, so it was not at the farm at {clock(at)}.")
            back = recorded(working.with_reports(delivery_report(working, trip, place, self.tons, at)), run.key).back
            held_up = back if trip.reported_back else trip.due_back + at - trip.due_at(place)
            try:
                working = _with_knock_on(checker, working, trip, max(at, back, held_up), strict=False)
            except Refusal:
                # The next trip is known to have left, so this one made up the time.
                working = _with_knock_on(checker, working, trip, max(at, trip.back), strict=False)
        reported = working.with_reports(delivery_report(working, trip, place, self.tons, at))
        require_possible_load(trip, recorded(reported, run.key))
        stop = recorded(reported, run.key).stops[place]
        verb = "picked up" if stop.load.kind == "pickup" else "delivered"
        tons = f"{figure(stop.outcome.tons)} t" if stop.outcome.tons else "nothing"
        by_scale = ", by the scale's ticket" * (stop.outcome.source == "scale")
        return reported._replace(label=f"Order {stop.load.order}: {tons} {verb}{by_scale}")

    def overruled(self, reported: WorkingPlan) -> Iterator[str]:
        """Say so if the stop's scale ticket counts, and has a ton or more less than this report."""
        run, place = find_stop(reported, self.load)
        outcome = recorded(reported, run.key).stops[place].outcome
        if outcome.source == "scale" and (self.tons or 0) >= outcome.tons + WAIVED_BELOW_TONS:
            yield (
                f"The scale's ticket has {figure(outcome.tons)} t, so that counts, and not {figure(self.tons or 0)} t. "
                "Feed from another stop's tanks stays a return in the record."
            )


def delivery_report(
    working: WorkingPlan, trip: RecordedTrip, place: int, tons: float | None, at: float | None = None
) -> said.Delivered:
    """With no time given, a stop keeps the time that it has, unless that is still to come."""
    stop, now = trip.stops[place], working.now
    if at is None and stop.stated_arrival:
        at = stop.arrive
    elif at is None and now is not None and not trip.reported_back and trip.depart <= now < stop.arrive:
        at = now
    return said.Delivered(trip=trip.loaded.id, stop=place, tons=tons, at=at)


class ReturnFeed(Edit):
    """The feed that a trip did not deliver is back at the mill."""

    action: Literal["returned"] = "returned"
    trip: int

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        tons = sum(
            ride.stop.undelivered for ride in working.ledger.left_on_trucks() if ride.trip.loaded.key == self.trip
        )
        if not tons:
            raise Refusal("That trip has no feed left on it.")
        trip = recorded(working, self.trip)
        returned = working.with_reports(said.Returned(trip=trip.loaded.id, at=working.now))
        return returned._replace(label=f"{trip.name}: {figure(tons)} t returned")


class Waive(Edit):
    """What is left to plan of the order `id` need not go. With `waived` false it is owed again."""

    action: Literal["waive"] = "waive"
    id: str
    waived: bool = True

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        if (account := working.ledger.accounts.get(self.id)) is None:
            raise Refusal("The day no longer has that order.")
        so_far = sum(r.tons for r in working.ledger.reports if isinstance(r, said.Waived) and r.order == self.id)
        if (tons := account.to_plan if self.waived else so_far) <= SAME_TONS:
            raise Refusal(f"Order {self.id} has nothing {'left to send' if self.waived else 'that you waived'}.")
        # Loads that came a little light are left out of the plan, but they are owed until they are waived.
        total = account.waived + account.owed - account.on_the_way if self.waived else 0.0
        label = f"Order {self.id}: {figure(tons)} t {'waived' if self.waived else 'owed again'}"
        working = working.without_order(self.id) if self.waived else working
        return working.with_reports(said.Waived(order=self.id, tons=total - so_far))._replace(label=label)


def recorded(working: WorkingPlan, key: int) -> RecordedTrip:
    if (trip := find_run(working, key, free=False).recorded) is None:
        raise Refusal("That trip is not loaded.")
    return trip


def require_possible_load(before: RecordedTrip, after: RecordedTrip) -> None:
    """Refuse a report that takes a trip above 110% of its truck."""
    for kind in ("delivery", "pickup"):
        old, new = (_carried(trip, kind) for trip in (before, after))
        capacity = after.loaded.capacity or math.inf
        if new > max(old, MOST_OF_CAPACITY * capacity) + SAME_TONS:
            others = ", and those of its other stops" * (len(after.stops) > 1)
            raise Refusal(
                f"That makes {figure(new)} t on truck {after.truck}, which holds {figure(capacity)} t. "
                f"Check the tons{others}."
            )


def _carried(trip: RecordedTrip, kind: str) -> float:
    """A pickup that came light left no feed on the truck."""
    stops = (stop for stop in trip.stops if stop.load.kind == kind)
    return sum(stop.outcome.tons if kind == "pickup" and stop.reported else stop.outcome.loaded for stop in stops)


def _trips_of(working: WorkingPlan, truck: str) -> list[RecordedTrip]:
    return [trip for trip in working.ledger.trips if trip.truck == truck]


def _with_knock_on(
    checker: PlanChecker, working: WorkingPlan, trip: RecordedTrip, back: float, strict: bool
) -> WorkingPlan:
    """Move the truck's later loaded trips, so that they follow a return at `back`.

    One that is only presumed, and could not have begun by now, is no longer loaded. A time that a person stated never
    moves. If `strict`, nor does any trip that has been reported.
    """
    problem, clock = checker.problem, checker.problem.clock.text
    minutes = {"wash": problem.wash_minutes or 0, "flush": problem.flush_minutes}
    for later in (own for own in _trips_of(working, trip.truck) if own.number > trip.number):
        shift = back + max((minutes[due] for due in later.loaded.cleaning), default=0) - later.begin
        if shift <= 1e-6:
            break
        if later.stated_depart and back <= later.depart:
            break
        presumed = presumed_from(working, trip.truck, later.begin - 1e-6)
        only_presumed = presumed is not None and presumed.key == later.loaded.key
        too_soon = later.first_result_at is not None and later.first_result_at < later.depart + shift
        if later.stated_depart or too_soon or (strict and not only_presumed):
            raise Refusal(
                f"That has it out until {clock(back)}, but its trip {later.number} left at {clock(later.depart)}, and "
                "has been reported since. Correct that trip's times first, or give the time that this one was back."
            )
        if presumed and only_presumed and later.begin + shift >= (working.now or 0):
            return unload_from(working, presumed, "presumed")
        working = working.with_reports(said.Left(trip=later.loaded.id, at=later.depart + shift, source="presumed"))
        back = later.stated_back or later.back + shift
    return working
