"""Every action at the desk, from its JSON to its effect."""

from functools import partial
from typing import Annotated, Literal

from pydantic import Field, TypeAdapter

from feedroute.pipeline.dispatch.board import find_run
from feedroute.pipeline.dispatch.desk import Desk, OpenDay
from feedroute.pipeline.dispatch.edits import Edit, Hold, MoveOrder, MoveTrip, Pin, PinUntil, Service, take_run
from feedroute.pipeline.dispatch.replanning import replan


class Replan(Edit):
    action: Literal["replan"]
    solver: str
    trips: tuple[int, ...] = ()


class Take(Edit):
    action: Literal["take"]
    plan: str
    trip: int


class Command(Edit):
    action: Literal["undo", "redo", "save"]


Simple = MoveOrder | MoveTrip | Hold | Service | Pin | PinUntil
SIMPLE: TypeAdapter[Simple] = TypeAdapter(Annotated[Simple, Field(discriminator="action")])
ANY: TypeAdapter[Simple | Replan | Take | Command] = TypeAdapter(
    Annotated[Simple | Replan | Take | Command, Field(discriminator="action")]
)


def apply(desk: Desk, day: OpenDay, wanted: Simple | Replan | Take | Command) -> str:
    board, journal, draft = day.board, day.journal, day.journal.draft
    if isinstance(wanted, Command):
        if wanted.action == "save":
            return desk.save()
        journal.step(-1 if wanted.action == "undo" else 1)
        return f"Undone: {draft.label}" if wanted.action == "undo" else f"Redone: {journal.draft.label}"
    if isinstance(wanted, Replan):
        draft = replan(board, draft, partial(desk.solve, solver=wanted.solver), wanted.trips)
    elif isinstance(wanted, Take):
        draft = take_run(board, draft, find_run(desk.other_plan(day, wanted.plan), wanted.trip))
    else:
        draft = wanted.apply(board, draft)
    journal.push(draft)
    return draft.label


def preview(day: OpenDay, edit: Simple) -> tuple[float, str | None]:
    """The miles that an edit would add, and the first rule that it would break."""
    before, after = day.board.judge(day.journal.draft), day.board.judge(edit.apply(day.board, day.journal.draft))
    worse = len(after.violations) > len(before.violations)
    fresh = (fault.message for fault in after.violations if worse and fault not in before.violations)
    return after.miles - before.miles, next(fresh, None)
