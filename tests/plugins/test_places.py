import csv
import io
import math
import re
import zipfile

import geopandas
import pytest
from shapely import Point

from feedroute.pipeline import InputError, PluginError
from tests.servers import stand_in

MILL = "[mill]\nlatitude = 38.39\nlongitude = -75.53\n"


def place(mill, *locations, overrides=()):
    mill["vrp.toml"] = MILL
    (mill.folder / "farms.csv").unlink(missing_ok=True)
    rows = "".join(f'2026-11-18,101,{at},"{location}",5 t\n' for at, location in enumerate(locations))
    mill["trips.csv"] = f"date,truck,trip,Location and/or Directions,delivery_qty\n{rows}"
    return list(mill.project(*overrides).ingest().study.farms.values())


@pytest.mark.parametrize(
    "written",
    [
        "Pocomoke City, MD",
        "pocomoke city maryland",
        "21851",
        "218511234",
        "Pocomoke City",
        "12 Oak St, Pocomoke City, MD 21851-1234",
    ],
)
def test_a_town_is_found_however_it_is_written(mill, written):
    [farm] = place(mill, written)
    # The town stands at 38.07 N, 75.56 W.
    assert (farm.latitude, farm.longitude) == pytest.approx((38.07, -75.56), abs=0.04)
    assert (farm.source, farm.approximate) == ("gazetteer", True)


@pytest.mark.parametrize(
    ("directions", "east", "north"),
    [
        ("5 miles south of", 0, -5),
        ("3 mi NE of", 3 / 2**0.5, 3 / 2**0.5),
        ("about 1 1/2 miles due West of", -1.5, 0),
        ("two mi. north-west of", -(2**0.5), 2**0.5),
    ],
)
def test_directions_move_the_farm_from_the_town(mill, directions, east, north):
    town, farm = place(mill, "Laurel, DE", f"{directions} Laurel, Del. on Route 24")
    assert (farm.x_miles - town.x_miles, farm.y_miles - town.y_miles) == pytest.approx((east, north), abs=0.02)


def test_farms_that_cannot_be_placed_are_listed_together_with_help(mill):
    with pytest.raises(InputError) as raised:
        place(
            mill,
            "Pokomoke City, MD",
            "Laurel",
            "00000",
            "Xyzzy, Delaware",
            "2 mi S of Laurel, DE, then 3 miles east",
            "Laurel, DE 90210",
        )
    lines = str(raised.value).splitlines()
    wanted = [
        "Did you mean 'Pocomoke City, MD'",
        "Laurel, DE .*Laurel, MD",
        "no ZIP code",
        "no town",
        "not understood",
        "far from",
    ]
    assert [bool(re.search(cause, line)) for cause, line in zip(wanted, lines, strict=True)] == [True] * 6


def test_a_saving_on_rough_positions_is_flagged_and_the_found_list_can_be_kept(mill):
    found = place(mill, "Laurel, DE", "Berlin, MD")
    assert "2 of 2 farms" in mill.vrp("compare").err
    mill.vrp("ingest")
    mill["farms.csv"] = mill["out/farms-found.csv"].replace(",town,gazetteer", ",exact,gazetteer", 1)
    kept = mill.project().ingest().study.farms.values()
    assert [(farm.source, farm.approximate) for farm in kept] == [("coordinates", False), ("coordinates", True)]
    assert [farm.x_miles for farm in kept] == pytest.approx([farm.x_miles for farm in found], abs=1e-4)


@pytest.mark.parametrize(
    ("name", "crs", "outline"),
    [("f.geojson", 4326, False), ("f.gpkg", 26918, True), ("f.shp", 2248, True), ("f.kml", 4326, False)],
)
def test_a_gis_file_in_any_system_is_a_farm_list(mill, name, crs, outline):
    mill["vrp.toml"], mill["orders.csv"] = MILL, "farm,quantity\n007,5 t\n"
    frame = geopandas.GeoDataFrame(
        {"Name" if "kml" in name else "farm": ["007"]}, geometry=[Point(-75.53, 38.49)], crs=4326
    ).to_crs(crs)
    frame.set_geometry(frame.buffer(200) if outline else frame.geometry).to_file(
        mill.folder / name, driver="KML" if "kml" in name else None
    )
    assert mill.solve(f"ingest.farms={name}").miles == pytest.approx(2 * 6.898 * 1.16, rel=5e-4)


def test_eastings_are_in_the_systems_own_unit(mill):
    # Maryland's state plane in US feet: ten miles are 52,800 of them.
    mill["vrp.toml"] = '[mill]\neasting = 1700000\nnorthing = 260000\n[geocode]\ncrs = "EPSG:2248"\n'
    mill["farms.csv"], mill["orders.csv"] = "farm,easting,northing\nA,1752800,260000\n", "farm,quantity\nA,5 t\n"
    assert mill.solve("distance.circuity=1").miles == pytest.approx(20, rel=5e-4)


def census(_, body):
    upload = body.decode("utf-8").split("text/csv\r\n\r\n")[1].split("\r\n--")[0]
    reply = io.StringIO()
    for number, street, *_ in reversed(list(csv.reader(io.StringIO(upload)))):
        found = ["Match", "Non_Exact" if "Rd" in street else "Exact", street.upper(), "-75.53,38.49", "1", "L"]
        csv.writer(reply, quoting=csv.QUOTE_ALL).writerow(
            [number, street, *{"1": ["Tie"], "2": ["No_Match"]}.get(street.split()[0], found)]
        )
    return 200, reply.getvalue().encode("utf-8")


def test_census_is_asked_in_batches_once_and_hands_on_what_it_misses(mill):
    mill["vrp.toml"] = MILL + '[geocode]\ngeocoders = ["census", "gazetteer"]\n'
    mill["farms.csv"] = "farm,address,town,state\n" + "".join(
        f"secret{n},{n} Oak St,Laurel,DE\n" for n in range(1, 10_003)
    )
    mill["trips.csv"] = "date,truck,trip,farm,delivery_qty\n2026-11-18,101,1,secret3,5 t\n"
    with stand_in(census) as (url, asked):
        for _ in range(2):
            farms = list(mill.project(f"geocode.census_url={url}").ingest().study.farms.values())
    assert [body.count(b"Oak St") for _, body, *_ in asked] == [10_000, 2, 1]  # the tie is asked again
    assert not any(b"secret" in body for _, body, *_ in asked)
    assert [farm.source for farm in farms[:3]] == ["gazetteer", "gazetteer", "census"]
    assert math.dist((farms[2].x_miles, farms[2].y_miles), (0, 6.898)) < 0.005


@pytest.mark.parametrize(("reply", "tries"), [((503, b""), 3), ((200, b"<html>busy</html>"), 1), ((200, b""), 1)])
def test_a_census_service_that_fails_is_named(mill, reply, tries):
    with stand_in(lambda *_: reply) as (url, asked), pytest.raises(PluginError, match=url):
        place(
            mill, "9 Oak St, Laurel, DE 19956", overrides=['geocode.geocoders=["census"]', f"geocode.census_url={url}"]
        )
    assert len(asked) == tries


@pytest.mark.parametrize(
    ("line", "sent"),
    [
        ("9 Oak St, Siler City, North Carolina 27344", "9 Oak St,Siler City,NC,27344"),
        ("9 Oak St, Moorefield West Virginia", "9 Oak St,Moorefield,WV,"),
        ("9 Oak St, Snow Hill 218631234", "9 Oak St,Snow Hill,,21863"),
        ("9 Oak St, Washington", "9 Oak St,Washington,,"),
    ],
)
def test_a_one_line_address_is_split_at_its_state(mill, line, sent):
    with stand_in(census) as (url, asked):
        place(mill, line, overrides=['geocode.geocoders=["census"]', f"geocode.census_url={url}"])
    assert f"1,{sent}\r\n".encode() in asked[0][1]


def test_an_address_that_only_nearly_matches_is_approximate(mill):
    with stand_in(census) as (url, _):
        settings = ['geocode.geocoders=["census"]', f"geocode.census_url={url}"]
        farms = place(mill, "9 Oak St, Laurel, DE", "9 Oak Rd, Laurel, DE", overrides=settings)
        [warning] = mill.project(*settings).ingest().warnings
    assert [farm.approximate for farm in farms] == [False, True]
    assert "9 OAK RD" in warning.message


@pytest.mark.parametrize(
    "columns",
    [
        'GPS\nA,"38.49, -75.53"',
        'Lat/Long\nA,"38.49,-75.53"',
        "Coordinates\nA,38°29'24\"N 75°31'48\"W",
        "Position\nA,POINT (-75.53 38.49)",
        'Location\nA,"(38.49; -75.53)"',
        "GPS Lat,GPS Long\nA,38.49,-75.53",
    ],
)
def test_a_position_as_people_write_it(mill, columns):
    mill["vrp.toml"], mill["farms.csv"], mill["orders.csv"] = MILL, f"farm,{columns}\n", "farm,quantity\nA,5 t\n"
    assert mill.solve().miles == pytest.approx(2 * 6.898 * 1.16, rel=5e-4)


def test_two_towns_of_one_name_are_listed_and_a_zip_code_decides(mill):
    alabama = ["mill.latitude=34.2", "mill.longitude=-86.2"]
    with pytest.raises(InputError, match=r"AL 35971.*AL 35111"):
        place(mill, "Lake View, AL", overrides=alabama)
    assert place(mill, "Lake View, AL 35111", overrides=alabama)[0].latitude == pytest.approx(33.3, abs=0.1)


@pytest.mark.parametrize("name", ["maps!;2/f.shp", "maps!;2/f.gpkg", "maps!;2/f.zip"])
def test_a_gis_file_is_found_in_a_zip_files_folder_and_under_any_path(mill, name):
    mill["vrp.toml"], mill["orders.csv"] = MILL, "farm,quantity\nA,5 t\n"
    (made := mill.folder / "made").mkdir()
    frame = geopandas.GeoDataFrame({"farm": ["A"]}, geometry=[Point(-75.53, 38.49)], crs=4326).to_crs(26918)
    frame.to_file(made / "f.shp")
    with zipfile.ZipFile(made / "f.zip", "w") as archive:
        for part in made.glob("f.[!z]*"):
            archive.write(part, f"Farms 2026/{part.name}")
    frame.to_file(made / "f.gpkg")
    made.rename(mill.folder / "maps!;2")
    assert mill.solve(f"ingest.farms={name}").miles == pytest.approx(2 * 6.898 * 1.16, rel=5e-4)
