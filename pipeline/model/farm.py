"""Places: farms, and the mill."""

import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache

MILL_ID = "mill"
# The source of a position that was laid out from a table of miles, and is not where the farm really lies.
SKETCHED = "sketched"
# The source of a farm that an order names, and that has since left the mill's list.
GONE = "gone"
WHY_GONE = "Its farm is no longer among the mill's farms. Put that back on the Mill page, or give the order another."
STRAIGHT_QUOTES = str.maketrans("‘’ʼ“”", "'''\"\"")
Point = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Farm:
    """A place that trucks drive to. The mill is one too, at 0, 0.

    No truck may weigh more than `max_gross_tons` there. Unloading begins within its `hours`, by the wall clock.
    """

    id: str
    x_miles: float | None = None
    y_miles: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    name: str = ""
    directions: str = ""
    biosecurity: float = 0
    truck_types: frozenset[str] = frozenset()
    source: str = "coordinates"
    precision: str = "exact"
    phone: str = ""
    max_gross_tons: float | None = None
    hours: tuple[float, float] | None = None

    @property
    def approximate(self) -> bool:
        """True where the position is that of a town or a ZIP code rather than the farm gate."""
        return self.precision not in ("exact", "address", "none")

    @property
    def at_town_centre(self) -> bool:
        return self.precision in ("town", "zip")

    @property
    def label(self) -> str:
        return f"{self.id} {self.name}" if self.name and self.name != self.id else self.id


@dataclass(frozen=True)
class Places:
    mill: Farm = field(default_factory=lambda: Farm(MILL_ID, 0.0, 0.0))
    farms: dict[str, Farm] = field(default_factory=dict)


@lru_cache(maxsize=20_000)
def id_key(text: str) -> str:
    """Ids match across files despite case, stray spaces, and an accent that is stored apart from its letter."""
    return unicodedata.normalize("NFC", " ".join(text.split())).casefold()


def person_key(name: str) -> str:
    """As `id_key`. A phone types a curly apostrophe where a computer types a straight one."""
    return id_key(name).translate(STRAIGHT_QUOTES)
