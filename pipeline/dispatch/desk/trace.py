"""Searches the record of all days, and finds the loads that followed the ones found."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.records import dated_days, figures_of, uncounted_on
from feedroute.pipeline.dispatch.desk.trace_names import (
    MEDICATED,
    OTHER_DAYS_READ,
    Kind,
    KnownNames,
    farm_names,
    names_drug,
    parts,
)
from feedroute.pipeline.dispatch.record.deliveries import DeliveryRow
from feedroute.pipeline.dispatch.record.uncounted import may_be_in_doubt
from feedroute.pipeline.display import say
from feedroute.pipeline.files.formats.plan_json import Json
from feedroute.pipeline.model.codes import Codes
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.farm import id_key

# A day leaves a handover for each truck that has a trip on it, so no day between two trips has to be read.
_NEXT_DAY_WITH_A_TRIP = "SELECT key FROM handovers WHERE truck = ? AND kind = 'trip' AND key > ? ORDER BY key LIMIT 1"
_OF_THE_UNCOUNTED = ("date", "order", "farm", "feed_type", "medicated", "tons", "truck", "trip", "lot", "ticket")


class RecordQuery(NamedTuple):
    """A row must agree with all that is asked for, and what is blank is not asked for.

    `farm` is an id, or any name that the farm has had. `feed` may also be a drug, or the word "medicated".
    `lot` may name several, with `|` between them, and any of those will do.
    """

    since: datetime.date | None = None
    until: datetime.date | None = None
    farm: str = ""
    truck: str = ""
    feed: str = ""
    lot: str = ""
    drug: str = ""
    medicated: bool = False

    @property
    def traces_feed(self) -> bool:
        """Whether it asks about some feed, so that it matters what went through the truck next."""
        return self.medicated or any(map(id_key, (self.feed, self.lot, self.drug)))


def search_record(desk: Desk, search: RecordQuery) -> Json:
    """Return the document of `vrp deliveries`. A day's balance is that of all its orders, whatever is searched for."""
    if search.since and search.until and search.since > search.until:
        raise InputError(say.that("The first day, {}, is after the last, {}. Swap them.", search.since, search.until))
    known = KnownNames(desk, search.since, search.until)
    farms, trucks = Codes(desk.mill.settings.ingest.farm_codes), Codes(desk.mill.settings.ingest.truck_codes)
    tests, trail = list(_tests(search, known, farms, trucks)), _Trail(trucks)
    deliveries, balance, not_counted = list[Json](), list[Json](), list[Json]()
    for date, closed in dated_days(desk, search.since, search.until):
        rows, sums, _ = figures_of(desk, date, closed)
        found = [at for at, row in enumerate(rows) if all(test(row) for test in tests)]
        deliveries += (rows[at]._asdict() for at in found)
        if search.traces_feed:
            trail.follow(rows, set(found))
        if search.traces_feed or any(map(may_be_in_doubt, rows)):
            not_counted += (
                {key: getattr(row, key) for key in _OF_THE_UNCOUNTED} | {"why": why, "message": message}
                for row, why, message in uncounted_on(desk, date, closed, rows)
                if (search.traces_feed or why == "in_doubt") and all(test(row) for test in tests)
            )
        if any(sums) or closed:
            balance.append({"date": str(date), **sums._asdict(), "closed": closed})
    if search.until:
        _follow_past(desk, search.until, trail)
    # Of several lots, one may be mistyped though the others are found.
    in_doubt = not deliveries or len(parts(search.lot)) > 1
    unrecognised = list(_unrecognised(search, known)) if in_doubt else []
    more = {"followed": trail.followed, "not_counted": not_counted, "unrecognised": unrecognised}
    return {"deliveries": deliveries, "balance": balance} | {key: items for key, items in more.items() if items}


def _tests(
    search: RecordQuery, known: KnownNames, farm_codes: Codes, truck_codes: Codes
) -> Iterator[Callable[[DeliveryRow], bool]]:
    """Yield a test of a row for each thing that is asked for."""
    if farm := id_key(search.farm):
        farms = {key for code in known.farms_called(farm) or [farm] for key in farm_codes.keys_of(code)}
        yield lambda row: id_key(row.farm) in farms or farm in map(id_key, farm_names(row.farm, row.farm_name))
    if truck := id_key(search.truck):
        trucks = truck_codes.keys_of(truck)
        yield lambda row: id_key(row.truck or "") in trucks
    if feed := id_key(search.feed):
        yield lambda row: id_key(row.feed_type) == feed or names_drug(row.medicated, feed)
    if id_key(search.lot):
        lots = set(map(id_key, parts(search.lot)))
        yield lambda row: not lots.isdisjoint(map(id_key, parts(row.lot)))
    if drug := id_key(search.drug):
        yield lambda row: names_drug(row.medicated, drug)
    if search.medicated:
        yield lambda row: bool(row.medicated)


class _Trail:
    """Gathers what trucks unloaded after the rows found, from days that it is given in their order.

    `awaited` has, by the `id_key` of each truck, the rows found that still wait for its next trip. A trip that unloads
    nothing is passed over, as what was left in the auger is still there after it.
    """

    def __init__(self, codes: Codes) -> None:
        self.codes = codes
        self.followed: list[Json] = []
        self.awaited: dict[str, list[DeliveryRow]] = {}

    def follow(self, rows: Sequence[DeliveryRow], found: Collection[int] = ()) -> None:
        """Take a day's rows, of which those at the places `found` were found. Those are not listed a second time."""
        trips, after = defaultdict[tuple[str, int], list[int]](list), dict[int, list[DeliveryRow]]()
        for at, row in enumerate(rows):
            if row.truck:
                trips[id_key(self.codes.now(row.truck)), row.trip or 0].append(at)
        for (truck, _), places in sorted(trips.items()):
            unloads = any(rows[at].kind == "delivery" for at in places)
            before = self.awaited.pop(truck, []) if unloads else []
            for at in places:
                if at in found:
                    self.awaited.setdefault(truck, []).append(rows[at])
                elif rows[at].kind == "delivery" and (earlier := [*before, *self.awaited.get(truck, ())]):
                    after[at] = earlier
        self.followed += (rows[at]._asdict() | {"after": _named(after[at])} for at in sorted(after))


def _named(rows: Sequence[DeliveryRow]) -> list[Json]:
    """A stop that came short has two rows, its delivery and its return, and is named once."""
    stops = {(row.date, row.trip, row.order): row for row in rows}.values()
    return [{key: getattr(row, key) for key in ("date", "trip", "order", "feed_type", "lot")} for row in stops]


def _follow_past(desk: Desk, date: datetime.date, trail: _Trail) -> None:
    """Go on after the last day searched, until each truck has made its next trip or has no more."""
    while later := [
        key
        for truck in trail.awaited
        for code in trail.codes.keys_of(truck)
        for (key,) in desk.store.rows(_NEXT_DAY_WITH_A_TRIP, code, str(date))
    ]:
        date = datetime.date.fromisoformat(min(later))
        trail.follow(figures_of(desk, date, desk.is_closed(date)).deliveries)


def _unrecognised(search: RecordQuery, known: KnownNames) -> Iterator[Json]:
    """Yield each name asked for that neither the record nor the mill's lists have."""
    asked: list[tuple[tuple[Kind, ...], str]] = [
        (("farm",), search.farm),
        (("truck",), search.truck),
        (("feed", "drug"), search.feed),
        *((("lot",), lot) for lot in parts(search.lot) or [search.lot]),
        (("drug",), search.drug),
    ]
    for kinds, text in asked:
        name = " ".join(text.split())
        if not name or ("drug" in kinds and id_key(name) == MEDICATED) or known.has(kinds, name):
            continue
        nearest = known.nearest(kinds, name)
        what = f"the {' or '.join(kinds)} '{name}'"
        message = f"The record has never had {what}."
        if not known.reach_all_days:
            days = f"the days searched nor the latest {OTHER_DAYS_READ} others"
            message = f"Neither {days} have {what}. A search without dates tries every day."
        if nearest:
            message += f" Did you mean '{nearest}'?"
        if (table := "feeds" if "drug" in kinds else f"{kinds[0]}s") in known.unread_lists:
            message += f" The mill's list of {table} cannot be read, so its present names were not tried."
        yield {"field": kinds[0], "name": name, "nearest": nearest, "never": known.reach_all_days, "message": message}
