"""Head counts, partial catches, and what is left after the catch. The whole flock eats 4 t a day."""

import datetime

import pytest

from tests.pipeline.forecast.conftest import DATE, about, codes, state

COUNTS = "date,farm,house,birds\n"


def test_birds_that_are_gone_eat_nothing(bins, mill):
    mill["counts.csv"] = f"{COUNTS}2026-11-20,North,1,15000\n2026-11-22,North,1,5000\n"
    [house] = bins()["houses"]
    # 16 t less 4 and 3. Then 3 more, and 1 a day.
    assert (house["on_hand"], house["empty_at"]) == (9, "2026-11-28T00:00")


def test_a_budget_is_for_the_birds_that_eat_it(bins, mill):
    # By day 20 each bird has had 8 lb of its 10. The other 2 lb for half of the birds are 10 t, and 8 t have been sent.
    mill["counts.csv"] = f"{COUNTS}2026-11-21,North,1,10000\n"
    first, second = bins()["orders"]
    assert (first["feed_type"], first["max_quantity"], second["feed_type"]) == ("starter", 2, "grower")


@pytest.mark.parametrize("row", ["2026-10-01,North,1,900", "2026-11-20,North,1,200000", "2026-11-20,North,7,900"])
def test_a_count_that_cannot_be_is_named_and_does_not_count(bins, mill, row):
    mill["counts.csv"] = f"{COUNTS}{row}\n"
    assert (state(document := bins())[0], codes(document)) == (8, ["bad_row"])


@pytest.fixture
def caught(bins, mill):
    """The flock was caught on the 20th, and left 12 t."""
    mill["flocks.csv"] = mill["flocks.csv"].replace("2026-12-21", "2026-11-20")
    return bins


def test_what_is_left_after_the_catch_is_fetched_if_it_is_worth_it(caught, mill):
    assert caught()["orders"] == caught("forecast.pickup_tons=12.5")["orders"] == []
    [order] = caught("forecast.pickup_tons=2")["orders"]
    assert (order["kind"], order["quantity"], order["feed_type"]) == ("pickup", 12, "starter")
    mill.vrp("forecast", "--date", DATE, "--set", "forecast.pickup_tons=2")
    [trip] = mill.vrp("solve", "out/forecast-orders.csv", "--json").json["days"][0]["trips"]
    assert [(stop["kind"], stop["tons"]) for stop in trip["stops"]] == [("pickup", 12)]


def test_feed_is_fetched_once(caught, mill):
    mill["deliveries.csv"] = mill["deliveries.csv"].replace("unit\n", "unit,kind\n")
    mill["deliveries.csv"] += "2026-11-21,North,1,starter,9,tons,pickup\n"
    assert caught("forecast.pickup_tons=2", date=DATE + datetime.timedelta(days=1))["orders"] == []


def test_feed_that_is_to_be_fetched_is_not_counted_on_for_the_next_chicks(caught, mill):
    mill["flocks.csv"] += "North,1,20,tons,20000,2026-11-22,2027-01-10\n"
    mill["readings.csv"] += "2026-11-20 08:00,North,1,12,tons\n"
    pickup, starter = caught("forecast.pickup_tons=2")["orders"]
    assert (pickup["quantity"], starter["quantity"] > 0, starter["max_quantity"] <= 8) == (about(12), True, True)
    assert starter["note"].startswith("12 t of starter may not have been fetched yet")


def test_no_feed_is_fetched_from_birds_whose_catch_was_put_off(caught, mill):
    mill["readings.csv"] += "2026-11-21 00:00,North,1,8,tons\n2026-11-22 00:00,North,1,4,tons\n"
    document = caught("forecast.pickup_tons=2", date=DATE + datetime.timedelta(days=1))
    assert (document["orders"], codes(document)) == ([], ["catch_date"])
