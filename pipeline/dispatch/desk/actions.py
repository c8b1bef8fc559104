"""Every action at the desk, from its JSON to its effect."""

import contextlib
import datetime
import uuid
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, TypeAdapter

from feedroute.pipeline.dispatch.desk import saving
from feedroute.pipeline.dispatch.desk.closing import Close, reopen
from feedroute.pipeline.dispatch.desk.day import CLOSED, DeskDay, Proposed
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.mill_changes import Quarantine, add_farm, follow_step
from feedroute.pipeline.dispatch.desk.phone import Cancel, PutOrder
from feedroute.pipeline.dispatch.desk.printing import mark_printed
from feedroute.pipeline.dispatch.desk.turns import Turns
from feedroute.pipeline.dispatch.edit import Edit, Refusal
from feedroute.pipeline.dispatch.orders.doubts import order_notes
from feedroute.pipeline.dispatch.plan import replanning
from feedroute.pipeline.dispatch.plan.answering import AnswerReport
from feedroute.pipeline.dispatch.plan.changes import (
    changes_between,
    production_changes,
    revised_against,
    still_left_out,
)
from feedroute.pipeline.dispatch.plan.edits import Hold, MoveOrder, MoveTrip, Pin, take_run
from feedroute.pipeline.dispatch.plan.feed_edits import FeedEdit
from feedroute.pipeline.dispatch.plan.loading import SetClock, clock_set, without_unmade_feed
from feedroute.pipeline.dispatch.plan.plan_checker import find_run
from feedroute.pipeline.dispatch.plan.replanning import run_solver
from feedroute.pipeline.dispatch.plan.reporting import Mark, ReportStop, ReturnFeed, Waive
from feedroute.pipeline.dispatch.plan.service import SetService
from feedroute.pipeline.dispatch.plan.weighing import SettleTicket
from feedroute.pipeline.dispatch.plan.working_plan import CLOSING_STEP, NOT_PLACED, WorkingPlan
from feedroute.pipeline.dispatch.record.freed import freed_orders
from feedroute.pipeline.dispatch.record.too_late import too_late
from feedroute.pipeline.dispatch.record.trips import RecordedTrip
from feedroute.pipeline.dispatch.record.uncounted import unsettled
from feedroute.pipeline.dispatch.setup.am_pm import has_am_pm
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.model.plan import Change, DayPlan
from feedroute.pipeline.model.plan_words import STALLED

_OVERTAKEN = "The day was changed while it was being planned. Plan it again."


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


class FollowClock(Edit):
    """Have the day's clock keep up with the computer's, or stop that."""

    action: Literal["follow"]
    on: bool = True

    def apply(self, day: DeskDay) -> WorkingPlan:
        if not self.on:
            return day.working._replace(follows_clock=False, label="The clock no longer follows the computer's")
        if (now := day.real_time()) is None or now > day.hours.over:
            raise Refusal("The clock can follow the computer's only on today's date.")
        label = say.that("It is {}, and the clock follows the computer's", day.clock.text(now))
        return clock_set(day.checker, day.working, now)._replace(follows_clock=True, label=label)


class NameFeed(Edit):
    """The scale's `code` means this `feed`, on every day from now on."""

    action: Literal["feed_code"]
    code: Annotated[str, Field(min_length=1, max_length=200)]
    feed: Annotated[str, Field(min_length=1, max_length=200)]

    def apply(self, desk: Desk, day: DeskDay) -> str:
        desk.mill.remember({"ingest": {"feed_codes": {self.code: self.feed}}})
        desk.refresh()
        day.forget()
        day.keep_up()
        closed = " This day is closed: reopen it for its tickets to follow." * day.closed
        return f"The scale's '{self.code}' means {self.feed}.{closed} To change that, go to the Mill page."


class Command(Edit):
    action: Literal["undo", "redo", "save", "print", "reopen"]


Simple = (
    MoveOrder
    | MoveTrip
    | Hold
    | SetService
    | Pin
    | SetClock
    | Mark
    | ReportStop
    | ReturnFeed
    | Waive
    | SettleTicket
    | AnswerReport
    | FeedEdit
)
Action = (
    Simple
    | Replan
    | Accept
    | Take
    | PutOrder
    | Cancel
    | FollowClock
    | GiveDate
    | NameFeed
    | Quarantine
    | Close
    | Command
)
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
    still_left_out: list[Change]


def apply(desk: Desk, day: DeskDay, wanted: Action) -> Done:
    if wanted.action == "save":
        message, warnings = saving.save(desk, day)
        return Done(message, tuple(warnings))
    if isinstance(wanted, Close):
        message, warnings = wanted.apply(desk, day)
        return Done(message, tuple(warnings))
    if isinstance(wanted, Command):
        return Done(_command(desk, day, wanted.action))
    if isinstance(wanted, GiveDate):
        desk.give_date(day, wanted.date)
        return Done(say.that("These are the orders for {}.", wanted.date))
    if isinstance(wanted, NameFeed):
        return Done(wanted.apply(desk, day))
    if day.closed and _changes_no_figure(day, wanted):
        assert isinstance(wanted, AnswerReport | SettleTicket)
        day.add_to_step(seen := wanted.apply(day.checker, day.working))
        return Done(seen.label)
    if day.closed:
        raise Refusal(CLOSED)
    if isinstance(wanted, Quarantine):
        return Done(wanted.apply(desk, day), ("Re-plan, if a trip now breaks a rule.",) * wanted.on)
    if isinstance(wanted, PutOrder) and wanted.new_farm:
        add_farm(desk, day, wanted)
    known, doubts = list(too_late(day.working.ledger, day.clock)), list[str]()
    loaded, freed = day.working.ledger.trips, list(freed_orders(day.working.ledger))
    seen_alerts = {alert.id for alert in day.alerts}
    before, faults = day.plan, {(fault.rule, fault.order) for fault in day.plan.violations}
    if isinstance(wanted, PutOrder):
        working, doubts = wanted.apply(desk.mill, day)
        noted = order_notes(day.working.orders)
        doubts += (note[1] for note in order_notes(working.orders) if note not in noted)
    else:
        working = _edited(desk, day, wanted)
    if isinstance(wanted, Replan) and (more := working.tons_left_out - day.working.tons_left_out) > 0.05:
        doubts.append(
            say.that("It leaves out {} more than the plan before, which Undo brings back.", say.tons(more, 1))
        )
    with desk.store.transaction():
        if not day.journal:
            # The empty day is a step too, for Undo to go back to.
            day.add_to_step(day.working)
        day.commit(working, heard=_is_heard(wanted), planned=day.journal.facts.planned or bool(working.runs))
    if isinstance(wanted, PutOrder | Cancel):
        day.kept_by_hand.pop(wanted.id or "", None)
    if isinstance(wanted, PutOrder) and has_am_pm(" ".join(wanted.cells.values()).encode("utf-8", "replace")):
        desk.note_am_pm(day)
    doubts += (own.message for own in too_late(day.working.ledger, day.clock) if own not in known)
    doubts += (message for message in freed_orders(day.working.ledger) if message not in freed)
    if wanted.action in ("report", "line_stop") or (isinstance(wanted, Mark) and wanted.status in ("loaded", "back")):
        still = {trip.key for trip in day.working.ledger.trips}
        doubts += (f"{trip.name} no longer counts as loaded." for trip in loaded if trip.key not in still)
    if isinstance(wanted, Mark) and wanted.takes_back and (taps := _taps_taken_off(loaded, day.working)):
        doubts.append(f"This overrules {count(taps, 'tap')} of its driver. Undo brings back what was reported.")
    doubts += (own.text for own in day.alerts if own.id not in seen_alerts)
    if isinstance(wanted, Replan | Accept) and (unplaced := _not_placed(day.working)):
        doubts.append(f"Drivers reported meanwhile, and {count(unplaced, 'order')} must be fitted in. Re-plan again.")
    if isinstance(wanted, FeedEdit):
        doubts += (change.message for change in production_changes(before, day.plan))
        if trucks := revised_against(before, day.plan).revised:
            doubts.append(f"The times change for truck {listed(trucks)}.")
    if isinstance(wanted, ReportStop):
        doubts += wanted.overruled(day.working)
    late = {
        fault.order
        for fault in day.plan.violations
        if fault.rule == "deadline" and (fault.rule, fault.order) not in faults
    }
    if late:
        doubts.append(f"This puts {count(len(late), 'deadline')} at risk.")
    return Done(working.label, tuple(doubts))


def _taps_taken_off(before: Sequence[RecordedTrip], working: WorkingPlan) -> int:
    return sum(len(trip.heard.taps) for trip in before) - sum(len(trip.heard.taps) for trip in working.ledger.trips)


def _is_heard(wanted: Action) -> bool:
    """Whether an action only adds a witness or moves the clock, and leaves the plan alone."""
    if isinstance(wanted, Mark):
        return not wanted.takes_back
    return isinstance(wanted, ReportStop | ReturnFeed | SettleTicket | AnswerReport | SetClock | FollowClock)


def _changes_no_figure(day: DeskDay, wanted: Action) -> bool:
    if isinstance(wanted, SettleTicket):
        return wanted.sets_aside and set(wanted.names) <= {own.report.id for own in unsettled(day.working.ledger)}
    return isinstance(wanted, AnswerReport) and not wanted.count


def propose(desk: Desk, day: DeskDay, solver: str) -> Proposal:
    if day.closed:
        raise Refusal(CLOSED)
    settings, checker, before, seconds = day.study.settings, day.checker, day.working, day.seconds
    solve, lenient = partial(run_solver, settings, solver), day.checker_to_plan()
    with _planning(desk, day):
        working, fresh, _ = replanning.steadily(
            lenient, before, solve, seconds, settings.solve.steady_miles, settings.solve.seed
        )
    day.proposal = Proposed(uuid.uuid4().hex, day.journal.revision, working._replace(label="Re-planned"))
    if day.working is not before:
        working = day.settled(_under_the_latest(day, working))
    plan = revised_against(day.plan, checker.judge(working))
    changes = [*changes_between(day.working, working), *production_changes(day.plan, plan)]
    return Proposal(day.proposal.id, plan, changes, checker.judge(fresh), still_left_out(working, changes))


def preview(day: DeskDay, edit: Simple) -> tuple[float, str | None]:
    """The miles that an edit would add, and the first rule that it would break."""
    checker, after = day.checker, day.settled(edit.apply(day.checker, day.working), _is_heard(edit))
    if day.checker_for(after) is not checker:
        return day.checker_for(after).judge(after).miles - day.plan.miles, None
    fault = next((fault.message for fault in checker.new_faults(day.working, after)), None)
    return checker.judge(after).miles - day.plan.miles, fault


def other_plan(day: DeskDay, name: str, turns: Turns | None = None) -> WorkingPlan:
    checker, plan = day.checker, day.solved(name, turns=turns)
    if day.checker is not checker:
        raise Refusal(_OVERTAKEN)
    return checker.to_edit(plan)


@contextlib.contextmanager
def _planning(desk: Desk, day: DeskDay) -> Iterator[None]:
    """Let others use the desk while a solver runs. If they edit the day, its plan is of no use."""
    revision, checker = day.journal.revision, day.checker
    with desk.turns.aside(desk.store):
        yield
    day.refresh()
    if not day.is_unedited_since(revision) or day.checker is not checker:
        raise Refusal(_OVERTAKEN)


def _edited(desk: Desk, day: DeskDay, wanted: Simple | Replan | Accept | Take | Cancel | FollowClock) -> WorkingPlan:
    checker, working = day.checker, day.working
    if isinstance(wanted, Cancel | FollowClock):
        return wanted.apply(day)
    if isinstance(wanted, Take):
        return take_run(checker, working, find_run(other_plan(day, wanted.plan), wanted.trip))
    if isinstance(wanted, Accept):
        if not day.proposal or day.proposal.id != wanted.proposal or not day.is_unedited_since(day.proposal.revision):
            raise Refusal("The day has changed since that was worked out. Re-plan again.")
        return _under_the_latest(day, day.proposal.working)
    if isinstance(wanted, Replan):
        solve, seconds = day.solver(wanted.solver, working, wanted.trips), day.seconds
        lenient = day.checker_to_plan()
        with _planning(desk, day):
            planned = replanning.afresh(lenient, working, solve, seconds, wanted.trips)
        if planned.solved is None:
            raise Refusal("Everything is loaded, pinned or held back, so there is nothing to plan.")
        label = planned.working.label + (". " + say.clause(STALLED)) * planned.solved.stalled
        return _under_the_latest(day, planned.working)._replace(label=label)
    edited = wanted.apply(checker, working)
    return without_unmade_feed(day.checker_for(edited), edited) if wanted.action == "line_stop" else edited


def _under_the_latest(day: DeskDay, planned: WorkingPlan) -> WorkingPlan:
    """Return a solver's plan with the reports that came in since it was begun. A trip loaded since stays as it was."""
    ledger, known = day.working.ledger, {run.key for run in planned.runs if run.loaded}
    latest = planned._replace(late=day.working.late).under(ledger)
    gone = {load.order for run in day.working.runs if run.loaded and run.key not in known for load in run.loads}
    return latest.without(
        own.key for own in latest.open_loads if own.order in gone and not ledger.accounts[own.order].to_plan
    )


def _not_placed(working: WorkingPlan) -> int:
    return len({entry.load.order for entry in working.waiting if entry.reason == NOT_PLACED[0]})


def _command(desk: Desk, day: DeskDay, action: str) -> str:
    if action == "print":
        mark_printed(day)
        return "The sheets count as printed. From now on, those that change are marked as revised."
    if action == "reopen":
        return reopen(day)
    if day.closed:
        raise Refusal(CLOSED)
    undone, day.kept_by_hand = day.working.label, {}
    if action == "redo" and day.journal.at(1).label == CLOSING_STEP:
        raise Refusal("Close the day again instead.")
    follow_step(desk, day, by := -1 if action == "undo" else 1)
    day.step(by, planned=True)
    return "Undone: " + undone if action == "undo" else "Redone: " + day.working.label
