"""Takes a truck out of service, for a breakdown or for a span of time, and puts it back."""

import math
from collections.abc import Collection, Iterator
from typing import Literal

from feedroute.pipeline.dispatch.edit import Edit, Minutes, Refusal
from feedroute.pipeline.dispatch.plan.edits import in_service
from feedroute.pipeline.dispatch.plan.loading import clock_set, presumed_from, stranded, unload_from
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.reporting import recorded
from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan
from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.outages import Outage
from feedroute.pipeline.dispatch.record.trips import RecordedTrip
from feedroute.pipeline.model.farm import id_key


class Service(Edit):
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
            raise Refusal(f"It is out from {clock(at)}, so it cannot be back at {clock(self.until)}.")
        if self.until is None and self.minutes is not None and self.minutes > (working.now or -1):
            working = clock_set(checker, working, at)
        outage, trips = Outage(at, self.until or math.inf), checker.trips(working)
        own = [run for run in working.runs if run.truck == truck]
        for trip in (run.recorded for run in own if run.recorded):
            known = trip.back if trip.reported_back else trip.known_until
            if known is not None and outage.overlaps(trip.begin, known):
                raise Refusal(f"{trip.name} was on the road until {clock(known)}, by its reports. Check the time.")
        load_minutes = checker.problem.load_minutes
        unloaded = [r for r in own if not r.loaded]
        hit = [
            r for r in unloaded if outage.overlaps((trips[r.key].depart or 0) - load_minutes, trips[r.key].back or 0)
        ]
        working = self._without_presumed(stranded(working, hit), outage)
        report = said.OutOfService(truck=truck, at=at, until=self.until)
        working = working.with_reports(*self._stops(working, outage, clock(at)), report)
        span = "" if self.until is None else f" from {clock(at)} until {clock(self.until)}"
        late = tuple(entry for entry in working.late if entry[0] != truck)
        return working._replace(label=f"Truck {truck} out of service{span}", late=late)

    def _moment(self, working: WorkingPlan) -> float:
        """Now, or the last moment at which the truck is known to have worked if that is later."""
        times = [working.now or 0.0]
        for trip in (trip for trip in working.ledger.trips if trip.truck == self.truck):
            times += (trip.back,) if trip.reported_back else (stop.arrive for stop in trip.stops if stop.stated_arrival)
            times += (trip.depart,) if working.now is None or trip.stated_depart else ()
        return max(times)

    def _without_presumed(self, working: WorkingPlan, outage: Outage) -> WorkingPlan:
        """Take back the loadings that the clock presumed while the truck was out, or still on the trip named."""
        since = outage.begins if self.trip is None else min(outage.begins, recorded(working, self.trip).back - 1e-6)
        first = presumed_from(working, self.truck, since)
        if first is None or first.recorded is None or first.recorded.begin >= outage.ends:
            return working
        unloaded = unload_from(working, first, "presumed")
        keys = {run.key for run in working.runs if run.recorded and run.recorded.begin < outage.ends}
        return stranded(unloaded, [run for run in unloaded.runs if run.key in keys and not run.loaded])

    def _stops(self, working: WorkingPlan, outage: Outage, when: str) -> Iterator[said.Report]:
        trips = [trip for trip in working.ledger.trips if trip.truck == self.truck]
        current = next((trip for trip in trips if outage.overlaps(trip.begin, trip.back)), None)
        if self.trip is not None:
            current = recorded(working, self.trip)
            if current not in trips[-1:] or current.reported_back or outage.begins < current.begin:
                raise Refusal(
                    f"{current.name} was not under way at {when}, by its reports. Check the time and the trip."
                )
            if current.back <= outage.begins:
                behind = outage.begins - current.due_back + 1
                yield said.Late(trip=current.loaded.id, minutes=behind, since=outage.begins, source="presumed")
        if current and self.made is not None:
            yield from _made_or_not(current, self.made, outage.begins)


def _made_or_not(trip: RecordedTrip, made: Collection[int], until: float) -> Iterator[said.Report]:
    for place, stop in enumerate(trip.stops):
        if stop.load.key not in made:
            yield said.NotMade(trip=trip.loaded.id, stop=place)
        elif not stop.reported and stop.wanted != 0:
            yield said.Delivered(trip=trip.loaded.id, stop=place, at=until if stop.arrive > until else None)
