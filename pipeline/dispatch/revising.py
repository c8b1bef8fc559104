"""`vrp solve --from`: the orders as they now stand, planned from an earlier plan."""

import datetime
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from feedroute.config import Settings
from feedroute.pipeline.dispatch.board import Board
from feedroute.pipeline.dispatch.changes import changes_between, revised_against
from feedroute.pipeline.dispatch.earlier_plan import draft_from, loaded_by
from feedroute.pipeline.dispatch.fitting import fitted, orders_on, too_late
from feedroute.pipeline.dispatch.orders import Orders
from feedroute.pipeline.dispatch.replanning import steadily
from feedroute.pipeline.extension.choices import solver_options
from feedroute.pipeline.extension.solving import Request
from feedroute.pipeline.files.tables import times
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.errors import InputError, Notice
from feedroute.pipeline.model.plan import DayPlan, Trip
from feedroute.pipeline.planning.answers import top_up_warnings
from feedroute.pipeline.planning.day import plan_day, with_claims
from feedroute.pipeline.rules.checker import check
from feedroute.pipeline.rules.flexible import same_tons
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.stages.study import Study
from feedroute.pipeline.studies.variants import Solved


def run_solver(settings: Settings, solver: str, problem: Problem, seconds: float) -> DayPlan:
    return plan_day(problem, solver, Request(0, settings.solve.seed, solver_options(settings, solver)), seconds)


def time_of_day(text: str, date: datetime.date | None, settings: Settings) -> float:
    """Minutes after the day's midnight. A time over twelve hours before the trucks start is the next day's."""
    try:
        moment = times.when(text, times.Calendar(settings.ingest.date_order)).at
    except ValueError:
        moment = None
    if moment is None or moment.minutes is None or moment.vague:
        raise InputError(f"'{text[:40]}' is not a time. Write it as 14:00 or 2:00 PM.")
    if moment.date and date:
        if abs((moment.date - date).days) > 5:
            raise InputError(f"'{text[:40]}' is not on the day planned, {date}.")
        return max(0.0, moment.minutes + 1440 * (moment.date - date).days)
    return moment.minutes + 1440 * (moment.minutes < settings.fleet.start_minutes - 720)


def revise_days(study: Study, stored: Sequence[tuple[Day, DayPlan]], now: str | None) -> None:
    if now is not None and stored[1:]:
        raise InputError("--now is a time on one day, and the plan has several. Choose one with --date.")
    variant = study.variants[0]
    revised = [_revise(study, variant.settings, day, plan, now) for day, plan in stored]
    days = {day.date: day for day, _ in revised}
    study.days = [days.get(day.date, day) for day in study.days]
    study.solved = Solved({variant.name: [plan for _, plan in revised]})


def _revise(study: Study, settings: Settings, day: Day, stored: DayPlan, now: str | None) -> tuple[Day, DayPlan]:
    """The new plan, and its day, which keeps any order that was cancelled after it was loaded."""
    began, problem = time.perf_counter(), study.workload.problem(day, settings)
    earlier = stored
    if now is not None:
        if any(t.depart is None for t in stored.trips) or all((t.depart or 0) % 1 == 0 for t in stored.trips):
            earlier = _with_times(problem, stored)
        earlier = loaded_by(time_of_day(now, day.date, settings), earlier, problem.load_minutes)
    before = draft_from(earlier, Orders(tuple(day.orders)), problem, study.farms)
    if len(orders_on(before)) > len(day.orders):
        day = replace(day, orders=list(orders_on(before)))
        problem = study.workload.problem(day, settings)
    board, solve = Board(problem), partial(run_solver, settings, settings.solve.solver)
    start = fitted(board, before)
    own = settings.solve
    after, _, solved = steadily(board, start, solve, own.time_limit, own.steady_miles, own.seed)
    plan = revised_against(stored, board.judge(after))
    study.warn(*top_up_warnings(problem, own.solver))
    study.warn(*too_late(after), *(Notice(fault.rule, fault.message) for fault in plan.violations))
    plan = replace(
        plan,
        trips=tuple(replace(trip, pinned=trip.pinned and not trip.loaded) for trip in plan.trips),
        solver=settings.solve.solver,
        seconds=time.perf_counter() - began,
        changes=tuple(changes_between(before, after)),
        most_tons=None
        if plan.unserved or problem.flexible
        else sum(stop.tons for trip in plan.trips for stop in trip.stops),
    )
    # The solver's bound is the day's only if it planned the whole day, with the same tons.
    if not solved or solved.unserved or plan.unserved or plan.violations or start.restricted:
        return day, plan
    return day, with_claims(plan, solved.lower_bound, True) if same_tons(solved, plan) else plan


def _with_times(problem: Problem, plan: DayPlan) -> DayPlan:
    """For a plan that states none, or only to the minute."""
    departs = {(trip.truck, trip.number): trip.depart or 0 for trip in check(problem, plan).trips}

    def timed(trip: Trip) -> Trip:
        own = departs.get((trip.truck, trip.number), trip.depart)
        return replace(trip, depart=own) if trip.depart is None or abs(trip.depart - (own or 0)) < 1 else trip

    return replace(plan, trips=tuple(map(timed, plan.trips)))
