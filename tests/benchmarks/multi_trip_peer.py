"""PyVRP with its default settings, on a VRPLIB file or on a day of equal trucks. Prints tons left out and miles."""

import json
import sys
from pathlib import Path

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from feedroute.pipeline import Project

SCALE = 100
# In miles: far more than serving any ton costs.
PRIZE_PER_TON = 100


def day_model(problem):
    body, mill = problem.trucks[0].body, len(problem.orders)
    farms = np.array([*(order.farm for order in problem.orders), ""])
    work = np.append(np.full(mill, problem.unload_minutes), problem.load_minutes)[:, None] * (farms[:, None] != farms)
    clients = [
        pyvrp.Client(
            at,
            [int(np.ceil(order.tons / body.tanks[0] - 1e-9))],
            tw_early=int(SCALE * (order.earliest or 0)),
            tw_late=int(SCALE * order.deadline),
            release_time=int(SCALE * (order.ready or 0)),
            prize=int(SCALE * PRIZE_PER_TON * order.tons),
            required=False,
        )
        for at, order in enumerate(problem.orders)
    ]
    reach = int(SCALE * problem.trucks[0].max_miles)
    fleet = [pyvrp.VehicleType(len(problem.trucks), [len(body.tanks)], max_distance=reach, reload_depots=[0])]
    miles, minutes = np.rint(SCALE * problem.legs), np.ceil(SCALE * (problem.legs * 60 / problem.mph + work))
    places = [pyvrp.Location(*point) for point in problem.xy.tolist()]
    return pyvrp.ProblemData(places, clients, [pyvrp.Depot(mill)], fleet, [miles.astype(int)], [minutes.astype(int)])


def main(path, seconds):
    if path.is_file():
        data, tons, scale = pyvrp.read(path, "dimacs"), [], 10
    else:
        study = Project(path / "vrp.toml")._read(path / "orders.csv", None)
        problem = study.workload.problem(study.days[0], study.settings)
        data, tons, scale = day_model(problem), [order.tons for order in problem.orders], SCALE
    best = pyvrp.solve(data, MaxRuntime(seconds), collect_stats=False).best
    served = {visit.idx for route in best.routes() for visit in route if visit.is_client()}
    left = sum(weight for at, weight in enumerate(tons) if at not in served)
    print(json.dumps([left, best.distance() / scale] if best.is_feasible() else None))


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]))
