"""What the desk has planned, loaded and carried over goes into the forecast once."""

import datetime

import pytest

from feedroute.pipeline.dispatch.desk import bins as at_desk
from feedroute.pipeline.dispatch.desk import readings
from tests.pipeline.dispatch.test_working_days import Office
from tests.pipeline.forecast.conftest import DATE


@pytest.fixture
def office(mill, bins):
    """The house has 3 t at midnight, and the forecast's orders are planned."""
    (mill.folder / "orders.csv").unlink()
    mill["readings.csv"] = "date,farm,house,on_hand,unit\n2026-11-21 00:00,North,1,3,tons\n"
    mill["feeds.csv"] = "feed_type\nstarter\n"
    office = Office(mill).start(date=DATE, recorded=False)
    office.key = at_desk.take_orders(office.desk, DATE).journal.key
    yield office
    office.desk.store.close()


def house(office, date=DATE):
    return at_desk.forecast_at(office.desk, date)[1].houses[0]


def test_a_phoned_order_takes_its_room_before_it_is_on_a_trip(office):
    office.do("order", cells={"farm": "North", "house": "1", "quantity": "14 t", "feed_type": "starter"})
    assert 2 < sum(order.most for order in house(office).orders) <= 20 - 3 - 14


def test_a_load_that_has_arrived_is_not_added_to_a_later_reading(office):
    office.do("pin_until", minutes=600)
    readings.add_reading(office.desk, readings.TypedReading(farm="North", house="1", on_hand="0", date=f"{DATE} 10:00"))
    [order] = house(office).orders
    # A truck that leaves at 10:00 needs 82 minutes for the 30 miles.
    assert (order.priority, order.deadline > 600 + 82) == (1, True)
    office.do("close")
    assert house(office, DATE + datetime.timedelta(days=1)).on_hand == 0


def test_a_stop_that_got_nothing_is_ordered_again(office):
    office.do("pin_until", minutes=200)
    office.do("mark", trip=office.day.working.runs[0].key, status="back", tons=[0], minutes=170)
    at_desk.take_orders(office.desk, DATE)
    assert [entry.load.order for entry in office.day.working.waiting] == ["1121-North-1.2"]


def test_the_next_forecast_replaces_what_was_carried_over(office):
    office.do("close")
    tomorrow = at_desk.take_orders(office.desk, DATE + datetime.timedelta(days=1))
    assert [order.id for order in tomorrow.working.orders.current] == ["1122-North-1"]


def test_an_order_that_is_moved_later_holds_up_the_one_after_it(mill):
    office = Office(mill).start(date=DATE, recorded=False)
    office.drop("order,farm,quantity,after\ne,East,20 t,\nold,North,3 t,\nnew,North,3 t,old\n")
    old = next(load for load in office.day.working.loads if load.order == "old")
    office.do("move", load=old.key, truck=office.run_to("East").truck)
    arrivals = {stop.order: stop.arrive for trip in office.day.plan.trips for stop in trip.stops}
    assert arrivals["new"] >= arrivals["old"] > 200
    office.desk.store.close()


@pytest.mark.parametrize("closed", [True, False])
def test_the_forecast_counts_what_was_delivered_and_reads_the_same_from_the_export(office, mill, closed):
    office.do("pin_until", minutes=200)
    office.do("mark", trip=office.day.working.runs[0].key, status="back", tons=[6])
    if closed:
        office.do("close")
    # 3 t and 6 t, less a day's 4 t.
    tomorrow = DATE + datetime.timedelta(days=1)
    assert house(office, tomorrow).on_hand == pytest.approx(5, abs=0.3)
    mill.vrp("deliveries")
    for name in ("deliveries.csv", "deliveries.xlsx"):
        (mill.folder / "elsewhere").mkdir(exist_ok=True)
        files = {form: f"../{form}.csv" for form in ("farms", "trucks", "flocks", "feeds", "intake", "readings")}
        named = "".join(f'{form} = "{path}"\n' for form, path in files.items())
        mill["elsewhere/vrp.toml"] = (
            f'{mill["vrp.toml"]}[ingest]\n{named}deliveries = ["../deliveries.csv", "../out/{name}"]\n'
        )
        read = mill.vrp("forecast", "-c", "elsewhere", "--date", tomorrow, "--json").json
        assert read["houses"][0]["on_hand"] == pytest.approx(house(office, tomorrow).on_hand, abs=0.01)
        assert [own["code"] for own in read["warnings"] if "deliveries" in str(own["file"])] == []


def test_the_next_run_is_after_the_days_without_deliveries(bins, mill):
    mill["readings.csv"] = mill["readings.csv"].replace("19 00:00,North,1,16", "21 00:00,North,1,10")
    # The 10 t last into Monday. That is soon enough for a run on Sunday, and not for one on Tuesday.
    musts = [
        bins(*settings)["orders"][0]["quantity"] > 0
        for settings in (
            [],
            ['fleet.closed=["Sun", "Mon"]'],
            ['fleet.closed=["Sun", "Mon"]', "forecast.days_to_next_run=1"],
        )
    ]
    assert musts == [False, True, False]


def test_an_order_from_a_reading_of_the_morning_goes_after_it_and_is_not_sent_again(mill, bins):
    (mill.folder / "orders.csv").unlink()
    office = Office(mill).start(date=DATE, recorded=False)
    readings.add_reading(office.desk, readings.TypedReading(farm="North", house="1", on_hand="1", date=f"{DATE} 09:57"))
    office.key = at_desk.take_orders(office.desk, DATE).journal.key
    [trip] = office.day.plan.trips
    assert trip.depart == 9 * 60 + 57
    office.do("pin_until", minutes=1000)
    office.do("close")
    tomorrow = house(office, DATE + datetime.timedelta(days=1))
    assert (tomorrow.on_hand, tomorrow.must_be_fed) == (pytest.approx(1 + trip.tons - 14 / 6, abs=0.3), False)
    office.desk.store.close()


def test_cancelling_an_order_tells_of_the_one_that_was_to_follow_it(mill):
    mill["orders.csv"] = "order,farm,quantity,feed_type,after\nold,North,3 t,grower,\nnew,North,3 t,finisher,old\n"
    with mill.project().day(DATE) as day:
        day.take(mill.folder / "orders.csv")
        day.cancel("old")
        assert ["new (finisher) was to follow order old (grower)" in words for words in day.warnings] == [True]


@pytest.mark.parametrize("now", [None, "00:30"])
def test_after_a_breakdown_the_forecasts_orders_go_late_rather_than_not_at_all(mill, now):
    mill["trucks.csv"] += "103,20,tons,6\n"
    rows = "".join(f"1121-North-{n},North,{n},20 t,02:00\n" for n in (1, 2, 3))
    mill["orders.csv"] = f"order,farm,house,quantity,deadline\n{rows}"
    with mill.project().day(DATE) as day:
        day.take(mill.folder / "orders.csv")
        day.replan()
        if now:
            day.set_clock(now)
        for truck in ("102", "103"):
            day.break_down(truck)
        day.replan()
        assert (day.plan.unserved, sum(trip.truck == "101" for trip in day.plan.trips)) == ((), 3)
