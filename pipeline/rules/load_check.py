"""The checker's view of one trip's load."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import mul

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.model.plan import Stop, Violation
from feedroute.pipeline.model.problem_data import Load, Stops
from feedroute.pipeline.model.truck import Body, Truck
from feedroute.pipeline.rules.capacity import too_heavy
from feedroute.pipeline.rules.loading import WEIGHT_TOLERANCE, Loader, loader
from feedroute.pipeline.rules.problem import Problem


def check_load(
    body: Body, stops: Sequence[Stop], bulks: Sequence[float], allowance: Callable[[Stop], float]
) -> tuple[list[tuple[int, ...]], list[Violation]]:
    """Each stop's tanks, and their faults. Where a stop names none, the tanks are given out afresh."""
    truck, loaded, faults = loader(body), [stop.tanks for stop in stops], []
    for kind in dict.fromkeys(stop.kind for stop in stops):
        places = [at for at, stop in enumerate(stops) if stop.kind == kind]
        group = [stops[at] for at in places]
        loads = [stop.tons - allowance(stop) for stop in group]
        if excess := truck.overweight(loads):
            total = sum(stop.tons for stop in group)
            message = say.that(
                "it {} {}, {} over the truck's {}",
                "carries" if kind == "delivery" else "picks up",
                say.tons(total),
                say.tons(excess),
                say.tons(truck.max_tons),
            )
            faults.append(Violation("capacity", message, excess))
        if not body.tanks:
            continue
        own = [bulks[at] for at in places]
        if all(stop.tanks for stop in group):
            faults += _stated_faults(truck, group, loads, own)
            continue
        rooms = list(map(mul, loads, own))
        tanks = truck.assign([stops[at].tons * bulks[at] for at in places]) or truck.assign(rooms)
        if tanks is None and not excess:
            faults.append(_shortage(truck, loads, rooms))
        for at, numbers in zip(places, tanks or [()] * len(places), strict=True):
            loaded[at] = numbers
    return loaded, faults


def weight_faults(
    problem: Problem, truck: Truck, route: Stops, stops: Sequence[Stop], allowance: Callable[[Stop], float]
) -> Iterator[Violation]:
    """Yield a fault for each farm at which the truck is above the posted weight. Calls that are over are not judged."""
    loads, told = [Load(at, stop.tons - allowance(stop)) for at, stop in zip(route, stops, strict=True)], set[str]()
    for place, excess in too_heavy(problem, loads, truck):
        farm, outcome = problem.farm_of[route[place]], stops[place].outcome
        if farm.id not in told and (outcome is None or outcome.status == "on_board"):
            told.add(farm.id)
            limit = farm.max_gross_tons or 0
            weighs = say.that("it weighs {} at farm {}", say.tons(limit + excess), farm.id)
            message = say.that("{}, {} over the posted {}", weighs, say.tons(excess), say.tons(limit))
            yield Violation("gross_weight", message, excess, order=stops[place].order)


def _shortage(truck: Loader, loads: list[float], rooms: list[float]) -> Violation:
    needed, present = sum(map(truck.tanks_needed, rooms)), len(truck.tanks)
    if needed > present:
        message = f"its orders need {needed} tanks, and the truck has {present}"
    else:
        message = say.that("tanks of {} cannot keep {} apart", _weights(truck.tanks), _weights(loads))
    message += ", at the density of their feed" * (rooms != loads)
    return Violation("tanks", message, max(1, needed - present))


def _stated_faults(truck: Loader, stops: list[Stop], loads: list[float], bulks: list[float]) -> Iterator[Violation]:
    holder: dict[int, Stop] = {}
    for stop, tons, bulk in zip(stops, loads, bulks, strict=True):
        if absent := [tank for tank in stop.tanks if not 1 <= tank <= len(truck.tanks)]:
            message = f"order {stop.order} is in tank {absent[0]}, and the truck has {count(len(truck.tanks), 'tank')}"
            yield Violation("tanks", message, len(absent), order=stop.order)
            continue
        if shared := [tank for tank in stop.tanks if holder.setdefault(tank, stop) is not stop]:
            message = f"orders {holder[shared[0]].order} and {stop.order} share tank {shared[0]}"
            yield Violation("shared_tank", message, len(shared), order=stop.order)
        room = sum(truck.tanks[tank - 1] for tank in set(stop.tanks)) / bulk
        if tons > room + 2 * WEIGHT_TOLERANCE:
            message = say.that(
                "order {} is {} more than its tanks hold ({})", stop.order, say.tons(tons - room), say.tons(room)
            )
            yield Violation("tanks", message, tons - room, order=stop.order)


def _weights(weights: Iterable[float]) -> str:
    return say.joined(", ", (say.number(tons, "t") for tons in weights)) + " t"
