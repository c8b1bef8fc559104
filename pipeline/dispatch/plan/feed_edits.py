"""What a dispatcher says of the mill's feed."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from feedroute.pipeline.dispatch.edit import Edit, Minutes, Refusal
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan
from feedroute.pipeline.dispatch.record.witnesses import FeedUnavailable, LineStopped, StockCounted
from feedroute.pipeline.display import say
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.production import LineStop
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.stocks import storage_of

_NOT_LIMITED = "The plan takes feed to be always there. To limit it, give the mill's rate on the Mill page."


class NoFeed(Edit):
    """No trip loads this feed before `until`. With None, it is there again."""

    action: Literal["no_feed"] = "no_feed"
    feed: str
    until: Minutes | None

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        name, clock = _known_feed(checker.problem, self.feed), checker.problem.clock.text
        if self.until is not None and self.until <= (working.now or 0):
            raise Refusal(
                say.that(
                    "It is {} already, so {} cannot be lacking until {}.",
                    clock(working.now or 0),
                    name,
                    clock(self.until),
                )
            )
        label = f"There is {name} again" if self.until is None else say.that("No {} until {}", name, clock(self.until))
        return working.with_reports(FeedUnavailable(feed=name, until=self.until))._replace(label=label)


class CountStock(Edit):
    """The `tons` of some feeds that the mill has now, or when the day begins if its clock is not set."""

    action: Literal["stock"] = "stock"
    tons: dict[str, Annotated[float, Field(ge=0, le=1e6)]]

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        problem, counts = checker.problem, list[StockCounted]()
        if problem.production is None:
            raise Refusal(_NOT_LIMITED)
        for feed, tons in self.tons.items():
            name = _known_feed(problem, feed)
            if tons > (storage := storage_of(problem, id_key(name))):
                raise Refusal(
                    say.that(
                        "The bins of {} hold {}, and not {}. Check the figure.",
                        name,
                        say.tons(storage),
                        say.number(tons, "t"),
                    )
                )
            counts.append(StockCounted(feed=name, tons=tons, at=working.now or 0))
        label = say.that("In stock: {}", listed([say.that("{} of {}", say.tons(own.tons), own.feed) for own in counts]))
        return working.with_runs_as_in(checker.judge(working)).with_reports(*counts)._replace(label=label)


class StopLine(Edit):
    """A line makes nothing from `since` on: until `until`, or with None for the rest of the day.

    It replaces a stop of that line with the same `since`. If it ends as it begins, the line did not stop.
    """

    action: Literal["line_stop"] = "line_stop"
    line: int
    since: Minutes
    until: Minutes | None = None

    def apply(self, checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
        clock, mill = checker.problem.clock.text, checker.problem.production
        if mill is None:
            raise Refusal(f"There is no line to stop. {_NOT_LIMITED}")
        if self.line not in (lines := known_lines(checker, working)):
            raise Refusal(f"There is no line {self.line} today. The lines are: {listed(list(map(str, lines)))}.")
        earlier_end = dict(mill.stops_of(self.line)).get(self.since)
        if self.until is None:
            label = say.that("Line {} stands from {}, for the rest of the day", self.line, clock(self.since))
        elif self.until > self.since:
            label = say.that("Line {} stands from {} until {}", self.line, clock(self.since), clock(self.until))
        elif self.until < self.since:
            raise Refusal(
                say.that(
                    "Line {} cannot run again at {}, before it stops at {}. Check the two times.",
                    self.line,
                    clock(self.until),
                    clock(self.since),
                )
            )
        elif earlier_end is not None:
            label = say.that("Line {} does not stop at {}", self.line, clock(self.since))
        else:
            raise Refusal(
                say.that("Line {} would stop and run again at {}. Check the two times.", self.line, clock(self.since))
            )
        working = working.with_reports(LineStopped(line=self.line, since=self.since, until=self.until))
        if earlier_end is not None and self.until is not None and self.until < earlier_end:
            sooner = mill.with_stops([LineStop(self.line, self.since, self.until)])
            working = _without_holds(checker.of_problem(replace(checker.problem, production=sooner)), working)
        return working._replace(label=label)


FeedEdit = NoFeed | CountStock | StopLine


def _without_holds(checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
    """Let trips that were held for later feed load as soon as they can, unless that breaks a rule."""
    freed = working._replace(supply=working.supply._replace(holds=()))
    return working if not working.supply.holds or checker.new_faults(working, freed) else freed


def known_lines(checker: PlanChecker, working: WorkingPlan) -> list[int]:
    """Return the numbers of the mill's lines, and of any other that has a run or a stop on this day."""
    if (mill := checker.problem.production) is None:
        return []
    runs = (*mill.runs, *(checker.judge(working).production or ()))
    numbered = range(0) if mill.own else range(1, mill.lines + 1)
    return sorted({*numbered, *(run.line for run in runs), *(stop.line for stop in mill.stops)})


def known_feeds(problem: Problem) -> dict[str, str]:
    """Return the name of each feed of the day, by its `id_key`."""
    mill = problem.production
    made = {id_key(run.feed_type): run.feed_type for run in mill.runs} if mill else {}
    keys = (*problem.feeds, *problem.feed_of, *problem.unavailable, *(mill.stock if mill else ()))
    return made | {key: problem.feed_name(key) for key in dict.fromkeys(keys) if key}


def _known_feed(problem: Problem, feed: str) -> str:
    if (name := (feeds := known_feeds(problem)).get(id_key(feed))) is None:
        raise Refusal(f"There is no feed '{feed[:40]}' today. The feeds are: {listed(list(feeds.values())) or 'none'}.")
    return name
