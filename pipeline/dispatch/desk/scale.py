"""Takes the scale's export into the record. A ticket is never thrown away, and one that comes twice counts once."""

import contextlib
import datetime
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.ticket_filing import Filing
from feedroute.pipeline.dispatch.edit import Refusal
from feedroute.pipeline.dispatch.record.ledger import Ledger
from feedroute.pipeline.dispatch.record.uncounted import unsettled
from feedroute.pipeline.dispatch.record.witnesses import Ticket
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.files.records.tickets import read_tickets
from feedroute.pipeline.files.sheets.opening import sheets_in
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.forms import TICKETS
from feedroute.pipeline.files.tables.headers import first_header
from feedroute.pipeline.model.errors import InputError, raise_together


class TicketImport(NamedTuple):
    """Of a file's tickets: how many count now, how many were known, and how many wait for the dispatcher.

    `voided` counts those that it took off. `open_on` has how many wait on each day.
    """

    counted: int
    known: int
    unsettled: int
    warnings: list[str]
    voided: int
    open_on: Mapping[str, int]

    @property
    def message(self) -> str:
        words = [f"{count(self.counted, 'ticket')} recorded"]
        words += [f"{self.voided:,} taken off as void"] if self.voided else []
        words += [f"{self.known:,} known already"] if self.known else []
        words += [f"{self.unsettled:,} for you to settle, on " + listed([*map(say.date, self.open_on)])] * bool(
            self.unsettled
        )
        return say.joined(", ", words) + "."


def is_scale_export(desk: Desk, upload: Upload) -> bool:
    """An order list may have a net weight too, but no tare, truck or lot."""
    form = TICKETS.under(desk.mill.settings.ingest)
    with contextlib.suppress(InputError):
        for sheet in sheets_in(upload.data, upload.name):
            sure = {meaning.name for meaning, _ in first_header(sheet, form).found if meaning and not meaning.rank}
            if {"gross", "tare"} <= sure or (
                "net" in sure and (sure & {"truck", "lot"} or {"order", "ticket"} <= sure)
            ):
                return True
    return False


def take_tickets(
    desk: Desk, upload: Upload, usual: datetime.date, unit: str | None = None, meanings: Mapping[str, str] | None = None
) -> TicketImport:
    """Tickets without a date are for the `usual` day, and weights without a unit are in `unit`.

    `meanings` has the column that the user says each header is, which is kept for later exports.
    """
    learnt: dict[str, Any] = {"headers": {TICKETS.name: dict(meanings)}} if meanings else {}
    settings = desk.mill.with_changes({"ingest": learnt | ({"default_unit": unit} if unit else {})})
    shelf = Shelf(desk.mill.folder, settings.ingest, {TICKETS.name: upload}, settings.mill.timezone)
    rows = read_tickets(shelf, [upload.name], usual)
    raise_together(shelf.faults)
    if not rows:
        raise Refusal(f"{upload.name} has no tickets. It needs a row of headers, and a row for each ticket.")
    if learnt:
        desk.mill.remember({"ingest": learnt})
    counted, voided, open_on = 0, 0, dict[str, int]()
    known, has_several_days = sum(not row.ticket.void for row in rows), len({row.ticket.date for row in rows}) > 1
    with desk.store.transaction():
        for key, new in Filing(desk, rows, usual).new_reports():
            day = desk.open(key, plan=False)
            before, working = _counted(day.working.ledger), day.working.with_reports(*new)
            if day.closed:
                day.add_to_step(working)
            else:
                whose = f" for {key}" * has_several_days
                day.commit(working._replace(label=f"Scale tickets{whose} from {upload.name}"), heard=True)
            ids, after = {report.id for report in new}, _counted(day.working.ledger)
            counted, voided = counted + len(after - before), voided + len(before - after) * _has_a_void(new)
            if waiting := sum(own.report.id in ids for own in unsettled(day.working.ledger)):
                open_on[key] = waiting
            known -= sum(not report.ticket.void for report in new)
    return TicketImport(counted, known, sum(open_on.values()), list(map(str, shelf.warnings)), voided, open_on)


def _counted(ledger: Ledger) -> set[str]:
    return {line.report.id for trip in ledger.trips for line in trip.heard.weighings}


def _has_a_void(reports: Iterable[Ticket]) -> bool:
    return any(report.ticket.void for report in reports)
