"""What is doubtful about a house's records, and what the forecast did about it."""

from collections.abc import Iterator

from feedroute.pipeline.forecast.budgets import unrecorded
from feedroute.pipeline.forecast.level import OFF_CURVE, Doubt
from feedroute.pipeline.forecast.supply import Supply
from feedroute.pipeline.model.errors import Notice
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.wording import figure, listed

# A house is overdue for a reading after so many days. A doubt about an earlier reading is as long forgotten.
_STALE_DAYS = 10


def doubts_of(supply: Supply) -> Iterator[Notice]:
    """Each message reads on from the house's name."""
    level, house, flock = supply.level, supply.level.history, supply.level.history.flock
    for doubt in level.doubts:
        if doubt.reading is house.readings[-1] or house.time(doubt.reading.at) > -_STALE_DAYS:
            yield _about(doubt, flock.capacity)
    read = house.time(house.readings[-1].at) if house.readings else house.placed
    if (unread := level.time - read) >= _STALE_DAYS - 0.5 and house.placed < 0:
        since = f"has not been read for {round(unread)} days" if house.readings else "has never been read"
        yield Notice("stale_reading", f"{since}, so it keeps a larger reserve. Have its bins read.", flock.where)
    if abs(level.appetite - 1) > OFF_CURVE:
        fed = "It is fed by its own appetite" if level.appetite > 1 else "It is fed by the table, to be safe"
        check = "Check the birds, their number, and the deliveries"
        yield Notice(
            "off_curve", f"seems to eat {level.appetite:.0%} of the intake table. {fed}. {check}.", flock.where
        )
    if supply.gap:
        load = supply.gap.load
        late = (
            f"runs empty before the {figure(load.tons)} t that come {f'at {load.at:%H:%M}' if load.timed else 'today'}"
        )
        yield Notice(
            "late_load", f"{late}{'' if load.timed else ', if that is at noon'}. Bring that load forward.", load.where
        )
    if (assumed := unrecorded(house)) and flock.program.budgets[1:]:
        guess = f"so {figure(round(assumed, 1))} t of its feeds, in their order, count as sent"
        yield Notice(
            "no_deliveries",
            f"has too few deliveries on record for its first reading, {guess}. Enter what it has had.",
            flock.where,
        )
    feeds = {"", *(id_key(budget.feed) for budget in flock.program.budgets)}
    if strange := [load for load in house.deliveries if id_key(load.feed) not in feeds]:
        names = listed(sorted({load.feed for load in strange}))
        yield Notice("unknown_feed", f"got {names}, which fills its bins and counts to no budget.", strange[0].where)
    if (last := len(flock.program.intake) - 1) < min(house.catch - 1, 2) - house.placed:
        yield Notice("past_table", f"is past the intake table, so it goes on eating as at age {last}.", flock.where)


def _about(doubt: Doubt, capacity: float) -> Notice:
    reading, expected = doubt.reading, figure(round(max(0.0, doubt.expected), 1))
    read = f"is read at {figure(reading.tons)} t on {reading.at.date()}"
    messages = {
        "above_bin": f"{read}, and its bins hold {figure(capacity)} t. Check the reading and its unit.",
        "feed_rose": f"{read}: its feed rose with no delivery. {expected} t counts until another reading confirms it.",
        "feed_fell": f"{read}, where {expected} t was expected. The reading counts. Check that each delivery came.",
    }
    return Notice(doubt.kind, messages[doubt.kind], reading.where)
