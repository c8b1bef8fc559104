"""US towns and ZIP codes, from the `zipcodes` package."""

import re
from collections import defaultdict
from difflib import get_close_matches
from functools import cache
from statistics import fmean
from typing import Any, NamedTuple

import zipcodes

from feedroute.pipeline.toolkit.places import Point, miles_apart
from feedroute.pipeline.toolkit.words import say
from feedroute.plugins.geocoders.states import STATES

_SHORT = {"saint": "st", "mount": "mt", "fort": "ft"}
_SAME_PLACE_MILES = 30
# The centres of one town's ZIP codes lie at most this far from the next.
_NEXT_ZIP_MILES = 20


class _Entry(NamedTuple):
    """A ZIP code that goes by a name. Rank 0 is its own name, and 3 one that the post office does not accept."""

    rank: int
    name: str
    point: Point
    code: str


class NotFound(Exception):
    """The message says why, and what to write instead."""


def _words(text: str) -> list[str]:
    return [_SHORT.get(word, word) for word in re.sub(r"[.'’]", "", text.casefold()).replace("-", " ").split()]


def _point(record: Any) -> Point | None:
    point = (float(record["lat"] or 0), float(record["long"] or 0))
    return point if any(point) else None


@cache
def _index() -> dict[str, dict[str, list[_Entry]]]:
    """By name and state."""
    index: dict[str, dict[str, list[_Entry]]] = defaultdict(lambda: defaultdict(list))
    for record in zipcodes.list_all():
        if point := _point(record):
            names = [(int(record["zip_code_type"] != "STANDARD"), record["city"])]
            names += [(2, name) for name in record["acceptable_cities"]]
            names += [(3, name) for name in record["unacceptable_cities"]]
            for rank, name in names:
                index["".join(_words(name))][record["state"]].append(_Entry(rank, name, point, record["zip_code"]))
    return dict(index)


def _towns(entries: list[_Entry]) -> list[list[_Entry]]:
    """The best-ranked ZIP codes of a name in one state, in groups that lie together."""
    towns, best = list[list[_Entry]](), min(entries).rank
    for entry in (entry for entry in entries if entry.rank == best):
        near = [town for town in towns if any(miles_apart(entry.point, e.point) <= _NEXT_ZIP_MILES for e in town)]
        towns = [*(town for town in towns if town not in near), [*(e for town in near for e in town), entry]]
    return towns


def _centre(town: list[_Entry]) -> Point:
    latitudes, longitudes = zip(*(entry.point for entry in town), strict=True)
    return fmean(latitudes), fmean(longitudes)


def _miles_to(point: Point, entries: list[_Entry]) -> float:
    return min(miles_apart(point, entry.point) for entry in entries)


def towns_near(centre: Point, miles: float) -> list[tuple[str, Point]]:
    """Each with its centre. Those with the most ZIP codes come first."""
    near = [
        town
        for states in _index().values()
        for entries in states.values()
        if min(entries).rank == 0 and abs(entries[0].point[0] - centre[0]) * 69 < miles + _SAME_PLACE_MILES
        for town in _towns(entries)
        if miles_apart(centre, town[0].point) <= miles
    ]
    return [(town[0].name, _centre(town)) for town in sorted(near, key=lambda town: (-len(town), town[0].name))]


class Towns:
    def __init__(self, mill: Point, reach: float) -> None:
        self.mill, self.reach = mill, reach

    def find(self, places: list[str], code: str, state: str) -> tuple[Point, str]:
        """A position and its precision. A ZIP code wins, unless the town beside it says that it is mistyped."""
        readings = [reading for place in places for reading in _readings(place, STATES.get(" ".join(_words(state))))]
        known = next(((name, state) for name, state in readings if self._matches(name, state)), None)
        if code:
            point = next(filter(None, map(_point, zipcodes.matching(code))), None)
            if point is None:
                raise NotFound(f"there is no ZIP code {code}.")
            if known and known[1] and _miles_to(point, _index()[known[0]][known[1]]) > _SAME_PLACE_MILES:
                raise NotFound(f"ZIP code {code} is far from {self._label(known[0], known[1])}. Mend one of the two.")
            return point, "zip"
        if known is None:
            raise NotFound(f"there is no town '{places[0].title() if places else ''}'. {self._near_miss(readings)}")
        return self._town(*known), "town"

    def _town(self, name: str, state: str | None) -> Point:
        """The one town of that name, or the one within reach."""
        towns = [(own, town) for own, entries in self._matches(name, state).items() for town in _towns(entries)]
        away = sorted((miles_apart(self.mill, _centre(town)), own, town) for own, town in towns)
        within = [each for each in away if each[0] <= self.reach] or (away if state else [])
        # A hamlet that the post office does not accept as an address gives way to a town of the same name.
        within = [each for each in within if each[2][0].rank < 3] or within
        if len(within) == 1:
            return _centre(within[0][2])
        names = (
            f"{town[0].name}, {own} {town[0].code}" + say.that(" ({})", say.miles(miles, ".0f")) * bool(self.reach)
            for miles, own, town in (within or away)[:6]
        )
        choices = say.joined("; ", names)
        if state:
            raise NotFound(say.that("several towns in {} have that name. Add the ZIP code: {}.", state, choices))
        cause = f"{'several towns are' if within else 'no such town is'} within reach. " * bool(self.reach)
        raise NotFound(say.that("{}Add the state: {}.", cause, choices))

    @staticmethod
    def _matches(name: str, state: str | None) -> dict[str, list[_Entry]]:
        return {own: entries for own, entries in _index().get(name, {}).items() if state in (None, own)}

    @staticmethod
    def _label(name: str, state: str) -> str:
        return f"{min(_index()[name][state])[1]}, {state}"

    def _near_miss(self, readings: list[tuple[str, str | None]]) -> str:
        for name, state in readings[:4]:
            close = [(near, own) for near in get_close_matches(name, _index(), 30, 0.75) for own in _index()[near]]
            nearby = [pair for pair in close if _miles_to(self.mill, _index()[pair[0]][pair[1]]) <= self.reach]
            if offers := [pair for pair in nearby if pair[0] == name] or [p for p in close if p[1] == state] or nearby:
                return f"Did you mean '{self._label(*offers[0])}'?"
        return "Write a town and its state, or a ZIP code."


def _readings(place: str, state: str | None) -> list[tuple[str, str | None]]:
    """The words as a town and a state, and as a town alone."""
    words = _words(place)
    with_state = [
        ("".join(words[:-length]), STATES[tail])
        for length in (3, 2, 1)
        if len(words) > length and (tail := " ".join(words[-length:])) in STATES
    ]
    return [*with_state, ("".join(words), state)]
