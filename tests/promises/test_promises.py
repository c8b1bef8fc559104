"""Programs written against a release keep working, and what users stored with it opens whole.

Each release_* folder was written by that release, and is never changed.
"""

import contextlib
import csv
import io
import json
import shutil
import sqlite3
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.conftest import Mill
from tests.promises.surface import desk, shared_desk, surface


@pytest.fixture(params=sorted(Path(__file__).parent.glob("release_*")), ids=lambda path: path.name)
def mill(request, tmp_path):
    return Mill(Path(shutil.copytree(request.param, tmp_path / "mill")))


def test_every_option_setting_json_key_route_and_name_is_still_there(mill):
    assert set(mill["surface.txt"].splitlines()) - surface(mill) == set()


@pytest.mark.parametrize("name", ["plan.json", "edited-plan.json"])
def test_a_stored_plan_is_still_valid_and_reprints_as_it_was(mill, name):
    [stored] = json.loads(mill[f"stored/{name}"])["days"]
    assert mill.vrp("check", f"stored/{name}", "--json").json["valid"]
    [day] = mill.vrp("solve", "--plan", f"stored/{name}", "--json", code=3).json["days"]
    assert (day["miles"], day["unserved"]) == (stored["miles"], stored["unserved"])
    for trip, was in zip(day["trips"], stored["trips"], strict=True):
        assert holds(trip, {key: value for key, value in was.items() if key != "pinned"})


def holds(now, was):
    """Whether all that was there still is. Keys may be added."""
    if isinstance(was, dict):
        return all(key in now and holds(now[key], value) for key, value in was.items())
    if isinstance(was, list):
        return len(now) == len(was) and all(map(holds, now, was))
    return now == was


def test_the_desk_goes_on_from_its_journal_and_can_undo_into_it(mill):
    was = json.loads(mill["desk-state.json"])
    with desk(mill, "orders.csv", "--out", "stored") as ask:
        state = ask("/api/state")
        undone = ask("/api/edit", {"action": "undo"})["state"]
    assert holds(state, {key: was[key] for key in ("trips", "trucks", "waiting", "miles", "now", "revision")})
    assert undone["miles"] == json.loads(mill["stored/edited-plan.json"])["days"][0]["miles"]


def test_an_edited_plan_opens_at_the_desk_with_its_pins(mill):
    [stored] = json.loads(mill["stored/edited-plan.json"])["days"]
    (mill.folder / "desk.sqlite").unlink(missing_ok=True)
    with desk(mill, "--plan", "stored/edited-plan.json") as ask:
        state = ask("/api/state")
    assert [trip["pinned"] for trip in state["trips"]] == [trip["pinned"] for trip in stored["trips"]]
    assert (state["now"], any(trip["pinned"] for trip in state["trips"])) == (310, True)


def test_the_manuals_plugins_and_script_still_run(mill):
    groups = tomllib.loads(mill["plugin/entry_points.toml"])["project"]["entry-points"]
    lines = [line for group, own in groups.items() for line in (f"[{group}]", *map(" = ".join, own.items()))]
    mill["plugin/my_mill-1.0.dist-info/entry_points.txt"] = "\n".join(lines)
    mill["plugin/my_mill-1.0.dist-info/METADATA"] = "Name: my-mill\nVersion: 1.0\n"
    mill.env["PYTHONPATH"] = str(mill.folder / "plugin")
    mill["vrp.toml"] = mill["plugin/settings.toml"] + "[mill]\nx_miles = 0\ny_miles = 0\n[distance]\ncircuity = 1\n"
    mill["farms.csv"] = "farm,x_miles,y_miles\nA,0,30\nB,0,34\nF021,9,9\n"
    mill["trucks.csv"] = "truck,capacity,tanks\n1,20 t,6\n"
    mill["orders.csv"] = "farm,quantity\nA,5 t\nB,5 t\nF021,5 t\n"
    [day] = mill.vrp("solve", "orders.csv", "--json").json["days"]
    assert (day["solver"], day["miles"]) == ("pairs", 68)
    subprocess.run([sys.executable, "plugin/script.py"], cwd=mill.folder, check=True, capture_output=True)
    assert json.loads(mill["out/plan.json"])["days"][0]["optimal"]


@pytest.fixture
def office(tmp_path):
    """A store in format 1, with a closed day, an open day with marks and phone orders, and undo history."""
    return Mill(Path(shutil.copytree(Path(__file__).parent / "release_2" / "office", tmp_path / "office")))


def as_shown(state):
    trips = [{key: value for key, value in trip.items() if key != "road"} for trip in state["trips"]]
    waiting = [{key: load[key] for key in ("order", "tons", "held", "bin", "note")} for load in state["waiting"]]
    return {"trips": trips, "waiting": waiting, **{key: state[key] for key in ("miles", "now", "closed", "orders")}}


def test_a_store_in_format_1_migrates_whole_after_a_copy_is_put_aside(office):
    was, before = json.loads(office["shown.json"]), rows_of(office.folder / "desk.sqlite")
    with desk(office) as ask:
        assert ask("/api/state")["date"] == "2026-11-24"
        # That release carried the rest of C over without showing it.
        carried = {"waiting": [{"order": "C", "tons": 8}, {"order": "F", "tons": 16}]}
        assert holds(ask("/api/state", date="2026-11-23"), as_shown(was["closed"]) | carried)
        assert holds(ask("/api/orders"), was["orders"])
        assert holds(ask("/api/edit", {"action": "redo"})["state"], as_shown(was["steps"][-1]))
        for action, steps in (("undo", was["steps"][-2::-1]), ("redo", was["steps"][1:])):
            for step in steps:
                assert holds(ask("/api/edit", {"action": action})["state"], as_shown(step))
        reopened = ask("/api/edit", {"action": "reopen"}, date="2026-11-23")["state"]
        assert (reopened["balance"]["delivered"], reopened["closed"]) == (68.6, False)
    [copy] = (office.folder / "backups").glob("*.sqlite")
    assert rows_of(copy) == before


def rows_of(path):
    with contextlib.closing(sqlite3.connect(path)) as store:
        return list(store.iterdump())


def test_its_record_is_what_its_form_1_said_even_if_a_farm_has_left_the_list_and_reading_it_changes_nothing(office):
    before = (office.folder / "desk.sqlite").read_bytes()
    office["farms.csv"] = office["farms.csv"].replace("Far,0,40,1\n", "")
    record = office.vrp("deliveries", "--until", "2026-11-23", "--json").json
    form_1 = csv.DictReader(io.StringIO(office["driven/2026-11-23.csv"]))
    assert sorted(
        (row["order"], row["truck"], row["tons"]) for row in record["deliveries"] if row["kind"] == "delivery"
    ) == sorted((row["order"], row["truck"], float(row["delivery_qty"])) for row in form_1)
    # C came 8 t short and D 0.4 t, and F was held back.
    assert holds(record["balance"], [{"ordered": 93, "delivered": 68.6, "waived": 0.4, "owed": 24, "returned": 8.4}])
    assert (office.folder / "desk.sqlite").read_bytes() == before


def test_a_store_in_format_2_opens_with_the_same_figures_and_its_users_sign_in(tmp_path):
    office = Mill(Path(shutil.copytree(Path(__file__).parent / "release_3" / "office", tmp_path / "office")))
    office.env["XDG_STATE_HOME"] = str(tmp_path / "state")
    was, before = json.loads(office["shown.json"]), rows_of(office.folder / "desk.sqlite")

    def figures(state):
        return as_shown(state) | {key: state[key] for key in ("balance", "on_trucks", "from_drivers")}

    assert holds(office.vrp("deliveries", "--json").json, was["record"])
    with shared_desk(office, "orders.csv") as ask:
        closed, today = {"date": "2026-11-23"}, {"date": "2026-11-24"}
        assert holds(ask("/api/state", **closed), figures(was["closed"]))
        assert holds(ask("/api/state", **today), figures(was["steps"][-1]))
        assert [(line["when"], line["who"]) for line in ask("/api/history", **today)] == [
            (line["when"], line["who"]) for line in was["history"]
        ]
        assert ask("/api/driver", by="D1", **today)["days"][-1]["trips"]
        for action, steps in (("undo", was["steps"][-2::-1]), ("redo", was["steps"][1:])):
            for step in steps:
                assert holds(ask("/api/edit", {"action": action}, **today)["state"], figures(step))
        reopened = ask("/api/edit", {"action": "reopen"}, **closed)["state"]
        assert (reopened["balance"], len(reopened["tickets"])) == (was["closed"]["balance"], 1)
        ask("/api/edit", {"action": "close"}, **closed)
    assert holds(office.vrp("deliveries", "--json").json, was["record"])
    assert before in map(rows_of, (office.folder / "backups").glob("*.sqlite"))


def test_the_version_rises_with_each_release_and_has_its_upgrade_steps():
    root = Path(__file__).parents[2]
    version = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    minor = int(version.split(".")[1])
    assert minor >= len(list(Path(__file__).parent.glob("release_*"))) - 1
    assert f"## To {version}" in (root / "docs" / "upgrading.md").read_text(encoding="utf-8")
