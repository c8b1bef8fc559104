"""Which trucks plan a day, and with which tanks and limits."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from feedroute.config import Settings
from feedroute.config.shifts import parse_shifts
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.farm import Farm
from feedroute.pipeline.model.truck import Body, Truck
from feedroute.pipeline.planning.canonical_order import by_name
from feedroute.pipeline.rules.capacity import of_a_welcome_type

_ANY_DAY = DayClock()


def build_of(truck: Truck) -> tuple[float, int]:
    """Capacity and number of tanks: what makes two trucks the same to screening."""
    return round(truck.body.capacity, 6), len(truck.body.tanks)


def describe(build: tuple[float, int]) -> str:
    return say.that("{} in {}", say.tons(build[0]), count(build[1], "tank"))


def standard_truck(trucks: Sequence[Truck], settings: Settings, strict: bool = False) -> Truck:
    """The first truck of the commonest build, among those that the settings name. If `strict`, a tie is an error."""
    named = settings.screen
    matching = [
        truck
        for truck in trucks
        if named.tanks in (None, len(truck.body.tanks))
        and (named.capacity_tons is None or abs(named.capacity_tons - truck.body.capacity) < 0.005)
    ]
    if not matching:
        builds = say.joined(", ", dict.fromkeys(describe(build_of(truck)) for truck in trucks))
        raise InputError(
            say.that(
                "No truck matches {} and {}. Form 2 has: {}.",
                say.setting("screen.capacity_tons"),
                say.setting("screen.tanks"),
                builds,
            )
        )
    (build, most), *others = Counter(map(build_of, matching)).most_common()
    if strict and others and others[0][1] == most:
        raise InputError(
            say.that(
                "There is no one standard truck: {} ties with {}. Set {} and {}, or {} = false.",
                describe(build),
                describe(others[0][0]),
                say.setting("screen.capacity_tons"),
                say.setting("screen.tanks"),
                say.setting("screen.drop_nonstandard_trucks"),
            )
        )
    return next(truck for truck in matching if build_of(truck) == build)


def real_fleet(trucks: Sequence[Truck], day: Day) -> list[Truck]:
    """The trucks that drove a recorded day, or all of them for an order list."""
    drove = {trip.truck for trip in day.driven}
    return [truck for truck in trucks if truck.id in drove or not drove]


def planned_fleet(trucks: Sequence[Truck], day: Day, settings: Settings) -> list[Truck]:
    """The day's real trucks, or the equal-tank ones that a what-if puts in their place."""
    real, what_if = real_fleet(trucks, day), settings.fleet
    if what_if.trucks is None and what_if.capacity_tons is None and what_if.tanks is None:
        return real
    trucks, real = (sorted(fleet, key=lambda truck: by_name(truck.id)) for fleet in (trucks, real))
    model = standard_truck(trucks, settings) if trucks else Truck("", Body(0))
    body = Body.equal(
        what_if.capacity_tons or model.body.capacity, what_if.tanks or len(model.body.tanks), model.body.tare
    )
    return copies(replace(model, body=body, max_miles=math.inf, shifts=()), what_if.trucks or len(real), real)


def copies(model: Truck, number: int, real: Sequence[Truck] = ()) -> list[Truck]:
    """`number` trucks like `model`. For as long as the `real` ones last, each keeps its name, limit and shifts."""
    names = {truck.id for truck in real}
    made_up = (
        replace(model, id=f"T{at}", drivers=()) for at in range(1, number + len(real) + 1) if f"T{at}" not in names
    )
    return [*(replace(truck, body=model.body, type=model.type) for truck in real), *made_up][:number]


def equipped(truck: Truck, settings: Settings, clock: DayClock = _ANY_DAY) -> Truck:
    """The truck with the settings' tanks and daily limits. Its own limit on miles and its own shifts win."""
    body, fleet = truck.body, settings.fleet
    shifts = truck.shifts or parse_shifts(fleet.shifts)
    if settings.unitize.equal_tanks:
        body = Body.equal(body.capacity, len(body.tanks), body.tare)
    return replace(
        truck,
        body=replace(body, overfill=settings.unitize.overfill_percent / 100),
        max_miles=fleet.max_daily_miles if truck.max_miles == math.inf else truck.max_miles,
        shifts=tuple((clock.elapsed(begins), clock.elapsed(ends)) for begins, ends in shifts),
        max_minutes=60 * (fleet.max_daily_hours or math.inf),
    )


def with_tares_needed(trucks: Sequence[Truck], farms: Iterable[Farm]) -> tuple[Truck, ...]:
    """Refuse a truck without a tare that may go to a farm with a posted weight.

    Where no farm has one, the tares are dropped, as trucks that differ in nothing else then count as one kind.
    """
    posted = [farm for farm in farms if farm.max_gross_tons is not None]
    for farm in posted:
        if unknown := [own.id for own in trucks if own.body.tare is None and of_a_welcome_type(farm, own)]:
            raise InputError(
                say.that(
                    "Farm {} has a weight limit of {}, and the list of trucks has no tare for {}. Add each one's "
                    "empty weight there.",
                    farm.id,
                    say.tons(farm.max_gross_tons or 0),
                    listed([f"truck {name}" for name in unknown]),
                )
            )
    return tuple(
        own if posted or own.body.tare is None else replace(own, body=replace(own.body, tare=None)) for own in trucks
    )
