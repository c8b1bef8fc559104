"""Which witnesses stand: those that nobody has taken back, voided or overruled."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.witnesses import Loaded, OfTrip, Report, SeenTrip, Tap, Ticket, TicketSettled
from feedroute.pipeline.files.records.ticket_rules import in_turn, sift
from feedroute.pipeline.model.farm import id_key


class Standing(NamedTuple):
    """`words` has each `Loaded` report with the words on its trip. `rivals` are tickets that another file gave first.

    `answered` says of each tap or alert that the dispatcher has dealt with whether it was to count.
    """

    tickets: list[Ticket]
    rivals: list[Ticket]
    written_anew: list[Ticket]
    settled: dict[str, TicketSettled]
    overruled: list[Ticket]
    taps: list[Tap]
    overruled_taps: list[Tap]
    words: list[tuple[Loaded, list[OfTrip]]]
    answered: dict[str, bool]


def standing(reports: Sequence[Report]) -> Standing:
    gone, aside, settled, answered = set[str](), set[str](), dict[str, TicketSettled](), dict[str, bool]()
    tickets, taps, words = list[Ticket](), dict[str, Tap](), dict[str, tuple[Loaded, list[OfTrip]]]()
    for report in reports:
        if isinstance(report, Ticket):
            tickets.append(report)
        elif isinstance(report, Tap):
            taps[report.id] = report
        elif isinstance(report, Loaded):
            words[report.id] = report, []
        elif isinstance(report, OfTrip) and report.trip in words:
            words[report.trip][1].append(report)
        elif isinstance(report, said.Overruled):
            gone.update(report.of)
        elif isinstance(report, said.SetAside):
            aside.add(report.ticket)
        elif isinstance(report, TicketSettled):
            settled[report.ticket] = report
            gone.discard(report.ticket)
        elif isinstance(report, said.Answered):
            answered[report.of] = report.counted
    sifted = sift(ticket for ticket in tickets if ticket.id not in aside)
    doubted = (*sifted.rivals, *sifted.written_anew)
    chosen = sorted([*sifted.standing, *(own for own in doubted if own.id in settled)], key=_in_turn)
    return Standing(
        tickets=[ticket for ticket in chosen if ticket.id not in gone],
        rivals=[ticket for ticket in sifted.rivals if ticket.id not in settled],
        written_anew=[ticket for ticket in sifted.written_anew if ticket.id not in settled],
        settled=settled,
        overruled=[ticket for ticket in chosen if ticket.id in gone],
        taps=sorted(_beside_their_taps([tap for tap in taps.values() if tap.id not in gone]), key=_as_tapped),
        overruled_taps=[tap for tap in taps.values() if tap.id in gone],
        words=[
            (loaded, [word for word in own if word.id not in gone])
            for loaded, own in words.values()
            if loaded.id not in gone
        ],
        answered=answered,
    )


def _in_turn(report: Ticket) -> tuple[object, ...]:
    return in_turn(report.ticket)


def _beside_their_taps(taps: Sequence[Tap]) -> Iterator[Tap]:
    """Give each take-back the time and the page of the tap that it names, as a phone's clock may be set or be off."""
    by_name = {(id_key(tap.driver), tap.sent_as): tap for tap in taps if tap.sent_as}
    for tap in taps:
        if not tap.takes_back:
            yield tap
        elif named := by_name.get((id_key(tap.driver), tap.takes_back)):
            yield tap.model_copy(update={"tapped": named.tapped, "seen": named.seen, "stop": named.stop})


_TAPS_IN_TURN = ("loaded", "problem", "short", "delivered", "back", "withdrawn")


def _as_tapped(tap: Tap) -> tuple[object, ...]:
    """Sort by the phone's clock, which says what came first however the taps came in."""
    return tap.tapped, _TAPS_IN_TURN.index(tap.tap), tap.seen.number, tap.stop or 0, tap.id


def phone_trips(taps: Sequence[Tap], planned_keys: Collection[int]) -> list[list[Tap]]:
    """Return the taps on each trip that a driver's page showed, less those taken back and the taps that did so."""
    trips, by_key, by_orders = list[list[Tap]](), defaultdict[int, list[list[Tap]]](list), dict[object, list[Tap]]()
    trip_of: dict[str, list[Tap]] = {}
    for tap in taps:
        seen, content = tap.seen, _content(tap.seen)
        trip = trip_of.get(seen.follows) or next((own for own in by_key[seen.key] if _goes_on(own[-1], tap)), None)
        # A re-plan gives a trip a new key, even if it leaves the trip as it was.
        if trip is None and (alike := by_orders.get(content)):
            both_planned = seen.key in planned_keys and alike[-1].seen.key in planned_keys
            trip = None if both_planned or _subject(tap) in map(_subject, _not_taken_back(alike)) else alike
        if trip is None:
            trips.append(trip := [])
        trip.append(tap)
        trip_of[tap.id] = by_orders[content] = trip
        by_key[seen.key] += [trip] * all(own is not trip for own in by_key[seen.key])
    return [kept for trip in trips if (kept := _not_taken_back(trip))]


def _content(seen: SeenTrip) -> object:
    """Return what tells a trip from the truck's others. A large order may have several trips that are alike."""
    return id_key(seen.truck), seen.orders, seen.before.count(seen.orders)


def _goes_on(earlier: Tap, tap: Tap) -> bool:
    """Whether two taps on one key are on one trip. A trip that was moved keeps its key, and two trucks may drive it."""
    same_hands = earlier.seen.truck == tap.seen.truck or id_key(earlier.driver) == id_key(tap.driver)
    return same_hands and not set(earlier.seen.orders).isdisjoint(tap.seen.orders)


def place_of(tap: Tap) -> tuple[str, int] | None:
    """Return the order of the stop that was tapped, and how many of the page's stops before it have that order."""
    if tap.stop is None:
        return None
    order = tap.seen.stops[tap.stop].order
    return order, sum(stop.order == order for stop in tap.seen.stops[: tap.stop])


def _subject(tap: Tap) -> object:
    return place_of(tap), tap.tap in ("delivered", "short") or tap.tap, tap.tap == "problem" and tap.id


def _not_taken_back(taps: Sequence[Tap]) -> list[Tap]:
    """A driver takes back a tap of their own, with any earlier one that said the same.

    Where it is not named, it is their last on that stop, or on the trip.
    """
    kept = list[Tap]()
    for tap in taps:
        if tap.tap != "withdrawn":
            kept.append(tap)
            continue
        own = [it for it in kept if place_of(it) == place_of(tap) and id_key(it.driver) == id_key(tap.driver)]
        named = (it for it in reversed(own) if tap.takes_back in ("", it.sent_as))
        if last := max(named, key=lambda it: it.tap != "problem", default=None):
            repeats = [it for it in own if (it.tap, it.tons) == (last.tap, last.tons) and it.tapped < last.tapped]
            kept = [it for it in kept if it is not last and it not in repeats]
    return kept
