"""The record keeps all that a scale ticket states. Loading takes no time here, so a truck leaves as it is weighed."""

import pytest

from feedroute.pipeline import InputError
from tests.pipeline.dispatch.bad_days import HEADER, MONDAY, SATURDAY, SUNDAY
from tests.pipeline.dispatch.witnesses.at_the_mill import (
    TICKETS,
    add_trip,
    alerts,
    change_row,
    close_with_all_ticked,
    rows,
    trips,
    weigh,
)

WITH_FEED, WITH_STATUS = f"{TICKETS},feed", f"{TICKETS},status"


@pytest.mark.parametrize("clock_first", [True, False])
def test_trips_that_were_weighed_in_another_order_are_recorded_in_that_order(desk, clock_first):
    desk.do("order", id="A", cells={"deadline": "01:00"})
    if clock_first:
        desk.it_is("09:00")
    weigh(desk, "501,00:05,101,C,20 t,", "502,04:58,101,A,10 t,", "503,05:00,101,B,10 t,")
    desk.it_is("09:30")
    assert rows(desk, "order trip at feeds_before medicated_before") == [
        ("C", 1, "00:45", [], []),
        ("A", 2, "05:30", ["last"], []),
        ("B", 2, "05:40", ["last"], ["starter"]),
    ]
    desk.do("close")
    assert ["A" in missed for missed in desk.ask("/api/week")["days"][0]["missed"]] == [True]


def test_no_stop_is_reached_before_its_load_was_weighed(desk):
    desk.it_is("03:00")
    weigh(desk, "501,02:50,101,C,20 t,")
    assert (rows(desk, "order"), desk.balance("on_board")) == ([("A",), ("B",)], (20,))
    desk.it_is("03:31")
    assert rows(desk, "order at")[-1] == ("C", "03:30")


@pytest.mark.parametrize("clock_first", [True, False])
def test_a_ticket_counts_at_once_on_its_own_truck_with_an_alert(desk, clock_first):
    if clock_first:
        desk.it_is("09:00")
    weigh(desk, "501,00:10,102,C,20 t,L7")
    desk.it_is("09:30")
    assert sorted(rows(desk, "order truck at tons lot source feeds_before")) == [
        ("A", "101", "00:30", 10, "", "presumed", []),
        ("B", "101", "00:40", 10, "", "presumed", []),
        ("C", "102", "00:50", 20, "L7", "scale", []),
    ]
    [alert] = alerts(desk, "501", "102")
    desk.do("answer", id=alert["id"])
    assert (alerts(desk, "501"), desk.state["tickets"], desk.trip("C")["truck"]) == ([], [], "102")


def test_one_stop_of_a_trip_that_was_weighed_on_another_truck_is_recorded_once(desk):
    weigh(desk, "501,00:00,101,A,10 t,", "502,00:05,102,B,10 t,")
    desk.it_is("01:00")
    assert rows(desk, "order truck at") == [("A", "101", "00:30"), ("B", "102", "00:45")]


def test_a_ticket_with_another_feed_is_recorded_so_and_the_order_is_still_owed(desk):
    add_trip(desk, "D", "101")
    weigh(desk, "501,01:20,101,C,20 t,S9,starter", columns=WITH_FEED)
    desk.it_is("03:15")
    assert rows(desk, "order feed_type medicated lot tons feeds_before")[2:] == [
        ("C", "starter", "monensin", "S9", 20, ["starter"]),
        ("D", "grower", "", "", 20, ["starter"]),
    ]
    assert (desk.waiting, desk.orders["C"]["owed_tons"]) == ([("C", 20)], 20)
    assert alerts(desk, "501", "starter", "last", "still owed")
    desk.replan()
    desk.it_is("09:00")
    assert alerts(desk, "501", "starter", "last") and not alerts(desk, "still owed")


def test_a_ration_code_is_asked_about_once_and_nothing_is_owed_again(desk):
    weigh(desk, "501,00:00,101,A,10 t,,BR-1", "502,00:02,101,B,10 t,,BR-1", columns=WITH_FEED)
    desk.it_is("01:00")
    assert ([alert["code"] for alert in alerts(desk, "BR-1")], desk.waiting) == (["BR-1"], [])
    assert desk.balance("delivered", "owed") == (20, 20)
    desk.do("feed_code", code="BR-1", feed="starter")
    assert (rows(desk, "feed_type medicated"), alerts(desk, "BR-1")) == ([("starter", "monensin")] * 2, [])
    desk.restart()
    desk.on(SUNDAY).drop(HEADER + "X,East,1,5 t,starter\n")
    weigh(desk, "601,05:00,102,X,5 t,,BR-1", columns=WITH_FEED)
    desk.it_is("09:00")
    assert (rows(desk, "feed_type source"), alerts(desk, "BR-1")) == ([("starter", "scale")], [])


@pytest.mark.parametrize(
    ("files", "ticket"),
    [
        ([["501,01:20,101,C,8 t,L1", "502,01:25,101,C,10 t,L2"]], "501|502"),
        ([["502,01:25,101,C,10 t,L2"], ["501,01:20,101,C,8 t,L1"]], "501|502"),
        ([["501,01:20,101,C,8 t,L1", "501,01:20,101,C,10 t,L2"]] * 2, "501"),
    ],
    ids=["one file", "two files", "lines of one ticket"],
)
def test_the_tickets_of_one_stop_add_up_and_name_both_lots(desk, files, ticket):
    desk.do("order", id="C", cells={"quantity": "18 t"})
    for lines in files:
        weigh(desk, *lines)
    desk.it_is("09:00")
    [(tons, tickets, lots)] = rows(desk, "tons ticket lot")[2:]
    assert (tons, tickets, sorted(lots.split("|"))) == (18, ticket, ["L1", "L2"])
    assert (desk.waiting, desk.state["tickets"]) == ([], [])


@pytest.mark.parametrize("statuses", [("", "void"), ("void", ""), ("", "void", "")])
def test_a_void_status_takes_a_ticket_off_in_any_order(desk, statuses):
    desk.it_is("09:00")
    for status in statuses:
        weigh(desk, f"501,01:20,101,C,15 t,L7,{status}", columns=WITH_STATUS)
    assert rows(desk, "order tons ticket lot source")[2:] == [("C", 20, "", "", "presumed")]
    assert (desk.waiting, desk.state["tickets"]) == ([], [])


@pytest.mark.parametrize(("chosen", "tons"), [(True, 17), (False, 19.5)])
def test_the_first_lines_of_a_ticket_stand_until_the_dispatcher_chooses(desk, chosen, tons):
    desk.it_is("09:00")
    weigh(desk, "501,01:20,101,C,19.5 t,L7")
    weigh(desk, "501,01:20,101,C,17 t,L7")
    [rival] = desk.state["tickets"]
    assert rows(desk, "order tons")[2:] == [("C", 19.5)]
    desk.do("ticket", ticket=rival["id"], load=desk.stop_of("C")["key"] if chosen else None)
    assert (rows(desk, "order tons")[2:], desk.state["tickets"]) == ([("C", tons)], [])


@pytest.mark.parametrize(
    "text",
    [
        "ticket,time,truck,farm,house,net\n501,01:20,101,East,2,19.5 t\n",
        "ticket,time,truck,farm,house,net\n501,01:20,101,Sunrise Acres,2,19.5 t\n",
        "Ticket,Time,Truck,Net\nC,01:20,101,19.5 t\n",
    ],
    ids=["farm and house", "the farm's name", "the order in the Ticket column"],
)
def test_a_ticket_counts_however_it_names_its_order(desk, text):
    change_row(desk, "farms", "East", name="Sunrise Acres")
    desk.weigh(text)
    desk.it_is("09:00")
    assert (rows(desk, "order farm tons source")[2:], desk.state["tickets"]) == ([("C", "East", 19.5, "scale")], [])


def test_a_farm_and_house_with_two_orders_is_not_guessed(desk):
    add_trip(desk, "D", "102", farm="East", house="2", feed_type="last")
    desk.it_is("09:00")
    desk.weigh("ticket,farm,house,net\n501,East,2,19.5 t\n")
    assert (len(desk.state["tickets"]), desk.balance("delivered", "presumed")) == (1, (60, 60))


def test_a_ticket_that_fits_no_order_can_be_counted_as_it_stands_on_a_day_without_orders(desk):
    desk.on(SUNDAY).weigh("ticket,time,truck,farm,house,feed,net,lot\n601,05:00,102,Far,3,starter,7 t,L7\n")
    [ticket] = desk.state["tickets"]
    desk.do("ticket", ticket=ticket["id"], as_it_stands=True)
    desk.do("close")
    assert rows(desk, "truck at farm house medicated tons lot") == [("102", "05:40", "Far", "3", "monensin", 7, "L7")]


def test_a_ticket_that_overloads_its_truck_waits(desk):
    desk.it_is("09:00")
    weigh(desk, "501,01:20,101,C,30 t,")
    assert (len(desk.state["tickets"]), rows(desk, "tons source")[2:]) == (1, [(20, "presumed")])


@pytest.mark.parametrize(
    ("gap", "second", "loads", "numbers"),
    [
        (None, "00:19", ("", ""), [1, 1]),
        (None, "00:20", ("", ""), [1, 2]),
        (45, "00:40", ("", ""), [1, 1]),
        (None, "00:40", ("7", "7"), [1, 1]),
        (None, "00:05", ("7", "8"), [1, 2]),
    ],
)
def test_tickets_close_in_time_are_one_trip_unless_a_load_column_says_otherwise(desk, gap, second, loads, numbers):
    if gap:
        desk.mill["vrp.toml"] += f"[ingest]\ntrip_gap_minutes = {gap}\n"
    desk.do("cancel", id="C")
    weigh(desk, f"501,00:00,101,A,10 t,,{loads[0]}", f"502,{second},101,B,10 t,,{loads[1]}", columns=f"{TICKETS},load")
    desk.it_is("09:00")
    assert rows(desk, "order trip") == list(zip("AB", numbers, strict=True))


def test_tickets_join_orders_that_the_plan_had_on_two_trips(desk):
    weigh(desk, "501,00:00,101,A,10 t,", "502,00:04,101,C,10 t,")
    desk.do("close")
    assert sorted(rows(desk, "order trip tons")) == [("A", 1, 10), ("C", 1, 10)]


def test_tickets_without_a_time_follow_the_plans_trips(desk):
    weigh(desk, "501,,101,C,19.5 t,", "502,,101,B,9.5 t,", "503,,101,A,10.2 t,")
    desk.it_is("09:00")
    assert rows(desk, "order trip at tons") == [
        ("A", 1, "00:30", 10.2),
        ("B", 1, "00:40", 9.5),
        ("C", 2, "02:00", 19.5),
    ]


@pytest.mark.parametrize(("load", "expected"), [("", []), ("7", [("101", "AB", True)])])
def test_with_no_plan_tickets_without_a_time_need_a_load_column(desk, load, expected):
    for order in "ABC":
        desk.do("hold", load=desk.stop_of(order)["key"])
    weigh(desk, f"501,,101,A,10 t,,{load}", f"502,,101,B,10 t,,{load}", columns=f"{TICKETS},load")
    found = [(truck, "".join(sorted(orders)), loaded) for truck, orders, loaded in trips(desk)]
    assert (found, len(desk.state["tickets"])) == (expected, 0 if load else 2)


@pytest.mark.parametrize(("names", "kind"), [("P,,", "pickup"), ("P,,", ""), (",East,1", "")])
def test_a_weigh_back_gives_a_pickups_weight_and_joins_no_loading(desk, names, kind):
    desk.do("order", cells={"order": "P", "farm": "East", "house": "1", "quantity": "3 t", "kind": "pickup"})
    desk.do("move", load=desk.state["waiting"][0]["key"], trip=desk.trip("C")["key"], place=1)
    add_trip(desk, "D", "101")
    lines = f"502,02:40,101,{names},2.6 t,{kind}", "503,02:45,101,D,,,20 t,"
    weigh(desk, *lines, columns="ticket,time,truck,order,farm,house,net,kind")
    desk.it_is("09:00")
    assert rows(desk, "order trip at tons ticket", "pickup") == [("P", 2, "02:00", 2.6, "502")]
    assert (rows(desk, "order trip")[2:], desk.state["tickets"]) == ([("C", 2), ("D", 3)], [])


def test_a_weighed_return_comes_off_the_delivery_and_starts_no_loading(desk):
    weigh(desk, "501,01:20,101,C,20 t,,", "502,02:40,101,C,4 t,,return", columns=f"{TICKETS},kind")
    desk.it_is("09:00")
    assert (rows(desk, "order trip tons")[2:], rows(desk, "order tons", "return")) == ([("C", 2, 16)], [("C", 4)])
    assert (desk.balance("loaded"), desk.waiting) == ((40,), [("C", 4)])


def test_the_scale_is_believed_on_the_load_and_the_driver_on_the_stop(desk, ann):
    columns = "ticket,time,truck,order,net,feed,driver,house,bin"
    weigh(desk, "501,00:10,102,C,19.5 t,grower,Bob,9,", "502,00:00,101,A,10 t,,Bob,,west", columns=columns)
    ann.drive("C", "00:12 00:55 01:40")
    desk.it_is("09:00")
    found = {row[0]: row[1:] for row in rows(desk, "order truck feed_type tons driver house at")}
    assert found["C"] == ("102", "grower", 19.5, "Ann", "2", "00:55")
    assert rows(desk, "order driver bin")[0] == ("A", "Bob", "west")


def test_a_wrong_answer_on_a_ration_code_is_mended_on_the_mill_page(desk):
    weigh(desk, "501,00:00,101,A,10 t,,BR-1", "502,00:02,101,B,10 t,,BR=2", columns=WITH_FEED)
    desk.it_is("01:00")
    assert any("'BR-1'" in warning for warning in desk.ask("/api/closing", {"action": "close"})["warnings"])
    desk.do("feed_code", code="BR-1", feed="grower")
    assert desk.ask("/api/mill")["fields"]["feed_codes"] == "BR-1 = grower"
    desk.ask("/api/mill", {"fields": {"feed_codes": "BR=2 = starter; BR-1=starter"}})
    assert (desk.waiting, alerts(desk, "BR"), rows(desk, "feed_type")) == ([], [], [("starter",)] * 2)
    with pytest.raises(InputError, match="'BR-1' does not say which feed"):
        desk.ask("/api/mill", {"fields": {"feed_codes": "BR-1"}})
    desk.ask("/api/mill", {"fields": {"feed_codes": ""}})
    desk.do("answer", id=alerts(desk, "BR-1")[0]["id"])
    assert [alert["code"] for alert in alerts(desk, "BR")] == ["BR-1", "BR=2"]


def test_the_rest_that_was_planned_on_a_voided_ticket_is_not_presumed(desk):
    weigh(desk, "501,00:00,101,A,4 t,,", columns=WITH_STATUS)
    desk.it_is("01:00")
    desk.replan()
    desk.it_is("09:00")
    assert [tons for order, tons in rows(desk, "order tons") if order == "A"] == [4, 6]
    weigh(desk, "501,00:00,101,A,4 t,,void", columns=WITH_STATUS)
    assert sorted(rows(desk, "order tons")) == [("A", 10), ("B", 10), ("C", 20)]


def test_a_trace_tells_of_a_lot_that_is_on_a_truck_or_on_a_ticket_that_waits(desk):
    weigh(desk, "501,00:00,101,A,10 t,L1,starter", "509,00:03,102,Z,5 t,L9,starter", columns=WITH_FEED)
    desk.it_is("00:10")

    def found(**search):
        document = desk.mill.project().deliveries(**search).to_json()
        assert "unrecognised" not in document
        return [(own["why"], own["order"], own["tons"]) for own in document.get("not_counted", ())]

    assert found(lot="L1") == [("on_board", "A", 10)]
    assert found(drug="monensin") == [("on_board", "A", 10), ("on_board", "B", 10), ("unsettled", "Z", 5)]
    assert found() == []
    desk.do("close")
    assert (found(lot="L1"), found(lot="L9")) == ([], [("unsettled", "Z", 5)])


def test_undo_names_the_day_whose_tickets_it_takes_back(desk):
    desk.on(SUNDAY).drop(HEADER + "X,East,1,5 t,starter\n")
    lines = (f"501,00:00,101,A,10 t,,{SATURDAY}", f"601,05:00,102,X,5 t,,{SUNDAY}")
    weigh(desk, *lines, columns=f"{TICKETS},date")
    assert desk.do("undo")["message"] == f"Undone: Scale tickets for {SUNDAY} from scale.csv"


def test_a_night_shift_keeps_a_load_that_was_planned_before_midnight_and_weighed_after_it(desk):
    desk.ask("/api/mill", {"fields": {"start": "20:00"}})
    assert desk.trip("C")["depart"] < 1440
    assert weigh(desk, f"501,00:40,102,C,20 t,L1,{SUNDAY}", columns=f"{TICKETS},date")["counted"] == 1
    assert (desk.trip("C")["truck"], desk.trip("C")["depart"], desk.stop_of("C")["lot"]) == ("102", 1480, "L1")


def test_a_ticket_from_after_midnight_is_the_next_day_s_if_the_night_has_weighed_all_of_that_order(desk):
    desk.ask("/api/mill", {"fields": {"start": "20:00"}})
    weigh(desk, "501,22:00,101,C,20 t,L1")
    assert weigh(desk, f"502,03:00,101,C,20 t,L2,{SUNDAY}", columns=f"{TICKETS},date")["open_on"] == {SUNDAY: 1}


def test_a_morning_s_ticket_is_not_taken_for_an_order_of_a_day_that_had_long_ended(desk):
    assert weigh(desk, f"501,06:00,101,C,20 t,,{SUNDAY}", columns=f"{TICKETS},date")["open_on"] == {SUNDAY: 1}


def test_feed_that_is_weighed_back_two_days_later_comes_off_its_own_day(desk):
    weigh(desk, "501,00:00,101,A,10 t,L1")
    desk.it_is("09:00")
    weigh(desk, f"777,06:00,101,A,4 t,,{MONDAY},return", columns=f"{TICKETS},date,kind")
    assert rows(desk, "order at tons ticket") == [
        ("A", "00:30", 6, "501"),
        ("B", "00:40", 10, ""),
        ("C", "02:00", 20, ""),
    ]
    assert rows(desk, "order at tons ticket lot", "return") == [("A", "06:00", 4, "501|777", "L1")]


def test_feed_that_is_weighed_back_from_another_truck_waits_until_that_truck_has_its_order(desk):
    desk.it_is("09:00")
    assert weigh(desk, "777,03:00,102,C,4 t,L1,return", columns=f"{TICKETS},kind")["unsettled"] == 1
    weigh(desk, "501,01:00,102,C,20 t,")
    assert (rows(desk, "order truck tons lot", "return"), desk.state["tickets"]) == ([("C", "102", 4, "L1")], [])


def test_loads_with_no_time_go_in_the_order_of_their_numbers(desk):
    add_trip(desk, "D", "101")
    lines = ("1,101,D,20 t,2", "2,101,C,20 t,9", "3,101,A,10 t,10", "4,101,B,10 t,10")
    weigh(desk, *lines, columns="ticket,truck,order,net,load")
    assert trips(desk) == [("101", "D", True), ("101", "C", True), ("101", "AB", True)]


@pytest.mark.parametrize("then", ["clock", "tick", "print"])
def test_with_no_clock_a_flush_that_a_ticket_shows_to_be_due_is_missed_unless_it_was_printed(desk, then):
    for order in "AB":
        desk.do("order", id=order, cells={"feed_type": "grower"})
    assert desk.trip("C")["cleaning"] == []
    weigh(desk, "501,00:00,101,A,10 t,,starter", columns=WITH_FEED)
    assert desk.trip("C")["cleaning"] == ["flush"]
    if then == "print":
        desk.do("print")
    close_with_all_ticked(desk) if then == "tick" else desk.it_is("16:00")
    called, missed = (["flush"], []) if then == "print" else ([], ["flush"])
    assert rows(desk, "order cleaning cleaning_missed")[-1] == ("C", called, missed)


def test_a_trip_that_another_truck_drove_keeps_its_pickup(desk):
    desk.do("order", cells={"order": "P", "farm": "East", "quantity": "3 t", "kind": "pickup"})
    desk.do("move", load=desk.state["waiting"][0]["key"], trip=desk.trip("C")["key"], place=1)
    weigh(desk, "501,01:00,102,C,20 t,,", "502,02:30,102,P,3 t,,pickup", columns=f"{TICKETS},kind")
    assert (trips(desk)[1:], desk.trip("C")["miles"]) == ([("102", "CP", True)], 80)


def test_a_ticket_that_is_written_anew_under_its_void_number_waits_and_can_be_counted(desk):
    weigh(desk, "501,00:00,101,A,10 t,L1,", columns=WITH_STATUS)
    reply = weigh(desk, "501,00:00,101,A,10 t,L1,void", "501,00:02,101,A,9.5 t,L7,", columns=WITH_STATUS)
    assert (reply["voided"], reply["unsettled"]) == (1, 1)
    desk.do("ticket", ticket=desk.state["tickets"][0]["id"], load=desk.stop_of("A")["key"])
    desk.it_is("00:35")
    assert rows(desk, "order tons lot") == [("A", 9.5, "L7")]


@pytest.mark.parametrize(
    ("farm", "planned", "in_one_file"),
    [("North", 390, True), ("East", 390, True), ("North", 345, False), ("North", 200, True)],
)
def test_a_morning_s_return_is_not_taken_off_a_load_that_leaves_after_it(desk, farm, planned, in_one_file):
    weigh(desk, "501,00:00,101,A,10 t,L1")
    desk.it_is("09:00")
    desk.on(SUNDAY).drop(HEADER + f"A,{farm},1,10 t,starter\n")
    desk.do("move_trip", trip=desk.trip("A")["key"], truck="101", minutes=planned)
    lines = ("777,05:50,101,A,4 t,L1,North,return", f"502,06:30,101,A,10 t,L2,{farm},")
    for file in [lines] if in_one_file else [lines[:1], lines[1:]]:
        weigh(desk, *file, columns=f"{TICKETS},farm,kind")
    desk.it_is("09:00")
    assert rows(desk, "tons lot") == [(10, "L2")]
    assert rows(desk.on(SATURDAY), "tons lot", "return") == [(4, "L1")]


def test_a_return_that_was_weighed_before_its_only_load_waits(desk):
    reply = weigh(desk, "777,00:50,102,C,4 t,,return", "501,01:30,102,C,20 t,,", columns=f"{TICKETS},kind")
    assert (reply["counted"], reply["unsettled"]) == (1, 1)


@pytest.mark.parametrize("list_first", [True, False])
@pytest.mark.parametrize("farm", ["North", "East"])
def test_a_ticket_tells_a_carried_order_from_one_with_the_same_number_by_its_farm(desk, list_first, farm):
    def bring_the_list():
        desk.on(SUNDAY).drop(HEADER + "C,North,1,20 t,last\n")

    desk.it_is("01:00")
    if list_first:
        bring_the_list()
    desk.on(SATURDAY).do("close")
    if not list_first:
        bring_the_list()
    [meant] = (name for name, order in desk.on(SUNDAY).orders.items() if order["farm"] == farm)
    weigh(desk, f"501,00:00,102,C,20 t,L1,{farm}", columns=f"{TICKETS},farm")
    assert (desk.stop_of(meant)["lot"], alerts(desk, "farm")) == ("L1", [])


def test_a_trace_names_a_ticket_whose_void_came_after_closing(desk):
    weigh(desk, "501,00:00,101,A,10 t,L1,", columns=WITH_STATUS)
    desk.do("close")
    weigh(desk, "501,,,,,,void", columns=WITH_STATUS)
    [void] = desk.mill.project().deliveries(lot="L1").to_json()["not_counted"]
    assert (void["why"], void["ticket"]) == ("void", "501")


def test_a_trace_leaves_out_a_ticket_that_was_set_aside_after_closing(desk):
    weigh(desk, "508,00:00,102,Y,5 t,L8", "509,00:03,102,Z,5 t,L9")
    desk.do("close")
    desk.do("ticket", ticket=next(own["id"] for own in desk.state["tickets"] if "508" in own["words"]))
    found = desk.mill.project().deliveries(lot="L8|L9").to_json()["not_counted"]
    assert [own["ticket"] for own in found] == ["509"]
