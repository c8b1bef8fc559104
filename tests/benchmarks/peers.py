"""PyVRP, VROOM and OR-Tools on one day. `python -m tests.benchmarks.peers NAME MODEL SECONDS` prints their trips.

Each peer gets the day in equal-tank units, with a vehicle for each trip and a quarter more vehicles than the load
needs at least. The daily limit is left out, which only helps them. Each runs in a process of its own, as OR-Tools
and highspy cannot be loaded together. Times cover the search alone, not imports or building the model.
"""

import json
import math
import sys
import time

import numpy as np

UNITS_PER_MILE = 1000
PLENTY = 10**6


class Model:
    """Place 0 is the mill. There is a load dimension for each kind of truck, unlimited on the other kinds."""

    def __init__(self, path):
        with np.load(path) as arrays:
            self.legs = np.rint(arrays["legs"] * UNITS_PER_MILE).astype(np.int64)
            self.units, self.tanks = arrays["units"].tolist(), arrays["tanks"].tolist()
        kinds = range(len(self.tanks))
        self.capacities = [[self.tanks[kind] if kind == own else PLENTY for kind in kinds] for own in kinds]
        self.counts = [math.ceil(1.25 * sum(u[kind] for u in self.units) / self.tanks[kind]) + 2 for kind in kinds]
        self.fleet = [kind for kind in kinds for _ in range(self.counts[kind])]


def by_pyvrp(model, seconds):
    import pyvrp
    from pyvrp.stop import MaxRuntime

    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in model.legs],
        [pyvrp.Client(location=at, delivery=units) for at, units in enumerate(model.units, 1)],
        [pyvrp.Depot(location=0)],
        [pyvrp.VehicleType(count, capacity) for count, capacity in zip(model.counts, model.capacities, strict=True)],
        [model.legs],
        [np.zeros_like(model.legs)],
    )
    began = time.perf_counter()
    best = pyvrp.solve(data, MaxRuntime(seconds), seed=0, collect_stats=False).best
    return [[visit.idx for visit in route if visit.is_client()] for route in best.routes()], time.perf_counter() - began


def by_vroom(model, _):
    import vroom

    problem = vroom.Input()
    problem.set_durations_matrix("car", model.legs.astype(np.uint32))
    problem.add_vehicle(
        [vroom.Vehicle(at, 0, 0, capacity=model.capacities[kind]) for at, kind in enumerate(model.fleet)]
    )
    problem.add_job([vroom.Job(at, at + 1, delivery=units) for at, units in enumerate(model.units)])
    began = time.perf_counter()
    solution = problem.solve(exploration_level=5, nb_threads=2)
    seconds, jobs = time.perf_counter() - began, solution.routes.query("type == 'job'")
    return [list(map(int, trip["id"])) for _, trip in jobs.groupby("vehicle_id")], seconds


def by_ortools(model, seconds):
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    places = pywrapcp.RoutingIndexManager(len(model.legs), len(model.fleet), 0)
    routing = pywrapcp.RoutingModel(places)
    routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(model.legs.tolist()))
    for dimension in range(len(model.tanks)):
        load = routing.RegisterUnaryTransitVector([0, *(units[dimension] for units in model.units)])
        limits = [model.capacities[kind][dimension] for kind in model.fleet]
        routing.AddDimensionWithVehicleCapacity(load, 0, limits, True, f"tanks{dimension}")
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.SAVINGS
    search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.time_limit.FromMilliseconds(round(1000 * seconds))
    began = time.perf_counter()
    solution = routing.SolveWithParameters(search)
    seconds, trips = time.perf_counter() - began, []
    for vehicle in range(len(model.fleet)) if solution else ():
        at, trip = routing.Start(vehicle), []
        while not routing.IsEnd(at := solution.Value(routing.NextVar(at))):
            trip.append(places.IndexToNode(at) - 1)
        trips += [trip] * bool(trip)
    return trips, seconds


PEERS = {"PyVRP": by_pyvrp, "VROOM": by_vroom, "OR-Tools": by_ortools}

if __name__ == "__main__":
    print(json.dumps(PEERS[sys.argv[1]](Model(sys.argv[2]), float(sys.argv[3]))))
