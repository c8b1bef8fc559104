"""The tons of each feed that the mill should expect to send on each of the next seven days."""

import datetime
from collections import defaultdict
from collections.abc import Sequence

from feedroute.config import Settings
from feedroute.config.closed_days import is_closed, next_open_day
from feedroute.pipeline.forecast.flocks.budgets import feeds_to_come
from feedroute.pipeline.forecast.orders.needs import EARLY_DAYS, SLACK_DAYS, Need
from feedroute.pipeline.forecast.orders.supply import SMALLEST_TONS, Supply
from feedroute.pipeline.forecast.outcome import WEEK_DAYS, Sending
from feedroute.pipeline.forecast.readings.history import DAY
from feedroute.pipeline.model.farm import id_key

_Tons = defaultdict[tuple[int, str], float]


def week_ahead(
    houses: Sequence[tuple[Supply, Need]], date: datetime.date, next_run: int, full_load: float, settings: Settings
) -> list[Sending]:
    """Play the week through as plans tend to go: a farm gets full trucks when one of its houses must be fed."""
    farms, tons = defaultdict[str, list[_HouseAhead]](list), _Tons(float)
    for supply, need in houses:
        farms[supply.house.flock.farm].append(_HouseAhead(supply, need, tons))
    day = 0
    while day < WEEK_DAYS:
        today = date + day * DAY
        following = next_run if not day else (next_open_day(today, settings.fleet.closed) - date).days
        for farm in farms.values() if not is_closed(today, settings.fleet.closed) else ():
            _visit(farm, day, following, full_load)
        day = following
    names = {id_key(own.feed): own.feed for supply, _ in houses for own in supply.house.flock.program.budgets}
    turns = {key: at for at, key in enumerate(names)}
    found = (
        Sending(date + day * DAY, names.get(feed, feed), own, turns.get(feed, len(turns)))
        for (day, feed), own in tons.items()
    )
    return sorted((own for own in found if own.tons >= 0.05), key=lambda own: (own.date, own.turn, own.feed))


class _HouseAhead:
    def __init__(self, supply: Supply, today: Need, tons: _Tons) -> None:
        self.supply, self.today, self.tons, self.sent = supply, today, tons, 0.0
        self.feeds = feeds_to_come(supply.level)
        for load in (load for load in supply.house.deliveries if load.tons > 0 and load.at >= supply.house.midnight):
            tons[0, id_key(load.feed)] += load.tons

    def need(self, day: int, next_run: int) -> tuple[float, float]:
        """Return the least and the most. The bins will be read again, so the reserve stays as it is for tomorrow."""
        supply = self.supply
        if not day:
            return self.today.least, self.today.most
        if not supply.house.placed - EARLY_DAYS <= day < supply.last_day:
            return 0.0, 0.0
        has = supply.tons + supply.tons_coming + self.sent
        room = supply.capacity - max(0.0, has - supply.likely_eats(day)) - 0.5 * supply.error(1)
        most = max(0.0, min(room, supply.likely_eats(day + 21) - has))
        eats = supply.likely_eats(min(next_run + SLACK_DAYS + supply.reserve_days, supply.last_day))
        short = eats + supply.reserve(1 + SLACK_DAYS) - has if eats else 0.0
        return min(max(short, SMALLEST_TONS), most) if short > 0 else 0.0, most

    def send(self, day: int, tons: float) -> None:
        self.sent += tons
        while tons > 1e-9:
            feed, due = self.feeds[0]
            self.tons[day, id_key(feed)] += min(tons, due)
            self.feeds[:1] = [(feed, due - tons)] if due > tons else []
            tons -= due


def _visit(farm: Sequence[_HouseAhead], day: int, next_run: int, full_load: float) -> None:
    needs = [house.need(day, next_run) for house in farm]
    if least := sum(own for own, _ in needs):
        most = sum(own for _, own in needs)
        # Whole trucks where the bins take them, and otherwise all that fits.
        extra = min(most, -(-least // full_load) * full_load) - least
        for house, (own_least, own_most) in zip(farm, needs, strict=True):
            house.send(day, own_least + (extra * (own_most - own_least) / (most - least) if extra > 0 else 0))
