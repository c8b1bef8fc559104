"""Truck routing in this process, from an OpenStreetMap extract."""

import contextlib
import hashlib
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import sysconfig
import tempfile
import time
from functools import cached_property
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from feedroute.pipeline import Context, InputError, PluginError
from feedroute.pipeline.toolkit.places import METRES_PER_MILE, TONS_PER, Point, miles_apart
from feedroute.plugins.cache import cache_folder
from feedroute.plugins.distances.extracts import posts_short_tons
from feedroute.plugins.distances.roads import Block, Roads

_METRES_PER_FOOT = 0.3048
# A scratch folder that has not changed for this long is from a run that was killed.
_IDLE_SECONDS = 600


class Valhalla(Roads):
    """Truck routes from an OpenStreetMap extract, with no server: distance.extract. An extra."""

    def __init__(self, context: Context) -> None:
        settings = context.settings.distance
        try:
            release = version("pyvalhalla")
        except PackageNotFoundError:
            raise InputError(
                'distance.model = "valhalla" needs an extra, and Python 3.12 or later. '
                'In the feedroute folder, run: pip install ".[valhalla]"'
            ) from None
        if not settings.extract:
            raise InputError('distance.model = "valhalla" needs distance.extract, an .osm.pbf file.')
        extract = context.folder / settings.extract
        try:
            with extract.open("rb") as stream:
                if b"OSMHeader" not in stream.read(64):
                    raise InputError(f"distance.extract: {extract} is not an OpenStreetMap extract in .osm.pbf form.")
                digest = hashlib.file_digest(stream, "sha256").hexdigest()[:16]
        except OSError as error:
            raise InputError(f"distance.extract: {extract} cannot be read: {error.strerror}.") from None
        # Valhalla keeps limits to the centimetre, so 13'6" is 4.11 m, and a truck of just that height must round alike.
        sizes = {"height": settings.height_feet, "length": settings.length_feet}
        truck = {name: round(feet * _METRES_PER_FOOT, 2) for name, feet in sizes.items() if feet}
        tiles = cache_folder(context) / f"valhalla-{release}-{digest}"
        super().__init__(
            context, _Router(context, extract, tiles, truck), f"{tiles.name} {truck} {settings.gross_tons}"
        )


class _Router:
    name = "Valhalla"

    def __init__(self, context: Context, extract: Path, tiles: Path, truck: dict[str, float]) -> None:
        self.context, self.extract, self.tiles, self.truck = context, extract, tiles, truck

    @cached_property
    def costing(self) -> dict[str, Any]:
        """Valhalla drops the unit of a limit such as `20 st`, and converts the figure only within a US border.

        A cropped extract has no whole border. The truck's weight is then given in short tons too.
        """
        tons = self.context.settings.distance.gross_tons
        if not self.tiles.is_dir():
            self._build()
        if _has_us_border(self.tiles) or not posts_short_tons(self.extract):
            tons /= TONS_PER["tonnes"]
        truck = self.truck | {"weight": round(tons, 2)}
        return {"costing": "truck", "costing_options": {"truck": truck}, "units": "kilometers"}

    @cached_property
    def _actor(self) -> Any:
        import valhalla

        return valhalla.Actor(_write_config(self.tiles))

    def table(self, sources: list[Point], targets: list[Point]) -> Block:
        snaps = {point: self._snap(point) for point in dict.fromkeys([*sources, *targets])}
        starts, ends = ([point for point in side if snaps[point] is not None] for side in (sources, targets))
        found: dict[tuple[Point, Point], float] = {}
        request = {"sources": _locations(starts), "targets": _locations(ends)}
        reply = self._ask("matrix", request) if starts and ends else None
        for cell in (cell for row in reply["sources_to_targets"] for cell in row) if reply else ():
            start, end = starts[cell["from_index"]], ends[cell["to_index"]]
            if cell["distance"] is not None:
                found[start, end] = 1000 * cell["distance"]
                # The route may begin further off than the nearest road, if that road leads nowhere.
                if start != end and cell.get("begin_lat"):
                    snaps[start] = max(snaps[start] or 0, _metres_apart(start, (cell["begin_lat"], cell["begin_lon"])))
        return Block(
            [[found.get((start, end)) for end in targets] for start in sources], [snaps[p] or 0 for p in sources]
        )

    def route(self, points: list[Point]) -> list[Point] | None:
        reply = self._ask("route", {"locations": _locations(points), "directions_type": "none"})
        return [point for leg in reply["trip"]["legs"] for point in _decoded(leg["shape"])] if reply else None

    def _snap(self, point: Point) -> float | None:
        reply = self._ask("locate", {"locations": _locations([point])})
        edges = (reply and reply[0].get("edges")) or []
        return min((_metres_apart(point, (e["correlated_lat"], e["correlated_lon"])) for e in edges), default=None)

    def _ask(self, action: str, request: dict[str, Any]) -> Any:
        """None where Valhalla finds no road."""
        request = request | self.costing
        try:
            return getattr(self._actor, action)(request)
        except RuntimeError as error:
            if any(words in str(error).casefold() for words in ("no path", "no suitable edges")):
                return None
            raise PluginError(f"Valhalla failed on {self.extract.name}: {error}") from error

    def _build(self) -> None:
        """Into a scratch folder first, so that a build that is cut off leaves no half-made tiles."""
        self.tiles.parent.mkdir(parents=True, exist_ok=True)
        for earlier in self.tiles.parent.glob("building-*"):
            with contextlib.suppress(OSError):
                if max(path.stat().st_mtime for path in (earlier, *earlier.iterdir())) < time.time() - _IDLE_SECONDS:
                    shutil.rmtree(earlier)
        scratch = Path(tempfile.mkdtemp(prefix="building-", dir=self.tiles.parent))
        try:
            config = _write_config(scratch, log=True)
            self._run("valhalla_build_admins", config)  # borders only refine the rules, and an extract may have none
            if failure := self._run("valhalla_build_tiles", config):
                raise PluginError(f"Valhalla could not build tiles from {self.extract}: {failure}")
            if not self.tiles.exists():
                scratch.rename(self.tiles)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)

    def _run(self, tool: str, config: Path) -> str | None:
        """The tool's last words if it fails."""
        path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
        command = [sys.executable, "-m", "valhalla", tool, "-c", str(config), str(self.extract)]
        said = ""
        with subprocess.Popen(
            command,
            cwd=config.parent,
            env={**os.environ, "PATH": path},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as process:
            for line in process.stdout or ():
                said = line.rpartition("] ")[2].strip() if "[" in line[:40] or not said else said
                self.context.progress(f"building road tiles, once only: {said[:45]}")
        return (said or "it gave no reason") if process.returncode else None


def _write_config(tiles: Path, log: bool = False) -> Path:
    import valhalla

    config = valhalla.get_config(tile_extract="", tile_dir=tiles)
    for key in ("traffic_extract", "admin", "landmarks", "timezone", "transit_dir", "transit_feeds_dir"):
        config["mjolnir"][key] = str(tiles / key)
    config["logging"] = {"type": "std_out" if log else "", "color": False}
    config["service_limits"]["truck"] |= {"max_matrix_distance": 5e6, "max_locations": 200}
    # With this on, one place that is cut off fails a whole table (error 170), and the others would pass for roadless.
    config["loki"]["use_connectivity"] = False
    config["thor"]["costmatrix"]["allow_second_pass"] = True
    (tiles / "valhalla.json").write_text(json.dumps(config), encoding="utf-8")
    return tiles / "valhalla.json"


def _has_us_border(tiles: Path) -> bool:
    with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(tiles / "admin")) as admins:
        return bool(admins.execute("SELECT 1 FROM admins WHERE admin_level = 2 AND iso_code = 'US'").fetchone())
    return False


def _locations(points: list[Point]) -> list[dict[str, float]]:
    return [{"lat": latitude, "lon": longitude} for latitude, longitude in points]


def _metres_apart(first: Point, second: Point) -> float:
    return miles_apart(first, second) * METRES_PER_MILE


def _decoded(shape: str) -> list[Point]:
    from valhalla.utils import decode_polyline

    return [(latitude, longitude) for longitude, latitude in decode_polyline(shape)]
