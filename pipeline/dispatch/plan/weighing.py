"""The scale's tickets that wait for the dispatcher, and how they are settled."""

from typing import Literal, NamedTuple

from feedroute.pipeline.dispatch.edit import Edit, Refusal
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker, find_stop
from feedroute.pipeline.dispatch.plan.reporting import require_possible_load
from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan
from feedroute.pipeline.dispatch.record.history import ticket_words
from feedroute.pipeline.dispatch.record.uncounted import unsettled
from feedroute.pipeline.dispatch.record.witnesses import Report, SetAside, Ticket, TicketSettled
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.files.records.ticket_rules import identity


class OpenTicket(NamedTuple):
    """A ticket that counts for no stop yet, and why. `loads` has the keys of those that it may be for.

    It `has_a_rival` if a ticket of its number counts already.
    """

    report: Ticket
    why: str
    loads: list[int]
    has_a_rival: bool

    @property
    def can_stand(self) -> bool:
        """Whether it says enough to count with no order."""
        return len(self.report.farms) == 1 and bool(self.report.ticket.truck) and self.report.ticket.kind != "return"


class SettleTicket(Edit):
    """The ticket is for the stop of the load `load`, or counts `as_it_stands`, or with neither is set aside.

    It takes the place of the lines that another file gave its number, unless they are `both` to count. Several
    tickets can be settled alike at once, and one that counts can be set aside.
    """

    action: Literal["ticket"] = "ticket"
    ticket: str | list[str]
    load: int | None = None
    as_it_stands: bool = False
    both: bool = False

    @property
    def sets_aside(self) -> bool:
        return self.load is None and not self.as_it_stands

    @property
    def names(self) -> list[str]:
        return [self.ticket] if isinstance(self.ticket, str) else self.ticket

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        waiting = {own.report.id: own for own in open_tickets(working)}
        counted = {line.report.id: line.report for trip in working.ledger.trips for line in trip.heard.weighings}
        known = {name: own.report for name, own in waiting.items()} | (counted if self.sets_aside else {})
        if not self.names or any(name not in known for name in self.names):
            raise Refusal("That ticket is settled already.")
        words = count(len(self.names), "ticket") if self.names[1:] else ticket_words(known[self.names[0]].ticket)
        if self.sets_aside:
            aside = working.with_reports(*(SetAside(ticket=name) for name in self.names))
            return aside._replace(label=say.that("{} {} set aside", words, "are" if self.names[1:] else "is"))
        chosen = [waiting[name] for name in self.names]
        reports: list[Report] = [self._settled(working, ticket) for ticket in chosen]
        for report in (ticket.report for ticket in chosen if ticket.has_a_rival and not self.both):
            rivals = (own for own in counted.values() if identity(own.ticket) == identity(report.ticket))
            reports += (SetAside(ticket=own.id) for own in rivals if own.file != report.file)
        settled, names = working.with_reports(*reports), set(self.names)
        if still := next((own for own in unsettled(settled.ledger) if own.report.id in names), None):
            raise Refusal(still.why)
        before = {trip.key: trip for trip in working.ledger.trips}
        for trip in settled.ledger.trips:
            if any(line.report.id in names for line in trip.heard.weighings):
                require_possible_load(before.get(trip.key), trip)
        return settled._replace(label=say.that("{} {}", words, "count" if self.names[1:] else "counts"))

    def _settled(self, working: WorkingPlan, ticket: OpenTicket) -> TicketSettled:
        report = ticket.report
        if self.load is None:
            if not ticket.can_stand:
                raise Refusal("To count with no order, a ticket must name its truck and one of the mill's farms.")
            return TicketSettled(ticket=report.id)
        if load := next((entry.load for entry in working.waiting if entry.load.key == self.load), None):
            return TicketSettled(ticket=report.id, order=load.order)
        run, place = find_stop(working, self.load)
        order = run.recorded.stops[place].load.order if run.recorded else run.loads[place].order
        return TicketSettled(ticket=report.id, order=order, load=self.load)


def open_tickets(working: WorkingPlan) -> list[OpenTicket]:
    if not (tickets := list(unsettled(working.ledger))):
        return []
    loads, files = dict[str, list[int]](), dict[object, str]()
    for run in working.runs:
        for place, load in enumerate(run.loads):
            loads.setdefault(run.recorded.stops[place].load.order if run.recorded else load.order, []).append(load.key)
        for line in run.recorded.heard.weighings if run.recorded else ():
            files |= {identity(line.report.ticket): line.report.file} if line.report.ticket.number else {}
    for entry in working.waiting:
        loads.setdefault(entry.load.order, []).append(entry.load.key)
    return [
        OpenTicket(
            report,
            why,
            [key for order in orders for key in loads.get(order, ())],
            has_a_rival=files.get(identity(report.ticket), report.file) != report.file,
        )
        for report, why, orders in tickets
    ]
