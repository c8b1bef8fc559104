"""Packs given trips onto trucks with next to no miles to spare, by choosing among whole truck days."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice

import numpy as np

from feedroute.pipeline import Problem, Request
from feedroute.pipeline.toolkit.search import CostedTrip, Schedule
from feedroute.pipeline.toolkit.trips import DISTANCE_TOLERANCE, Floats
from feedroute.plugins.solvers.exact.highs import Model

# Limits on the work, each worth a few seconds: truck days kept, linear programs solved, and sets of trips looked at.
_MAX_DAYS = 60_000
_MAX_SOLVES = 400
_MAX_STEPS = 1_500_000


def pack_tightly(problem: Problem, trips: Sequence[CostedTrip], clock: Request) -> Schedule | None:
    """No truck can waste more than the whole fleet has to spare, so few truck days are possible. Miles only."""
    trips = sorted(trips, key=lambda trip: -trip.miles)
    miles = [trip.miles for trip in trips]
    spare = sum(truck.max_miles for truck in problem.trucks) - sum(miles)
    groups = defaultdict(list)
    for at, truck in enumerate(problem.trucks):
        groups[problem.kind_of[at], truck.max_miles].append(at)
    days: list[tuple[int, list[int]]] = []
    for group, (kind, limit) in enumerate(groups):
        suited = [at for at, trip in enumerate(trips) if trip.kinds >> kind & 1]
        for day in islice(_full_days([miles[at] for at in suited], limit, spare), _MAX_STEPS // len(groups)):
            if day:
                days.append((group, [suited[at] for at in day]))
            if len(days) > _MAX_DAYS:
                return None
    if not days or clock.expired():
        return None
    model, ones = Model(), np.ones(len(trips))
    model.add_rows(ones, ones)
    model.add_rows(np.zeros(len(groups)), np.array([len(trucks) for trucks in groups.values()], dtype=float))
    entries = np.array([(at, row) for at, (group, day) in enumerate(days) for row in (*day, len(trips) + group)])
    # Days that waste little leave the most freedom for the rest.
    waste = np.array([list(groups)[group][1] - sum(miles[at] for at in day) for group, day in days])
    model.add_columns(waste**2, entries[:, 0], entries[:, 1], np.ones(len(entries)))
    if (values := _dive(model, clock)) is None:
        return None
    schedule, free = Schedule(problem), list(groups.values())
    for group, chosen in (days[at] for at in values.nonzero()[0]):
        schedule.set_trips(free[group].pop(0), (trips[at] for at in chosen))
    return schedule


def _dive(model: Model, clock: Request) -> Floats | None:
    """Fix one truck day after another by the linear program. At a dead end, ban the last and take back a few."""
    fixed, rng = list[int](), random.Random(clock.seed)
    model.set(presolve="off")
    for _ in range(_MAX_SOLVES):
        if model.solve_linear(clock):
            values = model.solution()[0]
            open_days = ((values > 1e-6) & (values < 1 - 1e-6)).nonzero()[0]
            if not len(open_days):
                return np.asarray(np.rint(values))
            fixed.append(int(open_days[values[open_days].argmax()]))
            model.bound(np.array(fixed[-1:]), 1, 1)
        elif fixed and not clock.expired():
            model.bound(np.array([fixed.pop()]), 0, 0)
            for _ in range(min(len(fixed), rng.randrange(3))):
                model.bound(np.array([fixed.pop()]), 0, 1)
        else:
            break
    return None


def _full_days(miles: list[float], limit: float, spare: float) -> Iterator[tuple[int, ...]]:
    """Sets of trips within `spare` miles of the limit. An empty set stands for each step that finds none."""
    later = list(accumulate(reversed(miles), initial=0.0))[::-1]
    stack: list[tuple[tuple[int, ...], float]] = [((), limit)]
    while stack:
        day, left = stack.pop()
        yield day if left <= spare + DISTANCE_TOLERANCE else ()
        for at in range(day[-1] + 1 if day else 0, len(miles)):
            if left - later[at] > spare + DISTANCE_TOLERANCE:
                break
            if (
                miles[at] <= left + DISTANCE_TOLERANCE / 2
                and not spare + DISTANCE_TOLERANCE < left - miles[at] < miles[-1] - DISTANCE_TOLERANCE
            ):
                stack.append(((*day, at), left - miles[at]))
