"""Whatever in a file could change the plan is understood, or named."""

import datetime

import pytest

from feedroute.pipeline import InputError
from tests.tables import read, workbook

HEAD = "Order,Farm,Feed,Qty (tons)"
A, B, C = "A,North,grower,10", "B,East,starter,6", "C,Far,grower,8"
ALL = [("A", "North", "grower", 10), ("B", "East", "starter", 6), ("C", "Far", "grower", 8)]
WEDNESDAY = datetime.date(2026, 11, 18)


def facts(orders):
    return [(order.id, order.farm, order.feed_type, order.tons) for order in orders]


def codes(warnings):
    return [warning.code for warning in warnings]


@pytest.mark.parametrize("status", ["Cancelled", "CANCELED", "void", "On Hold", "Delivered 11/17", "Cxl - birds sold"])
def test_an_order_that_is_not_meant_is_left_out_and_named(mill, status):
    orders, [warning] = read(mill, f"{HEAD},Status\n{A},Open\nB,Gone,starter,??,{status}\n{C},Not delivered\n")
    assert facts(orders) == ALL[::2]
    assert (warning.where.row, "order B" in warning.message, status in warning.message) == (3, True, True)


@pytest.mark.parametrize(
    ("header", "cell", "kept", "code"),
    [
        ("Status", "Part delivered", True, "unknown_status"),
        ("Cancelled?", "Y", False, "row_left_out"),
        ("Active", "No", False, "row_left_out"),
        ("Notes", "cancelled by phone", True, "status_not_read"),
        ("Notes", "this is a pick-up", True, "status_not_read"),
    ],
)
def test_other_ways_to_mark_a_row(mill, header, cell, kept, code):
    orders, warnings = read(mill, f"{HEAD},{header}\n{A},{'Y' * (header == 'Active')}\n{B},{cell}\n")
    assert (facts(orders), codes(warnings)[0]) == (ALL[: 1 + kept], code)


def test_a_cancelled_row_hands_on_its_date_and_takes_its_further_lines_along(mill):
    rows = f"11/17/26,{C},\n11/18/26,{A},void\n,,,starter,3,\n,{B},\n"
    orders, _ = read(mill, f"Date,{HEAD},Status\n{rows}", date=WEDNESDAY)
    assert facts(orders) == ALL[1:2]


def test_a_truck_in_the_shop_is_not_sent_out_but_keeps_its_recorded_days(mill):
    mill["trucks.csv"] = "truck,capacity,tanks,Status\n101,20 t,6,In shop\n102,20 t,6,Active\n"
    assert {trip.truck for trip in mill.solve().trips} == {"102"}
    header, first, second, third = mill["trips.csv"].splitlines()
    mill["trips.csv"] = f"{header},status\n{first},Delivered\n{second},Void\n{third},\n"
    [day] = mill.project().ingest().study.days
    assert [(trip.truck, trip.orders[0].id) for trip in day.driven] == [("101", "n"), ("102", "e")]


def sheets(**titled):
    return workbook({title: [row.split(",") for row in (HEAD, *rows)] for title, rows in titled.items()})


def test_sheets_are_skipped_or_joined_by_their_titles_and_named_either_way(mill):
    orders, warnings = read(mill, sheets(Broilers=[A, B], **{"Nov cancelled": ["X,Far,mash,1"]}, Pickups=[C]))
    assert (facts(orders), [order.kind for order in orders]) == (ALL, ["delivery", "delivery", "pickup"])
    assert codes(warnings) == ["sheet_skipped", "pickups_by_title", "sheets_joined"]
    assert "'Broilers' (2 orders), 'Pickups' (1 order)" in warnings[2].message


@pytest.mark.parametrize(
    "content",
    [sheets(Tue=[A], Wednesday=[B]), sheets(**{"Nov 17": [A], "Nov 18": [B]}), f"{HEAD}\nTuesday\n{A}\nWed\n{B}\n"],
    ids=["weekdays", "dates", "headings"],
)
def test_two_days_are_not_one(mill, content):
    with pytest.raises(InputError, match=r"different days.*--date"):
        read(mill, content)
    assert facts(read(mill, content, date=WEDNESDAY)[0]) == ALL[1:2]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    "rows",
    [
        'A,North,mash,1\nB,Far,",2\nC,Far,",3\nD,Far,mash,4\n',
        'A,North,mash,1\nB,Far, " ,2\nC,",",3\nD,"Far",mash,4\n',
        'A,North,mash,1\nB,Far,"""",2\nC,Far,mash,3\nD,Far,",4',
    ],
)
def test_a_ditto_mark_swallows_no_row(mill, rows, delimiter):
    orders, warnings = read(mill, f"{HEAD}\n{rows}".replace(",", delimiter))
    assert (facts(orders)[1:], warnings) == ([(n, "Far", "mash", t) for t, n in enumerate("BCD", 2)], [])


def test_rows_between_two_stray_quotation_marks_are_named(mill):
    _, [warning] = read(mill, f'{HEAD}\nA,North,"mash,10\nB,East,pellets 3/8",6\n')
    assert (warning.code, warning.where.row) == ("rows_in_a_cell", 2)


TWO_FEEDS = [("A", "North", "starter", 10), ("A-2", "North", "grower", 6), ("B", "East", "grower", 8)]


@pytest.mark.parametrize(
    "content",
    [
        "Order,Farm,Feed,Qty (tons),Feed 2,Qty 2\nA,North,starter,10,grower,6\nB,East,grower,8,,\n",
        "Order,Farm,Ration 1,Tons 1,Ration 2,Tons 2\nA,North,starter,10,grower,6\nB,East,,0,grower,8\n",
        "Order,Farm,Feed,Qty,2nd Feed,2nd Qty\nA,North,starter,10 t,grower,120 cwt\nB,East,grower,8 t\n",
        "Order,Farm,Feed,Qty,U/M,Feed,Qty,U/M\nA,North,starter,10,TON,grower,12000,LB\nB,East,grower,8,TON\n",
        "Order,Farm,starter (tons),grower (tons)\nA,North,10,6\nB,East,,8\n,,10,14\n",
        "Order,Farm,starter,grower,Qty,Unit\nA,North,10,6,16,t\nB,East,-,8,8,t\n",
        "Order,Farm,Bin 1 Feed,Bin 1 (t),Bin 2 Feed,Bin 2 (t)\nA,North,starter,10,grower,6\nB,East,grower,8\n",
        "Order,Farm,Feed,Tons,Feed,Tons\nA,North,starter,10,grower,6\nB,East,grower,8\n",
        f"{HEAD}\nA,North,starter,10\n,,grower,6\nB,East,grower,8\n",
        f"{HEAD}\nA,North,starter,10\nA,North,grower,6\nB,East,grower,8\n",
    ],
)
def test_each_feed_is_an_order(mill, content):
    orders, warnings = read(mill, content)
    assert facts(orders) == TWO_FEEDS
    assert set(codes(warnings)) <= {"farm_from_above"}


def test_a_trip_record_may_have_two_feeds_on_a_line_too(mill):
    mill["trips.csv"] = "date,truck,trip,farm,ticket,Starter (t),Grower (t),Unloading\n11/18/26,101,1,North,A,10,6,25\n"
    result = mill.project().ingest()
    [trip] = result.study.records.driven
    assert [(order.id, order.tons) for order in trip.orders] == [("A", 10), ("A-2", 6)]
    assert (trip.visit_minutes, result.warnings) == ((25,), [])


@pytest.mark.parametrize(
    "content",
    [
        "Truck,Capacity (t),Tanks,Tank 1,Tank 2,Tank 3\n1,20,3,8,7,5\n2,12,2,6,6,\n",
        "Truck,Comp 1 (lbs),Comp 2 (lbs),Comp 3 (lbs)\nStraight trucks\n1,16000,14000,10000\n2,12000,12000,0\n",
    ],
)
def test_a_truck_may_have_a_column_for_each_tank(mill, content):
    mill["trucks.csv"] = content
    trucks = mill.project().solve(mill.folder / "orders.csv").study.trucks
    assert [(truck.body.capacity, truck.body.tanks) for truck in trucks] == [(20, (8, 7, 5)), (12, (6, 6))]


def test_type_is_the_kind_or_the_feed_by_what_it_holds(mill):
    assert [o.kind for o in read(mill, "Farm,Qty,Type\nFar,1 t,Delivery\nFar,1 t,Pick-up\n")[0]] == [
        "delivery",
        "pickup",
    ]
    assert [(o.kind, o.feed_type) for o in read(mill, "Farm,Qty,Type\nFar,1 t,mash\n")[0]] == [("delivery", "mash")]


def test_unread_columns_are_named_once_until_they_are_ignored(mill):
    content = "Date,Ship Date,Farm,Grower,Qty,Need By,Flock,\n11/18/26,11/18/26,Far,Lee,1 t,9:00,7,x\n"
    [order], [warning] = read(mill, content)
    assert order.deadline == 540
    assert "'Ship Date', 'Grower', 'Flock', column H." in warning.message
    [order], warnings = read(
        mill, content, 'ingest.ignore_columns=["ship date", "Grower", "Flock", "Need By", "column H"]'
    )
    assert (order.deadline, warnings) == (None, [])


@pytest.mark.parametrize(
    ("content", "told"),
    [
        (
            f"{HEAD}\nRoute: one\n{A}\n{B}\n,,,16\nPage 1 of 2\n{HEAD}\n,South side\n{C}\n,,,8\n,,,24\n",
            ["heading_row"] * 2,
        ),
        (f"1,2,3,4\n{HEAD}\n-----\n{A}\n{B}\n{C}\n,,,0.00\n,0,#N/A,0\nPrinted 11/18/26,,,Page 1\n3 orders\n", []),
        (f"{HEAD}\n(1),(2),(3),(4)\n{A}\nNorth total,,,10\n{B}\n{C}\n** Total **,,,24\n", ["heading_row"]),
        (f"{HEAD}\n,North\nA,,grower,10\nFarm: East\nB,,starter,6\nFar\n{C}\n", ["heading_row"]),
        (f"{HEAD}\n{A}\n,,cancelled\n{B}\n2 orders,,,16\nX,VOID,,\n{C}\n", ["heading_row", "row_left_out"]),
        ("Order,Feed,Tons\nFarm: North\nA,grower,10\nFarm: East\nB,starter,6\nFarm: Far\nC,grower,8\n", []),
        (
            f"{HEAD}\n{A}\n{B}\n{C}\nThe following orders are cancelled:\nX,Far,mash,2\n",
            ["heading_row", "row_left_out"],
        ),
        (f"{HEAD}\n{A}\nCancelled\nX,Far,mash,2\nOpen orders\n{B}\n{C}\n", ["heading_row", "row_left_out"]),
    ],
)
def test_a_printout_gives_its_orders_and_no_others(mill, content, told):
    orders, warnings = read(mill, content)
    assert (facts(orders), codes(warnings)) == (ALL, told)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"{HEAD}\n{A}\n{B}\n,,,15\n", "row 4, column 'Farm': it is blank"),
        (f"{HEAD}\n{A}\n{B}\nRoute 1,,,16\n", "row 4: it could be the total"),
        (f"{HEAD}\n{A}\n,,,10\n{B}\n", "row 3: it could be the total"),
        ("Farm,Qty (t)\nNorth,10\n,10\n", "row 3: it could be the total"),
        (f"{HEAD}\n{A}\n,East\n{C}\n", "row 3, column 'Qty .tons.': it is blank"),
        (f"{HEAD}\n{A}\n\nB,,mash,2\n", "row 4, column 'Farm': it is blank"),
        ("Farm,Qty (t),Feed 2,Qty 2\nNorth,10,mash,lots\n", "column 'Qty 2.*'lots'"),
        ("Farm,Qty (t),Type\nNorth,10,Pickup\nFar,1,Transfer\n", "'Transfer' is not a kind"),
        ("Farm,Qty (t)\nNorth,1000.1\n", "51 loads, and the limit is 50"),
    ],
)
def test_what_has_two_readings_is_refused(mill, content, cause):
    with pytest.raises(InputError, match=cause):
        read(mill, content)


def test_an_order_of_exactly_fifty_loads_is_within_the_limit(mill):
    mill["trucks.csv"] = "truck,capacity,tanks\n1,18.4 t,6\n"
    assert read(mill, "farm,quantity\nNorth,920 t\n")[0][0].tons == 920


def hours(order):
    return tuple(minutes and minutes / 60 for minutes in (order.earliest, order.deadline))


@pytest.mark.parametrize(
    ("cell", "window", "doubt"),
    [
        ("1400", (None, 14), None),
        ("0800", (None, 8), None),
        ("14.30", (None, 14.5), None),
        ("by 2pm", (None, 14), None),
        ("Before noon", (None, 12), None),
        ("after 3", (15, None), "vague_time"),
        ("by 2:30", (None, 14.5), "vague_time"),
        ("ASAP by 2pm", (None, 14), None),
        ("19NOV26", (None, 48), None),
        ("8/12/26", (None, -97 * 24), "deadline_past"),
        ("after 7", (7, None), "vague_time"),
        ("8-12", (8, 12), "vague_time"),
        ("10:00-2:00", (10, 14), "vague_time"),
        ("6-8pm", (18, 20), None),
        ("11 to 1 PM", (11, 13), None),
        ("2200-0200", (22, 26), None),
        ("11/19/26 8am-10am", (32, 34), None),
        ("by 11/19/26 2pm", (None, 38), None),
        ("anytime", (None, None), None),
        ("2026-11-18 00:00", (None, 24), "whole_day"),
        ("2026-11-19 00:00:00", (None, 48), "whole_day"),
        ("2026-11-19 00:00", (None, 24), "midnight"),
    ],
)
def test_a_time_as_it_is_typed(mill, cell, window, doubt):
    [order], warnings = read(mill, f"Farm,Qty,Need By\nNorth,5 t,{cell}\n", date=WEDNESDAY)
    assert (hours(order), codes(warnings)) == (window, [doubt] * bool(doubt))


def test_asap_is_the_first_priority_at_any_time(mill):
    [order], _ = read(mill, "Farm,Qty,Deadline\nNorth,5 t,ASAP!\n")
    assert (order.priority, order.deadline) == (1, None)


@pytest.mark.parametrize(
    ("cells", "window"),
    [
        (",1:00 AM,", (25, None)),
        (",8:00 AM,", (8, None)),
        (",,2:00", (None, 26)),
        (",1:00,2:00", (25, 26)),
        (",22:00,2:00", (22, 26)),
        ("1:00,20:00,23:00", (20, 23)),
        (",,11/18/26 2:00", (None, 2)),
    ],
)
def test_night_work_moves_a_bare_time_before_the_start(mill, cells, window):
    content = f"Farm,Qty,Ready,Earliest,Deadline\nNorth,5 t,{cells}\n"
    [order], warnings = read(mill, content, "fleet.start=19:00", date=WEDNESDAY)
    assert (hours(order), order.ready in (None, 60)) == (window, True)
    assert codes(warnings) == ["next_morning"] * (max(filter(None, window)) > 24)


def test_dates_with_points_are_day_first_once_one_proves_it(mill):
    content = "Ship Date,Farm,Qty\n05.11.2026,North,1 t\n"
    assert codes(read(mill, content)[1]) == ["date_order"]
    orders, warnings = read(mill, f"{content}18.11.2026,Far,1 t\n", date=datetime.date(2026, 11, 5))
    assert ([order.farm for order in orders], warnings) == (["North"], [])


@pytest.mark.parametrize(
    ("content", "tons", "unread"),
    [
        (
            "Farm,Starter (t),Grower (t),Total (t),Left in bin (t)\nFar,2,3,5,1\n",
            [2, 3],
            "'Total (t)', 'Left in bin (t)'",
        ),
        ("Farm,F101 (t),F202 (t),Total (t)\nFar,2,3,5\n", [2, 3], "'Total (t)'"),
        ("Farm,Feed,Tons,Med 2,Qty 2\nFar,mash,5,Amprol,3\n", [5], "'Med 2', 'Qty 2'"),
        ("Farm,Tons,Due\nFar,5,Net 30\n", [5], "'Due'"),
    ],
)
def test_a_column_that_only_looks_like_one_of_ours_is_named_and_not_read(mill, content, tons, unread):
    orders, [warning] = read(mill, content)
    assert ([order.tons for order in orders], f"not read: {unread}." in warning.message) == (tons, True)


def test_a_deadline_may_have_its_date_and_its_time_in_two_columns(mill):
    content = "Farm,Tons,Need By Date,Need By Time\nFar,5,11/19/26,8am\nFar,6,11/18/26,\n"
    assert [order.deadline for order in read(mill, content, date=WEDNESDAY)[0]] == [32 * 60, 24 * 60]


def test_a_pickup_may_be_marked_by_a_yes_or_on_a_trip_record_by_its_type(mill):
    assert [o.kind for o in read(mill, "Farm,Tons,Pickup?\nFar,1,Y\nFar,2,N\n")[0]] == ["pickup", "delivery"]
    mill["trips.csv"] = "date,truck,trip,farm,qty,Type,Delivered?\n11/18/26,101,1,Far,2 t,Pickup,Y\n"
    assert mill.project().ingest().study.records.driven[0].orders[0].kind == "pickup"


def test_headings_on_a_truck_list_reach_as_far_as_the_next(mill):
    mill["trucks.csv"] = "truck,capacity,tanks\n1,20 t,6\nIn shop\n2,20 t,6\nTrailers\n3,20 t,6\n3 trucks,60 t,18\n"
    assert [truck.id for truck in mill.project().solve(mill.folder / "orders.csv").study.trucks] == ["1", "3"]
