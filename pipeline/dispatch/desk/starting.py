"""Where a day's plan comes from: a solver, a stored plan, the plan just printed, or an old journal."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.desk.printing import note_printed
from feedroute.pipeline.dispatch.plan.changes import with_crew_of
from feedroute.pipeline.dispatch.plan.loading import clock_set
from feedroute.pipeline.dispatch.plan.replanning import afresh
from feedroute.pipeline.dispatch.plan.stored_plan import reopened
from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan
from feedroute.pipeline.dispatch.record.ledger import Ledger
from feedroute.pipeline.dispatch.record.witnesses import OutOfService
from feedroute.pipeline.dispatch.store.database import digest
from feedroute.pipeline.dispatch.store.format_1 import OldStep
from feedroute.pipeline.dispatch.store.old_journals import old_journal
from feedroute.pipeline.files.formats.plan_json import day_text, parse_plan
from feedroute.pipeline.files.sheets.disk import read_text
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.results.result import day_folder


def plan_first(day: DeskDay, solver: str) -> None:
    _begin(day, _planned(day, day.working, solver))


def plan_anew(day: DeskDay, solver: str) -> None:
    """Drop the day's edits, and keep its record. It goes on top of the edits, so that Undo still reaches them."""
    _begin(day, _planned(day, day.settled(_with_plan_of(WorkingPlan(), day.working)), solver))


def _planned(day: DeskDay, working: WorkingPlan, solver: str) -> WorkingPlan:
    if len(day.checker.out_of_service) >= len(day.checker.trucks(working)):
        return working._replace(label="No truck is in service")
    if day.checker.restricts(working):
        return afresh(day.checker, working, day.solver(solver, working), day.seconds).working._replace(label="Planned")
    return _with_plan_of(day.checker.to_edit(day.solved(solver), label="Planned"), working)


def _with_plan_of(plan: WorkingPlan, working: WorkingPlan) -> WorkingPlan:
    return plan._replace(follows_clock=working.follows_clock).under(working.ledger)


def open_plan(day: DeskDay, plan: DayPlan, text: str) -> None:
    """Where the day has a record, that stands, and the plan gives only the trips for what is still owed."""
    own, known = day.working, day.working.ledger.trips
    if known:
        done = {(trip.truck, trip.number) for trip in known if not trip.broken}
        trips = (
            replace(trip, loaded=False)
            for trip in plan.trips
            if not trip.loaded or (trip.truck, trip.number) not in done
        )
        plan = replace(plan, trips=tuple(trips), shortfalls={})
    opened = reopened(plan, own.orders, day.checker_of, day.study.farms, first_key=own.next_key if known else 0).after
    reports = (
        *own.ledger.reports,
        *(report for report in opened.ledger.reports if not known or isinstance(report, OutOfService)),
    )
    now = own.now if known else opened.now
    orders = own.orders if known else opened.orders
    kept = own.ledger.with_trips_kept().plan
    still_open = {sheet.key for sheet in kept.sheets} - {trip.key for trip in known}
    sheets = kept.with_sheets((), without=still_open).with_sheets(() if known else opened.ledger.plan.sheets)
    working = day.settled(opened.under(Ledger(orders, reports, now, plan=sheets)))
    if known and plan.now is not None and plan.now > (now or 0):
        working = clock_set(day.checker_for(working), working, plan.now)
    _begin(day, working, plans=[*day.journal.facts.plans, digest(text)])


def open_printed(day: DeskDay, out: Path) -> bool:
    """Opens the plan that `vrp solve` last wrote for this day's list, if the desk has not seen it yet."""
    for plan in _printed(day, out):
        fleet = {truck.id for truck in day.checker.problem.trucks}
        foreign = not day.checker.problem.open_fleet and any(trip.truck not in fleet for trip in plan.trips)
        # What is loaded is known at the desk alone, and a plan that knows nothing of it cannot be driven.
        forgets = day.working.ledger.trips and not any(trip.loaded for trip in plan.trips)
        if digest(day_text(plan)) in day.journal.facts.plans or foreign or forgets:
            return False
        with day.journal.store.transaction():
            open_plan(day, plan, day_text(plan))
            note_printed(day, with_crew_of(day.plan, plan))
        return True
    return False


def take_over(day: DeskDay, out: Path) -> None:
    """For a day that is new in the store."""
    if data := old_journal(out, day.checker.problem):
        steps = [OldStep(step, day.working.orders) for step in data["drafts"]]
        plans = [*data["plans"], *(digest(day_text(plan)) for plan in _printed(day, out))]
        day.journal.adopt(
            steps, data["at"], data["revision"], planned=True, plans=plans, saved_revision=data["saved_revision"]
        )
        day.convert()
        day.resumed = True


def _begin(day: DeskDay, working: WorkingPlan, **facts: Any) -> None:
    """A list that was just read and not yet planned is no step to go back to."""
    journal = day.journal
    is_first = not journal.facts.planned and not (journal.can_step(-1) and journal.at(-1).label)
    day.commit(working, is_first, planned=True, **facts)
    day.resumed = False


def _printed(day: DeskDay, out: Path) -> Iterator[DayPlan]:
    lists = {PurePath(name).name for name in day.working.orders.sources}
    folders = [out / day_folder(day.date), out] if day.date and not day.recorded else [out]
    for path in (folder / "plan.json" for folder in folders):
        with contextlib.suppress(InputError):
            plans, source = parse_plan(read_text(path, path.name), path.name, day.clock.zone)
            ours = PurePath(source).name in lists if source else bool(day.recorded and day.date)
            yield from (plan for plan in plans if ours and plan.date == day.date and plan.solver != "desk")
