"""A project folder, and what can be done with it."""

import datetime
import glob
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Self

from feedroute.config import Settings, case_settings, load_settings, override
from feedroute.fixtures import fixture_folder
from feedroute.pipeline.display import say
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.extension.choices import check_settings
from feedroute.pipeline.files.formats.benchmark import Rounding
from feedroute.pipeline.files.records.book import Source
from feedroute.pipeline.model.errors import InputError, Notice, errors_worded_for, settings_errors
from feedroute.pipeline.results import result as results
from feedroute.pipeline.results.result import Result
from feedroute.pipeline.stages import sources
from feedroute.pipeline.stages.chain import run_stages
from feedroute.pipeline.stages.study import Study
from feedroute.pipeline.studies.calibration import calibrate
from feedroute.pipeline.studies.fleet_sizes import study_fleets
from feedroute.pipeline.studies.road_times import fit_road_times
from feedroute.pipeline.studies.variants import Running, Solved, Variant, quiet

if TYPE_CHECKING:
    from feedroute.pipeline.dispatch.api import WorkingDay
    from feedroute.pipeline.dispatch.setup.files import MillFiles

PathLike = str | os.PathLike[str]
Date = datetime.date | None
Arguments = ParamSpec("Arguments")


def _in_the_mills_units(
    method: Callable[Concatenate["Project", Arguments], Result],
) -> Callable[Concatenate["Project", Arguments], Result]:
    @wraps(method)
    def run(project: "Project", /, *arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        with errors_worded_for(Reader.of(project.settings)):
            return method(project, *arguments, **named)

    return run


class Project:
    """vrp.toml and the files that it names. Each method does what the command of its name does, and writes nothing.

    `config` may be None for benchmark files. `overrides` are as for `--set`. With `keep_in`, finished days are kept
    in that folder, and a later run takes them from there unless it is `fresh`.
    """

    def __init__(
        self,
        config: PathLike | None = "vrp.toml",
        overrides: Sequence[str] = (),
        *,
        jobs: int = 1,
        scheduler: str | None = None,
        keep_in: PathLike | None = None,
        fresh: bool = False,
        progress: Callable[[str], None] = quiet,
        warn: Callable[[Notice], None] | None = None,
    ) -> None:
        with settings_errors():
            self.settings = load_settings(None if config is None else Path(config), overrides)
        self._config, self._overrides = None if config is None else Path(config).absolute(), tuple(overrides)
        self.folder = Path.cwd() if config is None else Path(config).absolute().parent
        self._running = Running(jobs, scheduler, None if keep_in is None else Path(keep_in), fresh, progress, warn)

    @classmethod
    def example(cls, overrides: Sequence[str] = (), **running: Any) -> Self:
        """The synthetic example week."""
        return cls(fixture_folder("example") / "vrp.toml", overrides, **running)

    @_in_the_mills_units
    def ingest(self, date: Date = None) -> Result:
        return results.ingested(self._read(None, date))

    @_in_the_mills_units
    def solve(
        self,
        file: PathLike | None = None,
        *,
        solver: str | None = None,
        date: Date = None,
        rounding: Rounding | None = None,
        start_from: PathLike | None = None,
        now: str | None = None,
    ) -> Result:
        """Plan the kept days, or an order list, a benchmark file or a card deck. `start_from` is an earlier plan."""
        study = self._study(file, date, self._variants([solver] if solver else [], []))
        if start_from is not None:
            from feedroute.pipeline.dispatch.solve_from import revise_days

            study = revise_days(*sources.stored_days(study, Path(start_from), rounding), now)
        elif now is not None:
            raise InputError("--now tells which trips of an earlier plan are loaded. Name that plan with --from.")
        else:
            study = sources.read_days(study, rounding)
            run_stages(study, "solve", first="solve")
        return results.planned(study)

    @_in_the_mills_units
    def check(
        self, plan: PathLike, file: PathLike | None = None, *, date: Date = None, rounding: Rounding | None = None
    ) -> Result:
        """Re-cost a stored plan. Saving the result writes that plan's papers."""
        return results.checked(sources.read_with_plan(self._study(file, date), Path(plan), rounding))

    @_in_the_mills_units
    def compare(
        self,
        *,
        solvers: Sequence[str] = (),
        cases: Sequence[str] = (),
        plan: PathLike | None = None,
        date: Date = None,
        tickets: PathLike | Sequence[PathLike] | None = None,
        within_hours: float | None = None,
    ) -> Result:
        """The recorded days beside planned ones. They come from Form 1, or from the scale's `tickets`.

        Those are files, folders or patterns. With `within_hours`, each order must leave so near to when it really did.
        """
        if tickets and plan:
            raise InputError("--tickets and --plan exclude each other: a stored plan is of other orders. Drop one.")
        if within_hours is not None and not tickets:
            raise InputError("--within-hours needs --tickets, as Form 1 does not say when a trip left.")
        study = self._study(None, date, self._variants(solvers, cases) if solvers or cases or not plan else [])
        if tickets:
            names = [tickets] if isinstance(tickets, str | os.PathLike) else tickets
            study = sources.read_ticket_days(study, list(map(self._located, names)), within_hours)
        elif plan:
            study = sources.read_with_plan(study, Path(plan), None, recorded_only=True)
        else:
            study = sources.read_days(study)
        sources.require_days(study)
        run_stages(study, "compare", first="solve")
        return results.compared(study)

    @_in_the_mills_units
    def calibrate(self, date: Date = None) -> Result:
        from feedroute.pipeline.dispatch.desk import records

        study, mill = self._study(None, date), self._mill()
        run_stages(study, "geocode")
        with records.reading(mill, Path(self._desk_folder(mill)), study.warn) as desk:
            stretches = list(records.timed_stretches(desk, date))
        road_times = fit_road_times(stretches, study.workload.distances, study.settings, study.warn)
        trips = [trip for trip in study.records.driven if date in (None, trip.date)]
        try:
            calibration = calibrate(trips, study.farms, study.settings.solve.seed, study.warn)
        except InputError as error:
            if road_times is None:
                raise
            calibration = None
            study.warn(Notice("not_calibrated", say.that("The distances are not fitted. {}", error)))
        return results.calibrated(replace(study, calibration=calibration, road_times=road_times))

    @_in_the_mills_units
    def fleet(
        self,
        file: PathLike | None = None,
        *,
        solver: str | None = None,
        cases: Sequence[str] = (),
        sizes: Sequence[int] = (),
        date: Date = None,
    ) -> Result:
        study = self._study(file, date, self._variants([solver] if solver else [], []))
        study = replace(study, settings=study.variants[0].settings)

        def solve(variants: list[Variant]) -> Solved:
            nonlocal study
            study = replace(study, variants=variants, solved=Solved(recalled=study.solved.recalled))
            run_stages(study, "solve", first="solve")
            return study.solved

        with settings_errors():
            for case in cases:
                case_settings(self.settings, case)
            run_stages(study, "unitize")
            sources.require_days(study)
            fleets = study_fleets(study.workload, study.settings, cases, sizes, solve, study.warn)
        return results.fleet_sized(replace(study, fleets=fleets))

    @_in_the_mills_units
    def forecast(self, date: Date = None, *, backtest: bool = False) -> Result:
        """Each house's feed, and the orders for that day. The default is tomorrow.

        With `backtest`, how far off the forecast would have been for each reading up to that day, or for all.
        """
        from feedroute.pipeline.dispatch.desk import bins, records
        from feedroute.pipeline.results.forecasts import backtest_result, forecast_result

        study = self._study(None, None)
        mill = self._mill()
        with records.reading(mill, self.folder if mill.fixed else self.folder / "out", study.warn) as desk:
            if backtest:
                return backtest_result(bins.backtest_with(study, date, desk))
            study, forecast = bins.forecast_with(study, date or bins.usual_date(desk.mill), desk)
        return forecast_result(study, forecast)

    @_in_the_mills_units
    def deliveries(
        self,
        *,
        since: Date = None,
        until: Date = None,
        farm: str = "",
        truck: str = "",
        feed: str = "",
        lot: str = "",
        drug: str = "",
        medicated: bool = False,
        out: PathLike | None = None,
    ) -> Result:
        """The record of the desk's days: each delivery, pickup and return, and each day's balance.

        A search by `feed`, `lot`, `drug` or `medicated` also gives the loads that followed on the same trucks.
        `out` is the desk's output folder, if that is not the usual one.
        """
        from feedroute.pipeline.dispatch.desk import records, trace
        from feedroute.pipeline.results.deliveries import deliveries_result

        study, mill = self._study(None, None), self._mill()
        with records.reading(mill, Path(out or self._desk_folder(mill)), study.warn) as desk:
            document = trace.search_record(
                desk, trace.RecordQuery(since, until, farm, truck, feed, lot, drug, medicated)
            )
        return deliveries_result(study, document)

    def day(self, date: datetime.date) -> "WorkingDay":
        """That working day at the desk, for a `with` block. Unlike the other methods, it writes to the project."""
        from feedroute.pipeline.dispatch.api import WorkingDay
        from feedroute.pipeline.dispatch.desk.days import Desk

        if type(date) is not datetime.date:
            date = datetime.date.fromisoformat(str(date)[:10])
        mill = self._mill()
        return WorkingDay(Desk(mill, self._desk_folder(mill)), date)

    def _mill(self) -> "MillFiles":
        from feedroute.pipeline.dispatch.setup.files import MillFiles

        return MillFiles(self._config, self._overrides)

    def _desk_folder(self, mill: "MillFiles") -> Path:
        """Where the desk saves its plans. The example's store is there too, as its own folder is never written to."""
        return (Path.cwd() if mill.fixed else self.folder) / "out"

    def _located(self, name: PathLike) -> str:
        """Return a file, a folder or a pattern as it is found from the working directory, or else from the project."""
        text = os.fspath(name)
        here = Path(text).exists() or Path(text.rpartition("#")[0] or text).exists() or glob.glob(text)  # noqa: PTH207
        return str(Path(text).absolute()) if here and Path.cwd() != self.folder else text

    def _read(self, file: PathLike | None, date: Date) -> Study:
        return sources.read_days(self._study(file, date))

    def _study(self, file: PathLike | None, date: Date, variants: Sequence[Variant] = ()) -> Study:
        study = Study(
            self.settings, Source(self.folder, None if file is None else Path(file), date), self._running, [*variants]
        )
        for settings in [variant.settings for variant in variants] or [self.settings]:
            check_settings(settings, self.settings, study.warn)
        return study

    def _variants(self, solvers: Sequence[str], cases: Sequence[str]) -> list[Variant]:
        """Every case with every solver. A plan is named after whichever of the two varies."""
        variants = []
        with settings_errors():
            bases: dict[str, Settings] = {case: case_settings(self.settings, case) for case in cases}
            for case, base in (bases or {"": self.settings}).items():
                for solver in dict.fromkeys(solvers or [base.solve.solver]):
                    name = f"{case}/{solver}" if case and len(set(solvers)) > 1 else case or solver
                    variants.append(Variant(name, override(base, {"solve": {"solver": solver}})))
        return variants
