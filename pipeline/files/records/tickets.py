"""The scale's tickets."""

import datetime
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from feedroute.pipeline.display import say
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.forms import TICKETS
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.files.tables.statuses import TicketKind, ticket_kind_in
from feedroute.pipeline.files.tables.times import Moment, at_time
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.errors import MAX_FAULTS_SHOWN, Notice, Where
from feedroute.pipeline.model.farm import id_key

# A hundredweight. Scales round each of the three weights on a ticket.
_ROUNDING_TONS = 0.05


class ScaleTicket(NamedTuple):
    """What one line of the scale's export says. `minutes` is the time of day, by the wall clock.

    `load` names the truck's trip, where the scale numbers those. A `void` line takes its ticket off.
    """

    date: datetime.date
    tons: float
    order: str = ""
    farm: str = ""
    house: str = ""
    feed_type: str = ""
    truck: str = ""
    number: str = ""
    lot: str = ""
    minutes: float | None = None
    kind: TicketKind = ""
    load: str = ""
    driver: str = ""
    bin: str = ""
    void: bool = False

    @property
    def weighs_in(self) -> bool:
        """Whether it says that it weighs feed which came back to the mill."""
        return self.kind in ("pickup", "return")


class TicketRow(NamedTuple):
    """A ticket with its place in a file. It is not `dated` if the file gives no date for it."""

    ticket: ScaleTicket
    where: Where
    dated: bool

    @property
    def file(self) -> str:
        return self.where.file or ""


def read_tickets(shelf: Shelf, names: list[str], usual_date: datetime.date) -> list[TicketRow]:
    """Return every row, the void ones too. A blank date is that of the row above, or else `usual_date`."""
    told = list[Notice]()
    meant = shelf.apart(told)
    if (table := meant.table(TICKETS, names)) is None:
        return []
    live = {table.where(row) for row in table.rows()}
    if any(notice.code in ("row_left_out", "sheet_skipped") for notice in told):
        table = meant.apart([]).table(replace(TICKETS, leaves_out=()), names) or table
    rows = list(_with_their_heads(_rows(table, usual_date, live.__contains__)))
    voided = {(own.file, own.sheet, own.row) for own in map(table.where, table.rows()) if own not in live}
    shelf.warnings += (own for own in told if (own.where.file, own.where.sheet, own.where.row) not in voided)
    # A void ticket's other cells may hold anything, such as VOID for its weight.
    faults = (fault for (sheet, row), fault in table.rejected.items() if (sheet.file, sheet.sheet, row) not in voided)
    shelf.faults += islice(dict.fromkeys(faults), MAX_FAULTS_SHOWN + 1)
    return rows


def _rows(table: Table, usual_date: datetime.date, is_live: Callable[[Where], bool]) -> Iterator[TicketRow]:
    day, sheet = Moment(None, None), None
    for row in table.rows():
        above = day.date if row.origin.where is sheet else None
        day, sheet = (
            row.date if row.date and row.date.date else Moment(above, row.date and row.date.minutes),
            row.origin.where,
        )
        shown = at_time(day._replace(date=day.date or usual_date), row.time).at_the_mill(DayClock(None, table.zone))
        where, kind = table.where(row), _kind(table, row)
        void = not is_live(where)
        if not (row.order or row.farm or row.ticket):
            if not void:
                table.fault(row, "order", "it names no order and no farm. Fill one in, or delete the row.")
        elif (tons := _tons(table, row, kind, void)) is not None:
            words = (row.order, row.farm, row.house, row.feed_type, row.truck, row.ticket, row.lot)
            order, farm, house, feed, truck, number, lot = (word or "" for word in words)
            ticket = ScaleTicket(
                shown.date or usual_date, tons, order, farm, house, feed, truck, number, lot, shown.minutes, kind
            )
            ticket = ticket._replace(load=row.load or "", driver=row.driver or "", bin=row.bin or "", void=void)
            yield TicketRow(ticket, where, day.date is not None)


def _with_their_heads(rows: Iterable[TicketRow]) -> Iterator[TicketRow]:
    """A further line of a ticket may leave blank what its first line says of the truck and its loading."""
    above: TicketRow | None = None
    for row in rows:
        ticket = row.ticket
        if above and ticket.number and _ticket_of(row) == _ticket_of(above):
            head = above.ticket
            ticket = ticket._replace(
                truck=ticket.truck or head.truck,
                load=ticket.load or head.load,
                driver=ticket.driver or head.driver,
                kind=ticket.kind or head.kind,
                minutes=head.minutes if ticket.minutes is None else ticket.minutes,
            )
        yield (above := row._replace(ticket=ticket))


def _ticket_of(row: TicketRow) -> tuple[object, ...]:
    return row.where.file, row.where.sheet, row.ticket.date, row.ticket.number


def _kind(table: Table, row: Any) -> TicketKind:
    if not row.kind:
        return ""
    if (found := ticket_kind_in(row.kind, row.origin.headers.get("kind", ""))) is None:
        table.fault(row, "kind", f"'{row.kind[:60]}' is not a kind of ticket. Write delivery, pickup or return.")
    return found or ""


def _tons(table: Table, row: Any, kind: TicketKind, void: bool) -> float | None:
    """Return the net weight, or None after a fault. A void ticket needs none."""
    net, gross, tare = (table.tons(row, column, "unit") for column in ("net", "gross", "tare"))
    weighed = None if gross is None or tare is None else round(gross - tare, 12)
    if weighed and kind in ("pickup", "return"):
        # Such a truck comes in heavy, and some scales still call its first weight the tare.
        weighed = abs(weighed)
    if net and kind in ("pickup", "return"):
        net = abs(net)
    tons = weighed if net is None else net
    if void:
        return max(0.0, tons or 0.0)
    if net is not None and weighed is not None and abs(net - weighed) > _ROUNDING_TONS:
        message = say.that(
            "it is {}, but gross less tare is {}. Mend one of the three.", say.tons(net), say.tons(weighed)
        )
        table.fault(row, "net", message)
    elif net is not None and net < 0:
        message = "it is negative. If this feed came back, write return in a column 'kind'. If it takes a ticket off, "
        table.fault(row, "net", say.that("{}write void in a column 'status'.", message))
    elif tons is None or tons <= 0:
        table.fault(row, "net", "it has no weight. Give the net, or a gross that is above the tare.")
    else:
        return tons
    return None


def farms_by_name(farms: Iterable[tuple[str, str]]) -> dict[str, tuple[str, ...]]:
    """Return the farms that each `id_key` may mean on a ticket, given their ids and names. An id wins over a name."""
    named: dict[str, tuple[str, ...]] = {}
    pairs = list(farms)
    for farm, name in pairs:
        spellings = (name, f"{farm} {name}", f"{farm} - {name}", f"{name} ({farm})") if name else ()
        for words in set(map(id_key, spellings)):
            named[words] = (*named.get(words, ()), farm)
    return named | {id_key(farm): (farm,) for farm, _ in pairs}
