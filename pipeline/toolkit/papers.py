"""For exporters."""

from feedroute.config import Settings
from feedroute.config.units import POUNDS_PER_TON
from feedroute.pipeline.files.formats.plan_json import Json, iso, time_text
from feedroute.pipeline.files.formats.spreadsheet import Cell, Rows, csv_bytes, excel_bytes, time_cell
from feedroute.pipeline.files.output import safe_name
from feedroute.pipeline.model import plan_words
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.farm import SKETCHED, Point, id_key
from feedroute.pipeline.model.plan import Stop, Trip
from feedroute.pipeline.model.plan_words import SYNTHETIC
from feedroute.pipeline.model.truck import Body
from feedroute.pipeline.results.backtest_words import backtest_page
from feedroute.pipeline.results.bin_words import bins_page
from feedroute.pipeline.results.paths import path_in_degrees, path_in_miles, places_of
from feedroute.pipeline.results.production import feed_rows, production_summary, run_rows, stock_at
from feedroute.pipeline.results.timeline import Span, spans_of
from feedroute.pipeline.rules.loading import loader
from feedroute.pipeline.studies import fleet_table, table
from feedroute.pipeline.studies.comparison import DAYS_DRAWN, ComparedDay, Comparison
from feedroute.pipeline.studies.fleet_sizes import FleetStudy
from feedroute.pipeline.toolkit.earlier_names import time_words, wording

__all__ = [
    "DAYS_DRAWN",
    "POUNDS_PER_TON",
    "SKETCHED",
    "SYNTHETIC",
    "Body",
    "Cell",
    "ComparedDay",
    "Comparison",
    "DayClock",
    "FleetStudy",
    "Json",
    "Point",
    "Rows",
    "Settings",
    "Span",
    "Stop",
    "Trip",
    "backtest_page",
    "bins_page",
    "csv_bytes",
    "excel_bytes",
    "feed_rows",
    "fleet_table",
    "id_key",
    "iso",
    "loader",
    "path_in_degrees",
    "path_in_miles",
    "places_of",
    "plan_words",
    "production_summary",
    "run_rows",
    "safe_name",
    "spans_of",
    "stock_at",
    "table",
    "time_cell",
    "time_text",
    "time_words",
    "wording",
]
