"""What road engines have in common: asking in blocks, remembering, and refusing farms that no road reaches."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from feedroute.pipeline import Context, Farm, InputError, Notice, PluginError
from feedroute.pipeline.toolkit.places import MAX_FAULTS_SHOWN, METRES_PER_MILE, Floats, Point, raise_together
from feedroute.pipeline.toolkit.words import say
from feedroute.plugins.cache import Cache

# 100 places and 2,500 pairs a request: within the default limits of both OSRM and Valhalla.
BLOCK = 50
# A place's remembered row has the metres to each other place under its key, and the seconds under this and its key.
_SECONDS = "s "


class RoadTable(NamedTuple):
    """Metres from each source to each target, None for no road, and how far each source is from its road.

    `seconds` has the driving times, if they were asked for.
    """

    metres: list[list[float | None]]
    snaps: list[float]
    seconds: list[list[float | None]] | None = None


class Engine(Protocol):
    name: str

    def table(self, sources: list[Point], targets: list[Point], timed: bool) -> RoadTable: ...

    def route(self, points: list[Point]) -> list[Point] | None:
        """None if the engine declines to give one."""


class Roads:
    def __init__(self, context: Context, engine: Engine, identity: str) -> None:
        self.context, self.engine, self.cache = context, engine, Cache(context, identity)
        self._draws = True

    def miles(self, places: Sequence[Farm]) -> Floats:
        return np.asarray(self._table(places, "", self.context.settings.fleet.speed == "road") / METRES_PER_MILE)

    def minutes(self, places: Sequence[Farm]) -> Floats:
        return np.asarray(self._table(places, _SECONDS, timed=True) / 60)

    def _table(self, places: Sequence[Farm], what: str, timed: bool) -> Floats:
        """Where the times will be wanted too, one request brings both."""
        points = {_key(point): point for point in map(_point, places)}
        rows = self._rows(points, timed)
        keys = [_key(_point(place)) for place in places]
        self._require_near_roads(places, [rows[key]["snap"] for key in keys])
        table = np.array(
            [[0 if start == end else rows[start][what + end] for end in keys] for start in keys], dtype=float
        )
        self._require_roads(places, np.isnan(table))
        return table

    def path(self, places: Sequence[Farm]) -> list[Point]:
        """For drawing only, so a failure here is a warning: the miles are by road all the same."""
        points = [_point(place) for place in places]
        key = "path " + ";".join(map(_key, points))
        try:
            if self._draws and not self.cache.get([key]).get(key) and (found := self.engine.route(points)):
                self.cache.put({key: found})
        except PluginError:
            self._draws = False
        if not (line := self.cache.get([key]).get(key)):
            message = f"{self.engine.name} gave no line for some trips. They are measured by road, and drawn straight."
            self.context.warn(Notice("no_road_line", message))
        return [(latitude, longitude) for latitude, longitude in line or points]

    def _rows(self, points: dict[str, Point], timed: bool) -> dict[str, dict[str, float | None]]:
        known = self.cache.get(points)
        # That there is no road is never taken from an earlier run: it may have been a passing fault.
        rows = {key: {end: m for end, m in known.get(key, {}).items() if m is not None} for key in points}
        # New places come first, so that they share blocks and the others need no asking among themselves.
        keys = sorted(points, key=lambda key: key in known)
        blocks = [keys[start : start + BLOCK] for start in range(0, len(keys), BLOCK)]

        def lacks(start: str, end: str) -> bool:
            return end not in rows[start] or (timed and _SECONDS + end not in rows[start])

        for done, sources in enumerate(blocks):
            asked = False
            for targets in blocks:
                starts = [start for start in sources if any(lacks(start, end) for end in targets)]
                ends = [end for end in targets if any(lacks(start, end) for start in starts)]
                if starts:
                    self.context.progress(
                        f"road distances from {self.engine.name}: {done * BLOCK} of {len(keys)} places"
                    )
                    block = self.engine.table([points[key] for key in starts], [points[key] for key in ends], timed)
                    for start, seconds in zip(starts, block.seconds or (), strict=False):
                        rows[start] |= {_SECONDS + end: own for end, own in zip(ends, seconds, strict=True)}
                    for start, metres, snap in zip(starts, block.metres, block.snaps, strict=True):
                        rows[start] |= dict(
                            zip(ends, metres, strict=True), snap=max(snap, rows[start].get("snap") or 0)
                        )
                    asked = True
            if asked:
                self.cache.put({start: rows[start] for start in sources})
        return rows

    def _require_near_roads(self, places: Sequence[Farm], snaps: list[float | None]) -> None:
        most = self.context.settings.distance.max_snap_miles
        raise_together(
            Notice(
                "far_from_road",
                say.that(
                    "{} is {} from any road that {} can use. Check its position and that the map covers it, or raise "
                    "{} from {}.",
                    _name(places, at),
                    say.miles(miles, ",.2f"),
                    self.engine.name,
                    say.setting("distance.max_snap_miles"),
                    say.in_units(f"{most:g}", say.miles(most)),
                ),
            )
            for at, metres in enumerate(snaps)
            if (miles := (metres or 0) / METRES_PER_MILE) > most
        )

    def _require_roads(self, places: Sequence[Farm], no_road: np.ndarray) -> None:
        cut_off = (no_road[0] | no_road[:, 0]).nonzero()[0]
        pairs = [(0, at) for at in cut_off.tolist()] or np.argwhere(no_road)[: MAX_FAULTS_SHOWN + 1].tolist()
        raise_together(
            Notice(
                "no_road",
                f"{self.engine.name} finds no road between {_name(places, start)} and {_name(places, end)}. "
                "Check the position, and that the map covers it with roads open to the truck.",
            )
            for start, end in pairs
        )


def _name(places: Sequence[Farm], at: int) -> str:
    return f"farm '{places[at].id}'" if at else "the mill"


def _point(place: Farm) -> Point:
    if place.latitude is None or place.longitude is None:
        raise InputError(
            "Road distances need latitude and longitude, for the mill too. Map positions alone will not do."
        )
    return place.latitude, place.longitude


def _key(point: Point) -> str:
    return f"{point[0]:.6f},{point[1]:.6f}"
