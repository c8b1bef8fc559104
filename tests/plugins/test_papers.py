import csv
import errno
import io
import json
import os
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

from feedroute.pipeline import InputError
from feedroute.pipeline.files.output import write_files
from tests.conftest import unavailable

NAMES = ["=1+1", "<b>x</b>", "[red]x"]
ALL = "load-sheets,loading-list,csv,excel,geojson,gpx"


def test_users_text_stays_text_everywhere(mill, browser):
    mill["vrp.toml"] = "[mill]\nlatitude = 38\nlongitude = -75\n"
    mill["farms.csv"] = "farm,latitude,longitude\n" + "".join(
        f"{name},38.1,-75.{at}\n" for at, name in enumerate(NAMES)
    )
    mill["orders.csv"] = "farm,quantity\n" + "".join(f"{name},5 t\n" for name in NAMES)
    mill["trucks.csv"] = "truck,capacity,tanks\n../7,20 t,6\n"
    before = set(mill.folder.rglob("*"))
    terminal = mill.vrp("solve", "orders.csv", "--export", ALL, "--out", "a/out").out
    out, page = mill.folder / "a/out", browser.new_page()
    assert all(path.is_relative_to(out) or path.name == "a" for path in set(mill.folder.rglob("*")) - before)
    [gpx] = out.glob("gpx/*.gpx")
    cells = [cell for row in openpyxl.load_workbook(out / "plan.xlsx")["Stops"] for cell in row]
    features = json.loads(mill["a/out/plan.geojson"])["features"]
    for name in NAMES:
        assert name in terminal
        assert [cell.data_type for cell in cells if cell.value == name] == ["s"]
        assert name in [feature["properties"].get("farm") for feature in features]
        assert name in [element.text for element in ElementTree.parse(gpx).iter()]
        for paper in ("load-sheets.html", "loading-list.html", "report.html"):
            page.goto((out / paper).as_uri())
            assert name in page.text_content("body")
    assert {row["farm"] for row in csv.DictReader(io.StringIO(mill["a/out/plan.csv"]))} == {"'=1+1", *NAMES[1:]}
    assert features[0]["geometry"]["coordinates"] == [-75, 38]


def test_pounds_by_tank_fit_the_tanks_and_add_up(mill):
    mill["trucks.csv"] = "truck,capacity,tanks,tank_sizes\n1,20 t,3,10|6|4\n"
    mill.vrp("solve", "orders.csv", "--export", "excel")
    rows = list(openpyxl.load_workbook(mill.folder / "out/plan.xlsx")["Tanks"].values)[1:]
    pounds = sorted((row[5], row[4], row[-1]) for row in rows)
    assert pounds in (
        [("e", 1, 20000), ("e", 2, 12000), ("e", 3, 8000), *rest]
        for rest in (
            [("f", 2, 10800), ("f", 3, 7200), ("n", 1, 20000)],
            [("f", 1, 18000), ("n", 2, 12000), ("n", 3, 8000)],
        )
    )


def test_each_truck_starts_a_page_and_no_trip_is_cut(mill, browser):
    if not shutil.which("pdftotext"):
        unavailable("pdftotext", "CI")
    mill["orders.csv"] = "farm,quantity\n" + "North,6 t\n" * 42
    mill.vrp("solve", "orders.csv")
    page = browser.new_page()
    page.goto((mill.folder / "out/load-sheets.html").as_uri())
    text = subprocess.run(
        ["pdftotext", "-layout", "-", "-"], input=page.pdf(format="Letter"), capture_output=True
    ).stdout
    sheets = text.decode("utf-8").split("\f")[:-1]
    assert len(sheets) > 2
    for sheet in sheets:
        assert ("Truck 101" in sheet) != ("Truck 102" in sheet)
        assert sheet.count("North") == 3 * sheet.count(", trip ") == 3 * sheet.count("Tank 1")


def test_the_report_is_self_contained_and_fits_a_phone(mill, browser):
    mill.vrp("compare", "--example", "--cases", "A,D")
    page, asked = browser.new_page(viewport={"width": 375, "height": 700}), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto((mill.folder / "out/report.html").as_uri())
    assert len(asked) == 1
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert "saves" in page.inner_text("h1")
    assert (page.locator("figure.map").count(), page.locator("figure.chart").count()) == (4, 1)


def test_left_over_orders_are_tomorrows_order_list(mill):
    mill["orders.csv"] = (
        "order,date,farm,quantity,priority,deadline\n=a,2026-11-18,Far,20 t,2,30:00\nb,2026-11-18,North,20 t,1,\n"
    )
    short = ["--set", "fleet.trucks=1", "--set", "fleet.max_daily_miles=100"]
    mill.vrp("solve", "orders.csv", *short, code=3)
    [order] = mill.project().solve(mill.folder / "out/left-over.csv").study.days[0].orders
    assert (order.id, order.farm, order.tons, order.priority, order.deadline) == ("=a", "Far", 20, 2, 360)
    assert mill.vrp("solve", "out/left-over.csv", "--json").json["days"][0]["date"] == "2026-11-19"
    assert (mill.folder / "out/left-over.csv").exists()


def test_a_stored_plans_papers_are_written_without_planning_and_stale_ones_go(mill):
    mill.vrp("solve", "orders.csv", "--export", "excel")
    trips = [{"truck": "102", "stops": [{"order": order}]} for order in "nfe"]
    mill["mine.json"], planned = json.dumps({"days": [{"trips": trips}]}), mill["out/plan.json"]
    mill.vrp("solve", "orders.csv", "--plan", "mine.json")
    assert "Truck 102, trip 3 of 3" in mill["out/load-sheets.html"]
    assert mill["out/plan.json"] == planned
    assert not (mill.folder / "out/plan.xlsx").exists()


@pytest.mark.parametrize("trouble", ["open in another program", "disk is full"])
def test_a_file_that_cannot_be_written_leaves_all_earlier_ones_whole(tmp_path, monkeypatch, trouble):
    write_files(tmp_path, {"a": "old", "b": "old"})
    swap = Path.replace

    def locked(source, target):
        if target.name == "b":
            raise PermissionError(errno.EACCES, "in use")
        return swap(source, target)

    def full(_):
        raise OSError(errno.ENOSPC, "no space")

    monkeypatch.setattr(*((os, "fsync", full) if "disk" in trouble else (Path, "replace", locked)))
    with pytest.raises(InputError, match=trouble):
        write_files(tmp_path, {"a": "new", "c": "new", "b": "new"})
    assert {path.name: path.read_text(encoding="utf-8") for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}
