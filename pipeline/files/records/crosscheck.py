"""Doubts that come from setting the forms against each other."""

import datetime
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise

from feedroute.pipeline.model.day import DrivenTrip, Summary
from feedroute.pipeline.model.errors import Notice
from feedroute.pipeline.model.farm import Farm
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.model.wording import figure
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
            message = f"{name} carries {figure(trip.tons)} t, above its capacity of {figure(truck.body.capacity)} t."
            yield Notice("over_capacity", message, trip.where)
        yield from _backwards(trip, name)
    for before, after in pairwise(trips):
        same_day = (before.date, before.truck) == (after.date, after.truck)
        if same_day and before.odometer_end and after.odometer_start and after.odometer_start < before.odometer_end:
            message = (
                f"truck {after.truck}'s odometer runs backwards: trip {before.label} ends at "
                f"{figure(before.odometer_end)}, and trip {after.label} starts at {figure(after.odometer_start)}."
            )
            yield Notice("odometer_backwards", message, after.where)


def _backwards(record: DrivenTrip | Summary, name: str) -> Iterator[Notice]:
    start, end = record.odometer_start, record.odometer_end
    if start is not None and end is not None and end < start:
        message = f"{name}: the odometer runs backwards, from {figure(start)} to {figure(end)}."
        yield Notice("odometer_backwards", message, record.where)


def summary_doubts(trips: Sequence[DrivenTrip], summaries: Sequence[Summary]) -> Iterator[Notice]:
    days: dict[tuple[datetime.date, str], list[DrivenTrip]] = defaultdict(list)
    for trip in trips:
        days[trip.date, trip.truck].append(trip)
    seen: dict[tuple[datetime.date, str], Summary] = {}
    for summary in summaries:
        key, name = (summary.date, summary.truck), f"truck {summary.truck} on {summary.date}"
        yield from _backwards(summary, name)
        if (first := seen.setdefault(key, summary)) is not summary:
            yield Notice("summary_twice", f"{name} is on row {first.where.row} too.", summary.where)
        elif key in days:
            yield from _mismatches(days[key], summary, name)
        elif summary.trips != 0:
            yield Notice("no_trip_records", f"{name} is on Form 3, with no trips on Form 1.", summary.where)
    for (date, truck), driven in days.items():
        if summaries and (date, truck) not in seen:
            yield Notice("no_summary", f"truck {truck} drove on {date}, and has no row on Form 3.", driven[0].where)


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
            message = f"{name}: {figure(by_summary)} {what} on Form 3, and {figure(by_trips)} on Form 1."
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
            message = (
                f"truck {trip.truck}, trip {trip.label}: {figure(driven)} odometer miles are shorter than the "
                f"straight line, {figure(straight, 1)}. Check the readings and the farms' positions."
            )
            yield Notice("odometer_short", message, trip.where)
