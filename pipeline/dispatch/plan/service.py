"""Takes a truck out of service, for a breakdown or for a span of time, and puts it back."""

import math
from collections.abc import Collection, Iterator
from typing import Literal

from feedroute.pipeline.dispatch.edit import Edit, Minutes, Refusal
from feedroute.pipeline.dispatch.plan.edits import in_service
from feedroute.pipeline.dispatch.plan.loading import clock_set, spoken_of, stranded
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.reporting import delivery_report, place_on, recorded
from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan
from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.outages import Outage
from feedroute.pipeline.dispatch.record.trips import RecordedTrip
from feedroute.pipeline.display import say
from feedroute.pipeline.model.farm import id_key


class SetService(Edit):
    """The truck makes no stop after `minutes`, which is now by default, and before `until` if that is given.

    If it broke down on the trip `trip`, `made` has the keys of the loads whose stops it had made. Otherwise the clock
    says which those were.
    """

    action: Literal["service"] = "service"
    truck: str
    working: bool
    minutes: Minutes | None = None
    until: Minutes | None = None
    trip: int | None = None
    made: list[int] | None = None

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        return self._put_back(checker, working) if self.working else self._taken_out(checker, working)

    def _put_back(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        at = self._moment(working) if self.minutes is None else self.minutes
        ends_one = any(outage.ends > at for outage in checker.outages.get(id_key(self.truck), ()))
        reports = [said.InService(truck=self.truck, at=at)] * ends_one
        return working.with_reports(*reports)._replace(label=f"Truck {self.truck} back in service")

    def _taken_out(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        clock, truck = checker.problem.clock.text, in_service(checker, working, self.truck)
        at = self._moment(working) if self.minutes is None else self.minutes
        if self.until is not None and self.until <= at:
            raise Refusal(say.that("It is out from {}, so it cannot be back at {}.", clock(at), clock(self.until)))
        if self.until is None and self.minutes is not None and self.minutes > (working.now or -1):
            working = clock_set(checker, working, at)
        outage, trips = Outage(at, self.until or math.inf), checker.trips(working)
        own = [run for run in working.runs if run.truck == truck]
        for trip in (run.recorded for run in own if run.recorded):
            known = trip.back if trip.reported_back else trip.known_until
            if known is not None and outage.overlaps(trip.begin, known):
                raise Refusal(
                    say.that("{} was on the road until {}, by its reports. Check the time.", trip.name, clock(known))
                )
        load_minutes = checker.problem.load_minutes
        was_loaded = {run.key for run in own if run.recorded and run.recorded.begin < outage.ends}
        unloaded = [r for r in own if not r.loaded]
        hit = [
            r for r in unloaded if outage.overlaps((trips[r.key].depart or 0) - load_minutes, trips[r.key].back or 0)
        ]
        working = self._with_stops(checker, stranded(working, hit), outage)
        working = working.with_reports(said.OutOfService(truck=truck, at=at, until=self.until))
        working = stranded(working, [run for run in working.runs if not run.loaded and run.key in was_loaded])
        span = "" if self.until is None else say.that(" from {} until {}", clock(at), clock(self.until))
        late = tuple(entry for entry in working.late if entry[0] != truck)
        return working._replace(label=say.that("Truck {} out of service{}", truck, span), late=late)

    def _moment(self, working: WorkingPlan) -> float:
        """Now, or the last moment at which the truck is known to have worked if that is later."""
        times = [working.now or 0.0]
        for trip in (trip for trip in working.ledger.trips if trip.truck == self.truck):
            times += (trip.back,) if trip.reported_back else (stop.arrive for stop in trip.stops if stop.stated_arrival)
            times += (trip.depart,) if working.now is None or trip.stated_depart else ()
        return max(times)

    def _with_stops(self, checker: PlanChecker, working: WorkingPlan, outage: Outage) -> WorkingPlan:
        """Add the dispatcher's word on the trip that the truck was on."""
        trips = [trip for trip in working.ledger.trips if trip.truck == self.truck]
        current = next((trip for trip in trips if trip.begin < outage.begins < trip.back), None)
        if self.trip is not None:
            current = recorded(working, self.trip)
            later = (trip for trip in trips if trip.number > current.number and trip.confirmed)
            if current not in trips or any(later) or current.reported_back or outage.begins < current.begin:
                when = checker.problem.clock.text(outage.begins)
                raise Refusal(
                    say.that(
                        "{} was not under way at {}, by its reports. Check the time and the trip.", current.name, when
                    )
                )
        if current is None or (self.trip is None and self.made is None):
            return working
        working, mark = spoken_of(checker, working, current.key)
        if current.back <= outage.begins:
            behind = outage.begins - current.due_back + 1
            working = working.with_reports(said.Late(trip=mark.id, minutes=behind, since=outage.begins))
        return working.with_reports(*() if self.made is None else _made_or_not(current, mark, self.made, outage.begins))


def _made_or_not(trip: RecordedTrip, mark: said.Loaded, made: Collection[int], until: float) -> Iterator[said.Report]:
    for stop in trip.stops:
        if stop.load.key not in made:
            taps = tuple(tap.id for tap in stop.heard.result_taps)
            yield said.NotMade(trip=mark.id, stop=place_on(mark, stop), overrules=taps)
        elif not stop.reported and stop.wanted != 0:
            yield delivery_report(mark, stop, None, until if stop.arrive > until else None)
