"""Runs a solver, and takes nothing that it returns on trust."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace

from feedroute.pipeline.display import say
from feedroute.pipeline.extension import registry
from feedroute.pipeline.extension.solving import Request, Route, Solution, Solver
from feedroute.pipeline.model.errors import InputError, Notice, PluginError
from feedroute.pipeline.model.plan import DayPlan, Stop, Trip, Unserved
from feedroute.pipeline.planning.loads import Loads
from feedroute.pipeline.rules.checker import check
from feedroute.pipeline.rules.cutting import ROUNDING_TONS, has_choice
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.search.routes import costed_trips, tons_left, tons_on

_BOOKKEEPING = ("missing_order", "duplicate_order", "quantity", "split")


@dataclass(frozen=True)
class SolverAnswer:
    """A solution in terms of the whole day's orders. `left` has the tons of each that the solver says it left out."""

    routes: list[Route]
    left: dict[int, float]
    bound: float | None
    serves_most: bool
    details: dict[str, float]
    most_tons: float | None
    stalled: bool

    @property
    def on_trucks(self) -> bool:
        return all(route.truck is not None for route in self.routes)


def ask(name: str, problem: Problem, request: Request) -> SolverAnswer:
    """A solver that does not cut orders itself gets them as sensible loads. Its claims then speak of those alone."""
    solve: Solver = registry.load("solver", name)
    cuts_itself = "oversize" in _rules_of(name) or problem.flexible
    loads = Loads(problem, problem, range(len(problem.orders))) if cuts_itself else Loads.sensible(problem)
    seen = loads.problem
    with registry.blame("solver", name):
        solution = solve(seen, request) if seen.orders else Solution([], lower_bound=0.0)
        if not isinstance(solution, Solution):
            raise TypeError(f"it returned {type(solution).__name__} instead of a Solution")
        routes = [route for trip in solution.trips if (route := _as_route(seen, trip)).orders]
        left_out = _as_route(seen, solution.left_out).orders
        bound = None if solution.lower_bound is None else float(solution.lower_bound)
        most_tons = None if solution.most_tons is None else float(solution.most_tons)
        details = {str(key): float(value) for key, value in solution.details.items()}
    missing, left = tons_left(seen, routes), dict[int, float]()
    for load in left_out:
        order = loads.parents[load]
        left[order] = left.get(order, 0.0) + missing.get(load, seen.orders[load].tons)
    holds = cuts_itself or not any(has_choice(problem, order) for order in range(len(problem.orders)))
    # A dense feed allows trips that a solver which counts tanks by weight would not think of.
    holds &= problem.least_bulk >= 1 or "density" in _rules_of(name)
    bound = bound if holds and bound is not None and math.isfinite(bound) else None
    return SolverAnswer(
        routes=loads.in_whole(routes),
        left=left,
        bound=bound,
        serves_most=holds and solution.serves_most,
        details=details,
        most_tons=most_tons if holds else None,
        stalled=bool(solution.stalled),
    )


def tops_up(name: str) -> bool:
    return "top_up" in _rules_of(name)


def top_up_warnings(problem: Problem, name: str) -> list[Notice]:
    if not problem.flexible or tops_up(name):
        return []
    message = f"The solver '{name}' cannot top up, so it plans the least quantity of each order. 'exact' can."
    return [Notice("no_top_up", message)]


def require_rules(problem: Problem, name: str) -> None:
    """Stop if the day needs a rule that the solver has not declared."""
    needed = problem.rules - {"oversize", "top_up"}
    missing = needed - _rules_of(name)
    if not missing:
        return
    able = []
    for other in registry.installed("solver"):
        try:
            able += [other] if needed <= _rules_of(other) else []
        except PluginError:
            continue
    raise InputError(
        f"The solver '{name}' does not handle {', '.join(sorted(missing))}, which this day needs. Use "
        + say.advice("--solver ", "")
        + f"{' or '.join(able)}."
    )


def require_within_most(problem: Problem, answer: SolverAnswer, name: str) -> None:
    for order, tons in zip(problem.orders, tons_on(problem, answer.routes), strict=True):
        if tons > order.most + ROUNDING_TONS:
            raise PluginError(
                say.that(
                    "The solver '{}' sends {} of order {}, whose most is {}.",
                    name,
                    say.tons(tons, "g"),
                    order.id,
                    say.number(order.most, "t", "g"),
                )
            )
    if not all(tons for route in answer.routes for tons in route.loads(problem)):
        raise PluginError(f"The solver '{name}' has a route without tons for an order whose least is 0.")


def require_sound_trips(problem: Problem, answer: SolverAnswer, name: str) -> None:
    """Packing may mend a full day, but it must not hide a lost order or a trip that no truck may drive.

    Shifts, quarantine, the order of feeds, density and posted weights are mended, as a solver need not know of them.
    """
    if problem.chained or problem.ordered:
        problem = replace(
            problem,
            trucks=tuple(replace(truck, shifts=(), single_trip=False) for truck in problem.trucks),
            loading_bays=None,
            quarantine_level=math.inf,
            unload_minutes_per_ton=0,
            feeds={key: replace(feed, not_after=()) for key, feed in problem.feeds.items()},
        )
    trips = costed_trips(problem, [replace(route, truck=None) for route in answer.routes])
    largest = max(problem.kinds, key=lambda truck: truck.body.full_load)
    # Each trip is checked on a truck of its own, which is named by the trip's number.
    own = [
        replace(problem.kinds[trip.kinds.bit_length() - 1] if trip.kinds else largest, id=str(number))
        for number, trip in enumerate(trips, 1)
    ]
    refused = {truck.id for truck, trip in zip(own, trips, strict=True) if not trip.kinds}
    unserved = [Unserved(problem.orders[at].id, tons, "", "") for at, tons in answer.left.items()]
    plan = unchecked_plan(problem, [replace(route, truck=None) for route in answer.routes], unserved)
    faults = check(replace(problem, trucks=(*problem.kinds, *own)), plan).violations
    mended = ("gross_weight", "tanks") if problem.has_bulk else ("gross_weight",)
    own_fault = (f for f in faults if f.rule in _BOOKKEEPING or (f.truck in refused and f.rule not in mended))
    require_valid(replace(plan, violations=tuple(own_fault)), name)


def require_valid(plan: DayPlan, name: str) -> None:
    if plan.violations:
        faults = say.joined("\n", (f"  {fault.rule}: " + fault.message for fault in plan.violations[:5]))
        raise PluginError(f"The solver '{name}' gave a plan that breaks the rules:\n" + faults)


def unchecked_plan(problem: Problem, routes: Sequence[Route], unserved: Sequence[Unserved] = ()) -> DayPlan:
    """Routes as a plan for the checker. A route without a truck gets its own number as one."""
    trips, numbers = [], dict[str, int]()
    for at, route in enumerate(routes, 1):
        truck = str(at) if route.truck is None else route.truck
        numbers[truck] = numbers.get(truck, 0) + 1
        orders = [problem.orders[index] for index in route.orders]
        tons = route.loads(problem)
        stops = (Stop(order.id, order.farm, order.kind, weight) for order, weight in zip(orders, tons, strict=True))
        trips.append(Trip(truck, numbers[truck], tuple(stops)))
    return DayPlan(problem.date, tuple(trips), tuple(unserved))


def _rules_of(name: str) -> frozenset[str]:
    return frozenset(getattr(registry.load("solver", name), "rules", ()))


def _as_route(problem: Problem, trip: Route | Sequence[int]) -> Route:
    route = trip if isinstance(trip, Route) else Route(trip)
    orders = tuple(map(operator.index, route.orders))
    if strays := [index for index in orders if not 0 <= index < len(problem.orders)]:
        raise IndexError(f"it names order {strays[0]}, and the day's run from 0 to {len(problem.orders) - 1}")
    tons = None if route.tons is None else tuple(map(float, route.tons))
    if tons is not None and (len(tons) != len(orders) or not all(0 < weight < math.inf for weight in tons)):
        raise ValueError("a route needs one positive figure of tons for each order")
    return Route(orders, None if route.truck is None else str(route.truck), tons)
