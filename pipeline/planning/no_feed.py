"""The most feed that the mill could have by a time, and so the orders that no plan has the feed for."""

import math
from bisect import bisect_left

from feedroute.pipeline.display import say
from feedroute.pipeline.model.production import Production, spans_without
from feedroute.pipeline.rules import timing
from feedroute.pipeline.rules.lines import NO_FEED
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.stock_curve import runs_of
from feedroute.pipeline.rules.stocks import needs_of, rate_of, storage_of

# No feed is waited for beyond so many minutes.
_HORIZON = 30 * 1440


def _without_new_runs(production: Production, feed: str, time: float) -> float:
    counted = sum(own.tons for own in production.changes if own.counted and own.feed == feed and own.time <= time)
    made = sum(run.made_by(time) for run in runs_of(feed, production.cut_runs))
    return production.stock.get(feed, 0.0) + counted + made


def _line_minutes(production: Production, time: float) -> float:
    """Return the minutes that all lines together have for new runs until then."""
    lines = range(1, production.lines + 1)
    spans = (span for line in lines for span in spans_without(production.hours, production.stops_of(line)))
    return sum(max(0.0, min(closes, time) - max(opens, production.open_from)) for opens, closes in spans)


def most_tons_by_feed(problem: Problem, production: Production) -> float:
    """No plan serves more: every pickup, what is in stock or being made, and what the lines could add."""
    needs = needs_of(problem, problem.whole_loads)
    short = sum(max(0.0, tons - _without_new_runs(production, feed, math.inf)) for feed, tons in needs.items())
    quickest = max((rate_of(problem, production, feed) for feed in needs), default=0.0)
    made = quickest and quickest * _line_minutes(production, math.inf)
    return sum(order.tons for order in problem.orders) - max(0.0, short - made)


def never_made(problem: Problem, index: int, minutes_out: float) -> str | None:
    """Tell why no plan has the feed for an order in time, if none has. Its farm is `minutes_out` from the mill."""
    order, feed, production = problem.orders[index], problem.feed_of[index], problem.production
    if order.kind == "pickup":
        return None
    name, soonest, there = problem.feed_name(feed), problem.unavailable.get(feed, -math.inf), ""
    if production:
        # An order that may go in several loads is ruled out only if not a pound of it can go.
        tons = min(
            order.tons or order.most,
            5e-4 if problem.full_sizes[index] or problem.split_orders or not order.tons else math.inf,
        )

        def has_enough(time: float) -> bool:
            made = rate_of(problem, production, feed) * _line_minutes(production, time)
            return _without_new_runs(production, feed, time) + made >= tons - NO_FEED

        if not feed:
            return "It names no feed, and the mill's feed is limited. Name its feed."
        if tons > max(storage_of(problem, feed), _without_new_runs(production, feed, -math.inf)) + NO_FEED:
            held = say.that("the load-out bins hold {}", say.tons(storage_of(problem, feed)))
            return say.that("It is {} of {}, and {}. Enter it as two smaller orders.", say.tons(tons), name, held)
        if not has_enough(_HORIZON):
            most = _without_new_runs(production, feed, _HORIZON)
            most += rate_of(problem, production, feed) * _line_minutes(production, _HORIZON)
            return (
                say.that("The mill can have {} of {} at most.", say.tons(most), name)
                if most
                else f"There is no {name} in stock, and no run makes it."
            )
        wanted = "any" if tons < order.tons or not order.tons else say.that("{} of", say.tons(tons))
        # A minute's feed may come within that minute, so the one before counts.
        if (made := bisect_left(range(_HORIZON), True, key=has_enough) - 1) > max(soonest, problem.start):
            soonest, there = (
                made,
                say.that("The mill cannot have {} {} before {}", wanted, name, problem.clock.text(made + 1)),
            )
    arrival = soonest + problem.load_minutes + minutes_out
    in_any_case = timing.lateness(order, max(problem.start + problem.load_minutes + minutes_out, order.earliest or 0))
    if order.deadline is None or in_any_case or not timing.lateness(order, arrival):
        return None
    there = there or say.that("There is no {} until {}", name, problem.clock.text(soonest))
    return say.that(
        "{}, and it must load by {} to be in time.", there, problem.clock.text(order.deadline - arrival + soonest)
    )
