"""Where the fleet cannot bring every house all that it should get, each gets less, so that none gets nothing."""

import math
from collections import defaultdict
from collections.abc import Sequence

from feedroute.pipeline.forecast.orders.supply import SMALLEST_TONS, Supply
from feedroute.pipeline.forecast.orders.trucking import Trucking

# The shares of the time until the next run for which the houses are fed, without any reserve. They are tried in turn.
_SHARES = (1.0, 0.7, 0.45, 0.25)


def rationed(supplies: Sequence[Supply], leasts: Sequence[float], trucking: Trucking, days: int) -> Sequence[float]:
    """Return the largest leasts with which a quick plan leaves the fewest houses out. `days` are until the next run."""
    farms, tons = [own.house.flock.farm for own in supplies], defaultdict[str, float](float)
    for farm, least in zip(farms, leasts, strict=True):
        tons[farm] += least
    if not trucking.may_be_short({farm: own for farm, own in tons.items() if own}):
        return leasts

    def left_out(trial: Sequence[float]) -> int:
        return trucking.left_out([(farm, own) for farm, own in zip(farms, trial, strict=True) if own])

    best, fewest = leasts, left_out(leasts)
    for share in _SHARES:
        if not fewest:
            break
        trial = [min(least, _bare(own, trucking, share * days)) for own, least in zip(supplies, leasts, strict=True)]
        if (number := left_out(trial)) < fewest:
            best, fewest = trial, number
    # A house that would run empty is never told that it may wait. If it gets nothing, the plan names it as left out.
    floors = (
        min(least, _bare(own, trucking, days), SMALLEST_TONS) for own, least in zip(supplies, leasts, strict=True)
    )
    return list(map(max, best, floors))


def _bare(supply: Supply, trucking: Trucking, days: float) -> float:
    """Return what just lasts so many days beyond the first truck, to a tenth of a ton."""
    until = min(days + trucking.soonest(supply.house.flock.farm) / 1440, supply.last_day)
    return max(0.0, math.ceil(-10 * supply.left(until)) / 10)
