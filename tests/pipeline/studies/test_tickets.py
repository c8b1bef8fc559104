"""The saving from scale tickets alone. North and Far lie 30 and 40 miles up one road, and East 40 miles east."""

import csv
import datetime
import math
import random
from itertools import pairwise, permutations

import pytest

from feedroute.fixtures import fixture_folder
from feedroute.fixtures.tickets import write_tickets
from feedroute.pipeline import InputError, Project

HEADER = "Ticket No,Date,Time Out,Truck,Farm,Net (tons)"
# 60, 80 and 80 miles. Together, North and Far take 80.
DAY = ["1,2026-11-18,05:00,101,North,10", "2,2026-11-18,12:00,101,Far,9", "3,2026-11-18,05:00,102,East,20"]


@pytest.fixture
def mill(mill):
    for name in ("trips.csv", "orders.csv"):
        (mill.folder / name).unlink()
    mill["tickets.csv"] = export(DAY)
    return mill


def export(rows, more=""):
    return "\n".join([HEADER + more, *rows, ""])


def compare(mill, rows=None, more="", *overrides, tickets="tickets.csv", **options):
    if rows:
        mill["tickets.csv"] = export(rows, more)
    return mill.project(*overrides).compare(tickets=tickets, **options).to_json()


def driven(found, *keys):
    return tuple(found["total"]["dispatcher"][key] for key in keys or ("trips", "miles", "tons"))


def saving(found):
    return found["total"]["plans"][0]["saving_miles"]


def codes(found, key="caveats"):
    return [own["code"] for own in found[key]]


def test_the_command_prints_and_writes_the_saving_with_each_assumption(mill):
    mill["more.csv"] = export(DAY[1:])
    # As a shell passes a pattern.
    shown = mill.vrp("compare", "--tickets", "more.csv", "tickets.csv").out
    assert shown.startswith("The plan saves 60.0 miles (27.3%) over 1 day.\n\n")
    for words in ("less than 20 minutes apart", "gets the shortest", "2 rows repeated from another export"):
        assert words in " ".join(shown.split())
        assert words in mill["out/report.html"]
    assert "total,dispatcher,220" in mill["out/comparison.csv"]


def test_the_examples_tickets_give_back_the_trips_that_they_were_made_from(tmp_path):
    example = fixture_folder("example")
    (tmp_path / "trips.csv").write_bytes((example / "trips.csv").read_bytes())
    write_tickets(tmp_path)
    assert (tmp_path / "tickets.csv").read_text("utf-8") == (example / "tickets.csv").read_text("utf-8")
    true = {}
    for row in csv.DictReader((example / "trips.csv").read_text("utf-8").splitlines()):
        if row["date"] <= "2026-03-03":
            true.setdefault((row["date"], row["truck"], row["trip"]), set()).add(row["farm"])
    days = Project.example().compare(tickets="tickets.csv", solvers=["savings"]).study.days
    trips = (trip for day in days for trip in day.driven)
    assert {(str(t.date), t.truck, t.label): {order.farm for order in t.orders} for t in trips} == true


def test_the_dispatcher_gets_the_shortest_order_of_stops_as_brute_force_finds_it(mill):
    rng = random.Random(3)
    places = [(rng.randint(-20, 20), rng.randint(-20, 20)) for _ in range(6)]
    mill["farms.csv"] = "farm,x_miles,y_miles,biosecurity\n" + "".join(
        f"F{at},{x},{y},{at % 3}\n" for at, (x, y) in enumerate(places)
    )
    found = compare(mill, [f"{at},2026-11-18,05:0{at},101,F{at},3" for at in range(6)])
    ways = ([(0, 0), *way, (0, 0)] for way in permutations(places))
    shortest = min(sum(math.dist(*leg) for leg in pairwise(way)) for way in ways)
    assert driven(found, "trips", "miles", "broken_trips") == pytest.approx((1, shortest, 0))


def test_a_load_a_little_over_its_tanks_fits_on_both_sides_and_one_far_over_breaks_a_rule(mill):
    mill["trucks.csv"] = "truck,capacity,unit,tanks\n101,24,tons,8\n102,24,tons,8\n"
    rows = ["1,2026-11-18,05:00,101,North,12.06", "2,2026-11-18,05:02,101,Far,11.9"]
    rows += ["3,2026-11-18,05:00,102,East,12.03", "4,2026-11-18,12:00,102,East,12.03"]
    found = compare(mill, rows)
    assert (found["overfill_percent"], saving(found), driven(found, "broken_trips"), codes(found)) == (
        0.5,
        80,
        (0,),
        [],
    )
    assert compare(mill, cases=["A"])["total"]["plans"][0]["broken_trips"] == 0
    strict = compare(mill, rows, "", "unitize.overfill_percent=0")
    assert (saving(strict), driven(strict, "broken_trips"), codes(strict)) == (-60, (1,), ["broken_rules"])
    over = compare(mill, [*rows, "5,2026-11-18,18:00,102,East,25.3"])
    assert (over["overfill_percent"], driven(over, "broken_trips")) == (0.5, (1,))


def test_no_truck_and_no_day_is_screened_out_and_what_came_back_is_on_no_trip(mill):
    mill["trucks.csv"] += "103,20,tons,6\n501,24,tons,8\n"
    rows = [f"{row}," for row in DAY] + ["4,2026-11-18,05:00,501,East,24,"]
    rows += ["5,2026-11-18,11:50,101,East,3,pickup", "6,2026-11-18,18:00,102,East,2,return"]
    assert driven(compare(mill, rows, ",Kind")) == (4, 300, 63)


def test_names_lots_and_ration_codes_make_one_stop(mill):
    mill["farms.csv"] = "farm,name,x_miles,y_miles\nN,North Farm,0,30\n"
    mill["vrp.toml"] += '[ingest.feed_codes]\n"R 12" = "grower"\n'
    # Apart, these would need 7 of the truck's 6 tanks.
    rows = ["1,2026-11-18,05:00,101,north farm,7,r 12,A", "1,2026-11-18,05:00,101,N,7,grower,B"]
    mill["tickets.csv"] = export([*rows, "2,2026-11-18,05:04,101,N,3,grower,B"], ",Feed,Lot")
    [order] = mill.project().compare(tickets="tickets.csv").study.days[0].orders
    assert (order.id, order.farm, order.tons, order.feed_type) == ("1|2", "N", 17, "grower")


def test_a_folder_of_overlapping_exports_counts_each_ticket_once_and_says_which_differs(mill):
    mill["scale/1.csv"] = export(DAY)
    later = ["1,2026-11-18,05:00,101,North,8,", "3,,,,,,void", "1,2026-11-19,05:00,101,North,10,"]
    mill["scale/2.csv"] = export(later, ",Status")
    mill["scale/3.csv"] = export(DAY[1:])
    for name in ("scale", "scale/*.csv", mill.folder / "scale"):
        found = compare(mill, tickets=name)
        assert (driven(found), codes(found, "warnings")) == ((3, 200, 29), ["ticket_differs"])


def test_dates_that_may_be_day_first_are_doubted_and_an_accent_matches_however_it_is_stored(mill):
    mill["farms.csv"] += "Pe\u00f1a,0,5\n"
    found = compare(mill, ["1,02/11/2026,05:00,101,Pen\u0303a,5", "2,03/11/2026,05:00,101,North,5"])
    assert (driven(found), codes(found, "warnings")) == ((2, 70, 10), ["months_apart"])


def test_a_night_shift_counts_for_the_day_on_which_it_began(mill):
    rows = ["1,2026-11-18,19:00,101,North,10", "2,2026-11-19,00:30,101,Far,9"]
    assert saving(compare(mill, rows)) == 0
    for setting in ('fleet.shifts=["18:00-05:00"]', "fleet.start=18:00"):
        found = compare(mill, rows, "", setting)
        assert ([day["date"] for day in found["days"]], saving(found)) == (["2026-11-18"], 60)


def test_a_trip_to_an_unknown_farm_or_on_an_unknown_truck_leaves_both_sides_and_that_is_said(mill):
    mill["farms.csv"] = "farm,name,x_miles,y_miles\nNorth,Oak,0,30\nFar,Oak,0,40\nEast,,40,0\n"
    rows = [*DAY, "4,2026-11-18,05:05,102,Oak,1", "5,2026-11-18,05:00,999,East,5"]
    found = compare(mill, rows)
    assert (driven(found), codes(found)) == ((2, 140, 19), ["trips_left_out"])
    assert codes(found, "warnings") == ["ambiguous_farm", "unknown_truck", "unknown_farm"]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (
            "date,truck,farm,tons\n2026-11-18,101,North,5\n2026-11-18,101,Far,5\n",
            {},
            "row 2: it has no time and no load",
        ),
        ("time,truck,farm,tons\n05:00,101,North,5\n", {}, "row 2: it has no date"),
        ("date,time,farm,tons\n2026-11-18,05:00,North,5\n", {}, "it names no truck"),
        ("date,time,truck,order,tons\n2026-11-18,05:00,101,A,5\n", {}, "it names no farm"),
        (export(["1,2026-11-18,05:00,101,North,20000"]), {}, "Is the unit lb"),
        (export(DAY).replace("tons", "lb"), {}, "Is the unit tons"),
        (export(["1,2026-11-18,05:00,101,Nowhere,5"]), {}, "lists lack"),
        (export([]), {}, "has no tickets"),
        ("date,load,truck,farm,tons\n2026-11-18,1,101,North,5\n", {"within_hours": 2}, "it has no time"),
        (export(DAY), {"within_hours": math.nan}, "Give a number above 0"),
        (export(DAY), {"plan": "plan.json"}, "exclude each other"),
    ],
)
def test_what_cannot_be_put_on_trips_is_refused(mill, text, options, words):
    mill["tickets.csv"] = text
    with pytest.raises(InputError, match=words):
        compare(mill, **options)


def test_a_load_column_needs_no_times_and_one_day_needs_no_dates(mill):
    mill["tickets.csv"] = "load,truck,farm,tons\n1,101,Far,5\n2,101,East,5\n1,101,North,5\n"
    assert driven(compare(mill, date=datetime.date(2026, 11, 18))) == (2, 160, 15)


@pytest.mark.parametrize(("hours", "saved"), [(3.4, 0), (3.5, 60)])
def test_two_orders_seven_hours_apart_ride_together_only_if_each_may_move_half_of_that(mill, hours, saved):
    result = mill.project("fleet.load_minutes=15").compare(tickets="tickets.csv", within_hours=hours)
    assert saving(result.to_json()) == saved
    left = {"1": 300, "2": 720, "3": 300}
    assert max(abs(t.depart - left[s.order]) for t in result.plans[0].trips for s in t.stops) <= 60 * hours + 1e-6


def test_held_to_their_times_the_plans_trucks_are_as_fast_as_the_real_ones(mill):
    rows = [f"{at},2026-11-18,{5 + 2 * at:02}:00,101,East,20" for at in range(4)]
    found = compare(mill, rows, within_hours=0.5)
    assert (saving(found), "at 40 mph" in found["assumptions"][-1]) == (0, True)
    slow = compare(mill, rows, "", "fleet.mph=22", within_hours=0.5)
    assert (saving(slow), codes(slow)) == (None, ["too_few_hours"])


def test_trips_that_no_truck_could_drive_in_their_times_are_told_beside_the_headline(mill):
    mill["tickets.csv"] = export([DAY[0], DAY[1].replace("12:00", "05:25")])
    shown = " ".join(mill.vrp("compare", "--tickets", "tickets.csv").out.split())
    words = "truck 101 had 25 minutes for 60 miles"
    assert shown.index(words) < shown.index("Total miles")
    assert mill["out/report.html"].index(words) < mill["out/report.html"].index("miles as dispatched")
    assert codes(compare(mill)) == ["impossible_times"]
    assert codes(compare(mill, [DAY[0], DAY[1].replace("12:00", "06:00")])) == []


@pytest.mark.parametrize(("broken", "expected"), [(1, []), (2, ["broken_rules"])])
def test_form_1_gets_a_caveat_once_more_than_one_trip_in_twenty_breaks_a_rule(mill, broken, expected):
    stops = (
        f"2026-11-{1 + at:02},101,1,{farm},{11 if at < broken else 5}\n"
        for at in range(20)
        for farm in ("North", "Far")
    )
    mill["trips.csv"] = "date,truck,trip,farm,tons\n" + "".join(stops)
    assert codes(mill.project().compare(solvers=["savings"]).to_json()) == expected


def test_form_1_gets_a_caveat_for_a_truck_that_needs_more_than_a_day(mill):
    stops = (f"2026-11-18,101,{trip},{farm},10\n" for trip in range(1, 8) for farm in ("North", "Far"))
    mill["trips.csv"] = "date,truck,trip,farm,tons\n" + "".join(stops)
    [caveat] = mill.project("fleet.max_daily_miles=600").compare().to_json()["caveats"]
    assert "truck 101 needs 25 hours" in caveat["message"]


@pytest.mark.parametrize("overrides", [(), ("ingest.trips=tickets.csv",)])
def test_without_form_1_the_advice_is_the_tickets_option_and_nothing_else(mill, overrides):
    with pytest.raises(InputError, match=r"run: vrp compare --tickets tickets\.csv$") as error:
        mill.project(*overrides).compare()
    assert "ingest." not in str(error.value)


def test_tickets_that_are_forced_into_form_1_get_a_caveat(mill):
    mill["trips.csv"] = export([f"7000{row}" for row in DAY]).replace("Ticket No", "trip").replace("Net (tons)", "tons")
    [caveat] = mill.project().compare().to_json()["caveats"]
    assert (caveat["code"], "--tickets" in caveat["message"]) == ("single_stops", True)
