"""A mill that works in metric units. A US ton is 0.90718474 t, and a mile 1.609344 km."""

import csv
import datetime
import html
import io
import re
import shutil

import openpyxl
import pytest

from feedroute.fixtures import fixture_folder
from feedroute.pipeline import InputError
from tests.pipeline.dispatch.bad_days import HEADER, SATURDAY, Dispatcher
from tests.pipeline.display.us_units import us_units_in

TONNE, KM = 1 / 0.90718474, 1 / 1.609344


@pytest.fixture
def metric(mill):
    """North is 48.28 km from the mill, and East 64.37."""
    (mill.folder / "trips.csv").unlink()
    mill["vrp.toml"] = mill["vrp.toml"].replace("[mill]", '[mill]\nunits = "metric"')
    mill["trucks.csv"] = "truck,capacity,unit,tanks\n101,18,t,6\n"
    mill["orders.csv"] = f"date,order,farm,quantity\n{SATURDAY},A,North,9 t\n{SATURDAY},B,East,7000 kg\n"
    return mill


def words_of(page):
    return html.unescape(re.sub(r"<style.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL))


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize(
    ("settings", "tons"),
    [
        ([], 9),
        (["mill.units=metric"], 9 * TONNE),
        (["ingest.default_unit=tonnes"], 9 * TONNE),
        (["ingest.default_unit=kg"], 9 * TONNE),
        (["ingest.default_unit=lb"], 9),
    ],
)
@pytest.mark.parametrize("table", ["quantity\nNorth,9 t", "quantity,unit\nNorth,9,T", "Qty (t)\nNorth,9"])
def test_a_bare_t_is_a_tonne_where_the_mill_is_metric(mill, settings, tons, table):
    mill["orders.csv"] = f"farm,{table}\n"
    assert mill.solve(*settings).tons == pytest.approx(tons)


def test_tons_stay_us_tons_and_a_metric_mill_is_told_so_once(metric):
    def warned(*settings):
        result = metric.project(*settings).solve(metric.folder / "orders.csv")
        return result.plans[0].tons, [notice.code for notice in result.warnings].count("us_tons")

    assert warned() == (pytest.approx(16 * TONNE), 0)
    assert [warned(f"fleet.capacity_tons={text}")[1] for text in ("18 t", "20", "20 tons")] == [0, 1, 1]
    metric["feeds.csv"] = "feed_type,stock_tons\nstarter,40 t\n"
    assert warned()[1] == 0
    metric["feeds.csv"] = "feed_type,stock_tons\nstarter,40\n"
    assert warned()[1] == 1
    metric["orders.csv"] = "farm,quantity,unit\nNorth,9,tons\nEast,3,tons\n"
    assert warned("fleet.capacity_tons=20") == (12, 1)


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("fleet.max_daily_miles=780 km", 780 * KM),
        ("fleet.mph=60 km/h", 60 * KM),
        ("fleet.capacity_tons=22,000 kg", 22 * TONNE),
        ("fleet.capacity_tons=22 t", 22 * TONNE),
        ("fleet.rated_density=640 kg/m3", 640 / 16.018463),
        ("fleet.unload_minutes_per_ton=2 minutes a tonne", 2 / TONNE),
        ("fleet.max_daily_hours=600 min", 10),
        ("distance.height_feet=4 m", 4 / 0.3048),
        ("production.tons_per_hour=80 t/h", 80 * TONNE),
        ("costs.fuel_per_gallon=$1.50/litre", 1.5 * 3.785411784),
        ("costs.miles_per_gallon=47 l/100 km", 100 * KM / 47 * 3.785411784),
        ("costs.upkeep_per_mile=0.2 per km", 0.2 / KM),
        ("mill.miles_per_ton_before=4 km/t", 4 * KM / TONNE),
    ],
)
def test_a_setting_may_have_another_unit(metric, setting, value):
    section, key = setting.partition("=")[0].split(".")
    assert getattr(getattr(metric.project(setting).settings, section), key) == pytest.approx(value)


@pytest.mark.parametrize(
    ("setting", "advice"), [("fleet.mph=60 kg", "converts to mph"), ("fleet.mph=0 km/h", "at least 0.160934 km/h")]
)
def test_a_setting_in_a_unit_that_does_not_fit_is_refused(metric, setting, advice):
    with pytest.raises(InputError, match=advice):
        metric.project(setting)


@pytest.mark.parametrize(
    ("header", "cell"), [("max_daily_miles", "100 km"), ("max_daily_km", "100"), ("Max miles (km)", "100")]
)
def test_a_column_may_have_another_unit(metric, header, cell):
    metric["trucks.csv"] = f"truck,capacity,unit,tanks,{header}\n101,18,t,6,{cell}\n"
    metric["feeds.csv"] = "feed_type,density,tonnes_per_hour\nstarter,640,80\n"
    study = metric.project().solve(metric.folder / "orders.csv").study
    feed = study.records.feeds["starter"]
    assert (study.trucks[0].max_miles, feed.density, feed.tons_per_hour) == pytest.approx(
        (100 * KM, 640 / 16.018463, 80 * TONNE)
    )


def test_a_reason_is_in_kilometres_wherever_it_is_read_and_the_figures_of_the_json_stay(metric):
    metric["vrp.toml"] += '[fleet]\nmax_daily_miles = "100 km"\n'
    reason = "The round trip to farm East is 128.75 km, against a limit of 100: 28.7 km too far at best, on truck 101."
    for _ in ("planned", "recalled"):
        [day] = metric.vrp("solve", "orders.csv", "--json", code=3).json["days"]
        assert (day["miles"], day["unserved"][0]["message"]) == (60, reason)
    assert metric.solve().unserved[0].message == reason
    assert reason in metric["out/plan.json"]
    assert reason in metric["out/report.html"]
    [left] = rows_of(metric["out/left-over.csv"])
    assert (float(left["quantity"]), left["unit"], left["note"]) == (7, "tonnes", reason)


def test_the_papers_and_the_terminal_have_metric_figures_and_days_first(metric):
    metric["vrp.toml"] += '[ingest]\ndate_order = "dmy"\n'
    metric["orders.csv"] = (
        f"date,order,farm,quantity,deadline,note\n{SATURDAY},A,North,7001 kg,26/11/2026,Lot 1225-14:30\n"
    )
    shown = metric.vrp("solve", "orders.csv", "--export", "load-sheets,csv,excel", "--set", "mill.am_pm=true")
    assert "21/11/2026: 96.6 km, 1 trip on 1 truck, 7.0 tonnes" in shown.out
    sheet = " ".join(words_of(metric["out/load-sheets.html"]).split())
    assert all(words in sheet for words in ("Saturday 21/11/2026", "96.6 km", "7,001 kg", "by Thu ", "Lot 1225-14:30"))
    [row] = rows_of(metric["out/plan.csv"])
    assert (row["trip_km"], row["tonnes"], row["kg"]) == ("96.561", "7.001", "7001")
    header, *tanks = openpyxl.load_workbook(metric.folder / "out" / "plan.xlsx")["Tanks"].values
    assert (header[-1], len(tanks), sum(tank[-1] for tank in tanks)) == ("kg", 3, 7001)


@pytest.mark.parametrize(
    "command",
    [
        "ingest",
        "compare --date 2026-03-02",
        "fleet --date 2026-03-02 --cases D --sizes 7-8 --solver savings",
        "calibrate",
        "forecast",
        "forecast --backtest",
        "deliveries",
        "solve clock/orders.csv -c clock --solver savings --set fleet.trucks=2",
    ],
)
def test_no_report_or_paper_of_the_example_has_a_us_unit(mill, command):
    shutil.rmtree(mill.folder)
    shutil.copytree(fixture_folder("example"), mill.folder)
    options = ["--set", "mill.units=metric", "--set", "solve.time_limit=0.5", "--out", "out"]
    shown = mill.vrp(*command.split(), *options[: 4 if command == "calibrate" else 6], code=3 * ("trucks=2" in command))
    texts = [shown.out.replace("miles_per_stop", "").replace("set mph to", "")]
    for path in (mill.folder / "out").glob("*.*"):
        if path.suffix == ".html":
            # The example's own files are in US tons, and a metric mill is told of that.
            texts.append(re.sub(r"this is read in US tons[^\n]*", "", words_of(path.read_text(encoding="utf-8"))))
        elif path.suffix == ".csv":
            texts.append(path.read_text(encoding="utf-8"))
    assert [found for text in texts for found in us_units_in(text)] == []


def test_a_day_that_was_closed_in_us_units_reads_in_metric_ones_once_the_mill_has_changed(mill):
    (mill.folder / "trips.csv").unlink()
    desk = Dispatcher(mill)
    desk.drop(HEADER + "A,North,1,10 t,starter\n")
    desk.do("pin_until", minutes=600)
    desk.do("close")
    desk.ask("/api/mill", {"fields": {"units": "metric"}})
    desk.restart()
    history = " ".join(line["text"] for line in desk.ask("/api/history"))
    assert ("with 1 trip and 9.07 t delivered" in history, "10 t" in history) == (True, False)
    assert "9,072 kg" in desk.ask("/load-sheets")
    desk.stop()


def test_a_metric_day_s_record_is_read_back_as_it_was_driven(metric):
    with metric.project().day(datetime.date.fromisoformat(SATURDAY)) as day:
        day.add(order="A", farm="North", quantity="9 t")
        day.replan()
        day.mark("101", 1, "back", odometer=(1000 * KM, 1100 * KM))
        with pytest.raises(InputError, match=r"45\.36 t on truck 101, which holds 18 t"):
            day.report("A", 50)
        day.close()
    [row] = rows_of(metric[f"driven/{SATURDAY}.csv"])
    assert (row["delivery_qty"], row["delivery_unit"], row["odometer_end (km)"]) == ("9.0", "tonnes", "1100.0")
    result = metric.project().compare()
    driven = result.to_json()["total"]["dispatcher"]
    assert ((driven["tons"], driven["odometer_miles"]), result.warnings) == (
        pytest.approx((9 * TONNE, 100 * KM), 1e-4),
        [],
    )


@pytest.mark.parametrize("start", ["00:00", "05:00"])
def test_the_production_sheet_begins_with_the_listed_stock(metric, start):
    metric["feeds.csv"] = "feed_type,stock_tonnes,medicated\nLayer 16:18,30,monensin 90 g/t\n"
    metric["orders.csv"] = "farm,quantity,feed_type\nNorth,10 t,Layer 16:18\nEast,12.345 t,Layer 16:18\n"
    metric.project("production.tons_per_hour=20 t/h", f"fleet.start={start}").solve(metric.folder / "orders.csv").save(
        metric.folder / "out"
    )
    assert "Layer 16:18 30.0 " in " ".join(words_of(metric["out/production-sheet.html"]).split())
    assert (
        metric["out/loading-list.html"].count("Layer 16:18"),
        "monensin 90 g/t" in metric["out/loading-list.html"],
    ) == (3, True)


@pytest.mark.parametrize(
    ("file", "text", "settings", "codes"),
    [
        (
            "m.csv",
            "from,to,distance\nmill,North,5\nNorth,mill,5\n",
            ["distance.model=matrix", "distance.file=m.csv"],
            ["distance_unit"],
        ),
        ("m.csv", "from,to,km\nmill,North,5\nNorth,mill,5\n", ["distance.model=matrix", "distance.file=m.csv"], []),
        ("orders.csv", "farm,tons,unit\nNorth,9,tonnes\n", [], []),
        ("orders.csv", "farm,tons\nNorth,9\n", [], ["us_tons"]),
    ],
)
def test_a_metric_mill_is_told_just_of_what_is_read_in_us_units(metric, file, text, settings, codes):
    metric["orders.csv"] = "farm,quantity\nNorth,9 t\n"
    metric[file], metric["vrp.toml"] = text, metric["vrp.toml"].replace("circuity = 1", "")
    assert [notice.code for notice in metric.project(*settings).solve(metric.folder / "orders.csv").warnings] == codes


def test_a_metric_unit_in_a_header_is_converted_or_refused(metric):
    metric["feeds.csv"] = "feed_type,density (kg/hl)\nlight,60\n"
    feeds = metric.project().solve(metric.folder / "orders.csv").study.records.feeds
    assert feeds["light"].density == pytest.approx(600 / 16.018463)
    metric["feeds.csv"] = "feed_type,density (kg/bushel)\nlight,25\n"
    with pytest.raises(InputError, match="kg/bushel"):
        metric.solve()


def test_a_change_of_units_names_the_tables_whose_t_it_changes(mill):
    mill["trucks.csv"] = "truck,capacity,unit,tanks\n101,20,t,6\n"
    desk = Dispatcher(mill)
    saved = desk.ask("/api/mill", {"fields": {"units": "metric", "date_order": "dmy", "closed": "10/01/2027"}})
    desk.stop()
    assert saved["warnings"] == [
        "The trucks have weights in “t”. That now means 1,000 kg, which is 10% more than before. Check them."
    ]
    assert mill.project().settings.fleet.closed == ["2027-01-10"]
