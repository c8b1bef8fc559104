"""Two bins of 15 t, and a house that is due withdrawal feed, which must not go on top of finisher."""

import pytest

from tests.pipeline.forecast.conftest import DATE, codes, sensor, told


@pytest.fixture
def house(sensed, mill):
    """Forecasts with the tons of each bin at midnight. The birds eat from the first."""
    mill["feeds.csv"] = "feed_type,budget_per_bird,unit,not_after\nfinisher,8,lb,\nwithdrawal,,,finisher\n"
    mill["bins.csv"] = "farm,house,bin,capacity\nNorth,1,A,15 t\nNorth,1,B,15 t\n"

    def forecast(first, second, loads="2026-11-10,North,1,finisher,40,A\n2026-11-11,North,1,finisher,48,B\n"):
        mill["deliveries.csv"] = f"date,farm,house,feed_type,quantity (tons),bin\n{loads}"
        hours = range(-24, 1, 2)
        rows = sensor(lambda hour: first - hour / 6, hours, "North,1,A") + sensor(lambda _: second, hours, "North,1,B")
        return sensed(rows, header="date,farm,house,bin,on_hand,unit\n")

    return forecast


def bins_of(document):
    return [(order["bin"], order["feed_type"]) for order in document["orders"]]


def test_feed_goes_only_into_the_bin_that_is_clear(house):
    document = house(3, 0)
    assert (bins_of(document), codes(document)) == ([("B", "withdrawal")], [])
    assert 14.5 < document["orders"][0]["max_quantity"] <= 15


def test_a_bin_that_has_the_feed_already_takes_more_and_each_order_fits_its_bin(house):
    document = house(
        3, 1, "2026-11-10,North,1,finisher,80,A\n2026-11-11,North,1,withdrawal,4,A\n2026-11-11,North,1,withdrawal,4,B\n"
    )
    assert {order["bin"]: round(order["max_quantity"]) for order in document["orders"]} == {"A": 12, "B": 14}


def test_a_load_waits_until_the_birds_have_emptied_a_bin(house):
    [order] = house(1, 3.5)["orders"]
    # The last ton of A is gone at 06:00, and all feed at 03:00 next day.
    assert (order["bin"], order["note"], order["quantity"] > 0) == ("A", None, True)
    assert "2026-11-21T06:00" <= order["earliest"] < order["deadline"] < "2026-11-22"


def test_a_house_that_may_wait_gets_nothing_on_top_of_the_wrong_feed(house):
    assert house(6, 8)["orders"] == []


def test_with_no_bin_clear_in_time_the_birds_are_fed_and_the_load_sheet_says_so(house, mill):
    document = house(4, 0.8)
    [order] = document["orders"]
    assert order["quantity"] == order["max_quantity"] > 0
    assert "on top of finisher in bin B" in told(document, "bin_not_clear")
    mill.vrp("forecast", "--date", DATE)
    mill.vrp("solve", "out/forecast-orders.csv")
    assert "on top of finisher in bin B" in mill["out/load-sheets.html"]


def test_a_bin_whose_feed_is_not_known_is_named(house):
    document = house(4, 0.8, "2026-11-10,North,1,finisher,88,\n")
    assert "is not known" in told(document, "bin_not_clear")


def test_the_last_of_one_feed_and_the_first_of_the_next_go_into_different_bins(house):
    document = house(2, 0, "2026-11-10,North,1,finisher,40,A\n2026-11-11,North,1,finisher,38,B\n")
    last, following = document["orders"]
    assert bins_of(document) == [("A", "finisher"), ("B", "withdrawal")]
    assert (last["max_quantity"], following["after"]) == (2, last["order"])


@pytest.mark.parametrize("since", ["", "2026-11-21 00:00,North,1,,2,tons\n"])
def test_a_house_whose_bins_were_full_when_last_read_is_still_fed(house, sensed, since):
    house(3, 0, "2026-11-10,North,1,withdrawal,88,A\n2026-11-11,North,1,withdrawal,1,B\n")
    rows = "".join(f"2026-11-14 00:00,North,1,{name},15,tons\n" for name in "AB")
    orders = sensed(rows + since, header="date,farm,house,bin,on_hand,unit\n")["orders"]
    # It has 2 t, and eats 4 t a day.
    assert sum(order["quantity"] for order in orders) > 3
    assert all(order["max_quantity"] <= 15 - 2 for order in orders)


def test_the_last_of_a_medicated_feed_leaves_the_empty_bin_for_the_next(house):
    assert bins_of(house(2, 0, "2026-11-10,North,1,finisher,78,\n")) == [("A", "finisher"), ("B", "withdrawal")]


def test_a_bin_whose_sensor_may_be_dead_is_not_taken_to_be_clear(house, sensed):
    house(3, 0)
    rows = sensor(lambda hour: 2 - hour / 6, place="North,1,A") + sensor(lambda h: 6 * (h < -8), place="North,1,B")
    document = sensed(rows, header="date,farm,house,bin,on_hand,unit\n")
    assert [order["note"] is not None for order in document["orders"] if order["bin"] == "B"] in ([], [True])
    assert sum(order["max_quantity"] for order in document["orders"] if order["bin"] == "B") <= 9
    assert sum(own["on_hand"] for own in document["houses"][0]["bins"]) == pytest.approx(2, abs=0.1)


def test_bins_that_are_read_only_together_get_a_caution_if_each_last_had_the_wrong_feed(house, sensed):
    house(3, 0)
    [order] = sensed(sensor(lambda hour: 3 - hour / 6, range(-24, 1, 2)))["orders"]
    assert order["note"].startswith("Its bins are not read one by one")


def test_a_house_with_one_bin_has_one_level_and_orders_in_hundredths(sensed, mill):
    mill["bins.csv"] = "farm,house,bin,capacity\nNorth,1,A,30 t\n"
    rows = sensor(lambda hour: 4.0137 - hour / 6, range(-48, -1, 2), "North,1,A")
    document = sensed(rows + sensor(lambda _: 3.4, [0], "North,1,A"), header="date,farm,house,bin,on_hand,unit\n")
    [house] = document["houses"]
    assert house["bins"][0]["on_hand"] == house["on_hand"]
    assert [round(own["max_quantity"], 3) - own["max_quantity"] for own in document["orders"]] == [0]
