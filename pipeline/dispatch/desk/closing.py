"""Closes a day: what is unreported is presumed, what is owed moves on, and the day is stored whole."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from feedroute.pipeline.dispatch.desk.carrying import carry_over, carry_warnings, rests_of, usual_next_day
from feedroute.pipeline.dispatch.desk.day import CLOSED, DeskDay, date_of
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.phone import require_working
from feedroute.pipeline.dispatch.desk.saving import form_1_path, not_written, save, write_form_1
from feedroute.pipeline.dispatch.edit import Edit, Refusal
from feedroute.pipeline.dispatch.plan.issuing import issued, with_cleaning_as_issued
from feedroute.pipeline.dispatch.plan.loading import loaded_word
from feedroute.pipeline.dispatch.plan.sheets import fresh_sheets
from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan
from feedroute.pipeline.dispatch.record.from_drivers import unanswered
from feedroute.pipeline.dispatch.record.uncounted import unsettled
from feedroute.pipeline.dispatch.record.witnesses import Closed
from feedroute.pipeline.dispatch.store.backups import FOLDER as BACKUPS
from feedroute.pipeline.dispatch.store.database import digest
from feedroute.pipeline.dispatch.typed_times import require_usual_year
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.files.output import remove, write_files
from feedroute.pipeline.files.sheets.disk import read_text
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.order import Order


class Closing(NamedTuple):
    """The day as it would be closed, and the orders that would go on the `later` one.

    `warnings` tell of what may have been delivered, and of what an earlier closing carried over and is not owed.
    """

    working: WorkingPlan
    later: datetime.date
    rests: list[Order]
    warnings: list[str]

    @property
    def rests_in_words(self) -> str:
        if self.rests:
            return _rests_in_words(self.rests)
        owed = self.working.ledger.balance.owed
        return (
            say.that("A later day has dealt with the {} that were owed", say.tons(owed)) if owed else "Nothing is owed"
        )


class Close(Edit):
    """`driven` has those of the trips not marked loaded that were driven all the same."""

    action: Literal["close"]
    driven: list[int] = []  # noqa: RUF012
    carry_to: datetime.date | None = None

    def preview(self, desk: Desk, day: DeskDay) -> Closing:
        require_working(day)
        if day.closed:
            raise Refusal(CLOSED)
        if day.date is None:
            raise Refusal("Give the day its date first.")
        later = self.carry_to or carries_to(desk, day, day.date)
        if require_usual_year(later) <= day.date:
            raise Refusal(say.that("What is left must go on a day after {}.", day.date))
        working = self._with_driven(day).with_reports(Closed(text="")).closed(say.that("Carried over to {}.", later))
        rests = rests_of(working.ledger, day.clock, later, desk.mill.settings)
        if rests and desk.is_closed(later):
            raise Refusal(say.that("{} is closed. Choose a later day for what is left.", later))
        doubts = [
            f"Order {own.order.id} may have been delivered. With no answer it is carried over, with a note of that."
            for own in working.ledger.accounts.values()
            if own.in_doubt and own.to_plan
        ]
        codes = (alert for alert in day.alerts if alert.code)
        doubts += (
            say.that("{} Unless you first say which feed it is, the order's feed counts.", alert.text)
            for alert in codes
        )
        return Closing(working, later, rests, [*doubts, *carry_warnings(desk, day, working.ledger)])

    def apply(self, desk: Desk, day: DeskDay) -> tuple[str, list[str]]:
        """Return what was done, and any warnings. The files are written only once the store has the closed day."""
        working, later, rests, warnings = closing = self.preview(desk, day)
        ledger, moved = working.ledger, closing.rests_in_words + say.that(" carried over to {}", later) * bool(rests)
        message = say.that(
            "{} is closed, with {} and {} delivered. {}.",
            day.date,
            count(len(ledger.trips), "trip"),
            say.tons(ledger.balance.delivered),
            moved,
        )
        with desk.store.transaction():
            warnings += carry_over(desk, day, ledger, later, rests)
            told = working._replace(ledger=replace(ledger, reports=(*ledger.reports[:-1], Closed(text=message))))
            day.close(told, carried_to=str(later), carried_before=day.journal.facts.carried_days, unfinished=True)
        if waiting := len(list(unsettled(ledger))):
            warnings.append(f"{count(waiting, 'scale ticket')} not settled: see Records.")
        if reports := len(unanswered(ledger)):
            warnings.append(f"{count(reports, 'report')} from the road not answered.")
        return message, [*warnings, *_finish(desk, day)]

    def _with_driven(self, day: DeskDay) -> WorkingPlan:
        """A tick is the dispatcher's word that a trip was driven. The other trips did not go."""
        working, checker = day.working, day.checker
        trips = checker.trips(working)
        ticked = [
            run._replace(pinned=True, depart=trips[run.key].depart)
            for run in working.runs
            if not run.loaded and run.key in self.driven
        ]
        alone = working._replace(runs=(*(run for run in working.runs if run.loaded), *ticked), late=())
        sheets = [sheet.model_copy(update={"pinned": None}) for sheet in fresh_sheets(checker, alone, ticked)]
        sheets = with_cleaning_as_issued(working, sheets)
        working = issued(checker, working, every_truck=True)
        working = working.with_plan(working.ledger.plan.with_sheets(sheets))
        return working.with_reports(*(loaded_word(sheet, tick=True) for sheet in sheets))


def _rests_in_words(rests: Sequence[Order]) -> str:
    tons, pickups = [own.tons for own in rests if own.kind == "delivery"], sum(own.kind == "pickup" for own in rests)
    words = [say.that("{} ({})", count(len(tons), "order"), say.tons(sum(tons)))] * bool(tons)
    return say.joined(" and ", words + [count(pickups, "pickup")] * bool(pickups))


def carries_to(desk: Desk, day: DeskDay, date: datetime.date) -> datetime.date:
    """Return where a closing puts what is owed by default: where the last one did, if that day is open."""
    earlier = date_of(day.journal.facts.carried_to)
    return earlier if earlier and not desk.is_closed(earlier) else usual_next_day(desk, date)


def finish_closings(desk: Desk) -> list[str]:
    """Write what a closing left unwritten, as when the desk was stopped in the middle of it. Return any warnings."""
    warnings = []
    for (key,) in desk.store.rows("""SELECT key FROM days WHERE closed AND instr(facts, '"unfinished": true')"""):
        day = desk.open(key, plan=False)
        # Once another day has been worked on, the papers in the output folder are that day's.
        if desk.store.one("SELECT key FROM days ORDER BY touched DESC LIMIT 1") == (key,):
            warnings += _finish(desk, day)
        elif missing := write_form_1(desk, day):
            warnings += (say.that("{}: {}", key, warning) for warning in not_written(desk, missing))
        else:
            day.journal.note(unfinished=False)
    return warnings


def match_form_1(desk: Desk, keys: Iterable[str]) -> list[str]:
    """Make these days' Form 1 agree with the store, after another one may have written it. Return any warnings."""
    warnings, folder = list[str](), desk.store.path.parent
    for key in sorted(key for key in keys if date_of(key)):
        form = form_1_path(desk, key)
        if (day := desk.open(key, plan=False)).closed:
            warnings += not_written(desk, write_form_1(desk, day))
        elif form.is_file():
            name = f"{BACKUPS}/form-1-{key}-{digest(text := read_text(form, form.name))[:6]}.csv"
            write_files(folder, {name: text})
            where = f"cannot be moved to {name}: close it, and delete it" if remove([form]) else f"is moved to {name}"
            warnings.append(f"{key} is not closed in the file that you chose, so {desk.name_of(form)} {where}.")
    return warnings


def _finish(desk: Desk, day: DeskDay) -> list[str]:
    """Back up the store, and write a closed day's files. The day is closed whatever fails here."""
    warnings = []
    try:
        desk.back_up(wait=False)
    except InputError as error:
        warnings.append(say.that("No backup was made. {}", error))
    try:
        warnings += save(desk, day)[1]
    except InputError as error:
        warnings.append(say.that("Its files may not be written yet: press Save when this is mended. {}", error))
    return warnings


def reopen(day: DeskDay) -> str:
    """Tickets and taps that came in while the day was closed count now."""
    if not day.closed:
        raise Refusal("This day is not closed.")
    day.reopen()
    return "The day is open again. Its Form 1, and what it carried over, change when you close it anew."
