"""What stages and exporters get: a front for the frozen values that the built-in stages have given so far."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar, cast

from feedroute.config import Settings
from feedroute.pipeline.display.message import worded
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.extension.places import Context, DistanceModel
from feedroute.pipeline.files.records.book import Records, Source
from feedroute.pipeline.forecast.outcome import Forecast
from feedroute.pipeline.model.day import Day, editable
from feedroute.pipeline.model.errors import US_ODOMETERS, US_TONS, Notice
from feedroute.pipeline.model.farm import Farm, Places
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.planning.distances import Distances
from feedroute.pipeline.planning.workload import Workload
from feedroute.pipeline.studies.calibration import Calibration
from feedroute.pipeline.studies.comparison import Comparison
from feedroute.pipeline.studies.fleet_sizes import FleetStudy
from feedroute.pipeline.studies.road_times import RoadTimes
from feedroute.pipeline.studies.variants import Running, Solved, Variant

if TYPE_CHECKING:
    from feedroute.pipeline.forecast.backtest import Backtest

Value = TypeVar("Value")


@dataclass
class _In(Generic[Value]):
    """A field of one of the study's values, as an attribute that an outside stage can read and set."""

    holder: str
    name: str

    def __get__(self, study: object, _: type) -> Value:
        return cast("Value", getattr(getattr(study, self.holder), self.name) if study else self)

    def __set__(self, study: object, value: Value) -> None:
        setattr(study, self.holder, replace(getattr(study, self.holder), **{self.name: value}))


@dataclass
class Study:
    """Only a stage changes one. Other code makes a new one with `replace`, which shares its warnings."""

    settings: Settings
    source: Source
    running: Running = field(default_factory=Running)
    variants: list[Variant] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    records: Records = field(default_factory=Records)
    places: Places = field(default_factory=Places)
    solved: Solved = field(default_factory=Solved)
    comparison: Comparison | None = None
    calibration: Calibration | None = None
    fleets: FleetStudy | None = None
    forecast: Forecast | None = None
    backtest: "Backtest | None" = None
    road_times: RoadTimes | None = None
    at_desk: bool = False
    _models: dict[str, DistanceModel] = field(default_factory=dict, repr=False)
    _editable_days: list[Day] | None = field(default=None, repr=False)

    folder = _In[Path]("source", "folder")
    trucks = _In[list[Truck]]("records", "trucks")
    mill = _In[Farm]("places", "mill")
    farms = _In[dict[str, Farm]]("places", "farms")

    @property
    def days(self) -> list[Day]:
        """The days, for a plugin to read or change. `records.days` are frozen again once a stage is done."""
        if self.records.days is not self._editable_days:
            self.days = list(map(editable, self.records.days))
        return self.records.days

    @days.setter
    def days(self, days: list[Day]) -> None:
        self.records, self._editable_days = replace(self.records, days=days), days

    def with_days(self, days: Iterable[Day]) -> "Study":
        return replace(self, records=replace(self.records, days=list(days)))

    @property
    def plan(self) -> list[DayPlan]:
        """The days of the first variant, which is the only one unless several are compared."""
        return next(iter(self.solved.plans.values()), [])

    @property
    def reader(self) -> Reader:
        """Whom its papers are worded for."""
        return Reader.of(self.settings, "desk" if self.at_desk else "paper")

    @property
    def context(self) -> Context:
        return Context(self.settings, self.folder, self.mill, self.warn, self.running.progress)

    @property
    def workload(self) -> Workload:
        return Workload(self.records, Distances(self.places, self.context, self._models))

    def warn(self, *notices: Notice) -> None:
        for notice in notices:
            if notice.code in (US_TONS, US_ODOMETERS) and any(earlier.code == notice.code for earlier in self.warnings):
                continue
            # A doubt about a setting comes up again with every day and case.
            if notice.where.row or notice not in self.warnings:
                self.warnings.append(notice)
                if self.running.warn:
                    self.running.warn(worded(notice, Reader.of(self.settings)))
