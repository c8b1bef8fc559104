"""PyVRP on whole truck days, with reloads. It knows nothing of cleaning or bays, so its plan is put to the rules."""

import math
import warnings

import pyvrp
from pyvrp.search import NeighbourhoodParams, PerturbationParams

from feedroute.pipeline import Problem, Request
from feedroute.pipeline.toolkit.search import CostedTrip, Objective, Schedule, insert_waiting, make_drivable
from feedroute.pipeline.toolkit.trips import Stops
from feedroute.plugins.solvers.pyvrp_model import NEVER, model, ticks, units_per_mile

# The search ends after this many iterations for each order without a better plan.
_PATIENCE = 300
# PyVRP's defaults suit runs of minutes. In seconds, smaller steps and penalties that adapt sooner do better.
_QUICK = pyvrp.SolveParams(
    ils=pyvrp.IteratedLocalSearchParams(history_length=80),
    penalty=pyvrp.PenaltyParams(
        solutions_between_updates=20, penalty_increase=1.3, penalty_decrease=0.7, target_feasible=0.5
    ),
    neighbourhood=NeighbourhoodParams(num_neighbours=25),
    perturbation=PerturbationParams(1, 12),
)


def whole_days(start: Schedule, request: Request) -> Schedule:
    problem, stale, least = start.problem, 0, 0

    def done(best_cost: int) -> bool:
        nonlocal stale, least
        stale, least = stale + 1 if best_cost == least else 0, best_cost
        return stale > _PATIENCE * len(problem.orders) or request.expired()

    if request.expired():
        return start
    data, trucks = _with_reloads(problem, optional=bool(start.left))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about its penalties, which the rules make harmless
        found = pyvrp.solve(data, done, request.seed, collect_stats=False, params=_QUICK).best
    schedule, waiting = Schedule(problem), list[CostedTrip]()
    for route in sorted(found.routes(), key=lambda route: route.start_time()):
        truck, trips = trucks[route.vehicle_type()].pop(), list[Stops]()
        for visit in route:
            trips[-1:] = [(*trips[-1], visit.idx)] if visit.is_client() else [*trips[-1:], ()]
        costed = [problem.costed(problem.whole(trip)) for trip in trips if trip]
        if (day := schedule.days[truck].with_trips([*schedule.days[truck].trips, *costed])).drivable():
            schedule.set_day(truck, day)
        else:
            waiting += (trip for trip in costed if not schedule.add_trip(trip, [truck]))
    for trip in waiting:
        schedule.add_trip(trip)
    make_drivable(schedule)
    return insert_waiting(schedule, Request(math.inf))


def _with_reloads(problem: Problem, optional: bool) -> tuple[pyvrp.ProblemData, list[list[int]]]:
    """A vehicle is a truck's shift. Also gives the trucks behind each type of vehicle."""
    single, alike = model(problem), dict[tuple[int, float, float, bool, tuple[float, float]], list[int]]()
    for at, truck in enumerate(problem.trucks):
        for shift in truck.shifts or [(0, float("inf"))]:
            key = (problem.kind_of[at], truck.max_miles, truck.max_minutes, truck.single_trip, shift)
            alike.setdefault(key, []).insert(0, at)
    vehicles = [
        single.vehicle_type(kind).replace(
            num_available=len(trucks),
            tw_early=ticks(shift[0], 0),
            tw_late=ticks(shift[1], NEVER),
            start_late=ticks(shift[1], NEVER),
            max_distance=int(min(miles * units_per_mile(problem), NEVER)),
            shift_duration=ticks(minutes, NEVER) if minutes < float("inf") else 2**63 - 1,
            reload_depots=[] if single_trip else [0],
        )
        for (kind, miles, minutes, single_trip, shift), trucks in alike.items()
    ]
    objective = Objective(problem)
    clients = [
        pyvrp.Client(
            c.location, c.delivery, tw_early=c.tw_early, tw_late=c.tw_late, release_time=c.release_time,
            prize=int(prize * units_per_mile(problem)), required=False,
        )
        for c, prize in zip(single.clients(), objective.penalties(objective.levels - 1), strict=True)
    ]  # fmt: skip
    return single.replace(clients=clients if optional else None, vehicle_types=vehicles), list(alike.values())
