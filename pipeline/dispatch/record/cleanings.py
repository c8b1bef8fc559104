"""What each trip followed on its truck, and any wash or flush that is found to have been due before it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from feedroute.pipeline.dispatch.record.handover import LastDriven
from feedroute.pipeline.dispatch.record.ledger import Ledger
from feedroute.pipeline.dispatch.record.sheets import FeedUsed, MillFacts
from feedroute.pipeline.dispatch.record.trips import RecordedTrip
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.rules.cleaning import wash_is_due

# A truck that is never washed is not followed further back than so many farms.
_FARMS_REMEMBERED = 12


class Followed(NamedTuple):
    """The truck as it was `before` and `after` a trip, and the cleaning that its sheet should have called for too."""

    before: LastDriven
    after: LastDriven
    missed: tuple[str, ...]


def followed(ledger: Ledger, earlier: Mapping[str, LastDriven]) -> dict[int, Followed]:
    """Return that of each trip, by its key. `earlier` has each truck as other days left it, by its `id_key`."""
    mill, trucks, found = ledger.plan.mill, dict(earlier), dict[int, Followed]()
    for trip in ledger.trips:
        before, called = trucks.get(id_key(trip.truck), LastDriven()), trip.called_at
        due = ["wash"] * _needed_a_wash(before, trip, mill) + ["flush"] * bool(not_to_follow(before.feeds, trip, mill))
        unwashed = LastDriven() if "wash" in trip.sheet.cleaning or mill.wash_minutes is None else before
        after = trucks[id_key(trip.truck)] = LastDriven(
            feeds=trip.feeds,
            farms=tuple(dict.fromkeys(stop.farm for stop in called)),
            level=max((stop.level for stop in called), default=None),
            quarantined=unwashed.quarantined or any(stop.quarantined for stop in called),
            unwashed=tuple(dict.fromkeys((*unwashed.unwashed, *unwashed.farms)))[-_FARMS_REMEMBERED:],
        )
        found[trip.key] = Followed(before, after, tuple(own for own in due if own not in trip.sheet.cleaning))
    return found


def quarantined_farms(truck: LastDriven, mill: MillFacts) -> list[str]:
    """Return the farms that are in quarantine now, of those at which the truck has called since its last wash."""
    farms = dict.fromkeys((*truck.unwashed, *truck.farms))
    return [farm for farm in farms if mill.is_quarantined(mill.levels.get(farm, 0.0))]


def owes_a_wash(truck: LastDriven, mill: MillFacts) -> bool:
    return mill.wash_minutes is not None and (truck.quarantined or bool(quarantined_farms(truck, mill)))


def not_to_follow(feeds: tuple[FeedUsed, ...], trip: RecordedTrip, mill: MillFacts) -> list[tuple[str, str]]:
    """Return each feed of a trip that calls for a flush after one of these `feeds`, with that one."""
    known = (feed for own in trip.feeds if (feed := mill.feeds.get(id_key(own.name))))
    return [(feed.name, before.name) for feed in known for before in feeds if id_key(before.name) in feed.not_after]


def _needed_a_wash(before: LastDriven, trip: RecordedTrip, mill: MillFacts) -> bool:
    """A farm counts at its level then or now, whichever is higher: disease is found after the truck has called."""
    if mill.wash_minutes is None:
        return False
    then, first = -math.inf if before.level is None else before.level, trip.stops[0].load
    level = max([then, *(mill.levels.get(farm, 0.0) for farm in before.farms)])
    return wash_is_due(level, owes_a_wash(before, mill), max(first.level, mill.levels.get(first.farm, 0.0)))
