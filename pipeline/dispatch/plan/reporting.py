"""What the dispatcher reports of trips and stops. Each edit adds to the record, or is refused as impossible."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from feedroute.pipeline.dispatch.edit import Edit, Minutes, Refusal
from feedroute.pipeline.dispatch.plan.loading import spoken_of, unload_from
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker, find_run, find_stop
from feedroute.pipeline.dispatch.plan.working_plan import PlannedTrip, WorkingPlan
from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.deliveries import odometers
from feedroute.pipeline.dispatch.record.drafts import MOST_OF_CAPACITY
from feedroute.pipeline.dispatch.record.ledger import WAIVED_BELOW_TONS
from feedroute.pipeline.dispatch.record.slips import overload_words
from feedroute.pipeline.dispatch.record.trips import RecordedStop, RecordedTrip
from feedroute.pipeline.dispatch.record.witnesses import Loaded, Report
from feedroute.pipeline.display import say
from feedroute.pipeline.model.order import SAME_TONS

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
        if self.takes_back:
            return self._not_loaded(checker, working, run)._replace(label=label)
        working, mark = spoken_of(checker, working, run.key)
        trip = recorded(working, run.key)
        timed = {"loaded": self._left, "late": self._late, "back": self._back}[self.status](
            checker, working, trip, mark
        )
        marked = working.with_reports(*timed, *self._tons(trip, mark), *self._odometer(working, trip, mark))
        require_possible_load(trip, recorded(marked, run.key))
        return marked._replace(label=label)

    @property
    def takes_back(self) -> bool:
        return self.status in ("planned", "late_loading")

    def _not_loaded(self, checker: PlanChecker, working: WorkingPlan, run: PlannedTrip) -> WorkingPlan:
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

    def _left(self, checker: PlanChecker, working: WorkingPlan, trip: RecordedTrip, mark: Loaded) -> Iterator[Report]:
        heard = trip.heard
        if trip.reported_back and self.model_fields_set <= {"action", "trip", "status"}:
            backs = (*(tap.id for tap in heard.taps if tap.tap == "back"), *(word.id for word in heard.said(said.Back)))
            yield said.Overruled(of=backs, text=f"{trip.name}: not back after all.")
        if self.minutes is None:
            yield said.Left(trip=mark.id)
            return
        clock, begin = checker.problem.clock.text, self.minutes - (trip.depart - trip.begin)
        if begin < checker.problem.start:
            raise Refusal(
                say.that("The trucks start at {}. Change that on the Mill page first.", clock(checker.problem.start))
            )
        for before in (own for own in _trips_of(working, trip.truck) if own.number < trip.number):
            if begin < before.depart or self.minutes < (before.known_until or 0):
                busy = clock(max(before.depart, before.known_until or 0))
                raise Refusal(
                    say.that("Its trip before was out at {}, so it did not leave at {}.", busy, clock(self.minutes))
                )
        if trip.first_result_at is not None and self.minutes > trip.first_result_at:
            there = clock(trip.first_result_at)
            raise Refusal(say.that("It has a report for {}, so it did not leave at {}.", there, clock(self.minutes)))
        _require_room(checker, working, trip, trip.stated_back or trip.back + self.minutes - trip.depart, strict=False)
        tickets = (line.report.id for line in heard.weighings if line.kind == "delivery")
        overrules = (*(tap.id for tap in heard.taps if tap.tap == "loaded"), *tickets)
        yield said.Left(trip=mark.id, at=self.minutes, overrules=overrules)

    def _late(self, checker: PlanChecker, working: WorkingPlan, trip: RecordedTrip, mark: Loaded) -> Iterator[Report]:
        if trip.reported_back:
            raise Refusal(f"{trip.name} is back. If that was late, mark it back again, with the time.")
        _require_room(checker, working, trip, trip.due_back + (self.minutes or 0), strict=True)
        yield said.Late(trip=mark.id, minutes=self.minutes or 0, since=working.now or 0)

    def _back(self, checker: PlanChecker, working: WorkingPlan, trip: RecordedTrip, mark: Loaded) -> Iterator[Report]:
        if self.minutes is None:
            yield said.Back(trip=mark.id)
            return
        clock, out = checker.problem.clock.text, max([trip.depart, *trip.stated_arrivals])
        if self.minutes < out:
            where = "It left" if out == trip.depart else "It was at a farm"
            raise Refusal(say.that("{} at {}, so it was not back at {}.", where, clock(out), clock(self.minutes)))
        _require_room(checker, working, trip, self.minutes, strict=False)
        tickets = (line.report.id for line in trip.heard.weighings if line.kind != "delivery")
        overrules = (*(tap.id for tap in trip.heard.taps if tap.tap == "back"), *tickets)
        yield said.Back(trip=mark.id, at=self.minutes, overrules=overrules)

    def _tons(self, trip: RecordedTrip, mark: Loaded) -> Iterator[Report]:
        if self.tons is not None and len(self.tons) != len(trip.stops):
            raise Refusal("Give the weight of each stop, or leave them blank.")
        for stop, tons in zip(trip.stops, self.tons or (), strict=False):
            if tons is None:
                continue
            if self.status != "back" and not stop.reported:
                taps = tuple(tap.id for tap in trip.heard.taps)
                yield said.Weighed(trip=mark.id, stop=place_on(mark, stop), tons=tons, overrules=taps)
            elif not stop.reported or tons != stop.outcome.tons:
                yield delivery_report(mark, stop, tons)

    def _odometer(self, working: WorkingPlan, trip: RecordedTrip, mark: Loaded) -> Iterator[said.Odometer]:
        start = self.odometer_start if "odometer_start" in self.model_fields_set else trip.odometer_start
        end = self.odometer_end if "odometer_end" in self.model_fields_set else trip.odometer_end
        before = odometers(working.ledger.trips)[trip.key] if start is None else start
        if (start, end) != (trip.odometer_start, trip.odometer_end):
            if before is not None and end is not None and end < before:
                readings = (say.number(miles, "miles", ",.0f") for miles in (before, end))
                raise Refusal(say.that("The odometer stood at {} before this trip, so it cannot be {}.", *readings))
            yield said.Odometer(trip=mark.id, start=start, end=end)


class ReportStop(Edit):
    """The stop of the load `load` got so many `tons`, at `minutes` if that is known. With None it got all."""

    action: Literal["report"] = "report"
    load: int
    tons: Tons | None = None
    minutes: Minutes | None = None

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        working, mark = spoken_of(checker, working, find_stop(working, self.load)[0].key)
        trip, clock, at = recorded(working, mark.key), checker.problem.clock.text, self.minutes
        if at is not None:
            if not trip.depart <= at <= (trip.stated_back or math.inf):
                times = (
                    say.that("left at {}", clock(trip.depart))
                    if at < trip.depart
                    else say.that("was back at {}", clock(trip.back))
                )
                raise Refusal(say.that("{} {}, so it was not at the farm at {}.", trip.name, times, clock(at)))
            _require_room(checker, working, trip, at, strict=False)
        reported = working.with_reports(delivery_report(mark, _stop_of(working, self.load), self.tons, at, working.now))
        require_possible_load(trip, recorded(reported, mark.key))
        stop = _stop_of(reported, self.load)
        verb = "picked up" if stop.load.kind == "pickup" else "delivered"
        tons = say.tons(stop.outcome.tons) if stop.outcome.tons else "nothing"
        by_scale = ", by the scale's ticket" * (stop.outcome.source == "scale")
        return reported._replace(label=say.that("Order {}: {} {}{}", stop.load.order, tons, verb, by_scale))

    def overruled(self, reported: WorkingPlan) -> Iterator[str]:
        """Say so if the stop's scale ticket counts, and has a ton or more less than this report."""
        outcome = _stop_of(reported, self.load).outcome
        if outcome.source == "scale" and (self.tons or 0) >= outcome.tons + WAIVED_BELOW_TONS:
            yield (
                say.that(
                    "The scale's ticket has {}, so that counts, and not {}. Feed from another stop's tanks stays "
                    "a return in the record.",
                    say.tons(outcome.tons),
                    say.tons(self.tons or 0),
                )
            )


def delivery_report(
    mark: Loaded, stop: RecordedStop, tons: float | None, at: float | None = None, now: float | None = None
) -> said.Delivered:
    """Return the dispatcher's word on a stop. It corrects all that the driver and the scale have said of its result."""
    overrules = (*(tap.id for tap in stop.heard.result_taps), *(line.report.id for line in stop.heard.returns))
    by = now if at is None else None
    return said.Delivered(trip=mark.id, stop=place_on(mark, stop), tons=tons, at=at, by=by, overrules=overrules)


def place_on(mark: Loaded, stop: RecordedStop) -> int:
    return [load.key for load in mark.stops].index(stop.load.key)


def _stop_of(working: WorkingPlan, load: int) -> RecordedStop:
    run, place = find_stop(working, load)
    return recorded(working, run.key).stops[place]


class ReturnFeed(Edit):
    """The feed that a trip did not deliver is back at the mill."""

    action: Literal["returned"] = "returned"
    trip: int

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        tons = sum(ride.stop.undelivered for ride in working.ledger.left_on_trucks() if ride.trip.key == self.trip)
        if not tons:
            raise Refusal("That trip has no feed left on it.")
        trip = recorded(working, self.trip)
        working, mark = spoken_of(checker, working, self.trip)
        # Feed that is back at the mill was not delivered, so that answers the question of its stop.
        refused = (delivery_report(mark, stop, 0.0) for stop in trip.stops if stop.doubt)
        returned = working.with_reports(*refused, said.Returned(trip=mark.id, at=working.now))
        return returned._replace(label=say.that("{}: {} returned", trip.name, say.tons(tons)))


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
        label = say.that("Order {}: {} {}", self.id, say.tons(tons), "waived" if self.waived else "owed again")
        working = working.without_order(self.id) if self.waived else working
        return working.with_reports(said.Waived(order=self.id, tons=total - so_far))._replace(label=label)


def recorded(working: WorkingPlan, key: int) -> RecordedTrip:
    if (trip := find_run(working, key, free=False).recorded) is None:
        raise Refusal("That trip is not loaded.")
    return trip


def require_possible_load(before: RecordedTrip | None, after: RecordedTrip) -> None:
    """Refuse a report that takes a trip above 110% of its truck."""
    for kind in ("delivery", "pickup"):
        old, new = _carried(before, kind) if before else 0.0, _carried(after, kind)
        capacity = after.sheet.capacity or math.inf
        if new > max(old, MOST_OF_CAPACITY * capacity) + SAME_TONS:
            others = ", and those of its other stops" * (len(after.stops) > 1)
            raise Refusal(say.that("{}{}.", overload_words(new, after.truck, capacity), others))


def _carried(trip: RecordedTrip, kind: str) -> float:
    """A pickup that came light left no feed on the truck."""
    stops = (stop for stop in trip.stops if stop.load.kind == kind)
    return sum(stop.outcome.tons if kind == "pickup" and stop.reported else stop.outcome.loaded for stop in stops)


def _trips_of(working: WorkingPlan, truck: str) -> list[RecordedTrip]:
    return [trip for trip in working.ledger.trips if trip.truck == truck]


def _require_room(checker: PlanChecker, working: WorkingPlan, trip: RecordedTrip, back: float, strict: bool) -> None:
    """Refuse a return at `back` that would move a stated time of a later trip, or if `strict` any reported trip."""
    clock, trips = (
        checker.problem.clock.text,
        [own for own in _trips_of(working, trip.truck) if own.number > trip.number],
    )
    for at, later in enumerate(trips):
        shift = back + later.sheet.cleaning_minutes - later.begin
        if shift <= 1e-6 or (later.stated_depart and back <= later.depart):
            return
        too_soon = later.first_result_at is not None and later.first_result_at < later.depart + shift
        if later.stated_depart or too_soon or (strict and any(own.confirmed for own in trips[at:])):
            raise Refusal(
                say.that(
                    "That has it out until {}, but its trip {} left at {}, and has been reported since. Correct "
                    "that trip's times first, or give the time that this one was back.",
                    clock(back),
                    later.number,
                    clock(later.depart),
                )
            )
        back = later.stated_back or later.back + shift
