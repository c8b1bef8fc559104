"""The scale's export as it is read, which tickets stand, and which were one loading."""

import datetime
from itertools import permutations

import pytest

from feedroute.config.settings import IngestSettings
from feedroute.pipeline.files.records.ticket_rules import loadings, sift, sift_many_days, tells_its_loading
from feedroute.pipeline.files.records.tickets import ScaleTicket, TicketRow, farms_by_name, read_tickets
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.model.errors import Where

MONDAY = datetime.date(2026, 11, 16)


def line(number, time=None, file="a", day=0, tons=5, farm="North", truck="101", **more):
    minutes = time and 60 * int(time[:2]) + int(time[3:])
    date = MONDAY + datetime.timedelta(days=day)
    ticket = ScaleTicket(date, tons, farm=farm, truck=truck, number=str(number), minutes=minutes, **more)
    return TicketRow(ticket, Where(file), True)


def numbers(lines):
    return "".join(sorted(own.ticket.number for own in lines))


def read(tmp_path, text):
    (tmp_path / "scale.csv").write_text(text, encoding="utf-8")
    shelf = Shelf(tmp_path, IngestSettings())
    return [row.ticket for row in read_tickets(shelf, ["scale.csv"], MONDAY)], list(map(str, shelf.faults))


@pytest.mark.parametrize(
    ("lines", "trips"),
    [
        ([line(1, "05:00"), line(2, "05:19"), line(3, "05:38"), line(4, "05:58")], ["123", "4"]),
        ([line(1, "05:00"), line(2, "05:01", truck="102")], ["1", "2"]),
        ([line(1, "23:55"), line(2, "00:05", day=1), line(3, "00:05", day=2)], ["12", "3"]),
        ([line(1, "05:00", load="1"), line(2, "05:05", load="2"), line(3, "09:00", load="1")], ["13", "2"]),
        ([line(1, load="1"), line(2, load="1"), line(3, load="1", day=1)], ["12", "3"]),
        (
            [line(1, "23:40", load="7"), line(2, "00:10", load="7", day=1), line(3, "09:00", load="7", day=2)],
            ["12", "3"],
        ),
        (
            [line(1, "05:00", load="1"), line(2, "05:10"), line(3, "05:12", load="2"), line(4, "08:00")],
            ["1", "23", "4"],
        ),
    ],
)
def test_tickets_are_one_trip_by_their_load_or_else_by_their_gap_in_any_order(lines, trips):
    for shuffled in permutations(lines):
        assert list(map(numbers, loadings(shuffled, 20))) == trips


def test_a_pickup_a_return_and_a_ticket_with_no_time_or_truck_tell_no_loading():
    lines = [line(1, "05:00", kind=kind) for kind in ("", "delivery", "pickup", "return")]
    lines += [line(1), line(1, load="2"), line(1, "05:00", truck="")]
    assert [tells_its_loading(own.ticket) for own in lines] == [True, True, False, False, False, True, False]


@pytest.mark.parametrize(
    ("lines", "standing"),
    [
        ([line(1), line(1, file="b"), line(2, file="b")], "12"),
        ([line(1), line(1, farm="Far"), line(1, file="b", farm="", void=True), line(2)], "2"),
        ([line(1), line(1, farm="", void=True)], ""),
        ([line(1), line(1, farm="Far"), line(1, farm="Far", void=True)], "1"),
        ([line(1, lot="a"), line(1, lot="b")], "11"),
    ],
)
def test_a_void_wins_in_any_order_and_an_overlap_counts_once(lines, standing):
    for shuffled in permutations(lines):
        assert numbers(sift(shuffled).standing) == numbers(sift_many_days(shuffled).standing) == standing


def test_numbers_may_start_again_and_a_void_may_be_dated_later():
    daily = [line(1, file="mon"), line(1, file="tue", day=1), line(1, file="wed", day=2, void=True)]
    assert [own.file for own in sift_many_days(daily).standing] == ["mon", "tue"]
    voided_later = [line(1), line(2), line(1, file="b", day=3, farm="", void=True)]
    assert numbers(sift_many_days(voided_later).standing) == "2"
    of_another_farm = [line(1), line(1, day=1, farm="Far", void=True)]
    assert numbers(sift_many_days(of_another_farm).standing) == "1"


def test_a_void_row_may_hold_anything_and_hides_no_fault_of_a_live_one(tmp_path):
    voids = "".join(f"{number},North,VOID,oops,Void\n" for number in range(30))
    tickets, faults = read(tmp_path, f"ticket,farm,net_lb,kind,status\n{voids}40,North,2000,,\n41,North,many,,\n")
    assert [ticket.void for ticket in tickets] == [True] * 30 + [False]
    assert [fault.partition(":")[0] for fault in faults] == ["scale.csv, row 33, column 'net_lb'"]


def test_only_feed_that_came_back_may_weigh_less_than_nothing(tmp_path):
    tickets, [fault] = read(tmp_path, "ticket,farm,net_lb,kind\n1,North,-3000,weigh back\n2,North,-3000,\n")
    assert [(ticket.kind, ticket.tons) for ticket in tickets] == [("return", 1.5)]
    assert "row 3" in fault
    assert "write return" in fault


def test_a_tickets_further_line_has_the_truck_and_time_of_its_first(tmp_path):
    text = "ticket,time,truck,farm,net_lb\n1,05:00,101,North,2000\n1,,,Far,4000\n2,,,Far,4000\n"
    assert [(own.truck, own.minutes) for own in read(tmp_path, text)[0]] == [("101", 300), ("101", 300), ("", None)]


def test_an_id_wins_over_a_name_and_a_shared_name_means_both():
    named = farms_by_name([("7", "Oak Hill"), ("8", "oak  hill"), ("9", "7")])
    assert (named["7"], named["oak hill"], named["8 - oak hill"]) == (("7",), ("7", "8"), ("8",))
