"""One house that eats 4 t a day, so that every figure can be worked out by hand."""

import csv
import datetime
import io

import pytest

from feedroute.pipeline import InputError
from tests.benchmarks.flocks import Mill as SimulatedMill
from tests.pipeline.forecast.conftest import DATE, codes


def orders(document):
    return [(order["feed_type"], order["quantity"], order["max_quantity"]) for order in document["orders"]]


def read(*days_and_tons):
    rows = "".join(f"2026-11-{day} 00:00,North,1,{tons},tons\n" for day, tons in days_and_tons)
    return "2026-11-19 00:00,North,1,16,tons\n", rows


def test_feed_on_hand_is_the_reading_less_what_was_eaten_since(bins):
    document = bins()
    [house] = document["houses"]
    assert (house["on_hand"], house["empty_at"], codes(document)) == (8, "2026-11-23T00:00", [])


def test_a_house_with_days_of_feed_may_wait_and_never_gets_more_than_its_bins_hold(bins):
    [(feed, least, most)] = orders(bins(readings=read((21, 14))))
    assert (feed, least) == ("starter", 0)
    assert 5.5 < most <= 6


def test_a_house_that_would_go_hungry_today_comes_first_and_before_it_is_empty(bins):
    first = bins(readings=read((21, 3)))["orders"][0]
    assert (first["priority"], first["quantity"] > 1) == (1, True)
    assert "2026-11-21T01:22" <= first["deadline"] < "2026-11-21T18:00"
    assert first["reason"].startswith("3 t on hand runs out Sat 18:00")


def test_an_empty_house_gets_a_deadline_that_a_truck_can_keep(bins, mill):
    bins(readings=read((21, 0)))
    mill.vrp("forecast", "--date", DATE, "--set", "fleet.start=06:00")
    [day] = mill.vrp("solve", "out/forecast-orders.csv", "--json", "--set", "fleet.start=06:00").json["days"]
    assert (day["date"], day["unserved"], day["miles"]) == (str(DATE), [], 60)


def test_the_next_feed_follows_the_last_of_the_budget(bins):
    document = bins(readings=read((21, 3)), deliveries=("88", "98"))
    last, following = document["orders"]
    assert orders(document)[0] == ("starter", 2, 2)
    assert (following["feed_type"], following["after"]) == ("grower", last["order"])
    assert 14.5 < following["max_quantity"] <= 15


def test_the_reserve_grows_with_the_age_of_the_reading(bins, mill):
    fresh = orders(bins(readings=read((21, 4))))
    mill["readings.csv"] = "date,farm,house,on_hand,unit\n2026-11-17 00:00,North,1,20,tons\n"
    assert sum(least for _, least, _ in orders(bins())) > sum(least for _, least, _ in fresh) + 1


def test_no_more_is_sent_than_the_flock_eats_before_the_catch(bins):
    document = bins(readings=read((21, 3)), flocks=("2026-12-21", "2026-11-24"))
    assert sum(most for _, _, most in orders(document)) == pytest.approx(3 * 4 - 3, abs=0.011)


def test_starter_is_in_place_before_the_chicks_come(bins, mill):
    mill["flocks.csv"] += "Far,1,20,tons,20000,2026-11-22,2027-01-12\nEast,1,20,tons,20000,2026-12-05,2027-01-25\n"
    [order] = [order for order in bins()["orders"] if order["farm"] != "North"]
    assert (order["farm"], order["feed_type"], order["quantity"] > 0) == ("Far", "starter", True)
    assert order["deadline"] < "2026-11-22"


def test_a_house_that_eats_a_tenth_more_is_learnt_from_its_readings(bins, mill):
    mill["deliveries.csv"] += "".join(f"2026-11-{day},North,1,grower,4.4,tons\n" for day in range(11, 21))
    [house] = bins(readings=read(*((day, 10) for day in range(11, 22))))["houses"]
    assert house["appetite"] == pytest.approx(1.1, abs=0.015)


def test_a_delivery_counts_once_though_the_trip_records_have_it_too(bins, mill):
    mill["deliveries.csv"] += "2026-11-20,North,1,starter,6,tons\n"
    header = "date,truck,trip,farm,house,order,delivery_qty,delivery_unit,feed_type\n"
    mill["trips.csv"] = (
        header + "2026-11-20,101,1,North,1,a,12040,lb,starter\n2026-11-19,101,1,North,1,b,2,tons,starter\n"
    )
    assert bins()["houses"][0]["on_hand"] == 8 + 6 + 2


def test_each_program_has_its_own_intake(bins, mill):
    mill["flocks.csv"] = mill["flocks.csv"].replace("catch", "catch,program").replace("12-21", "12-21,heavy")
    mill["intake.csv"] = "age,per_bird,unit,program\n0,0.4,lb,light\n60,0.4,lb,light\n0,0.5,lb,heavy\n60,0.5,lb,heavy\n"
    assert bins()["houses"][0]["on_hand"] == 16 - 2 * 5


@pytest.mark.parametrize(
    ("readings", "code", "on_hand"),
    [
        (((19, 16), (21, 80)), "above_bin", 8),
        (((19, 12), (21, 19)), "feed_rose", 4),
        (((19, 20), (21, 2)), "feed_fell", 2),
        (((19, 16), (21, "n/a")), "no_reading", 8),
        (((10, 20),), "stale_reading", 0),
    ],
)
def test_a_doubtful_reading_is_named_and_the_birds_get_the_benefit(bins, readings, code, on_hand):
    document = bins(readings=read(*readings))
    assert code in codes(document)
    assert document["houses"][0]["on_hand"] == pytest.approx(on_hand, abs=0.2)


def test_birds_that_seem_to_eat_half_are_fed_by_the_table(bins):
    document = bins(readings=read(*((day, 18 - 2 * (day - 15)) for day in range(15, 22))))
    assert "off_curve" in codes(document)
    assert document["houses"][0]["empty_at"][:13] in ("2026-11-22T11", "2026-11-22T12")


def test_a_house_that_cannot_be_forecast_is_named(bins, mill):
    mill["flocks.csv"] += "Far,1,20,tons,,2026-11-01,2026-12-21\nFar,2,20,tons,20000,2026-11-01,2026-12-21\n"
    mill["readings.csv"] += "2026-11-20,East,7,5,tons\n"
    document = bins()
    assert [(own["house"], own["reason"][:15]) for own in document["not_forecast"]] == [
        ("1", "it has no birds"),
        ("2", "its birds came "),
    ]
    assert sorted(codes(document)) == ["not_forecast", "not_forecast", "unknown_house"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"flocks": ("2026-12-21", "2026-10-21")}, "flocks.csv, row 2, column 'catch'"),
        ({"flocks": ("20,tons", "20,lb")}, "Check the unit"),
        ({"intake": ("0,0.4,lb\n6", "0,0.4,tons\n6")}, "too much for one bird"),
        ({"readings": (",16,tons", ",16,")}, "readings.csv, row 2, column 'on_hand'"),
    ],
)
def test_a_figure_that_cannot_be_is_refused_with_its_place(bins, change, words):
    with pytest.raises(InputError, match=words):
        bins(**change)


def test_the_order_list_and_the_page_hold_what_the_document_does(bins, mill):
    bins(readings=read((21, 3)), deliveries=("88", "98"))
    mill["farms.csv"] = "farm,name,x_miles,y_miles\nNorth,<b>Top</b>,0,30\n"
    document = mill.vrp("forecast", "--date", DATE, "--json").json
    rows = csv.DictReader(io.StringIO(mill["out/forecast-orders.csv"]))
    listed = [(row["order"], float(row["quantity"]), float(row["max_quantity"])) for row in rows]
    assert listed == [(order["order"], order["quantity"], order["max_quantity"]) for order in document["orders"]]
    assert "&lt;b&gt;Top&lt;/b&gt;" in mill["out/forecast.html"]
    assert "2 t of starter by" in mill["out/forecast.html"]


def test_a_day_without_orders_can_still_be_planned(bins, mill):
    assert bins(readings=read((21, 20)))["orders"] == []
    mill.vrp("forecast", "--date", DATE)
    assert mill.vrp("solve", "out/forecast-orders.csv", "--json").json["days"][0]["trips"] == []


def test_the_example_is_labelled(mill):
    assert mill.vrp("forecast", "--example", "--json").json["warnings"] == []
    assert "Simulated data" in mill.vrp("forecast", "--example").out
    assert "Simulated data" in mill["out/forecast.html"]


def test_loads_planned_at_the_desk_count_as_coming_and_as_delivered_once_the_day_is_closed(bins, mill):
    before = DATE - datetime.timedelta(days=1)
    with mill.project().day(before) as day:
        day.add(farm="North", house=1, feed_type="starter", quantity="5 t")
        day.replan()
        assert bins()["houses"][0]["on_hand"] == 8 + 5
        day.replan("11:00")
        day.close()
    assert bins()["houses"][0]["on_hand"] == 8 + 5


def test_a_week_of_a_small_simulated_mill_feeds_every_bird(tmp_path):
    score = SimulatedMill(tmp_path, 8, "weekly", 3, settings=["solve.time_limit=1"]).run(SimulatedMill.by_forecast, 7)
    assert (score.hungry_hours, score.left_out, score.tons > 100) == (0, 0, True)
    assert score.spilled <= 0.001 * score.tons
    assert max(score.budget_misses) <= 1


def test_a_load_that_comes_after_the_bins_are_empty_does_not_hide_that(bins, mill):
    mill["deliveries.csv"] += "2026-11-21 22:00,North,1,starter,10,tons\n"
    document = bins(readings=read((21, 2)))
    assert (document["houses"][0]["empty_at"], codes(document)) == ("2026-11-21T12:00", ["late_load"])
    assert (document["orders"][0]["priority"], document["orders"][0]["deadline"] < "2026-11-21T12") == (1, True)


def test_a_sensor_that_is_stuck_does_not_starve_the_house(bins):
    document = bins(readings=read(*((day, 10) for day in range(12, 19))))
    assert (document["houses"][0]["on_hand"], document["orders"][0]["priority"]) == (0, 1)


def test_a_night_load_counts_once_though_its_trip_is_booked_to_the_day_before(bins, mill):
    mill["deliveries.csv"] += "2026-11-20 01:00,North,1,starter,6,tons\n"
    mill["trips.csv"] = "date,truck,trip,farm,house,delivery_qty,delivery_unit\n2026-11-19,101,1,North,1,6,tons\n"
    assert bins("fleet.start=19:00")["houses"][0]["on_hand"] == 8 + 6


def test_bins_that_are_read_minutes_apart_add_up(bins, mill):
    rows = "2026-11-19 00:00,North,1,a,9 t\n2026-11-19 00:05,North,1,b,7 t\n"
    mill["readings.csv"] = f"date,farm,house,bin,on_hand\n{rows}"
    assert bins()["houses"][0]["on_hand"] == 8


def test_deliveries_that_begin_in_mid_flock_do_not_hold_a_house_on_starter(bins):
    document = bins(deliveries=("88", "18"), feeds=("starter,10", "starter,2"))
    assert (codes(document), orders(document)[0][0]) == (["no_deliveries"], "finisher")


def test_bins_too_small_for_a_long_weekend_and_a_mistyped_program_are_named(bins, mill):
    mill["flocks.csv"] = mill["flocks.csv"].replace("catch", "catch,program").replace("12-21", "12-21,Bgi")
    assert codes(bins("forecast.days_to_next_run=6")) == ["unknown_program", "small_bins"]


def test_deadlines_allow_for_the_washes_between_hungry_houses(bins, mill):
    mill["trucks.csv"] = "truck,capacity,unit,tanks\n101,20,tons,6\n"
    mill["farms.csv"] = "farm,x_miles,y_miles,biosecurity\nNorth,0,30,2\nEast,40,0,2\n"
    for name in ("flocks.csv", "deliveries.csv", "readings.csv"):
        mill[name] = mill[name].replace(",16,", ",8,")
        mill[name] += mill[name].splitlines()[1].replace("North", "East")
    project = mill.project("fleet.wash_minutes=120", "fleet.quarantine_level=2")
    project.forecast(DATE).save(mill.folder / "out")
    [plan] = project.solve(mill.folder / "out/forecast-orders.csv").plans
    assert (len(plan.trips), plan.unserved) == (2, ())


def test_hungry_houses_that_only_one_truck_may_serve_get_deadlines_that_it_can_keep(bins, mill):
    mill["farms.csv"] = "farm,x_miles,y_miles,truck_types\nNorth,0,30,small\nFar,0,40,small\nEast,40,0,small\n"
    mill["trucks.csv"] = "truck,type,capacity,tanks\n1,small,6 t,2\n" + "".join(
        f"{n},large,20 t,6\n" for n in range(2, 6)
    )
    for name in ("flocks.csv", "deliveries.csv", "readings.csv"):
        header, row = mill[name].replace("2026-11-19 00:00,North,1,16", "2026-11-21 00:00,North,1,0").splitlines()
        mill[name] = "\n".join([header, *(row.replace("North", farm) for farm in ("North", "Far", "East"))])
    mill.vrp("forecast", "--date", DATE)
    [day] = mill.vrp("solve", "out/forecast-orders.csv", "--json").json["days"]
    assert {stop["farm"] for trip in day["trips"] for stop in trip["stops"]} == {"North", "Far", "East"}


def test_a_house_is_fed_late_when_no_truck_can_keep_the_forecasts_deadline(mill):
    # One truck needs 164 minutes for each round trip, so only one of the three can be fed by 02:00.
    mill["trucks.csv"] = "truck,capacity,unit,tanks\n101,20,tons,6\n"
    rows = "".join(f"1121-North-{n},2026-11-21,North,{n},20 t,02:00\n" for n in (1, 2, 3))
    mill["orders.csv"] = f"order,date,farm,house,quantity,deadline\n{rows}"
    solved = mill.vrp("solve", "orders.csv", "--json")
    [day] = solved.json["days"]
    assert (len(day["trips"]), day["unserved"], day["optimal"]) == (3, [], False)
    assert solved.err.count("after the forecast's deadline") == 2
    # A person's deadline is a rule.
    mill["orders.csv"] = mill["orders.csv"].replace("1121-", "A")
    assert len(mill.vrp("solve", "orders.csv", "--json", code=3).json["days"][0]["unserved"]) == 2


def test_an_order_is_not_ready_before_the_reading_that_caused_it(bins, mill):
    document = bins(readings=("19 00:00,North,1,16", "21 09:57,North,1,1"))
    assert {order["ready"] for order in document["orders"]} == {"2026-11-21T09:57"}
    mill.vrp("forecast", "--date", DATE)
    [trip] = mill.vrp("solve", "out/forecast-orders.csv", "--json").json["days"][0]["trips"]
    assert trip["depart"] == "2026-11-21T09:57"


def test_a_load_waits_for_room_where_the_bins_would_not_last_to_the_next_run(bins):
    # 3 days' feed and a reserve are more than 14 t, and each hour that the load waits makes room for a sixth of a ton.
    document = bins("forecast.days_to_next_run=3", readings=read((21, 6)), flocks=(",20,tons", ",14,tons"))
    [order] = document["orders"]
    hours = (datetime.datetime.fromisoformat(order["earliest"]) - datetime.datetime(2026, 11, 21)).seconds / 3600
    assert 14 - 6 < order["max_quantity"] <= 14 - 6 + hours / 6
    assert order["earliest"] < order["deadline"]


def test_a_fleet_that_is_short_brings_every_empty_house_something(bins, mill):
    # The shift has time for three trips of 12 t, and six houses eat 4 t a day each.
    mill["trucks.csv"] = "truck,capacity,unit,tanks,shifts\n1,12,tons,4,06:00-15:00\n"
    for name in ("flocks.csv", "deliveries.csv", "readings.csv"):
        header, row = mill[name].replace("2026-11-19 00:00,North,1,16", "2026-11-21 00:00,North,1,0").splitlines()
        mill[name] = "\n".join([header, *(row.replace("North,1", f"North,{house}") for house in range(6))])
    assert "fleet_short" in codes(mill.vrp("forecast", "--date", DATE, "--json").json)
    [day] = mill.vrp("solve", "out/forecast-orders.csv", "--json", "--set", "solve.time_limit=2").json["days"]
    assert sorted(stop["tons"] for trip in day["trips"] for stop in trip["stops"]) == [6] * 6


def test_a_house_that_a_short_fleet_cannot_reach_is_left_out_and_not_told_to_wait(bins, mill):
    # One trip of 60 miles takes four orders. Six houses run empty within 20 hours.
    mill["trucks.csv"] = "truck,capacity,unit,tanks,max_daily_miles\n1,12,tons,4,70\n"
    for name in ("flocks.csv", "deliveries.csv"):
        header, row = mill[name].splitlines()
        mill[name] = "\n".join([header, *(row.replace("North,1", f"North,{house}") for house in range(6))])
    rows = (f"2026-11-21 00:00,North,{house},{0.6 * house},tons\n" for house in range(6))
    mill["readings.csv"] = "date,farm,house,on_hand,unit\n" + "".join(rows)
    document = bins()
    assert "fleet_short" in codes(document)
    assert len({order["house"] for order in document["orders"] if order["quantity"]}) == 6
