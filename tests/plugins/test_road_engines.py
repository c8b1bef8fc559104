"""Real OSRM and Valhalla on a made-up network, where one step is 0.01 degrees at the equator.

E --- C
|     |
Q     |
:     |      P to Q has a limit of 7.5 tonnes.
P     |
|     |
M --> A      M to A is one-way.        I --- J is an island, and Y --- Z another far away.
|     |
B --- D
"""

import contextlib
import importlib.util
import socket
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

from feedroute.pipeline import InputError
from tests.conftest import Mill, unavailable

STEP_MILES = 0.69
PLACES = {"M": (0, 0), "A": (1, 0), "B": (0, -1), "D": (1, -1), "I": (5, 5), "J": (6, 5)}
PLACES |= {"P": (0, 1), "Q": (0, 2), "E": (0, 3), "C": (1, 3), "Y": (150, 150), "Z": (151, 150)}
ROADS = [("M", "A", {"oneway": "yes"}), ("P", "Q", {"maxweight": "7.5"})]
ROADS += [(*ends, {}) for ends in ("AD", "DB", "BM", "AC", "CE", "IJ", "MP", "QE", "YZ")]


def degrees(x, y):
    return round(0.5 + y / 100, 6), round(10 + x / 100, 6)


@pytest.fixture(scope="module")
def extract(tmp_path_factory):
    if not all(map(importlib.util.find_spec, ("osmium", "osrm", "valhalla"))):
        unavailable("A road engine (they need Python 3.12 and the test-roads extra)", "FEEDROUTE_ROAD_ENGINES")
    return write_extract(tmp_path_factory.mktemp("roads") / "tiny.osm.pbf", ROADS)


def write_extract(path, roads):
    import osmium

    numbers = {name: at for at, name in enumerate(PLACES, 1)}
    with osmium.SimpleWriter(path) as writer:
        for name, place in PLACES.items():
            writer.add_node(osmium.osm.mutable.Node(id=numbers[name], location=degrees(*place)[::-1]))
        for at, (start, end, tags) in enumerate(roads, 1):
            nodes = [numbers[start], numbers[end]]
            writer.add_way(osmium.osm.mutable.Way(id=at, nodes=nodes, tags={"highway": "secondary", **tags}))
    return path


@contextlib.contextmanager
def osrm_server(extract):
    import osrm

    home, data = Path(osrm.__file__).parent, str(extract).removesuffix(".osm.pbf") + ".osrm"
    for command in (["osrm-extract", "-p", home / "share/profiles/car.lua", extract], ["osrm-contract", data]):
        subprocess.run([home / "bin" / command[0], *command[1:]], check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with subprocess.Popen(
        [home / "bin/osrm-routed", "--ip", "127.0.0.1", "-p", str(port), data], stdout=subprocess.DEVNULL
    ) as server:
        try:
            for _ in range(200):
                with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.05)
            yield ["distance.model=osrm", f"distance.url=http://127.0.0.1:{port}"]
        finally:
            server.kill()


@pytest.fixture(params=["osrm", "valhalla"])
def engine(request, extract):
    if request.param == "valhalla":
        yield ["distance.model=valhalla", f"distance.extract={extract}"]
    else:
        with osrm_server(extract) as settings:
            yield settings


def lay_out(mill, farms):
    mill["vrp.toml"] = "[mill]\nlatitude = {}\nlongitude = {}\n".format(*degrees(0, 0))
    mill["farms.csv"] = "farm,latitude,longitude\n" + "".join(
        "{},{},{}\n".format(name, *degrees(*at)) for name, at in farms.items()
    )
    mill["orders.csv"] = "farm,quantity\n" + "".join(f"{name},20 t\n" for name in farms)


def steps(mill, settings, farm):
    """From the mill to the farm, and back."""
    lay_out(mill, {farm: PLACES[farm]})
    study = mill.project(*settings).solve(mill.folder / "orders.csv").study
    legs = study.workload.distances.legs(study.settings, [farm]) / STEP_MILES
    return pytest.approx((legs[1, 0], legs[0, 1]), rel=0.01)


def test_a_one_way_street_makes_the_way_back_longer(mill, engine):
    assert steps(mill, engine, "A") == (1, 3)


def test_the_minutes_are_the_engines_own_and_are_remembered(mill, engine):
    lay_out(mill, {"A": PLACES["A"]})
    # The miles are in the cache first, without any times.
    mill.solve(*engine)
    [trip] = mill.solve(*engine, "fleet.speed=road").trips
    out, back = trip.stops[0].arrive, trip.back - trip.stops[0].arrive
    # One step out and three back, on secondary roads at 20 to 50 mph.
    assert (20 < 60 * STEP_MILES / out < 50, 2.7 < back / out < 4) == (True, True)
    [slower] = mill.solve(*engine, "fleet.speed=road", "fleet.road_time_factor=1.5").trips
    assert slower.back == pytest.approx(1.5 * trip.back)


def test_a_slow_road_takes_longer_than_a_quick_one_of_the_same_length(mill, extract):
    slow = write_extract(
        mill.folder / "slow.osm.pbf", [(*r[:2], {"maxspeed": "15"} if r[:2] == ("M", "P") else r[2]) for r in ROADS]
    )
    lay_out(mill, {"A": PLACES["A"], "P": PLACES["P"]})
    with osrm_server(slow) as osrm:
        for settings in (osrm, ["distance.model=valhalla", f"distance.extract={slow}"]):
            trips = mill.solve(*settings, "fleet.speed=road").trips
            minutes = {trip.stops[0].farm: trip.stops[0].arrive - trip.depart for trip in trips}
            # 1.11 km at 15 km an hour are 4.4 minutes. OSRM reckons with four fifths of a limit.
            assert 4.3 < minutes["P"] < 5.8
            assert minutes["A"] < minutes["P"] / 2


def test_a_heavy_truck_goes_round_the_weak_bridge(mill, extract):
    settings = ["distance.model=valhalla", f"distance.extract={extract}"]
    assert steps(mill, settings, "E") == (5, 7)
    # 8 US tons are 7.26 tonnes.
    assert steps(mill, [*settings, "distance.gross_tons=8"], "E") == (3, 3)


@pytest.mark.parametrize(
    ("limit", "too_much", "just_right"),
    [
        ({"maxweight": "38 st"}, "gross_tons=40", "gross_tons=38"),
        ({"maxweight": "76000 lbs"}, "gross_tons=40", "gross_tons=38"),
        ({"maxweight:hgv": "38 st"}, "gross_tons=40", "gross_tons=38"),
        ({"maxweightrating:hgv": "76,000 lbs", "maxweight": "50 st"}, "gross_tons=40", "gross_tons=38"),
        ({"maxweightrating": "34.5"}, "gross_tons=38.1", "gross_tons=38"),
        ({"maxheight": "13'6\""}, "height_feet=13.6", "gross_tons=40"),
        ({"maxweight:hgv_articulated": "38 st"}, "gross_tons=40", "gross_tons=38"),
        ({"maxweight:conditional": "38 st @ (Mar-May); none @ destination"}, "gross_tons=40", "gross_tons=38"),
        ({"maxwidth": "8'6\""}, "width_feet=8.6", "gross_tons=40"),
        ({"maxlength": "40'"}, "length_feet=41", "length_feet=40"),
    ],
)
def test_a_limit_as_us_signs_post_it_stops_only_a_truck_that_is_past_it(mill, extract, limit, too_much, just_right):
    posted = write_extract(mill.folder / "posted.osm.pbf", [ROADS[0], ("P", "Q", limit), *ROADS[2:]])
    settings = ["distance.model=valhalla", f"distance.extract={posted}"]
    assert steps(mill, [*settings, f"distance.{too_much}"], "E") == (5, 7)
    assert steps(mill, [*settings, f"distance.{just_right}"], "E") == (3, 3)


def test_a_limit_in_one_direction_sends_the_truck_round_in_that_one(mill, extract):
    limit = {"maxweight:hgv:backward": "20 st"}
    posted = write_extract(mill.folder / "posted.osm.pbf", [ROADS[0], ("P", "Q", limit), *ROADS[2:]])
    assert steps(mill, ["distance.model=valhalla", f"distance.extract={posted}"], "E") == (3, 7)


def test_valhalla_works_in_any_folder_leaves_its_tiles_to_all_its_users_and_ends_quietly(mill, extract):
    trucks, mill = mill["trucks.csv"], Mill(mill.folder / "Mühle 水")
    mill["trucks.csv"], mill["Straßen.osm.pbf"] = trucks, extract.read_bytes()
    lay_out(mill, {"E": PLACES["E"]})
    mill["vrp.toml"] += '[distance]\nmodel = "valhalla"\nextract = "Straßen.osm.pbf"\n'
    done = mill.vrp("solve", "orders.csv", "--json")
    assert done.json["days"][0]["miles"] == pytest.approx(12 * STEP_MILES, rel=0.01)
    # A slow run prints its progress. The bindings must not list what they have leaked.
    assert not any(word in done.err.casefold() for word in ("nanobind", "leak", "warning", "error"))
    if sys.platform != "win32":
        [tiles] = mill.folder.glob(".feedroute-cache/valhalla-*")
        assert tiles.stat().st_mode == tiles.parent.stat().st_mode


def test_a_farm_in_an_unconnected_region_does_not_spoil_the_others_miles(mill, extract):
    settings = ["distance.model=valhalla", f"distance.extract={extract}"]
    lay_out(mill, {"A": PLACES["A"], "X": PLACES["Y"]})
    with pytest.raises(InputError, match="'X'") as raised:
        mill.solve(*settings)
    assert "'A'" not in str(raised.value)
    assert steps(mill, settings, "A") == (1, 3)


@pytest.mark.parametrize(
    ("place", "cause"), [(PLACES["I"], "no road between the mill and farm 'X'"), ((-3, 0), "farm 'X' is 2.0")]
)
def test_an_island_or_a_farm_far_from_any_road_is_named(mill, engine, place, cause):
    lay_out(mill, {"A": PLACES["A"], "X": place})
    with pytest.raises(InputError, match=cause):
        mill.solve(*engine)


def test_gpx_follows_the_roads(mill, engine):
    lay_out(mill, {"A": PLACES["A"]})
    mill.vrp("solve", "orders.csv", "--export", "gpx", *(part for setting in engine for part in ("--set", setting)))
    [gpx] = mill.folder.glob("out/gpx/*.gpx")
    track = {(float(p.get("lat")), float(p.get("lon"))) for p in ElementTree.parse(gpx).iterfind(".//{*}trkpt")}
    assert {degrees(*PLACES[name]) for name in "MADB"} <= track


def test_150_farms_pass_a_default_server_and_a_second_run_needs_none(mill, extract):
    lay_out(mill, {f"F{n}": (0, -n / 151) for n in range(1, 151)})
    with osrm_server(extract) as settings:
        arguments = ["solve", "orders.csv", "--json", *(part for setting in settings for part in ("--set", setting))]
        first = mill.vrp(*arguments)
    second = mill.vrp(*arguments)
    assert (
        first.json["days"][0]["miles"] == second.json["days"][0]["miles"] == pytest.approx(150 * STEP_MILES, rel=0.01)
    )
    assert "warning" not in second.err
