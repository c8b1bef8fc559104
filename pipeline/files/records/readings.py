"""Readings of the bins as they come: by house, bin or sensor, in tons or percent, and some of them no readings."""

import datetime
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count, figure
from feedroute.pipeline.files.records.bin_list import BinPlace
from feedroute.pipeline.files.records.dated_rows import NOON, timed_rows
from feedroute.pipeline.files.tables.reader import Table, in_tons
from feedroute.pipeline.files.tables.values import PERCENT
from feedroute.pipeline.model.errors import Notice, Where
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.flock import Flock, HouseKey, Observer, Reading, Unknown, house_key, minute_of

# In place of the tons, this word takes back the reading that an earlier file or row has for that time.
DELETED = "deleted"
# A load cell under an empty bin drifts. Further below zero than this share of the bin, it is an error code.
_BELOW_ZERO = 0.05
_BY_PERSON = re.compile(r"\b(eye|hand|person|grower|farmer|driver|tech\w*|visual\w*|manual\w*|phone\w*|estimate\w*)\b")
_BY_SENSOR = re.compile(r"\b(sensor|load ?cells?|scale|auto\w*)\b")
_TAKEN_BACK = -1.0


@dataclass
class _House:
    """`shares` has the place of each reading that is a percentage of a bin whose size is not listed.

    `flock` is the last, and `sizes` has each one's catch and capacity, the last first.
    """

    flock: Flock
    readings: list[Reading] = field(default_factory=list)
    shares: list[int] = field(default_factory=list)
    sensors: set[str] = field(default_factory=set)
    sizes: list[tuple[datetime.date, float]] = field(default_factory=list)

    def capacity_on(self, date: datetime.date) -> float:
        """Return what the flock of that day, or else the next, gives as the size of the house's bins."""
        return next((tons for catch, tons in reversed(self.sizes) if catch > date), self.flock.capacity)


class _Target(NamedTuple):
    """What all rows of one sheet with the same names have in common. `size` is None if the bin is not listed."""

    house: _House
    bin: str
    size: float | None
    reader: Observer


class ReadingBook:
    """Gathers the readings of one file after another. A later row for the same bin and minute replaces an earlier one.

    Those before `since` are dropped at once, so that years of files take no memory.
    """

    def __init__(
        self,
        flocks: Iterable[Flock],
        unknown: Iterable[Unknown],
        sensors: dict[str, BinPlace],
        since: datetime.date = datetime.date.min,
    ) -> None:
        self._houses: dict[HouseKey, _House] = {}
        for flock in sorted(flocks, key=attrgetter("placed"), reverse=True):
            self._houses.setdefault(flock.key, _House(flock)).sizes.append((flock.catch, flock.capacity))
        self._not_forecast = {house_key(house.farm, house.house) for house in unknown}
        self._sensors, self._since = sensors, since
        self._first: dict[tuple[str, str], Notice] = {}
        self._rows = Counter[tuple[str, str]]()
        self.sound_rows = 0

    def add(self, table: Table, at_the_desk: bool = False) -> None:
        """Read one file. A row that cannot be understood is the table's fault."""
        targets: dict[tuple[object, ...], _Target | Notice | None] = {}
        for row, date, minutes in timed_rows(table):
            names = row.farm, row.house, row.bin, row.sensor, row.source, id(row.origin)
            if (target := targets.get(names)) is None:
                target = targets[names] = self._target(table, row, at_the_desk)
            if isinstance(target, Notice):
                self._skip(target, target.message)
            elif target and (tons := self._tons(table, row, target, date)) is not None and date >= self._since:
                minute = minute_of(date, NOON if minutes is None else minutes)
                if target.size is None and tons > 0 and table.unit(row, "on_hand", "unit") == PERCENT:
                    target.house.shares.append(len(target.house.readings))
                target.house.readings.append(Reading(minute, tons, target.bin, target.reader, row.row))
        self.sound_rows += sum(1 for _ in table.column("farm")) - len(table.rejected)

    def _target(self, table: Table, row: Any, at_the_desk: bool) -> _Target | Notice | None:
        place = self._sensors.get(id_key(row.sensor or ""))
        if place is None and row.sensor and not (row.farm and row.house):
            message = f"sensor {row.sensor} is not in the list of bins, so its readings do not count. Add it there"
            return Notice("unknown_sensor", message, table.where(row, "sensor"))
        if place is None and not table.complete(row, "farm", "house"):
            return None
        farm, name, bin_name = place or (row.farm, row.house, row.bin or "")
        if (house := self._houses.get(key := house_key(farm, name))) is None:
            message = f"house {name} of farm {farm} is not among the flocks, so it is not forecast"
            return None if key in self._not_forecast else Notice("unknown_house", message, table.where(row))
        reader = _reader(row, at_the_desk)
        if not bin_name:
            house.sensors |= {reader.name} if row.sensor else set()
            return _Target(house, "", None if row.sensor else house.flock.capacity, reader)
        size = next((own.capacity for own in house.flock.bins if id_key(own.name) == id_key(bin_name)), None)
        return _Target(house, id_key(bin_name), size, reader)

    def _tons(self, table: Table, row: Any, target: _Target, date: datetime.date) -> float | None:
        level, size = row.on_hand, target.size or target.house.flock.capacity
        if level is None or isinstance(level, str):
            if id_key(level or "") == DELETED:
                return _TAKEN_BACK
            what = f"'{level[:40]}' is not a number" if level else "it is blank"
            self._skip(Notice("no_reading", f"{what}, so it is no reading", table.where(row, "on_hand")))
            return None
        unit = level.unit or row.unit or (table.unit(row, "on_hand", "unit") if level.number else "tons")
        if unit is None:
            return None
        size = target.house.capacity_on(date) if unit == PERCENT and not (target.bin and target.size) else size
        tons: float = level.number / 100 * size if unit == PERCENT else in_tons(level.number, unit)
        if tons < -_BELOW_ZERO * size:
            message = f"{figure(level.number)} {unit} is far below zero, so it is no reading"
            self._skip(Notice("below_zero", message, table.where(row, "on_hand")))
            return None
        return max(0.0, tons)

    def _skip(self, notice: Notice, about: str = "") -> None:
        """Rows with one code, that are `about` the same, share a warning."""
        self._first.setdefault((notice.code, about), notice)
        self._rows[notice.code, about] += 1

    def finish(self) -> tuple[dict[HouseKey, list[Reading]], list[Notice]]:
        """Return each house's readings in order of time, and the warnings."""
        found = {}
        for key, house in self._houses.items():
            readings = self._of_known_bins(house, self._in_tons(house, _sensors_as_bins(house)))
            found[key] = list(self._latest(sorted(readings, key=attrgetter("minute", "bin"))))
        return found, [
            replace(notice, message=say.that("{} ({} in all).", notice.message, count(self._rows[key], "row")))
            for key, notice in self._first.items()
        ]

    def _in_tons(self, house: _House, readings: list[Reading]) -> list[Reading]:
        """Bins whose size is not listed are taken to share the rest of the house equally."""
        listed = {id_key(own.name) for own in house.flock.bins}
        unlisted = {own.bin for own in readings} - listed - {""} if house.shares else ()
        share = (house.flock.unlisted_tons or house.flock.capacity) / house.flock.capacity / max(1, len(unlisted))
        for at in (at for at in house.shares if readings[at].bin):
            readings[at] = readings[at]._replace(tons=share * readings[at].tons)
            message = "it is a percentage of a bin whose size is not listed, so a house's bins count as equally large"
            self._skip(Notice("bin_size_unknown", say.that("{}. List them in bins.csv", message), readings[at].where))
        return readings

    def _of_known_bins(self, house: _House, readings: list[Reading]) -> list[Reading]:
        """Where the listed bins are all that a house has, another name is a slip, or their name in this file."""
        listed, read = {id_key(own.name) for own in house.flock.bins}, {own.bin for own in readings} - {""}
        if not listed or house.flock.unlisted_tons or read <= listed:
            return readings
        counts = "counts as one of them, and its orders name no bin" if read.isdisjoint(listed) else "does not count"
        for own in (own for own in readings if own.bin and own.bin not in listed):
            message = (
                f"house {house.flock.house} of farm {house.flock.farm} has other bins than this one, which {counts}"
            )
            self._skip(
                Notice("unknown_bin", say.that("{}. Spell it as the list of bins does", message), own.where), message
            )
        return readings if read.isdisjoint(listed) else [own for own in readings if not own.bin or own.bin in listed]

    def _latest(self, readings: Sequence[Reading]) -> Iterator[Reading]:
        """Of those for one bin and minute, yield the desk's last, or else a person's last and any other reader's."""
        for _, group in groupby(readings, key=attrgetter("minute", "bin")):
            alike = list(group)
            if alike[1:] and alike[-1].reader.kind != "desk" and alike[-1].tons != _TAKEN_BACK:
                last = {own.reader.is_person: own for own in alike}
                for own in (own for own in alike if own.reader.kind != "sensor"):
                    if (other := last[own.reader.is_person]).tons != own.tons:
                        message = "this house has another reading at that time, and this one counts"
                        self._skip(
                            Notice("read_twice", say.that("{}. Name each bin, if it has two", message), other.where)
                        )
                yield from (own for own in last.values() if own.tons != _TAKEN_BACK)
            elif alike[-1].tons != _TAKEN_BACK:
                yield alike[-1]


def _reader(row: Any, at_the_desk: bool) -> Observer:
    where: Where = row.origin.where
    if at_the_desk:
        return Observer(where, "the desk", "desk")
    if _BY_PERSON.search(source := id_key(row.source or "")):
        return Observer(where, row.source, "person")
    return Observer(where, row.sensor or row.source or "", "sensor" if row.sensor or _BY_SENSOR.search(source) else "")


def _sensors_as_bins(house: _House) -> list[Reading]:
    """Two sensors that report for one house over the same days are in two bins. One after the other is a new part."""
    if len(house.sensors) < 2:
        return house.readings
    unplaced = sorted(
        (own for own in house.readings if not own.bin and own.reader.name in house.sensors), key=attrgetter("minute")
    )
    turns = sum(1 for _ in groupby(unplaced, key=lambda own: own.reader.name))
    if turns == len(house.sensors) and len({own.minute for own in unplaced}) == len(unplaced):
        return house.readings
    return [
        own._replace(bin=id_key(own.reader.name)) if not own.bin and own.reader.name in house.sensors else own
        for own in house.readings
    ]
