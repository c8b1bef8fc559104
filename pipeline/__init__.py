"""feedroute's Python API. `Project` does what the commands do; the other names are for plugins.

Only what is listed here, and described in the manual, is kept stable from release to release.
"""

from feedroute.config.settings import Section as Options
from feedroute.pipeline.extension.places import Context, Position, Site
from feedroute.pipeline.extension.solving import Request, Route, Solution, solver
from feedroute.pipeline.model.errors import InputError, Notice, PluginError
from feedroute.pipeline.model.farm import Farm
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.model.problem_data import MILL
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.project import Project
from feedroute.pipeline.results.result import Result
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.stages.study import Study

__all__ = [
    "MILL",
    "Context",
    "DayPlan",
    "Farm",
    "InputError",
    "Notice",
    "Options",
    "Order",
    "PluginError",
    "Position",
    "Problem",
    "Project",
    "Request",
    "Result",
    "Route",
    "Site",
    "Solution",
    "Study",
    "Truck",
    "solver",
]
