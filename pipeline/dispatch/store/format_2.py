"""Says what the reports of desk format 2 amount to. That format stored presumptions as reports, and had no sheets.

Its reports are never rewritten. They are read through `as_witnesses`, which keeps the figures that they gave.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Any, TypeGuard

from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.keeping import with_stops_changed
from feedroute.pipeline.dispatch.record.sheets import PlanAsItStood, Sheet
from feedroute.pipeline.dispatch.record.witnesses import Loaded, OfStop, OfTrip, Report, Ticket

_WAITED = "It was not settled when feedroute was upgraded."
_GONE = said.NotLoaded | said.NotBack | said.NotYet | said.Amended


def as_witnesses(reports: Sequence[Report], closed: bool) -> tuple[Report, ...]:
    """Return the reports that are in force as this format would have them."""
    if closed and not any(isinstance(report, said.Closed) for report in reports):
        late = (
            at for at, own in enumerate(reports) if isinstance(own, said.Tap) or (isinstance(own, Ticket) and own.file)
        )
        at = next(late, len(reports))
        reports = (*reports[:at], said.Closed(id="closed", text=""), *reports[at:])
    if not any(_is_old(report) for report in reports):
        return tuple(reports)
    standing = _not_taken_back(reports)
    sheets = {report.id: _with_presumptions(report, standing) for report in reports if _is_old_loading(report)}
    weighings = {own.ticket: own for own in standing if isinstance(own, said.Weighed) and own.ticket}
    aside = {report.ticket for report in standing if isinstance(report, said.SetAside)}
    return tuple(own for report in standing for own in _converted(report, sheets, weighings, aside))


def plan_in(witnesses: Sequence[Report], closed: bool) -> PlanAsItStood:
    """Return the sheets of a step in format 2: one for each trip that was loaded."""
    facts: dict[str, Any] = {"kept": True, "over": closed}
    loadings = filter(_is_old_loading, witnesses)
    sheets = (Sheet(**{name: getattr(own, name) for name in Sheet.model_fields} | facts) for own in loadings)
    carried = defaultdict[str, float](float)
    for report in (report for report in witnesses if isinstance(report, said.CarriedOn)):
        carried[report.order] += report.tons
    return PlanAsItStood(carried=carried).with_sheets(sheets)


def built_on(reports: Sequence[Report], step: Collection[str]) -> set[str]:
    """Return which of a step's loadings Undo must leave in force, as drivers have reported on those trips since."""
    return {own.trip for own in reports if isinstance(own, OfTrip) and own.source == "driver" and own.id not in step}


def _is_old_loading(report: Report) -> TypeGuard[Loaded]:
    return isinstance(report, Loaded) and report.format == 2


def _is_old(report: Report) -> bool:
    return _is_old_loading(report) or (isinstance(report, Ticket) and not report.file)


def _not_taken_back(reports: Sequence[Report]) -> list[Report]:
    gone = {report.trip for report in reports if isinstance(report, said.NotLoaded)}
    kept = list[Report]()
    for report in reports:
        if isinstance(report, said.NotBack):
            kept = [own for own in kept if not (isinstance(own, said.Back) and own.trip == report.trip)]
        elif isinstance(report, said.NotYet):
            kept = [own for own in kept if not _is_a_result(own, report)]
        elif isinstance(report, said.Left) and report.source == "presumed":
            kept = [_without_its_time(own, report.trip) for own in kept]
        if report.id not in gone and not (isinstance(report, OfTrip) and report.trip in gone):
            kept.append(report)
    return kept


def _is_a_result(report: Report, of: OfStop) -> bool:
    return isinstance(report, said.Delivered | said.NotMade) and (report.trip, report.stop) == (of.trip, of.stop)


def _without_its_time(report: Report, trip: str) -> Report:
    return report.model_copy(update={"at": None}) if isinstance(report, said.Left) and report.trip == trip else report


def _with_presumptions(loaded: Loaded, reports: Sequence[Report]) -> Loaded:
    """Return a loading with the departure that was last presumed, and with each change of its orders on the way."""
    changes = dict[int, dict[str, Any]]()
    for report in (report for report in reports if isinstance(report, OfTrip) and report.trip == loaded.id):
        if isinstance(report, said.Left) and report.source == "presumed" and report.at is not None:
            loaded = loaded.moved_by(report.at - loaded.depart)
        elif isinstance(report, said.Amended):
            facts = report.model_dump(include={"wanted", "house", "bin", "feed_type", "medicated"})
            changes[loaded.stops[report.stop].key] = facts | {"amended": True}
    return next(with_stops_changed([loaded], changes), loaded)


def _converted(
    report: Report, sheets: dict[str, Loaded], weighings: dict[str, said.Weighed], aside: set[str]
) -> Iterator[Report]:
    if isinstance(report, Ticket) and not report.file:
        yield from _ticket(report, sheets, None if report.id in aside else weighings.get(report.id))
    elif isinstance(report, said.Weighed) and report.ticket:
        # The ticket has the weight. This says only that the trip was loaded.
        yield said.Left(id=report.id, trip=report.trip, source=report.source)
    elif not isinstance(report, _GONE) and not (isinstance(report, said.Left) and report.source == "presumed"):
        yield sheets.get(report.id, report)


def _ticket(report: Ticket, sheets: dict[str, Loaded], weighed: said.Weighed | None) -> Iterator[Report]:
    """A ticket gave only its weight, number and lot, so it states no more now. One that waited still does."""
    file = report.id if report.ticket.number else "format 2"
    if weighed is None or weighed.trip not in sheets:
        yield report.model_copy(update={"file": file, "doubt": report.doubt or _WAITED})
        return
    load = sheets[weighed.trip].stops[weighed.stop]
    ticket = report.ticket._replace(order=load.order, truck="", farm="", house="", feed_type="")
    yield report.model_copy(update={"file": file, "ticket": ticket})
    yield said.TicketSettled(id=f"{report.id} settled", ticket=report.id, order=load.order, load=load.key)
