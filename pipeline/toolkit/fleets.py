"""For solvers that choose the trucks and the cuts themselves."""

from feedroute.pipeline.model.plan import LEAST_MILES
from feedroute.pipeline.model.problem_data import Load
from feedroute.pipeline.planning.loads import Loads
from feedroute.pipeline.planning.settled import Settled, in_any_order
from feedroute.pipeline.planning.shortage import daily_miles, working_minutes
from feedroute.pipeline.rules.cleaning import clean_by
from feedroute.pipeline.rules.cutting import Way, cut_for, has_choice, largest_load, sensible_way, ways_to_cut
from feedroute.pipeline.rules.flexible import least_tons
from feedroute.pipeline.rules.loading import in_two
from feedroute.pipeline.rules.mill import Bays
from feedroute.pipeline.search.objectives import Objective, Score, worth
from feedroute.pipeline.search.portions import Wish, portions, wish_for
from feedroute.pipeline.search.repair import PACKING_SECONDS, in_turn, on_the_clock, rejoined
from feedroute.pipeline.search.routes import loads_on, tons_left, tons_on, with_tons
from feedroute.pipeline.toolkit.rosters import (
    Roster,
    day_start,
    dispatch,
    fill,
    mend,
    miles_short,
    pack,
    refill,
    returns,
    without_orders,
)

__all__ = [
    "LEAST_MILES",
    "PACKING_SECONDS",
    "Bays",
    "Load",
    "Loads",
    "Objective",
    "Roster",
    "Score",
    "Settled",
    "Way",
    "Wish",
    "clean_by",
    "cut_for",
    "daily_miles",
    "day_start",
    "dispatch",
    "fill",
    "has_choice",
    "in_any_order",
    "in_turn",
    "in_two",
    "largest_load",
    "least_tons",
    "loads_on",
    "mend",
    "miles_short",
    "on_the_clock",
    "pack",
    "portions",
    "refill",
    "rejoined",
    "returns",
    "sensible_way",
    "tons_left",
    "tons_on",
    "ways_to_cut",
    "wish_for",
    "with_tons",
    "without_orders",
    "working_minutes",
    "worth",
]
