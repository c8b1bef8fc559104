"""Road miles from an OSRM server."""

import json
from typing import Any

from feedroute.pipeline import Context, InputError
from feedroute.pipeline.toolkit.places import Point
from feedroute.pipeline.toolkit.words import say
from feedroute.plugins.distances.roads import Roads, RoadTable
from feedroute.plugins.service import WebService


class Osrm(Roads):
    """Road miles from an OSRM server: distance.url."""

    def __init__(self, context: Context) -> None:
        settings = context.settings.distance
        if not settings.url:
            raise InputError(
                say.that(
                    '{} = "osrm" needs {}, such as "http://localhost:5000".',
                    say.setting("distance.model"),
                    say.setting("distance.url"),
                )
            )
        service = WebService(
            "The OSRM server", settings.url, "distance.url", settings.timeout_seconds, settings.pause_seconds
        )
        super().__init__(context, _Server(service), f"osrm {service.address}")


class _Server:
    def __init__(self, service: WebService) -> None:
        self.service, self.name = service, f"OSRM at {service.address}"

    def table(self, sources: list[Point], targets: list[Point], timed: bool) -> RoadTable:
        places = {point: at for at, point in enumerate(dict.fromkeys([*sources, *targets]))}
        starts, ends = (";".join(str(places[point]) for point in side) for side in (sources, targets))
        query = f"annotations=distance{',duration' * timed}&sources={starts}&destinations={ends}"
        # OSRM refuses a request with only one place, as the last block may be.
        status, reply = self._get("table", list(places) * (2 if len(places) == 1 else 1), query)
        if status != 200 or reply.get("code") != "Ok":
            said = " ".join(str(reply[key])[:200] for key in ("code", "message") if key in reply)
            raise self.service.failure(
                f"gave no table of distances: {said or f'HTTP status {status}, and no OSRM reply'}"
            )
        try:
            metres, *seconds = tables = [
                [[None if cell is None else _figure(cell) for cell in row] for row in reply[key]]
                for key in ("distances", "durations")[: 1 + timed]
            ]
            snaps = [_figure(source["distance"]) for source in reply["sources"]]
            if len(snaps) != len(sources) or any(
                list(map(len, own)) != [len(targets)] * len(sources) for own in tables
            ):
                raise ValueError("its size is wrong")
        except (LookupError, TypeError, ValueError) as error:
            raise self.service.failure(say.that("sent a table that makes no sense ({})", error)) from None
        return RoadTable(metres, snaps, *seconds)

    def route(self, points: list[Point]) -> list[Point] | None:
        # A truck may turn round at a farm, as the table's distances assume.
        _, reply = self._get("route", points, "overview=full&geometries=geojson&continue_straight=false")
        try:
            return [(float(lat), float(lon)) for lon, lat in reply["routes"][0]["geometry"]["coordinates"]]
        except (LookupError, TypeError, ValueError):
            return None

    def _get(self, action: str, points: list[Point], query: str) -> tuple[int, dict[str, Any]]:
        coordinates = ";".join(f"{longitude:.6f},{latitude:.6f}" for latitude, longitude in points)
        status, body = self.service.ask("GET", f"/{action}/v1/driving/{coordinates}?{query}")
        try:
            reply = json.loads(body)
        except (ValueError, RecursionError):
            reply = None
        return status, reply if isinstance(reply, dict) else {}


def _figure(value: object) -> float:
    """Between two points on one stretch of road, OSRM's rounding can give a hair below zero."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not -1 <= value < 4e7:
        raise ValueError(f"{str(value)[:40]} is no distance or time")
    return max(0.0, value)
