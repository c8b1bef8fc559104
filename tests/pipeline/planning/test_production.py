"""Feed that must first be made. North is an hour from the mill, and East 80 minutes."""

import json
import math
import random
from dataclasses import replace

import pytest

from feedroute.fixtures.clock_days import write_clock_day
from feedroute.pipeline import InputError, Project
from feedroute.pipeline.files.formats.plan_json import day_text, parse_plan
from feedroute.pipeline.model.production import LineStop, changeovers
from feedroute.pipeline.rules.checker import check
from tests import oracle
from tests.days import by_the_clock, mixed_day, plan, random_day, with_line_stops, with_production, with_weights

TWO_FEEDS = "A,North,24 t,grower,03:30\nB,East,24 t,starter,02:20\n"
RUNS = "feed_type,start,end,quantity,unit\n"


@pytest.fixture
def day(mill):
    """Two trucks of 24 t, and a line that makes 24 t an hour and takes 30 minutes to change over."""
    mill["vrp.toml"] += "[fleet]\nmph = 30\n[production]\ntons_per_hour = 24\nchangeover_minutes = 30\n"
    mill["trucks.csv"] = "truck,capacity,unit,tanks\n1,24,tons,6\n2,24,tons,6\n"

    def solve(orders, *settings, feeds=None, solver=None, columns="order,farm,quantity,feed_type,deadline"):
        mill["orders.csv"] = f"{columns}\n{orders}"
        if feeds:
            mill["feeds.csv"] = f"feed_type,stock_tons,storage_tons,tons_per_hour,not_after\n{feeds}"
        return mill.solve("solve.time_limit=3", *settings, solver=solver)

    return solve


def departures(plan):
    return {stop.order: trip.depart for trip in plan.trips for stop in trip.stops}


def runs(plan):
    return [run[1:] for run in plan.production]


@pytest.mark.parametrize("solver", ["exact", "savings", "pyvrp"])
def test_the_pressing_feed_is_made_first(day, solver):
    found = day(TWO_FEEDS, solver=solver)
    assert (departures(found), runs(found)) == ({"B": 60, "A": 150}, [("starter", 0, 60, 24), ("grower", 90, 150, 24)])


def test_stock_is_used_first_and_only_what_is_lacking_is_made(day):
    found = day("A,North,24 t,grower\n", feeds="grower,18\n")
    assert (departures(found), runs(found), found.optimal) == ({"A": 15}, [("grower", 0, 15, 6)], True)


def test_a_slow_feed_two_lines_and_the_lines_hours(day):
    assert runs(day("A,North,24 t,grower\n", feeds="grower,,,12\n")) == [("grower", 0, 120, 24)]
    found = day(TWO_FEEDS.replace("03:30", "02:00"), "production.lines=2", feeds="grower\n")
    assert (departures(found), changeovers(found.production)) == ({"A": 60, "B": 60}, 0)
    found = day("A,North,24 t,grower\n", 'production.hours=["04:00-04:30", "06:00-12:00"]')
    assert runs(found) == [("grower", 240, 270, 12), ("grower", 360, 390, 12)]


def test_a_flush_counts_instead_of_a_changeover_if_it_is_longer(day):
    found = day(TWO_FEEDS.replace("03:30", ""), "production.flush_minutes=50", feeds="starter\ngrower,,,,starter\n")
    assert runs(found)[1] == ("grower", 110, 170, 24)


def test_orders_of_one_feed_share_a_run_where_their_deadlines_allow(day):
    orders = "A,North,24 t,grower,02:00\nB,North,24 t,starter,{}\nC,North,24 t,grower\nD,North,24 t,starter,{}\n"
    assert changeovers(day(orders.format("", "")).production) == 1
    found = day(orders.format("03:30", "04:30"))
    assert (found.unserved, [run.feed_type for run in found.production]) == ((), ["grower", "starter", "grower"])


def test_a_line_waits_for_room_in_its_bins(day, mill):
    mill["trucks.csv"] = "truck,capacity,unit,tanks\n1,24,tons,6\n"
    found = day("A,North,24 t,grower\nB,North,24 t,grower\nC,North,24 t,grower\n", feeds="grower,,24\n")
    # The truck loads every two hours, and each hour's run can begin only once it has.
    assert sorted(departures(found).values()) == [60, 180, 300]
    assert (max(tons for _, tons in found.stock["grower"]), sum(run.tons for run in found.production)) == (24, 72)


def test_a_trip_is_parted_where_its_feeds_cannot_both_be_there_in_time(day):
    orders = "A,North,12 t,grower,01:30\nB,North,12 t,starter\n"
    found = day(orders)
    assert (found.miles, found.unserved, found.lower_bound, found.optimal) == (120, (), 60, False)


@pytest.mark.parametrize(
    ("order", "feeds", "message"),
    [
        ("A,North,24 t,grower,01:30", "grower", "cannot have 24 t of grower before 01:00, and it must load by 00:30"),
        ("A,North,24 t,grower", "grower,,20", "It is 24 t of grower, and the load-out bins hold 20 t."),
    ],
)
def test_an_order_that_cannot_be_made_says_why(day, order, feeds, message):
    [left] = day(f"{order}\n", feeds=f"{feeds}\n").unserved
    assert (left.reason, message in left.message) == ("no_feed", True)


def test_the_larger_order_is_served_and_a_faster_line_would_serve_both(day):
    # Both must load by 01:30, when the line has made 36 t. At 30 t an hour it has made 45.
    found = day("A,North,24 t,grower,02:30\nB,North,20 t,grower,02:30\n", feeds="grower,,100\n")
    assert [(left.order, left.reason) for left in found.unserved] == [("B", "no_feed")]
    assert (found.would_help, found.optimal) == ({"truck": 0, "faster_line": 20, "storage": 0}, False)


def test_more_storage_would_serve_two_trucks_that_must_load_at_once(day):
    orders = "A,North,20 t,grower,05:00,06:00\nB,North,20 t,grower,05:00,06:00\n"
    found = day(orders, feeds="grower,,30\n", columns="order,farm,quantity,feed_type,ready,deadline")
    assert found.would_help == {"truck": 0, "faster_line": 0, "storage": 20}


def test_a_top_up_never_takes_the_feed_of_what_must_go(day):
    orders = "A,North,5 t,24 t,grower\nB,East,5 t,24 t,grower\n"
    found = day(orders, 'production.hours=["00:00-00:30"]', columns="order,farm,quantity,max_quantity,feed_type")
    assert (found.unserved, 10 <= found.tons <= 12) == ((), True)


def test_an_order_without_a_feed_is_refused_with_its_row(day):
    with pytest.raises(InputError, match=r"orders.csv, row 3.*order B names no feed"):
        day("A,North,2 t,grower\nB,North,2 t\n")


def test_the_plan_keeps_to_the_mills_own_runs(day, mill):
    mill["production.csv"] = RUNS + "grower,06:00,08:00,48,tons\n"
    found = day("A,North,24 t,grower\nB,East,2 t,starter\n")
    assert (departures(found), runs(found)) == ({"A": 420}, [("grower", 360, 480, 48)])
    assert found.unserved[0].message == "There is no starter in stock, and no run makes it."


def test_the_mills_own_run_stops_at_a_full_bin_with_a_warning(day, mill):
    mill["production.csv"] = RUNS + "grower,10 PM,2 AM,96,tons\n"
    day("A,North,24 t,grower\n", feeds="grower,,30\n")
    done = mill.vrp("solve", "orders.csv", "--json")
    assert [(run["start"], run["end"], run["tons"]) for run in done.json["days"][0]["production"]] == [
        ("22:00", "24:15", 54)
    ]
    assert "42 t of the mill's own runs cannot be made" in done.err
    mill.vrp("check", "out/plan.json")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("grower,06:00,08:00,48,tons,1\nstarter,07:00,09:00,48,tons,1\n", "row 3.*line 1 still has the run of row 2"),
        ("grower,06:00,06:00,48,tons\n", "ends no later than it starts"),
        ("grower,06:00,08:00,96000,tons\n", "Is the unit lb"),
        ("grower,06:00,08:00,48,tons,north\n", "is no line's number"),
    ],
)
def test_a_schedule_that_cannot_be_meant_is_refused(day, mill, rows, message):
    mill["production.csv"] = RUNS.replace("unit", "unit,line") + rows
    with pytest.raises(InputError, match=message):
        day(TWO_FEEDS)


def test_what_limits_nothing_is_named(mill):
    mill["feeds.csv"], mill["production.csv"] = "feed_type,stock_tons\ngrower,5\n", "month,eggs\nMay,12\n"
    told = mill.vrp("solve", "orders.csv", "--set", "production.lines=2").err
    assert all(words in told for words in ("production.lines has no effect", "stock, storage", "planned without it"))


def test_a_later_day_begins_with_what_the_day_before_left(day, mill):
    orders = "2026-11-18,A,North,20 t,grower\n2026-11-19,B,North,20 t,grower\n"
    day(orders, feeds="grower,32\n", columns="date,order,farm,quantity,feed_type")
    first, second = mill.vrp("solve", "orders.csv", "--json").json["days"]
    assert (first["production"], first["stock_after"], second["stock_before"]) == ([], {"grower": 12}, {"grower": 12})
    assert second["production"] == [
        {"line": 1, "feed_type": "grower", "start": "2026-11-19T00:00", "end": "2026-11-19T00:20", "tons": 8}
    ]
    mill.vrp("check", "out/plan.json")
    mill.vrp("check", "out/plan.json", "--date", "2026-11-19")


DATED = "date,order,farm,quantity,feed_type"
TWO_DAYS = "2026-11-18,A,North,12 t,grower\n2026-11-19,B,North,24 t,grower\n"


def loadings(mill, *arguments):
    days = mill.vrp("solve", "orders.csv", "--json", *arguments).json["days"]
    return [trip["depart"] for own in days for trip in own["trips"]]


@pytest.mark.parametrize("rate", ["tons_per_hour = 24\n", ""])
def test_a_run_past_midnight_is_made_only_as_the_next_day_goes_on(mill, rate):
    mill["vrp.toml"] += f"[production]\n{rate}"
    mill["feeds.csv"] = "feed_type,tons_per_hour\ngrower,\nstarter,\n"
    # 3 t an hour, of which 6 t are there at midnight. A takes what is made until 02:00, and B the next eight hours'.
    mill["production.csv"] = f"date,{RUNS}2026-11-18,grower,22:00,12:00,42,tons\n"
    mill["trucks.csv"], mill["orders.csv"] = (
        "truck,capacity,unit,tanks\n1,24,tons,6\n2,24,tons,6\n",
        f"{DATED}\n{TWO_DAYS}",
    )
    assert loadings(mill) == ["2026-11-19T02:00", "2026-11-19T10:00"]
    mill.vrp("check", "out/plan.json")
    assert loadings(mill, "--date", "2026-11-19") == ["2026-11-19T08:00"]
    assert "begins with the stock in the feed list" in mill.vrp("solve", "orders.csv", "--date", "2026-11-19").err


def test_a_new_run_waits_for_one_from_the_night_before(day, mill):
    mill["production.csv"] = f"date,{RUNS}2026-11-17,starter,23:00,01:00,20,tons\n"
    found = day("2026-11-18,A,North,24 t,grower\n", columns=DATED)
    assert runs(found) == [("starter", 0, 60, 10), ("grower", 90, 150, 24)]


def test_the_sheet_names_the_flush_after_the_day_before(day, mill):
    day(TWO_DAYS.replace("12 t,grower", "12 t,starter"), feeds="starter\ngrower,,,,starter\n", columns=DATED)
    mill.vrp("solve", "orders.csv")
    assert "Flush after starter" in mill["out/days/2026-11-19/production-sheet.html"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("grower,01:00,02:00,48,tons\n", "makes 48 t an hour, and a line makes 24"),
        ("grower,11:00,01:00,48,tons\n", "lasts 14 hours"),
        ("groewr,01:00,02:00,24,tons\n", "makes 'groewr', which is in no order"),
        ("starter,01:00,02:00,24,tons\ngrower,02:10,03:10,24,tons\n", "leaves 10 minutes for the flush"),
    ],
)
def test_a_doubtful_run_is_named(day, mill, rows, words):
    day("A,North,24 t,grower\n", feeds="starter\ngrower,,,,starter\n")
    mill["production.csv"] = RUNS + rows
    told = mill.project().solve(mill.folder / "orders.csv").warnings
    assert any(words in own.message for own in told), told


def edited(day, which, **changes):
    if "depart" in changes:
        next(trip for trip in day["trips"] if trip["stops"][0]["order"] == which).update(changes)
    else:
        day["production"][which].update(changes)


@pytest.mark.parametrize(
    ("which", "changes", "rule", "words"),
    [
        ("A", {"depart": "02:00"}, "feed_supply", "loads 24 t of grower at 02:00, when the mill has 12 t"),
        (1, {"tons": 20}, "feed_supply", "when the mill has 20 t"),
        (1, {"start": "01:10"}, "production", "begins 20 minutes before the changeover from starter can end"),
        (1, {"start": "02:00"}, "production", "makes 24 t, and 24 t an hour give 12"),
        (1, {"line": 2}, "production", "it has 1 line"),
        (1, {"end": "05:00", "tons": 84}, "feed_supply", "At 05:00 there are 60 t of grower, and its bins hold 30 t"),
    ],
)
def test_the_checker_judges_the_runs_that_a_plan_states(day, mill, which, changes, rule, words):
    stored = json.loads(day_text(day(TWO_FEEDS, feeds="grower,,30\n")))
    edited(stored["days"][0], which, **changes)
    mill["mine.json"] = json.dumps(stored)
    [fault] = mill.project().check(mill.folder / "mine.json", mill.folder / "orders.csv").plans[0].violations
    assert (fault.rule, words in fault.message) == (rule, True), fault.message


def test_a_replan_keeps_the_runs_that_have_begun(day, mill):
    day("A,North,24 t,grower\nB,North,24 t,grower\n")
    mill.vrp("solve", "orders.csv")
    mill["orders.csv"] += "C,East,12 t,starter\n"
    [found] = mill.vrp("solve", "orders.csv", "--from", "out/plan.json", "--now", "00:30", "--json").json["days"]
    made = [(run["feed_type"], run["start"], run["end"]) for run in found["production"]]
    assert (made, found["unserved"]) == ([("grower", "00:00", "02:00"), ("starter", "02:30", "03:00")], [])
    assert found["changes"][-1]["message"].startswith("The mill's runs change from 02:30 on.")
    mill.vrp("check", "out/plan.json")


def test_the_production_sheet_is_written_only_where_feed_is_limited(day, mill):
    day(TWO_FEEDS, feeds="<b>starter</b>,5\ngrower,,,,starter\n")
    assert "The mill makes 48 t in 2 runs, with 1 changeover." in mill.vrp("solve", "orders.csv").out
    sheet = mill["out/production-sheet.html"]
    assert ("Flush after starter" in sheet, "&lt;b&gt;starter" in sheet) == (True, True)
    mill["vrp.toml"] = mill["vrp.toml"].partition("[production]")[0]
    mill.vrp("solve", "orders.csv")
    assert not (mill.folder / "out/production-sheet.html").exists()


def made_day(seed):
    day = mixed_day(seed) if seed % 4 else random_day(seed, {"times", "priorities", "same_farm"}, size=9)
    day = by_the_clock(day, seed) if seed % 3 == 0 else day
    return with_production(with_weights(day, seed) if seed % 2 else day, seed)


@pytest.mark.parametrize("seed", range(36))
def test_every_plan_keeps_the_supply_and_claims_no_more_than_unlimited_feed_allows(seed):
    problem = made_day(seed)
    found = plan(problem, "exact" if seed % 5 or problem.split_orders else "savings", seconds=1)
    oracle.assert_legal(problem, found)
    assert not check(problem, parse_plan(day_text(found), "plan.json")[0][0]).violations
    # Any plan of a mill with less is a plan of this one.
    poorer = replace(
        problem, production=replace(problem.production, tons_per_hour=problem.production.tons_per_hour / 2)
    )
    oracle.assert_no_false_claim(problem, found, oracle.score(problem, plan(poorer, seconds=0.3)))


@pytest.mark.parametrize("seed", range(12))
def test_no_plan_has_a_run_on_a_line_that_stands(seed):
    problem = with_line_stops(made_day(seed), seed)
    found = plan(problem, "exact", seconds=0.4)
    oracle.assert_legal(problem, found)
    assert not check(problem, parse_plan(day_text(found), "plan.json")[0][0]).violations


def stopped(mill, orders, *stops):
    """Return the day of these orders, with these stops of its lines."""
    mill["orders.csv"] = f"order,farm,quantity,feed_type,deadline\n{orders}"
    study = mill.project().solve(mill.folder / "orders.csv").study
    problem = study.workload.problem(study.days[0], study.settings)
    return replace(problem, production=problem.production.with_stops(LineStop(*stop) for stop in stops))


@pytest.mark.parametrize(
    ("stops", "made"),
    [
        ([(1, 15, 100)], [(0, 15, 6), (100, 145, 18)]),
        ([(1, 15, 100), (1, 50, 120), (1, 130, 140)], [(0, 15, 6), (120, 130, 4), (140, 175, 14)]),
        ([(1, 0, 30.5)], [(31, 91, 24)]),
        ([(1, 60, math.inf)], [(0, 60, 24)]),
    ],
)
def test_a_line_makes_its_feed_around_its_stops(day, mill, stops, made):
    found = plan(stopped(mill, "A,North,24 t,grower\n", *stops), seconds=1)
    assert ([run[2:] for run in found.production], departures(found)) == (made, {"A": made[-1][1]})


def test_what_a_stop_makes_impossible_says_why(day, mill):
    [left] = plan(stopped(mill, "A,North,24 t,grower,03:00\n", (1, 15, 100)), seconds=1).unserved
    assert "cannot have 24 t of grower before 02:25, and it must load by 02:00" in left.message
    [left] = plan(stopped(mill, "A,North,24 t,grower\n", (1, 15, math.inf)), seconds=1).unserved
    assert left.message == "The mill can have 6 t of grower at most."


def test_the_checker_names_a_run_during_a_stop_that_the_plan_states(day, mill):
    stored = json.loads(day_text(day(TWO_FEEDS)))
    assert "line_stops" not in stored["days"][0]
    stored["days"][0]["line_stops"] = [{"line": 1, "since_minutes": 140}]
    mill["mine.json"] = json.dumps(stored)
    [fault] = mill.project().check(mill.folder / "mine.json", mill.folder / "orders.csv").plans[0].violations
    assert fault.message.endswith("from 01:30 to 02:30 has 10 minutes in which the line is stopped.")
    stored["days"][0]["line_stops"][0]["until_minutes"] = 100
    mill["mine.json"] = json.dumps(stored)
    with pytest.raises(InputError, match="the stop of line 1 from minute 140 ends before it begins"):
        mill.project().check(mill.folder / "mine.json", mill.folder / "orders.csv")


def test_a_replan_from_a_stored_plan_keeps_to_its_stops(day, mill):
    stored = json.loads(day_text(day("A,North,24 t,grower\n")))
    stored["days"][0]["line_stops"] = [{"line": 1, "since_minutes": 15, "until_minutes": 100}]
    mill["mine.json"] = json.dumps(stored)
    [found] = mill.vrp("solve", "orders.csv", "--from", "mine.json", "--now", "00:30", "--json").json["days"]
    made = [(run["start"], run["end"], run["tons"]) for run in found["production"]]
    assert (made, found["trips"][0]["depart"]) == ([("00:00", "00:15", 6), ("01:40", "02:25", 18)], "02:25")


def most_tons_in_turn(orders, now=0, last=None):
    """Try every choice of (feed, tons, loaded by) in every order of making, at 24 t an hour and 30 minutes a change."""
    ends = (now + 30 * (last not in (None, feed)) + 2.5 * tons for feed, tons, _ in orders)
    return max(
        (
            tons + most_tons_in_turn([*orders[:at], *orders[at + 1 :]], end, feed)
            for at, ((feed, tons, by), end) in enumerate(zip(orders, ends, strict=True))
            if end <= by
        ),
        default=0,
    )


@pytest.mark.parametrize("seed", range(8))
def test_as_much_is_served_as_the_best_order_of_making_allows(day, mill, seed):
    rng = random.Random(seed)
    mill["trucks.csv"] = "truck,capacity,unit,tanks\n" + "".join(f"{n},24,tons,6\n" for n in range(6))
    orders = [(rng.choice("abc"), rng.choice((14, 18, 24)), 10 * rng.randint(5, 30)) for _ in range(6)]
    rows = (f"o{n},North,{tons} t,{feed},{by // 60 + 1:02}:{by % 60:02}\n" for n, (feed, tons, by) in enumerate(orders))
    assert day("".join(rows)).tons == most_tons_in_turn(orders)


def test_a_whole_day_with_shifts_bays_and_cleaning_is_served_in_few_runs(tmp_path):
    folder = write_clock_day(tmp_path, "shifts", 40, seed=2)
    making = ["production.tons_per_hour=45", "production.changeover_minutes=20", 'production.hours=["00:00-28:00"]']
    study = Project(folder / "vrp.toml", [*making, "solve.time_limit=5"]).solve(folder / "orders.csv").study
    problem, [found] = study.workload.problem(study.days[0], study.settings), study.plan
    oracle.assert_times_hold(problem, found)
    oracle.assert_feed_is_there(problem, found)
    assert (found.unserved, changeovers(found.production) <= 10) == ((), True)
