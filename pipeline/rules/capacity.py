"""What fits a truck, and what it may weigh at a farm. All who plan ask here, with the loads in the order driven."""

import math
from collections.abc import Iterator, Sequence

from feedroute.pipeline.model.farm import Farm
from feedroute.pipeline.model.problem_data import Load, ProblemData
from feedroute.pipeline.model.truck import Body, Truck
from feedroute.pipeline.rules.loading import WEIGHT_TOLERANCE, loader


def of_a_welcome_type(farm: Farm, truck: Truck) -> bool:
    return not farm.truck_types or truck.type in farm.truck_types


def admits(farm: Farm, truck: Truck) -> bool:
    """Whether the truck may go to the farm with any load at all."""
    return of_a_welcome_type(farm, truck) and posted_load(farm, truck) > WEIGHT_TOLERANCE


def posted_load(farm: Farm, truck: Truck) -> float:
    """The most tons that the truck may have on board when it comes to this farm, or leaves it."""
    return math.inf if farm.max_gross_tons is None else round(farm.max_gross_tons - (truck.body.tare or 0), 10)


def full_load(problem: ProblemData, order: int, truck: Truck) -> float:
    """The most tons of this order that the truck takes on one trip. It is 0 if the farm does not admit the truck."""
    farm = problem.farm_of[order]
    if not admits(farm, truck):
        return 0.0
    return min(truck.body.full_load_of(problem.bulk_of[order]), posted_load(farm, truck))


def weight_binds(problem: ProblemData, body: Body) -> bool:
    """Whether the tanks can hold more of the day's densest feed than the truck may carry."""
    truck = loader(body)
    return not truck.tanks or truck.max_tons < sum(truck.tanks) / problem.least_bulk - WEIGHT_TOLERANCE


def fits(problem: ProblemData, loads: Sequence[Load], truck: Truck) -> bool:
    """Whether the truck holds these loads, in whatever order, and may take each to its farm. A full load fills it."""
    choosy = problem.has_truck_types or problem.has_posted_weights
    for order, tons, cut in loads:
        if choosy and not _may_bring(problem.farm_of[order], truck, tons):
            return False
        if cut == "full" and tons < full_load(problem, order, truck) - WEIGHT_TOLERANCE:
            return False
    holds = loader(truck.body).fits
    if not (problem.has_pickups or problem.has_bulk):
        return holds([load.tons for load in loads])
    kinds = ("delivery", "pickup")[: 1 + problem.has_pickups]
    return all(holds(*_on_board_together(problem, loads, kind)) for kind in kinds)


def _may_bring(farm: Farm, truck: Truck, tons: float) -> bool:
    return of_a_welcome_type(farm, truck) and tons <= posted_load(farm, truck) + WEIGHT_TOLERANCE


def on_board_at_stops(problem: ProblemData, loads: Sequence[Load]) -> Iterator[float]:
    """Yield for each stop the more of the tons on board on arriving, and on leaving."""
    on_board = sum(load.tons for load in loads if problem.orders[load.order].kind == "delivery")
    for order, tons, _ in loads:
        after = on_board + (tons if problem.orders[order].kind == "pickup" else -tons)
        yield max(on_board, after)
        on_board = after


def too_heavy(problem: ProblemData, loads: Sequence[Load], truck: Truck) -> Iterator[tuple[int, float]]:
    """Yield the number of each stop at which the truck is above the farm's posted weight, and by how many tons."""
    for stop, (load, tons) in enumerate(zip(loads, on_board_at_stops(problem, loads), strict=True)):
        if (excess := tons - posted_load(problem.farm_of[load.order], truck)) > WEIGHT_TOLERANCE:
            yield stop, excess


def room_for(problem: ProblemData, loads: Sequence[Load], order: int, truck: Truck) -> float:
    """The most tons of a further order that fit beside these loads, posted weights aside. It is 0 or less if none."""
    if not admits(problem.farm_of[order], truck):
        return 0.0
    tons, rooms = _on_board_together(problem, loads, problem.orders[order].kind)
    return loader(truck.body).room_left(tons, rooms, problem.bulk_of[order])


def within_posted_weights(problem: ProblemData, loads: Sequence[Load], stop: int, truck: Truck) -> float:
    """The most of the tons at this stop that the posted weights of the whole trip allow."""
    excess = max((tons for _, tons in too_heavy(problem, loads, truck)), default=0.0)
    return round(loads[stop].tons - excess, 10) if excess else loads[stop].tons


def sort_of(problem: ProblemData, order: int) -> object:
    """Return all that `room_for` reads of the further order. Orders of one sort find the same room."""
    farm = problem.farm_of[order]
    return problem.orders[order].kind, farm.truck_types, farm.max_gross_tons, problem.bulk_of[order]


def _on_board_together(problem: ProblemData, loads: Sequence[Load], kind: str) -> tuple[list[float], list[float]]:
    """Return the tons of the loads of one kind, and the tank room that they take.

    Pickups follow the last delivery, so they have the whole truck to themselves.
    """
    own, bulk = [load for load in loads if problem.orders[load.order].kind == kind], problem.bulk_of
    return [load.tons for load in own], [load.tons * bulk[load.order] for load in own]
