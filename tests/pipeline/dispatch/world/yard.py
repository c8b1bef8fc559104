"""What really happens: trucks load, drive and unload by the page that their drivers last saw, and sometimes do not."""

import math
from dataclasses import dataclass, field

DAYS = ("2026-11-20", "2026-11-21")
FARMS = {"North": (0, 12), "Far": (0, 20), "East": (15, 0), "West": (-11, 0)}
DRUGS = {"starter": "monensin", "grower": "", "last": ""}
CAPACITY, LOAD_MINUTES, UNLOAD_MINUTES = 20, 10, 5
MORNING = 360


def clock(minutes):
    return f"{int(minutes) // 60:02d}:{int(minutes) % 60:02d}"


@dataclass(eq=False)
class Drop:
    """One order on a haul. `place` is its place on the page, and `arrive` is None if the truck never got there."""

    order: str
    farm: str
    house: str
    place: int
    page_feed: str
    page_tons: float
    feed: str
    lots: dict
    unloaded: float = 0
    arrive: int | None = None

    @property
    def loaded(self):
        return round(sum(self.lots.values()), 3)

    @property
    def is_as_on_the_page(self):
        return (self.feed, self.loaded) == (self.page_feed, self.page_tons)

    def __str__(self):
        end = "never reached" if self.arrive is None else f"{self.unloaded:g} t unloaded at {clock(self.arrive)}"
        return f"{self.order} for {self.farm} {self.house}, {self.feed} {self.lots}, {end}"


@dataclass(eq=False)
class Haul:
    """One trip as it was driven, with its `drops` in that order. `page` is the trip as the driver saw it."""

    date: str
    truck: str
    driver: str
    page: dict
    leaves: int
    drops: list
    back: float = math.inf
    broke_at: int | None = None

    def __str__(self):
        shown = ", ".join(f"{stop['order']} {stop['feed']} {stop['pounds'] / 2000:g} t" for stop in self.page["stops"])
        ends = [f"breaks down at {clock(self.broke_at)}"] if self.broke_at else []
        ends += [f"back at {clock(self.back)}"] if self.back < math.inf else []
        head = f"{self.driver} leaves at {clock(self.leaves)} on {self.truck} (page: {self.page['truck']}, {shown})"
        return "\n        ".join([head, *map(str, self.drops), *ends])


@dataclass
class Seat:
    """Whoever drives a truck's trips. `may_go_again` has the orders that the desk knew all about at the last look."""

    driver: str = ""
    page: list = field(default_factory=list)
    may_go_again: frozenset = frozenset()
    free_at: float = MORNING


class Yard:
    def __init__(self, rng, tally):
        self.rng, self.tally, self.hauls, self.lots = rng, tally, [], 0

    def begin(self, date):
        self.date, self.seats = date, {"101": Seat(), "102": Seat()}
        self.free_at = dict.fromkeys(self.seats, MORNING)

    def drops(self, date, order=None):
        hauls = (haul for haul in self.hauls if haul.date == date)
        return [(haul, drop) for haul in hauls for drop in haul.drops if order in (None, drop.order)]

    def departures(self, now, until):
        """Yield each haul that begins to load in this time."""
        for usual, seat in self.seats.items():
            while trips := [trip for trip in seat.page if self._can_load(seat, trip)]:
                trip = self.rng.choice(trips) if self.rng.random() < 0.5 else trips[0]
                truck = self.rng.choice(sorted(self.free_at)) if self.rng.random() < 0.35 else usual
                begins = max(now, seat.free_at, self.free_at[truck]) + self.rng.choice([0, 0, 3, 12])
                if begins >= until:
                    break
                self.tally["another order of trips"] += trip is not trips[0]
                self.tally["another truck"] += truck != trip["truck"]
                seat.page.remove(trip)
                seat.may_go_again -= {stop["order"] for stop in trip["stops"]}
                self.hauls.append(haul := self._drive(truck, seat.driver, trip, begins + LOAD_MINUTES))
                seat.free_at = self.free_at[truck] = haul.back
                yield haul

    def _can_load(self, seat, trip):
        """The mill crosses off what it has loaded, and loads an order again only for a trip that was planned since."""
        orders = [stop["order"] for stop in trip["stops"]]
        if trip["confirmed"] or len(set(orders)) < len(orders) or any(stop["instruction"] for stop in trip["stops"]):
            return False
        if sum(stop["pounds"] for stop in trip["stops"]) > 2000 * CAPACITY:
            return False
        gone = {order for order in orders if self.drops(self.date, order)}
        return not gone or (gone <= seat.may_go_again and not trip["loaded"])

    def _drive(self, truck, driver, trip, leaves):
        drops = [self._load(place, stop) for place, stop in enumerate(trip["stops"])]
        haul, breaks_before = Haul(self.date, truck, driver, trip, leaves, drops), None
        if (luck := self.rng.random()) < 0.12:
            breaks_before = self.rng.choice(drops)
        elif luck < 0.4 and len(drops) > 1:
            drops.reverse()
            self.tally["another order of stops"] += 1
        time, here = leaves, (0, 0)
        for drop in drops:
            if drop is breaks_before and FARMS[drop.farm] != here:
                haul.broke_at, haul.back = time + 1, self.rng.choice([time + 70, math.inf])
                self.tally["breakdown"] += 1
                return haul
            drop.arrive = time + self._minutes(here, FARMS[drop.farm])
            part = round(min(drop.loaded, drop.page_tons) / 2, 1)
            drop.unloaded = self.rng.choices([drop.loaded, part, 0], [7, 2, 1])[0]
            self.tally["short or refused"] += drop.unloaded < drop.loaded
            time, here = drop.arrive + UNLOAD_MINUTES, FARMS[drop.farm]
        haul.back = time + self._minutes(here, (0, 0))
        return haul

    def _minutes(self, here, there):
        return math.ceil(math.dist(here, there)) + self.rng.choice([0, 0, 2, 6])

    def _load(self, place, stop):
        tons, feed = stop["pounds"] / 2000, stop["feed"]
        if self.rng.random() < 0.12:
            feed = self.rng.choice([other for other in DRUGS if other != feed])
            self.tally["another feed"] += 1
        weight = tons if self.rng.random() < 0.6 else round(tons * self.rng.choice([0.8, 0.98, 1.02]), 2)
        parts = [weight] if self.rng.random() < 0.8 else [first := round(0.4 * weight, 2), round(weight - first, 3)]
        self.tally["two lots"] += len(parts) > 1
        lots = {f"L{self.lots + number}": part for number, part in enumerate(parts, 1)}
        self.lots += len(parts)
        return Drop(stop["order"], stop["farm"], stop["house"], place, stop["feed"], tons, feed, lots)
