"""Which feed a house gets next, and how much of it is left in the budget."""

import math
from collections import defaultdict

from feedroute.pipeline.forecast.levels.level import OFF_CURVE, Level
from feedroute.pipeline.forecast.readings.history import History
from feedroute.pipeline.model.farm import id_key

# A budget counts as met when less than this many tons are left of it, or than this share of a small one.
_MET = 0.5, 0.05


def feeds_to_come(level: Level) -> list[tuple[str, float]]:
    """Each with the tons that are still due. A house never goes back to an earlier feed, and the last has no end."""
    house = level.history
    budgets, had = house.flock.program.budgets, defaultdict[str, float](float)
    for load in house.deliveries:
        had[id_key(load.feed)] += load.tons
    unnamed = unrecorded(level) + had[""]
    reached = max((at for at, budget in enumerate(budgets) if had[id_key(budget.feed)] > 0), default=0)
    due, before = [], 0.0
    for at, (feed, per_bird) in enumerate(budgets):
        whole = math.inf
        if per_bird is not None and at < len(budgets) - 1:
            whole, before = _flock_tons(house, before + per_bird) - _flock_tons(house, before), before + per_bird
        left = whole - had[id_key(feed)]
        taken = max(0.0, min(unnamed, left))
        unnamed, left = unnamed - taken, left - taken
        if at >= reached and left > min(_MET[0], _MET[1] * whole):
            due.append((feed, left))
    return due


def _flock_tons(house: History, per_bird: float) -> float:
    """Return what the flock has eaten by the time that each bird has had so much. Birds that are gone eat no more."""
    heads, tons = house.flock.heads, 0.0
    for birds, eats in zip(heads, house.by_table, strict=True) if house.flock.counts else ():
        share = min(per_bird, eats / birds) if birds else 0.0
        tons, per_bird = tons + share * birds, per_bird - share
    return tons + per_bird * heads[-1]


def unrecorded(level: Level) -> float:
    """Where the records begin in mid-flock: what the birds must have had by the first reading, beyond those."""
    house, first = level.history, next(iter(level.evidence.sightings), None)
    if first is None or not (eaten := house.eaten(first.time)):
        return 0.0
    had = eaten + first.tons
    recorded = sum(own.load.tons for own in house.arrivals if own.stated < math.floor(first.time) + 1)
    slack = 1 + 0.15 * house.flock.capacity * level.tracker.is_rough(first)
    return had - recorded if recorded < (1 - OFF_CURVE) * had - slack else 0.0
