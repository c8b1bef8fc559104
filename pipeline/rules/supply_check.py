"""The checker's view of the mill's feed: which runs a plan has, whether they can be made, and whether they suffice."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.plan import DayPlan, Trip, Violation
from feedroute.pipeline.model.production import FeedRun, Production, StockChange, in_succession
from feedroute.pipeline.rules.fleet_time import Duty, mill_after
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.stock_curve import corners, joined_up, runs_of
from feedroute.pipeline.rules.stocks import changeover_minutes, rate_of, storage_of
from feedroute.pipeline.rules.timing import ROUNDING_MINUTES, TIME_TOLERANCE

# Plans may give a run's tons to two decimals.
_ROUNDING_TONS = 0.0051
Curve = list[tuple[float, float]]


def loadings_of(trip: Trip, load_minutes: float) -> Iterator[StockChange]:
    """Yield what a trip takes of each feed, as weighed where it was."""
    tons = dict[str, float]()
    for stop in (stop for stop in trip.stops if stop.kind == "delivery"):
        feed = id_key(stop.feed_type)
        tons[feed] = tons.get(feed, 0.0) + (stop.outcome.loaded if stop.outcome else stop.tons)
    return (StockChange((trip.depart or 0) - load_minutes, feed, own) for feed, own in tons.items())


def under_plan(problem: Problem, production: Production, plan: DayPlan, trips: Iterable[Trip]) -> Production:
    """Return the mill with the plan's runs, and less the feed on those of its `trips` that are loaded."""
    production = production.after(
        own for trip in trips if trip.loaded for own in loadings_of(trip, problem.load_minutes)
    )
    if plan.runs_open_from is not None:
        return production.continuing(plan.production or (), plan.runs_open_from)
    if production.own and (not plan.production or any(_strays(problem, production, plan.production))):
        return production
    return replace(production, runs=plan.production or (), final=True)


def with_final_runs(problem: Problem, production: Production, duties: Sequence[Duty]) -> Production:
    """Return the mill with the runs that it makes while these trucks load."""
    if production.final or not (stocks := mill_after(problem, duties).stocks):
        return production
    runs = joined_up(problem, stocks.production, stocks.runs(), stocks.taken)
    return replace(production, runs=tuple(runs), lots=(), final=True)


def run_faults(problem: Problem, production: Production, plan: DayPlan) -> Iterator[Violation]:
    """Yield what is wrong with the runs that a plan states. Those that began before its `now` are history."""
    if plan.runs_open_from is not None or not plan.production:
        return
    if production.own:
        yield from _strays(problem, production, plan.production)
        return
    overnight = [run for run in plan.production if run.is_part_of(production.overnight)]
    yield from _strays(problem, production, overnight)
    yield from _during_stops(problem, production, (run for run in plan.production if run not in overnight))
    runs = [run for run in plan.production if run.start >= (plan.now or -math.inf) and run not in overnight]
    for run in runs:
        if run.line > production.lines:
            yield _fault(
                problem, run, f"is on a line that the mill does not have: it has {count(production.lines, 'line')}"
            )
        rate = rate_of(problem, production, id_key(run.feed_type))
        if (excess := run.tons - rate * (run.end - run.start + ROUNDING_MINUTES)) > _ROUNDING_TONS:
            most = say.number(rate * (run.end - run.start), "t")
            made = say.that("makes {}, and {} an hour give {}", say.tons(run.tons), say.tons(60 * rate), most)
            yield _fault(problem, run, made, excess)
        hours = ((max(opens, production.open_from), closes) for opens, closes in production.hours)
        if (outside := min(max(0, a - run.start) + max(0, run.end - b) for a, b in hours)) > TIME_TOLERANCE:
            yield _fault(problem, run, say.that("lies {} outside the line's hours", say.minutes(outside)), outside)
    for before, run in in_succession(plan.production):
        needed = changeover_minutes(problem, production, id_key(before.feed_type), id_key(run.feed_type))
        if (short := before.end + needed - run.start) > ROUNDING_MINUTES / 2 and run in runs:
            what = f"the changeover from {before.feed_type} can end" if needed else "the run before it ends"
            yield _fault(problem, run, say.that("begins {} before {}", say.minutes(short), what), short)


def _during_stops(problem: Problem, production: Production, runs: Iterable[FeedRun]) -> Iterator[Violation]:
    for run in runs:
        running = sum(part.end - part.start for part in run.outside(production.stops_of(run.line)))
        if (stopped := run.end - run.start - running) > TIME_TOLERANCE:
            yield _fault(
                problem, run, say.that("has {} in which the line is stopped", say.minutes(stopped, 1)), stopped
            )


def _strays(problem: Problem, production: Production, runs: Sequence[FeedRun]) -> Iterator[Violation]:
    """A plan may hold one of the mill's own runs back while the bins are full, and no more."""
    stated = production.cut_runs
    for run in runs:
        feed, slack = id_key(run.feed_type), ROUNDING_MINUTES / 2
        own = [r for r in runs_of(feed, stated) if r.start - slack <= run.start and run.end <= r.end + slack]
        if all(run.tons > r.made_by(run.end + slack) - r.made_by(run.start - slack) + _ROUNDING_TONS for r in own):
            yield _fault(problem, run, say.that("({}) is not among the mill's own runs", say.tons(run.tons)), run.tons)


def _fault(problem: Problem, run: FeedRun, message: str, amount: float = 1) -> Violation:
    times = say.that("{} to {}", problem.clock.text(run.start), problem.clock.text(run.end))
    return Violation(
        "production", say.that("The run of {} on line {} from {} {}.", run.feed_type, run.line, times, message), amount
    )


def stock_faults(
    problem: Problem, production: Production, trips: Sequence[Trip], since: float
) -> tuple[dict[str, Curve], list[tuple[Trip | None, Violation]]]:
    """Return each feed's stock through the day, and each fault with its trip. Bins are judged from `since` on."""
    planned = [(t, own) for t in trips if not t.loaded for own in loadings_of(t, problem.load_minutes)]
    loadings, curves, faults = [own for _, own in planned], dict[str, Curve](), list[tuple[Trip | None, Violation]]()
    used = [id_key(run.feed_type) for run in production.runs], [own.feed for own in (*production.changes, *loadings)]
    in_stock = [feed for feed, tons in production.stock.items() if tons]
    for feed in dict.fromkeys(
        [
            *(own for own in problem.feeds if any(own in keys for keys in (*used, in_stock))),
            *in_stock,
            *used[0],
            *used[1],
        ]
    ):
        runs, storage = runs_of(feed, production.runs), storage_of(problem, feed)
        name = runs[0].feed_type if runs and feed not in problem.feeds else problem.feed_name(feed)
        curve, over = [(-math.inf, production.stock.get(feed, 0.0))], list[tuple[float, float]]()
        for corner in corners(production, feed, runs, loadings, ROUNDING_MINUTES):
            curve += ((corner.time, round(max(0.0, tons), 6)) for tons in dict.fromkeys((corner.before, corner.after)))
            just_made = sum(run.made_by(corner.time) - run.made_by(corner.time - ROUNDING_MINUTES) for run in runs)
            if just_made and corner.time > since and corner.before - just_made > storage + _ROUNDING_TONS:
                over.append((corner.before - storage, corner.time))
            if corner.short and corner.loading is not None:
                faults.append(_shortage(problem, name, *planned[corner.loading], corner.short))
        if over:
            excess, time = max(over)
            held = say.that("At {} there are {} of {}", problem.clock.text(time), say.tons(storage + excess, 1), name)
            faults.append(
                (None, Violation("feed_supply", say.that("{}, and its bins hold {}.", held, say.tons(storage)), excess))
            )
        if feed:
            curves[name] = curve
    return curves, faults


def _shortage(problem: Problem, name: str, trip: Trip, loading: StockChange, short: float) -> tuple[Trip, Violation]:
    order = next(
        stop.order for stop in trip.stops if stop.kind == "delivery" and id_key(stop.feed_type) == loading.feed
    )
    loads = say.that("it loads {} of {} at {}", say.tons(loading.tons), name, problem.clock.text(loading.time))
    message = say.that("{}, when the mill has {}", loads, say.tons(max(0.0, round(loading.tons - short, 6))))
    return trip, Violation("feed_supply", message if name else f"order {order} names no feed", short, order=order)
