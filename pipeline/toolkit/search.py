"""For solvers that put trips on trucks: one kind of plan, the evaluators behind it, and the search on it."""

from feedroute.pipeline.model.problem_data import Load
from feedroute.pipeline.rules.mill import Mill
from feedroute.pipeline.rules.problem import CostedTrip
from feedroute.pipeline.rules.truck_day import TruckDay
from feedroute.pipeline.search.annealing import anneal
from feedroute.pipeline.search.assignment import assign, missing_miles, requeue
from feedroute.pipeline.search.compiler_check import can_compile
from feedroute.pipeline.search.cutting import insert_order
from feedroute.pipeline.search.fleet_arrays import NEVER, cleaning_table, fleet_tables, record, trip_table
from feedroute.pipeline.search.objectives import Objective
from feedroute.pipeline.search.removal import ruin
from feedroute.pipeline.search.repair import insert_waiting, make_drivable, schedule_trips
from feedroute.pipeline.search.routes import costed_trips
from feedroute.pipeline.search.schedule import Schedule
from feedroute.pipeline.search.top_up import top_up

__all__ = [
    "NEVER",
    "CostedTrip",
    "Load",
    "Mill",
    "Objective",
    "Schedule",
    "TruckDay",
    "anneal",
    "assign",
    "can_compile",
    "cleaning_table",
    "costed_trips",
    "fleet_tables",
    "insert_order",
    "insert_waiting",
    "make_drivable",
    "missing_miles",
    "record",
    "requeue",
    "ruin",
    "schedule_trips",
    "top_up",
    "trip_table",
]
