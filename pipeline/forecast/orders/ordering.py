"""From a house's need to its orders, each with its reason."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from feedroute.pipeline.display import say
from feedroute.pipeline.forecast.flocks.budgets import feeds_to_come
from feedroute.pipeline.forecast.levels.level import Level
from feedroute.pipeline.forecast.orders.by_bin import BinFiller
from feedroute.pipeline.forecast.orders.needs import WINDOW_DAYS, Need
from feedroute.pipeline.forecast.orders.supply import SMALLEST_TONS, Supply
from feedroute.pipeline.forecast.outcome import moment_of
from feedroute.pipeline.model.order import Order


def ready_at(level: Level, start: float) -> float | None:
    """Return the minute from which a house's orders exist: that of its last reading, or the desk's clock."""
    minute = math.ceil(1440 * level.time - 1e-6)
    return minute if minute > start else None


def orders_for(
    supply: Supply, need: Need, filler: BinFiller, ready: float | None, ids: Iterator[str]
) -> list[tuple[Order, str]]:
    """Return one order for each feed and bin. The next feed comes after the rest of the budget before it."""
    flock, least, most = supply.house.flock, need.least, need.most
    hungry = supply.empty_at is not None and supply.empty_at < min(1, supply.last_day)
    found, first_of_feed = list[tuple[Order, str]](), 0
    to_come = feeds_to_come(supply.level)
    for (feed, due), (following, _) in pairwise([*to_come, ("", 0.0)]):
        if most < (SMALLEST_TONS if found and not least else 0.01):
            break
        whole = min(most, round(due, 3))
        portions = list(filler.portions(feed, min(least, whole), whole, following))
        if found and portions:
            found[first_of_feed:] = _chained(found[first_of_feed:])
        before, first_of_feed = found[-1][0] if found else None, len(found)
        for portion in portions:
            waits = (need.earliest, portion.earliest, before.earliest if before else None)
            earliest, deadline = max(filter(None, waits), default=None), need.by if portion.least else None
            order = Order(
                next(ids),
                flock.farm,
                portion.least,
                feed_type=feed,
                priority=(1 if hungry else 2) if portion.least else 3,
                ready=ready,
                earliest=earliest,
                deadline=max(deadline, earliest + 1440 * WINDOW_DAYS) if deadline and earliest else deadline,
                house=flock.house,
                bin=portion.bin,
                note=portion.caution and f"{portion.caution}. Look in the bin first.",
                max_tons=portion.most,
                after=before.id if before else "",
                from_forecast=True,
            )
            why = f"Follows the last of its {before.feed_type}." if before else _reason(supply, order)
            why += " The fleet is short, so it must make do with less than it should have." * need.rationed
            if earliest:
                why += say.that(
                    " From {} {}.", say.time(earliest), "the bin is clear" if portion.earliest else "it fits"
                )
            found.append((order, why))
        placed = sum(portion.most for portion in portions)
        least, most = round(least - sum(portion.least for portion in portions), 3), round(most - placed, 3)
        if placed < round(due, 3) - 0.02:
            break
        if not before:
            found[-1] = found[-1][0], say.that("{} This ends its {}.", found[-1][1], feed)
    return found


def _chained(one_feed: list[tuple[Order, str]]) -> list[tuple[Order, str]]:
    """An order comes after one other only, so the next feed can follow all of these only if they follow each other."""
    return [
        (replace(order, after=one_feed[at - 1][0].id) if at else order, why) for at, (order, why) in enumerate(one_feed)
    ]


def _reason(supply: Supply, order: Order) -> str:
    house = supply.house

    def when(days: float, weekday: str = "%a") -> str:
        moment = moment_of(house.midnight.date(), days)
        return (
            f"{moment:%d %b}"
            if days >= 6
            else moment.strftime(weekday) + (" " + say.time_of(moment)) * (weekday == "%a")
        )

    has = say.that("{} on hand", say.about_tons(supply.tons))
    if supply.tons_coming and not supply.gap:
        has += say.that(", with {} on the way", say.about_tons(supply.tons_coming)) + "," * (house.placed <= 0)
    if house.placed > 0:
        return say.that("Chicks come {}, with {}.", when(house.placed, "%A"), has)
    if supply.empty_at is None:
        return say.that("{} may not last until the catch.", has)
    lasts = (
        "It is empty now"
        if supply.empty_at < supply.level.time + 1e-3
        else say.that("{} runs out {}", has, when(supply.empty_at))
    )
    to_catch = order.most >= supply.wanted - 0.011 and house.catch < 7
    why = "it cannot safely wait for the next run" if order.tons else "it may wait, and has room"
    why = "its next load comes too late" if supply.gap else why
    return say.that("{}: {}.{}", lasts, why, " No more is needed until the catch." * to_catch)
