"""For solvers that choose the trucks and the cuts themselves."""

from feedroute.pipeline.planning.clocking import on_the_clock
from feedroute.pipeline.planning.loads import Loads, loads_on, tons_left, with_tons
from feedroute.pipeline.planning.mending import PACKING_SECONDS, dispatch, mend
from feedroute.pipeline.planning.objective import Objective, Score
from feedroute.pipeline.planning.packing import miles_short, pack
from feedroute.pipeline.planning.refilling import refill, rejoined
from feedroute.pipeline.planning.roster import Roster
from feedroute.pipeline.planning.shortage import daily_miles, working_minutes
from feedroute.pipeline.rules.cleaning import clean_by
from feedroute.pipeline.rules.cutting import Load, Way, has_choice, ways_to_cut
from feedroute.pipeline.rules.loading import in_two
from feedroute.pipeline.rules.timetable import Bays
from feedroute.pipeline.rules.truck_day import day_start, returns

__all__ = [
    "PACKING_SECONDS",
    "Bays",
    "Load",
    "Loads",
    "Objective",
    "Roster",
    "Score",
    "Way",
    "clean_by",
    "daily_miles",
    "day_start",
    "dispatch",
    "has_choice",
    "in_two",
    "loads_on",
    "mend",
    "miles_short",
    "on_the_clock",
    "pack",
    "refill",
    "rejoined",
    "returns",
    "tons_left",
    "ways_to_cut",
    "with_tons",
    "working_minutes",
]
