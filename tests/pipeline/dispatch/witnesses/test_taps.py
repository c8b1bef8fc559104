"""A tap states all that the driver's page showed. Ann has A and B on her first trip, and C on her second."""

import pytest

from tests.pipeline.dispatch.bad_days import SATURDAY, SUNDAY
from tests.pipeline.dispatch.witnesses.at_the_mill import (
    add_trip,
    alerts,
    change_row,
    doubts,
    form_1,
    rows,
    trips,
    weigh,
)

CHANGES = {
    "feed": lambda desk: desk.do("order", id="A", cells={"feed_type": "grower"}),
    "house": lambda desk: desk.do("order", id="A", cells={"house": "4"}),
    "bin": lambda desk: desk.do("order", id="A", cells={"bin": "west"}),
    "stop order": lambda desk: desk.do("move", load=desk.stop_of("B")["key"], trip=desk.trip("A")["key"], place=0),
    "driver": lambda desk: change_row(desk, "trucks", "101", drivers="Dee"),
}


@pytest.mark.parametrize("loaded_since", [None, "by the clock", "by a mark"])
@pytest.mark.parametrize("change", CHANGES)
def test_the_record_has_what_an_offline_phone_showed(desk, ann, change, loaded_since):
    desk.do("order", id="A", cells={"bin": "east"})
    ann.look()
    CHANGES[change](desk)
    if loaded_since:
        desk.it_is("00:10") if loaded_since == "by the clock" else desk.mark("A", "loaded")
    ann.drive("AB", "00:01 00:31 00:44 01:25")
    assert rows(desk, "order at feed_type medicated house bin tanks driver source") == [
        ("A", "00:31", "starter", "monensin", "1", "east", [1, 2, 3], "Ann", "driver"),
        ("B", "00:44", "starter", "monensin", "1", "", [4, 5, 6], "Ann", "driver"),
    ]
    assert trips(desk)[0] == ("101", "AB", True)


@pytest.mark.parametrize(("change", "words"), [("feed", ("starter", "grower")), ("house", ("house", "4"))])
def test_the_desk_says_where_the_phone_differed_from_the_order(desk, ann, change, words):
    CHANGES[change](desk)
    ann.drive("AB", "00:01 00:31 00:44 01:25")
    assert doubts(desk, *words)


def test_one_tap_states_the_other_stops_of_its_trip_too(desk, ann):
    desk.do("order", id="B", cells={"feed_type": "grower", "house": "4"})
    ann.tap("loaded", "A", "00:00")
    desk.it_is("01:00")
    assert rows(desk, "order feed_type house source")[1] == ("B", "starter", "1", "presumed")


@pytest.mark.parametrize("witness", ["tap", "ticket"])
def test_a_house_that_was_witnessed_at_loading_outranks_a_later_change_of_the_order(desk, ann, witness):
    if witness == "tap":
        ann.tap("loaded", "A", "00:00")
    else:
        desk.weigh("ticket,time,truck,order,farm,house,net\n501,00:00,101,B,Far,1,10 t\n")
    desk.do("order", id="B", cells={"house": "4"})
    desk.it_is("01:00")
    assert rows(desk, "order house") == [("A", "1"), ("B", "1")]
    assert doubts(desk, "house 1", "house 4")
    assert ann.look().trips[0]["stops"][1]["house"] == "4"
    if witness == "tap":
        ann.tap("delivered", "B", "00:50")
    else:
        desk.do("report", load=desk.stop_of("B")["key"])
    assert rows(desk, "order house") == [("A", "1"), ("B", "4")]
    assert not doubts(desk, "house")


def test_an_order_raised_and_marked_loaded_behind_an_offline_driver_is_one_trip_and_a_question(desk, ann):
    desk.do("order", id="C", cells={"quantity": "17 t"})
    ann.look()
    desk.do("order", id="C", cells={"quantity": "20 t"})
    desk.mark("C", "loaded")
    assert desk.stop_of("C")["tons"] == 20
    ann.drive("C", "01:25 02:05 02:45")
    assert doubts(desk, "17", "20")
    for own in desk.state["from_drivers"]:
        if own in desk.state["from_drivers"]:
            desk.do("answer", id=own["id"], count=own["can_count"])
    assert trips(desk) == [("101", "AB", True), ("101", "C", True)]
    assert rows(desk, "order trip tons")[2:] == [("C", 2, 17)]


def test_a_shorts_reason_is_in_its_alert(desk, ann):
    ann.tap("short", "A", "00:31", pounds=12_000, note="The bin was full")
    assert alerts(desk, "The bin was full")


def test_a_short_counts_with_its_own_pounds_beside_a_ticket(desk, ann):
    weigh(desk, "501,00:00,101,A,10.2 t,", "502,00:00,101,B,9.8 t,")
    ann.tap("short", "A", "00:31", pounds=12_000)
    ann.tap("delivered", "B", "00:41")
    ann.tap("back", "A", "01:21")
    assert (rows(desk, "order tons"), rows(desk, "order tons", "return")) == ([("A", 6), ("B", 9.8)], [("A", 4.2)])


def test_a_correction_overrules_the_tap_that_it_corrects(desk, ann):
    ann.drive("AB", "00:01 00:31 00:44 01:25")
    desk.report("A", 7)
    assert rows(desk, "order tons source") == [("A", 7, "desk"), ("B", 10, "driver")]


@pytest.mark.parametrize("told_by", ["the driver", "the driver, who takes the refusal back", "the dispatcher"])
def test_form_1_has_a_refused_stop_that_was_delivered_on_the_way_home_last(desk, ann, told_by):
    if told_by == "the dispatcher":
        desk.report("A", 0, minutes=30)
        desk.report("B", minutes=40)
        desk.report("A", minutes=50)
    else:
        ann.tap("short", "A", "00:30", pounds=0)
        ann.tap("delivered", "B", "00:40")
        if "back" in told_by:
            ann.look().tap("withdrawn", "A", "00:49")
        ann.tap("delivered", "A", "00:50")
    desk.do("close")
    assert rows(desk, "order at tons") == [("B", "00:40", 10), ("A", "00:50", 10)]
    assert [(row["stop"], row["order"]) for row in form_1(desk)] == [("1", "B"), ("2", "A")]


def test_a_stop_in_doubt_is_a_presumed_return_and_a_trace_says_that_it_may_have_been_delivered(desk, ann):
    weigh(desk, "501,00:00,101,A,10 t,L1")
    ann.tap("short", "A", "00:31")
    ann.tap("back", "A", "01:25")
    desk.do("close")
    assert rows(desk, "order source", "return") == [("A", "presumed")]
    [doubt] = desk.mill.project().deliveries(lot="L1").to_json()["not_counted"]
    assert (doubt["why"], doubt["farm"], doubt["tons"]) == ("in_doubt", "North", 10)


def test_a_short_counts_though_it_is_all_that_was_planned_of_a_heavy_load(desk, ann):
    weigh(desk, "501,00:00,101,A,10.75 t,L1")
    assert [(stop["pounds"], stop["weighed"]) for stop in ann.look().trips[0]["stops"]] == [
        (20000, 21500),
        (20000, None),
    ]
    ann.tap("short", "A", "00:31", pounds=20000)
    ann.tap("back", "A", "01:25")
    assert (rows(desk, "order tons")[0], rows(desk, "order tons", "return")) == (("A", 10), [("A", 0.75)])


def test_a_problem_holds_up_the_truck_that_the_scale_names(desk, ann):
    add_trip(desk, "D", "102", ready="01:00")
    desk.do("order", id="C", cells={"ready": "01:00"})
    weigh(desk, "501,00:00,102,A,10 t,", "502,00:00,102,B,10 t,")
    ann.tap("loaded", "A", "00:01")
    ann.send(ann.held("problem", "A", "00:05", note="The truck broke down") | {"stop": None})
    desk.it_is("09:00")
    assert sorted(trips(desk)) == [("101", "C", True), ("102", "AB", True), ("102", "D", False)]


def test_a_short_with_no_pounds_leaves_the_figure_that_the_driver_had_phoned_in(desk, ann):
    short = ann.held("short", "A", "00:31")
    desk.it_is("00:35")
    desk.report("A", 4)
    ann.send(short)
    assert (rows(desk, "order tons"), desk.state["questions"]) == ([("A", 4)], [])


def test_a_take_back_names_its_tap_whatever_the_phones_clocks_say(desk, ann):
    slip = ann.held("delivered", "A", "00:30")
    ann.tap("short", "A", "00:32", pounds=8000)
    for time in ("00:35", "00:28"):
        ann.send(ann.held("withdrawn", "A", time, of=slip["id"]))
        assert rows(desk, "order tons") == [("A", 4)]
        ann.send(slip)
    assert rows(desk, "order tons") == [("A", 4)]
    ann.send(ann.held("withdrawn", "A", "00:01", of=ann.look().trips[0]["stops"][0]["sent_as"]))
    assert rows(desk, "order tons") == []


def test_a_tap_that_waits_can_be_taken_back_and_the_right_one_stays(desk, ann):
    ann.tap("loaded", "A", "00:00")
    ann.tap("loaded", "C", "00:05")
    [waiting] = ann.shared.send("Ann", "/api/driver", date=desk.date).json["days"][0]["waiting"]
    assert (waiting["trip"], waiting["counted"]) == (2, False)
    ann.send(ann.held("loaded", "C", "00:06") | {"tap": "withdrawn", "trip": waiting["seal"], "of": waiting["sent_as"]})
    assert (trips(desk), desk.state["from_drivers"]) == ([("101", "AB", True), ("101", "C", False)], [])


def test_a_change_reaches_the_second_house_of_a_farm_while_the_driver_is_at_the_first(desk, ann):
    desk.do("order", id="B", cells={"farm": "North", "house": "2"})
    desk.do("move", load=desk.state["waiting"][0]["key"], trip=desk.trip("A")["key"], place=1)
    ann.look().tap("delivered", "A", "00:30")
    desk.do("order", id="B", cells={"feed_type": "grower"})
    assert "DO NOT UNLOAD" in ann.look().trips[0]["stops"][1]["instruction"]
    assert rows(desk, "order") == [("A",)]


@pytest.mark.parametrize("tapped", [True, False])
def test_a_house_that_is_changed_after_its_delivery_is_pointed_out(desk, ann, tapped):
    ann.tap("delivered", "A", "00:30") if tapped else desk.it_is("00:35")
    desk.do("order", id="A", cells={"house": "4"})
    assert (rows(desk, "order house"), len(doubts(desk, "house 1", "house 4"))) == ([("A", "1")], 1)


def test_a_truck_that_two_witnesses_have_on_two_trips_at_once_is_pointed_out(desk, ann):
    ann.drive("AB", "00:01 00:31 00:44 01:25")
    assert not alerts(desk)
    weigh(desk, "501,00:20,101,C,20 t,")
    assert alerts(desk, "left at 00:20", "still out on trip 1")


def test_a_short_of_more_than_was_weighed_is_pointed_out(desk, ann):
    ann.tap("short", "A", "00:31", pounds=19000)
    weigh(desk, "501,00:00,101,A,9.2 t,")
    assert rows(desk, "order tons") == [("A", 9.2)]
    assert alerts(desk, "9.5 t unloaded", "9.2 t were weighed")


def test_a_stop_that_a_breakdown_cut_off_is_asked_about_once_the_driver_has_gone_on(desk, ann):
    ann.tap("loaded", "A", "00:00")
    desk.it_is("00:20")
    desk.do("service", truck="101", working=False, minutes=10)
    assert desk.state["questions"] == []
    ann.tap("delivered", "A", "01:30")
    ann.tap("back", "A", "02:30")
    assert [own["load"] for own in desk.state["questions"] if own["in_doubt"]] == [desk.stop_of("B")["key"]]
    assert (rows(desk, "order"), desk.waiting) == ([("A",)], [("C", 20)])


def test_a_refusal_that_not_loaded_overruled_is_asked_about_when_the_driver_goes_on(desk, ann):
    ann.tap("loaded", "A", "00:00")
    ann.tap("short", "A", "00:30", pounds=0)
    assert any("overrules 2 taps" in warning for warning in desk.mark("A", "planned")["warnings"])
    ann.tap("delivered", "B", "00:45")
    ann.tap("back", "A", "01:25")
    assert (rows(desk, "order"), [own["in_doubt"] for own in desk.state["questions"]]) == ([("B",)], [True])
    assert doubts(desk, "marked this trip not loaded")


@pytest.mark.parametrize("taken_back_first", [True, False])
def test_pounds_that_are_put_right_after_back_move_no_time(desk, ann, taken_back_first):
    ann.tap("loaded", "A", "00:00")
    ann.tap("short", "A", "00:30", pounds=10000)
    ann.tap("delivered", "B", "00:40")
    ann.tap("back", "A", "01:20")
    ann.tap("loaded", "C", "01:25")
    if taken_back_first:
        ann.tap("withdrawn", "A", "01:50")
    ann.tap("short", "A", "01:51", pounds=12000)
    assert (rows(desk, "order at tons"), desk.trip("A")["back"]) == ([("A", "00:30", 6), ("B", "00:40", 10)], 80)
    assert not alerts(desk)


def test_the_desk_s_correction_is_not_the_driver_s_to_take_back(desk, ann):
    ann.tap("delivered", "A", "00:30")
    desk.report("A", 8)
    stop = ann.look().trips[0]["stops"][0]
    assert (stop["unloaded"], stop["own"]) == (16000, False)


def test_a_loaded_trip_keeps_its_tanks_on_the_phone_when_its_truck_is_removed(desk, ann):
    change_row(desk, "trucks", "101")
    desk.replan()
    ann.tap("loaded", "A", "00:00")
    assert [stop["tanks"] for stop in ann.look().trips[0]["stops"]] == ["1-3", "4-6"]


def test_the_next_day_is_told_of_a_carried_order_that_a_late_tap_says_was_delivered(desk, ann):
    desk.do("close")
    assert desk.on(SUNDAY).state["disputed"] == []
    ann.tap("delivered", "C", "02:00")
    [warning] = desk.state["disputed"]
    assert warning.startswith(f"Order C came from {SATURDAY}") and "Reopen" in warning
    desk.on(SATURDAY).do("reopen")
    assert "Close that day again" in desk.on(SUNDAY).state["disputed"][0]
    desk.on(SATURDAY).do("close")
    assert (desk.on(SUNDAY).state["disputed"], "C" in desk.orders) == ([], False)


def test_pounds_that_are_put_right_on_the_way_home_leave_the_stop_s_time(desk, ann):
    ann.tap("short", "A", "00:30", pounds=10000)
    ann.tap("delivered", "B", "00:40")
    ann.tap("short", "A", "01:05", pounds=14000)
    assert rows(desk, "order at tons") == [("A", "00:30", 7), ("B", "00:40", 10)]


@pytest.mark.parametrize("loaded", [True, False])
def test_stops_that_are_tapped_with_back_at_the_mill_have_their_presumed_times(desk, ann, loaded):
    if loaded:
        ann.tap("loaded", "A", "00:00")
    for tap, order, time in (("delivered", "A", "01:19"), ("delivered", "B", "01:20"), ("back", "A", "01:20")):
        ann.tap(tap, order, time)
    assert rows(desk, "order at source") == [("A", "00:30", "driver"), ("B", "00:40", "driver")]


@pytest.mark.parametrize(("pounds", "differs"), [(None, True), (18000, True), (0, True), (10200, False)])
def test_a_weigh_back_that_differs_from_the_driver_s_figure_is_pointed_out(desk, ann, pounds, differs):
    ann.tap("delivered", "A", "00:30") if pounds is None else ann.tap("short", "A", "00:30", pounds=pounds)
    weigh(desk, "501,00:00,101,A,10 t,", "502,01:25,101,A,5 t,return", columns="ticket,time,truck,order,net,kind")
    assert bool(alerts(desk, "502", "5 t of order A came back")) == differs
