"""The rules of the clock on the tiny day, where a mile takes a minute."""

import json

import pytest

from feedroute.pipeline import InputError
from tests.pipeline.rules.test_checker import faults, trip

FEEDS = "feed_type,not_after,medicated\nstarter,,yes\nwithdrawal,Starter,\n"
FED = "order,farm,quantity,feed_type\nn,North,10 t,starter\nf,Far,9 t,withdrawal\ne,East,20 t,withdrawal\n"
LEVELS = "farm,x_miles,y_miles,biosecurity\nNorth,0,30,{}\nFar,0,40,{}\nEast,40,0,\n"
TOGETHER = [trip("101", "n", "f"), trip("102", "e")]


def in_turn(depart):
    return [trip("101", "f", "n", depart="00:00"), trip("101", "e", depart=depart)]


BROKEN = {
    "shift": ({}, [trip("101", "n", "f", depart="01:00"), trip("102", "e")], 'shifts=["0:00-2:00", "2:30-6:00"]', 20),
    "feed_order": ({"feeds.csv": FEEDS, "orders.csv": FED}, TOGETHER, "mph=60", 9),
    "cleaning: flush": ({"feeds.csv": FEEDS, "orders.csv": FED}, in_turn("01:25"), "flush_minutes=15", 10),
    "cleaning: wash": ({"farms.csv": LEVELS.format(1, 1)}, in_turn("01:25"), "wash_minutes=45", 40),
    "cleaning: quarantine": ({"farms.csv": LEVELS.format(9, 9)}, TOGETHER, "quarantine_level=9", 1),
}


@pytest.mark.parametrize("case", BROKEN)
def test_a_broken_rule_of_the_clock_is_named_with_its_amount(mill, case):
    files, trips, setting, amount = BROKEN[case]
    for name, content in files.items():
        mill[name] = content
    [(rule, truck, _, off)] = faults(mill, trips, f"fleet.{setting}")
    assert (rule, truck, off) == (case.partition(":")[0], "101", amount)


def test_two_trucks_cannot_load_at_one_bay_and_without_times_they_queue(mill):
    settings = ("fleet.loading_bays=1", "fleet.load_minutes=20")
    stated = [trip("101", "n", "f", depart="00:20"), trip("102", "e", depart="00:35")]
    assert faults(mill, stated, *settings) == [("loading_bay", "102", 1, 5)]
    assert faults(mill, TOGETHER, *settings) == []


@pytest.fixture
def clocked(mill):
    mill["vrp.toml"] += (
        '[fleet]\nmph = 60\nload_minutes = 20\nunload_minutes_per_ton = 1\nshifts = ["05:00-08:00", "22:00-04:00"]\n'
        "loading_bays = 1\nwash_minutes = 45\nflush_minutes = 15\n"
    )
    mill["trucks.csv"] = "truck,capacity,tanks,drivers\n101,20 t,6,Day driver|Night driver\n"
    mill["feeds.csv"], mill["farms.csv"] = FEEDS, LEVELS.format(1, 1)
    mill["orders.csv"] = "order,farm,quantity,feed_type,deadline\nn,North,10 t,starter,6:00\nf,Far,9 t,withdrawal,\n"
    mill["orders.csv"] += "e,East,20 t,withdrawal,\n"
    return mill


def test_a_plan_by_the_clock_has_its_times_drivers_and_cleaning_on_every_paper(clocked):
    clocked["orders.csv"] = clocked["orders.csv"].replace("f,Far,9 t,withdrawal,\n", "")
    [day] = clocked.vrp("solve", "orders.csv", "--json").json["days"]
    # North is back at 05:00 + 20 + 60 + 10. The wash ends at 07:15, too late for two more hours in that shift.
    assert [(t["depart"], t["return"], t["driver"], t["cleaning"]) for t in day["trips"]] == [
        ("05:20", "06:30", "Day driver", []),
        ("22:20", "24:00", "Night driver", ["wash", "flush"]),
    ]
    assert (day["optimal"], day["most_tons"]) == (True, 30)
    assert clocked.vrp("check", "out/plan.json", "--json").json["valid"]
    sheets, loading = clocked["out/load-sheets.html"], clocked["out/loading-list.html"]
    assert [sheets.count(words) for words in ("Night driver", "Wash before", "Flush before", "MEDICATED")] == [
        1,
        1,
        1,
        4,
    ]
    assert "Bay 1" in loading
    assert '<td><b>22:00</b></td><td class="n">10.0</td><td class="n">20.0</td>' in loading
    assert all(
        f'<i class="{kind}" style' in clocked["out/report.html"] for kind in ("shift", "loading", "cleaning", "waiting")
    )


@pytest.mark.parametrize(
    ("trucks", "orders", "settings", "reason", "helps"),
    [
        ("", "n,North,20 t,", ['shifts=["5:00-6:10"]'], "shift", None),
        ("102,20 t,6,\n", "n,North,20 t,5:55\ne,North,19 t,5:55", [], "loading_bay", {"truck": 0, "bay": 19}),
        ("", "n,North,20 t,5:55\ne,East,19 t,", ['shifts=["5:00-9:00"]'], "cleaning", {"truck": 19}),
    ],
)
def test_each_new_way_to_be_left_out_has_its_reason_and_its_remedy(clocked, trucks, orders, settings, reason, helps):
    clocked["trucks.csv"] += trucks
    clocked["orders.csv"] = f"order,farm,quantity,deadline\n{orders}\n"
    day = clocked.solve(*(f"fleet.{setting}" for setting in settings))
    assert ([entry.reason for entry in day.unserved], day.would_help or None) == ([reason], helps)


def test_a_trucks_own_shifts_win_and_a_feed_that_is_not_listed_is_named(clocked):
    clocked["trucks.csv"] = "truck,capacity,tanks,shifts\n101,20 t,6,10:00-20:00\n"
    clocked["orders.csv"] = "farm,quantity,feed_type\nNorth,5 t,mash\n"
    result = clocked.project().solve(clocked.folder / "orders.csv")
    assert result.plans[0].trips[0].depart == 10 * 60 + 20
    assert [warning.code for warning in result.warnings] == ["unknown_feed"]


@pytest.mark.parametrize("shifts", [["5-16"], ["05:00-16:00", "15:00-20:00"]])
def test_shifts_that_make_no_sense_are_refused(mill, shifts):
    with pytest.raises(InputError, match=r"fleet\.shifts"):
        mill.project(f"fleet.shifts={json.dumps(shifts)}")


def test_the_fleet_study_keeps_the_shifts(mill):
    # Each of the two trips takes 80 minutes, so a shift of two hours needs two trucks.
    sized = mill.project("fleet.mph=60", 'fleet.shifts=["5:00-7:00"]').fleet(mill.folder / "orders.csv").to_json()
    assert sized["bodies"][0]["smallest_fleet"] == 2


def test_calibration_finds_the_minutes_for_a_visit_and_for_a_ton(mill):
    rows = (
        f"2026-11-18,101,{n},{'North' if n % 2 else 'East'},{n} t,{10 + 1.5 * n + 99 * (n == 7)},0,90"
        for n in range(1, 17)
    )
    mill["trips.csv"] = "date,truck,trip,farm,delivery_qty,unload_minutes,odometer_start,odometer_end\n" + "\n".join(
        rows
    )
    fit = mill.project().calibrate().to_json()
    assert (fit["minutes_per_visit"], fit["minutes_per_ton"]) == (10, 1.5)
