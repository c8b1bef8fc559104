"""Removal: the ways to take a schedule apart. Each chooses orders, which `ruin` then takes off their trips."""

from collections.abc import Callable, Sequence
from random import Random

from feedroute.pipeline.search.objectives import Objective
from feedroute.pipeline.search.schedule import Schedule

# An operator that takes orders out of a schedule, and returns the orders that are to be inserted.
Ruin = Callable[[Schedule, Objective, Random], list[int]]
# So many orders that are left out try again in a round. Trucks that are filled without a look at the mill's queue
# overfill it, so there only a few try.
_WAITING_TRIED = 14
_WAITING_IN_A_QUEUE = 2
_MOST_NEIGHBOURS = 10


def ruin(schedule: Schedule, objective: Objective, rng: Random) -> list[int]:
    """Remove some orders, chosen in one of the ways below. Returns them, with some that were left out before."""
    waiting = most_urgent_waiting(schedule, objective, rng)
    if rng.random() < 0.3:
        chosen = on_one_truck(schedule, rng)
    else:
        centre = rng.choice(waiting) if waiting and rng.random() < 0.3 else rng.randrange(len(schedule.problem.orders))
        chosen = near(schedule, centre, rng)
        if rng.random() < 0.4:
            chosen = with_their_trips(schedule, chosen[:4])
    return remove_all(schedule, [*waiting, *chosen])


def most_urgent_waiting(schedule: Schedule, objective: Objective, rng: Random) -> list[int]:
    most = rng.randint(0, _WAITING_IN_A_QUEUE) if schedule.problem.has_queue else _WAITING_TRIED
    return sorted(schedule.left, key=lambda order: (objective.level[order], rng.random()))[:most]


def on_one_truck(schedule: Schedule, rng: Random) -> list[int]:
    """Choose the orders of up to three trips of one truck."""
    trips = rng.choice(schedule.days).trips
    return [order for trip in rng.sample(trips, min(len(trips), rng.randint(1, 3))) for order in trip.stops]


def near(schedule: Schedule, centre: int, rng: Random) -> list[int]:
    """Choose most of the riding orders that are nearest to this one."""
    riding = [order for order in (centre, *schedule.problem.neighbours[centre]) if order in schedule.rides]
    return [order for order in riding[: rng.randint(1, _MOST_NEIGHBOURS)] if rng.random() < 0.85]


def with_their_trips(schedule: Schedule, orders: Sequence[int]) -> list[int]:
    """Choose all that ride with these orders."""
    return [stop for order in orders for ride in schedule.rides[order] for stop in ride.trip.stops]


def remove_all(schedule: Schedule, orders: Sequence[int]) -> list[int]:
    """Remove those of the orders that are not pinned. Returns each once, with any that had to go too."""
    free = [order for order in dict.fromkeys(orders) if not schedule.is_pinned(order)]
    return list(dict.fromkeys(gone for order in free for gone in schedule.remove(order)))
