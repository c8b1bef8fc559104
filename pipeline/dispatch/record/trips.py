"""Works out each loaded trip from its reports: its times, and what became of each stop."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.outages import Outage, outages_in
from feedroute.pipeline.dispatch.record.witnesses import FeedUsed, Loaded, LoadedStop, Report
from feedroute.pipeline.files.records.tickets import ScaleTicket
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import SAME_TONS
from feedroute.pipeline.model.plan import Delay, Outcome, Source, StopStatus

# Later than any stop: a truck's return says nothing of when it reached its farms.
AFTER_ALL = 1e6
# A trip that is said to have carried more than this share of its truck's capacity is a slip of the keys.
MOST_OF_CAPACITY = 1.1


class RecordedStop(NamedTuple):
    """`load` is as it was loaded, with any later change of its house or bin.

    `wanted` is set where the order was cut or cancelled on the way. A stop is `reported` if a person said what became
    of it, and `settled` once no change of its order can reach it.
    """

    load: LoadedStop
    arrive: float
    outcome: Outcome
    wanted: float | None
    reported: bool
    settled: bool
    weighed: bool
    stated_arrival: bool
    ticket: ScaleTicket | None

    @property
    def undelivered(self) -> float:
        """The tons that stay on the truck. A pickup that was not made leaves none."""
        return 0.0 if self.load.kind == "pickup" else round(self.outcome.loaded - self.outcome.tons, 10)


class RecordedTrip(NamedTuple):
    """It is `confirmed` by any report but the clock's. A time is `stated` if a person gave it.

    It is `over` if it is `reported_back`, or presumed to be. `returned_at` is when its undelivered feed came back.
    """

    loaded: Loaded
    number: int
    depart: float
    back: float
    stops: tuple[RecordedStop, ...]
    delay: Delay | None
    confirmed: bool
    stated_depart: bool
    stated_back: float | None
    reported_back: bool
    over: bool
    broken: bool
    returned_at: float | None
    odometer_start: float | None
    odometer_end: float | None
    tickets: dict[int, str]

    @property
    def truck(self) -> str:
        return self.loaded.truck

    @property
    def name(self) -> str:
        return f"Truck {self.truck}, trip {self.number}"

    @property
    def begin(self) -> float:
        return self.depart - (self.loaded.depart - self.loaded.begin)

    @property
    def due_back(self) -> float:
        """When it would be back with no delay."""
        return self.loaded.back + self.depart - self.loaded.depart

    def due_at(self, place: int) -> float:
        """When it would be at a stop with no delay."""
        return self.loaded.stops[place].arrive + self.depart - self.loaded.depart

    @property
    def stated_arrivals(self) -> list[float]:
        return [stop.arrive for stop in self.stops if stop.stated_arrival]

    @property
    def first_result_at(self) -> float | None:
        """The first stated time at a farm, or back at the mill."""
        return min(self.stated_arrivals, default=self.stated_back)

    @property
    def known_until(self) -> float | None:
        """The last stated time."""
        return self.stated_back or max(self.stated_arrivals, default=self.depart if self.stated_depart else None)

    @property
    def called_at(self) -> list[LoadedStop]:
        return [stop.load for stop in self.stops if stop.outcome.status != "not_reached"]

    @property
    def miles(self) -> float:
        return self.called_at[-1].miles_if_last if self.called_at else 0.0

    @property
    def feeds(self) -> tuple[FeedUsed, ...]:
        return said.feeds_on(stop.load for stop in self.stops)

    @property
    def has_results(self) -> bool:
        """Whether a person has said that it is back, or what became of a stop."""
        return self.reported_back or any(stop.reported for stop in self.stops)


@dataclass
class _Said:
    """What counts of the reports on one trip: the latest of each kind, and every delay."""

    loaded: Loaded
    confirmed: bool
    left: said.Left | None = None
    late: list[said.Late] = field(default_factory=list)
    back: said.Back | None = None
    odometer: said.Odometer | None = None
    returned: said.Returned | None = None
    weighed: dict[int, said.Weighed] = field(default_factory=dict)
    results: dict[int, said.Delivered | said.NotMade] = field(default_factory=dict)
    amended: dict[int, said.Amended] = field(default_factory=dict)

    def add(self, report: Report) -> None:
        self.confirmed |= report.source != "presumed" and not isinstance(report, said.Amended)
        match report:
            case said.Left() if report.at is not None:
                self.left = report
            case said.Late():
                self.late.append(report)
            case said.Back() if report.at is not None or self.back is None:
                self.back = report
            case said.NotBack():
                self.back = None
            case said.Odometer():
                self.odometer = report
            case said.Returned():
                self.returned = report
            case said.Weighed() if report.ticket or not (
                report.stop in self.weighed and self.weighed[report.stop].ticket
            ):
                self.weighed[report.stop] = report
            case said.Delivered() | said.NotMade():
                self.results[report.stop] = report
            case said.NotYet():
                self.results.pop(report.stop, None)
            case said.Amended():
                self.amended[report.stop] = report

    @property
    def shift(self) -> float:
        """How much later it left than was planned."""
        return 0.0 if self.left is None or self.left.at is None else self.left.at - self.loaded.depart

    @property
    def stated_times(self) -> list[float]:
        reports = (self.left, self.back, *(own for own in self.results.values() if isinstance(own, said.Delivered)))
        return [own.at for own in reports if own and own.at is not None and own.source != "presumed"]


class _Times(NamedTuple):
    depart: float
    arrivals: list[float]
    back: float


def recorded_trips(reports: Sequence[Report], now: float | None, closed: bool) -> Iterator[RecordedTrip]:
    """Yield the trips that are loaded, each truck's in the order driven."""
    trips: dict[str, _Said] = {}
    for report in reports:
        if isinstance(report, Loaded):
            trips[report.id] = _Said(report, report.source != "presumed")
        elif isinstance(report, said.NotLoaded) and report.trip in trips:
            _take_out(trips, report.trip)
        elif isinstance(report, said.OfTrip) and report.trip in trips:
            trips[report.trip].add(report)
    by_truck, outages = defaultdict[str, list[_Said]](list), outages_in(reports)
    tickets = {report.id: report.ticket for report in reports if isinstance(report, said.Ticket)}
    for trip in trips.values():
        by_truck[id_key(trip.loaded.truck)].append(trip)
    for truck, day in by_truck.items():
        following = [*(trip.loaded.begin + trip.shift for trip in day[1:]), math.inf]
        times = [_times(trip, next_begins) for trip, next_begins in zip(day, following, strict=True)]
        clock = math.inf if closed else _trucks_clock(day, times, now)
        for number, (trip, own) in enumerate(zip(day, times, strict=True), 1):
            yield _trip(trip, number, own, clock, outages.get(truck, ()), following[number - 1], tickets)


def _take_out(trips: dict[str, _Said], name: str) -> None:
    """Drop a trip that was not loaded after all. The truck's next one then followed the feeds of the one before."""
    later = list(trips.values())[list(trips).index(name) + 1 :]
    gone = trips.pop(name).loaded
    if following := next((trip for trip in later if trip.loaded.truck == gone.truck), None):
        following.loaded = following.loaded.model_copy(update={"feeds_before": gone.feeds_before})


def _times(trip: _Said, next_begins: float) -> _Times:
    depart, planned = trip.loaded.depart + trip.shift, [stop.arrive + trip.shift for stop in trip.loaded.stops]
    arrivals, behind = list(planned), trip.late[-1].minutes if trip.late else 0.0
    for late in trip.late:
        pairs = zip(planned, arrivals, strict=True)
        arrivals = [due + max(0, late.minutes) if time > late.since else time for due, time in pairs]
    stated = {
        stop: own.at for stop, own in trip.results.items() if isinstance(own, said.Delivered) and own.at is not None
    }
    # A stop that is reported late holds up those after it, as far as the next one that is reported.
    held_up = 0.0
    for stop, due in enumerate(planned):
        if stop in stated:
            arrivals[stop], held_up = stated[stop], stated[stop] - due
        elif held_up > 0:
            next_stated = min((time for later, time in stated.items() if later > stop), default=math.inf)
            arrivals[stop] = max(arrivals[stop], min(due + held_up, next_stated))
    if held_up > 0:
        behind = max(behind, held_up)
    if trip.back and trip.back.at is not None:
        back = trip.back.at
    else:
        back = max([min(trip.loaded.back + trip.shift + behind, next_begins), *trip.stated_times])
    back = max(depart, back)
    return _Times(depart, [min(time, back) for time in arrivals], back)


def _trucks_clock(day: Sequence[_Said], times: Sequence[_Times], now: float | None) -> float:
    """Return how late it is at least, for one truck. With the clock unset, loading a trip ends the one before."""
    known = [time for trip in day for time in trip.stated_times]
    known += (own.back for trip, own in zip(day, times, strict=True) if trip.back)
    return max([day[-1].loaded.begin + day[-1].shift if now is None else now, *known])


def _trip(
    trip: _Said,
    number: int,
    times: _Times,
    clock: float,
    outages: Sequence[Outage],
    next_begins: float,
    tickets: dict[str, ScaleTicket],
) -> RecordedTrip:
    begin, back = trip.loaded.begin + trip.shift, times.back
    stopped = min((own.begins for own in outages if own.overlaps(begin, back)), default=math.inf)
    stops = tuple(_stop(trip, at, arrive, clock, stopped, tickets) for at, arrive in enumerate(times.arrivals))
    stops = _with_diverted_feed(stops, trip.loaded.capacity or math.inf)
    broken = stopped < math.inf and not trip.back
    if stopped < math.inf and not (trip.back and trip.back.at is not None):
        back = max(times.depart, stopped)
    over = bool(trip.back) or clock == math.inf or (next_begins <= clock if broken else back <= clock)
    returned_at = back if over else None
    if trip.returned:
        returned_at = max(back, trip.returned.at or 0)
    delay = back - trip.loaded.back - trip.shift
    return RecordedTrip(
        loaded=trip.loaded,
        number=number,
        depart=times.depart,
        back=back,
        stops=tuple(stop._replace(arrive=min(stop.arrive, back)) if stop.outcome.tons else stop for stop in stops),
        delay=Delay(delay, trip.late[0].since if trip.late else AFTER_ALL) if abs(delay) > 1e-6 else None,
        confirmed=trip.confirmed,
        stated_depart=bool(trip.left and trip.left.source != "presumed"),
        stated_back=trip.back.at if trip.back else None,
        reported_back=bool(trip.back),
        over=over,
        broken=stopped < math.inf,
        returned_at=returned_at,
        odometer_start=trip.odometer.start if trip.odometer else None,
        odometer_end=trip.odometer.end if trip.odometer else None,
        tickets={stop: own.ticket for stop, own in trip.weighed.items() if own.ticket},
    )


def _with_diverted_feed(stops: tuple[RecordedStop, ...], capacity: float) -> tuple[RecordedStop, ...]:
    """Where the truck cannot have held it all, what a stop got above its load is feed that another did not take."""
    deliveries = [at for at, stop in enumerate(stops) if stop.load.kind == "delivery"]
    if sum(stops[at].outcome.loaded for at in deliveries) <= MOST_OF_CAPACITY * capacity + SAME_TONS:
        return stops
    mended, extra = list(stops), defaultdict[str, float](float)
    for stop in (stops[at] for at in deliveries if not stops[at].weighed):
        extra[id_key(stop.load.feed_type)] += max(0.0, stop.outcome.tons - stop.load.tons)
    for at in deliveries:
        stop, feed = stops[at], id_key(stops[at].load.feed_type)
        if moved := min(extra[feed], stop.undelivered):
            extra[feed] -= moved
            mended[at] = stop._replace(outcome=stop.outcome._replace(loaded=round(stop.outcome.loaded - moved, 10)))
    return tuple(mended)


def _stop(
    trip: _Said, at: int, arrive: float, clock: float, stopped: float, tickets: dict[str, ScaleTicket]
) -> RecordedStop:
    load, result, amended, weighed = (
        trip.loaded.stops[at],
        trip.results.get(at),
        trip.amended.get(at),
        trip.weighed.get(at),
    )
    if amended:
        load = load.model_copy(update=amended.model_dump(include={"house", "bin", "feed_type", "medicated"}))
    wanted, ticket = amended.wanted if amended else None, tickets.get(weighed.ticket) if weighed else None
    loaded = weighed.tons if weighed else load.tons
    tons = loaded if wanted is None else min(loaded, wanted)
    source: Source = "scale" if ticket else "presumed"
    if isinstance(result, said.Delivered):
        outcome = _as_reported(result, load.tons, loaded, wanted, bool(ticket))
    elif result or arrive > stopped:
        outcome = Outcome("not_reached", 0.0, loaded, result.source if result else "desk")
    elif not tons:
        outcome = Outcome("cancelled", 0.0, loaded, "desk")
    else:
        outcome = Outcome("delivered" if arrive <= clock else "on_board", tons, loaded, source)
    stated = isinstance(result, said.Delivered) and result.at is not None
    settled = bool(result) or arrive <= clock or outcome.status == "not_reached"
    return RecordedStop(load, arrive, outcome, wanted, bool(result), settled, bool(weighed), stated, ticket)


def _as_reported(result: said.Delivered, planned: float, loaded: float, wanted: float | None, scale: bool) -> Outcome:
    """The scale's weight is what was delivered, unless the person reported less than both it and the plan."""
    due = min(loaded, wanted or math.inf)
    tons, source = due if result.tons is None else result.tons, result.source
    if scale and tons >= min(planned, loaded) - SAME_TONS:
        tons, source = loaded, "scale"
    status: StopStatus = "short" if tons < due - SAME_TONS and wanted != 0 else "delivered"
    if not tons:
        status = "cancelled" if wanted == 0 else "refused"
    return Outcome(status, tons, max(loaded, tons), source)
