"""Small days for tests, and a brute force that shares no code with the product."""

import itertools
import math
import random
from fractions import Fraction
from functools import cache

import numpy as np

from feedroute.config import Settings
from feedroute.pipeline import Farm, Order, Problem, Request, Truck
from feedroute.pipeline.chain import solver_options
from feedroute.pipeline.model.truck import Body
from feedroute.pipeline.planning.day import plan_day

SOLVERS = ["exact", "savings", "sweep", "krolak", "lin-kernighan", "pyvrp"]
RULES = ["unequal", "mixed", "tight", "asymmetric", "short_cuts", "same_farm"]
RULES += ["times", "hours", "pickups", "biosecurity", "truck_types", "priorities"]


def plan(problem, solver="exact", seconds=20):
    return plan_day(problem, solver, Request(0, options=solver_options(Settings(), solver)), seconds)


def random_day(seed, rules, size=6, split=False):
    rng = random.Random(seed)
    farms = {}
    for name in range(3 if "same_farm" in rules else size):
        farms[str(name)] = Farm(
            str(name),
            rng.uniform(-10, 30),
            rng.uniform(-10, 30),
            biosecurity=rng.choice((0, 0, 1, 2)) if "biosecurity" in rules else 0,
            truck_types=frozenset(rng.choice(([], [], ["a"], ["b"])) if "truck_types" in rules else ()),
        )
    orders = []
    for name in range(size):
        opens = rng.choice((None, rng.randrange(400))) if "times" in rules else None
        orders.append(
            Order(
                f"o{name}",
                str(name % len(farms)),
                rng.choice((1, 2.5, 3.3, 4, 6.5, 7, 10, 12.25, 16.6)),
                "pickup" if "pickups" in rules and rng.random() < 0.35 else "delivery",
                priority=rng.choice((1, 2, None)) if "priorities" in rules else None,
                ready=rng.choice((None, None, rng.randrange(200))) if "times" in rules else None,
                earliest=opens,
                deadline=rng.choice((None, (opens or 60) + rng.randrange(20, 300))) if "times" in rules else None,
            )
        )
    body = Body(20, (4.5, 4, 3.5, 3, 2.5, 2.5)) if "unequal" in rules else Body.equal(20, 6)
    bodies = [body, rng.choice((Body.equal(24, 4), Body(18, (8, 6, 6)))) if "mixed" in rules else body]
    trucks = tuple(
        Truck(
            kind,
            body,
            kind if "truck_types" in rules else "",
            rng.uniform(50, 130) if rules & {"tight", "priorities"} else 484,
            rng.uniform(150, 400) if "hours" in rules else math.inf,
        )
        for kind, body in zip("ab", bodies, strict=True)
    )
    points = [*((farm.x_miles, farm.y_miles) for farm in farms.values()), (0, 0)]
    miles = np.array([[math.dist(a, b) for b in points] for a in points])
    if "asymmetric" in rules:
        miles *= [[rng.uniform(1, 1.3) for _ in points] for _ in points]
    if "short_cuts" in rules:
        miles *= [[rng.choice((0.2, 1, 1, 3)) for _ in points] for _ in points]
    miles[:, :-1] += rng.choice((0, 2))
    np.fill_diagonal(miles, 0)
    nodes = [*(int(order.farm) for order in orders), -1]
    minutes = rng.choice((0, 15))
    return Problem(tuple(orders), trucks, farms, miles[np.ix_(nodes, nodes)], None, 30, 0, minutes, minutes, split)


@cache
def tanks_hold(body, loads):
    """Try every way to give each tank to one of the loads."""
    sizes = [Fraction(size).limit_denominator(1000) for size in body.tanks]
    loads = [Fraction(load).limit_denominator(10000) for load in loads]
    if sum(loads) > body.capacity:
        return False

    def give(tank, missing):
        if not missing:
            return True
        return len(missing) <= len(sizes) - tank and any(
            give(tank + 1, [left for at, need in enumerate(missing) if (left := need - sizes[tank] * (at == to)) > 0])
            for to in range(len(missing))
        )

    return give(0, loads)


def trip_is_legal(problem, truck, trip):
    orders = [problem.orders[stop] for stop in trip]
    farms = [problem.farms[order.farm] for order in orders]
    kinds, levels = [order.kind for order in orders], [farm.biosecurity for farm in farms]
    return (
        kinds == sorted(kinds)
        and levels == sorted(levels)
        and all(not farm.truck_types or truck.type in farm.truck_types for farm in farms)
        and all(tanks_hold(truck.body, tuple(sorted(o.tons for o in orders if o.kind == kind))) for kind in set(kinds))
    )


def trip_miles(problem, trip):
    return sum(problem.legs[a, b] for a, b in itertools.pairwise((-1, *trip, -1)))


def home_time(problem, trips, now):
    """When the truck is home if it may first load at `now`, or None if it misses a deadline."""
    for trip in trips:
        now = max(now, *(problem.orders[stop].ready or 0 for stop in trip)) + problem.load_minutes
        for here, there in itertools.pairwise((-1, *trip, -1)):
            if here >= 0 and (there < 0 or problem.orders[here].farm != problem.orders[there].farm):
                now += problem.unload_minutes
            now += problem.legs[here, there] / problem.mph * 60
            if there >= 0:
                now = max(now, problem.orders[there].earliest or 0)
                if now > (problem.orders[there].deadline or math.inf) + 1e-9:
                    return None
    return now


def day_is_legal(problem, truck, trips):
    if home_time(problem, trips, 0) is None:
        return False
    if truck.max_minutes == math.inf:
        return True
    # Starting later never lengthens the day, so the latest start that keeps the deadlines is the best.
    early, late = 0, 2000
    for _ in range(40):
        middle = (early + late) / 2
        early, late = (early, middle) if home_time(problem, trips, middle) is None else (middle, late)
    return home_time(problem, trips, early) - early <= truck.max_minutes + 1e-6


def brute_force(problem):
    """The best (tons left out by priority..., miles) over every way to give every truck any trips in any order."""
    size, plans = len(problem.orders), {frozenset(): 0.0}
    for truck in problem.trucks:
        trips = [t for n in range(1, size + 1) for t in itertools.permutations(range(size), n)]
        trips = {trip: trip_miles(problem, trip) for trip in trips if trip_is_legal(problem, truck, trip)}
        days = {}

        def extend(day, served, miles, truck=truck, trips=trips, days=days):
            days[served] = min(miles, days.get(served, math.inf))
            for trip, more in trips.items():
                if miles + more <= truck.max_miles and served.isdisjoint(trip):
                    untimed_repeat = not problem.timed and day and trip < day[-1]
                    if not untimed_repeat and day_is_legal(problem, truck, [*day, trip]):
                        extend([*day, trip], served | set(trip), miles + more)

        extend([], frozenset(), 0.0)
        joined = {}
        for (one, first), (two, second) in itertools.product(plans.items(), days.items()):
            if one.isdisjoint(two):
                joined[one | two] = min(first + second, joined.get(one | two, math.inf))
        plans = joined
    return min(
        (*tons_left(problem, [order.id for at, order in enumerate(problem.orders) if at not in served]), miles)
        for served, miles in plans.items()
    )


def tons_left(problem, ids):
    return [round(sum(o.tons for o in problem.orders if o.id in ids and o.priority == p), 6) for p in (1, 2, None)]


def score(problem, day):
    return (*tons_left(problem, [entry.order for entry in day.unserved]), day.miles)
