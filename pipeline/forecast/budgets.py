"""Which feed a house gets next, and how much of it is left in the budget."""

import math
from collections import defaultdict

from feedroute.pipeline.forecast.history import History
from feedroute.pipeline.forecast.level import OFF_CURVE
from feedroute.pipeline.model.farm import id_key

# A budget counts as met when less than this many tons are left of it, or than this share of a small one.
_MET = 0.5, 0.05


def feeds_to_come(house: History) -> list[tuple[str, float]]:
    """Each with the tons that are still due. A house never goes back to an earlier feed, and the last has no end."""
    budgets, had = house.flock.program.budgets, defaultdict[str, float](float)
    for load in house.deliveries:
        had[id_key(load.feed)] += load.tons
    unnamed = unrecorded(house) + had[""]
    reached = max((at for at, budget in enumerate(budgets) if had[id_key(budget.feed)] > 0), default=0)
    due = []
    for at, (feed, per_bird) in enumerate(budgets):
        whole = math.inf if per_bird is None or at == len(budgets) - 1 else per_bird * house.flock.birds
        left = whole - had[id_key(feed)]
        taken = max(0.0, min(unnamed, left))
        unnamed, left = unnamed - taken, left - taken
        if at >= reached and left > min(_MET[0], _MET[1] * whole):
            due.append((feed, left))
    return due


def unrecorded(house: History) -> float:
    """Where the records begin in mid-flock: what the birds must have had by the first reading, beyond those."""
    if not house.readings or not (eaten := house.eaten(house.time((first := house.readings[0]).at))):
        return 0.0
    had = eaten + min(first.tons, house.flock.capacity)
    recorded = sum(load.tons for load in house.deliveries if load.at.date() <= first.at.date())
    return had - recorded if recorded < (1 - OFF_CURVE) * had - 1 else 0.0
