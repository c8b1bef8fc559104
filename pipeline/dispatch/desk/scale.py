"""Takes the scale's export into the record. A ticket is never thrown away, and one that comes twice counts once."""

import contextlib
import datetime
from collections import Counter, defaultdict
from typing import NamedTuple

from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.edit import Refusal
from feedroute.pipeline.dispatch.plan.weighing import open_tickets, still_free, stops_for, with_tickets_matched
from feedroute.pipeline.dispatch.record.witnesses import Ticket, in_force
from feedroute.pipeline.dispatch.store.journal import Journal
from feedroute.pipeline.files.records.tickets import ScaleTicket, read_tickets
from feedroute.pipeline.files.sheets.opening import sheets_in
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.forms import TICKETS
from feedroute.pipeline.files.tables.headers import first_header
from feedroute.pipeline.model.errors import InputError, raise_together
from feedroute.pipeline.model.wording import count

_DAY = datetime.timedelta(days=1)
# An export without dates may be that of a day so near, dropped again.
_NEAR = datetime.timedelta(days=7)
_FITS_TWO_DAYS = "It fits a stop of the night shift and one of the next day, and it has no time."


class Weighing(NamedTuple):
    """Of a file's tickets: how many count now, how many were known, and how many wait for the dispatcher."""

    counted: int
    known: int
    unsettled: int
    warnings: list[str]

    @property
    def message(self) -> str:
        words = [f"{count(self.counted, 'ticket')} recorded"]
        words += [f"{self.known:,} known already"] if self.known else []
        words += [f"{self.unsettled:,} for you to settle"] if self.unsettled else []
        return f"{', '.join(words)}."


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


def take_tickets(desk: Desk, upload: Upload, usual: datetime.date, unit: str | None = None) -> Weighing:
    """Tickets without a date are for the `usual` day, and weights without a unit are in `unit`."""
    settings = desk.mill.with_changes({"ingest": {"default_unit": unit}} if unit else {})
    shelf = Shelf(desk.mill.folder, settings.ingest, {TICKETS.name: upload}, settings.mill.timezone)
    rows = read_tickets(shelf, [upload.name], usual)
    tickets = [row.ticket for row in rows if not row.ticket.void]
    raise_together(shelf.faults)
    if not tickets:
        raise Refusal(f"{upload.name} has no tickets. It needs a row of headers, and a row for each ticket.")
    by_day, seen, counted, unsettled = defaultdict[str, list[Ticket]](list), Counter[ScaleTicket](), 0, 0
    dated = any(row.dated for row in rows)
    with desk.store.transaction():
        elsewhere = {} if dated else _of_other_days(desk, usual)
        for ticket in tickets:
            days = [desk.open(str(date), plan=False) for date in (ticket.date, ticket.date - _DAY)]
            filed = sum(r.ticket == ticket for day in days for r in day.working.ledger.reports if isinstance(r, Ticket))
            seen[ticket] += 1
            if seen[ticket] > filed and not (ticket.number and (seen[ticket] > 1 or ticket in elsewhere)):
                day, unsure = _home(ticket, days[0], days[1], usual)
                doubt = _FITS_TWO_DAYS if unsure else ""
                if ticket in elsewhere:
                    doubt = f"It has no date and no number, and {elsewhere[ticket]} has a ticket with the same figures."
                by_day[day.journal.key].append(Ticket(ticket=ticket, doubt=doubt, source="scale"))
        for key in dict.fromkeys((*by_day, *(str(ticket.date) for ticket in tickets))):
            day, new = desk.open(key, plan=False), by_day.get(key, [])
            before = len(open_tickets(day.working.ledger)) + len(new)
            working = with_tickets_matched(day.checker, day.working.with_reports(*new))
            left = open_tickets(working.ledger)
            counted, unsettled = counted + before - len(left), unsettled + sum(own in new for own in left)
            if working is day.working:
                continue
            if day.closed or not day.working.ledger.accounts:
                day.add_to_step(working)
            else:
                day.commit(working._replace(label=f"Scale tickets from {upload.name}"))
    known = len(tickets) - sum(map(len, by_day.values()))
    return Weighing(counted, known, unsettled, list(map(str, shelf.warnings)))


def _of_other_days(desk: Desk, date: datetime.date) -> dict[ScaleTicket, datetime.date]:
    """Return the tickets of the days around a date, each as if it were of that date, with its own."""
    keys = desk.store.rows("SELECT key FROM days WHERE key BETWEEN ? AND ?", str(date - _NEAR), str(date + _NEAR))
    reports = (in_force(own.report for own in Journal(desk.store, key).filed) for (key,) in keys)
    tickets = (report.ticket for own in reports for report in own if isinstance(report, Ticket))
    return {ticket._replace(date=date): ticket.date for ticket in tickets if ticket.date != date}


def _home(ticket: ScaleTicket, day: DeskDay, eve: DeskDay, usual: datetime.date) -> tuple[DeskDay, bool]:
    """Return a ticket's working day, and whether that is in doubt. A night shift loads after its day's midnight."""
    midnight = eve.clock.midnight_of(ticket.date)
    by_night = [time - midnight for time in _departures(eve, ticket) if time >= midnight]
    by_day = _departures(day, ticket)
    if not (by_night and by_day):
        return eve if by_night else day, False
    if ticket.minutes is None:
        return eve if eve.date == usual else day, True
    weighed = day.clock.elapsed(ticket.minutes)
    return eve if min(by_night + by_day, key=lambda time: abs(time - weighed)) in by_night else day, False


def _departures(day: DeskDay, ticket: ScaleTicket) -> list[float]:
    stops = list(stops_for(day.working, ticket))
    free, trips = still_free(day.working, stops), day.checker.trips(day.working) if stops else {}
    return [trips[run.key].depart or 0 for run, place in stops if run.loads[place].key in free]
