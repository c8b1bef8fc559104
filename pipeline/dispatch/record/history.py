"""A day's reports in words, with who made each and when. Those that were undone or corrected stay."""

from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from feedroute.config.units import POUNDS_PER_TON
from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.witnesses import Loaded, Report, TapFacts, in_force
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.files.records.tickets import ScaleTicket
from feedroute.pipeline.model.clock import DayClock

_TAPS = {
    "loaded": "loaded",
    "delivered": "delivered",
    "short": "short",
    "back": "back at the mill",
    "problem": "a problem",
    "withdrawn": "the last tap was a slip",
}


class Filed(NamedTuple):
    """A report as the store keeps it. `when` is the time at which it came in, with its offset."""

    report: Report
    who: str
    when: str


class HistoryLine(NamedTuple):
    when: str
    who: str
    source: str
    text: str
    undone: bool


def history(filed: Sequence[Filed], clock: DayClock, only: Container[str] | None = None) -> Iterator[HistoryLine]:
    """With `only`, just the reports with those ids."""
    reports = [own.report for own in filed]
    standing, by_id = {report.id for report in in_force(reports)}, {report.id: report for report in reports}
    for report, who, when in filed:
        names_a_trip = isinstance(report, Loaded) and report.source == "presumed" and report.format > 2
        if names_a_trip or (only is not None and report.id not in only):
            continue
        undone = report.id not in standing and not isinstance(report, said.Undone)
        yield HistoryLine(when, who, report.source, _words(report, by_id, clock), undone)


def driver_words(report: TapFacts, clock: DayClock) -> str:
    """`Ann, on truck 101, trip 2, order A (farm North): short at 09:12, with 8,000 lb unloaded.`"""
    stop = report.seen_stop
    place = f", order {stop.order} (farm {stop.farm})" if stop else ""
    if report.at is None:
        when = f" at {report.tapped[:16].replace('T', ' ')} by the phone, which is not on this day"
    else:
        when = say.that(" at {}", clock.text(report.at))
    amount = (
        "" if report.tons is None else say.that(", with {} unloaded", say.amount(report.tons * POUNDS_PER_TON, "lb", 0))
    )
    note = f" “{report.note}”" if report.note else ""
    trip = f"truck {report.seen.truck}, trip {report.seen.number}"
    return say.that("{}, on {}{}: {}{}{}.{}", report.driver, trip, place, _TAPS[report.tap], when, amount, note)


def ticket_name(ticket: ScaleTicket) -> str:
    return f"Ticket {ticket.number}" if ticket.number else "A ticket"


def ticket_words(ticket: ScaleTicket) -> str:
    facts = {
        "order": ticket.order,
        "farm": ticket.farm,
        "house": ticket.house,
        "truck": ticket.truck,
        "feed": ticket.feed_type,
        "lot": ticket.lot,
    }
    named = ", ".join(f"{name} {value}" for name, value in facts.items() if value)
    kind = {"pickup": " picked up", "return": " returned"}.get(ticket.kind, "")
    return say.that("{} for {}{}{}", ticket_name(ticket), say.tons(ticket.tons), kind, f" ({named})" * bool(named))


def _words(report: Report, by_id: dict[str, Report], clock: DayClock) -> str:
    def at(minutes: float | None) -> str:
        return "" if minutes is None else say.that(" at {}", clock.text(minutes))

    loaded = by_id.get(report.trip) if isinstance(report, said.OfTrip) else report
    trip = (
        say.that("Truck {}, the {} trip", loaded.truck, clock.text(loaded.depart)) if isinstance(loaded, Loaded) else ""
    )
    if isinstance(report, said.OfStop) and isinstance(loaded, Loaded):
        trip += f", order {loaded.stops[report.stop].order}"
    match report:
        case Loaded():
            return say.that(
                "{}: loaded with {}.",
                trip,
                say.joined(", ", (say.that("{} for {}", say.tons(stop.tons), stop.order) for stop in report.stops)),
            )
        case said.NotLoaded():
            return say.that("{}: not loaded after all.", trip)
        case said.Left():
            return say.that("{}: {}{}.", trip, "is loaded" if report.at is None else "left", at(report.at))
        case said.Late():
            return say.that(
                "{}: {} {}.", trip, say.minutes(abs(report.minutes)), "late" if report.minutes >= 0 else "early"
            )
        case said.Back():
            return say.that("{}: back{}.", trip, at(report.at))
        case said.NotBack():
            return say.that("{}: not back after all.", trip)
        case said.Odometer():
            start, end = ("blank" if own is None else say.number(own, "miles", 1) for own in (report.start, report.end))
            return say.that("{}: odometer out {}, in {}.", trip, start, end)
        case said.Returned():
            return say.that("{}: the feed left on it is back at the mill{}.", trip, at(report.at))
        case said.Weighed():
            return say.that("{}: {} were loaded.", trip, say.tons(report.tons))
        case said.Delivered():
            tons = "delivered" if report.tons is None else say.that("{} delivered", say.tons(report.tons))
            return say.that("{}: {}{}.", trip, "nothing delivered" if report.tons == 0 else tons, at(report.at))
        case said.NotMade():
            return say.that("{}: the stop was not made.", trip)
        case said.InDoubt():
            return say.that("{}: nobody knows what it got.", trip)
        case said.NotYet():
            return say.that("{}: not delivered yet after all.", trip)
        case said.Amended():
            tons = "all" if report.wanted is None else say.tons(report.wanted) if report.wanted else "nothing"
            return say.that("{}: changed on the way, with {} to unload.", trip, tons)
        case said.OutOfService():
            until = "" if report.until is None else say.that(" until {}", clock.text(report.until))
            return say.that("Truck {}: out of service from {}{}.", report.truck, clock.text(report.at), until)
        case said.InService():
            return say.that("Truck {}: back in service{}.", report.truck, at(report.at))
        case said.FeedUnavailable() if report.until is not None:
            return say.that("No {} until {}.", report.feed, clock.text(report.until))
        case said.FeedUnavailable():
            return f"There is {report.feed} again."
        case said.LineStopped():
            until = (
                "for the rest of the day" if report.until is None else say.that("until {}", clock.text(report.until))
            )
            return say.that("Line {} stopped{}, {}.", report.line, at(report.since), until)
        case said.StockCounted():
            return say.that("The mill had {} of {}{}.", say.tons(report.tons), report.feed, at(report.at))
        case said.Waived():
            return say.that(
                "Order {}: {} {}.",
                report.order,
                say.tons(abs(report.tons)),
                "waived" if report.tons > 0 else "owed again",
            )
        case said.DeliveredOffPlan():
            return say.that("Order {}: {} delivered, on no known trip.", report.load.order, say.tons(report.load.tons))
        case said.CarriedOn():
            return say.that("Order {}: {} had gone on to a day that is closed.", report.order, say.tons(report.tons))
        case said.Ticket():
            return say.that("{} {}.", ticket_words(report.ticket), "is void" if report.ticket.void else "came in")
        case said.SetAside() | said.TicketSettled():
            ticket = by_id.get(report.ticket)
            words = ticket_words(ticket.ticket) if isinstance(ticket, said.Ticket) else "A ticket"
            if isinstance(report, said.SetAside):
                return say.that("{} is set aside.", words)
            return say.that("{} counts {}.", words, f"for order {report.order}" if report.order else "as it stands")
        case said.Tap() | said.FromDriver():
            return say.joined(" ", filter(None, (driver_words(report, clock), report.doubt)))
        case said.Answered():
            answered = by_id.get(report.of)
            words = driver_words(answered, clock) if isinstance(answered, TapFacts) else report.text
            return say.that("{}: {}", "Counted" if report.counted else "Seen", words)
        case said.Noted() | said.Closed() | said.Overruled():
            return report.text
        case said.Undone():
            return f"{'Redo put back' if report.redone else 'Undo took back'} {count(len(report.reports), 'report')}."
