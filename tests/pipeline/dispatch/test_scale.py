"""The scale's tickets, on the day of `bad_days.LIST`."""

import pytest

from feedroute.pipeline import InputError
from tests.pipeline.dispatch.bad_days import HEADER, SATURDAY, SUNDAY

TICKETS = "Ticket #,Date,Truck,Order,Net (lb),Lot\n"


def weights(desk):
    rows = desk.record["deliveries"]
    return {
        row["order"]: (row["tons"], row["source"], row["ticket"], row["lot"])
        for row in rows
        if row["kind"] == "delivery"
    }


@pytest.mark.parametrize(
    "text",
    [
        TICKETS + 'T1,11/21/26,101,a,"20,400",L7\n',
        "Scale Ticket;Grower;House;Gross Wt;Tare Wt;UOM;Batch\nT1;north;1;50400;30000;lb;L7\n",
        "Mill scale\n\nticket,weighed at,order,net,lot\nT1,2026-11-21 12:05 AM,A,10.2 t,L7\nTotal,,,10.2 t,\n",
    ],
)
def test_a_ticket_gives_the_true_weight_and_counts_once(desk, text):
    desk.it_is("0:35")
    assert desk.ask("/api/lists/offer", text)["tickets"]
    assert [desk.weigh(text)["message"] for _ in range(2)] == [
        "1 ticket recorded.",
        "0 tickets recorded, 1 known already.",
    ]
    assert (weights(desk), desk.balance("above", "presumed")) == ({"A": (10.2, "scale", "T1", "L7")}, (0.2, 0))


def test_an_order_list_with_a_net_weight_is_not_taken_for_tickets(desk):
    assert not desk.ask("/api/lists/offer", "Ticket,Farm,Net Weight (lb)\nA,North,9000\n")["tickets"]


@pytest.mark.parametrize("ticket_first", [True, False])
@pytest.mark.parametrize(
    ("said", "delivered", "source"), [(None, 9.8, "scale"), (10, 9.8, "scale"), (6, 6, "desk"), (0, 0, "")]
)
def test_the_scale_counts_unless_a_person_reported_less(desk, ticket_first, said, delivered, source):
    desk.it_is("1:30")
    steps = [lambda: desk.weigh(TICKETS + "T1,,101,A,19600,\n"), lambda: desk.report("A", said)]
    for step in steps if ticket_first else steps[::-1]:
        step()
    assert weights(desk).get("A", (0, ""))[:2] == (delivered, source)
    assert desk.balance("returned") == (pytest.approx(9.8 - delivered),)


def test_a_ticket_proves_its_trip_loaded_and_a_light_load_leaves_the_order_s_others_alone(desk):
    desk.on(SUNDAY).drop(HEADER + "X,East,1,40 t,grower\n")
    first = desk.trip("X")["key"]
    desk.do("move_trip", trip=first, truck="101")
    desk.do("move_trip", trip=next(trip["key"] for trip in desk.state["trips"] if trip["key"] != first), truck="102")
    desk.weigh(TICKETS + "T1,,101,X,39200,\n")
    assert ([(trip["loaded"], trip["tons"]) for trip in desk.state["trips"]], desk.waiting) == (
        [(True, 20), (False, 20)],
        [],
    )
    desk.weigh(TICKETS + "T2,,102,X,38400,\n")
    assert desk.waiting == [("X", 1.2)]


@pytest.mark.parametrize(
    ("rows", "why"),
    [
        ("T1,,101,Z,20000,", ["No stop fits it."]),
        ("T1,,101,C,400000,", ["That makes 200 t on truck 101, which holds 20 t. Check the tons."]),
    ],
)
def test_a_ticket_that_does_not_fit_one_stop_is_kept_for_the_dispatcher(desk, rows, why):
    desk.it_is("9:00")
    desk.weigh(TICKETS + rows)
    desk.restart()
    assert [ticket["why"] for ticket in desk.state["tickets"]] == why
    assert [ticket["date"] for ticket in desk.ask("/api/records")["tickets"]] == [SATURDAY] * len(why)
    assert desk.balance("delivered", "presumed") == (40, 40)


def test_the_dispatcher_settles_a_ticket_that_fits_several_stops_and_one_that_was_corrected(desk):
    desk.on(SUNDAY).drop(HEADER + "X,North,1,5 t,grower\nY,North,1,6 t,grower\n")
    desk.it_is("9:00")
    for tons, why in ((6.1, "2 stops fit it."), (6.3, "A ticket of that number counts already, with other figures.")):
        desk.weigh(f"ticket,farm,house,net\nT1,North,1,{tons} t\n")
        [ticket] = desk.state["tickets"]
        assert ticket["why"] == why
        desk.do("ticket", ticket=ticket["id"], load=desk.stop_of("Y")["key"])
        assert (weights(desk)["Y"][0], weights(desk)["X"][0], desk.state["tickets"]) == (tons, 5, [])


def test_a_ticket_for_a_closed_day_waits_until_that_is_reopened(desk):
    desk.it_is("9:00")
    desk.do("close")
    before = desk.record
    assert desk.on(SUNDAY).weigh(TICKETS + "T1,2026-11-21,101,C,36000,\n")["unsettled"] == 1
    assert desk.on(SATURDAY).record == before
    desk.do("reopen")
    assert (weights(desk)["C"][:2], desk.waiting) == ((18, "scale"), [("C", 2)])


def test_a_ticket_from_after_midnight_goes_to_the_night_shift_s_day(desk):
    desk.do("move_trip", trip=desk.trip("C")["key"], truck="102", minutes=1470)
    desk.weigh(TICKETS + "T1,2026-11-22,102,C,39000,\n")
    assert desk.stop_of("C")["loaded_tons"] == 19.5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("order,net\nA,20000\n", "row 2, column 'net': '20000' has no unit"),
        ("order,gross,tare,net,unit\nA,50000,30000,21000,lb\n", "10.5 t, but gross less tare is 10 t"),
        ("order,gross,tare,unit\nA,30000,50000,lb\n", "it has no weight"),
        ("order,farm,net,lot\nA,,9 t,L\n,,4 t,L\n", "row 3, column 'order': it names no order"),
    ],
)
def test_a_file_with_a_fault_records_nothing(desk, text, words):
    before = desk.ask("/api/history")
    with pytest.raises(InputError, match=words):
        desk.weigh(text)
    assert desk.ask("/api/history") == before


@pytest.mark.parametrize(
    ("number", "said"), [("T1", "0 tickets recorded, 1 known already."), ("", "1 for you to settle")]
)
def test_an_export_without_dates_does_not_count_again_on_the_next_day(desk, number, said):
    text = f"ticket,order,net,lot\n{number},C,15 t,L7\n"
    desk.it_is("9:00")
    desk.weigh(text)
    desk.do("close")
    desk.on(SUNDAY).replan()
    desk.it_is("9:00")
    assert said in desk.weigh(text)["message"]
    assert weights(desk) == {"C": (5, "presumed", "", "")}


def test_undo_takes_a_ticket_back_though_every_order_is_cancelled(desk):
    desk.it_is("0:10")
    for order in "ABC":
        desk.do("cancel", id=order)
    desk.weigh("order,net,lot\nA,10.2 t,L7\n")
    desk.do("undo")
    assert desk.balance("loaded", "cancelled") == (20, 40)


def test_a_report_far_above_the_ticket_is_told_that_the_ticket_counts(desk):
    desk.it_is("1:00")
    desk.weigh("order,net,lot\nA,10 t,L7\n")
    assert "ticket has 10 t, so that counts, and not 20 t" in desk.report("A", 20)["warnings"][0]
