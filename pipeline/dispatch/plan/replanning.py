"""Plans the rest of the day again: afresh, or steadily."""

import heapq
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from feedroute.config import Settings
from feedroute.pipeline.dispatch.edit import Refusal
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker, spare_names
from feedroute.pipeline.dispatch.plan.rest_of_day import RestOfDay
from feedroute.pipeline.dispatch.plan.resupplying import resupplied
from feedroute.pipeline.dispatch.plan.top_ups import topped_up, with_optional, with_range, without_optional
from feedroute.pipeline.dispatch.plan.working_plan import (
    HELD_BACK,
    NOT_PLACED,
    KeyedLoad,
    PlannedTrip,
    Waiting,
    WorkingPlan,
)
from feedroute.pipeline.dispatch.record.outages import off_duty
from feedroute.pipeline.extension.choices import solver_options
from feedroute.pipeline.extension.solving import Request
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.planning.day import plan_day
from feedroute.pipeline.planning.going_late import late_orders, without_deadlines
from feedroute.pipeline.planning.reasons import not_after
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.search.insertion import insert_whole
from feedroute.pipeline.search.repair import PACKING_SECONDS, schedule_trips
from feedroute.pipeline.search.steady import Steady, replan_steadily
from feedroute.pipeline.search.supply.plans import Supplied

# A solver, and the seconds that it gets.
Solve = Callable[[Problem, float], DayPlan]
# Someone is on the phone. A steady re-plan takes this long for each hundred loads, half of it in the solver.
_STEADY_SECONDS = 1.0
# It takes longer where the mill's runs are planned too.
_SECONDS_WITH_RUNS = 6.0


class Replanned(NamedTuple):
    """`fresh` is what planning afresh gave, and `solved` the solver's own plan for the loads that were free."""

    working: WorkingPlan
    fresh: WorkingPlan
    solved: DayPlan | None


def run_solver(
    settings: Settings, solver: str, problem: Problem, seconds: float, watcher: Request | None = None
) -> DayPlan:
    request = replace(watcher or Request(0), seed=settings.solve.seed, options=solver_options(settings, solver))
    return plan_day(problem, solver, request, seconds)


def staying_runs(working: WorkingPlan, only: Sequence[int]) -> list[PlannedTrip]:
    return [run for run in working.runs if run.pinned or (only and run.key not in only)]


def afresh(
    checker: PlanChecker, working: WorkingPlan, solve: Solve, seconds: float, only: Sequence[int] = ()
) -> Replanned:
    """Plan all that is neither pinned nor held back, or with `only` just those trips and the waiting orders."""
    staying = staying_runs(working, only)
    held = [entry for entry in working.waiting if entry.reason == HELD_BACK]
    settled = {load.key for run in staying for load in run.loads} | {entry.load.key for entry in held}
    given, working = working, with_optional(checker, working, staying)
    free, keys = [load for load in working.loads if load.key not in settled], [run.key for run in staying]
    if not free:
        return Replanned(given, given, None)
    if len(checker.out_of_service) >= len(checker.trucks(working)):
        raise Refusal("No truck is in service.")
    problem = _of_free_loads(checker, working, free)
    if not problem.open_fleet:
        rest = RestOfDay(checker, working, keys)
        problem = _around_the_rest(problem, rest)
    solved = solve(problem, seconds)
    checker = _allowing_late(checker, solved)
    new = checker.to_edit(solved, working.next_key)
    if problem.open_fleet:
        names = spare_names([run.truck for run in staying], len(new.runs))
        new = new._replace(runs=tuple(run._replace(truck=name) for run, name in zip(new.runs, names, strict=True)))
    unplaced = tuple(Waiting(load, *NOT_PLACED) for run in new.runs for load in run.loads)
    fresh = working._replace(runs=(*staying, *new.runs), waiting=(*held, *new.waiting), supply=new.supply)
    if problem.production and rest.fixed:
        times = checker.trips(working) | {run.key: trip for run, trip in zip(new.runs, solved.trips, strict=True)}
        rest = RestOfDay(checker, working._replace(runs=tuple(staying), waiting=(*held, *unplaced, *new.waiting)), keys)
        start = Supplied(rest.timed([*rest.fixed, *new.runs], times), new.supply.runs)
        fresh = resupplied(rest, start, Request(time.perf_counter() + seconds / 2))
    elif staying and not (problem.open_fleet or problem.production):
        rest = RestOfDay(checker, working._replace(runs=tuple(staying), waiting=(*held, *unplaced, *new.waiting)), keys)
        fresh = _fitted_in(rest, new, solved)
    fresh = _only_in_turn(checker, without_optional(checker, fresh))._replace(label="Planned again")
    return Replanned(fresh, fresh, solved)


def steadily(
    checker: PlanChecker, working: WorkingPlan, solve: Solve, seconds: float, toll: float, seed: int = 0
) -> Replanned:
    """Trips change only to serve more, to mend a broken rule, or to save over `toll` miles for each one touched."""
    if checker.problem.open_fleet:
        raise Refusal("A benchmark file has no drivers to keep steady. Plan it afresh.")
    patience = _SECONDS_WITH_RUNS if checker.problem.production else _STEADY_SECONDS
    share = min(seconds, patience * max(1, len(working.loads) / 100)) / 2
    _, fresh, solved = afresh(checker, working, solve, share)
    if solved is None:
        return Replanned(working, fresh, solved)
    if checker.problem.production and not any(not run.pinned for run in working.runs):
        return Replanned(fresh._replace(label="Re-planned"), fresh, solved)
    checker = _allowing_late(checker, solved)
    steady = _searched(checker, working, fresh, toll, Request(time.perf_counter() + share, seed))
    if (recut := _cut_as_in(working, steady, fresh)) is not None:
        other = _searched(checker, recut, fresh, toll, Request(time.perf_counter() + share, seed))
        steady = min(steady, other, key=lambda own: round(sum(entry.load.tons for entry in own.waiting), 6))
    if checker.problem.flexible:
        touched = {run.key for run in steady.runs if run not in working.runs}
        fuller = topped_up(checker, steady, touched, Request(time.perf_counter() + share, seed))
        steady = steady if checker.problem.production and checker.new_faults(steady, fuller) else fuller
    steady = _only_in_turn(checker, steady)
    if checker.problem.flexible or checker.problem.production:
        # The search keeps each load's tons and most runs, where the solver can top up less and make feed otherwise.
        steady = min(steady, fresh, key=lambda own: round(sum(entry.tons for entry in checker.judge(own).unserved), 6))
    return Replanned(steady._replace(label="Re-planned"), fresh, solved)


def _only_in_turn(checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
    """Take off its trip each load whose order may go only after one that does not go in full."""
    while checker.problem.waits_for and checker.problem.flexible:
        early = {fault.order for fault in checker.judge(working).violations if fault.rule == "after"}
        loads = [load for run in working.runs if not run.pinned for load in run.loads if load.order in early]
        if not loads:
            break
        rest = working.without(load.key for load in loads)
        waiting = (Waiting(load, *not_after(checker.problem, checker.index[load.order])) for load in loads)
        working = without_optional(checker, rest._replace(waiting=(*rest.waiting, *waiting)))
    return working


def _allowing_late(checker: PlanChecker, solved: DayPlan) -> PlanChecker:
    """Return a checker without the forecast's deadlines that the solver had to give up."""
    if late := late_orders(checker.problem, solved):
        return checker.of_problem(without_deadlines(checker.problem, late))
    return checker


def _searched(
    checker: PlanChecker, working: WorkingPlan, fresh: WorkingPlan, toll: float, request: Request
) -> WorkingPlan:
    rest = RestOfDay(checker, working)
    if rest.problem.production:
        start = Supplied(rest.timed(working.runs), checker.judge(working).production or ())
        return resupplied(rest, start, request, toll, [trip.stops for day in rest.like(fresh) for trip in day])
    goal = Steady(rest.problem, rest.days(working.runs), toll)
    schedule = replan_steadily(rest.empty, goal, rest.like(fresh), request)
    keys = {rest.stops(run): run.key for run in working.runs if rest.number(run.loads[0]) is not None}
    continued = {trip.stops: keys[old.stops] for trip, (_, old) in goal.ancestors(schedule).items()}
    return rest.as_working_plan(schedule, continued)


def _cut_as_in(working: WorkingPlan, steady: WorkingPlan, fresh: WorkingPlan) -> WorkingPlan | None:
    """The working plan with each order that found no place cut as the solver cut it, if that differs for any."""

    def cut(own: WorkingPlan, order: str) -> list[float]:
        return sorted(round(load.tons, 6) for load in own.loads if load.order == order)

    waiting = {entry.load.order for entry in steady.waiting if entry.reason != HELD_BACK}
    orders = {order for order in waiting if cut(fresh, order) not in ([], cut(steady, order))}
    fixed = {load.key for run in working.runs if run.pinned for load in run.loads}
    fixed |= {entry.load.key for entry in working.waiting if entry.reason == HELD_BACK}
    new = (Waiting(load, *NOT_PLACED) for load in fresh.loads if load.order in orders and load.key not in fixed)
    rest = working.without(load.key for load in working.loads if load.order in orders and load.key not in fixed)
    return rest._replace(waiting=(*rest.waiting, *new)) if orders else None


def _of_free_loads(checker: PlanChecker, working: WorkingPlan, free: list[KeyedLoad]) -> Problem:
    """An order that is all free is one again, for the solver to cut."""
    problem, keys = checker.problem, {load.key for load in free}
    begun = {load.order for load in working.loads if load.key not in keys} | working.ledger.covered.keys()
    parts = [load for load in free if load.order in begun]
    names = [name for name in dict.fromkeys(load.order for load in free) if name not in begun]
    rest = checker.of_loads(
        working, [*parts, *(KeyedLoad(-1, name, problem.orders[checker.index[name]].tons) for name in names)]
    )
    orders = (order if order.id in begun else with_range(checker, replace(order, cut="")) for order in rest.orders)
    # A load whose other part stays may not be split again.
    return replace(rest, orders=tuple(orders), split_orders=problem.split_orders and not parts)


def _around_the_rest(problem: Problem, rest: RestOfDay) -> Problem:
    """Leave a solver only the miles that the staying trips do not use, and on a timed day only the free times."""
    pinned = {rest.trip(run) for run in rest.fixed if run.pinned and rest.checker.problem.timed}
    trucks, loadings = [], list(rest.problem.bays_held)
    for day in rest.empty.days:
        windows = [trip.window for trip in day.trips if trip in pinned]
        truck = off_duty(day.truck, [(window.earliest, window.earliest + window.minutes) for window in windows])
        trucks.append(replace(truck, max_miles=max(0, day.spare_miles)))
        loadings += (window.earliest for window in windows)
    return replace(problem, trucks=tuple(trucks), bays_held=tuple(loadings), production=rest.problem.production)


def _fitted_in(rest: RestOfDay, new: WorkingPlan, solved: DayPlan) -> WorkingPlan:
    """Put the solver's trips among those that stay: by their times, and where that breaks a rule, as best they fit."""
    schedule, days = rest.empty.copy(), rest.days(new.runs)
    runs = zip(new.runs, solved.trips, strict=True)
    begins = {rest.stops(run): (trip.depart or 0) - rest.problem.load_minutes for run, trip in runs}
    for truck, day in enumerate(rest.empty.days):
        merged = list(heapq.merge(day.trips, days[truck], key=lambda t: begins.get(t.stops, t.window.earliest)))
        if day.with_trips(merged).drivable():
            schedule.set_trips(truck, merged)
    trips = [(truck, trip) for truck, day in enumerate(days) for trip in day]
    placed = all(trip.stops[0] in schedule.rides or schedule.add_trip(trip, [truck]) for truck, trip in trips)
    if not (placed and schedule.on_time()):
        request = Request(time.perf_counter() + PACKING_SECONDS)
        schedule = schedule_trips(rest.empty, [trip for _, trip in trips], request, insert=insert_whole)
    return rest.as_working_plan(schedule, {})
