"""Every action at the desk, from its JSON to its effect."""

import datetime
import uuid
from functools import partial
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, TypeAdapter

from feedroute.pipeline.dispatch import replanning, saving
from feedroute.pipeline.dispatch.board import Refusal, find_run
from feedroute.pipeline.dispatch.changes import changes_between, revised_against
from feedroute.pipeline.dispatch.closing import Close, reopen
from feedroute.pipeline.dispatch.desk import Desk
from feedroute.pipeline.dispatch.draft import Draft
from feedroute.pipeline.dispatch.edits import Edit, Hold, MoveOrder, MoveTrip, Pin, Service, take_run
from feedroute.pipeline.dispatch.fitting import too_late
from feedroute.pipeline.dispatch.open_day import OpenDay
from feedroute.pipeline.dispatch.phone import Cancel, PutOrder
from feedroute.pipeline.dispatch.progress import Mark, PinUntil
from feedroute.pipeline.dispatch.revising import run_solver
from feedroute.pipeline.model.plan import Change, DayPlan
from feedroute.pipeline.model.wording import count


class Replan(Edit):
    action: Literal["replan"]
    solver: str
    trips: tuple[int, ...] = ()


class Accept(Edit):
    action: Literal["accept"]
    proposal: str


class Take(Edit):
    action: Literal["take"]
    plan: str
    trip: int


class GiveDate(Edit):
    action: Literal["date"]
    date: datetime.date


class Command(Edit):
    action: Literal["undo", "redo", "save", "print", "reopen"]


Simple = MoveOrder | MoveTrip | Hold | Service | Pin | PinUntil | Mark
Action = Simple | Replan | Accept | Take | PutOrder | Cancel | GiveDate | Close | Command
SIMPLE: TypeAdapter[Simple] = TypeAdapter(Annotated[Simple, Field(discriminator="action")])
ANY: TypeAdapter[Action] = TypeAdapter(Annotated[Action, Field(discriminator="action")])


class Done(NamedTuple):
    message: str
    warnings: tuple[str, ...] = ()


class Proposal(NamedTuple):
    """A steady re-plan that is not yet accepted. `fresh` is what planning afresh would give."""

    id: str
    plan: DayPlan
    changes: list[Change]
    fresh: DayPlan


def apply(desk: Desk, day: OpenDay, wanted: Action) -> Done:
    if isinstance(wanted, Command):
        return Done(_command(desk, day, wanted.action))
    if isinstance(wanted, Close):
        return Done(wanted.apply(desk, day))
    if isinstance(wanted, GiveDate):
        desk.give_date(day, wanted.date)
        return Done(f"These are the orders for {wanted.date}.")
    before, doubts = day.draft, list[str]()
    faults = {(fault.rule, fault.order) for fault in day.plan.violations}
    if isinstance(wanted, PutOrder):
        draft, doubts = wanted.apply(desk.mill, day)
    else:
        draft = _edited(day, wanted)
    day.commit(draft, **({"planned": True} if draft.runs else {}))
    doubts += (notice.message for notice in too_late(day.draft) if notice not in too_late(before))
    late = {
        fault.order
        for fault in day.plan.violations
        if fault.rule == "deadline" and (fault.rule, fault.order) not in faults
    }
    doubts += [f"This puts {count(len(late), 'deadline')} at risk."] * bool(late)
    return Done(draft.label, tuple(doubts))


def propose(day: OpenDay, solver: str) -> Proposal:
    settings, board = day.study.settings, day.board
    solve = partial(run_solver, settings, solver)
    draft, fresh, _ = replanning.steadily(
        board, day.draft, solve, day.seconds, settings.solve.steady_miles, settings.solve.seed
    )
    day.proposal = uuid.uuid4().hex + day.journal.revision, draft._replace(label="Re-planned")
    plan = revised_against(day.plan, board.judge(draft))
    return Proposal(day.proposal[0], plan, list(changes_between(day.draft, draft)), board.judge(fresh))


def preview(day: OpenDay, edit: Simple) -> tuple[float, str | None]:
    """The miles that an edit would add, and the first rule that it would break."""
    board, after = day.board, edit.apply(day.board, day.draft)
    fault = next((fault.message for fault in board.new_faults(day.draft, after)), None)
    return board.judge(after).miles - day.plan.miles, fault


def other_plan(day: OpenDay, name: str) -> Draft:
    return day.board.draft_of(day.solved(name))


def _edited(day: OpenDay, wanted: Simple | Replan | Accept | Take | Cancel) -> Draft:
    board, draft = day.board, day.draft
    if isinstance(wanted, Cancel):
        return wanted.apply(day)
    if isinstance(wanted, Take):
        return take_run(board, draft, find_run(other_plan(day, wanted.plan), wanted.trip))
    if isinstance(wanted, Accept):
        if not day.proposal or day.proposal[0] != wanted.proposal or not wanted.proposal.endswith(day.journal.revision):
            raise Refusal("The day has changed since that was worked out. Re-plan again.")
        return day.proposal[1]
    if isinstance(wanted, Replan):
        solve = partial(run_solver, day.study.settings, wanted.solver)
        planned = replanning.afresh(board, draft, solve, day.seconds, wanted.trips)
        if planned.solved is None:
            raise Refusal("Everything is loaded, pinned or held back, so there is nothing to plan.")
        return planned.draft
    return wanted.apply(board, draft)


def _command(desk: Desk, day: OpenDay, action: str) -> str:
    if action == "save":
        return saving.save(desk, day)
    if action == "print":
        saving.mark_printed(day)
        return "The sheets count as printed. From now on, those that change are marked as revised."
    if action == "reopen":
        return reopen(day)
    if day.journal.facts.closed:
        raise Refusal("This day is closed. Reopen it to change it.")
    undone = day.draft.label
    if action == "redo" and day.journal.at(1).label == "Closed":
        raise Refusal("Close the day again instead.")
    day.step(-1 if action == "undo" else 1, planned=True)
    return f"Undone: {undone}" if action == "undo" else f"Redone: {day.draft.label}"
