"""The solve stage."""

import contextlib
import datetime
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

from feedroute.config import Settings
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.extension.choices import solver_options
from feedroute.pipeline.extension.solving import Request
from feedroute.pipeline.files.output import write_files
from feedroute.pipeline.model.errors import InputError, Notice, PluginError, Warn
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.planning.answers import require_rules, top_up_warnings
from feedroute.pipeline.planning.day import plan_day
from feedroute.pipeline.planning.going_late import late_warnings
from feedroute.pipeline.planning.production import held_back_runs, require_feeds_named
from feedroute.pipeline.planning.workload import Workload
from feedroute.pipeline.rules.joining import DayEnd, after_days, day_ends
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.search.compiler_check import UNCOMPILED, UNCOMPILED_WARNING
from feedroute.pipeline.studies import cluster, executors, finished
from feedroute.pipeline.studies.variants import Running, Solved, Variant

# Ctrl-C gives this many days their best plans so far. A longer study stops instead, and resumes later.
_FEW_DAYS = 8


@dataclass(frozen=True)
class DayJob:
    variant: str
    problem: Problem
    settings: Settings
    kept_as: str | None = None

    def __str__(self) -> str:
        return say.that("{} ({})", self.problem.date or "the day", self.variant)


def run_job(job: DayJob, request: Request | None = None) -> tuple[DayPlan, str | None]:
    """The plan, and its text for keeping if it is to be kept."""
    solve = job.settings.solve
    request = replace(request or Request(0), seed=solve.seed, options=solver_options(job.settings, solve.solver))
    plan = plan_day(job.problem, solve.solver, request, solve.time_limit)
    return plan, finished.as_text(plan) if job.kept_as and not request.interrupted() else None


def solve(work: Workload, variants: Sequence[Variant], base: Settings, running: Running, warn: Warn) -> Solved:
    total, as_driven = len(variants) * len(work.records.kept_days), dict[datetime.date | None, DayPlan]()
    keep_in = running.keep_in if total > 1 else None
    plans: dict[str, dict[datetime.date | None, DayPlan]] = {variant.name: {} for variant in variants}
    opener, failures, recalled = _opener(running, total, warn), list[tuple[DayJob, PluginError]](), list[DayPlan]()

    ends: dict[str, dict[str, DayEnd]] = {variant.name: {} for variant in variants}
    # The dates of an order list join up. Recorded days stay independent of each other.
    joined = not work.records.driven and len(work.records.kept_days) > 1

    def job_of(variant: Variant, problem: Problem) -> Iterator[DayJob]:
        name = f"{finished.key_of(problem, variant.settings.solve)}.json" if keep_in else None
        if keep_in and name and not running.fresh and (kept := finished.recall(keep_in / name, problem)):
            plans[variant.name][problem.date] = kept
            recalled.append(kept)
        else:
            yield DayJob(variant.name, problem, variant.settings, name)

    def problems() -> Iterator[tuple[Variant, Problem]]:
        for day in work.records.kept_days:
            if opener and day.driven:
                # Costing the dispatcher here, while the workers are busy, spares a long study a serial tail.
                as_driven[day.date] = work.as_driven(day, base)
            for variant in variants:
                problem = work.problem(day, variant.settings, variant.trucks)
                require_feeds_named(problem)
                require_rules(problem, variant.settings.solve.solver)
                for notice in top_up_warnings(problem, variant.settings.solve.solver):
                    warn(notice)
                yield variant, problem

    def jobs_in_turn() -> Iterator[DayJob]:
        """Each is made once the one before is done. A worker's plan stands if no earlier day bears on it."""
        for variant, alone in problems():
            problem, own = after_days(alone, ends[variant.name]), plans[variant.name]
            if problem is not alone or not opener:
                own.pop(problem.date, None)
                yield from job_of(variant, problem)
            if problem.date in own:
                ends[variant.name] |= day_ends(problem, own[problem.date])

    def show(job: DayJob, miles: float | None = None, bound: float | None = None) -> None:
        done = sum(map(len, plans.values())) + len(failures)
        words = [f"{done} of {total} planned;"] * (total > 1) + [str(job)]
        words += [say.miles(miles, ",.1f")] if miles else []
        words += (
            [say.that("bound {}, gap {:.2%}", say.number(bound, "miles", ",.1f"), max(0, 1 - bound / miles))]
            if miles and bound
            else []
        )
        running.progress(say.joined(" ", words))

    with _ctrl_c(opener is None and total <= _FEW_DAYS) as interrupted:

        def here(job: DayJob) -> tuple[DayPlan, str | None]:
            return run_job(job, Request(0, report=partial(show, job), interrupted=interrupted))

        apart = (job for pair in problems() for job in job_of(*pair))
        results = chain(
            executors.run_jobs(run_job if opener else here, apart, opener) if opener or not joined else (),
            executors.run_jobs(here, jobs_in_turn(), None) if joined else (),
        )
        for job, result in results:
            if isinstance(result, PluginError):
                failures.append((job, result))
                continue
            plans[job.variant][job.problem.date] = result[0]
            slow = [Notice("not_compiled", UNCOMPILED_WARNING)] * (UNCOMPILED in result[0].details)
            for notice in (*late_warnings(job.problem, result[0]), *held_back_runs(job.problem, result[0]), *slow):
                warn(notice)
            show(job)
            if keep_in and job.kept_as and result[1]:
                # A folder that cannot be written is reported when the results go there.
                with contextlib.suppress(InputError):
                    write_files(keep_in, {job.kept_as: result[1]}, durable=False)
        if interrupted():
            warn(Notice("interrupted", "Stopped by Ctrl-C: these are the best plans found so far."))
    if failures and len(failures) == total:
        raise failures[0][1]
    if recalled:
        running.progress(f"{count(len(recalled), 'finished plan')} taken from an earlier run")
    by_date = {name: sorted(days.values(), key=lambda plan: str(plan.date)) for name, days in plans.items()}
    return Solved(by_date, sorted(say.that("{}: {}", job, error) for job, error in failures), len(recalled), as_driven)


def _opener(running: Running, total: int, warn: Warn) -> executors.Opener | None:
    if running.scheduler:
        if running.jobs > 1:
            warn(Notice("unused_setting", "--jobs has no effect with --scheduler: the cluster's workers count."))
        return partial(cluster.dask_workers, running.scheduler)
    most, limit = executors.most_workers()
    if running.jobs > most:
        warn(Notice("jobs", f"--jobs {running.jobs} is cut to {limit}."))
    jobs = min(running.jobs, most, total)
    return partial(executors.local_workers, jobs) if jobs > 1 else None


@contextlib.contextmanager
def _ctrl_c(gently: bool) -> Iterator[Callable[[], bool]]:
    """The first Ctrl-C asks the solver for its best so far. The second stops at once."""
    pressed = threading.Event()
    if not gently or threading.current_thread() is not threading.main_thread():
        yield pressed.is_set
        return

    def handle(*_: object) -> None:
        if pressed.is_set():
            raise KeyboardInterrupt
        pressed.set()

    before = signal.signal(signal.SIGINT, handle)
    try:
        yield pressed.is_set
    finally:
        signal.signal(signal.SIGINT, before)
