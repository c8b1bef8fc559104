"""Fetches the feed that is left in a house after its catch."""

from collections.abc import Iterator

from feedroute.pipeline.display import say
from feedroute.pipeline.forecast.levels.level import Level
from feedroute.pipeline.model.order import Order

# Feed that has lain for longer than this many days is no longer proposed.
FETCH_WITHIN_DAYS = 21
# Readings that fall by this share of the bins after the catch, with no pickup, are of birds that are still there.
_STILL_EATING = 0.1


def left_over(level: Level) -> float:
    """Return the tons of a caught flock that are still there. Once the next flock's feed has come, they stay."""
    house = level.history
    if any(own.stated >= house.catch and own.load.tons > 0 for own in house.arrivals):
        return 0.0
    # A pickup takes all that there is, whatever was forecast.
    fetched = max((own.stated for own in house.arrivals if own.stated >= house.catch), default=None)
    if fetched is not None and not (level.tracker.last and level.tracker.last.time > fetched + 0.5):
        return 0.0
    return min(level.estimate.tons + sum(own.load.tons for own in level.coming), house.flock.capacity)


def seems_to_have_birds(level: Level) -> bool:
    """Whether the level goes on falling after the catch, as it does when the catch was put off."""
    house = level.history
    after = [own.tons for own in level.evidence.sightings if own.time >= house.catch + 1 and own.most is None]
    fell = after[0] - after[-1] if after else 0.0
    fetched = any(own.stated >= house.catch for own in house.arrivals)
    return not fetched and fell > max(_STILL_EATING * house.flock.capacity, 6 * level.estimate.tt**0.5)


def pickup_for(level: Level, tons: float, ready: float | None, ids: Iterator[str]) -> tuple[Order, str]:
    flock, loads = level.history.flock, [load for load in level.history.deliveries if load.tons > 0 and load.feed]
    order = Order(
        next(ids),
        flock.farm,
        round(tons, 2),
        kind="pickup",
        feed_type=loads[-1].feed if loads else flock.program.budgets[-1].feed,
        priority=3,
        ready=ready,
        house=flock.house,
        from_forecast=True,
    )
    return order, say.that(
        "Its flock was caught on {}, and about {} are left.", f"{flock.catch:%d %b}", say.about_tons(tons)
    )
