"""Improves on trips that drivers already hold, where a change must be worth the trouble."""

from collections.abc import Iterator, Sequence
from itertools import islice

from feedroute.pipeline.extension.solving import Request
from feedroute.pipeline.model.problem_data import Stops
from feedroute.pipeline.planning.mending import mend
from feedroute.pipeline.planning.objective import Objective
from feedroute.pipeline.planning.roster import Day, Roster

# Rounds of the search for each order. More gained under 0.1% on days of 130 orders.
_ROUNDS = 12
# So many places for a waiting order are put to the queue at the bays, at about a millisecond each.
_PLACES = 60


class Steady(Objective):
    """Each trip that differs from `held`, the trucks' days as they stand, costs `toll` miles."""

    def __init__(self, empty: Roster, held: Sequence[Day], toll: float) -> None:
        super().__init__(empty.problem)
        self.held, self.toll = held, toll
        self.home = {order: (truck, trip) for truck, day in enumerate(held) for trip in day for order in trip}

    def miles(self, roster: Roster) -> float:
        touched = 0
        for old, new in zip(self.held, roster.days, strict=True):
            if old != new:
                touched += sum(trip not in new for trip in old) + sum(self.home.keys().isdisjoint(t) for t in new)
        return roster.miles + self.toll * touched

    def tidy(self, roster: Roster) -> None:
        """A trip that was taken apart and put together again goes back to its truck, as it was."""
        for truck, day in enumerate(roster.days):
            for trip in day if day != self.held[truck] else ():
                home, old = self.home.get(trip[0], (truck, ()))
                same = (home, old) != (truck, trip) and len(old) == len(trip) and set(old) == set(trip)
                if same and self.problem.miles(old) <= self.problem.miles(trip) + self.toll:
                    _move(roster, truck, trip, home, old)

    def ancestors(self, roster: Roster) -> dict[Stops, tuple[int, Stops]]:
        """For each trip, the held one that it continues, with its truck. The most tons in common decide."""
        shared: dict[tuple[Stops, tuple[int, Stops]], float] = {}
        for order, (truck, trip) in roster.place.items():
            if home := self.home.get(order):
                shared[trip, home] = (
                    shared.get((trip, home), 1e-6 * (home[0] == truck)) + self.problem.orders[order].tons
                )
        found, taken = dict[Stops, tuple[int, Stops]](), set[tuple[int, Stops]]()
        for trip, home in sorted(shared, key=lambda pair: (-shared[pair], pair)):
            if trip not in found and home not in taken:
                found[trip] = home
                taken.add(home)
        return found


def steady_roster(empty: Roster, goal: Steady, fresh: Sequence[Day], request: Request) -> Roster:
    """`empty` has the pinned trips. `fresh` is a plan made without regard to those held, to borrow from."""
    kept = _as_far_as_allowed(empty, goal.held)
    roster = kept.copy()
    for order in sorted(roster.left_out, key=lambda order: (goal.level[order], -empty.problem.orders[order].tons)):
        roster = next((trial for trial in islice(_with_order(roster, order), _PLACES) if not trial.queue()), roster)
    roster = _borrowed(roster, fresh, goal)
    if len(roster.problem.orders) > sum(map(len, empty.trips)):
        rounds = _ROUNDS * len(roster.problem.orders) * (4 if roster.left_out else 1)
        roster = _borrowed(mend(roster, request, 100 + rounds, goal=goal), fresh, goal)
    roster = _borrowed(_or_all_of(roster, fresh, goal), kept.days, goal, ties=True)
    return _in_the_old_order(_or_all_of(roster, kept.days, goal, ties=True), goal)


def _with_order(roster: Roster, order: int) -> Iterator[Roster]:
    """The roster with the order in its cheapest place, and then in others, for the bays to choose from."""
    if not (trial := roster.copy()).insert(order):
        return
    yield trial
    for _, home, old, new in sorted(roster.insertions(order)):
        for truck in [home] if old else range(len(roster.days)):
            day = roster.without(truck, [old])
            for at in [roster.days[truck].index(old)] if old else range(len(day), -1, -1):
                if roster.can_drive(truck, longer := (*day[:at], new, *day[at:])):
                    (trial := roster.copy()).set_day(truck, longer)
                    yield trial


def _as_far_as_allowed(empty: Roster, held: Sequence[Day]) -> Roster:
    """The held trips, less those that break a rule. One that only its own truck cannot drive tries the others."""
    roster, homeless = empty.copy(), list[Stops]()
    for truck, day in enumerate(held):
        if roster.can_drive(truck, day):
            roster.set_day(truck, day)
        else:
            homeless += (trip for trip in day if trip not in roster.pinned and not roster.add_trip(trip, [truck]))
    for trip in (*homeless, *roster.queue()):
        trial = roster.copy()
        if trial.add_trip(trip) and not trial.queue():
            roster = trial
    return roster


def _borrowed(roster: Roster, other: Sequence[Day], goal: Steady, ties: bool = False) -> Roster:
    """Takes over each group of the other plan's trips that is better than the trips which it would replace."""
    trucks = {trip: truck for truck, day in enumerate(other) for trip in day}
    for ours, theirs in list(_differences(roster, trucks)):
        trial = roster.copy()
        freed = list(dict.fromkeys(roster.place[trip[0]][0] for trip in ours))
        for truck in freed:
            trial.set_day(truck, trial.without(truck, ours))
        for trip in theirs:
            homes = [goal.home[order][0] for order in trip if order in goal.home]
            if not trial.add_trip(trip, [*homes, *freed]):
                trial.add_trip(trip)
        if _better(trial, roster, goal, ties) and all(trial.can_drive(t, trial.days[t]) for t in freed):
            roster = roster if trial.queue() else trial
    return roster


def _or_all_of(roster: Roster, other: Sequence[Day], goal: Steady, ties: bool = False) -> Roster:
    whole = roster.copy()
    for truck, day in (*((truck, ()) for truck in range(len(other))), *enumerate(other)):
        whole.set_day(truck, day)
    drivable = (
        other and all(whole.can_drive(truck, whole.days[truck]) for truck in range(len(other))) and not whole.queue()
    )
    return whole if drivable and whole.pinned <= set(whole.trips) and _better(whole, roster, goal, ties) else roster


def _better(trial: Roster, roster: Roster, goal: Steady, ties: bool) -> bool:
    return goal.of(trial) <= goal.of(roster) if ties else goal.of(trial) < goal.of(roster)


def _differences(roster: Roster, theirs: dict[Stops, int]) -> Iterator[tuple[list[Stops], list[Stops]]]:
    """The smallest groups of our trips and theirs that share orders only with each other."""
    of_theirs, seen = {order: trip for trip in theirs for order in trip}, set[int]()
    for first, trip in of_theirs.items():
        if first in seen or roster.place.get(first) == (theirs[trip], trip):
            continue
        group, ours, others = [first], dict[Stops, None](), dict[Stops, None]()
        for order in group:
            if order not in seen:
                seen.add(order)
                mine, other = roster.place.get(order, (0, ()))[1], of_theirs.get(order, ())
                ours[mine] = others[other] = None
                group += (*mine, *other)
        if roster.pinned.isdisjoint(ours):
            yield list(filter(None, ours)), list(filter(None, others))


def _in_the_old_order(roster: Roster, goal: Steady) -> Roster:
    """A changed trip goes to the truck, and the place in its day, of the trip that it continues."""
    ancestors = goal.ancestors(roster)
    for trip, (home, _) in ancestors.items():
        trial = roster.copy()
        if (truck := roster.place[trip[0]][0]) != home and _move(trial, truck, trip, home, trip):
            roster = roster if trial.queue() or goal.of(trial) > goal.of(roster) else trial

    def turn(truck: int, trip: Stops) -> int:
        home, old = ancestors.get(trip, (-1, ()))
        return goal.held[truck].index(old) if home == truck else len(goal.held[truck])

    days = [tuple(sorted(day, key=lambda trip: turn(truck, trip))) for truck, day in enumerate(roster.days)]
    for trucks in (range(len(days)), *([truck] for truck in range(len(days)))):
        trial = roster.copy()
        changed = [
            truck for truck in trucks if days[truck] != roster.days[truck] and trial.can_drive(truck, days[truck])
        ]
        for truck in changed:
            trial.set_day(truck, days[truck])
        roster = trial if changed and not trial.queue() else roster
    return roster


def _move(roster: Roster, truck: int, trip: Stops, to: int, as_trip: Stops) -> bool:
    rest = roster.without(truck, [trip])
    day = roster.slotted(to, rest if to == truck else roster.days[to], as_trip)
    if day is None or trip in roster.pinned or not roster.can_drive(truck, rest):
        return False
    roster.set_day(truck, rest)
    roster.set_day(to, day)
    return True
