"""Turns the steps of a day that an earlier release stored into steps of today's format."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan
from feedroute.pipeline.dispatch.store.encoding import Step
from feedroute.pipeline.dispatch.store.format_1 import OldStep, converted
from feedroute.pipeline.dispatch.store.journal import Journal


def step_of(
    old: OldStep,
    checker_of: Callable[..., PlanChecker],
    saved: Path | None = None,
    finish: Callable[[WorkingPlan], WorkingPlan] = lambda plan: plan,
) -> Step:
    """Return a step of format 1 as a plan whose reports stand for all that had happened up to it."""
    # Format 1 knew of the day before alone, so a wash for an earlier one never took place.
    plan = finish(converted(old, partial(checker_of, days_back=1), saved))
    return Step(plan, tuple(report.id for report in plan.ledger.reports), whole=True)


def as_closed(plan: WorkingPlan) -> WorkingPlan:
    return plan.closed(next((entry.message for entry in plan.waiting), "Carried over."))


def with_open_trips(journal: Journal, closed: WorkingPlan) -> WorkingPlan:
    """Formats 1 and 2 stored a closed day without the trips that had not gone. Take those from the step before."""
    if closed.issued_waiting is not None:
        return closed
    before = journal.at(-1) if journal.can_step(-1) else None
    runs, waiting = (before.plan.runs, before.plan.waiting) if isinstance(before, Step) else ((), ())
    return closed._replace(runs=runs, waiting=waiting)
