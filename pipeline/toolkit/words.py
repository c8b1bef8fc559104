"""For messages that read in the mill's units, and name a setting as its reader knows it."""

from feedroute.config.units import METRIC
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count, figure, tank_list
from feedroute.pipeline.display.message import worded
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.display.spreadsheets import in_readers_units

__all__ = ["METRIC", "Reader", "count", "figure", "in_readers_units", "say", "tank_list", "worded"]
