"""Plans one day: runs a solver, puts its trips on trucks, and has the checker judge the result."""

import time
from dataclasses import replace

from feedroute.pipeline.extension.solving import Request, Route
from feedroute.pipeline.model.errors import PluginError
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.planning import answers
from feedroute.pipeline.planning.answers import Answer
from feedroute.pipeline.planning.clocking import on_the_clock
from feedroute.pipeline.planning.in_order import in_order
from feedroute.pipeline.planning.loads import Loads, tons_left
from feedroute.pipeline.planning.mending import PACKING_SECONDS, dispatch
from feedroute.pipeline.planning.objective import Objective
from feedroute.pipeline.planning.reasons import Impossible, NoRoom
from feedroute.pipeline.planning.refilling import refill
from feedroute.pipeline.planning.roster import Roster
from feedroute.pipeline.planning.shortage import most_tons_by_miles, would_help
from feedroute.pipeline.rules.checker import check
from feedroute.pipeline.rules.problem import Problem


def plan_day(problem: Problem, name: str, request: Request, seconds: float) -> DayPlan:
    """The checked plan of the solver called `name`, which gets `seconds` from the moment that it is loaded."""
    answers.require_rules(problem, name)
    began = time.perf_counter()
    request, problem = replace(request, deadline=began + seconds), in_order(problem)
    reasons = list(map(Impossible(problem).reason, range(len(problem.orders))))
    possible = problem.part([at for at, why in enumerate(reasons) if not why]) if any(reasons) else problem
    answer = answers.ask(name, possible, request)
    routes, left = _on_trucks(possible, answer, name, request)
    no_room = NoRoom(possible, routes if left else ())
    unserved = [*filter(None, reasons), *(no_room.reason(order, tons) for order, tons in sorted(left.items()))]
    helps = would_help(possible, routes) if left and not problem.open_fleet else {}
    most_tons, seconds = _most_tons(possible, answer, left), time.perf_counter() - began
    plan = check(problem, answers.unchecked_plan(possible, routes, unserved))
    answers.require_valid(plan, name)
    plan = replace(plan, solver=name, seconds=seconds, details=answer.details, most_tons=most_tons, would_help=helps)
    # A bound speaks of the tons that the solver meant to serve, so it falls if packing then serves others.
    holds = left == answer.left and (answer.on_trucks or not left)
    return with_claims(plan, answer.bound, answer.serves_most or not left) if holds else plan


def _on_trucks(problem: Problem, answer: Answer, name: str, request: Request) -> tuple[list[Route], dict[int, float]]:
    """The routes on trucks, and the tons that are then left of each order."""
    if problem.single_tour and answer.routes:
        return [Route([order for route in answer.routes for order in route.orders])], answer.left
    if problem.open_fleet:
        return [replace(route, truck=None) for route in answer.routes], answer.left
    request = replace(request, deadline=max(request.deadline, time.perf_counter() + PACKING_SECONDS))
    if answer.on_trucks and (answer.routes or answer.serves_most or not answer.left):
        known = {route.truck for route in answer.routes} <= {truck.id for truck in problem.trucks}
        if not known or len(on_the_clock(problem, answer.routes)) == len(answer.routes):
            return on_the_clock(problem, answer.routes) if known else answer.routes, answer.left
    answers.require_sound_trips(problem, answer, name)
    loads, trips = Loads.on(problem, [replace(route, truck=None) for route in answer.routes])
    may_cut = bool(problem.rules & {"oversize", "split_orders"})
    routes = loads.in_whole(dispatch(Roster(loads.problem), trips, request.share(0.6 if may_cut else 1)).routes())
    if may_cut and tons_left(problem, routes):
        refilled = on_the_clock(
            problem, refill(problem, routes, request.share(0.7), 200 + 5 * len(problem.orders)), request
        )
        routes = min(refilled, routes, key=Objective(problem).of_routes)
    return routes, tons_left(problem, routes)


def _most_tons(problem: Problem, answer: Answer, left: dict[int, float]) -> float:
    tons = sum(order.tons for order in problem.orders)
    if not left or problem.open_fleet:
        return tons
    served = tons - sum(left.values())
    # Serving the urgent orders first may well serve fewer tons in all.
    if answer.serves_most and left == answer.left and "priorities" not in problem.rules:
        return served
    return max(served, min(most_tons_by_miles(problem), tons if answer.most_tons is None else answer.most_tons))


def with_claims(plan: DayPlan, bound: float | None, serves_most: bool) -> DayPlan:
    """The one place that calls a plan optimal: it meets a bound, and serves all that can be served."""
    if bound is None:
        return plan
    slack = 1e-5 + 1e-8 * plan.miles
    if bound > plan.miles + slack:
        raise PluginError(
            f"The solver '{plan.solver}' gave a lower bound of {bound:.2f} for a plan of {plan.miles:.2f} miles."
        )
    meets = plan.miles - bound <= slack
    return replace(plan, lower_bound=plan.miles if meets else bound, optimal=meets and serves_most)
