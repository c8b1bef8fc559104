"""A GIS file as the farm list."""

import io
import warnings
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from feedroute.pipeline.display import say
from feedroute.pipeline.files.sheets.disk import read_bytes, unzipped
from feedroute.pipeline.files.sheets.sheet import Row, Worksheet
from feedroute.pipeline.files.tables.form import Form
from feedroute.pipeline.model.errors import InputError, Where

GIS_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".kml", ".kmz", ".zip")
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_POSITIONS = ("latitude", "longitude", "x_miles", "y_miles", "easting", "northing", "position")
# A shapefile cuts field names to ten letters.
_CUT_SHORT = {"biosecurit": "biosecurity", "truck_type": "truck_types"}


def gis_sheets(path: Path, label: str, form: Form, crs: str | None) -> list[Worksheet]:
    """Each layer as a table with a latitude and a longitude. An outline stands at its centre."""
    import geopandas

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # over a farm, a centre in degrees is as good as a projected one
            frames = {
                layer: geopandas.read_file(io.BytesIO(data), layer=at)
                for data in _contents(path, label)
                for at, (layer, kind) in enumerate(geopandas.list_layers(io.BytesIO(data)).itertuples(index=False))
                if isinstance(kind, str)
            }
            tables = {layer: _rows(frame, label, form, crs) for layer, frame in frames.items() if len(frame)}
            # Other layers, such as roads, have no farm field of their own.
            own = [layer for layer in tables if "farm" in map(form.meaning, map(str, frames[layer]))] or list(tables)
            return [Worksheet(Where(label, sheet=layer if len(frames) > 1 else None), tables[layer]) for layer in own]
    except InputError:
        raise
    except Exception as error:  # GDAL and PROJ raise many kinds
        raise InputError(say.that("{} cannot be read as a GIS file: {}", label, error)) from error


def _contents(path: Path, label: str) -> list[bytes]:
    """GDAL gets bytes, as it takes `!` and `;` in a path for syntax and does not look into a zip file's folders."""
    data = read_bytes(path, label)
    if path.suffix.casefold() == ".shp":
        beside = (
            file for file in path.parent.iterdir() if file.stem == path.stem and file.suffix.casefold() in _SHAPEFILE
        )
        files = {file.name: read_bytes(file, file.name) for file in beside}
    elif data.startswith(b"PK"):
        with unzipped(data, label) as archive:
            names = {PurePosixPath(name.replace("\\", "/")).name: name for name in archive.namelist()}
            files = {short: archive.read(name) for short, name in names.items() if not short.startswith(".")}
    else:
        return [data]
    contents = [own for name, own in files.items() if name.casefold().endswith((".geojson", ".gpkg", ".kml"))]
    if any(name.casefold().endswith(".shp") for name in files):
        with zipfile.ZipFile(flat := io.BytesIO(), "w") as archive:
            for name in (name for name in files if name.casefold().endswith(_SHAPEFILE)):
                archive.writestr(name[:-4] + name[-4:].casefold(), files[name])
        contents.append(flat.getvalue())
    if not contents:
        raise InputError(
            f"{label} holds no shapefile, GeoPackage, GeoJSON or KML file. Unpack it, and name the farm list."
        )
    return contents


def _rows(frame: Any, label: str, form: Form, crs: str | None) -> list[Row]:
    if frame.crs is None and crs is None:
        raise InputError(
            say.that(
                '{} does not state its coordinate system. Set {}, such as "EPSG:26918".',
                label,
                say.setting("geocode.crs"),
            )
        )
    # GeoJSON without a stated system counts as degrees, even where its numbers cannot be.
    if frame.crs is None or (crs and frame.crs.is_geographic and abs(frame.total_bounds).max() > 360):
        frame = frame.set_crs(crs, allow_override=True)
    centres = frame.geometry.centroid.to_crs("EPSG:4326")
    fields = frame.drop(columns=frame.geometry.name).rename(columns=_CUT_SHORT)
    fields = fields[
        [
            name
            for name in fields
            if getattr(form.reading(name), "name", "") not in _POSITIONS and fields[name].notna().any()
        ]
    ]
    if "farm" not in map(form.meaning, fields):
        # A KML placemark's id is its editor's, and its name the user's.
        ranked = ("name", "id") if label.casefold().endswith((".kml", ".kmz")) else ("id", "name")
        stand_ins = [name for wanted in ranked for name in fields if name.casefold() == wanted]
        fields = fields.rename(columns=dict.fromkeys(stand_ins[:1], "farm"))
    table = fields.assign(latitude=centres.y, longitude=centres.x).astype(object)
    return [list(table), *(list(map(_cell, row)) for row in table.to_numpy().tolist())]


def _cell(value: Any) -> object:
    import pandas as pd

    if isinstance(value, list | np.ndarray):
        return "|".join(map(str, value))
    return str(value) if isinstance(value, dict) else None if pd.isna(value) else value
