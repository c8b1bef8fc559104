"""Finds the working day of each line of the scale's export, and leaves out the lines that have come before."""

import datetime
import math
import secrets
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.record.drafts import ALIKE_TONS
from feedroute.pipeline.dispatch.record.ticket_orders import OrderFinder
from feedroute.pipeline.dispatch.record.witnesses import Ticket, in_force
from feedroute.pipeline.dispatch.store.journal import Journal
from feedroute.pipeline.display import say
from feedroute.pipeline.files.records.ticket_rules import identity
from feedroute.pipeline.files.records.tickets import ScaleTicket, TicketRow, farms_by_name
from feedroute.pipeline.model.clock import DAY_MINUTES, DayClock
from feedroute.pipeline.model.farm import id_key

_DAY = datetime.timedelta(days=1)
# An export without dates may be that of a day so near, dropped again.
_NEAR = datetime.timedelta(days=7)
_NOON, _OVERRUN_MINUTES, _DAYS_ON_A_TRUCK = DAY_MINUTES / 2, 120, 3
_FITS_TWO_DAYS = "It fits a stop of the night shift and one of the next day, and it has no time."


class Filing:
    """The `rows` are those of one file. Tickets without a date are for the `usual` day."""

    def __init__(self, desk: Desk, rows: Sequence[TicketRow], usual: datetime.date) -> None:
        self._desk, self._rows, self._usual, self._file = desk, rows, usual, secrets.token_hex(4)
        self._farms = farms_by_name((farm.id, farm.name) for farm in desk.mill.study().farms.values())
        self._days = dict[datetime.date, _Departures]()
        self._filed = defaultdict[object, list[tuple[str, Ticket]]](list)
        dates = [row.ticket.date for row in rows]
        near = "SELECT key FROM days WHERE key BETWEEN ? AND ?"
        for (key,) in desk.store.rows(near, str(min(dates) - _NEAR), str(max(dates) + _NEAR)):
            for report in in_force(own.report for own in Journal(desk.store, key).filed):
                if isinstance(report, Ticket):
                    self._filed[_name(report.ticket)].append((key, report))

    def new_reports(self) -> Iterator[tuple[str, list[Ticket]]]:
        """Yield each day once it has all its lines. A day follows from the one before, so it is opened after that."""
        tickets, by_day = defaultdict[object, list[TicketRow]](list), defaultdict[str, list[Ticket]](list)
        for row in self._rows:
            tickets[_name(row.ticket), row.ticket.date].append(row)

        def earliest_day(rows: Sequence[TicketRow]) -> str:
            """A ticket that has come before may join its earlier lines, on whichever day those are."""
            ticket = rows[0].ticket
            days_back = _DAYS_ON_A_TRUCK if ticket.weighs_in else 1
            return "" if self._filed[_name(ticket)] else str(ticket.date - days_back * _DAY)

        for rows in sorted(tickets.values(), key=earliest_day):
            yield from ((key, by_day.pop(key)) for key in sorted(by_day) if key < earliest_day(rows))
            for key, report in self._of_one_ticket(rows):
                by_day[key].append(report)
        yield from sorted(by_day.items())

    def _of_one_ticket(self, rows: Sequence[TicketRow]) -> Iterator[tuple[str, Ticket]]:
        """The lines of a ticket stay together, so that the record can tell whether two files agree on it."""
        first = rows[0].ticket
        near = [pair for pair in self._filed[_name(first)] if abs(pair[1].ticket.date - first.date) <= _NEAR]
        same = [pair for pair in near if pair[1].ticket.date == first.date]
        # An export without dates may be dropped again on a later day, and a scale may date a void by when it was made.
        if not same and first.number and (not rows[0].dated or any(row.ticket.void for row in rows)):
            same = near
        lines, files = Counter(_figures(row.ticket) for row in rows), defaultdict[str, Counter[ScaleTicket]](Counter)
        for _, report in same:
            files[report.file][_figures(report.ticket)] += 1
        if any(lines <= known for known in files.values()) or lines <= _as_format_2_had(files[""], lines):
            return
        if any(row.ticket.void for row in rows) and same:
            key, doubt = same[0][0], ""
        else:
            key, doubt = self._home(first, [pair for pair in same if pair[1].ticket.date == first.date])
        if other := next(
            (own.ticket for _, own in near if own.ticket.date != first.date and not own.ticket.void), None
        ):
            if not first.number and not rows[0].dated:
                doubt = say.that("It has no date and no number, and {} has a ticket with the same figures.", other.date)
            elif first.number and _figures(other) == _figures(first) and first.minutes is not None:
                doubt = say.that("A ticket of {} has the same number, time and figures.", other.date)
        for row in rows:
            yield key, self._report(row.ticket, key, doubt)

    def _report(self, ticket: ScaleTicket, key: str, doubt: str = "") -> Ticket:
        clock, at = DayClock(datetime.date.fromisoformat(key), self._desk.mill.settings.mill.timezone), None
        after_hours = False
        if ticket.minutes is not None:
            at = clock.midnight_of(ticket.date) + DayClock(ticket.date, clock.zone).elapsed(ticket.minutes)
            if ticket.weighs_in and clock.date and clock.date < ticket.date:
                after_hours = at > self._departures(clock.date).ends
        farms = self._farms.get(id_key(ticket.farm), ())
        return Ticket(
            ticket=ticket, file=self._file, at=at, after_hours=after_hours, farms=farms, doubt=doubt, source="scale"
        )

    def _home(self, ticket: ScaleTicket, earlier: Sequence[tuple[str, Ticket]]) -> tuple[str, str]:
        """Return a ticket's working day, and any doubt of that. A night shift loads after its day's midnight."""
        if earlier:
            return earlier[0][0], ""
        key, eve = str(ticket.date), self._departures(ticket.date - _DAY)
        report, midnight = self._report(ticket, key), eve.clock.midnight_of(ticket.date)
        by_night = [time - midnight for time in eve.after_midnight(report, midnight)]
        if not by_night:
            return self._day_it_left(report) if ticket.weighs_in else key, ""
        if not (by_day := self._departures(ticket.date).of(report)):
            return eve.key, ""
        if report.at is None:
            return eve.key if eve.clock.date == self._usual else key, _FITS_TWO_DAYS
        weighed = report.at
        return eve.key if min(by_night + by_day, key=lambda time: abs(time - weighed)) in by_night else key, ""

    def _day_it_left(self, report: Ticket) -> str:
        """Feed may stay on a truck overnight, or over a weekend, before it is weighed back."""
        ticket = report.ticket
        by = math.inf if report.at is None or ticket.kind == "pickup" else report.at
        loadings = [
            own.minutes or 0
            for own in (row.ticket for row in self._rows if not row.ticket.weighs_in)
            if (own.date, own.order, own.farm, own.truck) == (ticket.date, ticket.order, ticket.farm, ticket.truck)
        ]
        if not any(time <= by for time in loadings):
            # Where the file has the order loaded only afterwards, the plan's time for that day does not matter.
            for back in range(bool(loadings), _DAYS_ON_A_TRUCK + 1):
                if (day := self._departures(ticket.date - back * _DAY)).had_sent(report, math.inf if back else by):
                    return day.key
        return str(ticket.date)

    def _departures(self, date: datetime.date) -> "_Departures":
        if date not in self._days:
            self._days[date] = _Departures(self._desk.open(str(date), plan=False))
        return self._days[date]


class _Departures:
    """When a day's trips leave with each of its orders, or are back with each pickup. Its work `ends` at the latest."""

    def __init__(self, day: DeskDay) -> None:
        working, self.key, self.clock, hours = day.working, day.journal.key, day.clock, day.hours
        self._finder = OrderFinder(working.orders, working.ledger.plan.sheets, working.ledger.plan.mill)
        self._times, trips = defaultdict[str, list[tuple[float, float]]](list), day.checker.trips(working)
        for run in working.runs:
            for load in run.loads:
                self._times[load.order].append((trips[run.key].depart or 0, trips[run.key].back or 0))
        last = max([hours.end or 0, working.now or 0, *(trip.back or 0 for trip in trips.values())])
        for entry in working.waiting:
            self._times[entry.load.order].append((last, last))
        self._weighed_in_full = {
            name
            for name, account in working.ledger.accounts.items()
            if sum(ride.stop.heard.weighed_tons for ride in account.rides) > account.order.most - ALIKE_TONS
            and not account.to_plan
        }
        self.ends = max(last + _OVERRUN_MINUTES, DAY_MINUTES + _NOON if hours.start >= _NOON else 0)

    def of(self, report: Ticket) -> list[float]:
        return [
            back if report.ticket.weighs_in or order.kind == "pickup" else depart
            for order in self._finder.fitting(report)
            for depart, back in self._times[order.id]
        ]

    def had_sent(self, report: Ticket, by: float) -> bool:
        """Whether an order for the ticket's farm was on a trip that could be back by that time, if it hurried."""
        orders = (own for own in self._finder.fitting(report) if not report.farms or own.farm in report.farms)
        return any((depart + back) / 2 <= by for order in orders for depart, back in self._times[order.id])

    def after_midnight(self, report: Ticket, midnight: float) -> list[float]:
        """Return the times of the loads that a ticket of the next date may be for. They may have gone late."""
        is_in_hours = report.at is not None and midnight + report.at <= self.ends
        lacks_it = any(order.id not in self._weighed_in_full for order in self._finder.fitting(report))
        return [time for time in self.of(report) if (is_in_hours and lacks_it) or time >= midnight]


def _figures(ticket: ScaleTicket) -> ScaleTicket:
    return ticket._replace(date=datetime.date.min)


def _name(ticket: ScaleTicket) -> object:
    return identity(_figures(ticket))


def _as_format_2_had(known: Counter[ScaleTicket], lines: Counter[ScaleTicket]) -> Counter[ScaleTicket]:
    """Return those of the lines that an earlier release has filed. It read fewer of their columns."""
    return Counter({line: known[line._replace(kind="", load="", driver="", bin="")] for line in lines})
