"""Plans one day: runs a solver, puts its trips on trucks, and has the checker judge the result."""

import time
from dataclasses import replace
from itertools import chain

from feedroute.pipeline.display import say
from feedroute.pipeline.extension.solving import Request, Route
from feedroute.pipeline.model.errors import PluginError
from feedroute.pipeline.model.order import SAME_TONS
from feedroute.pipeline.model.plan import DayPlan, Unserved
from feedroute.pipeline.planning import answers
from feedroute.pipeline.planning.answers import SolverAnswer
from feedroute.pipeline.planning.canonical_order import canonical_order, with_sorted_trucks
from feedroute.pipeline.planning.feeding import Feeding, with_smaller_top_ups
from feedroute.pipeline.planning.going_late import with_later_deadlines
from feedroute.pipeline.planning.no_feed import most_tons_by_feed
from feedroute.pipeline.planning.no_room import for_want_of_feed, no_room
from feedroute.pipeline.planning.reasons import impossible_orders, with_followers
from feedroute.pipeline.planning.settled import Settled, in_any_order
from feedroute.pipeline.planning.shortage import most_tons_by_miles, would_help
from feedroute.pipeline.rules.checker import check
from feedroute.pipeline.rules.flexible import least_tons
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.search.compiler_check import UNCOMPILED, was_missed
from feedroute.pipeline.search.repair import PACKING_SECONDS, in_turn, on_the_clock, rejoined, schedule_trips
from feedroute.pipeline.search.routes import costed_trips, tons_left
from feedroute.pipeline.search.schedule import Schedule

# Where feed is limited, a solver gets this share of the time, and putting its trips on trucks this share of the rest.
_SOLVERS_SHARE, _PACKINGS_SHARE = 0.35, 0.15


def plan_day(problem: Problem, name: str, request: Request, seconds: float) -> DayPlan:
    """The checked plan of the solver called `name`, which gets `seconds` from the moment that it is loaded."""
    answers.require_rules(problem, name)
    began = time.perf_counter()
    request, problem = replace(request, deadline=began + seconds), with_sorted_trucks(problem)
    plan = _planned(problem, impossible_orders(problem), name, request)
    for easier in chain(with_smaller_top_ups(problem, plan), with_later_deadlines(problem, plan)):
        other = _planned(easier, impossible_orders(easier), name, request.at_least(max(0.5, seconds / 6)))
        if _tons_left_out(other) < _tons_left_out(plan) - SAME_TONS:
            # What was proven holds for another day than the one that was asked for.
            plan = replace(other, lower_bound=None, optimal=False)
        if not plan.unserved:
            break
    details = {**plan.details, UNCOMPILED: 1.0} if was_missed() else plan.details
    return replace(plan, seconds=time.perf_counter() - began, details=details)


def _tons_left_out(plan: DayPlan) -> float:
    return sum(entry.tons for entry in plan.unserved)


def _planned(whole: Problem, ruled_out: dict[int, Unserved], name: str, request: Request) -> DayPlan:
    # The orders are renumbered here, once: sorted, and without those that cannot go. Plans name orders by their ids.
    ranked = canonical_order(whole)
    kept = [at for at in ranked if at not in ruled_out]
    possible = whole if kept == list(range(len(ranked))) else whole.part(kept)
    if whole.production:
        possible = replace(possible, production=None)
    settled, answer = _answer(possible, name, request.share(_SOLVERS_SHARE) if whole.production else request)
    problem = settled.problem
    packing = request.share(_PACKINGS_SHARE) if whole.production else request
    routes = _on_trucks(in_any_order(problem), answer, name, packing)
    routes = in_turn(problem, routes, packing.at_least(PACKING_SECONDS))
    feeding, with_any_feed = None, tons_left(problem, routes)
    if whole.production:
        # What is wrong with the solver's own trips is told as that, and not mended in silence.
        waiting = [Unserved(problem.orders[at].id, tons, "", "") for at, tons in with_any_feed.items()]
        answers.require_valid(check(problem, answers.unchecked_plan(problem, routes, waiting)), name)
        feeding = Feeding(problem, whole.production, routes, request)
        routes, problem = feeding.routes, replace(problem, production=whole.production)
    left = tons_left(problem, routes) if feeding else with_any_feed
    impossible = [ruled_out[at] for at in ranked if at in ruled_out]
    plan = answers.unchecked_plan(problem, routes, [*impossible, *_reasons(problem, routes, left, with_any_feed)])
    plan = check(whole, feeding.with_runs(plan) if feeding else plan)
    answers.require_valid(plan, name)
    # An order that could not go at its most, for the sake of one after it, may still go at its least.
    if stranded := _stranded(whole, plan, ruled_out):
        return _planned(whole, stranded, name, request.at_least(PACKING_SECONDS))
    helps = {}
    if left and not whole.open_fleet and not whole.waits_for:
        helps = feeding.would_help(request) if feeding else would_help(problem, routes)
    details = answer.details | (feeding.details if feeding else {})
    most_tons = None if whole.flexible else _most_tons(problem, answer, left)
    plan = replace(plan, solver=name, details=details, most_tons=most_tons, would_help=helps)
    # A bound speaks of the tons that the solver meant to serve, so it falls if packing then serves others.
    holds = left == answer.left and (answer.on_trucks or not left)
    given_up = any(entry.reason == "after" for entry in ruled_out.values()) and whole.flexible
    serves_most = not given_up and (not left or (answer.serves_most and not whole.flexible))
    plan = with_claims(plan, answer.bound, serves_most) if holds else plan
    return replace(plan, stalled=answer.stalled and not plan.optimal)


def _reasons(
    problem: Problem, routes: list[Route], left: dict[int, float], with_any_feed: dict[int, float]
) -> list[Unserved]:
    """`with_any_feed` has what would be left out even if feed were always there."""
    if not left:
        return []
    # A route that names no truck of the fleet is the checker's to report.
    trucks = {truck.id for truck in problem.trucks}
    schedule = Schedule.of(problem, [route for route in routes if route.truck in trucks])
    reasons = {order: replace(no_room(schedule, order), tons=tons) for order, tons in sorted(left.items())}
    for order, why in reasons.items() if problem.production and not with_any_feed else ():
        if why.reason != "after" and problem.orders[order].kind == "delivery":
            reasons[order] = for_want_of_feed(problem, order, why.tons)
    return list(reasons.values())


def _answer(problem: Problem, name: str, request: Request) -> tuple[Settled, SolverAnswer]:
    """The solver's answer, in terms of the day with the tons that it chose, or else with the least."""
    if not (problem.flexible and answers.tops_up(name)):
        settled = Settled.at(problem, least_tons(problem))
        return settled, answers.ask(name, in_any_order(settled.problem), request)
    answer = answers.ask(name, problem, request)
    answers.require_within_most(problem, answer, name)
    settled = Settled.by(problem, answer.routes)
    routes = settled.inward(answer.routes)
    left = {at: tons for at, tons in tons_left(settled.problem, routes).items() if _excused(settled, answer, at)}
    return settled, replace(answer, routes=routes, left=left)


def _excused(settled: Settled, answer: SolverAnswer, order: int) -> bool:
    """An order that the solver said it left out, or that was wanted at its most only for the sake of another."""
    parent = settled.parents[order]
    return parent in answer.left or settled.problem.orders[order].tons > settled.whole.orders[parent].tons


def _stranded(whole: Problem, plan: DayPlan, ruled_out: dict[int, Unserved]) -> dict[int, Unserved] | None:
    short = {entry.order: entry for entry in plan.unserved}
    more = {
        at: short[whole.orders[at].id]
        for at, loads in whole.waits_for.items()
        if at not in ruled_out and whole.orders[at].id in short
        if any(whole.orders[n].id in short and whole.orders[n].most > whole.orders[n].tons for n in loads)
    }
    return with_followers(whole, ruled_out | more) if more else None


def _on_trucks(problem: Problem, answer: SolverAnswer, name: str, request: Request) -> list[Route]:
    if problem.single_tour and answer.routes:
        return [Route([order for route in answer.routes for order in route.orders])]
    if problem.open_fleet:
        return [replace(route, truck=None) for route in answer.routes]
    request = request.at_least(PACKING_SECONDS)
    if answer.on_trucks and (answer.routes or answer.serves_most or not answer.left):
        known = {route.truck for route in answer.routes} <= {truck.id for truck in problem.trucks}
        routes = on_the_clock(problem, answer.routes) if known else answer.routes
        if len(routes) == len(answer.routes):
            return routes
    answers.require_sound_trips(problem, answer, name)
    trips = costed_trips(problem, [replace(route, truck=None) for route in answer.routes])
    return rejoined(problem, schedule_trips(Schedule(problem), trips, request).routes())


def _most_tons(problem: Problem, answer: SolverAnswer, left: dict[int, float]) -> float:
    tons = sum(order.tons for order in problem.orders)
    if not left or problem.open_fleet:
        return tons
    served = tons - sum(left.values())
    # Serving the urgent orders first may well serve fewer tons in all.
    if answer.serves_most and left == answer.left and "priorities" not in problem.rules:
        return served
    tons = most_tons_by_feed(problem, problem.production) if problem.production else tons
    return max(served, min(most_tons_by_miles(problem), tons, tons if answer.most_tons is None else answer.most_tons))


def with_claims(plan: DayPlan, bound: float | None, serves_most: bool) -> DayPlan:
    """The one place that calls a plan optimal: it meets a bound, and serves all that can be served."""
    if bound is None:
        return plan
    slack = 1e-5 + 1e-8 * plan.miles
    if bound > plan.miles + slack:
        raise PluginError(
            say.that(
                "The solver '{}' gave a lower bound of {} for a plan of {}.",
                plan.solver,
                say.number(bound, "miles", ".2f"),
                say.miles(plan.miles, ".2f"),
            )
        )
    meets = plan.miles - bound <= slack
    return replace(plan, lower_bound=plan.miles if meets else bound, optimal=meets and serves_most)
