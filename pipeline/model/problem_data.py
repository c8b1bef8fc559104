"""The facts of one day's problem, before any rule is applied to them."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.farm import Farm, id_key
from feedroute.pipeline.model.feed import Feed
from feedroute.pipeline.model.order import Cut, Order
from feedroute.pipeline.model.production import Production
from feedroute.pipeline.model.truck import Truck

MILL = -1
MAX_ORDERS = 5000
Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Stops = tuple[int, ...]


class Load(NamedTuple):
    """What one stop unloads or picks up: some tons of the order with this index."""

    order: int
    tons: float
    cut: Cut = ""


@dataclass(frozen=True, eq=False)
class ProblemData:
    """A trip is a tuple of indices into `orders`, in the order driven.

    `legs[i, j]` is the miles from order i to order j, with any miles per stop included. The mill is the last row
    and column, so `MILL` indexes it. `leg_minutes` is the same table for the driving time. Without it, all legs are
    driven at `mph`.
    """

    orders: tuple[Order, ...]
    trucks: tuple[Truck, ...]
    farms: Mapping[str, Farm]
    legs: Floats
    date: datetime.date | None = None
    mph: float = 22.0
    start: float = 0.0
    load_minutes: float = 0.0
    unload_minutes: float = 0.0
    split_orders: bool = False
    # Benchmark files: each trip gets its own copy of trucks[0], and stops may use up its limit at no cost.
    open_fleet: bool = False
    stop_allowance: float = 0.0
    single_tour: bool = False
    # Set where the legs are known to be straight lines, so that no detour can be a short cut.
    straight: bool = False
    unload_minutes_per_ton: float = 0.0
    loading_bays: int | None = None
    wash_minutes: float | None = None
    flush_minutes: float = 0.0
    quarantine_level: float = math.inf
    feeds: Mapping[str, Feed] = field(default_factory=dict)
    # When the trips before those being planned began loading.
    bays_held: tuple[float, ...] = ()
    top_up_credit: float = 1.0
    timezone: str | None = None
    leg_minutes: Floats | None = None
    rated_density: float = 40.0
    # None where feed is always there. Solvers never see it: their trips are scheduled under it afterwards.
    production: Production | None = None
    # The feeds that may not be loaded before a minute, by their `id_key`. Their orders are not `ready` until then.
    unavailable: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.legs.flags.writeable = False

    @property
    def clock(self) -> DayClock:
        return DayClock(self.date, self.timezone)

    def miles(self, trip: Sequence[int]) -> float:
        """The miles of a trip from the mill and back."""
        rows, here, total = self.rows, MILL, 0.0
        for stop in trip:
            total += rows[here][stop]
            here = stop
        return total + rows[here][MILL]

    def driving_minutes(self, here: int, there: int) -> float:
        if self.leg_minutes is None:
            return self.rows[here][there] * 60 / self.mph
        return float(self.leg_minutes[here, there])

    def all_driving_minutes(self) -> Floats:
        """Return a new table of `driving_minutes`. It is not kept, as that of a large day takes 200 MB."""
        return self.legs * 60 / self.mph if self.leg_minutes is None else self.leg_minutes.copy()

    @cached_property
    def minutes_per_mile(self) -> tuple[float, float]:
        """The least and the most that a mile of any leg takes."""
        if self.leg_minutes is None:
            return 60 / self.mph, 60 / self.mph
        with np.errstate(divide="ignore", invalid="ignore"):
            paces = self.leg_minutes / self.legs
        return float(np.nanmin(paces, initial=math.inf)), float(np.nanmax(paces, initial=0))

    @cached_property
    def whole_loads(self) -> tuple[Load, ...]:
        """Each order as one load."""
        return tuple(Load(at, order.tons, order.cut) for at, order in enumerate(self.orders))

    def whole(self, trip: Sequence[int]) -> tuple[Load, ...]:
        """Return the loads of a trip that carries all of each of its orders."""
        loads = self.whole_loads
        return tuple([loads[order] for order in trip])

    @cached_property
    def flexible(self) -> bool:
        return any(order.most > order.tons for order in self.orders)

    @cached_property
    def waits_for(self) -> dict[int, Stops]:
        """For each order that comes `after` one of the day's, the loads of that one."""
        wanted = {at: id_key(order.after) for at, order in enumerate(self.orders) if order.after}
        loads: dict[str, Stops] = {}
        for at, order in enumerate(self.orders if wanted else ()):
            loads[id_key(order.id)] = (*loads.get(id_key(order.id), ()), at)
        return {at: loads[key] for at, key in wanted.items() if key in loads}

    @cached_property
    def parts_of(self) -> list[set[int]]:
        """For each order, those with its id, itself included. There are several where the orders stand for loads."""
        parts: dict[str, set[int]] = {}
        for at, order in enumerate(self.orders):
            parts.setdefault(order.id, set()).add(at)
        return [parts[order.id] for order in self.orders]

    @cached_property
    def followers(self) -> dict[int, list[int]]:
        """`waits_for` the other way round: for an order, those that come after it."""
        followers: dict[int, list[int]] = {}
        for order, earlier in self.waits_for.items():
            for before in earlier:
                followers.setdefault(before, []).append(order)
        return followers

    @cached_property
    def interlocked(self) -> bool:
        """Whether one truck may have to wait for another."""
        return self.waits_at_the_mill or bool(self.waits_for)

    @cached_property
    def waits_at_the_mill(self) -> bool:
        """Whether a truck may have to wait for a bay, or for feed."""
        return self.has_queue or self.production is not None

    @cached_property
    def has_pickups(self) -> bool:
        return any(order.kind == "pickup" for order in self.orders)

    @cached_property
    def has_levels(self) -> bool:
        return len({farm.biosecurity for farm in self.farm_of}) > 1

    @cached_property
    def has_truck_types(self) -> bool:
        return any(farm.truck_types for farm in self.farm_of)

    @cached_property
    def feed_of(self) -> tuple[str, ...]:
        return tuple(id_key(order.feed_type) for order in self.orders)

    def feed_name(self, key: str) -> str:
        """Spell a feed as the feed list does, or else as its orders do."""
        if key in self.feeds:
            return self.feeds[key].name
        return self.orders[self.feed_of.index(key)].feed_type if key in self.feed_of else key

    @cached_property
    def bulk_of(self) -> tuple[float, ...]:
        """For each order, the tank room that a ton of it takes. It is 1 for feed of the rated density."""
        bulks = {key: feed.bulk(self.rated_density) for key, feed in self.feeds.items() if feed.density}
        return tuple([bulks.get(feed, 1.0) for feed in self.feed_of]) if bulks else (1.0,) * len(self.orders)

    @cached_property
    def has_bulk(self) -> bool:
        return any(bulk != 1 for bulk in self.bulk_of)

    @cached_property
    def least_bulk(self) -> float:
        return min(self.bulk_of, default=1.0)

    @cached_property
    def largest_load(self) -> float:
        """No trip delivers more tons."""
        return max((truck.body.full_load_of(self.least_bulk) for truck in self.kinds), default=0.0)

    @cached_property
    def has_posted_weights(self) -> bool:
        return any(farm.max_gross_tons is not None for farm in self.farm_of)

    @cached_property
    def not_after(self) -> tuple[frozenset[str], ...]:
        """For each order, those of the day's feeds that must not come before it."""
        present = frozenset(self.feed_of).union(*(truck.last.feeds for truck in self.trucks if truck.last))
        barred = {feed: present.intersection(self.feeds[feed].not_after) for feed in present & set(self.feeds)}
        return tuple(barred.get(feed, frozenset()) for feed in self.feed_of)

    @cached_property
    def has_feed_order(self) -> bool:
        return any(self.not_after)

    @cached_property
    def has_quarantine(self) -> bool:
        return any(farm.biosecurity >= self.quarantine_level for farm in self.farm_of)

    @cached_property
    def has_windows(self) -> bool:
        """Whether an order has a time, or a truck a limit on its hours."""
        return any(order.timed for order in self.orders) or any(t.max_minutes < math.inf for t in self.trucks)

    @cached_property
    def has_queue(self) -> bool:
        return bool(self.load_minutes) and (self.loading_bays or math.inf) < len(self.trucks)

    @cached_property
    def chained(self) -> bool:
        """Whether a trip's time depends on more than when its truck is back: on shifts, cleaning or the mill."""
        washes = bool(self.wash_minutes) and (self.has_levels or self.has_quarantine)
        flushes = bool(self.flush_minutes) and self.has_feed_order
        own = any(truck.shifts or truck.single_trip or truck.last for truck in self.trucks)
        return washes or flushes or self.waits_at_the_mill or own

    @cached_property
    def timed(self) -> bool:
        return self.has_windows or self.chained

    @cached_property
    def ordered(self) -> bool:
        """Whether a rule cares in which order a trip makes its stops."""
        turns = self.has_pickups or self.has_levels or self.has_feed_order or self.has_quarantine
        return self.timed or turns or self.has_posted_weights or bool(self.waits_for)

    @cached_property
    def kinds(self) -> tuple[Truck, ...]:
        """One truck for each type, body and set of shifts in the fleet, with the widest limits among its kind."""
        kinds: dict[object, Truck] = {}
        for truck in self.trucks:
            known = kinds.get((truck.type, truck.body, truck.shifts), truck)
            kinds[truck.type, truck.body, truck.shifts] = replace(
                known,
                max_miles=max(known.max_miles, truck.max_miles),
                max_minutes=max(known.max_minutes, truck.max_minutes),
            )
        return tuple(kinds.values())

    @cached_property
    def models(self) -> tuple[Truck, ...]:
        """The first of each set of trucks that differ in nothing but their names."""
        models: dict[Truck, Truck] = {}
        for truck in self.trucks:
            models.setdefault(replace(truck, id="", drivers=()), truck)
        return tuple(models.values())

    @cached_property
    def kind_of(self) -> tuple[int, ...]:
        """For each truck, its index in `kinds`."""
        index = {(truck.type, truck.body, truck.shifts): at for at, truck in enumerate(self.kinds)}
        return tuple(index[truck.type, truck.body, truck.shifts] for truck in self.trucks)

    @cached_property
    def farm_of(self) -> tuple[Farm, ...]:
        return tuple(self.farms[order.farm] for order in self.orders)

    @cached_property
    def rows(self) -> list[Sequence[float]]:
        """`legs` for plain Python loops: `rows[i][j]` is several times quicker than `legs[i, j]`."""
        return [row.data for row in np.ascontiguousarray(self.legs)]

    @cached_property
    def symmetric(self) -> bool:
        return bool(np.array_equal(self.legs, self.legs.T))

    @cached_property
    def neighbours(self) -> list[list[int]]:
        """For each order, up to 40 others, nearest first."""
        size = len(self.orders)
        nearest = []
        for order in range(size):
            away = self.legs[order, :size] + self.legs[:size, order]
            close = np.argpartition(away, 40)[:41] if size > 41 else np.arange(size)
            nearest.append([at for at in close[np.lexsort((close, away[close]))].tolist() if at != order])
        return nearest
