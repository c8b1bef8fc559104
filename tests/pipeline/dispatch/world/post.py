"""What the scale and the drivers tell of each haul: on time, late, twice, wrong and then taken back, or not at all."""

import itertools
from dataclasses import dataclass, field

from tests.pipeline.dispatch.world.yard import DRUGS, Drop, Haul, clock

EVENING, TOMORROW = 1000, 2000


@dataclass(eq=False)
class Message:
    """A ticket with its `lines`, or a `tap`. A wrong one and its take-back have the same `slip`."""

    haul: Haul
    drop: Drop | None
    due: float
    lines: list = field(default_factory=list)
    tap: dict | None = None
    slip: int = 0
    arrived: bool = False

    @property
    def kind(self):
        return self.tap["tap"] if self.tap else "ticket"

    def __str__(self):
        if self.tap:
            page = self.tap["about"]
            words = f"{self.haul.driver} taps {self.kind} at {self.tap['at'][11:19]} on {page}"
            words += f", {self.tap['pounds']} lb" if "pounds" in self.tap else ""
        else:
            words = "ticket " + " + ".join(",".join(line.values()) for line in self.lines)
        return words + (f" (slip {self.slip})" if self.slip else "")


class Post:
    """The scale's export has the same columns all through a story."""

    def __init__(self, rng, tally):
        self.rng, self.tally, self.messages, self.numbers = rng, tally, [], itertools.count(501)
        self.names_driver, self.names_house = rng.random() < 0.5, rng.random() < 0.5

    def tell_of(self, haul, other_trips, goes_again):
        """Write the haul's messages. `other_trips` are on the driver's page, for a thumb to slip on.

        A page that is wrong about the truck or the load makes every tap wrong, so the scale is then sure to speak too.
        An order that goes again is told in full, or nobody could say which of its trips a message is about.
        """
        rng = self.rng
        share_tapped = 1 if goes_again else rng.choice([0, 0.5, 1, 1])
        share_weighed = 1 if goes_again else rng.choice([0, 0.6, 1, 1])
        if haul.truck != haul.page["truck"] and (share_tapped or share_weighed):
            share_weighed = 1
        weighed = [
            drop for drop in haul.drops if rng.random() < share_weighed or (share_tapped and not drop.is_as_on_the_page)
        ]
        if haul.broke_at and share_tapped:
            share_tapped = 1
        tickets = [message for drop in weighed for message in self._tickets(haul, drop)]
        taps = [message for message in self._taps(haul) if rng.random() < share_tapped]
        if rng.random() < 0.25:
            tickets += self._wrong_ticket(haul)
        if share_tapped and rng.random() < 0.4:
            taps += self._wrong_tap(haul, other_trips)
        self.tally["told by nobody"] += not (tickets or taps)
        after_closing = not goes_again and rng.random() < 0.12
        for messages in (tickets, taps):
            delay = rng.choice([0, 0, 0, 70, EVENING])
            for message in messages:
                message.due = TOMORROW if after_closing else min(EVENING, message.due + delay)
        self.messages += tickets + taps

    def due(self, date, time):
        return [own for own in self.messages if own.haul.date == date and not own.arrived and own.due <= time]

    def standing(self, haul):
        """Return the true messages about a haul that the desk has."""
        return [own for own in self.messages if own.haul is haul and own.arrived and not own.slip]

    def has_told_all(self, haul, drop):
        mine = [own for own in self.messages if own.haul is haul]
        return all(own.arrived for own in mine) and any(own.drop is drop for own in self.standing(haul))

    def _line(self, haul, drop, lot, tons):
        line = {
            "ticket": str(next(self.numbers)),
            "date": haul.date,
            "time": clock(haul.leaves - len(haul.drops) + drop.place),
            "truck": haul.truck,
            "order": drop.order,
            "feed": drop.feed,
            "net": f"{tons:g} t",
            "lot": lot,
            "status": "",
        }
        line |= {"driver": haul.driver} if self.names_driver else {}
        return line | ({"farm": drop.farm, "house": drop.house} if self.names_house else {})

    def _tickets(self, haul, drop):
        lines = [self._line(haul, drop, lot, tons) for lot, tons in drop.lots.items()]
        if self.rng.random() < 0.3:
            return [Message(haul, drop, haul.leaves, [line | {"ticket": lines[0]["ticket"]} for line in lines])]
        self.tally["two tickets for a stop"] += len(lines) > 1
        return [Message(haul, drop, haul.leaves, [line]) for line in lines]

    def _wrong_ticket(self, haul):
        drop, slip = self.rng.choice(haul.drops), next(self.numbers)
        wrong = [{}, {"truck": "102" if haul.truck == "101" else "101"}, {"feed": self.rng.choice(sorted(DRUGS))}]
        line = self._line(haul, drop, "WRONG", round(drop.loaded / 3, 2)) | self.rng.choice(wrong)
        self.tally["void ticket"] += 1
        return [
            Message(haul, None, haul.leaves, [line], slip=slip),
            Message(haul, None, haul.leaves + self.rng.choice([0, 0, 60]), [line | {"status": "void"}], slip=slip),
        ]

    def _tap(self, haul, tap, minutes, drop=None, *, page=None, second=30, **more):
        page = page or haul.page
        body = {
            "id": f"tap {next(self.numbers):06d}",
            "trip": page["seal"],
            "tap": tap,
            "at": f"{haul.date}T{clock(minutes)}:{second:02d}-06:00",
            "stop": drop and drop.place,
            "about": drop.order if drop else "+".join(stop["order"] for stop in page["stops"]),
        }
        return Message(haul, drop, minutes, tap=body | more)

    def _taps(self, haul):
        yield self._tap(haul, "loaded", haul.leaves)
        for drop in (drop for drop in haul.drops if drop.arrive is not None):
            if drop.unloaded == drop.loaded:
                yield self._tap(haul, "delivered", drop.arrive, drop)
            elif self.rng.random() < 0.7:
                yield self._tap(haul, "short", drop.arrive, drop, pounds=round(2000 * drop.unloaded))
            else:
                yield self._tap(haul, "short", drop.arrive, drop)
        if haul.broke_at:
            yield self._tap(haul, "problem", haul.broke_at, note="The truck broke down")
        if haul.back < EVENING:
            yield self._tap(haul, "back", haul.back)

    def _wrong_tap(self, haul, other_trips):
        """It is made just after leaving, and taken back within the minute."""
        choices = [("delivered", self.rng.choice(haul.drops), None), ("back", None, None)]
        tap, drop, page = self.rng.choice(choices + [("loaded", None, trip) for trip in other_trips])
        slip, pair = next(self.numbers), []
        for kind, second in ((tap, 40), ("withdrawn", 50)):
            pair.append(message := self._tap(haul, kind, haul.leaves, drop, page=page, second=second))
            message.slip, message.drop = slip, None
        # The pages of earlier releases do not name the tap that they take back.
        pair[1].tap |= {"of": pair[0].tap["id"]} if slip % 3 else {}
        pair[1].due += self.rng.choice([0, 0, 60])
        self.tally["tap taken back"] += 1
        return pair


def send(office, messages):
    """Tickets that follow one another come in one file."""
    for is_tap, run in itertools.groupby(messages, key=lambda message: bool(message.tap)):
        if is_tap:
            for message in run:
                office.tap(message.haul.driver, {key: own for key, own in message.tap.items() if key != "about"})
        else:
            office.weigh([line for message in dict.fromkeys(run) for line in message.lines])


def in_disorder(rng, messages):
    mixed = [*messages, *(message for message in messages if rng.random() < 0.1)]
    rng.shuffle(mixed)
    return mixed


def without_slips(messages):
    """Leave out each wrong message whose take-back is here too."""
    return [own for own in messages if not own.slip or sum(other.slip == own.slip for other in messages) == 1]
