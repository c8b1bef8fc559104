"""From the scale's tickets alone to the trips that were driven, as Form 1 would have had them."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from feedroute.config import Settings
from feedroute.config.shifts import parse_shifts
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count, figure
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.files.records.farms import FarmBook
from feedroute.pipeline.files.records.quantities import LARGER_UNIT, SMALLER_UNIT
from feedroute.pipeline.files.records.ticket_rules import loadings, sift_many_days, tells_its_loading
from feedroute.pipeline.files.records.tickets import ScaleTicket, TicketRow, farms_by_name
from feedroute.pipeline.model.clock import DAY_MINUTES, DayClock
from feedroute.pipeline.model.day import DrivenTrip
from feedroute.pipeline.model.errors import InputError, Notice, Where, raise_together
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.truck import Truck

# A ticket above so many truckloads, or a file with none above so many tons, has the wrong unit.
_MOST_LOADS, _LEAST_TONS = 10, 0.06


class _Line(NamedTuple):
    ticket: ScaleTicket
    where: Where

    @property
    def file(self) -> str:
        """A workbook's sheets are exports of their own, which may overlap."""
        return f"{self.where.file}#{self.where.sheet}"


class TicketTrips(NamedTuple):
    """The trips by date, and a line for each thing that was assumed to put them together."""

    trips: list[DrivenTrip]
    assumptions: list[str]


@dataclass
class TicketTripReader:
    """`trucks` are by their `id_key`. A truck or a farm that the mill's lists lack keeps the ticket's name for it."""

    trucks: Mapping[str, Truck]
    farms: FarmBook
    settings: Settings
    warnings: list[Notice]

    def read(self, rows: Sequence[TicketRow], need_times: bool = False) -> TicketTrips:
        sifted = sift_many_days(self._in_the_mills_names(rows))
        loaded = [line for line in sifted.standing if not line.ticket.weighs_in]
        if not loaded:
            raise InputError("No ticket weighs a delivery: each is void, a pickup or a return.")
        raise_together(self._faults(loaded, need_times))
        self.warnings += _doubts(loaded, sifted.rivals)
        for ticket, where in sifted.written_anew:
            message = f"ticket {ticket.number} is void, so this line is left out. If it went, give it another number."
            self.warnings.append(Notice("ticket_void", message, where))
        on_working_days = [line._replace(ticket=self._on_its_working_day(line.ticket)) for line in loaded]
        trips = list(self._trips(loadings(on_working_days, self.settings.ingest.trip_gap_minutes)))
        unused = {
            "marked void": sum(row.ticket.void for row in rows) + len(sifted.voided) + len(sifted.written_anew),
            "for pickups and returns, whose trips the scale does not tell": len(sifted.standing) - len(loaded),
        }
        unused["repeated from another export"] = len(rows) - len(loaded) - sum(unused.values())
        by_night = sum(own.ticket.date != line.ticket.date for own, line in zip(on_working_days, loaded, strict=True))
        return TicketTrips(trips, list(self._assumptions(loaded, len(trips), by_night, unused)))

    def _in_the_mills_names(self, rows: Iterable[TicketRow]) -> Iterator[_Line]:
        farms = farms_by_name((site.id, site.name) for site in self.farms.sites.values())
        feeds = {id_key(code): feed for code, feed in self.settings.ingest.feed_codes.items()}
        shared_names = set[str]()
        for ticket, where, _ in rows:
            meant, truck = farms.get(key := id_key(ticket.farm), ()), self.trucks.get(id_key(ticket.truck))
            if len(meant) > 1 and key not in shared_names:
                shared_names.add(key)
                message = (
                    f"'{ticket.farm}' is the name of farms {listed(meant)}. Write the id of the one that is meant."
                )
                self.warnings.append(Notice("ambiguous_farm", message, where))
            named = ticket._replace(
                farm=meant[0] if len(meant) == 1 else ticket.farm,
                truck=truck.id if truck else ticket.truck,
                feed_type=feeds.get(id_key(ticket.feed_type), ticket.feed_type),
            )
            yield _Line(named, where)

    def _faults(self, lines: Sequence[_Line], need_times: bool) -> Iterator[Notice]:
        """Yield each kind of fault once, at its first row. An export that has one mostly has it on every row."""
        capacity = max(truck.body.capacity for truck in self.trucks.values())
        tiny = max(line.ticket.tons for line in lines) <= _LEAST_TONS
        found = defaultdict[str, list[Where]](list)
        for ticket, where in lines:
            if not ticket.farm:
                message = "it names no farm, so nobody can tell where it went. Export the tickets with their farms."
            elif not ticket.truck:
                message = "it names no truck, so it cannot be put on a trip. Export the tickets with their trucks."
            elif not tells_its_loading(ticket):
                message = (
                    "it has no time and no load number, so nothing tells which tickets rode together. Export the "
                    "tickets with the time of weighing, or with a 'load' column that numbers the trips."
                )
            elif need_times and ticket.minutes is None:
                message = "it has no time, so no plan can be held to it. Export the times, or compare without hours."
            elif ticket.tons > _MOST_LOADS * capacity:
                message = say.that(
                    "it weighs over {} times what a truck holds ({}). {}", _MOST_LOADS, say.tons(capacity), SMALLER_UNIT
                )
            elif tiny:
                message = "it weighs too little to be meant. " + LARGER_UNIT
            else:
                continue
            found[message].append(where)
        for message, places in found.items():
            more = f" The same goes for {count(len(places) - 1, 'more row')}." if places[1:] else ""
            yield Notice("bad_ticket", message + more, places[0])

    def _on_its_working_day(self, ticket: ScaleTicket) -> ScaleTicket:
        """Return the ticket with the minutes since its working day's midnight. A night shift belongs to its eve."""
        if ticket.minutes is None:
            return ticket
        truck, date, wall = self.trucks.get(id_key(ticket.truck)), ticket.date, ticket.minutes
        shifts = (truck and truck.shifts) or parse_shifts(self.settings.fleet.shifts)
        # With no shifts, a day that starts in the evening lasts twelve hours, as for an order list's times.
        start = self.settings.fleet.start_minutes
        begins, ends = (shifts[0][0], shifts[-1][1]) if shifts else (start, start + DAY_MINUTES / 2)
        if wall < begins and wall + DAY_MINUTES < ends:
            date, wall = date - datetime.timedelta(days=1), wall + DAY_MINUTES
        return ticket._replace(date=date, minutes=DayClock(date, self.settings.mill.timezone).elapsed(wall))

    def _trips(self, found: Iterable[Sequence[_Line]]) -> Iterator[DrivenTrip]:
        turns, names = Counter[tuple[datetime.date, str]](), Counter[tuple[datetime.date, str]]()
        for loading in found:
            date, truck = loading[0].ticket.date, loading[0].ticket.truck
            turns[date, truck] += 1
            orders = []
            for place, lines in enumerate(_stops(loading), 1):
                first, where = lines[0]
                numbers = "|".join(dict.fromkeys(line.ticket.number for line in lines if line.ticket.number))
                name = first.order or numbers or f"{truck}-{turns[date, truck]}-{place}"
                names[date, id_key(name)] += 1
                name += f"#{again}" if (again := names[date, id_key(name)]) > 1 else ""
                tons = round(sum(line.ticket.tons for line in lines), 10)
                orders.append(Order(name, first.farm, tons, feed_type=first.feed_type, where=where, house=first.house))
            weighed = (
                DAY_MINUTES * (ticket.date - date).days + ticket.minutes
                for ticket, _ in loading
                if ticket.minutes is not None
            )
            label, left = str(turns[date, truck]), max(weighed, default=None)
            yield DrivenTrip(date, truck, label, tuple(orders), loading[0].where, depart=left, in_order=False)

    def _assumptions(
        self, lines: Sequence[_Line], trips: int, by_night: int, unused: Mapping[str, int]
    ) -> Iterator[str]:
        tickets, gap = [line.ticket for line in lines], figure(self.settings.ingest.trip_gap_minutes)
        rules = ["have the same load number"] * any(ticket.load for ticket in tickets)
        rules += [f"are less than {gap} minutes apart"] * (not all(ticket.load for ticket in tickets))
        made = f"{count(len(tickets), 'ticket')} on {count(trips, 'trip')}"
        yield f"A truck's tickets that {' or else '.join(rules)} are one trip: {made}."
        yield "The order of a trip's stops is not known, so the dispatcher gets the shortest."
        yield "A trip's tickets for one farm, house, feed and order are one stop, which shares no tank."
        yield "No day and no truck is screened out, and a trip counts for the day of its first ticket."
        if (distance := self.settings.distance).model == "straight":
            per_stop = (
                say.that(", plus {} a stop", say.number(distance.miles_per_stop, "miles"))
                if distance.miles_per_stop
                else ""
            )
            yield say.that(
                "The {} driven are straight lines times {}{}.",
                say.in_units("miles", "distances"),
                figure(distance.circuity, 3),
                per_stop,
            )
        if by_night:
            yield f"A night shift counts for the day on which it began: {count(by_night, 'ticket')} after midnight."
        for why, number in unused.items():
            if number:
                yield say.that("Not counted: {} {}.", count(number, "row"), why)


def _stops(loading: Iterable[_Line]) -> Iterable[list[_Line]]:
    stops = defaultdict[tuple[str, ...], list[_Line]](list)
    for line in loading:
        ticket = line.ticket
        stops[tuple(map(id_key, (ticket.farm, ticket.house, ticket.feed_type, ticket.order)))].append(line)
    return stops.values()


def _doubts(standing: Sequence[_Line], rivals: Iterable[_Line]) -> Iterator[Notice]:
    first_date, *later = sorted({line.ticket.date for line in standing})
    if later and first_date.day <= 12 and all(date.day == first_date.day for date in later):
        message = say.that(
            "its dates are whole months apart, such as {} and {}. If day and month are swapped, ", first_date, later[0]
        )
        yield Notice(
            "months_apart",
            say.that("{}write them as 2026-11-18{}.", message, say.advice(", or set ingest.date_order", "")),
            standing[0].where,
        )
    for ticket, where in {(line.ticket.number, line.ticket.date, line.file): line for line in rivals}.values():
        message = f"ticket {ticket.number} is in an earlier file with other figures, and those count."
        yield Notice("ticket_differs", say.that("{} If these are right, take it out of that file.", message), where)
    first_rows = dict[ScaleTicket, Where]()
    for ticket, where in standing:
        if (first := first_rows.setdefault(ticket, where)) is not where and ticket.number:
            message = f"ticket {ticket.number} has the very same line on row {first.row}. Both count."
            yield Notice("duplicate_ticket", say.that("{} If it is a copy, delete it.", message), where)
