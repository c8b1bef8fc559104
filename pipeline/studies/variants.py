"""The ways to plan a study's days, how the work is run, and what came of it."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from feedroute.config import Settings
from feedroute.pipeline.model.errors import Warn
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.model.truck import Truck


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
    warn: Warn | None = None


@dataclass(frozen=True)
class Solved:
    """Each variant's days by its name. `recalled` of them were taken from an earlier run."""

    plans: dict[str, list[DayPlan]] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    recalled: int = 0
    as_driven: dict[datetime.date | None, DayPlan] = field(default_factory=dict, repr=False)
