"""For geocoders and distance models."""

from feedroute.config.units import METRES_PER_MILE, TONS_PER
from feedroute.fixtures import fixture_folder
from feedroute.pipeline.files.formats.benchmark import plane_miles
from feedroute.pipeline.files.records.miles import MOST_MILES, MilesTable
from feedroute.pipeline.model.errors import MAX_FAULTS_SHOWN, raise_together
from feedroute.pipeline.model.farm import MILL_ID, Point, id_key
from feedroute.pipeline.model.problem_data import Floats
from feedroute.pipeline.rules.projection import from_grid, miles_apart

__all__ = [
    "MAX_FAULTS_SHOWN",
    "METRES_PER_MILE",
    "MILL_ID",
    "MOST_MILES",
    "TONS_PER",
    "Floats",
    "MilesTable",
    "Point",
    "fixture_folder",
    "from_grid",
    "id_key",
    "miles_apart",
    "plane_miles",
    "raise_together",
]
