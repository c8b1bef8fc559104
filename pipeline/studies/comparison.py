"""The dispatcher's days beside the plans', on the same distances."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Self

from feedroute.pipeline.display import say
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.studies.costs import CO2_POUNDS_PER_GALLON, Rates

# The report draws this many days. Of later ones, the dispatcher's trips are not kept, only their faults.
DAYS_DRAWN = 7
_SAME_MILES = 0.05


def _ratio(top: float | None, bottom: float | None) -> float | None:
    return top / bottom if top is not None and bottom else None


@dataclass(frozen=True)
class Figures:
    """One column of the table, for one day or a sum of days. An amount that is None is not known."""

    name: str
    body: str
    miles: float
    trips: int
    tons: float
    nominal_tons: float
    hours: float
    broken_trips: int
    left_out: int
    seconds: float
    optimal: bool
    lower_bound: float | None
    odometer_miles: float | None = None
    dispatcher_miles: float | None = None
    running_dollars: float | None = None
    fixed_dollars: float | None = None
    gallons: float | None = None
    dispatcher_dollars: float | None = None
    days: int = 1

    @classmethod
    def of(
        cls,
        name: str,
        body: str,
        plan: DayPlan,
        capacity: Mapping[str, float],
        rates: Rates | None,
        load_minutes: float,
    ) -> Self:
        """`capacity` has the nominal tons of each truck in the day's fleet."""
        hours = working_hours(plan, load_minutes)
        absent = {fault.order for fault in plan.violations if fault.rule in ("missing_order", "quantity")}
        return cls(
            name,
            body,
            plan.miles,
            len(plan.trips),
            plan.tons,
            sum(capacity.get(trip.truck, 0) for trip in plan.trips),
            hours,
            len({(fault.truck, fault.trip) for fault in plan.violations if fault.truck}),
            len(absent | {entry.order for entry in plan.unserved}),
            plan.seconds,
            plan.optimal,
            plan.lower_bound,
            running_dollars=rates.running(plan.miles, hours) if rates else None,
            fixed_dollars=rates.fixed_per_truck_day() * len(capacity) if rates else None,
            gallons=rates.gallons(plan.miles) if rates else None,
        )

    @classmethod
    def total(cls, days: Sequence[Self]) -> Self:
        summed: dict[str, Any] = {"name": days[0].name, "body": max((day.body for day in days), key=len)}
        summed["optimal"] = all(day.optimal for day in days)
        for field in fields(cls):
            if field.name not in summed:
                values = [getattr(day, field.name) for day in days]
                summed[field.name] = None if None in values else sum(values)
        return cls(**summed)

    @property
    def miles_per_ton(self) -> float | None:
        return _ratio(self.miles, self.tons)

    @property
    def tons_per_trip(self) -> float | None:
        return _ratio(self.tons, self.trips)

    @property
    def loading_efficiency(self) -> float | None:
        return _ratio(self.tons, self.nominal_tons)

    @property
    def saving_miles(self) -> float | None:
        """None where the plan leaves orders out: fewer miles for less work are no saving."""
        if self.dispatcher_miles is None or self.left_out:
            return None
        # The same trips summed in another order differ in the last bit, which would read as a loss of 0.0 miles.
        return 0.0 if math.isclose(self.dispatcher_miles, self.miles) else self.dispatcher_miles - self.miles

    @property
    def saving_percent(self) -> float | None:
        share = _ratio(self.saving_miles, self.dispatcher_miles)
        return share and 100 * share

    @property
    def longer_than_driven(self) -> bool:
        """If so, even a proven plan is only the shortest within the rules, and the trucks found a shorter way."""
        return self.dispatcher_miles is not None and self.miles > self.dispatcher_miles + _SAME_MILES

    @property
    def gap_percent(self) -> float | None:
        """How far the plan may be above the shortest."""
        share = None if self.lower_bound is None else _ratio(self.miles - self.lower_bound, self.lower_bound)
        return share and 100 * share

    @property
    def dollars(self) -> float | None:
        return None if self.running_dollars is None else self.running_dollars + (self.fixed_dollars or 0)

    @property
    def dollars_per_day(self) -> float | None:
        return _ratio(self.dollars, self.days)

    @property
    def dollars_per_ton(self) -> float | None:
        return _ratio(self.dollars, self.tons)

    @property
    def dollars_per_mile(self) -> float | None:
        return _ratio(self.dollars, self.miles)

    @property
    def saving_dollars(self) -> float | None:
        if self.saving_miles is None or self.dispatcher_dollars is None or self.running_dollars is None:
            return None
        return self.dispatcher_dollars - self.running_dollars

    @property
    def co2_pounds(self) -> float | None:
        return self.gallons and self.gallons * CO2_POUNDS_PER_GALLON


@dataclass(frozen=True)
class ComparedDay:
    """`driven` is the dispatcher's day as the checker sees it. The total of all days has none, and no date."""

    date: datetime.date | None
    dispatcher: Figures
    plans: list[Figures]
    driven: DayPlan | None = None


class Caveat(NamedTuple):
    """Why the saving may not be true. Only the `remedy` names settings and commands, so the desk leaves that off."""

    code: str
    message: str
    remedy: str = ""

    def __str__(self) -> str:
        return say.joined(" ", filter(None, (self.message, self.remedy)))


@dataclass(frozen=True)
class Comparison:
    days: list[ComparedDay]
    caveats: tuple[Caveat, ...] = ()

    @property
    def total(self) -> ComparedDay:
        columns = zip(*(day.plans for day in self.days), strict=True)
        return ComparedDay(None, Figures.total([day.dispatcher for day in self.days]), [*map(Figures.total, columns)])


def working_hours(plan: DayPlan, load_minutes: float) -> float:
    """From each truck's first loading to its last return."""
    first = {trip.truck: trip.depart or 0 for trip in reversed(plan.trips)}
    last = {trip.truck: trip.back or 0 for trip in plan.trips}
    return sum(last[truck] - first[truck] + load_minutes for truck in first) / 60
