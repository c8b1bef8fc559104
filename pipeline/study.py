"""What the stages pass along."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from feedroute.config import Settings
from feedroute.pipeline.errors import Notice
from feedroute.pipeline.model.day import Day, DrivenTrip, Summary
from feedroute.pipeline.model.farm import Farm
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.model.problem import Problem
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.places import MILL_ID, Context, DistanceModel, Site

if TYPE_CHECKING:
    from feedroute.pipeline.studies.calibration import Calibration
    from feedroute.pipeline.studies.comparison import Comparison
    from feedroute.pipeline.studies.fleet_sizes import FleetStudy


def quiet(message: str) -> None:
    """Progress that nobody watches."""


@dataclass(frozen=True)
class Variant:
    """One way to plan the days: a solver, a case, or a fleet of a given size."""

    name: str
    settings: Settings
    trucks: tuple[Truck, ...] | None = None


@dataclass(frozen=True)
class Running:
    """How the work is run. None of it changes a plan."""

    jobs: int = 1
    scheduler: str | None = None
    keep_in: Path | None = None
    fresh: bool = False
    progress: Callable[[str], None] = quiet
    warn: Callable[[Notice], None] | None = None


@dataclass
class Study:
    """A stage is a function that takes this and adds to it. `plans` holds each variant's days, by its name."""

    settings: Settings
    folder: Path
    file: Path | None = None
    date: datetime.date | None = None
    running: Running = field(default_factory=Running)
    variants: list[Variant] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    trucks: list[Truck] = field(default_factory=list)
    dropped_trucks: dict[str, str] = field(default_factory=dict)
    sites: list[Site] = field(default_factory=list)
    driven: list[DrivenTrip] = field(default_factory=list)
    summaries: list[Summary] = field(default_factory=list)
    days: list[Day] = field(default_factory=list)
    mill: Farm = field(default_factory=lambda: Farm(MILL_ID, 0.0, 0.0))
    farms: dict[str, Farm] = field(default_factory=dict)
    benchmark: Problem | None = None

    plans: dict[str, list[DayPlan]] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    recalled: int = 0
    comparison: "Comparison | None" = None
    calibration: "Calibration | None" = None
    fleets: "FleetStudy | None" = None
    driven_plans: dict[datetime.date | None, DayPlan] = field(default_factory=dict, repr=False)
    distance_models: dict[str, DistanceModel] = field(default_factory=dict, repr=False)

    @property
    def kept_days(self) -> list[Day]:
        return [day for day in self.days if day.kept]

    @property
    def plan(self) -> list[DayPlan]:
        """The days of the first variant, which is the only one unless several are compared."""
        return next(iter(self.plans.values()), [])

    def day(self, date: datetime.date | None) -> Day:
        return next(day for day in self.days if day.date == date)

    def warn(self, *notices: Notice) -> None:
        for notice in notices:
            # A doubt about a setting comes up again with every day and case.
            if notice.where.row or notice not in self.warnings:
                self.warnings.append(notice)
                if self.running.warn:
                    self.running.warn(notice)

    def context(self, settings: Settings) -> Context:
        return Context(settings, self.folder, self.mill, self.warn, self.running.progress)
