"""For solvers that choose the trucks and the cuts themselves."""

from feedroute.pipeline.model.plan import LEAST_MILES
from feedroute.pipeline.planning.clocking import on_the_clock
from feedroute.pipeline.planning.filling import fill
from feedroute.pipeline.planning.in_turn import in_turn, without_orders
from feedroute.pipeline.planning.loads import Loads, loads_on, sensible_way, tons_left, with_tons
from feedroute.pipeline.planning.mending import PACKING_SECONDS, dispatch, mend
from feedroute.pipeline.planning.objective import Objective, Score
from feedroute.pipeline.planning.packing import miles_short, pack
from feedroute.pipeline.planning.portions import Wish, portions
from feedroute.pipeline.planning.refilling import refill, rejoined
from feedroute.pipeline.planning.roster import Roster
from feedroute.pipeline.planning.settled import Settled, in_any_order, tons_on, worth
from feedroute.pipeline.planning.shortage import daily_miles, working_minutes
from feedroute.pipeline.rules.cleaning import clean_by
from feedroute.pipeline.rules.cutting import Load, Way, has_choice, ways_to_cut
from feedroute.pipeline.rules.flexible import least_tons
from feedroute.pipeline.rules.loading import in_two
from feedroute.pipeline.rules.timetable import Bays
from feedroute.pipeline.rules.truck_day import day_start, returns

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
    "daily_miles",
    "day_start",
    "dispatch",
    "fill",
    "has_choice",
    "in_any_order",
    "in_turn",
    "in_two",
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
    "with_tons",
    "without_orders",
    "working_minutes",
    "worth",
]
