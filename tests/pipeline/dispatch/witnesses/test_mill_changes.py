"""The mill is changed in the middle of a day. What was driven stays, and what cannot be driven is not presumed."""

import pytest

from tests.pipeline.dispatch.witnesses.at_the_mill import Phone, add_trip, alerts, change_row, orders_of, rows


@pytest.mark.parametrize(
    "cells", [{}, {"truck": "201"}, {"status": "out of service"}], ids=["removed", "renumbered", "out of service"]
)
def test_the_later_trips_of_a_truck_that_has_left_the_fleet_are_owed(desk, cells):
    desk.it_is("01:00")
    change_row(desk, "trucks", "101", **cells)
    desk.it_is("09:00")
    assert rows(desk, "order truck") == [("A", "101"), ("B", "101")]
    assert (desk.balance("loaded", "owed"), desk.orders["C"]["owed_tons"]) == ((20, 20), 20)


@pytest.mark.parametrize("told_by", ["the clock", "the driver"])
def test_a_trip_that_was_driven_keeps_its_tanks_when_the_trucks_are_changed(desk, ann, told_by):
    desk.it_is("01:00") if told_by == "the clock" else ann.drive("AB", "00:01 00:31 00:44 01:25")
    before = desk.trip("A")["tanks"]
    # Two loads of 10 t would each need three of five tanks.
    change_row(desk, "trucks", "101", tanks="5")
    assert (desk.trip("A")["faults"], desk.trip("A")["tanks"], len(desk.trip("C")["tanks"])) == ([], before, 5)
    assert rows(desk, "order tanks") == [("A", [1, 2, 3]), ("B", [4, 5, 6])]


def test_a_driver_who_takes_over_before_any_report_has_the_first_trip(desk, ann):
    desk.it_is("00:05")
    change_row(desk, "trucks", "102", drivers="")
    change_row(desk, "trucks", "101", drivers="Bob")
    assert ([orders_of(trip) for trip in Phone(ann.shared, "Bob").trips], ann.look().trips) == (["AB", "C"], [])
    desk.it_is("09:00")
    assert rows(desk, "driver") == [("Bob",)] * 3


def test_a_trip_that_its_driver_has_reported_stays_hers_when_another_takes_over(desk, ann):
    ann.tap("loaded", "A", "00:01")
    change_row(desk, "trucks", "102", drivers="")
    change_row(desk, "trucks", "101", drivers="Bob")
    desk.it_is("09:00")
    assert rows(desk, "driver") == [("Ann",), ("Ann",), ("Bob",)]


def test_a_quarantine_after_a_truck_called_names_the_truck_and_has_it_washed_at_its_next_return(desk):
    desk.ask("/api/mill", {"fields": {"wash_minutes": "30", "quarantine_level": "5"}})
    desk.do("order", id="C", cells={"feed_type": "grower"})
    add_trip(desk, "D", "101")
    desk.it_is("01:30")
    change_row(desk, "farms", "Far", biosecurity="5")
    assert alerts(desk, "101", "Far")
    # It is back from East at 02:40, and the wash takes until 03:10.
    assert [(desk.trip(order)["cleaning"], desk.trip(order)["depart"]) for order in "CD"] == [([], 80), (["wash"], 190)]
    desk.it_is("09:00")
    assert rows(desk, "order cleaning cleaning_missed")[2:] == [("C", [], ["wash"]), ("D", ["wash"], [])]
