"""What fits a truck. All who plan ask here, with the trip's loads in the order of its stops."""

from collections.abc import Sequence

from feedroute.pipeline.model.farm import Farm
from feedroute.pipeline.model.problem_data import Load, ProblemData
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.loading import WEIGHT_TOLERANCE, loader


def admits(farm: Farm, truck: Truck) -> bool:
    return not farm.truck_types or truck.type in farm.truck_types


def full_load(problem: ProblemData, order: int, truck: Truck) -> float:
    """The most tons of this order that the truck takes on one trip. It is 0 if the farm does not admit the truck."""
    return truck.body.full_load if admits(problem.farm_of[order], truck) else 0.0


def fits(problem: ProblemData, loads: Sequence[Load], truck: Truck) -> bool:
    """Whether the truck holds these loads and is welcome at their farms. A full load must fill it."""
    for order, tons, cut in loads:
        if problem.has_truck_types and not admits(problem.farm_of[order], truck):
            return False
        if cut == "full" and tons < full_load(problem, order, truck) - WEIGHT_TOLERANCE:
            return False
    holds = loader(truck.body).fits
    if not problem.has_pickups:
        return holds([load.tons for load in loads])
    return all(holds(_on_board_together(problem, loads, kind)) for kind in ("delivery", "pickup"))


def room_for(problem: ProblemData, loads: Sequence[Load], order: int, truck: Truck) -> float:
    """The most tons of a further order that fit beside these loads. It is 0 or less if none do."""
    if not admits(problem.farm_of[order], truck):
        return 0.0
    return loader(truck.body).room_left(_on_board_together(problem, loads, problem.orders[order].kind))


def sort_of(problem: ProblemData, order: int) -> object:
    """Return all that `room_for` reads of the further order. Orders of one sort find the same room."""
    return problem.orders[order].kind, problem.farm_of[order].truck_types


def _on_board_together(problem: ProblemData, loads: Sequence[Load], kind: str) -> list[float]:
    """Pickups follow the last delivery, so they have the whole truck to themselves."""
    return [load.tons for load in loads if problem.orders[load.order].kind == kind]
