"""Which of the scale's tickets stand, and which of them were one loading. The desk and `vrp compare` both ask here."""

import datetime
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Generic, NamedTuple, Protocol, TypeVar

from feedroute.pipeline.files.records.tickets import ScaleTicket
from feedroute.pipeline.model.clock import DAY_MINUTES
from feedroute.pipeline.model.farm import id_key

# A ticket is voided within so long, if at all.
_VOIDED_WITHIN = datetime.timedelta(days=31)
# A numbered load that is weighed on both sides of midnight has no longer pause. After one, the number is used anew.
_LONGEST_PAUSE_MINUTES = 120


class InAFile(Protocol):
    @property
    def ticket(self) -> ScaleTicket: ...
    @property
    def file(self) -> str: ...


Line = TypeVar("Line", bound=InAFile)


class Sifted(NamedTuple, Generic[Line]):
    """`rivals` are the lines that a later file gives a ticket, where they differ from its first ones.

    Lines that are `written_anew` stand beside their number's void line, and have another weight than that.
    """

    standing: list[Line]
    rivals: list[Line]
    voided: list[Line]
    written_anew: list[Line]


def sift(lines: Iterable[Line]) -> Sifted[Line]:
    """Take off what is void, and count once what came twice. The lines of one ticket in one file all count."""
    versions = defaultdict[object, dict[str, list[Line]]](dict)
    for line in lines:
        versions[identity(line.ticket)].setdefault(line.file, []).append(line)
    sifted = Sifted[Line]([], [], [], [])
    for by_file in versions.values():
        files = list(by_file.values())
        (_sift_numbered if files[0][0].ticket.number else _sift_unnumbered)(files, sifted)
    return sifted


def sift_many_days(lines: Iterable[Line]) -> Sifted[Line]:
    """As `sift`, for an export so long that its numbers may start again: a ticket is its number on its date.

    A void line may be dated when the ticket was voided, so it also finds the ticket on an earlier day.
    """
    every, live = list(lines), defaultdict[str, list[ScaleTicket]](list)
    for line in every:
        if line.ticket.number and not line.ticket.void:
            live[id_key(line.ticket.number)].append(line.ticket)
    dates = (sorted({ticket.date for ticket in tickets}) for tickets in live.values())
    numbers_repeat = any(later - earlier <= _VOIDED_WITHIN for own in dates for earlier, later in pairwise(own))
    by_date = defaultdict[datetime.date, list[Line]](list)
    for line in every:
        ticket = line.ticket
        looks_back = ticket.void and not numbers_repeat
        by_date[_date_voided(ticket, live[id_key(ticket.number)]) if looks_back else ticket.date].append(line)
    days = [sift(by_date[date]) for date in sorted(by_date)]
    return Sifted(*([line for day in days for line in day[part]] for part in range(len(Sifted._fields))))


def _date_voided(void: ScaleTicket, same_number: Iterable[ScaleTicket]) -> datetime.date:
    """Return the date of the ticket that a void line takes off. One with no date at all is on `date.max`."""
    dates = [
        ticket.date
        for ticket in same_number
        if ticket.date <= void.date and (void.date - ticket.date <= _VOIDED_WITHIN or void.date == datetime.date.max)
        if _voids(void, ticket) and id_key(void.truck) in ("", id_key(ticket.truck))
    ]
    return max(dates, default=void.date)


def identity(ticket: ScaleTicket) -> object:
    """Return what makes lines the same ticket: its number, or without one all that it says."""
    return id_key(ticket.number) or ticket._replace(void=False)


def _sift_numbered(files: list[list[Line]], sifted: Sifted[Line]) -> None:
    """A void line takes off the whole ticket, but for the lines that its own file still has for other stops."""
    spared: set[tuple[str, ...]] | None = None
    for tickets in ([line.ticket for line in file] for file in files):
        if voids := [ticket for ticket in tickets if ticket.void]:
            live = {_stop_of(ticket) for ticket in tickets if not any(_voids(void, ticket) for void in voids)}
            spared = live if spared is None else spared & live
    seen, anew = list[Counter[ScaleTicket]](), set[ScaleTicket]()
    for file in files:
        lines = [line for line in file if not line.ticket.void]
        kept = [line for line in lines if spared is None or _stop_of(line.ticket) in spared]
        for line in (line for line in lines if line not in kept):
            if line.ticket not in anew and _is_written_anew(line.ticket, [own.ticket for own in file]):
                sifted.written_anew.append(line)
                anew.add(line.ticket)
            else:
                sifted.voided.append(line)
        if kept and (content := Counter(line.ticket for line in kept)) not in seen:
            (sifted.rivals if seen else sifted.standing).extend(kept)
            seen.append(content)


def _is_written_anew(ticket: ScaleTicket, same_file: Sequence[ScaleTicket]) -> bool:
    """Whether its file's void lines all state a weight, which is neither this line's nor that of all the others."""
    void_tons = [own.tons for own in same_file if own.void]
    if not void_tons or not all(void_tons) or ticket.tons in void_tons:
        return False
    return not math.isclose(sum(void_tons), sum(own.tons for own in same_file if not own.void))


def _stop_of(ticket: ScaleTicket) -> tuple[str, ...]:
    return tuple(map(id_key, (ticket.order, ticket.farm, ticket.house)))


def _voids(void: ScaleTicket, ticket: ScaleTicket) -> bool:
    """Whether a void line is for this line's stop. What it leaves blank fits any."""
    return all(said in ("", own) for said, own in zip(_stop_of(void), _stop_of(ticket), strict=True))


def _sift_unnumbered(files: list[list[Line]], sifted: Sifted[Line]) -> None:
    """Lines with the very same figures count as often as any one file has them."""
    live = max(([line for line in file if not line.ticket.void] for file in files), key=len)
    voids = max(sum(line.ticket.void for line in file) for file in files)
    beside_a_void = max(
        (sum(not own.ticket.void for own in f) for f in files if any(o.ticket.void for o in f)), default=0
    )
    left = max(beside_a_void, len(live) - voids)
    sifted.standing.extend(live[:left])
    sifted.voided.extend(live[left:])


def in_turn(ticket: ScaleTicket) -> tuple[object, ...]:
    """Return a key that sorts tickets as they were weighed, as far as they tell, whichever came in first."""
    number = ticket.number.casefold()
    return ticket.date, ticket.minutes is None, ticket.minutes or 0, len(number), number, -ticket.tons, repr(ticket)


def tells_its_loading(ticket: ScaleTicket) -> bool:
    """Whether a ticket can be put on a trip with no plan to follow. A pickup or a return is on no loading."""
    return bool(ticket.truck) and not ticket.weighs_in and (ticket.minutes is not None or bool(ticket.load))


def loadings(lines: Collection[Line], gap_minutes: float) -> list[list[Line]]:
    """Return each trip's tickets, in the order weighed. Every one must tell its loading."""
    by_truck = defaultdict[str, list[Line]](list)
    for line in sorted(lines, key=lambda line: in_turn(line.ticket)):
        by_truck[id_key(line.ticket.truck)].append(line)
    found = (loading for weighed in by_truck.values() for loading in _loadings_of_a_truck(weighed, gap_minutes))
    return sorted(found, key=lambda loading: in_turn(loading[0].ticket))


def _loadings_of_a_truck(lines: Sequence[Line], gap_minutes: float) -> Iterator[list[Line]]:
    """Tickets with one `load` stay together all day. The next day may use that number again."""
    by_load = defaultdict[str, list[Line]](list)
    for run in _runs(lines, gap_minutes):
        numbered = [line.ticket for line in run if line.ticket.load]
        if not numbered:
            yield run
            continue
        for line in run:
            # A ticket whose load was left blank goes with the one that was weighed nearest to it.
            apart = {other: abs(_minutes_between(line.ticket, other)) for other in numbered if not line.ticket.load}
            by_load[id_key(min(apart, key=apart.__getitem__, default=line.ticket).load)].append(line)
    for same_load in by_load.values():
        yield from _runs(same_load, _LONGEST_PAUSE_MINUTES, whole_days=True)


def _runs(lines: Sequence[Line], gap_minutes: float, whole_days: bool = False) -> Iterator[list[Line]]:
    """Cut the lines wherever two are a gap or more apart. With `whole_days`, cut only between dates."""
    run = [lines[0]]
    for before, line in pairwise(lines):
        same_day = whole_days and before.ticket.date == line.ticket.date
        if not same_day and _minutes_between(before.ticket, line.ticket) >= gap_minutes:
            yield run
            run = []
        run.append(line)
    yield run


def _minutes_between(earlier: ScaleTicket, later: ScaleTicket) -> float:
    if earlier.minutes is None or later.minutes is None:
        return math.inf
    # Rounded, as times with seconds are no exact floats, and exactly a gap apart is two trips.
    return round(DAY_MINUTES * (later.date - earlier.date).days + later.minutes - earlier.minutes, 6)
