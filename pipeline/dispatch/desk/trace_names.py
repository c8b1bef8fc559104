"""The names of farms, trucks, feeds, lots and drugs that a search of the record recognises."""

import datetime
import heapq
import re
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.records import dated_days, figures_of, uncounted_on
from feedroute.pipeline.dispatch.record.deliveries import DeliveryRow
from feedroute.pipeline.dispatch.setup.files import MillFiles
from feedroute.pipeline.dispatch.store.journal import Journal
from feedroute.pipeline.files.records.farms import FarmBook
from feedroute.pipeline.files.records.feeds import read_feeds
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.forms import FEEDS, TRUCKS
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.stages.ingest import farm_table

Kind = Literal["farm", "truck", "feed", "lot", "drug"]
# The word for any medicated feed. It is also the drug of a feed that is only marked yes.
MEDICATED = "medicated"
# Years of lots are too many to compare letter by letter, so only the likeliest are.
_MOST_COMPARED = 200
# A search with dates looks for an unknown name in so many other days, so that it takes no longer in an old record.
OTHER_DAYS_READ = 60


class Name(NamedTuple):
    """One name as it was written. For a farm's name, `farm` is the farm's id."""

    kind: Kind
    text: str
    farm: str = ""

    def answers_to(self, wanted: str) -> bool:
        return names_drug(self.text, wanted) if self.kind == "drug" else id_key(self.text) == id_key(wanted)


def parts(text: str) -> list[str]:
    """Return each of the lots or tickets that a text names, with `|` between them."""
    return [part.strip() for part in text.split("|") if part.strip()]


def names_drug(medicated: str, wanted: str) -> bool:
    """Whether a feed's `medicated` text is that drug, or has it as whole words: `monensin` in `Monensin 90 g/t`.

    A bare number is never a part, as ration 90 has nothing to do with that dose.
    """
    text, drug = id_key(medicated), id_key(wanted)
    if not text or drug in (text, MEDICATED):
        return bool(text)
    return any(map(str.isalpha, drug)) and re.search(rf"(?<!\w){re.escape(drug)}(?!\w)", text) is not None


def farm_names(farm: str, name: str) -> tuple[str, ...]:
    """Return the ways to ask for a farm: by its id, by its name, and by both as the desk shows them."""
    return (farm, name, f"{farm} {name}") if name and name != farm else (farm,)


class KnownNames:
    """Looks a name up in the mill's lists and the days searched, and if it is in neither, in the latest other days."""

    def __init__(self, desk: Desk, since: datetime.date | None, until: datetime.date | None) -> None:
        self._desk, self._since, self._until = desk, since, until
        self.unread_lists: list[str] = []

    def farms_called(self, wanted: str) -> set[str]:
        """Return the `id_key` of each farm that has or had this name."""
        if any(name.text == name.farm for name in _called(self._listed, ("farm",), wanted)):
            return {id_key(wanted)}
        near = _called(self._listed | self._in_days_searched, ("farm",), wanted)
        return {id_key(name.farm) for name in near or _called(self._in_other_days, ("farm",), wanted)}

    def has(self, kinds: tuple[Kind, ...], wanted: str) -> bool:
        return bool(
            _called(self._listed, kinds, wanted)
            or _called(self._in_days_searched, kinds, wanted)
            or _called(self._in_other_days, kinds, wanted)
        )

    def nearest(self, kinds: tuple[Kind, ...], wanted: str) -> str | None:
        """Return the known name that is most like an unknown one, if any is like it."""
        names = self._listed | self._in_days_searched | self._in_other_days
        texts = {name.text for name in names if name.kind in kinds}
        spelled, key = {id_key(text): text for text in sorted(texts)}, id_key(wanted)[:80]
        if "drug" in kinds:
            drugs = sorted(name.text for name in names if name.kind == "drug")
            words = (word for drug in drugs for word in re.findall(r"[^\W\d]{4,}", drug))
            spelled = {MEDICATED: MEDICATED} | {id_key(word): word for word in words} | spelled
        pairs = [key[at : at + 2] for at in range(len(key) - 1)]
        likely = heapq.nlargest(_MOST_COMPARED, spelled, key=lambda known: sum(pair in known for pair in pairs))
        # "Miller" is near "Miller Brothers Poultry", though most of the letters differ.
        longer = [known for known in likely if f" {key} " in f" {known} "]
        close = [min(longer, key=len)] if longer else get_close_matches(key, likely, n=1)
        return spelled[close[0]] if close else None

    @property
    def reach_all_days(self) -> bool:
        """Whether a name that is not known is one that the record has never had."""
        return len(self._other_days) <= OTHER_DAYS_READ

    @cached_property
    def _listed(self) -> set[Name]:
        """The record can be searched without the mill's files, so a list that cannot be read is only noted."""
        names = set[Name]()
        for what, read in (("farms", _listed_farms), ("trucks", _listed_trucks), ("feeds", _listed_feeds)):
            try:
                names.update(read(self._desk.mill))
            except InputError:
                self.unread_lists.append(what)
        return names

    @cached_property
    def _in_days_searched(self) -> set[Name]:
        return _recorded(self._desk, dated_days(self._desk, self._since, self._until))

    @cached_property
    def _in_other_days(self) -> set[Name]:
        return _recorded(self._desk, self._other_days[-OTHER_DAYS_READ:])

    @cached_property
    def _other_days(self) -> list[tuple[datetime.date, bool]]:
        since, until = self._since or datetime.date.min, self._until or datetime.date.max
        return [(date, closed) for date, closed in dated_days(self._desk, None, None) if not since <= date <= until]


def _called(names: Iterable[Name], kinds: tuple[Kind, ...], wanted: str) -> list[Name]:
    return [name for name in names if name.kind in kinds and name.answers_to(wanted)]


@lru_cache(maxsize=10_000)
def _of_farm(farm: str, name: str) -> tuple[Name, ...]:
    """Every day that called at the farm shares these."""
    return tuple(Name("farm", text, farm) for text in farm_names(farm, name))


def _shelf_of(mill: MillFiles) -> Shelf:
    return Shelf(mill.folder, mill.settings.ingest, zone=mill.settings.mill.timezone)


def _listed_farms(mill: MillFiles) -> Iterator[Name]:
    for site in FarmBook(farm_table(_shelf_of(mill), mill.settings.geocode.crs), []).sites.values():
        yield from _of_farm(site.id, site.name)


def _listed_trucks(mill: MillFiles) -> Iterator[Name]:
    if table := _shelf_of(mill).form(TRUCKS, optional=True):
        yield from (Name("truck", row.truck) for row in table.rows() if row.truck)


def _listed_feeds(mill: MillFiles) -> Iterator[Name]:
    if table := _shelf_of(mill).form(FEEDS, optional=True):
        for feed in read_feeds(table, []).values():
            yield Name("feed", feed.name)
            if feed.medicated:
                yield Name("drug", feed.medicated)


# For each desk: a day's stamp when its names were read, and those names. An open desk so reads an old day once.
_read: WeakKeyDictionary[Desk, dict[datetime.date, tuple[str, frozenset[Name]]]] = WeakKeyDictionary()


def _recorded(desk: Desk, dates: Iterable[tuple[datetime.date, bool]]) -> set[Name]:
    days, names = _read.setdefault(desk, {}), set[Name]()
    for date, closed in dates:
        stamp = Journal.facts_of(desk.store, str(date)).stamp
        if date not in days or days[date][0] != stamp:
            rows = figures_of(desk, date, closed).deliveries
            days[date] = stamp, _names_in([*rows, *(own.row for own in uncounted_on(desk, date, closed, rows))])
        names |= days[date][1]
    return names


def _names_in(rows: list[DeliveryRow]) -> frozenset[Name]:
    farms = {(row.farm, row.farm_name) for row in rows}
    names = [
        *(name for farm in farms for name in _of_farm(*farm)),
        *(Name("truck", truck) for truck in {row.truck or "" for row in rows}),
        *(Name("feed", feed) for feed in {row.feed_type for row in rows}),
        *(Name("drug", drug) for drug in {row.medicated for row in rows}),
        *(Name("lot", lot) for lots in {row.lot for row in rows} for lot in parts(lots)),
    ]
    return frozenset(name for name in names if name.text)
