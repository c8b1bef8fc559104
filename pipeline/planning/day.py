"""Plans one day: runs a solver, puts its trips on trucks, and has the checker judge the result."""

import math
import operator
import time
from collections.abc import Sequence
from dataclasses import replace

from feedroute.pipeline import registry
from feedroute.pipeline.errors import InputError, PluginError
from feedroute.pipeline.model.plan import DayPlan, Stop, Trip, Unserved
from feedroute.pipeline.model.problem import Problem
from feedroute.pipeline.planning.mending import dispatch
from feedroute.pipeline.planning.parts import as_parts
from feedroute.pipeline.planning.reasons import Reasons
from feedroute.pipeline.planning.roster import Roster
from feedroute.pipeline.rules.checker import check
from feedroute.pipeline.solving import Request, Route, Solution, Solver

# Packing always gets this long, also after a solver that used all its time.
PACKING_SECONDS = 2.0


def plan_day(problem: Problem, name: str, request: Request, seconds: float) -> DayPlan:
    """The checked plan of the solver called `name`, which gets `seconds` from the moment that it is loaded."""
    solve: Solver = registry.load("solver", name)
    require_rules(problem, name)
    began = time.perf_counter()
    request = replace(request, deadline=began + seconds)
    reasons = Reasons(problem)
    impossible = {at: why for at in range(len(problem.orders)) if (why := reasons.impossible(at))}
    possible = (
        problem.part([at for at in range(len(problem.orders)) if at not in impossible]) if impossible else problem
    )
    solution = Solution([], lower_bound=0.0)
    with registry.blame("solver", name):
        if possible.orders:
            solution = solve(possible, request)
        if not isinstance(solution, Solution):
            raise TypeError(f"it returned {type(solution).__name__} instead of a Solution")
        routes = [_as_route(possible, trip) for trip in solution.trips]
        left_out = list(_as_route(possible, solution.left_out).orders)
        bound = None if solution.lower_bound is None else float(solution.lower_bound)
        details = {str(key): float(value) for key, value in solution.details.items()}
    plan = _on_trucks(possible, [route for route in routes if route.orders], left_out, name, request)
    short, seconds = bool(plan.unserved), time.perf_counter() - began
    plan = check(problem, replace(plan, unserved=(*impossible.values(), *plan.unserved)))
    _require_valid(plan, name)
    # A bound speaks of the orders that the solver meant to serve, so it falls if packing then drops some.
    if bound is not None and (not math.isfinite(bound) or (short and not (left_out and _placed(routes)))):
        bound = None
    slack = 1e-5 + 1e-8 * plan.miles
    if bound is not None and bound > plan.miles + slack:
        raise PluginError(
            f"The solver '{name}' gave a lower bound of {bound:.2f} for a plan of {plan.miles:.2f} miles."
        )
    meets = bound is not None and plan.miles - bound <= slack
    return replace(
        plan,
        solver=name,
        seconds=seconds,
        lower_bound=plan.miles if meets else bound,
        optimal=meets and (not short or solution.serves_most),
        details=details,
    )


def require_rules(problem: Problem, name: str) -> None:
    """Stop if the day needs a rule that the solver has not declared."""
    missing = problem.rules - _rules_of(name)
    if not missing:
        return
    able = []
    for other in registry.installed("solver"):
        try:
            able += [other] if problem.rules <= _rules_of(other) else []
        except PluginError:
            continue
    raise InputError(
        f"The solver '{name}' does not handle {', '.join(sorted(missing))}, which this day needs. "
        f"Use --solver {' or '.join(able)}."
    )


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


def _placed(routes: Sequence[Route]) -> bool:
    return all(route.truck is not None for route in routes)


def _as_route(problem: Problem, trip: Route | Sequence[int]) -> Route:
    route = trip if isinstance(trip, Route) else Route(trip)
    orders = tuple(map(operator.index, route.orders))
    if strays := [index for index in orders if not 0 <= index < len(problem.orders)]:
        raise IndexError(f"it names order {strays[0]}, and the day's run from 0 to {len(problem.orders) - 1}")
    tons = None if route.tons is None else tuple(map(float, route.tons))
    if tons is not None and (len(tons) != len(orders) or not all(0 < weight < math.inf for weight in tons)):
        raise ValueError("a route needs one positive figure of tons for each order")
    return Route(orders, None if route.truck is None else str(route.truck), tons)


def _require_valid(plan: DayPlan, name: str) -> None:
    if plan.violations:
        faults = "\n".join(f"  {fault.rule}: {fault.message}" for fault in plan.violations[:5])
        raise PluginError(f"The solver '{name}' gave a plan that breaks the rules:\n{faults}")


def _on_trucks(problem: Problem, routes: list[Route], left_out: list[int], name: str, request: Request) -> DayPlan:
    if problem.single_tour and routes:
        routes = [Route([order for route in routes for order in route.orders])]
    if problem.open_fleet:
        routes = [replace(route, truck=None) for route in routes]
    elif not _placed(routes):
        whole = problem
        if any(route.tons for route in routes):
            problem, trips, _ = as_parts(whole, routes, [(order, whole.orders[order].tons) for order in left_out])
        else:
            trips = [tuple(route.orders) for route in routes]
        _require_sound_trips(whole, routes, left_out, [problem.facts(trip).kinds for trip in trips], name)
        deadline = max(request.deadline, time.perf_counter() + PACKING_SECONDS)
        roster = dispatch(Roster(problem), trips, Request(deadline, request.seed))
        routes, left_out = roster.routes(), roster.left_out
    plan = unchecked_plan(problem, routes)
    if not left_out:
        return plan
    reasons, costed = Reasons(problem), check(problem, plan).trips
    return replace(plan, unserved=tuple(reasons.fleet_full(order, costed) for order in left_out))


def _require_sound_trips(
    problem: Problem, routes: list[Route], left_out: list[int], kinds: list[int], name: str
) -> None:
    """Packing may mend a full day, but it must not hide a lost order or a trip that no truck may drive."""
    alone = replace(problem, open_fleet=True, trucks=(max(problem.kinds, key=lambda truck: truck.body.full_load),))
    unserved = [Unserved(problem.orders[at].id, problem.orders[at].tons, "", "") for at in left_out]
    plan = check(alone, unchecked_plan(problem, [replace(route, truck=None) for route in routes], unserved))
    bookkeeping = ("missing_order", "duplicate_order", "quantity", "split")
    faults = [
        fault
        for fault in plan.violations
        if fault.rule in bookkeeping or (fault.truck and not kinds[int(fault.truck) - 1])
    ]
    _require_valid(replace(plan, violations=tuple(faults)), name)
