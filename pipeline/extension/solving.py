"""The solver interface: `def solve(problem, request) -> Solution`."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

from feedroute.config.settings import Section
from feedroute.pipeline.rules.problem import Problem, Rule

# What a solver handles by building every trip with `problem.allows`. A new rule joins this list only if that is so.
TRIP_RULES: tuple[Rule, ...] = ("times", "priorities", "pickups", "biosecurity", "truck_types")


@dataclass(frozen=True, slots=True)
class Route:
    """A trip as a solver proposes it. Name a truck on every route or on none. `tons` is for cut and split orders."""

    orders: Sequence[int]
    truck: str | None = None
    tons: Sequence[float] | None = None

    def loads(self, problem: Problem) -> tuple[float, ...]:
        """The tons at each stop."""
        return tuple(self.tons or (problem.orders[order].tons for order in self.orders))


@dataclass(frozen=True)
class Solution:
    """A solver's answer. Every order rides in full, or is in `left_out`.

    `lower_bound` must hold for every plan that serves as much. With orders left out, `serves_most` says that it is
    proven that no plan serves more. Otherwise `most_tons` may give the tons that no plan can exceed.
    `stalled` says that the search gave up before its time limit, as it found nothing better any more.
    """

    trips: Sequence[Route | Sequence[int]]
    left_out: Sequence[int] = ()
    lower_bound: float | None = None
    serves_most: bool = False
    details: Mapping[str, float] = field(default_factory=dict)
    most_tons: float | None = None
    stalled: bool = False


def _never() -> bool:
    return False


def _unheard(*_: object) -> None:
    """Progress that nobody watches."""


# A search calls this whenever it looks at the time. A server uses it to answer its requests first.
GIVE_WAY: ContextVar[Callable[[], None] | None] = ContextVar("give_way", default=None)


@dataclass(frozen=True)
class Request:
    """How a solver is to run: until when, from which seed, and with which options.

    `report` takes the miles and the bound so far. `found` takes each better plan on trucks, with the problem that its
    routes are of.
    """

    deadline: float
    seed: int = 0
    options: Any = None
    report: Callable[[float | None, float | None], None] = _unheard
    interrupted: Callable[[], bool] = _never
    found: Callable[[Problem, Sequence[Route]], None] = _unheard

    @property
    def seconds_left(self) -> float:
        if give_way := GIVE_WAY.get():
            give_way()
        return 0.0 if self.interrupted() else max(0.0, self.deadline - time.perf_counter())

    def expired(self) -> bool:
        """True once the time limit has passed, or the user has pressed Ctrl-C."""
        return self.seconds_left <= 0

    def share(self, part: float) -> Self:
        """The same request for one step, which may use this part of the time that is left."""
        return replace(self, deadline=min(self.deadline, time.perf_counter() + part * self.seconds_left))

    def at_least(self, seconds: float) -> Self:
        """The same request for a step that must be done, which gets so many seconds even if the time is up."""
        until = time.perf_counter() + seconds
        return replace(
            self,
            deadline=until if self.interrupted() else max(self.deadline, until),
            interrupted=lambda: self.interrupted() and time.perf_counter() > until,
        )


Solver = Callable[[Problem, Request], Solution]
AnySolver = TypeVar("AnySolver", bound=Solver)


def solver(rules: Iterable[Rule] = (), options: type[Section] = Section) -> Callable[[AnySolver], AnySolver]:
    """Declare which optional rules a solver handles, and the model of its `[solve.<name>]` options."""

    def declare(function: AnySolver) -> AnySolver:
        vars(function).update(rules=frozenset(rules), options=options)
        return function

    return declare
