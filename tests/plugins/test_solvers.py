import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from feedroute.fixtures.generate import write_day
from feedroute.pipeline import InputError
from feedroute.pipeline.files.formats.benchmark import benchmark_problem, plane_miles
from tests.days import RULES, SOLVERS, line_day, plan, random_day
from tests.oracle import assert_legal, assert_no_false_claim, better, brute_force, score, trip_is_legal


def mix_of_rules(seed):
    rng = random.Random(seed)
    return {rule for rule in RULES if rng.random() < 0.45}


CASES = [({rule}, seed) for rule in RULES for seed in range(4)] + [(mix_of_rules(seed), seed) for seed in range(60)]


@pytest.mark.parametrize(("rules", "seed"), CASES)
def test_exact_proves_what_brute_force_finds(rules, seed):
    problem = random_day(seed, rules, 5)
    day, best = plan(problem), brute_force(problem)
    assert_legal(problem, day)
    assert score(problem, day) == pytest.approx(best, abs=1e-5)
    assert day.optimal
    assert day.lower_bound <= best[-1] + 1e-5


@pytest.mark.parametrize("solver", SOLVERS[1:])
@pytest.mark.parametrize("seed", range(8))
def test_every_solver_keeps_every_rule_and_comes_near_the_best(solver, seed):
    problem = random_day(seed, mix_of_rules(seed) | {RULES[-1 - seed % 6]}, 10)
    day, best = plan(problem, solver), plan(problem)
    assert_legal(problem, day)
    assert (day.optimal, day.lower_bound) == (False, None)
    assert_no_false_claim(problem, best, score(problem, day))
    assert day.tons >= 0.9 * best.tons
    assert day.unserved or day.miles <= 1.25 * best.miles


def shortest_by_subsets(problem):
    """Dynamic programming over sets of orders. It holds where the daily limits are far off."""
    size, truck = len(problem.orders), problem.trucks[0]
    trips = {}
    for count in range(1, 7):
        for stops in itertools.combinations(range(size), count):
            if trip_is_legal(problem, truck, [(stop, problem.orders[stop].tons) for stop in stops]):
                trips[sum(1 << stop for stop in stops)] = min(map(problem.miles, itertools.permutations(stops)))
    best = [0.0] * 2**size
    for orders in range(1, 2**size):
        lowest = orders & -orders
        best[orders] = min(m + best[orders ^ t] for t, m in trips.items() if t & lowest and t & orders == t)
    return best[-1]


@pytest.mark.parametrize("seed", range(16))
def test_exact_agrees_with_dynamic_programming_on_twelve_orders(seed):
    problem = random_day(seed, mix_of_rules(seed) & {"unequal", "asymmetric", "short_cuts", "same_farm"}, 12)
    problem = replace(problem, trucks=tuple(replace(truck, max_miles=5000) for truck in problem.trucks))
    day = plan(problem)
    assert day.optimal
    assert day.miles == pytest.approx(shortest_by_subsets(problem))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_packing_that_greed_misses_is_found(solver):
    # 3 + 3 and 2 + 2 + 2. Giving each trip to the emptier truck ends at 7.
    day = plan(line_day([20] * 5, [15, 15, 10, 10, 10], trucks=2, limit=60), solver)
    assert not day.unserved
    assert day.miles == pytest.approx(120)


def test_a_fleet_with_next_to_no_spare_miles_is_packed():
    rng, miles = random.Random(3), []
    for _ in range(14):
        first, second = rng.uniform(15, 40), rng.uniform(15, 40)
        miles += [first, second, 100 - first - second]
    rng.shuffle(miles)
    day = plan(line_day([20] * len(miles), miles, trucks=14, limit=200.1), seconds=60)
    assert (day.optimal, day.unserved) == (True, ())


def test_splitting_turns_three_trips_into_two():
    # Three orders of four tanks: twelve tanks are two full trucks.
    whole, split = (plan(line_day([13, 13, 13], [30, 31, 32], split=split)) for split in (False, True))
    assert whole.miles == pytest.approx(186)
    assert (split.miles, split.optimal) == (pytest.approx(126), True)
    assert sorted(stop.order for trip in split.trips for stop in trip.stops) == ["0", "1", "1", "2"]


@pytest.mark.parametrize("seed", range(10))
def test_split_plans_match_the_brute_force_and_their_bound_holds(seed):
    problem = random_day(seed, mix_of_rules(seed) - {"tight", "hours", "priorities", "times"}, 3, split=True)
    day, best = plan(problem), brute_force(problem)
    assert_legal(problem, day)
    assert not better(best, score(problem, day))
    assert_no_false_claim(problem, day, best)


def test_a_solver_that_cannot_split_names_one_that_can():
    with pytest.raises(InputError, match=r"split_orders.*--solver exact"):
        plan(line_day([13, 13], [1, 2], split=True), "savings")


def test_savings_joins_in_the_direction_that_saves():
    # 0 -> 1 costs 1 and 1 -> 0 costs 50, so the saving is 10 + 10 - 1 one way and negative the other.
    problem = replace(line_day([5, 5], [1, 2]), legs=np.array([[0, 1, 10], [50, 0, 10], [10, 10, 0.0]]))
    assert plan(problem, "savings").miles == 21


def test_sweep_shows_its_four_variants_and_keeps_the_best():
    day = plan(random_day(1, set(), 20), "sweep")
    assert set(day.details) == {"forward", "forward, J+2", "backward", "backward, J+2"}
    assert day.miles == pytest.approx(min(day.details.values()))


@pytest.mark.parametrize("solver", ["lin-kernighan", "exact"])
def test_the_shortest_tour_of_a_grid_is_found(solver):
    points = [(x, y) for x in range(8) for y in range(8)]
    random.Random(0).shuffle(points)
    xy = np.array(points, dtype=float)
    day = plan(benchmark_problem(plane_miles(xy), xy, [0] * 64, rounding="none"), solver)
    assert (len(day.trips), day.miles) == (1, pytest.approx(64))


@pytest.mark.parametrize("seed", range(4))
def test_lin_kernighan_costs_an_asymmetric_tour_as_driven(seed):
    rng = np.random.default_rng(seed)
    xy = rng.random((8, 2)) * 100
    miles = plane_miles(xy) * rng.uniform(1, 1.2, (8, 8))
    tours = ((0, *way, 0) for way in itertools.permutations(range(1, 8)))
    best = min(sum(miles[a, b] for a, b in itertools.pairwise(tour)) for tour in tours)
    day = plan(benchmark_problem(miles, xy, [0] * 8, rounding="none"), "lin-kernighan")
    assert best - 1e-9 <= day.miles <= 1.02 * best


@pytest.mark.parametrize("kind", ["six", "ten", "mixed", "rules"])
def test_a_real_sized_day_is_proven_and_repeatable(mill, kind):
    write_day(mill.folder, kind, 78, seed=5)
    first, second = mill.solve("solve.time_limit=120"), mill.solve("solve.time_limit=120")
    assert first.optimal
    assert first.trips == second.trips
    assert first.miles <= mill.solve(solver="savings").miles


def test_a_search_that_is_cut_off_still_gives_a_whole_plan(mill):
    write_day(mill.folder, "small", 130, seed=1)
    day = mill.solve("solve.time_limit=0.001")
    assert (day.unserved, day.optimal) == ((), False)
    assert (day.lower_bound or 0) < day.miles <= 1.1 * mill.solve(solver="savings").miles


def test_long_trips_leave_time_for_the_local_search():
    rng = np.random.default_rng(7)
    xy = rng.random((76, 2)) * 70
    demands = [0, *rng.integers(5, 35, 75).tolist()]
    limits = {"capacity": 140, "limit": 230, "stop_allowance": 10}
    problem = benchmark_problem(plane_miles(xy), xy, demands, rounding="none", **limits)
    assert plan(problem, seconds=4).miles < 0.98 * plan(problem, "savings").miles


def test_a_short_fleet_serves_every_urgent_order_first(mill):
    write_day(mill.folder, "six", 40, seed=2, trucks=2)
    header, *rows = mill["orders.csv"].splitlines()
    mill["orders.csv"] = "\n".join(
        [f"{header},priority", *(f"{row},{'' if at % 4 else 1}" for at, row in enumerate(rows))]
    )
    day = mill.vrp("solve", "orders.csv", "--json", code=3).json["days"][0]
    assert day["unserved"]
    assert not {entry["order"] for entry in day["unserved"]} & {row.split(",")[0] for row in rows[::4]}
    assert all(entry["reason"] == "fleet_full" and "miles" in entry["message"] for entry in day["unserved"])


def test_splitting_lets_a_short_fleet_serve_more():
    # Two trips are all that the truck has miles for, and their twelve tanks hold three orders of four.
    day = plan(line_day([13] * 4, [50] * 4, limit=210, split=True))
    assert (day.tons, len(day.unserved), day.optimal) == (pytest.approx(39), 1, False)


def test_a_large_order_is_cut_for_a_truck_that_can_get_there(mill):
    mill["trucks.csv"] = "truck,capacity,tanks,max_daily_miles\nnear,24 t,8,50\nfar,20 t,6,\n"
    mill["orders.csv"] = "farm,quantity\nNorth,30 t\n"
    assert sorted(trip.tons for trip in mill.solve().trips) == [10, 20]
