"""For solvers: the rules of one trip, and trips to start from."""

from feedroute.pipeline.extension.solving import TRIP_RULES
from feedroute.pipeline.model.problem_data import Floats, Ints, Stops
from feedroute.pipeline.planning.reasons import shortest_from_mill
from feedroute.pipeline.planning.savings import savings_trips
from feedroute.pipeline.planning.tours import OPTIMAL_UP_TO, Tours, as_solution, forbidden_turns, shorten
from feedroute.pipeline.rules.loading import CRUMB, loader
from feedroute.pipeline.rules.timing import ANY_TIME, INSTANT, Window, all_leg_minutes, ready_time, soonest
from feedroute.pipeline.rules.trip_rules import INCH, admits, carries, in_time, within_miles

__all__ = [
    "ANY_TIME",
    "CRUMB",
    "INCH",
    "INSTANT",
    "OPTIMAL_UP_TO",
    "TRIP_RULES",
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
    "ready_time",
    "savings_trips",
    "shorten",
    "shortest_from_mill",
    "soonest",
    "within_miles",
]
