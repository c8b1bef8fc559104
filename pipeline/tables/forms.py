"""The columns of each form, and the headers that people write over them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Literal

from feedroute.config.spelling import nearest
from feedroute.config.units import unit_named
from feedroute.pipeline.errors import InputError

Type = Literal[
    "id", "text", "zip", "unit", "weight", "number", "offset", "minutes", "date", "moment", "latitude", "longitude"
]  # fmt: skip

_SHORT = {"quantity": "qty", "quant": "qty", "odo": "odometer", "starting": "start", "beginning": "start"}
_SHORT |= {"begin": "start", "ending": "end", "units": "unit", "amount": "qty", "mins": "minutes", "min": "minutes"}
_FILLERS = {"no", "nr", "num", "number", "id", "of", "the", "reading", "record", "in", "and", "or", "time"}


def header_key(header: str) -> str:
    """`Starting Odometer Reading` and `start_odometer` have the same key."""
    header = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", header[:120])
    header = re.sub(r"pick[ _-]?ups?", "pickup", header, flags=re.IGNORECASE)
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID\b)", " ", header).casefold())
    words = [_SHORT.get(word, word) for word in words]
    return "".join([word for word in words if word not in _FILLERS] or words)


@lru_cache(maxsize=1000)
def header_unit(header: str) -> str | None:
    """The unit of weight in `Qty (lbs)` or `delivery_tons`."""
    if bracketed := in_brackets(header):
        return unit_named(bracketed)
    words = re.findall(r"[^\W_]+", header[:120].casefold())
    if any(word.isdigit() or word == "long" for word in words):
        return None
    found = (unit_named(part) for part in (" ".join(words[-2:]), *words[-1:], " ".join(words[:2]), *words[:1]))
    return next(filter(None, found), None)


def in_brackets(header: str) -> str:
    """What a header says in brackets, unless that is only the paper form's own `(units)`."""
    found = re.findall(r"[(\[]\s*(?:in |net )?([^()\[\]]*?)\s*[)\]]", header[:120].casefold())
    return next((words for words in found if words.rstrip("s.") not in ("unit", "no", "")), "")


@dataclass(frozen=True)
class Form:
    """A kind of table. `columns` gives each column's type and its other headers, separated by commas."""

    name: str
    titles: tuple[str, ...]
    columns: Mapping[str, tuple[Type, str]]
    required: tuple[tuple[str, ...], ...]
    # A header with one of these words that is not understood may hold a rule, so its user is told.
    telling: str = "$^"
    renamed: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def _keys(self) -> dict[str, str]:
        return {
            header_key(header): name
            for name, (_, others) in self.columns.items()
            for header in (name, *filter(None, others.split(",")))
        }

    def meaning(self, header: str) -> str | None:
        """The column that `header` stands for, if any."""
        if (name := self.renamed.get(_plain(header))) is not None:
            return name
        name = self._keys.get(header_key(header))
        if name is None and header_unit(header):
            bare = header_key(re.sub(r"(metric|short|us)?[\W_]*[^\W_]+\W*$", "", header[:120], flags=re.IGNORECASE))
            bare = header_key(re.sub(r"^[^\W_]+", "", header)) if unit_named(header.partition(" ")[0]) else bare
            name = self._keys.get(bare) or self._keys.get(f"{bare}qty")
            name = name if name and (self.columns[name][0] == "weight" or name == "tank_sizes") else None
        # Once the user has named a column's header, any other that looks like it is just an unknown column.
        return None if name in self.renamed.values() else name

    def missing(self, found: set[str]) -> list[tuple[str, ...]]:
        return [choices for choices in self.required if not found & set(choices)]

    def with_headers(self, mapping: Mapping[str, str]) -> "Form":
        """This form with the user's own headers, written as `column = "Header"` or the other way round."""
        renamed = {}
        for left, right in mapping.items():
            name, header = (left, right) if left in self.columns else (right, left)
            if name not in self.columns:
                raise InputError(
                    f"ingest.columns.{self.name}: there is no column '{left}'. {nearest(left, self.columns)}"
                )
            renamed[_plain(header)] = name
        return replace(self, renamed=renamed)


def _plain(header: str) -> str:
    return "".join(header.split()).casefold()


_DATE: tuple[Type, str] = ("date", "delivery date,trip date")
_TRUCK: tuple[Type, str] = ("id", "vehicle,truckno,truckid,trucknumber")
_FARM: tuple[Type, str] = ("id", "farm code,farmid,farmno")
_TICKET: tuple[Type, str] = ("id", "ticket,order ticket,orderid,orderno")
_UNIT: tuple[Type, str] = ("unit", "uom,unit of measure,qty unit,capacity unit,load unit")
_ODOMETERS: dict[str, tuple[Type, str]] = {
    "odometer_start": ("number", "start odometer,odometer out"),
    "odometer_end": ("number", "end odometer"),
}

TRIPS = Form(
    "trips",
    ("trips", "trip", "form1", "triprecords"),
    {
        "date": _DATE,
        "truck": _TRUCK,
        "trip": ("id", "tripno"),
        "farm": _FARM,
        "location": ("text", "location and/or directions"),
        "stop": ("number", "stop sequence"),
        "order": _TICKET,
        "delivery_qty": ("weight", "qty,net weight,qty delivered,delivered qty,delivery weight,delivered"),
        "delivery_unit": ("unit", "unit,uom"),
        "feed_type": ("text", "delivery type,feed,delivery feed type,type of feed"),
        "unload_minutes": ("minutes", "unloading,unloading minutes,delivery unloading,delivery unload minutes"),
        "pickup_qty": ("weight", "qty picked up,pickup weight,picked up,qty returned"),
        "pickup_unit": ("unit", ""),
        "pickup_feed_type": ("text", "pickup type,pickup feed"),
        "pickup_minutes": ("minutes", "pickup loading,pickup loading minutes"),
        "load_minutes": ("minutes", "loading,loading minutes"),
        "return_unload_minutes": ("minutes", "time to unload returned feed"),
        **_ODOMETERS,
        "recorded_by": ("text", ""),
    },
    (("date",), ("truck",), ("trip",), ("farm", "location"), ("delivery_qty",)),
    "pick|return",
)
TRUCKS = Form(
    "trucks",
    ("trucks", "truck", "form2", "fleet", "trucklist", "truckdata"),
    {
        "truck": _TRUCK,
        "capacity": ("weight", "nominal capacity,truck capacity"),
        "tanks": ("number", "compartments,tank count"),
        "unit": _UNIT,
        "type": ("text", "truck type"),
        "tank_sizes": ("text", "compartment sizes,tank capacities"),
        "max_daily_miles": ("number", "daily miles limit,max miles"),
    },
    (("truck",), ("capacity",), ("tanks",)),
    "tank|compartment|miles",
)
DAILY_SUMMARY = Form(
    "daily_summary",
    ("dailysummary", "dailysummaries", "form3", "summary", "daily"),
    {
        "date": _DATE,
        "truck": _TRUCK,
        **_ODOMETERS,
        "fuel_gal": ("number", "fuel,fuel gals,fuel gallons,gallons"),
        "load_delivered": ("weight", "total load delivered,total load"),
        "unit": _UNIT,
        "trips": ("number", ""),
        "farms_delivered": ("number", "deliveries,farms visited deliveries"),
        "farms_picked_up": ("number", "pickups,farms visited pickups"),
        "recorded_by": ("text", ""),
    },
    (("date",), ("truck",)),
    "pick",
)
FARMS = Form(
    "farms",
    ("farms", "farm", "farmlist"),
    {
        "farm": _FARM,
        "latitude": ("latitude", "lat"),
        "longitude": ("longitude", "lon,long,lng"),
        "x_miles": ("offset", ""),
        "y_miles": ("offset", ""),
        "easting": ("number", ""),
        "northing": ("number", ""),
        "location": ("text", "location and/or directions"),
        "address": ("text", "street,street address"),
        "town": ("text", "city"),
        "state": ("text", ""),
        "zip": ("zip", "zip code,postal code"),
        "name": ("text", "farm name"),
        "directions": ("text", ""),
        "biosecurity": ("number", "biosecurity level"),
        "truck_types": ("text", "truck type,allowed truck types"),
        "position_precision": ("text", ""),
    },
    (("farm",),),
    "biosec|quarantin|truck",
)
ORDERS = Form(
    "orders",
    ("orders", "order", "orderlist"),
    {
        "farm": _FARM,
        "quantity": ("weight", "delivery qty,order qty,weight,net weight,ordered,qty ordered"),
        "unit": _UNIT,
        "order": _TICKET,
        "date": _DATE,
        "feed_type": ("text", "feed,type of feed"),
        "kind": ("text", ""),
        "priority": ("number", ""),
        "ready": ("moment", "ready at"),
        "earliest": ("moment", "not before,earliest delivery"),
        "deadline": ("moment", "deliver by,delivery deadline,latest delivery,due by"),
    },
    (("farm",), ("quantity",)),
    r"deadline|\bdue|latest|earliest|ready|priorit|urgen|pick|order type|window",
)
MILES = Form(
    "matrix",
    ("matrix", "miles", "distances"),
    {
        "start": ("id", "from,origin,from farm"),
        "end": ("id", "to,destination,to farm"),
        "miles": ("offset", "distance"),
    },
    (("start",), ("end",), ("miles",)),
)
