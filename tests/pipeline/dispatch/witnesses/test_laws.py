"""The laws that hold on an open day: order does not matter, taking back leaves no trace, and doubt is not presumed."""

import itertools

import pytest

from tests.pipeline.dispatch.bad_days import SUNDAY
from tests.pipeline.dispatch.witnesses.at_the_mill import TICKETS, add_trip, rows, trips, weigh

BROKE_DOWN = {"note": "The truck broke down", "stop": None}


def all_that_shows(desk):
    stops = [(stop["order"], stop["arrive"], stop.get("status")) for t in desk.state["trips"] for stop in t["stops"]]
    return desk.record, trips(desk), sorted(stops, key=lambda stop: stop[0]), desk.waiting


@pytest.mark.parametrize("turns", list(itertools.permutations(range(4)))[::3] + [(3, 2, 1, 0)])  # noqa: RUF005
def test_the_same_witnesses_give_the_same_record_in_any_order_and_twice(desk, ann, turns):
    desk.it_is("09:00")
    short, back = ann.held("short", "B", "02:15", pounds=12_000), ann.held("back", "A", "03:00")
    witnesses = [
        lambda: weigh(desk, "501,00:05,101,C,19.5 t,L1"),
        lambda: weigh(desk, "502,01:30,101,A,10.2 t,L2", "503,01:30,101,B,9.8 t,L3"),
        lambda: ann.send(short),
        lambda: ann.send(back),
    ]
    for turn in (*turns, *turns[:2]):
        witnesses[turn]()
    assert rows(desk, "order trip at tons lot") == [
        ("C", 1, "00:45", 19.5, "L1"),
        ("A", 2, "02:00", 10.2, "L2"),
        ("B", 2, "02:15", 6, "L3"),
    ]
    assert (rows(desk, "order at tons", "return"), desk.waiting) == ([("B", "03:00", 3.8)], [("B", 4)])


@pytest.mark.parametrize("take_back_comes_first", [False, True])
@pytest.mark.parametrize("time", ["00:05", "02:45"], ids=["no time for the others", "time for the others"])
def test_loaded_on_the_third_trip_is_taken_back_with_all_that_it_had_presumed(desk, ann, time, take_back_comes_first):
    add_trip(desk, "D", "101")
    before = all_that_shows(desk)
    taps = [ann.look().held("loaded", "D", time), ann.held("withdrawn", "D", time, stop=None)]
    for tap in taps[::-1] if take_back_comes_first else taps:
        ann.send(tap)
    assert trips(desk) == [("101", "AB", False), ("101", "C", False), ("101", "D", False)]
    assert all_that_shows(desk) == before


@pytest.mark.parametrize("problem", [True, False])
def test_a_back_that_is_taken_back_leaves_no_stop_refused_or_delivered(desk, ann, problem):
    ann.tap("delivered", "A", "00:31")
    if problem:
        ann.tap("problem", "B", "00:42", note="I cannot get in")
    before = all_that_shows(desk)
    ann.tap("back", "A", "00:43")
    ann.look().tap("withdrawn", "A", "00:43", stop=None)
    assert (all_that_shows(desk), desk.balance("delivered", "returned"), desk.waiting) == (before, (10, 0), [])


def test_a_drivers_take_back_leaves_the_dispatchers_own_mark(desk, ann):
    desk.mark("A", "loaded")
    ann.look().tap("loaded", "A", "00:01")
    ann.tap("withdrawn", "A", "00:02", stop=None)
    assert trips(desk)[0] == ("101", "AB", True)


def test_a_drivers_take_back_leaves_the_dispatchers_own_report(desk, ann):
    desk.report("A", 7)
    ann.look().tap("delivered", "A", "00:31")
    ann.tap("withdrawn", "A", "00:32")
    assert rows(desk, "order tons source") == [("A", 7, "desk")]


@pytest.mark.parametrize("now", [None, "00:35", "09:00"])
@pytest.mark.parametrize("line", ["501,01:30,101,C,15 t,L7", "501,00:01,101,C,20 t,L7", "501,00:10,102,B,10 t,L7"])
def test_a_voided_ticket_leaves_nothing_that_it_had_presumed_or_moved(desk, line, now):
    if now:
        desk.it_is(now)
    before = all_that_shows(desk)
    weigh(desk, line)
    assert all_that_shows(desk) != before
    weigh(desk, f"{line},void", columns=f"{TICKETS},status")
    assert all_that_shows(desk) == before


def test_undo_takes_back_the_dispatchers_step_and_no_tap(desk, ann):
    desk.report("B", 7)
    ann.tap("delivered", "A", "00:31")
    desk.do("undo")
    assert (rows(desk, "order tons source"), desk.waiting) == ([("A", 10, "driver")], [])


@pytest.fixture(params=["a breakdown", "a breakdown, then Back", "a Short with no pounds"])
def b_in_doubt(request, desk, ann):
    desk.do("cancel", id="C")
    ann.tap("delivered", "A", "00:31")
    if request.param == "a Short with no pounds":
        ann.tap("short", "B", "00:41")
    else:
        ann.tap("problem", "A", "00:33", **BROKE_DOWN)
    if request.param != "a breakdown":
        ann.tap("back", "A", "02:30")
    desk.it_is("03:00")


@pytest.mark.usefixtures("b_in_doubt")
def test_a_stop_in_doubt_is_asked_about_and_not_sent_again_until_it_is_answered(desk):
    stop = desk.stop_of("B")
    assert (stop["status"], stop["delivered_tons"], rows(desk, "order")) == ("in_doubt", 0, [("A",)])
    assert ([question["load"] for question in desk.state["questions"]], desk.waiting) == ([stop["key"]], [])
    desk.do("order", cells={"order": "D", "farm": "East", "quantity": "5 t"})
    desk.do("replan", solver="savings")
    assert [orders for _, orders, loaded in trips(desk) if not loaded] == ["D"]
    desk.report("B", 4)
    assert (rows(desk, "order tons"), desk.state["questions"]) == ([("A", 10), ("B", 4)], [])
    assert desk.waiting == [("B", 6)]


@pytest.mark.usefixtures("b_in_doubt")
def test_closing_with_no_answer_carries_a_stop_in_doubt_over_with_a_note(desk):
    desk.do("close")
    assert (rows(desk, "order"), desk.balance("delivered", "owed")) == ([("A",)], (10, 10))
    [carried] = desk.on(SUNDAY).orders.values()
    assert (carried["id"], carried["tons"], "may have been delivered" in carried["note"]) == ("B", 10, True)


def test_a_problem_puts_no_stop_in_doubt_whose_time_had_come(desk, ann):
    ann.tap("loaded", "A", "00:00")
    ann.tap("problem", "A", "00:35", **BROKE_DOWN)
    desk.it_is("01:00")
    assert (rows(desk, "order source"), desk.stop_of("B")["status"]) == ([("A", "presumed")], "in_doubt")


def test_no_trip_is_presumed_to_load_a_feed_that_the_mill_does_not_have(desk):
    desk.do("no_feed", feed="last", until=600)
    desk.it_is("09:00")
    assert (rows(desk, "order"), desk.balance("loaded")) == ([("A",), ("B",)], (20,))
