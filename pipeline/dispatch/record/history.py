"""A day's reports in words, with who made each and when. Those that were undone or corrected stay."""

from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from feedroute.config.units import POUNDS_PER_TON
from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.witnesses import Loaded, Report, TapFacts, in_force
from feedroute.pipeline.files.records.tickets import ScaleTicket
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.wording import count, figure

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
        when = f" at {clock.text(report.at)}"
    amount = "" if report.tons is None else f", with {figure(report.tons * POUNDS_PER_TON, 0)} lb unloaded"
    note = f" “{report.note}”" if report.note else ""
    trip = f"truck {report.seen.truck}, trip {report.seen.number}"
    return f"{report.driver}, on {trip}{place}: {_TAPS[report.tap]}{when}{amount}.{note}"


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
    return f"{ticket_name(ticket)} for {figure(ticket.tons)} t{kind}{f' ({named})' * bool(named)}"


def _words(report: Report, by_id: dict[str, Report], clock: DayClock) -> str:
    def at(minutes: float | None) -> str:
        return "" if minutes is None else f" at {clock.text(minutes)}"

    loaded = by_id.get(report.trip) if isinstance(report, said.OfTrip) else report
    trip = f"Truck {loaded.truck}, the {clock.text(loaded.depart)} trip" if isinstance(loaded, Loaded) else ""
    if isinstance(report, said.OfStop) and isinstance(loaded, Loaded):
        trip += f", order {loaded.stops[report.stop].order}"
    match report:
        case Loaded():
            return (
                f"{trip}: loaded with {', '.join(f'{figure(stop.tons)} t for {stop.order}' for stop in report.stops)}."
            )
        case said.NotLoaded():
            return f"{trip}: not loaded after all."
        case said.Left():
            return f"{trip}: {'is loaded' if report.at is None else 'left'}{at(report.at)}."
        case said.Late():
            return f"{trip}: {figure(abs(report.minutes), 0)} minutes {'late' if report.minutes >= 0 else 'early'}."
        case said.Back():
            return f"{trip}: back{at(report.at)}."
        case said.NotBack():
            return f"{trip}: not back after all."
        case said.Odometer():
            start, end = ("blank" if own is None else figure(own, 1) for own in (report.start, report.end))
            return f"{trip}: odometer out {start}, in {end}."
        case said.Returned():
            return f"{trip}: the feed left on it is back at the mill{at(report.at)}."
        case said.Weighed():
            return f"{trip}: {figure(report.tons)} t were loaded."
        case said.Delivered():
            tons = "delivered" if report.tons is None else f"{figure(report.tons)} t delivered"
            return f"{trip}: {'nothing delivered' if report.tons == 0 else tons}{at(report.at)}."
        case said.NotMade():
            return f"{trip}: the stop was not made."
        case said.InDoubt():
            return f"{trip}: nobody knows what it got."
        case said.NotYet():
            return f"{trip}: not delivered yet after all."
        case said.Amended():
            tons = "all" if report.wanted is None else f"{figure(report.wanted)} t" if report.wanted else "nothing"
            return f"{trip}: changed on the way, with {tons} to unload."
        case said.OutOfService():
            until = "" if report.until is None else f" until {clock.text(report.until)}"
            return f"Truck {report.truck}: out of service from {clock.text(report.at)}{until}."
        case said.InService():
            return f"Truck {report.truck}: back in service{at(report.at)}."
        case said.FeedUnavailable() if report.until is not None:
            return f"No {report.feed} until {clock.text(report.until)}."
        case said.FeedUnavailable():
            return f"There is {report.feed} again."
        case said.LineStopped():
            until = "for the rest of the day" if report.until is None else f"until {clock.text(report.until)}"
            return f"Line {report.line} stopped{at(report.since)}, {until}."
        case said.StockCounted():
            return f"The mill had {figure(report.tons)} t of {report.feed}{at(report.at)}."
        case said.Waived():
            return (
                f"Order {report.order}: {figure(abs(report.tons))} t {'waived' if report.tons > 0 else 'owed again'}."
            )
        case said.DeliveredOffPlan():
            return f"Order {report.load.order}: {figure(report.load.tons)} t delivered, on no known trip."
        case said.CarriedOn():
            return f"Order {report.order}: {figure(report.tons)} t had gone on to a day that is closed."
        case said.Ticket():
            return f"{ticket_words(report.ticket)} {'is void' if report.ticket.void else 'came in'}."
        case said.SetAside() | said.Settled():
            ticket = by_id.get(report.ticket)
            words = ticket_words(ticket.ticket) if isinstance(ticket, said.Ticket) else "A ticket"
            if isinstance(report, said.SetAside):
                return f"{words} is set aside."
            return f"{words} counts {f'for order {report.order}' if report.order else 'as it stands'}."
        case said.Tap() | said.FromDriver():
            return f"{driver_words(report, clock)} {report.doubt}".rstrip()
        case said.Answered():
            answered = by_id.get(report.of)
            words = driver_words(answered, clock) if isinstance(answered, TapFacts) else report.text
            return f"{'Counted' if report.counted else 'Seen'}: {words}"
        case said.Noted() | said.Closed() | said.Overruled():
            return report.text
        case said.Undone():
            return f"{'Redo put back' if report.redone else 'Undo took back'} {count(len(report.reports), 'report')}."
