"""Why a comparison's saving may not be true. Each caveat stands beside the headline, with its likely cause."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from feedroute.config import Settings
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.files.records.book import Records
from feedroute.pipeline.model.clock import DAY_MINUTES
from feedroute.pipeline.model.day import Day, DrivenTrip
from feedroute.pipeline.model.plan import DayPlan, Trip
from feedroute.pipeline.studies.comparison import Caveat, ComparedDay

# No feed truck averages more over a round trip. One that is set to drive nearly as fast gets a margin on that.
TOP_MPH, _MARGIN = 60.0, 1.25
_MOST_SHARE = 0.05
# So many trips in a row with one stop each are hardly chance.
_MANY_TRIPS = 20

_TICKETS_AS_TRIPS = "If the rows are scale tickets, run vrp compare --tickets on them."
_LOAD_RULES = ("capacity", "tanks", "shared_tank")
_DAY_RULES = ("daily_miles", "daily_hours", "shift")


def rounds(day: Day, driven: DayPlan) -> Iterator[tuple[Trip, float]]:
    """Yield each trip whose truck is known to have left again, with the minutes from the one departure to the next."""
    recorded, costed = defaultdict[str, list[DrivenTrip]](list), defaultdict[str, list[Trip]](list)
    for record in day.driven:
        recorded[record.truck].append(record)
    for trip in driven.trips:
        costed[trip.truck].append(trip)
    for truck, records in recorded.items():
        for trip, (record, following) in zip(costed[truck], pairwise(records), strict=False):
            if record.depart is not None and following.depart is not None:
                yield trip, abs(following.depart - record.depart)


@dataclass
class Doubts:
    """Counts what is wrong with the recorded trips, a day at a time."""

    settings: Settings
    trips: list[DrivenTrip] = field(default_factory=list)
    too_quick: list[str] = field(default_factory=list)
    too_long: list[str] = field(default_factory=list)
    broken: int = 0
    rules: Counter[str] = field(default_factory=Counter)

    def add(self, day: Day, driven: DayPlan) -> None:
        self.trips += day.driven
        top_mph = max(TOP_MPH, _MARGIN * self.settings.fleet.mph)
        self.too_quick += (
            say.that(
                "truck {} had {} for {} on {}", trip.truck, say.minutes(minutes), say.miles(trip.miles, ".0f"), day.date
            )
            for trip, minutes in rounds(day, driven)
            if 60 * trip.miles / top_mph > minutes + 1
        )
        untimed = {trip.truck for trip in day.driven if trip.depart is None}
        first = {trip.truck: trip.depart or 0 for trip in reversed(driven.trips)}
        spans = {trip.truck: (trip.back or 0) - first[trip.truck] for trip in driven.trips if trip.truck in untimed}
        self.too_long += (
            say.that("truck {} needs {:.0f} hours for its trips of {}", truck, minutes / 60, day.date)
            for truck, minutes in spans.items()
            if minutes > DAY_MINUTES
        )
        faults = {(fault.truck, fault.trip, fault.rule) for fault in driven.violations if fault.truck}
        self.broken += len({fault[:2] for fault in faults})
        self.rules.update(sorted(rule for _, _, rule in faults))

    def caveats(self, records: Records, days: Sequence[ComparedDay]) -> list[Caveat]:
        found = (
            self._single_stops(days),
            self._times(),
            self._rules(),
            self._unknown(records),
            self._held(records, days),
        )
        return [caveat for caveat in found if caveat]

    @property
    def _from_tickets(self) -> bool:
        return not all(trip.in_order for trip in self.trips)

    @property
    def _if_split(self) -> str:
        """The remedy where one loading may have been taken for several trips."""
        return (
            say.that("Raise {}, or add a load column.", say.setting("ingest.trip_gap_minutes"))
            if self._from_tickets
            else _TICKETS_AS_TRIPS
        )

    def _times(self) -> Caveat | None:
        if self.too_quick:
            what = say.that(
                "{} cannot have been driven in time: {}.",
                count(len(self.too_quick), "recorded trip"),
                self.too_quick[0],
            )
            cause = "Likely cause: one loading is counted as several trips, or a time or a farm's position is wrong."
        elif self.too_long:
            what = say.that(
                "{} cannot have been driven in a day: {}.", count(len(self.too_long), "truck-day"), self.too_long[0]
            )
            cause = "Likely cause: one loading is counted as several trips, or the speed or a farm's position is wrong."
        else:
            return None
        return Caveat("impossible_times", say.that("The saving is in doubt. {} {}", what, cause), self._if_split)

    def _rules(self) -> Caveat | None:
        if self.broken <= _MOST_SHARE * len(self.trips):
            return None
        rule = self.rules.most_common(1)[0][0]
        if rule in _LOAD_RULES and self._from_tickets:
            cause = "the trucks hold more than their list says, or the tickets of several trips are taken for one"
            remedy = say.that(
                "Check the trucks' tanks, the tickets' times, and any {}.", say.setting("unitize.overfill_percent")
            )
        elif rule in _LOAD_RULES:
            cause = "the trucks hold more than their list says, so the plan must do with less room than they had"
            remedy = say.that("Check the trucks' tanks, and {}.", say.setting("unitize.overfill_percent"))
        elif rule in _DAY_RULES:
            cause = "one loading is counted as several trips, or the trucks work longer or faster than is set"
            remedy = "Check the limits and the speed under [fleet]. " + self._if_split
        else:
            cause, remedy = f"the plan keeps a rule that the trucks did not ({rule.replace('_', ' ')})", ""
        share = f"{self.broken:,} of {count(len(self.trips), 'recorded trip')} ({self.broken / len(self.trips):.0%})"
        verb = "breaks" if self.broken == 1 else "break"
        return Caveat("broken_rules", f"The saving is in doubt. {share} {verb} a rule. Likely cause: {cause}.", remedy)

    def _single_stops(self, days: Sequence[ComparedDay]) -> Caveat | None:
        """A Form 1 that was made of tickets has a trip for each. The plan then saves trips that were never driven."""
        if self._from_tickets or any(len(trip.orders) > 1 or trip.miles is not None for trip in self.trips):
            return None
        joined = any(plan.trips < day.dispatcher.trips and not plan.left_out for day in days for plan in day.plans)
        # A dispatcher counts a day's trips from 1. A ticket's number or time is far above that.
        most = max(len(self.trips), 99)
        counted = all(trip.label.isdecimal() and len(trip.label) < 9 and int(trip.label) <= most for trip in self.trips)
        if not joined or (counted and len(self.trips) < _MANY_TRIPS):
            return None
        cause = "Likely cause: each scale ticket is counted as a trip, though several rode together."
        return Caveat(
            "single_stops", f"The saving is in doubt. Every recorded trip has one stop. {cause}", self._if_split
        )

    def _unknown(self, records: Records) -> Caveat | None:
        dates = {day.date for day in records.days}
        weighed = sum(trip.date in dates and not trip.in_order for trip in records.driven)
        lost = weighed - sum(len(day.driven) for day in records.kept_days)
        if lost <= _MOST_SHARE * weighed:
            return None
        what = f"The saving leaves out {lost:,} of {count(weighed, 'trip')}"
        return Caveat("trips_left_out", f"{what}, for a farm or a truck that the mill's lists lack. Add those to them.")

    def _held(self, records: Records, days: Sequence[ComparedDay]) -> Caveat | None:
        if records.within_hours is None or not any(plan.left_out for day in days for plan in day.plans):
            return None
        cause = "Likely cause: the real trucks are faster than the plan's, or the hours are too few for several stops."
        message = f"No plan was found that has every order leave in time. {cause}"
        return Caveat(
            "too_few_hours",
            message,
            say.that("Raise --within-hours or {}, and check {}.", say.setting("fleet.mph"), say.setting("fleet.start")),
        )
