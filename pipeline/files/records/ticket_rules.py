"""Which of the scale's tickets stand, and which of them were one loading. The desk and `vrp compare` both ask here."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

from feedroute.pipeline.files.records.tickets import ScaleTicket
from feedroute.pipeline.model.clock import DAY_MINUTES
from feedroute.pipeline.model.farm import id_key


class InAFile(Protocol):
    @property
    def ticket(self) -> ScaleTicket: ...
    @property
    def file(self) -> str: ...


Line = TypeVar("Line", bound=InAFile)


class Sifted(NamedTuple, Generic[Line]):
    """`rivals` are the lines that a later file gives a ticket, where they differ from its first ones."""

    standing: list[Line]
    rivals: list[Line]
    voided: list[Line]


def sift(lines: Iterable[Line]) -> Sifted[Line]:
    """Take off what is void, and count once what came twice. The lines of one ticket in one file all count."""
    versions = defaultdict[object, dict[str, list[Line]]](dict)
    for line in lines:
        versions[identity(line.ticket)].setdefault(line.file, []).append(line)
    sifted = Sifted[Line]([], [], [])
    for by_file in versions.values():
        files = list(by_file.values())
        (_sift_numbered if files[0][0].ticket.number else _sift_unnumbered)(files, sifted)
    return sifted


def identity(ticket: ScaleTicket) -> object:
    """Return what makes lines the same ticket: its number, or without one all that it says."""
    return id_key(ticket.number) or ticket._replace(void=False)


def _sift_numbered(files: list[list[Line]], sifted: Sifted[Line]) -> None:
    """A void line takes off the whole ticket, but for the lines that its own file still has for other stops."""
    spared = None
    for file in (file for file in files if any(line.ticket.void for line in file)):
        void, live = ({_stop_of(own.ticket) for own in file if own.ticket.void is status} for status in (True, False))
        spared = (live if spared is None else spared & live) - void
    seen = list[Counter[ScaleTicket]]()
    for file in files:
        lines = [line for line in file if not line.ticket.void]
        kept = [line for line in lines if spared is None or _stop_of(line.ticket) in spared]
        sifted.voided.extend(line for line in lines if line not in kept)
        if kept and (content := Counter(line.ticket for line in kept)) not in seen:
            (sifted.rivals if seen else sifted.standing).extend(kept)
            seen.append(content)


def _stop_of(ticket: ScaleTicket) -> tuple[str, ...]:
    return tuple(map(id_key, (ticket.order, ticket.farm, ticket.house)))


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
    """Whether a ticket can be put on a trip with no plan to follow."""
    return bool(ticket.truck) and (ticket.minutes is not None or bool(ticket.load))


def loadings(lines: Collection[Line], gap_minutes: float) -> list[list[Line]]:
    """Return each trip's tickets, in the order weighed. Every one must tell its loading."""
    by_name = defaultdict[tuple[str, str], list[Line]](list)
    for line in sorted(lines, key=lambda line: in_turn(line.ticket)):
        by_name[id_key(line.ticket.truck), id_key(line.ticket.load)].append(line)
    found = (loading for own in by_name.values() for loading in _cut_at_gaps(own, gap_minutes))
    return sorted(found, key=lambda loading: in_turn(loading[0].ticket))


def _cut_at_gaps(lines: Sequence[Line], gap_minutes: float) -> Iterator[list[Line]]:
    """Tickets with one `load` stay together all day. The next day may use that number again."""
    loading = [lines[0]]
    for line in lines[1:]:
        before, ticket = loading[-1].ticket, line.ticket
        close = False
        if before.minutes is not None and ticket.minutes is not None:
            close = DAY_MINUTES * (ticket.date - before.date).days + ticket.minutes - before.minutes < gap_minutes
        if not close and not (ticket.load and ticket.date == before.date):
            yield loading
            loading = []
        loading.append(line)
    yield loading
