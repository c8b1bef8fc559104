"""Where a day's plan comes from: a solver, a stored plan, the plan just printed, or an old journal."""

import contextlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path, PurePath

from feedroute.pipeline.dispatch.draft import Draft
from feedroute.pipeline.dispatch.earlier_plan import draft_from
from feedroute.pipeline.dispatch.fitting import orders_on
from feedroute.pipeline.dispatch.old_journals import old_journal
from feedroute.pipeline.dispatch.open_day import OpenDay
from feedroute.pipeline.dispatch.replanning import afresh
from feedroute.pipeline.dispatch.revising import run_solver
from feedroute.pipeline.dispatch.store import digest
from feedroute.pipeline.dispatch.stored import draft_in
from feedroute.pipeline.files.formats.plan_json import day_text, parse_plan
from feedroute.pipeline.files.sheets.disk import read_text
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.results.result import day_folder


def plan_first(day: OpenDay, solver: str) -> None:
    if day.draft.restricted:
        solve = partial(run_solver, day.study.settings, solver)
        _begin(day, afresh(day.board, day.draft, solve, day.seconds).draft._replace(label="Planned"))
    else:
        _begin(day, day.board.draft_of(day.solved(solver), label="Planned")._replace(orders=day.draft.orders))


def plan_anew(day: OpenDay, solver: str) -> None:
    """It goes on top of any edits and marks, so that undo still reaches them."""
    unmarked = Draft(orders=day.draft.orders, label="Marks cleared")
    if orders_on(unmarked) != orders_on(day.draft):
        day.commit(unmarked)
    _begin(day, day.board.draft_of(day.solved(solver), label="Planned")._replace(orders=day.draft.orders))


def open_plan(day: OpenDay, plan: DayPlan, text: str) -> None:
    draft = draft_from(plan, day.draft.orders, day.board.problem, day.study.farms)
    _begin(day, draft, plans=[*day.journal.facts.plans, digest(text)])


def open_printed(day: OpenDay, out: Path) -> bool:
    """Opens the plan that `vrp solve` last wrote for this day's list, if the desk has not seen it yet."""
    for plan in _printed(day, out):
        fleet = {truck.id for truck in day.board.problem.trucks}
        foreign = not day.board.problem.open_fleet and any(trip.truck not in fleet for trip in plan.trips)
        # What is loaded is known at the desk alone, and a plan that knows nothing of it cannot be driven.
        forgets = day.draft.loaded_tons() and not any(trip.loaded for trip in plan.trips)
        if digest(day_text(plan)) in day.journal.facts.plans or foreign or forgets:
            return False
        with day.journal.store.transaction():
            open_plan(day, plan, day_text(plan))
            day.journal.note(printed=day_text(plan))
        return True
    return False


def take_over(day: OpenDay, out: Path) -> None:
    """For a day that is new in the store."""
    if data := old_journal(out, day.board.problem):
        drafts = [day.fit(draft_in(draft, day.draft.orders)) for draft in data["drafts"]]
        plans = [*data["plans"], *(digest(day_text(plan)) for plan in _printed(day, out))]
        facts = {"planned": True, "plans": plans, "saved_revision": data["saved_revision"]}
        day.journal.write(drafts, 0, data["at"], data["revision"], facts)
        day.resumed = True


def _begin(day: OpenDay, draft: Draft, **facts: object) -> None:
    """A list that was just read and not yet planned is no step to go back to."""
    day.commit(draft, not day.journal.facts.planned and not day.journal.can_step(-1), planned=True, **facts)
    day.resumed = False


def _printed(day: OpenDay, out: Path) -> Iterator[DayPlan]:
    lists = {PurePath(name).name for name in day.draft.orders.sources}
    folders = [out / day_folder(day.date), out] if day.date and not day.recorded else [out]
    for path in (folder / "plan.json" for folder in folders):
        with contextlib.suppress(InputError):
            plans, source = parse_plan(read_text(path, path.name), path.name)
            ours = PurePath(source).name in lists if source else bool(day.recorded and day.date)
            yield from (plan for plan in plans if ours and plan.date == day.date and plan.solver != "desk")
