"""VRPLIB solutions."""

import re
from dataclasses import replace
from itertools import groupby

from feedroute.pipeline.files.formats.benchmark import Rounding
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.plan import DayPlan, Stop, Trip


def sol_text(plan: DayPlan, scale: int = 1) -> str:
    """A route is a truck's day, with a 0 between its trips. The cost is stated times `scale`."""
    days = (list(trips) for _, trips in groupby(plan.trips, key=lambda trip: trip.truck))
    routes = (" 0 ".join(" ".join(stop.order for stop in trip.stops) for trip in day) for day in days)
    lines = "".join(f"Route #{at}: {route}\n" for at, route in enumerate(routes, 1))
    return f"{lines}Cost {f'{plan.miles * scale:.4f}'.rstrip('0').rstrip('.')}\n"


def cost_scale(rounding: Rounding | None) -> int:
    return 10 if rounding == "dimacs" else 1


def with_reloads(plan: DayPlan) -> DayPlan:
    """Each route cut into trips at its zeros."""
    trips = []
    for route in plan.trips:
        parts = (
            tuple(stops) for reload, stops in groupby(route.stops, key=lambda stop: stop.order == "0") if not reload
        )
        trips += [Trip(route.truck, number, stops) for number, stops in enumerate(parts, 1)]
    return replace(plan, trips=tuple(trips))


def parse_sol(text: str, label: str) -> tuple[DayPlan, float | None]:
    """The routes, and the cost that the file states."""
    trips: list[Trip] = []
    cost = None
    for row, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.casefold().startswith("route"):
            stops = line.partition(":")[2].split()
            if ":" not in line or not all(re.fullmatch("[0-9]{1,9}", stop) for stop in stops):
                raise InputError(f"{label}, row {row}: write a route as 'Route #1: 4 9 2'.")
            trips.append(Trip(str(len(trips) + 1), 1, tuple(Stop(str(int(stop))) for stop in stops)))
        elif stated := re.fullmatch(r"cost\s*:?\s*([0-9]{1,15}\.?[0-9]*)", line, re.IGNORECASE):
            cost = float(stated[1])
    if not trips and cost is None:
        raise InputError(f"{label} has no routes. Each is a line such as 'Route #1: 4 9 2'.")
    return DayPlan(None, tuple(trips), solver="stored"), cost
