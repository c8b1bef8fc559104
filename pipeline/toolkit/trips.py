"""For solvers: the rules of one trip, and trips to start from."""

from feedroute.pipeline.extension.solving import TRIP_RULES
from feedroute.pipeline.model.problem_data import Floats, Ints, Stops
from feedroute.pipeline.planning.reasons import shortest_from_mill
from feedroute.pipeline.rules.capacity import admits, posted_load, weight_binds
from feedroute.pipeline.rules.loading import WEIGHT_TOLERANCE, loader
from feedroute.pipeline.rules.timing import ANY_TIME, TIME_TOLERANCE, Window, all_leg_minutes, ready_time, soonest
from feedroute.pipeline.rules.trip_rules import DISTANCE_TOLERANCE, carries, in_time, within_miles
from feedroute.pipeline.search.savings import savings_trips
from feedroute.pipeline.search.tours import OPTIMAL_UP_TO, Tours, as_solution, forbidden_turns, shorten

# The tolerances' earlier names.
CRUMB, INCH, INSTANT = WEIGHT_TOLERANCE, DISTANCE_TOLERANCE, TIME_TOLERANCE

__all__ = [
    "ANY_TIME",
    "CRUMB",
    "DISTANCE_TOLERANCE",
    "INCH",
    "INSTANT",
    "OPTIMAL_UP_TO",
    "TIME_TOLERANCE",
    "TRIP_RULES",
    "WEIGHT_TOLERANCE",
    "Floats",
    "Ints",
    "Stops",
    "Tours",
    "Window",
    "admits",
    "all_leg_minutes",
    "as_solution",
    "carries",
    "forbidden_turns",
    "in_time",
    "loader",
    "posted_load",
    "ready_time",
    "savings_trips",
    "shorten",
    "shortest_from_mill",
    "soonest",
    "weight_binds",
    "within_miles",
]
