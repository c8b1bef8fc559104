"""Small days for tests."""

import math
import random
from dataclasses import replace

import numpy as np

from feedroute.config import Settings
from feedroute.pipeline import Farm, Order, Problem, Request, Truck
from feedroute.pipeline.extension.choices import solver_options
from feedroute.pipeline.model.feed import Feed
from feedroute.pipeline.model.production import FeedRun, LineStop, Production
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


BODIES = [Body.equal(24, 8), Body.equal(20, 6), Body.equal(12, 4), Body.equal(18, 6), Body(18, (8, 6, 6))]
BODIES += [Body(14, (6, 4.5, 3.5))]


def mixed_day(seed, split=None):
    """A few orders, some too large for some trucks, on a mixed fleet whose limits are near what the day needs."""
    rng = random.Random(f"mixed {seed}")
    split = rng.random() < 0.3 if split is None else split
    chances = {"times": 0.3, "hours": 0.2, "pickups": 0.25, "priorities": 0.3, "truck_types": 0.15, "same_farm": 0.2}
    chances |= {"biosecurity": 0.15, "asymmetric": 0.15, "short_cuts": 0.15}
    rules = {rule for rule, chance in chances.items() if rng.random() < chance}
    day = random_day(seed, rules, rng.randint(2, 3 if split else 4), split)
    large = rng.sample(range(len(day.orders)), rng.choice((0, 1, 1, 2)))
    weights = [
        rng.choice((13, 19.5, 22, 22.75, 24, 30, 36) if at in large else (2, 3.01, 6, 7, 9.5, 11)) for at in range(4)
    ]
    orders = tuple(replace(order, tons=tons) for order, tons in zip(day.orders, weights, strict=False))
    trips = [day.miles([at]) for at in range(len(orders))]
    bodies = rng.choice((BODIES, BODIES, [body for body in BODIES if body.tanks[0] == 3]))
    trucks = tuple(
        Truck(
            f"T{at}",
            rng.choice(bodies),
            rng.choice("ab") if "truck_types" in rules else "",
            rng.choice((rng.choice(trips) * rng.uniform(0.9, 1.3), sum(trips) * rng.uniform(0.4, 1.2), 484)),
            rng.uniform(100, 400) if "hours" in rules else math.inf,
        )
        for at in range(rng.randint(2, 3))
    )
    return replace(day, orders=orders, trucks=trucks)


FEEDS = {"a": Feed("a"), "b": Feed("b"), "c": Feed("c", ("a",))}


def by_the_clock(day, seed, bays=True):
    """The day with shifts, cleaning and bays that are about as long as its trips."""
    rng = random.Random(f"clock {seed}")

    def shifts():
        change = rng.uniform(100, 260)
        return rng.choice(((), ((30, change), (change + 20, change + rng.uniform(120, 400))), ((0, 2 * change),)))

    usual = shifts()
    return replace(
        day,
        orders=tuple(replace(order, feed_type=rng.choice("abc")) for order in day.orders),
        trucks=tuple(replace(truck, shifts=rng.choice((usual, usual, shifts()))) for truck in day.trucks),
        farms={name: replace(farm, biosecurity=rng.choice((0, 0, 1, 9))) for name, farm in day.farms.items()},
        load_minutes=rng.choice((10, 40)),
        unload_minutes_per_ton=rng.choice((0, 1.5)),
        loading_bays=rng.choice((None, 1)) if bays else None,
        wash_minutes=rng.choice((None, 60)),
        flush_minutes=rng.choice((0, 30)),
        quarantine_level=rng.choice((9, math.inf)),
        feeds=rng.choice((FEEDS, FEEDS, {})),
    )


def with_weights(day, seed):
    """The day with light and heavy feeds, posted weights on some farms, and perhaps a speed for each road."""
    rng = random.Random(f"weights {seed}")
    feeds = {name: replace(day.feeds.get(name, Feed(name)), density=rng.choice((None, 30, 32, 50))) for name in "abc"}
    limits = rng.choice(((None,), (None, 20, 26), (None, None, 13, 23)))
    paces = np.array([[rng.uniform(1, 3) for _ in day.legs] for _ in day.legs])
    return replace(
        day,
        orders=tuple(replace(order, feed_type=order.feed_type or rng.choice("abc")) for order in day.orders),
        trucks=tuple(replace(t, body=replace(t.body, tare=rng.choice((11, 11, 14)))) for t in day.trucks),
        farms={name: replace(farm, max_gross_tons=rng.choice(limits)) for name, farm in day.farms.items()},
        feeds=feeds,
        leg_minutes=rng.choice((None, None, day.legs * paces)),
    )


def with_production(day, seed):
    """The day with a mill that makes about as much as is ordered, by runs of its own or of the plan's choosing."""
    rng = random.Random(f"production {seed}")
    feeds = {
        name: replace(
            day.feeds.get(name, Feed(name)),
            storage_tons=rng.choice((None, 14, 25, 40)),
            tons_per_hour=rng.choice((None, None, 7)),
        )
        for name in "abc"
    }
    stock, starts = {name: rng.choice((0, 0, 5, 14)) for name in "abc"}, [rng.randrange(300) for _ in range(4)]
    runs = (FeedRun(at + 1, rng.choice("abc"), t, t + rng.randint(20, 200), 25) for at, t in enumerate(starts))
    hours = rng.choice((((0, math.inf),), ((0, 300),), ((20, 130), (200, 600))))
    chosen = Production(stock, rng.choice((9, 20, 95)), rng.choice((1, 1, 2)), rng.choice((0, 25)), 40, hours)
    return replace(
        day,
        orders=tuple(replace(order, feed_type=order.feed_type or rng.choice("abc")) for order in day.orders),
        feeds=feeds,
        production=replace(chosen, open_from=0) if rng.random() < 0.7 else Production(stock, runs=(*runs,), own=True),
    )


def with_line_stops(day, seed):
    """The day with up to three stops of its lines. They may overlap, and begin or end within a minute."""
    rng, mill = random.Random(f"stops {seed}"), day.production
    begins = [rng.randrange(600) / rng.choice((2, 3, 10)) for _ in range(rng.randint(1, 3))]
    stops = (
        LineStop(rng.randint(1, 4 if mill.own else mill.lines), since, since + rng.choice((7.5, 40, 150, math.inf)))
        for since in begins
    )
    return replace(day, production=mill.with_stops(stops))


def line_day(tons, miles, trucks=1, limit=484.0, split=False):
    """Farms along one road from the mill."""
    farms = {str(at): Farm(str(at), out, 0) for at, out in enumerate(miles)}
    orders = tuple(Order(str(at), str(at), load) for at, load in enumerate(tons))
    places = np.array([*miles, 0], dtype=float)
    fleet = tuple(Truck(f"T{at}", Body.equal(20, 6), max_miles=limit) for at in range(trucks))
    return Problem(orders, fleet, farms, np.abs(places[:, None] - places), split_orders=split)
