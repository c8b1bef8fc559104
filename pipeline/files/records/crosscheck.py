"""Doubts that come from setting the forms against each other."""

import datetime
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise

from feedroute.config.units import METRIC
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import figure
from feedroute.pipeline.model.day import DrivenTrip, Summary
from feedroute.pipeline.model.errors import Notice
from feedroute.pipeline.model.farm import Farm
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.loading import loader

# Odometers are read to the mile, and summaries round their tons.
_MILES_ROUNDING = 1.0
_TONS_ROUNDING = 0.06


def trip_doubts(trips: Sequence[DrivenTrip], trucks: Mapping[str, Truck]) -> Iterator[Notice]:
    unknown, loaders = set(), {name: loader(truck.body) for name, truck in trucks.items()}
    for trip in trips:
        truck, name = trucks.get(trip.truck), f"truck {trip.truck}, trip {trip.label}"
        if truck is None and trip.truck not in unknown:
            unknown.add(trip.truck)
            yield Notice(
                "unknown_truck", f"truck {trip.truck} is not on Form 2, so its trips are left out.", trip.where
            )
        if truck and loaders[trip.truck].overweight([trip.tons]):
            message = say.that(
                "{} carries {}, above its capacity of {}.", name, say.tons(trip.tons), say.tons(truck.body.capacity)
            )
            yield Notice("over_capacity", message, trip.where)
        yield from _backwards(trip, name)
    for before, after in pairwise(trips):
        same_day = (before.date, before.truck) == (after.date, after.truck)
        if same_day and before.odometer_end and after.odometer_start and after.odometer_start < before.odometer_end:
            message = say.that(
                "truck {}'s odometer runs backwards: trip {} ends at {}, and trip {} starts at {}.",
                after.truck,
                before.label,
                say.number(before.odometer_end, "miles"),
                after.label,
                say.number(after.odometer_start, "miles"),
            )
            yield Notice("odometer_backwards", message, after.where)


def _backwards(record: DrivenTrip | Summary, name: str) -> Iterator[Notice]:
    start, end = record.odometer_start, record.odometer_end
    if start is not None and end is not None and end < start:
        message = say.that(
            "{}: the odometer runs backwards, from {} to {}.",
            name,
            *(say.number(miles, "miles") for miles in (start, end)),
        )
        yield Notice("odometer_backwards", message, record.where)


def summary_doubts(trips: Sequence[DrivenTrip], summaries: Sequence[Summary]) -> Iterator[Notice]:
    days: dict[tuple[datetime.date, str], list[DrivenTrip]] = defaultdict(list)
    for trip in trips:
        days[trip.date, trip.truck].append(trip)
    seen: dict[tuple[datetime.date, str], Summary] = {}
    for summary in summaries:
        key, name = (summary.date, summary.truck), say.that("truck {} on {}", summary.truck, summary.date)
        yield from _backwards(summary, name)
        if (first := seen.setdefault(key, summary)) is not summary:
            yield Notice("summary_twice", say.that("{} is on row {} too.", name, first.where.row), summary.where)
        elif key in days:
            yield from _mismatches(days[key], summary, name)
        elif summary.trips != 0:
            yield Notice("no_trip_records", say.that("{} is on Form 3, with no trips on Form 1.", name), summary.where)
    for (date, truck), driven in days.items():
        if summaries and (date, truck) not in seen:
            yield Notice(
                "no_summary", say.that("truck {} drove on {}, and has no row on Form 3.", truck, date), driven[0].where
            )


def _mismatches(driven: list[DrivenTrip], summary: Summary, name: str) -> Iterator[Notice]:
    miles = [trip.odometer_miles for trip in driven]
    picked_up = any(order.kind == "pickup" for trip in driven for order in trip.orders)
    figures = (
        ("tons", sum(trip.tons for trip in driven), summary.tons, _TONS_ROUNDING),
        ("trips", len(driven), summary.trips, 0),
        ("miles", None if None in miles else sum(filter(None, miles)), summary.odometer_miles, _MILES_ROUNDING),
        ("pickups", None if picked_up else 0, summary.farms_picked_up, 0),
    )
    for what, by_trips, by_summary, rounding in figures:
        if by_trips is not None and by_summary is not None and abs(by_trips - by_summary) > rounding:
            stated, summed = (say.number(n, what) if what in METRIC else figure(n) for n in (by_summary, by_trips))
            noun = say.unit(what) if what in METRIC else what
            message = say.that("{}: {} {} on Form 3, and {} on Form 1.", name, stated, noun, summed)
            yield Notice(f"{what}_mismatch", message, summary.where)


def visits(trip: DrivenTrip) -> list[str]:
    """The farms of a trip in turn. Orders one after another at a farm are one visit."""
    return [farm for farm, _ in groupby(order.farm for order in trip.orders)]


def straight_miles(trip: DrivenTrip, farms: Mapping[str, Farm]) -> float | None:
    """The trip as the crow flies, or None if one of its farms has no position."""
    miles = x = y = 0.0
    for order in trip.orders:
        farm = farms.get(order.farm)
        if farm is None or farm.x_miles is None or farm.y_miles is None:
            return None
        miles, x, y = miles + math.hypot(farm.x_miles - x, farm.y_miles - y), farm.x_miles, farm.y_miles
    return miles + math.hypot(x, y)


def short_odometers(trips: Sequence[DrivenTrip], farms: Mapping[str, Farm]) -> Iterator[Notice]:
    for trip in trips:
        driven, straight = trip.odometer_miles, straight_miles(trip, farms)
        if driven is not None and straight is not None and driven < straight - _MILES_ROUNDING:
            message = say.that(
                "truck {}, trip {}: {} odometer {} are shorter than the straight line, {}. "
                "Check the readings and the farms' positions.",
                trip.truck,
                trip.label,
                say.number(driven, "miles"),
                say.unit("miles"),
                say.number(straight, "miles", 1),
            )
            yield Notice("odometer_short", message, trip.where)
