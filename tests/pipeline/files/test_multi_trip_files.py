"""VRPLIB files with windows, release times and reloads. The `vrplib` package is the second reader."""

import itertools
import math
import random

import pytest
import vrplib


def instance(seed, size, vehicles, reloads=True):
    rng = random.Random(seed)
    opens = [rng.randrange(0, 500) for _ in range(size)]
    sections = {
        "NODE_COORD": ["25 25", *(f"{rng.randrange(50)} {rng.randrange(50)}" for _ in opens)],
        "DEMAND": [0, *(rng.randrange(5, 30) for _ in opens)],
        "TIME_WINDOW": ["0 1000", *(f"{at} {at + 300}" for at in opens)],
        "RELEASE_TIME": [0, *(rng.randrange(at + 1) for at in opens)],
        **({"VEHICLES_RELOAD_DEPOT": [1] * vehicles} if reloads else {}),
    }
    keys = f"NAME: t\nTYPE: MTVRPTWR\nEDGE_WEIGHT_TYPE: EUC_2D\nDIMENSION: {size + 1}\nVEHICLES: {vehicles}\n"
    body = "".join(
        f"{name}_SECTION\n" + "".join(f"{at} {row}\n" for at, row in enumerate(rows, 1))
        for name, rows in sections.items()
    )
    return f"{keys}CAPACITY: 100\nSERVICE_TIME: 10\n{body}DEPOT_SECTION\n1\nEOF\n"


def cost_of(problem, routes):
    """In tenths, with every rule asserted on the way."""
    assert len(routes) <= problem["vehicles"]
    assert sorted(stop for route in routes for stop in route if stop) == list(range(1, problem["dimension"]))
    cost = 0
    for route in routes:
        now = 0
        for trip in (list(stops) for real, stops in itertools.groupby(route, key=bool) if real):
            assert problem["demand"][trip].sum() <= problem["capacity"]
            now = max(now, 10 * problem["release_time"][trip].max())
            for here, there in itertools.pairwise([0, *trip, 0]):
                leg, (opens, closes) = (
                    math.floor(10 * problem["edge_weight"][here, there]),
                    problem["time_window"][there],
                )
                cost, now = cost + leg, max(now + leg + 10 * problem["service_time"] * bool(here), 10 * opens)
                assert now <= 10 * closes
    return cost


@pytest.mark.parametrize(("size", "vehicles", "reloads"), [(12, 1, True), (45, 3, True), (12, 4, False)])
def test_our_solution_holds_by_the_other_reader_and_by_our_own(mill, size, vehicles, reloads):
    mill["t.vrp"] = instance(size, size, vehicles, reloads)
    [day] = mill.vrp("solve", "t.vrp", "--round", "dimacs", "--json", "--set", "solve.time_limit=3").json["days"]
    solution = vrplib.read_solution(mill.folder / "out/t.sol")
    cost = cost_of(vrplib.read_instance(mill.folder / "t.vrp"), solution["routes"])
    assert cost == solution["cost"] == pytest.approx(10 * day["miles"])
    assert any(0 in route for route in solution["routes"]) == reloads
    checked = mill.vrp("check", "out/t.sol", "t.vrp", "--round", "dimacs", "--json")
    assert (checked.json["valid"], "states a cost" in checked.err) == (True, False)


@pytest.mark.parametrize(
    ("routes", "reloads", "rule"),
    [("Route #1: 1\nRoute #2: 2", True, "unknown_truck"), ("Route #1: 1 0 2", False, "single_trip")],
)
def test_vehicles_and_reloads_are_limits(mill, routes, reloads, rule):
    mill["t.vrp"], mill["t.sol"] = instance(1, 2, 1, reloads), routes
    [day] = mill.vrp("check", "t.sol", "t.vrp", "--json", code=1).json["days"]
    assert rule in [fault["rule"] for fault in day["violations"]]
