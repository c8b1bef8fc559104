"""What is to be read, and all that was."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from feedroute.pipeline.extension.places import Site
from feedroute.pipeline.files.formats.benchmark import Rounding
from feedroute.pipeline.files.records.production import RunsByDate
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.model.day import Day, DrivenTrip, Summary
from feedroute.pipeline.model.feed import Feed
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.problem import Problem


class TicketFiles(NamedTuple):
    """The scale's exports, as files, folders or patterns. If `timed`, every ticket must have its time."""

    names: tuple[str, ...]
    timed: bool = False


@dataclass(frozen=True)
class Source:
    """The project's folder; an order list or a benchmark file, or else the recorded days; and one date, or all.

    `uploads` stand in for the files of the forms that they are under. `tickets` stand in for Form 1.
    """

    folder: Path
    file: Path | None = None
    date: datetime.date | None = None
    rounding: Rounding | None = None
    uploads: Mapping[str, Upload] = field(default_factory=dict)
    tickets: TicketFiles | None = None
    # Farms that the mill once had. An order list may still name them, and the desk holds those orders back.
    former_farms: tuple[str, ...] = ()


@dataclass(frozen=True)
class Records:
    """`driven` has every recorded trip, and `days` only those that count. `dropped_trucks` has the reason for each.

    Of an order list, `delivered` has the rows that are marked so, and `unlisted` the fields that have no column.
    `runs` are the mill's own. `assumptions` has a line for each thing that the records do not say, and a comparison
    takes as given. With `within_hours`, a plan must send each order so near to when its recorded trip left.
    """

    trucks: list[Truck] = field(default_factory=list)
    sites: list[Site] = field(default_factory=list)
    days: list[Day] = field(default_factory=list)
    driven: list[DrivenTrip] = field(default_factory=list)
    summaries: list[Summary] = field(default_factory=list)
    dropped_trucks: dict[str, str] = field(default_factory=dict)
    feeds: dict[str, Feed] = field(default_factory=dict)
    benchmark: Problem | None = None
    delivered: list[Day] = field(default_factory=list)
    unlisted: frozenset[str] = frozenset()
    runs: RunsByDate = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()
    within_hours: float | None = None

    @property
    def kept_days(self) -> list[Day]:
        return [day for day in self.days if day.kept]

    @property
    def kept_summaries(self) -> list[Summary]:
        return [summary for summary in self.summaries if summary.truck not in self.dropped_trucks]

    def delivered_on(self, date: datetime.date | None) -> list[Order]:
        return [order for day in self.delivered if day.date == date for order in day.orders]

    def day(self, date: datetime.date | None) -> Day:
        return next(day for day in self.days if day.date == date)
