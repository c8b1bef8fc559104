"""The geocoder and distance model interfaces."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from feedroute.config import Settings
from feedroute.pipeline.model.errors import NOWHERE, Notice, Where
from feedroute.pipeline.model.farm import Farm
from feedroute.pipeline.model.problem_data import Floats


@dataclass(frozen=True, slots=True)
class Site:
    """A farm as the records describe it, before it is placed."""

    id: str
    where: Where = NOWHERE
    latitude: float | None = None
    longitude: float | None = None
    x_miles: float | None = None
    y_miles: float | None = None
    easting: float | None = None
    northing: float | None = None
    location: str = ""
    address: str = ""
    town: str = ""
    state: str = ""
    zip: str = ""
    name: str = ""
    directions: str = ""
    biosecurity: float = 0
    truck_types: frozenset[str] = frozenset()
    precision: str = ""
    phone: str = ""
    max_gross_tons: float | None = None
    hours: tuple[float, float] | None = None

    @property
    def described(self) -> bool:
        """Whether the records say anything about where the farm is."""
        numbers = (self.latitude, self.x_miles, self.easting)
        return any(number is not None for number in numbers) or any((self.location, self.address, self.town, self.zip))


@dataclass(frozen=True, slots=True)
class Position:
    """Latitude and longitude, or miles on the farms' own grid.

    `precision` is "exact", "address", or a word for something rougher, such as "town".
    """

    latitude: float | None = None
    longitude: float | None = None
    x_miles: float | None = None
    y_miles: float | None = None
    precision: str = "exact"


@dataclass(frozen=True)
class Context:
    """What a geocoder or a distance model may use. Paths in the settings are relative to `folder`."""

    settings: Settings
    folder: Path
    mill: Farm
    warn: Callable[[Notice], None]
    progress: Callable[[str], None]


# For each site that it understands: a position, or a sentence on why there is none.
Geocoder = Callable[[Sequence[Site], Context], Mapping[str, Position | str]]


class DistanceModel(Protocol):
    """Made once per run from a Context. It may also have `path(places) -> [(latitude, longitude), ...]`.

    With `minutes(places)`, a table of driving times like that of `miles`, it can serve `fleet.speed = "road"`.
    """

    def miles(self, places: Sequence[Farm]) -> Floats:
        """The miles from each place (rows) to each other (columns). The mill comes first."""
