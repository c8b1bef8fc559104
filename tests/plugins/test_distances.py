import json
import socket
import time

import pytest

from feedroute.pipeline import InputError
from tests.servers import stand_in

SQUARE = "Road miles\nfrom/to,Mill,A,b\nmill,0,9,1.5\nA,1,-,9\nB,9,1,0\n"
ROWS = "From;To;Miles\nmill;A;9\nmill;B;1,5\nA;mill;1\nA;B;9\nB;mill;9\nB;A;1\n"


@pytest.fixture
def by_table(mill):
    (mill.folder / "farms.csv").unlink()
    mill["vrp.toml"] = '[distance]\nmodel = "matrix"\nfile = "miles.csv"\n'
    mill["orders.csv"] = "farm,quantity\nA,5 t\nB,5 t\n"
    return mill


@pytest.mark.parametrize("solver", ["exact", "sweep"])
@pytest.mark.parametrize("table", [SQUARE, ROWS])
def test_a_table_of_miles_needs_no_positions_and_keeps_its_directions(by_table, table, solver):
    by_table["miles.csv"] = table
    [day] = by_table.vrp(
        "solve", "orders.csv", "--json", "--solver", solver, "--set", "distance.miles_per_stop=2"
    ).json["days"]
    assert (day["miles"], [stop["farm"] for stop in day["trips"][0]["stops"]]) == (3.5 + 4, ["B", "A"])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (ROWS.replace("B;A;1\n", ""), "no miles from B to A"),
        (SQUARE.replace("9,1,0", "9,,0"), "no miles from B to A"),
        (SQUARE.replace("9,1,0", "9,-1,0"), "row 5, column 'A'.*from B to A are negative"),
    ],
)
def test_a_missing_or_negative_entry_names_its_pair(by_table, table, cause):
    by_table["miles.csv"] = table
    with pytest.raises(InputError, match=cause):
        by_table.solve()


def table(**changes):
    reply = {"code": "Ok", "distances": [[0, 5], [5, 0]], "sources": [{"distance": 1}] * 2, **changes}
    return 200, json.dumps(reply).encode("ascii")


def by_osrm(mill, url):
    mill["vrp.toml"] = f'[mill]\nlatitude = 38\nlongitude = -75\n[distance]\nmodel = "osrm"\nurl = "{url}"\n'
    mill["farms.csv"], mill["orders.csv"] = "farm,latitude,longitude\nA,38.1,-75\n", "farm,quantity\nA,5 t\n"


def ask_osrm(mill, url):
    by_osrm(mill, url)
    outcome = mill.vrp("solve", "orders.csv", "--set", "distance.timeout_seconds=0.3", code=4)
    assert url in outcome.err
    assert not (mill.folder / "out").exists()


@pytest.mark.parametrize(
    "answer",
    [
        lambda *_: (200, b"<html>hello</html>"),
        lambda *_: (500, b""),
        lambda *_: (403, b""),
        lambda *_: (429, b"", ("Retry-After", "3600")),
        lambda *_: (400, b'{"code": "TooBig"}'),
        lambda *_: table(distances=[[0]]),
        lambda *_: table(distances=[[0, -900], ["far", 0]]),
        lambda *_: time.sleep(2) or table(),
    ],
)
def test_a_server_that_is_slow_or_talks_nonsense_gives_exit_4(mill, answer):
    with stand_in(answer) as (url, _):
        ask_osrm(mill, url)


def test_a_server_that_is_down_gives_exit_4(mill):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        ask_osrm(mill, f"http://127.0.0.1:{reserved.getsockname()[1]}")


def test_a_server_is_asked_by_name_at_its_pace_and_a_refusal_is_not_remembered(mill):
    line = (200, b'{"routes": [{"geometry": {"coordinates": [[-75, 38], [-75.2, 38.05]]}}]}')
    replies = [(429, b"", ("Retry-After", "1")), table(), (403, b""), line]
    with stand_in(lambda *_: replies.pop(0)) as (url, asked):
        by_osrm(mill, url)
        runs = [mill.vrp("solve", "orders.csv", "--set", "distance.pause_seconds=0.5") for _ in range(2)]
    assert ["drawn straight" in " ".join(run.err.split()) for run in runs] == [True, False]
    assert all(request.agent.startswith("feedroute/") for request in asked)
    # Both count from the refusal, because a request that is noted late would shorten the gap after it.
    assert asked[1].at - asked[0].at >= 0.95
    assert asked[2].at - asked[0].at >= 0.95 + 0.45


@pytest.mark.parametrize(
    ("content", "overrides"),
    [
        ("Distance (km),mill,A\nmill,0,16.09344\nA,16.09344,0\n", []),
        ("Road distances in metres\n,mill,A\nmill,0,16093.44\nA,16093.44,0\n", []),
        ("from,to,distance_m\nmill,A,16093.44\nA,mill,16093.44\n", []),
        ("Miles (from km),mill,A\nmill,0,10\nA,10,0\n", []),
        (",mill,A\nmill,0,16.09344\nA,16.09344,0\nAll distances in km\n", []),
        ("from,to,distance,unit\nmill,A,16.09344,km\nA,mill,10,miles\n", []),
        ("from,to,km\nmill,A,16.09344\nA,mill,10 mi\n", []),
        ("from,to,Distance (m)\nmill,A,10\nA,mill,10\n", []),
        ("from,to,distance\nmill,A,16.09344\nA,mill,16.09344\n", ["distance.unit=km"]),
    ],
)
def test_a_table_of_distances_may_be_metric(by_table, content, overrides):
    by_table["miles.csv"], by_table["orders.csv"] = content, "farm,quantity\nA,5 t\n"
    assert by_table.solve(*overrides).miles == pytest.approx(20)


def test_figures_that_are_too_long_for_miles_get_a_warning(mill):
    mill["roads.csv"], mill["orders.csv"] = ",mill,North\nmill,0,55\nNorth,55,0\n", "farm,quantity\nNorth,5 t\n"
    result = mill.project("distance.model=matrix", "distance.file=roads.csv").solve(mill.folder / "orders.csv")
    assert "distance_unit" in [warning.code for warning in result.warnings]
