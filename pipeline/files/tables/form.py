"""A kind of table, and what a header over it means."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from feedroute.config.settings import IngestSettings
from feedroute.config.spelling import nearest
from feedroute.config.units import unit_in_name, unit_named
from feedroute.pipeline.files.tables.statuses import Status
from feedroute.pipeline.model.errors import InputError

Type = Literal[
    "id", "text", "zip", "unit", "weight", "number", "priority", "offset", "distance", "minutes", "date", "when",
    "moment", "latitude", "longitude", "level", "level_unit", "tons",
]  # fmt: skip

_SHORT = {"quantity": "qty", "quant": "qty", "odo": "odometer", "starting": "start", "beginning": "start"}
_SHORT |= {"begin": "start", "ending": "end", "units": "unit", "amount": "qty", "mins": "minutes", "min": "minutes"}
_FILLERS = {"no", "nr", "num", "number", "id", "of", "the", "reading", "record", "in", "and", "or", "time"}
_US_WORDS = {"km": "miles", "tonnes": "tons", "litres": "gal", "liters": "gal"}
_ORDINALS = {"first": "1", "second": "2", "third": "3", "fourth": "4"}
_NUMBERED = re.compile(rf"(?<![\d(])#?([1-9]\d?)(?:st|nd|rd|th)?(?![\d)])|\b({'|'.join(_ORDINALS)})\b", re.IGNORECASE)
_TANK = re.compile(r"\b(tank|compartment|comp|cmpt|cpt|bin|house)\b\.?( (size|capacity|cap))?", re.IGNORECASE)
_UTC = re.compile(r"(?<![^\W_])(?i:utc|gmt|zulu)(?![^\W_])|(?<=[a-z])(Utc|UTC)\b")
_FEED = re.compile(
    r"(?<![a-z])((pre)?starter|grower|finisher|withdrawal|developer|layer|breeder|mash|pellets?|crumbles?)(?![a-z])",
    re.IGNORECASE,
)


def says_utc(header: str) -> bool:
    return bool(_UTC.search(header[:120]))


def header_key(header: str) -> str:
    """`Starting Odometer Reading` and `start_odometer` have the same key."""
    header = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", header[:120])
    header = _UTC.sub(" ", header) if says_utc(header) and _UTC.sub("", header).strip("_ ") else header
    header = re.sub(r"pick[ _-]?ups?", "pickup", header, flags=re.IGNORECASE)
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID\b)", " ", header).casefold())
    words = [_SHORT.get(word, word) for word in words]
    return "".join([word for word in words if word not in _FILLERS] or words)


@lru_cache(maxsize=1000)
def header_unit(header: str, bare_t: str = "tons") -> str | None:
    """The unit of weight in `Qty (lbs)` or `delivery_tons`."""
    if bracketed := in_brackets(header):
        return unit_named(bracketed, bare_t)
    words = re.findall(r"[^\W_]+", header[:120].casefold())
    if any((word.isdigit() and len(word) > 2) or word == "long" for word in words):
        return None
    words = [word for word in words if not word.isdigit()]
    found = (unit_named(part, bare_t) for part in (" ".join(words[-2:]), *words[-1:], " ".join(words[:2]), *words[:1]))
    return next(filter(None, found), None)


def in_us_words(header: str) -> str:
    """`max_daily_km` and `stock tonnes` are the columns `max_daily_miles` and `stock_tons`, in another unit."""
    return "".join(_US_WORDS.get(word, word) for word in re.split(r"([\W_])", header.casefold()))


def in_brackets(header: str) -> str:
    """What a header says in brackets, unless that is only the paper form's own `(units)`."""
    found = re.findall(r"[(\[]\s*(?:in |net )?([^()\[\]]*?)\s*[)\]]", header[:120].casefold())
    return next((words for words in found if words.rstrip("s.") not in ("unit", "no", "")), "")


class Meaning(NamedTuple):
    """The column that a header stands for. Of two headers for one column, the lower `rank` counts.

    `part` tells apart several quantities on one line: a number as in `Qty 2`, `tank 2`, or the name of a feed.
    """

    name: str
    rank: int = 0
    part: str = ""


@dataclass(frozen=True)
class Form:
    """`columns` gives each column's type and its other headers. Those after a semicolon are second choices.

    A "weight" is what a row is about, and may be summed. "tons" are a further weight, whose header's unit comes first.
    `spread` is the column that may stand as several. `carried` may be written on the first of their rows only.
    The weight that is `signed` may be negative.
    """

    name: str
    titles: tuple[str, ...]
    columns: Mapping[str, tuple[Type, str]]
    required: tuple[tuple[str, ...], ...]
    spread: str = ""
    carried: tuple[str, ...] = ()
    leaves_out: tuple[Status, ...] = ("cancelled",)
    renamed: Mapping[str, str] = field(default_factory=dict)
    ignored: frozenset[str] = frozenset()
    learnt: Mapping[str, str] = field(default_factory=dict)
    signed: str = ""

    @cached_property
    def weights(self) -> list[str]:
        return [name for name, (kind, _) in self.columns.items() if kind in ("weight", "level")]

    @property
    def has_totals(self) -> bool:
        """Whether a row without a farm may be a sum. Among readings it is a sensor's."""
        return "sensor" not in self.columns

    @cached_property
    def _keys(self) -> dict[str, Meaning]:
        keys: dict[str, Meaning] = {}
        for name, (_, others) in self.columns.items():
            sure, _, likely = others.partition(";")
            keys |= {header_key(header): Meaning(name) for header in (name, *sure.split(",")) if header}
            for rank, header in enumerate(filter(None, likely.split(",")), 1):
                keys.setdefault(header_key(header), Meaning(name, rank))
        return keys

    def meaning(self, header: str) -> str | None:
        """The column that `header` surely stands for, if any."""
        found = self.reading(header)
        return found.name if found and not found.rank else None

    def reading(self, header: str) -> Meaning | None:
        if name := self.renamed.get(plain(header)) or self.learnt.get(plain(header)):
            return Meaning(name)
        if self.ignores(header, by_name=True):
            return None
        feed = self.feed_in(header)
        found = (feed if header_unit(header) else None) or self._known(header) or feed or self._numbered(header)
        # Once the user has named a column's header, any other that looks like it is just an unknown column.
        return None if found and found.name in self.renamed.values() and not found.part else found

    def feed_in(self, header: str) -> Meaning | None:
        """`Starter (tons)` is the quantity of that feed."""
        if not self.spread or "feed_type" not in self.columns or not _FEED.search(header[:120]):
            return None
        name = feed_name(header)
        return (
            None
            if re.search(r"\b(name|id|no|code|phone|address)\b|#", name.casefold())
            else Meaning(self.spread, 1, name)
        )

    def ignores(self, header: str, by_name: bool = False) -> bool:
        return plain(header) in self.ignored or (not by_name and "*" in self.ignored)

    def _known(self, header: str) -> Meaning | None:
        found = self._keys.get(header_key(header))
        if found is None and (us := in_us_words(header)) != header.casefold():
            found = self._keys.get(header_key(us))
            found = found if found and unit_in_name(found.name) else None
        if found is None and header_unit(header):
            bare = header_key(re.sub(r"(metric|short|us)?[\W_]*[^\W_]+\W*$", "", header[:120], flags=re.IGNORECASE))
            bare = header_key(re.sub(r"^[^\W_]+", "", header)) if unit_named(header.partition(" ")[0]) else bare
            found = self._keys.get(bare) or self._keys.get(f"{bare}qty")
            weighs = found and (found.name in (*self.weights, "tank_sizes") or self.columns[found.name][0] == "tons")
            return found if weighs else None
        return found

    def _numbered(self, header: str) -> Meaning | None:
        number = _NUMBERED.search(header := header[:120].replace("_", " ")) if self.spread else None
        if number is None:
            return None
        part = number[1] or _ORDINALS[number[2].casefold()]
        rest, tanks = _TANK.subn("", " ".join(f"{header[: number.start()]} {header[number.end() :]}".split()))
        only_a_unit = not (words := header_key(rest)) or words == "qty" or unit_named(words)
        found = Meaning(self.spread) if tanks and only_a_unit else self._known(rest)
        if found is None or found.name not in (self.spread, "feed_type", "unit", "delivery_unit"):
            return None
        return Meaning(found.name, 1, f"tank {part}" if tanks else part)

    def missing(self, found: set[str]) -> list[tuple[str, ...]]:
        return [choices for choices in self.required if not found & set(choices)]

    def under(self, settings: IngestSettings) -> "Form":
        """This form with the user's own headers, written as `column = "Header"` or the other way round."""
        renamed = {}
        for left, right in {str(name): own for name, own in settings.columns.items()}.get(self.name, {}).items():
            name, header = (left, right) if left in self.columns else (right, left)
            if name not in self.columns:
                raise InputError(
                    f"ingest.columns.{self.name}: there is no column '{left}'. {nearest(left, self.columns)}"
                )
            renamed[plain(header)] = name
        learnt = {
            plain(h): name for form, own in settings.headers.items() if form == self.name for h, name in own.items()
        }
        if strange := next((name for name in learnt.values() if name and name not in self.columns), None):
            raise InputError(
                f"ingest.headers.{self.name}: there is no column '{strange}'. {nearest(strange, self.columns)}"
            )
        ignored = {*map(plain, settings.ignored_in(self.name)), *(header for header in learnt if not learnt[header])}
        return replace(self, renamed=renamed, ignored=frozenset(ignored), learnt=learnt)


def feed_name(header: str) -> str:
    """A header without its unit."""
    words = re.sub(r"\([^()]*\)|\[[^\[\]]*\]|_", " ", header[:120]).split()
    return " ".join(word for word in words if not unit_named(word) and header_key(word) != "qty") or header


def plain(header: str) -> str:
    return "".join(header.split()).casefold()
