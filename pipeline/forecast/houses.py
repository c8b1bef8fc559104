"""One house as a finished forecast shows it."""

import math
from collections.abc import Sequence

from feedroute.pipeline.forecast.orders.by_bin import bin_states
from feedroute.pipeline.forecast.orders.supply import Supply
from feedroute.pipeline.forecast.outcome import WEEK_DAYS, House, Point
from feedroute.pipeline.model.order import Order

# The days that a house's chart looks back, and the most readings that it draws or lists.
_DAYS_BACK, _DRAWN, _LISTED = 15, 45, 24


def house_of(supply: Supply, orders: Sequence[Order], doubts: Sequence[str]) -> House:
    level, house = supply.level, supply.house
    end = max(level.time, min(house.catch if supply.empty_at is None else supply.empty_at, WEEK_DAYS))
    owed = supply.tons_coming - (supply.gap.has - supply.tons) if supply.gap else 0
    spikes = {doubt.reading for doubt in level.doubts if doubt.kind == "spike"}
    counted = [own for own in level.evidence.sightings if own.most is None and own.reading not in spikes]
    readings = [(own.time, own.tons) for own in counted if own.time > -_DAYS_BACK] or [
        (own.time, own.tons) for own in counted[-1:]
    ]
    # A sensor's readings would crowd a person's out of the list.
    by_people = [own for own in house.readings if own.reader.is_person][-_LISTED // 2 :]
    latest = sorted({*house.readings[-_LISTED:], *by_people}, key=lambda own: (own.minute, own.bin))
    kept = {own for series in level.evidence.series for own in series.readings[-_LISTED:]} - spikes
    return House(
        house.flock,
        age=-house.placed,
        now=level.time,
        on_hand=supply.tons,
        appetite=level.estimate.appetite,
        empty_at=supply.empty_at,
        readings=readings[:: -1 - len(readings) // _DRAWN][::-1],
        deliveries=[(own.stated, own.load.tons) for own in house.arrivals if own.load.tons],
        path=_corners(level.tracker.path),
        ahead=[(t, max(0.0, supply.left(t) - owed)) for t in (level.time, *range(1, math.ceil(end)), end)],
        coming=supply.tons_coming,
        doubts=doubts,
        orders=orders,
        set_aside=[own for own in latest if own not in kept],
        latest_readings=latest,
        bins=bin_states(supply),
    )


def _corners(path: Sequence[Point]) -> list[Point]:
    """Return the points that a small chart needs: two a day, and both ends of each jump."""
    kept: list[Point] = []
    for before, point, after in zip([*path[:1], *path], path, [*path[1:], *path[-1:]], strict=False):
        at_a_jump = point[0] in (before[0], after[0])
        if after[0] > -_DAYS_BACK and (at_a_jump or not kept or point[0] - kept[-1][0] >= 0.5):
            kept.append(point)
    return kept
