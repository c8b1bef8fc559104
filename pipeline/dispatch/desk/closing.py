"""Closes a day: what is unreported is presumed, what is owed moves on, and the day is stored whole."""

import datetime
from collections.abc import Iterable
from typing import Literal, NamedTuple

from feedroute.pipeline.dispatch.desk.carrying import carried_for_good, carry_over, rests_of, usual_next_day
from feedroute.pipeline.dispatch.desk.day import CLOSED, DeskDay, date_of
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.phone import require_working
from feedroute.pipeline.dispatch.desk.saving import form_1_path, not_written, save, write_form_1
from feedroute.pipeline.dispatch.edit import Edit, Refusal
from feedroute.pipeline.dispatch.plan.loading import loadings
from feedroute.pipeline.dispatch.plan.weighing import open_tickets, with_tickets_matched
from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan
from feedroute.pipeline.dispatch.record.from_drivers import unanswered
from feedroute.pipeline.dispatch.record.witnesses import Noted
from feedroute.pipeline.dispatch.store.backups import FOLDER as BACKUPS
from feedroute.pipeline.dispatch.store.database import digest
from feedroute.pipeline.files.output import remove, write_files
from feedroute.pipeline.files.sheets.disk import read_text
from feedroute.pipeline.model import wording
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.order import Order


class Closing(NamedTuple):
    """The day as it would be closed, and the orders that would go on the `later` one."""

    working: WorkingPlan
    later: datetime.date
    rests: list[Order]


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
        later = self.carry_to or usual_next_day(desk, day.date)
        if later <= day.date:
            raise Refusal(f"What is left must go on a day after {day.date}.")
        working = self._with_driven(day).with_reports(*carried_for_good(desk, day.date))
        working = working.closed(f"Carried over to {later}.")
        rests = rests_of(working.ledger, day.clock, later, desk.mill.settings)
        if rests and desk.is_closed(later):
            raise Refusal(f"{later} is closed. Choose a later day for what is left.")
        return Closing(working, later, rests)

    def apply(self, desk: Desk, day: DeskDay) -> tuple[str, list[str]]:
        """Return what was done, and any warnings. The files are written only once the store has the closed day."""
        working, later, rests = self.preview(desk, day)
        ledger, tons = working.ledger, wording.figure(sum(rest.tons for rest in rests))
        moved = (
            f"{wording.count(len(rests), 'order')} ({tons} t) carried over to {later}" if rests else "Nothing is owed"
        )
        message = (
            f"{day.date} is closed, with {wording.count(len(ledger.trips), 'trip')} and "
            f"{wording.figure(ledger.balance.delivered)} t delivered. {moved}."
        )
        with desk.store.transaction():
            warnings = carry_over(desk, ledger, day.date or later, later, rests)
            day.close(working.with_reports(Noted(text=message)), carried_to=str(later), unfinished=True)
        if waiting := len(open_tickets(ledger)):
            warnings.append(f"{wording.count(waiting, 'scale ticket')} not settled: see Records.")
        if reports := len(unanswered(ledger.reports)):
            warnings.append(f"{wording.count(reports, 'report')} from the road not answered.")
        return message, [*warnings, *_finish(desk, day)]

    def _with_driven(self, day: DeskDay) -> WorkingPlan:
        """The trips that are ticked are presumed to have gone as planned, and the others not at all."""
        working = day.settled(with_tickets_matched(day.checker, day.working))
        checker = day.checker_for(working)
        trips = checker.trips(working)
        ticked = [
            run._replace(pinned=True, depart=trips[run.key].depart)
            for run in working.runs
            if not run.loaded and run.key in self.driven
        ]
        working = working._replace(runs=(*(run for run in working.runs if run.loaded), *ticked), late=())
        trips = checker.trips(working)
        return working.with_reports(*loadings(checker, working, ((run, trips[run.key]) for run in ticked), "presumed"))


def finish_closings(desk: Desk) -> list[str]:
    """Write what a closing left unwritten, as when the desk was stopped in the middle of it. Return any warnings."""
    warnings = []
    for (key,) in desk.store.rows("""SELECT key FROM days WHERE closed AND instr(facts, '"unfinished": true')"""):
        day = desk.open(key, plan=False)
        # Once another day has been worked on, the papers in the output folder are that day's.
        if desk.store.one("SELECT key FROM days ORDER BY touched DESC LIMIT 1") == (key,):
            warnings += _finish(desk, day)
        elif missing := write_form_1(desk, day):
            warnings += (f"{key}: {warning}" for warning in not_written(desk, missing))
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
        desk.back_up()
    except InputError as error:
        warnings.append(f"No backup was made. {error}")
    try:
        warnings += save(desk, day)[1]
    except InputError as error:
        warnings.append(f"Its files may not be written yet: press Save when this is mended. {error}")
    return warnings


def reopen(day: DeskDay) -> str:
    """Tickets that came in while the day was closed count now."""
    if not day.closed:
        raise Refusal("This day is not closed.")
    with day.journal.store.transaction():
        day.step(-1)
        day.add_to_step(day.working.with_reports(Noted(text="The day was reopened.")))
        if (weighed := with_tickets_matched(day.checker, day.working)) is not day.working:
            day.commit(weighed._replace(label="Scale tickets counted"))
    return "The day is open again. Its Form 1, and what it carried over, change when you close it anew."
