"""US towns and ZIP codes, from the `zipcodes` package."""

import re
from collections import defaultdict
from difflib import get_close_matches
from functools import cache
from statistics import fmean
from typing import Any

import zipcodes

from feedroute.pipeline.places import Point
from feedroute.pipeline.projection import miles_apart

_STATE_NAMES = (
    "AL Alabama,AK Alaska,AZ Arizona,AR Arkansas,CA California,CO Colorado,CT Connecticut,DE Delaware,"
    "DC District of Columbia,FL Florida,GA Georgia,HI Hawaii,ID Idaho,IL Illinois,IN Indiana,IA Iowa,KS Kansas,"
    "KY Kentucky,LA Louisiana,ME Maine,MD Maryland,MA Massachusetts,MI Michigan,MN Minnesota,MS Mississippi,"
    "MO Missouri,MT Montana,NE Nebraska,NV Nevada,NH New Hampshire,NJ New Jersey,NM New Mexico,NY New York,"
    "NC North Carolina,ND North Dakota,OH Ohio,OK Oklahoma,OR Oregon,PA Pennsylvania,PR Puerto Rico,RI Rhode Island,"
    "SC South Carolina,SD South Dakota,TN Tennessee,TX Texas,UT Utah,VT Vermont,VA Virginia,WA Washington,"
    "WV West Virginia,WI Wisconsin,WY Wyoming,DE Del,AL Ala,AR Ark,FL Fla,MS Miss,PA Penn,TN Tenn,TX Tex,CA Calif"
)
_STATES = {name.casefold(): entry[:2] for entry in _STATE_NAMES.split(",") for name in (entry[:2], entry[3:])}
_SHORT = {"saint": "st", "mount": "mt", "fort": "ft"}
_SAME_PLACE_MILES = 30


class NotFound(Exception):
    """The message says why, and what to write instead."""


def _words(text: str) -> list[str]:
    return [_SHORT.get(word, word) for word in re.sub(r"[.'’]", "", text.casefold()).replace("-", " ").split()]


def _point(record: Any) -> Point | None:
    point = (float(record["lat"] or 0), float(record["long"] or 0))
    return point if any(point) else None


@cache
def _index() -> dict[str, dict[str, list[tuple[int, str, Point]]]]:
    """By name and state: each ZIP code's rank for that name (0 is best), the name as written, and its centre."""
    index: dict[str, dict[str, list[tuple[int, str, Point]]]] = defaultdict(lambda: defaultdict(list))
    for record in zipcodes.list_all():
        if point := _point(record):
            names = [(int(record["zip_code_type"] != "STANDARD"), record["city"])]
            names += [(2, name) for name in record["acceptable_cities"]]
            names += [(3, name) for name in record["unacceptable_cities"]]
            for rank, name in names:
                index["".join(_words(name))][record["state"]].append((rank, name, point))
    return dict(index)


def _centre(entries: list[tuple[int, str, Point]]) -> Point:
    best = min(entries)[0]
    latitudes, longitudes = zip(*(point for rank, _, point in entries if rank == best), strict=True)
    return fmean(latitudes), fmean(longitudes)


class Towns:
    def __init__(self, mill: Point, reach: float) -> None:
        self.mill, self.reach = mill, reach

    def find(self, places: list[str], code: str, state: str) -> tuple[Point, str]:
        """A position and its precision. A ZIP code wins, unless the town beside it says that it is mistyped."""
        readings = [reading for place in places for reading in _readings(place, _STATES.get(" ".join(_words(state))))]
        known = next(((name, state) for name, state in readings if self._matches(name, state)), None)
        if code:
            point = next(filter(None, map(_point, zipcodes.matching(code))), None)
            if point is None:
                raise NotFound(f"there is no ZIP code {code}.")
            if known and known[1] and miles_apart(point, _centre(_index()[known[0]][known[1]])) > _SAME_PLACE_MILES:
                raise NotFound(f"ZIP code {code} is far from {self._label(known[0], known[1])}. Mend one of the two.")
            return point, "zip"
        if known is None:
            raise NotFound(f"there is no town '{places[0].title() if places else ''}'. {self._near_miss(readings)}")
        name, matches = known[0], self._matches(*known)
        away = {state: miles_apart(self.mill, _centre(entries)) for state, entries in matches.items()}
        within = [state for state in away if known[1] or away[state] <= self.reach]
        # A hamlet that the post office does not accept as an address gives way to a town of the same name.
        within = [state for state in within if min(matches[state])[0] < 3] or within
        if len(within) == 1:
            return _centre(matches[within[0]]), "town"
        listed = sorted(within or away, key=away.__getitem__)[:6]
        candidates = "; ".join(f"{self._label(name, state)} ({away[state]:.0f} miles)" for state in listed)
        raise NotFound(
            f"{'several towns are' if within else 'no such town is'} within reach. Add the state: {candidates}."
        )

    @staticmethod
    def _matches(name: str, state: str | None) -> dict[str, list[tuple[int, str, Point]]]:
        return {own: entries for own, entries in _index().get(name, {}).items() if state in (None, own)}

    @staticmethod
    def _label(name: str, state: str) -> str:
        return f"{min(_index()[name][state])[1]}, {state}"

    def _near_miss(self, readings: list[tuple[str, str | None]]) -> str:
        for name, state in readings[:4]:
            close = [(near, own) for near in get_close_matches(name, _index(), 30, 0.75) for own in _index()[near]]
            nearby = [
                pair for pair in close if miles_apart(self.mill, _centre(_index()[pair[0]][pair[1]])) <= self.reach
            ]
            if offers := [pair for pair in nearby if pair[0] == name] or [p for p in close if p[1] == state] or nearby:
                return f"Did you mean '{self._label(*offers[0])}'?"
        return "Write a town and its state, or a ZIP code."


def _readings(place: str, state: str | None) -> list[tuple[str, str | None]]:
    """The words as a town and a state, and as a town alone."""
    words = _words(place)
    with_state = [
        ("".join(words[:-length]), _STATES[tail])
        for length in (3, 2, 1)
        if len(words) > length and (tail := " ".join(words[-length:])) in _STATES
    ]
    return [*with_state, ("".join(words), state)]
