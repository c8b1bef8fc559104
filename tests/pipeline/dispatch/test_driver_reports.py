"""What drivers tap, on the day of `LIST`: Ann has A and B on her first trip, and C on her second."""

import contextlib
import itertools
import random

import pytest

from feedroute.pipeline import InputError
from feedroute.pipeline.dispatch.plan import replanning
from tests.cli.shared_desks import Shared, hash_quickly
from tests.pipeline.dispatch.bad_days import SATURDAY, SUNDAY

_IDS = itertools.count(10**8)


class Phone:
    """It keeps the trips as it last saw them."""

    def __init__(self, shared, name):
        self.shared, self.name = shared, name
        self.look()

    def look(self):
        self.days = self.shared.send(self.name, "/api/driver", date=SATURDAY).json["days"]
        self.trips = [trip for day in self.days for trip in day["trips"]]
        return self

    def tap(self, tap, order, time, **more):
        trip = next(trip for trip in self.trips if order in [stop["order"] for stop in trip["stops"]])
        stop = [stop["order"] for stop in trip["stops"]].index(order) if tap not in ("loaded", "back") else None
        at = time if "T" in time else f"{SATURDAY}T{time}:30-06:00"
        self.last = {"id": str(next(_IDS)), "trip": trip["seal"], "tap": tap, "at": at, "stop": stop, **more}
        return self.again().json

    def again(self):
        return self.shared.send(self.name, "/api/driver/report", self.last)


@pytest.fixture
def ann(desk, mill, monkeypatch, tmp_path):
    hash_quickly(monkeypatch, tmp_path)
    mill["trucks.csv"] = "truck,capacity,unit,tanks,drivers\n101,20,tons,6,ann\n102,20,tons,6,Bob\n"
    mill["vrp.toml"] = mill["vrp.toml"].replace("[mill]\n", '[mill]\ntimezone = "America/Chicago"\n')
    return Phone(Shared(desk), "Ann")


def rows(desk):
    return [(row["order"], row["at"][11:], row["tons"], row["source"]) for row in desk.record["deliveries"]]


def answer(desk, count):
    return desk.do("answer", id=desk.state["from_drivers"][0]["id"], count=count)


def test_each_report_counts_once_with_its_own_time_even_after_a_restart(desk, ann):
    ann.tap("loaded", "A", "00:05")
    ann.tap("delivered", "A", f"{SATURDAY}T06:41:10Z")
    ann.tap("short", "B", "00:55", pounds=12_000)
    desk.restart()
    ann.shared = Shared(desk)
    assert ann.again().json["counted"]
    ann.tap("back", "A", "01:40")
    assert rows(desk) == [("A", "00:41", 10, "driver"), ("B", "00:55", 6, "driver"), ("B", "01:40", 4, "driver")]
    assert (desk.waiting, desk.trip("A")["depart"], desk.state["from_drivers"]) == ([("B", 4)], 5, [])
    taps = [line for line in desk.ask("/api/history") if line["text"].startswith("Ann, on")]
    assert [line["who"] for line in taps] == ["Ann"] * 4


def test_a_driver_sees_and_reports_no_other_drivers_trip(desk, ann):
    desk.put_on("102", "C")
    bob = Phone(ann.shared, "Bob")
    assert ([s["order"] for t in bob.trips for s in t["stops"]], len(ann.look().trips)) == (["C"], 1)
    ann.trips = bob.trips
    assert ann.tap("delivered", "C", "00:40")["error"] == "That is not one of your trips."
    ann.last["trip"] = bob.trips[0]["seal"][:-2]
    assert (ann.again().status_code, rows(desk)) == (403, [])


@pytest.mark.parametrize(
    "wrong", [{"stop": 2}, {"stop": None}, {"pounds": 5}, {"at": "00:40"}, {"at": "0001-01-01T00:00:00+14:00"}]
)
def test_a_report_that_makes_no_sense_is_turned_away(desk, ann, wrong):
    ann.tap("problem", "A", "00:10")
    ann.last |= {"id": "another one", "tap": "delivered"} | wrong
    assert (ann.again().status_code, rows(desk)) == (400, [])


def drive(ann, *trips):
    for orders, times in trips:
        taps = [("loaded", orders[0]), *(("delivered", order) for order in orders), ("back", orders[0])]
        for (tap, order), time in zip(taps, times.split(), strict=True):
            ann.tap(tap, order, time)


WHOLE_DAY = (("AB", "00:01 00:31 00:44 01:25"), ("C", "01:30 02:10 02:50"))
AS_DRIVEN = [("A", "00:31", 10, "driver"), ("B", "00:44", 10, "driver"), ("C", "02:10", 20, "driver")]


def test_a_trip_that_was_moved_behind_an_offline_driver_is_put_back_and_the_dispatcher_is_told(desk, ann):
    desk.put_on("102", "A")
    desk.it_is("00:10")
    drive(ann, *WHOLE_DAY)
    [told] = desk.state["from_drivers"]
    assert ("put back as driven, with A, B" in told["doubt"], told["can_count"]) == (True, False)
    assert (rows(desk), desk.trip("A")["truck"], desk.balance("loaded", "owed", "above")) == (
        AS_DRIVEN,
        "101",
        (40, 0, 0),
    )
    assert desk.do("undo")["message"] == "Undone: It is 00:10: 2 more trips loaded"
    assert rows(desk) == AS_DRIVEN


@pytest.mark.parametrize("now", [None, "00:05", "02:55"])
@pytest.mark.parametrize("where", ["on the trip", "before it", "between"])
def test_an_order_that_an_offline_driver_never_saw_is_not_presumed_delivered(desk, ann, now, where):
    desk.do("order", cells={"order": "P", "farm": "North", "quantity": "1 t"})
    [load] = desk.state["waiting"]
    desk.do("move", load=load["key"], **{"trip": desk.trip("A")["key"]} if where == "on the trip" else {"truck": "101"})
    if where != "on the trip":
        before = desk.trip("A" if where == "before it" else "C")["key"]
        desk.do("move_trip", trip=desk.trip("P")["key"], truck="101", before=before)
    if now:
        desk.it_is(now)
    drive(ann, *WHOLE_DAY)
    assert (rows(desk), desk.orders["P"]["owed_tons"]) == (AS_DRIVEN, 1)


def test_one_load_of_a_large_order_is_put_back_and_its_other_load_stays(desk, ann):
    desk.do("order", id="C", cells={"quantity": "30 t"})
    desk.replan()
    desk.put_on("101", "C")
    desk.do("move_trip", trip=desk.trip("C", 1)["key"], truck="101")
    first, second = (trip for trip in ann.look().trips if trip["stops"][0]["order"] == "C")
    desk.do("move_trip", trip=first["key"], truck="102")
    for trip, time in ((first, "02:10"), (second, "03:30")):
        ann.trips = [trip]
        ann.tap("delivered", "C", time)
    assert sorted(row[2] for row in rows(desk) if row[0] == "C") == [10, 20]
    assert (desk.orders["C"]["delivered_tons"], {trip["truck"] for trip in desk.state["trips"]}) == (30, {"101"})


def test_a_changed_trip_that_the_mill_has_loaded_takes_the_taps_of_a_stale_phone(desk, ann):
    desk.do("hold", load=desk.stop_of("B")["key"])
    desk.mark("A", "loaded")
    assert "had not seen your change" in ann.tap("delivered", "A", "00:31")["doubt"]
    ann.tap("back", "A", "01:25")
    assert (rows(desk)[0], desk.stop_of("B")["status"], len(desk.state["trips"])) == (AS_DRIVEN[0], "in_doubt", 2)


def test_an_order_that_was_cancelled_behind_an_offline_driver_is_recorded_as_she_drove_it(desk, ann):
    desk.do("cancel", id="B")
    drive(ann, *WHOLE_DAY)
    [told] = desk.state["from_drivers"]
    assert ("B is cancelled" in told["doubt"], rows(desk), desk.balance("cancelled")) == (True, AS_DRIVEN, (0,))
    assert desk.do("close")["warnings"] == ["1 report from the road not answered."]
    assert len(ann.look().days[0]["waiting"]) == 1


def test_a_tap_on_the_wrong_trip_has_no_load_presumed_delivered(desk, ann):
    ann.tap("loaded", "A", "00:01")
    assert "wrong trip" in ann.tap("delivered", "C", "00:32")["doubt"]
    assert (ann.tap("delivered", "A", "00:33")["counted"], desk.balance("delivered")) == (True, (10,))


def test_feed_that_is_unloaded_out_of_turn_after_a_medicated_one_is_recorded_so(desk, ann):
    desk.do("order", id="A", cells={"feed_type": "last"})
    ann.look().tap("delivered", "B", "00:40")
    assert "last was unloaded after starter" in ann.tap("delivered", "A", "00:55")["doubt"]
    found = [(row["order"], row["medicated_before"]) for row in desk.record["deliveries"]]
    assert found == [("B", []), ("A", ["starter"])]


def test_a_drivers_figure_counts_over_the_desks_until_the_dispatcher_corrects_it(desk, ann):
    desk.report("A", 7)
    assert "The desk had 7 t" in ann.tap("delivered", "A", "00:31")["doubt"]
    assert (rows(desk), desk.waiting) == ([("A", "00:31", 10, "driver")], [])
    desk.report("A", 7)
    assert (rows(desk), desk.waiting, desk.state["from_drivers"]) == ([("A", "00:31", 7, "desk")], [("A", 3)], [])


def test_a_load_that_was_cut_behind_an_offline_driver_counts_as_unloaded_whole(desk, ann):
    ann.tap("loaded", "A", "00:00")
    desk.do("order", id="B", cells={"quantity": "4", "unit": "tons"})
    assert "cut or cancelled" in ann.tap("delivered", "B", "00:41")["doubt"]
    assert rows(desk)[-1] == ("B", "00:41", 10, "driver")


def test_a_driver_who_saw_the_cut_unloaded_just_that(desk, ann):
    ann.tap("loaded", "A", "00:00")
    desk.do("order", id="B", cells={"quantity": "4", "unit": "tons"})
    assert ann.look().trips[0]["stops"][1]["instruction"] == "UNLOAD ONLY 8,000 lb"
    assert (ann.tap("delivered", "B", "00:41")["doubt"], rows(desk)[-1]) == ("", ("B", "00:41", 4, "driver"))


@pytest.mark.parametrize("now", [None, "00:01"])
def test_a_trip_taken_out_of_turn_leaves_the_other_one_owed(desk, ann, now):
    if now:
        desk.it_is(now)
    ann.tap("delivered", "C", "00:35")
    assert (rows(desk), desk.trip("A")["number"]) == ([("C", "00:35", 20, "driver")], 2)


def test_a_trip_that_nobody_tapped_is_presumed_where_there_was_time_for_it(desk, ann):
    ann.tap("delivered", "C", "02:10")
    assert [(row[0], row[3]) for row in rows(desk)] == [("A", "presumed"), ("B", "presumed"), ("C", "driver")]


def test_undo_takes_back_no_report_of_a_driver_and_redo_loads_no_trip_twice(desk, ann):
    desk.it_is("00:10")
    ann.tap("delivered", "A", "00:31")
    desk.do("undo")
    assert rows(desk) == [("A", "00:31", 10, "driver")]
    desk.it_is("01:50")
    desk.do("undo")
    ann.tap("loaded", "C", "01:50")
    desk.do("redo")
    assert desk.balance("loaded") == (40,)


@pytest.mark.parametrize("redo", [False, True])
def test_undoing_or_redoing_not_loaded_leaves_a_trip_that_a_driver_has_reported_since(desk, ann, redo):
    desk.mark("A", "loaded")
    desk.mark("A", "planned")
    if redo:
        desk.do("undo")
    ann.tap("delivered", "A", "00:31")
    desk.do("redo" if redo else "undo")
    assert (rows(desk), desk.balance("loaded")) == ([("A", "00:31", 10, "driver")], (20,))


def test_a_slip_is_taken_back(desk, ann):
    for tap in ("delivered", "withdrawn"):
        ann.tap(tap, "A", "00:01")
    assert not desk.trip("A")["loaded"]
    for tap in ("loaded", "delivered", "withdrawn"):
        ann.tap(tap, "A", "00:02")
    assert (rows(desk), desk.trip("A")["loaded"]) == ([], True)
    ann.tap("withdrawn", "A", "00:03", stop=None)
    assert (desk.trip("A")["loaded"], desk.waiting) == (False, [])


def test_a_problem_and_a_short_load_with_no_amount_wait_until_they_are_seen(desk, ann):
    ann.tap("problem", "A", "00:20", note="Flat tire at 10:30")
    ann.tap("short", "B", "00:50")
    assert [(own["problem"], own["can_count"]) for own in desk.state["from_drivers"]] == [(True, False), (False, False)]
    shown = ann.shared.send("Dee", "/api/state", headers={"X-Page": "1"}).json["from_drivers"][0]["text"]
    assert shown == "Ann, on truck 101, trip 1, order A (farm North): a problem at 00:20. “Flat tire at 10:30”"
    answer(desk, False)
    assert (len(ann.look().days[0]["waiting"]), rows(desk)) == (1, [])


def test_a_report_after_closing_is_kept_and_shown_on_the_next_day(desk, ann):
    desk.do("close", driven=[trip["key"] for trip in desk.state["trips"]])
    assert ann.tap("delivered", "A", "00:31")["doubt"] == ""
    ann.tap("short", "C", "02:00", pounds=30_000)
    assert (desk.on(SUNDAY).state["reports_wait_on"], rows(desk.on(SATURDAY))[-1][2]) == ([SATURDAY], 20)
    desk.do("reopen")
    answer(desk, True)
    assert (("C", "02:00", 15, "driver") in rows(desk), desk.on(SUNDAY).state["reports_wait_on"]) == (True, [])


def test_a_phone_on_another_date_counts_without_its_time(desk, ann):
    ann.tap("delivered", "A", "2026-11-28T09:00:00-06:00")
    assert rows(desk) == [("A", "00:30", 10, "driver")]
    assert any("2026-11-28 09:00 by the phone" in line["text"] for line in desk.ask("/api/history"))


def test_reports_from_the_road_turn_away_no_edit_but_another_dispatchers_does(desk, ann):
    revision, key = desk.state["revision"], desk.stop_of("C")["key"]
    ann.tap("delivered", "A", "00:31")
    desk.ask("/api/edit", {"action": "hold", "load": key}, revision=revision)
    ann.tap("delivered", "B", "00:41")
    with pytest.raises(InputError, match="another window"):
        desk.ask("/api/edit", {"action": "hold", "load": key, "held": False}, revision=revision)


@pytest.mark.parametrize("how", ["steadily", "afresh"])
def test_a_trip_that_is_loaded_during_a_re_plan_stays_as_it_was(desk, ann, monkeypatch, how):
    real = getattr(replanning, how)

    def slowly(*arguments):
        planned = real(*arguments)
        ann.tap("loaded", "A", "00:00")
        return planned

    monkeypatch.setattr(replanning, how, slowly)
    desk.replan() if how == "steadily" else desk.do("replan", solver="exact")
    trips = [(trip["loaded"], [stop["order"] for stop in trip["stops"]]) for trip in desk.state["trips"]]
    assert (sorted(trips), desk.waiting) == ([(False, ["C"]), (True, ["A", "B"])], [])


def test_the_load_out_board_has_each_trip_until_it_is_said_to_be_loaded_or_long_gone(desk, ann):
    def board():
        [bay] = ann.shared.send("Vic", "/api/load-out", date=SATURDAY).json["bays"] or [{"trips": []}]
        return [(trip["number"], sum(tank.get("pounds", 0) for tank in trip["tanks"])) for trip in bay["trips"]]

    desk.it_is("00:05")
    assert board() == [(1, 40_000), (2, 40_000)]
    ann.tap("loaded", "A", "00:05")
    assert board() == [(2, 40_000)]
    desk.it_is("02:00")
    assert board() == []


def at_the_desk(desk, rng, order, time):
    actions = [
        lambda: desk.it_is(time),
        lambda: desk.do("undo"),
        lambda: desk.do("redo"),
        lambda: answer(desk, True),
        lambda: desk.put_on(rng.choice(["101", "102"]), order),
        lambda: desk.do("replan", solver="savings"),
        lambda: desk.do("cancel", id=order, cancelled=rng.random() < 0.5),
        lambda: desk.report(order, 5),
        lambda: desk.mark(order, rng.choice(["loaded", "planned"])),
    ]
    rng.choice(actions)()


@pytest.mark.parametrize("seed", range(6))
def test_whatever_happens_in_any_order_no_tap_is_lost_and_the_tons_add_up(desk, ann, seed):
    rng, phones, taps = random.Random(seed), [ann, Phone(ann.shared, "Bob")], 0
    for minute in range(4, 160, 4):
        phone, order, time = rng.choice(phones), rng.choice("ABC"), f"{minute // 60:02d}:{minute % 60:02d}"
        if rng.random() < 0.3:
            phone.look()
        if rng.random() < 0.6 and any(stop["order"] == order for trip in phone.trips for stop in trip["stops"]):
            tap = rng.choice(["loaded", "delivered", "delivered", "short", "back", "withdrawn"])
            assert "received" in phone.tap(tap, order, time, **{"pounds": 4000} if tap == "short" else {})
            assert phone.again().status_code == 200
            taps += 1
            continue
        try:
            at_the_desk(desk, rng, order, time)
        except (InputError, IndexError):
            continue
        state = desk.state
        keys = [own["key"] for trip in state["trips"] for own in (trip, *trip["stops"])]
        sums = state["balance"]
        assert len(set(keys)) == len(keys)
        assert sums["ordered"] + sums["above"] == pytest.approx(
            sums["delivered"] + sums["cancelled"] + sums["waived"] + sums["owed"]
        )
    assert sum(line["text"].startswith(("Ann, on", "Bob, on")) for line in desk.ask("/api/history")) == taps


def test_a_fresh_plan_that_leaves_a_trip_as_it_was_does_not_hold_up_its_reports(desk, ann):
    desk.do("hold", load=desk.stop_of("C")["key"])
    desk.do("replan", solver="exact")
    desk.put_on("101", "A")
    assert desk.trip("A")["key"] != ann.trips[0]["key"]
    taps = (("loaded", "A", "00:01"), ("delivered", "A", "00:45"), ("delivered", "B", "00:50"), ("back", "A", "01:30"))
    assert [ann.tap(*tap)["counted"] for tap in taps] == [True] * 4


@pytest.mark.parametrize("seed", range(4))
def test_however_the_plan_is_changed_behind_an_offline_driver_the_record_has_what_she_drove(desk, ann, seed):
    rng = random.Random(seed)
    desk.do("order", id="C", cells={"quantity": "36 t"})
    desk.replan()
    for trip in desk.state["trips"]:
        desk.do("move_trip", trip=trip["key"], truck="101")
    seen, clock = ann.look().trips, iter(f"{minute // 60:02d}:{minute % 60:02d}" for minute in range(5, 900, 25))
    changes = [
        lambda: desk.do("order", cells={"farm": rng.choice(["North", "East"]), "quantity": "3 t"}),
        lambda: desk.do("replan", solver="savings"),
        lambda: desk.put_on(rng.choice(["101", "102"]), rng.choice("ABC")),
        lambda: desk.do("hold", load=desk.stop_of(rng.choice("ABC"))["key"]),
        lambda: desk.it_is(rng.choice(["00:10", "01:30", "03:00"])),
        lambda: desk.do("undo"),
    ]
    for change in (changes[0], *rng.choices(changes, k=5)):
        with contextlib.suppress(InputError, IndexError):
            change()
    for trip in seen:
        ann.trips, orders = [trip], [stop["order"] for stop in trip["stops"]]
        drive(ann, (orders, " ".join(itertools.islice(clock, len(orders) + 2))))
    driven = [(stop["order"], stop["pounds"] / 2000, "driver") for trip in seen for stop in trip["stops"]]
    own = [row for row in desk.record["deliveries"] if row["truck"] == "101" and row["trip"] <= len(seen)]
    assert [(row["order"], row["tons"], row["source"]) for row in own] == driven
    assert desk.balance("above") == (0,)


def test_a_stop_that_the_driver_never_saw_on_a_weighed_trip_is_owed_again(desk, ann):
    desk.do("hold", load=desk.stop_of("B")["key"])
    ann.look()
    desk.do("undo")
    desk.weigh("order,net,unit\nA,10,tons\n")
    drive(ann, ("A", "00:01 00:31 01:05"))
    assert ("B was not on the driver's page" in desk.state["from_drivers"][0]["doubt"], desk.waiting) == (
        True,
        [("B", 10)],
    )


def test_a_stop_with_a_problem_is_not_presumed_delivered_when_the_truck_is_back(desk, ann):
    ann.tap("delivered", "A", "00:31")
    ann.tap("problem", "B", "00:42", note="I cannot get in")
    ann.tap("back", "A", "01:25")
    assert "Ann reported a problem there" in desk.state["questions"][0]["message"]
    assert desk.balance("delivered", "returned", "presumed") == (10, 10, 0)


def test_an_order_that_two_drivers_both_delivered_can_be_counted_twice(desk, ann):
    desk.put_on("102", "C")
    drive(Phone(ann.shared, "Bob"), ("C", "00:01 00:41 01:21"))
    drive(ann, *WHOLE_DAY)
    answer(desk, True)
    assert (desk.balance("delivered", "above"), desk.state["from_drivers"]) == ((60, 20), [])


def test_a_trip_that_was_never_driven_leaves_the_record_and_the_drivers_next_one_stays(desk, ann):
    ann.tap("loaded", "C", "01:30")
    assert desk.trip("A")["loaded"]
    desk.mark("A", "planned")
    assert [(trip["stops"][0]["order"], trip["loaded"]) for trip in desk.state["trips"]] == [("C", True), ("A", False)]
    ann.tap("delivered", "C", "02:10")
    assert [(row["order"], row["feeds_before"]) for row in desk.record["deliveries"]] == [("C", [])]


def test_a_report_that_comes_again_after_it_was_taken_back_stays_taken_back(desk, ann):
    ann.tap("delivered", "A", "00:31")
    first = ann.last
    ann.tap("withdrawn", "A", "00:32")
    ann.last = first
    assert (ann.again().json["received"], rows(desk)) == (first["id"], [])


def test_a_trip_that_a_driver_never_saw_is_not_presumed_though_there_was_time_for_it(desk, ann):
    desk.do("order", cells={"order": "P", "farm": "North", "quantity": "1 t"})
    desk.do("move", load=desk.state["waiting"][0]["key"], truck="101")
    desk.do("move_trip", trip=desk.trip("P")["key"], truck="101", before=desk.trip("A")["key"])
    ann.tap("delivered", "A", "09:00")
    assert ([row[0] for row in rows(desk)], desk.trip("P")["loaded"]) == (["A"], False)
