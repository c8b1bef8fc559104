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
import time
import uuid
from functools import cached_property
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from platformdirs import site_cache_path, user_cache_path

from feedroute.pipeline import Context, InputError, PluginError
from feedroute.pipeline.toolkit.places import METRES_PER_MILE, TONS_PER, Point, miles_apart
from feedroute.pipeline.toolkit.words import say
from feedroute.plugins.cache import cache_folder
from feedroute.plugins.distances.roads import Roads, RoadTable
from feedroute.plugins.distances.weight_limits import copy_with_plain_limits

_METRES_PER_FOOT = 0.3048
# A scratch folder that has not changed for this long is from a run that was killed.
_IDLE_SECONDS = 600
# Raise this when tiles are built differently, so that earlier tiles and their distances are not used.
_RECIPE = 3
_PLAIN_EXTRACT = "plain.osm.pbf"


class Valhalla(Roads):
    """Truck routes from an OpenStreetMap extract, with no server: distance.extract. An extra."""

    def __init__(self, context: Context) -> None:
        settings = context.settings.distance
        try:
            release, _ = version("pyvalhalla"), version("osmium")
        except PackageNotFoundError:
            raise InputError(
                say.that(
                    '{} = "valhalla" needs an extra, and Python 3.12 or later. In the feedroute folder, run: pip '
                    'install ".[valhalla]"',
                    say.setting("distance.model"),
                )
            ) from None
        if not settings.extract:
            raise InputError(
                say.that(
                    '{} = "valhalla" needs {}, an .osm.pbf file.',
                    say.setting("distance.model"),
                    say.setting("distance.extract"),
                )
            )
        extract = context.folder / settings.extract
        try:
            with extract.open("rb") as stream:
                if b"OSMHeader" not in stream.read(64):
                    raise InputError(
                        say.that(
                            "{}: {} is not an OpenStreetMap extract in .osm.pbf form.",
                            say.setting("distance.extract"),
                            extract,
                        )
                    )
                digest = hashlib.file_digest(stream, "sha256").hexdigest()[:16]
        except OSError as error:
            raise InputError(
                say.that("{}: {} cannot be read: {}.", say.setting("distance.extract"), extract, error.strerror)
            ) from None
        # Valhalla keeps limits to the centimetre, so 13'6" is 4.11 m, and a truck of just that height must round alike.
        sizes = {"height": settings.height_feet, "length": settings.length_feet, "width": settings.width_feet}
        truck = {name: round(feet * _METRES_PER_FOOT, 2) for name, feet in sizes.items() if feet}
        tiles = _tiles_folder(context) / f"valhalla-{release}-{_RECIPE}-{digest}"
        super().__init__(
            context, _Router(context, extract, tiles, truck), f"{tiles.name} {truck} {settings.gross_tons}"
        )


class _Router:
    name = "Valhalla"

    def __init__(self, context: Context, extract: Path, tiles: Path, truck: dict[str, float]) -> None:
        self.context, self.extract, self.tiles, self.truck = context, extract, tiles, truck

    @cached_property
    def costing(self) -> dict[str, Any]:
        if not self.tiles.is_dir():
            self._build()
        tons = self.context.settings.distance.gross_tons / TONS_PER["tonnes"]
        truck = self.truck | {"weight": round(tons, 2)}
        return {"costing": "truck", "costing_options": {"truck": truck}, "units": "kilometers"}

    @cached_property
    def _actor(self) -> Any:
        import valhalla

        return valhalla.Actor(_write_config(self.tiles))

    def table(self, sources: list[Point], targets: list[Point], timed: bool) -> RoadTable:
        snaps = {point: self._snap(point) for point in dict.fromkeys([*sources, *targets])}
        starts, ends = ([point for point in side if snaps[point] is not None] for side in (sources, targets))
        metres, seconds = dict[tuple[Point, Point], float](), dict[tuple[Point, Point], float]()
        request = {"sources": _locations(starts), "targets": _locations(ends)}
        reply = self._ask("matrix", request) if starts and ends else None
        for cell in (cell for row in reply["sources_to_targets"] for cell in row) if reply else ():
            start, end = starts[cell["from_index"]], ends[cell["to_index"]]
            if cell["distance"] is not None:
                metres[start, end], seconds[start, end] = 1000 * cell["distance"], cell["time"]
                # The route may begin further off than the nearest road, if that road leads nowhere.
                if start != end and cell.get("begin_lat"):
                    snaps[start] = max(snaps[start] or 0, _metres_apart(start, (cell["begin_lat"], cell["begin_lon"])))
        tables = [[[own.get((start, end)) for end in targets] for start in sources] for own in (metres, seconds)]
        return RoadTable(tables[0], [snaps[point] or 0 for point in sources], tables[1] if timed else None)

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
            raise PluginError(say.that("Valhalla failed on {}: {}", self.extract.name, error)) from error

    def _build(self) -> None:
        """Into a scratch folder first, so that a build that is cut off leaves no half-made tiles."""
        self.tiles.parent.mkdir(parents=True, exist_ok=True)
        for earlier in self.tiles.parent.glob("building-*"):
            with contextlib.suppress(OSError):
                if max(path.stat().st_mtime for path in (earlier, *earlier.iterdir())) < time.time() - _IDLE_SECONDS:
                    shutil.rmtree(earlier)
        (scratch := self.tiles.with_name(f"building-{uuid.uuid4().hex[:8]}")).mkdir()
        try:
            config, plain = _write_config(scratch, log=True), scratch / _PLAIN_EXTRACT
            self._copy_extract(plain, has_us_border=False)
            self._run("valhalla_build_admins", config)  # borders only refine the rules, and an extract may have none
            if _has_us_border(scratch):
                self._copy_extract(plain, has_us_border=True)
            if failure := self._run("valhalla_build_tiles", config):
                raise PluginError(f"Valhalla could not build tiles from {self.extract}: {failure}")
            plain.unlink()
            if not self.tiles.exists():
                scratch.rename(self.tiles)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)

    def _copy_extract(self, copy: Path, has_us_border: bool) -> None:
        self.context.progress("building road tiles, once only: reading weight limits")
        copy.unlink(missing_ok=True)
        # osmium cannot open every name on Windows either.
        source = shutil.copyfile(self.extract, copy.with_name("source.osm.pbf"))
        try:
            copy_with_plain_limits(source, copy, has_us_border)
        except RuntimeError as error:
            raise PluginError(say.that("Valhalla could not build tiles from {}: {}", self.extract, error)) from error
        source.unlink()

    def _run(self, tool: str, config: Path) -> str | None:
        """The tool's last words if it fails."""
        path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
        command = [sys.executable, "-m", "valhalla", tool, "-c", str(config), str(config.with_name(_PLAIN_EXTRACT))]
        said, logged = "", False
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
                # The tool's own log lines say the most. Where it could not even start, the last line says why.
                logged |= (is_log := "[" in line[:40])
                said = line.rpartition("] ")[2].strip() if is_log or (line.strip() and not logged) else said
                self.context.progress(f"building road tiles, once only: {said[:45]}")
        return (said or "it gave no reason") if process.returncode else None


def _tiles_folder(context: Context) -> Path:
    """On Windows, Valhalla cannot open a path with a letter such as ü, so tiles go to the first cache without one."""
    folders = [cache_folder(context)]
    if sys.platform == "win32":
        folders += (own("feedroute", appauthor=False) for own in (user_cache_path, site_cache_path))
    return next((folder for folder in folders if str(folder.absolute()).isascii()), folders[0]).absolute()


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
    path, text = tiles / "valhalla.json", json.dumps(config)
    # Another user of the folder may be allowed to read the tiles, and not to write there.
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.write_text(text, encoding="utf-8")
    return path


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
