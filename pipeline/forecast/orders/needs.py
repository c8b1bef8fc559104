"""What each house must get today, what it could take, and when."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from feedroute.config import Settings
from feedroute.pipeline.forecast.orders.rationing import rationed
from feedroute.pipeline.forecast.orders.supply import SMALLEST_TONS, Supply
from feedroute.pipeline.forecast.orders.trucking import Trucking

# A house may wait for the next run only if its reserve is whole this long after that run's first truck could come.
SLACK_DAYS = 4 / 24
# Starter may go so many days before the chicks come.
EARLY_DAYS = 4
# A deadline leaves the plan at least this many minutes of play, and is on a quarter of an hour.
_PLAY, QUARTER = 45, 15
# A load that must go waits for room until it can be this many tons more than its least, so that it packs into tanks.
_PLAY_TONS = 4.5
# It then has so many days to come in.
WINDOW_DAYS = 4 / 24
# It waits even into the reserve, if the bins would otherwise lack this share of the reserve by the next run.
_LACKING = 0.4
# A house may well be empty once it has less than so many standard deviations of the forecast.
_AT_RISK = 2.0


class Need(NamedTuple):
    """`by` is in minutes, and None where the house may wait. The load fits only from the minute `earliest` on.

    The least is `rationed` if it is less than the house should get, as the fleet is short.
    """

    least: float
    most: float
    by: float | None = None
    earliest: float | None = None
    rationed: bool = False


def needs(supplies: Sequence[Supply], trucking: Trucking, settings: Settings, days_to_next_run: int) -> list[Need]:
    """Return each house's need, with a deadline that the fleet should be able to keep."""
    found = [_need(own, trucking, days_to_next_run) for own in supplies]
    leasts = rationed(supplies, [need.least for need in found], trucking, days_to_next_run)
    found = [own._replace(least=least, rationed=least < own.least) for own, least in zip(found, leasts, strict=True)]
    at_risk = {at: 1440 * _at_risk(supplies[at]) for at, need in enumerate(found) if need.least}
    tons = defaultdict[str, float](float)
    for at in sorted(at_risk, key=lambda at: (at_risk[at], supplies[at].empty_at or 0)):
        tons[supplies[at].house.flock.farm] += found[at].least
    arrivals, day_ends = trucking.in_turn(tons), settings.fleet.start_minutes + 1440 - QUARTER
    times = {}
    for at in at_risk:
        arrival = arrivals[supplies[at].house.flock.farm] + trucking.late_by(1440 * supplies[at].level.time) + _PLAY
        times[at] = QUARTER * math.floor(min(found[at].by or 0, day_ends) / QUARTER), arrival
    # A deadline that the fleet cannot keep says when the feed can be there instead. The houses that will be late share
    # one, so that the plan may take them in any order, but for those that may be empty by then.
    last = max((due for wanted, due in times.values() if due > wanted), default=0)
    for at, (wanted, arrival) in times.items():
        by = wanted if arrival <= wanted else QUARTER * math.ceil(max(arrival, min(last, at_risk[at])) / QUARTER)
        # A reader could take midnight for the start of its day.
        found[at] = found[at]._replace(by=by - (by % 1440 == 0))
    return found


def _at_risk(supply: Supply) -> float:
    """Return when a house may well be empty, looking two days ahead."""
    if supply.gap:
        return supply.level.time
    when = supply.first_time(lambda time: supply.left(time) < _AT_RISK * supply.error(time), 2)
    return 2 if when is None else when


def _need(supply: Supply, trucking: Trucking, days_to_next_run: int) -> Need:
    """Where the level is in doubt, the least is for the lower and the most for the higher, and the least wins."""
    soonest = trucking.soonest(supply.house.flock.farm) / 1440
    next_run, arrival = days_to_next_run + soonest + SLACK_DAYS, max(soonest, supply.level.time)
    room, low_at, bridge = supply.room(arrival), supply.low_at, 0.0
    if supply.gap and supply.gap.load.timed and soonest < supply.gap.until:
        bridge, low_at = supply.eats(supply.gap.until + supply.reserve_days) - supply.gap.has, supply.level.time
    if low_at is None or low_at >= next_run or arrival >= supply.last_day:
        most = down(min(room - supply.level.unseen, supply.wanted))
        in_season = supply.house.placed <= EARLY_DAYS and supply.last_day >= 1
        return Need(0, most if in_season and most >= SMALLEST_TONS else 0)
    short = max(bridge, supply.short(next_run))
    may_wait = max(low_at, _at_risk(supply)) if short - room > _LACKING * supply.reserve(next_run) else low_at
    latest = min(may_wait - WINDOW_DAYS, trucking.late_in_the_day / 1440)
    earliest = _room_for(supply, min(short + _PLAY_TONS, max(short, supply.wanted)), arrival, latest)
    room = room if earliest is None else supply.room(earliest / 1440, waits=True)
    least = min(math.ceil(10 * max(short, SMALLEST_TONS)) / 10, down(min(room, max(supply.wanted, short, 0.1))))
    most = max(least, down(min(room - supply.level.unseen, supply.wanted)))
    return Need(least, most, 1440 * low_at, earliest) if most > 0 else Need(0, 0)


def _room_for(supply: Supply, tons: float, arrival: float, latest: float) -> float | None:
    """Return the minute at which so many tons fit, or else `latest`. None if waiting gains no room that is wanted."""
    if tons <= (room := supply.room(arrival)):
        return None
    fits_at = supply.first_time(lambda time: supply.room(time, waits=True) >= tons, latest)
    minute = QUARTER * math.floor(1440 * (latest if fits_at is None else fits_at) / QUARTER)
    return minute if minute > 1440 * arrival and supply.room(minute / 1440, waits=True) > room + SMALLEST_TONS else None


def down(tons: float) -> float:
    return math.floor(100 * tons + 1e-6) / 100
