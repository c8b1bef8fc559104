"""VRPLIB solutions."""

import re

from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.plan import DayPlan, Stop, Trip


def sol_text(plan: DayPlan) -> str:
    routes = (f"Route #{at}: {' '.join(stop.order for stop in trip.stops)}\n" for at, trip in enumerate(plan.trips, 1))
    return f"{''.join(routes)}Cost {f'{plan.miles:.4f}'.rstrip('0').rstrip('.')}\n"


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
