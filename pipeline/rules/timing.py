"""How time passes on one trip."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from feedroute.config.shifts import Shift
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.plan import Delay
from feedroute.pipeline.model.problem_data import MILL, Floats, Load, ProblemData

TIME_TOLERANCE = 1e-6
# Plans may give times to the minute.
ROUNDING_MINUTES = 1.0
_ALL_DAY = ((-math.inf, math.inf),)


class Window(NamedTuple):
    """Work that takes `minutes` at best when begun from `earliest` to `latest`, and misses deadlines by `late`.

    Windows join in constant time: Vidal, Crainic, Gendreau and Prins (2013).
    """

    minutes: float
    earliest: float
    latest: float
    late: float = 0.0

    def then(self, after: "Window", between: float = 0.0) -> "Window":
        reach = self.minutes - self.late + between
        wait = max(after.earliest - reach - self.latest, 0.0)
        late = max(self.earliest + reach - after.latest, 0.0)
        return Window(
            self.minutes + between + wait + after.minutes,
            max(after.earliest - reach, self.earliest) - wait,
            min(after.latest - reach, self.latest) + late,
            self.late + after.late + late,
        )


ANY_TIME = Window(0.0, -math.inf, math.inf)


class TripTimes(NamedTuple):
    depart: float
    arrivals: list[float]
    back: float


def ready_time(problem: ProblemData, trip: Iterable[int]) -> float:
    """When loading may begin."""
    return max([problem.start, *(ready for stop in trip if (ready := problem.orders[stop].ready) is not None)])


def leg_minutes(problem: ProblemData, here: int, there: int, tons: float) -> float:
    """From the start of work at `here`, where `tons` are unloaded, to arrival at `there`.

    A visit's minutes count once, on leaving the farm.
    """
    driving = problem.driving_minutes(here, there)
    if here == MILL:
        return problem.load_minutes + driving
    same_visit = there != MILL and problem.orders[here].farm == problem.orders[there].farm
    return driving + problem.unload_minutes_per_ton * tons + (0.0 if same_visit else problem.unload_minutes)


def all_leg_minutes(problem: ProblemData) -> Floats:
    """`leg_minutes` for every pair of whole orders at once."""
    farms = np.unique([order.farm for order in problem.orders], return_inverse=True)[1]
    minutes = problem.all_driving_minutes()
    minutes[-1] += problem.load_minutes
    minutes[:-1] += problem.unload_minutes * (farms[:, None] != np.append(farms, -1))
    minutes[:-1] += problem.unload_minutes_per_ton * np.array([order.tons for order in problem.orders])[:, None]
    return minutes


def unloading_window(problem: ProblemData, order: int) -> Window:
    """When unloading may begin."""
    opens, closes = problem.orders[order].earliest, problem.orders[order].deadline
    if opens is not None and closes is not None and closes < opens:
        # As where the order is due before its farm opens.
        return Window(0.0, opens, opens, opens - closes)
    return Window(0.0, -math.inf if opens is None else opens, math.inf if closes is None else closes)


def trip_window(problem: ProblemData, loads: Sequence[Load]) -> Window:
    """A trip from the start of loading to its return."""
    window = Window(0.0, ready_time(problem, (load.order for load in loads)), math.inf)
    here, unloaded = MILL, 0.0
    for order, tons, _ in loads:
        window = window.then(unloading_window(problem, order), leg_minutes(problem, here, order, unloaded))
        here, unloaded = order, tons
    return window.then(ANY_TIME, leg_minutes(problem, here, MILL, unloaded))


def soonest(window: Window, free: float, shifts: Sequence[Shift]) -> float:
    """When loading can first begin, from `free` on, with the trip on time and within a shift. Infinite if never."""
    for begins, ends in shifts or _ALL_DAY:
        begin = max(free, window.earliest, begins)
        if begin <= min(window.latest, ends - window.minutes) + TIME_TOLERANCE:
            return begin
    return math.inf


def latest(window: Window, until: float, shifts: Sequence[Shift]) -> float:
    """When loading can last begin, with the truck back by `until`. Minus infinite if never."""
    for begins, ends in reversed(shifts or _ALL_DAY):
        begin = min(window.latest, min(until, ends) - window.minutes)
        if begin >= max(window.earliest, begins) - TIME_TOLERANCE:
            return begin
    return -math.inf


def outside_shifts(begin: float, back: float, shifts: Sequence[Shift]) -> tuple[float, int]:
    """The minutes of a trip that lie outside the shift that suits it best, and that shift's number from 0."""
    own = enumerate(shifts or _ALL_DAY)
    return min((max(0.0, begins - begin) + max(0.0, back - ends), at) for at, (begins, ends) in own)


def drive(problem: ProblemData, loads: Sequence[Load], begin: float, delay: Delay | None = None) -> TripTimes:
    """The times of a trip whose loading begins at `begin`."""
    now, here, unloaded, arrivals = begin, MILL, 0.0, []
    for order, tons, _ in loads:
        now = max(now + leg_minutes(problem, here, order, unloaded), unloading_window(problem, order).earliest)
        arrivals.append(now)
        here, unloaded = order, tons
    if delay:
        arrivals = [time + max(0, delay.minutes) if time > delay.since else time for time in arrivals]
        now += delay.minutes
    return TripTimes(begin + problem.load_minutes, arrivals, now + leg_minutes(problem, here, MILL, unloaded))


def lateness(order: Order, arrive: float) -> float:
    """Minutes past the order's deadline, or 0."""
    return arrive - order.deadline if order.deadline is not None and arrive > order.deadline + TIME_TOLERANCE else 0.0


def working_minutes(problem: ProblemData, times: Sequence[TripTimes]) -> float:
    """A truck's daily hours run from its first loading to its last return, waiting included."""
    return times[-1].back - times[0].depart + problem.load_minutes
