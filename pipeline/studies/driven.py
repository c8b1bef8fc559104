"""The dispatcher's day as a plan."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from feedroute.config import Settings
from feedroute.pipeline.day_problem import day_problem
from feedroute.pipeline.fleet import real_fleet
from feedroute.pipeline.model.day import Day, Summary
from feedroute.pipeline.model.plan import DayPlan, Stop, Trip
from feedroute.pipeline.rules.checker import check
from feedroute.pipeline.study import Study


def driven_plan(study: Study, day: Day, settings: Settings) -> DayPlan:
    """The trips as driven, on the real trucks, costed on the distances of `settings` and judged by the checker."""
    trips, turns = [], Counter[str]()
    for trip in day.driven:
        label = trip.label
        number = turns[trip.truck] = max(
            turns[trip.truck] + 1, int(label) if label.isdecimal() and len(label) < 9 else 0
        )
        trips.append(Trip(trip.truck, number, tuple(Stop(o.id, o.farm, o.kind, o.tons) for o in trip.orders)))
    recorded = replace(day, orders=[order for trip in day.driven for order in trip.orders])
    problem = day_problem(study, recorded, settings, real_fleet(study.trucks, day))
    return check(problem, DayPlan(day.date, tuple(trips), solver="dispatcher"))


def day_odometer(day: Day, summaries: Mapping[tuple[object, str], Summary]) -> float | None:
    """The day's odometer miles by Form 1, or by Form 3 for a truck whose trips lack a reading."""
    total = 0.0
    for truck in {trip.truck for trip in day.driven}:
        miles = [trip.odometer_miles for trip in day.driven if trip.truck == truck]
        if None in miles and (day.date, truck) in summaries:
            miles = [summaries[day.date, truck].odometer_miles]
        if None in miles:
            return None
        total += sum(filter(None, miles))
    return total
