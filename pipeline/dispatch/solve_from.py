"""`vrp solve --from`: the orders as they now stand, planned from an earlier plan."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from feedroute.config import Settings
from feedroute.pipeline.dispatch.orders.book import Orders
from feedroute.pipeline.dispatch.plan.changes import changes_between, production_changes, revised_against, with_crew_of
from feedroute.pipeline.dispatch.plan.listing import disputed, reported_delivered
from feedroute.pipeline.dispatch.plan.loading import due_to_load
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.reconcile import reconciled
from feedroute.pipeline.dispatch.plan.replanning import run_solver, steadily
from feedroute.pipeline.dispatch.plan.stored_plan import reopened
from feedroute.pipeline.dispatch.record.outages import Outages, outages_in
from feedroute.pipeline.dispatch.record.too_late import too_late
from feedroute.pipeline.dispatch.typed_times import WorkingHours, time_now
from feedroute.pipeline.display import say
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.errors import InputError, Notice
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.plan import DayPlan, Trip
from feedroute.pipeline.planning.answers import top_up_warnings
from feedroute.pipeline.planning.day import with_claims
from feedroute.pipeline.rules.checker import check
from feedroute.pipeline.rules.flexible import same_tons
from feedroute.pipeline.rules.joining import DayEnd, day_ends
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.stages.sources import joined_problem
from feedroute.pipeline.stages.study import Study
from feedroute.pipeline.studies.variants import Solved


def revise_days(study: Study, stored: Sequence[tuple[Day, DayPlan]], now: str | None) -> Study:
    if now is not None and stored[1:]:
        raise InputError("--now is a time on one day, and the plan has several. Choose one with --date.")
    variant, ends = study.variants[0], dict[str, DayEnd]()
    revised = [_revise(study, variant.settings, day, plan, now, ends) for day, plan in stored]
    days = {day.date: day for day, _ in revised}
    solved = Solved({variant.name: [plan for _, plan in revised]})
    return replace(study.with_days(days.get(day.date, day) for day in study.records.days), solved=solved)


def _revise(
    study: Study, settings: Settings, day: Day, stored: DayPlan, now: str | None, ends: dict[str, DayEnd]
) -> tuple[Day, DayPlan]:
    """Return the new plan, and its day with any order that is no longer listed but is loaded. Add to `ends`."""

    def checker_for(orders: Sequence[Order], outages: Outages | None = None) -> PlanChecker:
        return PlanChecker(joined_problem(study, replace(day, orders=list(orders)), settings, stored, ends), outages)

    began, own = time.perf_counter(), settings.solve
    earlier = stored if now is None else _at(study, checker_for(day.orders).problem, stored, now)
    delivered = study.records.delivered_on(day.date)
    before, start, marked = reopened(earlier, Orders(tuple(day.orders)), checker_for, study.farms, delivered)
    checker = checker_for(start.ledger.planned_orders, outages_in(start.ledger.reports))
    start = reconciled(checker, start)
    start = reconciled(checker, reported_delivered(checker, start, marked))
    problem, solve = checker.problem, partial(run_solver, settings, own.solver)
    after, _, solved = steadily(checker, start, solve, own.time_limit, own.steady_miles, own.seed)
    plan = revised_against(with_crew_of(checker.judge(start), stored), checker.judge(after))
    ends |= day_ends(problem, plan)
    study.warn(*top_up_warnings(problem, own.solver))
    study.warn(*(Notice("already_loaded", late.message) for late in too_late(after.ledger, problem.clock)))
    study.warn(*(Notice("already_loaded", words) for words in disputed(after.ledger, marked)))
    study.warn(*(Notice(fault.rule, fault.message) for fault in plan.violations))
    plan = replace(
        plan,
        trips=tuple(replace(trip, pinned=trip.pinned and not trip.loaded) for trip in plan.trips),
        solver=own.solver,
        seconds=time.perf_counter() - began,
        changes=(*changes_between(before, after), *production_changes(stored, plan)),
        most_tons=None
        if plan.unserved or problem.flexible
        else sum(stop.tons for trip in plan.trips for stop in trip.stops),
    )
    day = replace(day, orders=list(problem.orders))
    # The solver's bound is the day's only if it planned the whole day, with the same tons.
    if not solved or solved.unserved or plan.unserved or plan.violations or checker.restricts(start):
        return day, plan
    return day, with_claims(plan, solved.lower_bound, True) if same_tons(solved, plan) else plan


def _at(study: Study, problem: Problem, stored: DayPlan, now: str) -> DayPlan:
    """Return the stored plan at the time typed, with the trips that are loaded by then marked so."""
    hours = WorkingHours.of(problem.trucks, problem.start)
    minutes, warning = time_now(now, problem.clock, study.settings.ingest.date_order, hours)
    if warning:
        study.warn(Notice("next_morning", say.that("--now {}", warning)))
    if any(t.depart is None for t in stored.trips) or all((t.depart or 0) % 1 == 0 for t in stored.trips):
        stored = _with_times(problem, stored)
    due = set(due_to_load(stored.trips, minutes, problem.load_minutes))
    return replace(stored, trips=tuple(replace(t, loaded=True) if t in due else t for t in stored.trips), now=minutes)


def _with_times(problem: Problem, plan: DayPlan) -> DayPlan:
    """For a plan that states none, or only to the minute."""
    departs = {(trip.truck, trip.number): trip.depart or 0 for trip in check(problem, plan).trips}

    def timed(trip: Trip) -> Trip:
        own = departs.get((trip.truck, trip.number), trip.depart)
        return replace(trip, depart=own) if trip.depart is None or abs(trip.depart - (own or 0)) < 1 else trip

    return replace(plan, trips=tuple(map(timed, plan.trips)))
