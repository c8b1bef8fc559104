"""Ties the scale's tickets to stops. A ticket that fits no stop, or several, waits for the dispatcher."""

import contextlib
import re
from collections import Counter
from collections.abc import Iterator
from typing import Literal, NamedTuple

from feedroute.pipeline.dispatch.edit import Edit, Refusal
from feedroute.pipeline.dispatch.plan.loading import loaded_up_to
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker, find_stop
from feedroute.pipeline.dispatch.plan.reporting import recorded, require_possible_load
from feedroute.pipeline.dispatch.plan.working_plan import Run, WorkingPlan
from feedroute.pipeline.dispatch.record.history import ticket_words
from feedroute.pipeline.dispatch.record.ledger import Ledger
from feedroute.pipeline.dispatch.record.witnesses import SetAside, Ticket, Weighed
from feedroute.pipeline.files.records.tickets import ScaleTicket
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.wording import count


class Unsettled(NamedTuple):
    """A ticket that counts for no stop yet, and why. `loads` has the keys of those that it may be for."""

    report: Ticket
    why: str
    loads: list[int]


class SettleTicket(Edit):
    """The ticket is for the stop of the load `load`, or with None for no stop."""

    action: Literal["ticket"] = "ticket"
    ticket: str
    load: int | None = None

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        report = next((own for own in open_tickets(working.ledger) if own.id == self.ticket), None)
        if report is None:
            raise Refusal("That ticket is settled already.")
        if self.load is None:
            aside = working.with_reports(SetAside(ticket=report.id))
            return aside._replace(label=f"{ticket_words(report.ticket)} is set aside")
        return _weighed(checker, working, report, self.load)._replace(label=f"{ticket_words(report.ticket)} counts")


def open_tickets(ledger: Ledger) -> list[Ticket]:
    settled = {report.ticket for report in ledger.reports if isinstance(report, SetAside)}
    settled |= {ticket for trip in ledger.trips for ticket in trip.tickets.values()}
    return [report for report in ledger.reports if isinstance(report, Ticket) and report.id not in settled]


def unsettled(checker: PlanChecker, working: WorkingPlan) -> Iterator[Unsettled]:
    """Yield each open ticket. Its `why` is blank if it fits one stop, and no other ticket does."""
    tickets = open_tickets(working.ledger)
    fitting = {report.id: list(stops_for(working, report.ticket)) for report in tickets}
    free = {name: still_free(working, stops) for name, stops in fitting.items()}
    claims = Counter(keys[0] for keys in free.values() if len(keys) == 1)
    counted = {_identity(stop.ticket) for trip in working.ledger.trips for stop in trip.stops if stop.ticket} - {None}
    for report in tickets:
        keys, why = free[report.id], ""
        if working.ledger.closed:
            why = "The day is closed. Reopen it for the ticket to be matched or settled."
        elif _identity(report.ticket) in counted:
            why = "A ticket of that number counts already, with other figures."
        elif report.doubt:
            why = report.doubt
        elif not keys:
            why = "Its stop has a ticket already." if fitting[report.id] else "No stop fits it."
        elif keys[1:] or claims[keys[0]] > 1:
            why = f"{count(len(keys), 'stop')} fit it." if keys[1:] else "Another ticket fits the same stop."
        else:
            try:
                _weighed(checker, working, report, keys[0])
            except Refusal as refusal:
                why = str(refusal)
        yield Unsettled(report, why, keys or [run.loads[place].key for run, place in fitting[report.id]])


def with_tickets_matched(checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
    for report, why, loads in list(unsettled(checker, working)):
        # Each fits its truck alone. One that overloads it together with the others stays open.
        with contextlib.suppress(Refusal):
            working = working if why else _weighed(checker, working, report, loads[0])
    return working


def stops_for(working: WorkingPlan, ticket: ScaleTicket) -> Iterator[tuple[Run, int]]:
    """Yield the stops that agree with all that a ticket says. The ticket A also fits its second feed, A-2."""
    tickets = {
        entry.id: entry.ticket or entry.order.id for entry in working.orders.listed if not entry.order.ticketless
    }
    for run in (run for run in working.runs if _agree(ticket.truck, run.truck)):
        for place, load in enumerate(run.loads):
            order = working.ledger.accounts[load.order].order
            own = run.recorded.stops[place].load if run.recorded else order
            name = run.recorded.stops[place].load.order if run.recorded else order.id
            names = {name, tickets.get(name, name), re.sub(r"-\d$", "", name)}
            pairs = ((ticket.farm, own.farm), (ticket.house, own.house), (ticket.feed_type, own.feed_type))
            named = not ticket.order or id_key(ticket.order) in map(id_key, names)
            if named and own.kind == "delivery" and all(_agree(*pair) for pair in pairs):
                yield run, place


def _agree(first: str, second: str) -> bool:
    return not (first and second) or id_key(first) == id_key(second)


def _identity(ticket: ScaleTicket) -> tuple[str, ...] | None:
    return (ticket.number, ticket.order, ticket.farm, ticket.house, ticket.feed_type) if ticket.number else None


def still_free(working: WorkingPlan, stops: list[tuple[Run, int]]) -> list[int]:
    """The keys of the stops that have no ticket. Once the clock is set, one that is loaded goes before any other."""
    free = [(run, place) for run, place in stops if not (run.recorded and run.recorded.stops[place].ticket)]
    loaded = [(run, place) for run, place in free if run.loaded and working.now is not None]
    return [run.loads[place].key for run, place in loaded or free]


def _weighed(checker: PlanChecker, working: WorkingPlan, report: Ticket, load: int) -> WorkingPlan:
    """A ticket that the stop had before is set aside."""
    run, place = find_stop(working, load)
    working = loaded_up_to(checker, working, run, "scale")
    trip = recorded(working, run.key)
    earlier = [SetAside(ticket=trip.tickets[place])] if place in trip.tickets else []
    weighed = Weighed(trip=trip.loaded.id, stop=place, tons=report.ticket.tons, ticket=report.id, source="scale")
    working = working.with_reports(*earlier, weighed)
    require_possible_load(trip, recorded(working, run.key))
    return working
