"""The desk without its page: lists that change, marks, closing, and the store."""

import datetime
import json
import sqlite3

import httpx
import pytest

from feedroute.pipeline import InputError
from feedroute.pipeline.dispatch.desk import actions, lists
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.launching import Start, start
from feedroute.pipeline.dispatch.plan import advice
from feedroute.pipeline.dispatch.plan.replanning import afresh, run_solver
from feedroute.pipeline.dispatch.setup import mill_page
from feedroute.pipeline.dispatch.setup.files import MillFiles
from feedroute.pipeline.dispatch.setup.grids import grid_of
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.studies.variants import Running

DATE = datetime.date(2026, 11, 18)
LIST = "farm,quantity\nNorth,20 t\nFar,19 t\nEast,18 t\n"


class Office:
    def __init__(self, mill):
        self.mill, self.desk = mill, None

    def start(self, file=None, **more):
        if self.desk:
            self.desk.store.close()
        self.desk = Desk(MillFiles(self.mill.folder / "vrp.toml"), self.mill.folder / "out")
        start(self.desk, Start(file and self.mill.folder / file, **more), Running())
        self.key = self.desk.first[0]
        return self

    @property
    def day(self):
        self.desk.refresh()
        return self.desk.open(self.key)

    def do(self, action, **facts):
        return actions.apply(self.desk, self.day, actions.ANY.validate_json(json.dumps({"action": action, **facts})))

    def drop(self, text, name="list.csv", **answers):
        offer = self.desk.offer(Upload(name, text.encode()))
        self.key = lists.take_offer(self.desk, lists.Answers(offer=offer, **{"date": DATE} | answers)).journal.key

    def run_to(self, farm):
        farms = {order.id: order.farm for order in self.day.checker.problem.orders}
        return next(run for run in self.day.working.runs if farms[run.loads[0].order] == farm)

    @property
    def stops(self):
        return sorted((trip.truck, stop.farm, stop.tons) for trip in self.day.plan.trips for stop in trip.stops)

    @property
    def orders(self):
        return sorted((order.farm, order.tons) for order in self.day.working.orders.current)

    def all_on(self, truck, *farms):
        for farm in farms:
            self.do("move_trip", trip=self.run_to(farm).key, truck=truck)


@pytest.fixture
def office(mill):
    mill["vrp.toml"] += "[fleet]\nmph = 60\n"
    office = Office(mill).start(recorded=False)
    office.drop(LIST)
    office.all_on("102", "North", "Far", "East")
    yield office
    office.desk.store.close()


def test_a_newer_list_without_tickets_keeps_each_farm_s_place(office):
    office.drop("farm,quantity\nEast,17 t\nFar,19 t\nFar,3 t\n")
    assert office.stops == [("102", "East", 17), ("102", "Far", 19)]
    assert [entry.load.tons for entry in office.day.working.waiting] == [3]
    assert office.day.working.label == "list.csv: 1 added, 1 cancelled, 1 changed"
    office.do("undo")
    assert office.stops == [("102", "East", 18), ("102", "Far", 19), ("102", "North", 20)]


def test_what_was_changed_by_phone_outlasts_a_newer_list(office):
    office.do("cancel", id="1")
    office.do("order", id="2", cells={"farm": "Far", "quantity": "30,000 lb"})
    office.do("order", cells={"farm": "east", "quantity": "2 t", "deadline": "2:00 PM"})
    office.drop(LIST)
    assert office.orders == [("East", 2), ("East", 18), ("Far", 15)]
    assert office.day.working.orders.current[-1].deadline == 840
    # The office has now listed the phone order, and has news of the other two.
    office.drop("farm,quantity\nNorth,6 t\nFar,12 t\nEast,18 t\nEast,2 t\n")
    assert office.orders == [("East", 2), ("East", 18), ("Far", 15)]


def test_a_second_list_needs_an_answer_and_a_list_without_a_date_needs_one(office):
    with pytest.raises(InputError, match="replaces or adds"):
        office.drop("farm,quantity\nFar,1 t\n", "more.csv")
    with pytest.raises(InputError, match="which day"):
        office.drop("farm,quantity\nFar,1 t\n", date=None)
    office.drop("farm,quantity\nFar,1 t\n", "more.csv", mode="add")
    office.drop("farm,quantity\nFar,2 t\n", "more.csv")
    assert office.orders == [("East", 18), ("Far", 2), ("Far", 19), ("North", 20)]
    office.drop("farm,quantity\nFar,19 t\n", "all.csv", mode="replace")
    assert office.stops == [("102", "Far", 19)]


def test_a_column_is_explained_once_for_good_and_other_headers_still_work(office, mill):
    mill["vrp.toml"] = "# Ours\n" + mill["vrp.toml"]
    office.drop("Wer,Menge,Rep\nFar,7,Ann\n", columns={"Wer": "farm", "Menge": "quantity", "Rep": ""}, unit="tons")
    assert mill["vrp.toml"].startswith("# Ours")
    for text in ("Wer,Menge,Rep\nFar,7,Ann\n", "farm,quantity\nFar,7\n"):
        mill["orders.csv"] = text
        result = mill.project().solve(mill.folder / "orders.csv")
        assert (result.plans[0].tons, result.warnings) == (7, [])


def test_a_file_changed_on_disk_is_a_revision_and_a_broken_one_changes_nothing(office, mill):
    mill["day.csv"] = "order,date,farm,quantity\na,2026-11-20,North,20 t\n"
    office.start("day.csv").all_on("102", "North")
    mill["day.csv"] += "b,2026-11-20,Nowhere,5 t\n"
    assert office.orders == [("North", 20)]
    assert "Nowhere" in office.desk.trouble["day.csv"]
    mill["day.csv"] = mill["day.csv"].replace("Nowhere", "Far").replace("20 t", "16 t")
    assert (office.start().stops, office.orders) == ([("102", "North", 16)], [("Far", 5), ("North", 16)])
    mill["day.csv"] = "order,date,farm,quantity\na,2026-11-21,East,1 t\n"
    assert office.orders == [("Far", 5), ("North", 16)]
    assert office.desk.open("2026-11-21").plan.miles == 80


def test_the_desk_opens_the_plan_that_was_just_printed_and_only_once(office, mill):
    mill["day.csv"] = "order,date,farm,quantity\na,2026-11-20,North,5 t\nb,2026-11-20,Far,5 t\n"
    mill.vrp("solve", "day.csv")
    for name in ("out/plan.json", "out/days/2026-11-20/plan.json"):
        mill[name] = mill[name].replace('"101"', '"102"')
    assert office.start().stops == [("102", "Far", 5), ("102", "North", 5)]
    office.do("move_trip", trip=office.day.working.runs[0].key, truck="101")
    assert office.start("day.csv").stops == [("101", "Far", 5), ("101", "North", 5)]


def test_a_stored_plan_s_papers_have_the_quantity_that_is_now_ordered(office, mill):
    mill.vrp("solve", "orders.csv", "--out", "first")
    mill["orders.csv"] = mill["orders.csv"].replace("f,Far,9", "f,Far,7")
    office.start(plan=mill.folder / "first/plan.json").do("save")
    assert "14,000" in mill["out/load-sheets.html"]
    mill.vrp("check", "out/edited-plan.json")


def test_a_delay_moves_what_follows_and_names_the_deadline(office):
    office.do("order", id="3", cells={"farm": "East", "quantity": "18 t", "deadline": "3:10"})
    office.do("pin_until", minutes=10)
    done = office.do("mark", trip=office.run_to("North").key, status="late", minutes=25)
    assert [(trip.depart, trip.stops[0].arrive) for trip in office.day.plan.trips] == [(0, 55), (85, 125), (165, 205)]
    assert done.warnings == ("This puts 1 deadline at risk.",)
    proposal = actions.propose(office.desk, office.day, "exact")
    assert not proposal.plan.violations
    office.do("mark", trip=office.run_to("North").key, status="back", minutes=50)
    assert [trip.depart for trip in office.day.plan.trips] == [0, 50, 130]
    with pytest.raises(InputError, match="has changed"):
        office.do("accept", proposal=proposal.id)


def test_a_trip_that_loads_late_is_not_loaded_by_the_clock(office):
    office.do("mark", trip=office.run_to("North").key, status="late_loading", minutes=30)
    assert [trip.depart for trip in office.day.plan.trips] == [30, 90, 170]
    office.do("pin_until", minutes=100)
    assert [(trip.depart, trip.loaded) for trip in office.day.plan.trips] == [(100, False), (160, False), (240, False)]


def test_a_place_is_offered_only_if_it_keeps_the_deadline(office):
    office.do("service", truck="101", working=False)
    office.do("order", cells={"farm": "East", "quantity": "1 t", "deadline": "1:00"})
    places = advice.destinations(office.day.checker, office.day.working, office.day.working.waiting[0].load.key)
    assert [(place["miles"], place["arrive"]) for place in places if place["fits"]] == [(80, 40)]


@pytest.mark.parametrize(("minutes", "departs"), [(5, [0, 80, 140]), (70, [0, 60, 140]), (400, [0, 60, 400])])
def test_a_trip_goes_where_it_is_dropped(office, minutes, departs):
    office.do("move_trip", trip=office.run_to("East").key, truck="102", minutes=minutes)
    assert [trip.depart for trip in office.day.plan.trips] == departs
    assert [trip.stops[0].farm for trip in office.day.plan.trips].index("East") == {5: 0, 70: 1, 400: 2}[minutes]


def test_closing_records_what_went_and_carries_the_rest_once(office, mill):
    office.do("mark", trip=office.run_to("North").key, status="back", tons=[19.6], odometer_start=10, odometer_end=75)
    office.do("mark", trip=office.run_to("Far").key, status="back", tons=[12], odometer_end=160)
    for _ in range(2):
        office.do("close")
        with pytest.raises(InputError, match="closed"):
            office.do("cancel", id="3")
        assert sorted((o.farm, o.tons) for o in office.desk.open("2026-11-19").working.orders.current) == [
            ("East", 18),
            ("Far", 7),
        ]
        office.do("reopen")
    assert len(office.day.working.runs) == 3
    (mill.folder / "trips.csv").unlink()
    dispatcher = mill.vrp("compare", "--json").json["days"][0]["dispatcher"]
    assert (dispatcher["miles"], dispatcher["odometer_miles"], dispatcher["tons"]) == (140, 150, 31.6)


def test_a_day_that_form_1_has_too_counts_once(office, mill):
    office.do("close", driven=[office.run_to("Far").key])
    result = mill.project().ingest()
    assert [len(day.driven) for day in result.study.days] == [3]
    assert "day_twice" in [notice.code for notice in result.warnings]


def test_a_day_whose_files_cannot_be_written_is_closed_all_the_same_and_says_so(office, mill):
    mill["driven"] = "a file where the folder should be"
    assert "cannot be written" in office.do("close").warnings[0]
    assert office.day.closed


def test_a_truck_from_a_quarantined_farm_is_washed_before_the_next_day_s_first_trip(office, mill):
    mill["farms.csv"] = "farm,x_miles,y_miles,biosecurity\nNorth,0,30,\nFar,0,40,\nEast,40,0,9\n"
    mill["vrp.toml"] += "wash_minutes = 45\nquarantine_level = 9\n"
    office.do("close", driven=[run.key for run in office.day.working.runs])
    office.drop("farm,quantity\nNorth,20 t\nFar,20 t\n", date=DATE + datetime.timedelta(days=1))
    office.all_on("102", "North")
    office.all_on("101", "Far")
    assert [(trip.truck, trip.cleaning) for trip in office.day.plan.trips] == [("101", ()), ("102", ("wash",))]


def test_two_desks_on_one_folder_follow_each_other(office, mill):
    with mill.project().day(DATE) as day:
        name = day.add(farm="North", quantity="20 t")
        assert [(change.order, change.change) for change in day.replan(now="0:30")] == [(name, "added")]
        day.cancel("3")
    assert office.stops == [("101", "North", 20), ("102", "Far", 19), ("102", "North", 20)]


def test_a_store_from_a_newer_release_or_a_damaged_one_is_refused_and_kept(office, mill):
    with sqlite3.connect(mill.folder / "desk.sqlite") as store:
        store.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="newer feedroute"):
        office.start()
    mill["desk.sqlite"] = "not a database, and long enough to be taken for one" * 9
    with mill.start("edit", "--no-browser") as server:
        page = httpx.get(server.stdout.readline().strip(), trust_env=False, timeout=60).text
        server.kill()
    assert "is damaged" in page
    assert "Start with no days" in page
    assert mill["desk.sqlite"].startswith("not a")


def test_the_mill_s_page_writes_nothing_that_cannot_be_read_and_keeps_the_earlier_file(mill):
    config = mill.folder / "vrp.toml"
    mill["trucks.csv"] = "Unit No,Truck,Capacity (lb),Tanks,In shop?\nx,1,40000,6,no\ny,2,48000,8,yes\n".replace(
        "Unit No", "Plate"
    )
    grid = grid_of(mill.folder, mill_page.settings_of(config), "trucks")
    assert [(row[:4], row[-1]) for row in grid.rows] == [
        (["1", "40000", "lb", "6"], ""),
        (["2", "48000", "lb", "8"], "out of service"),
    ]
    before = mill["vrp.toml"], mill["trucks.csv"]
    with pytest.raises(InputError, match=r"trucks.csv, row 2, column 'tanks'"):
        save_mill(
            config,
            mill_page.MillForm(
                fields={"mph": "30"}, tables={"trucks": [["truck", "capacity", "tanks"], ["1", "20 t", "many"]]}
            ),
        )
    assert (mill["vrp.toml"], mill["trucks.csv"]) == before
    save_mill(config, mill_page.MillForm(fields={"start": "5:30 AM"}, tables={"trucks": [grid.columns, *grid.rows]}))
    assert min((trip.truck, trip.depart) for trip in mill.solve().trips) == ("1", 330)
    assert [path.read_text(encoding="utf-8") for path in (mill.folder / "earlier").iterdir()] == [before[1]]


def test_a_mill_is_placed_by_its_town(tmp_path):
    tables = {
        "trucks": [["truck", "capacity", "tanks"], ["1", "20 t", "6"]],
        "farms": [["farm", "location"], ["A", "Laurel, DE"]],
    }
    with pytest.raises(InputError, match="Add the state"):
        save_mill(tmp_path / "vrp.toml", mill_page.MillForm(fields={"place": "Salisbury"}, tables=tables))
    save_mill(tmp_path / "vrp.toml", mill_page.MillForm(fields={"place": "Salisbury, MD"}, tables=tables))
    mill = mill_page.settings_of(tmp_path / "vrp.toml").mill
    assert (mill.latitude, mill.longitude) == pytest.approx((38.36, -75.6), abs=0.08)


def test_init_writes_one_workbook_that_every_form_is_read_from(mill):
    mill.vrp("init", "one", "--example", "--workbook")
    assert [file.name for file in (mill.folder / "one").glob("*.csv")] == ["tickets.csv"], "The scale's is no form."
    for own, usual in ((["ingest"], ["ingest"]), (["solve", "one/mill.xlsx"], ["solve", "usual/orders.csv"])):
        mill.vrp("init", "usual", "--example", code=2 * (mill.folder / "usual").exists())
        days = [
            mill.vrp(*words, "-c", folder, "--json").json["days"] for words, folder in ((own, "one"), (usual, "usual"))
        ]
        assert [day.get("tons", day.get("miles")) for day in days[0]] == [
            day.get("tons", day.get("miles")) for day in days[1]
        ]


def test_a_phoned_order_is_topped_up_and_what_may_wait_is_neither_left_out_nor_carried_over(mill):
    mill["trucks.csv"] = "truck,capacity,unit,tanks\n101,24,tons,8\n"
    mill["orders.csv"] = "order,farm,quantity,max_quantity,unit\ne,East,24,,tons\nn,North,0,12,tons\nw,East,0,3,tons\n"
    with mill.project().day(DATE) as day:
        day.take(mill.folder / "orders.csv")
        assert (day.plan.miles, day.plan.unserved) == (80, ())
        day.add(order="f", farm="Far", quantity="5 t", max_quantity="12 t")
        assert sorted((change.order, change.change) for change in day.replan()) == [("f", "added"), ("n", "added")]
        assert {stop.order: stop.tons for trip in day.plan.trips for stop in trip.stops} == {"e": 24, "f": 12, "n": 12}
        with pytest.raises(InputError, match="no order 'x'"):
            day.add(farm="Far", quantity="1 t", after="x")
        day.cancel("f")
        day.replan("00:00")
        assert (day.plan.miles, day.plan.unserved) == (80, ())
        day.replan("11:00")
        day.close()
    with mill.project().day(DATE + datetime.timedelta(days=1)) as day:
        assert (day.plan.trips, day.plan.unserved) == ((), ())


def test_an_order_whose_only_welcome_truck_is_out_of_service_waits_and_says_so(office, mill):
    mill["farms.csv"] = "farm,x_miles,y_miles,truck_types\nNorth,0,30,small\nFar,0,40,\nEast,40,0,\n"
    mill["trucks.csv"] = "truck,type,capacity,tanks\n101,small,20 t,6\n102,large,20 t,6\n"
    office.start("orders.csv").do("service", truck="101", working=False)
    [left] = actions.propose(office.desk, office.day, "exact").plan.unserved
    assert (left.order, left.message) == ("n", "Farm North takes only small trucks, and none of those is in service.")


def test_a_solver_is_told_when_a_pinned_trip_keeps_its_truck_busy(office, mill):
    # East is pinned from 01:00 to 02:20. That leaves time before it for North, and none for Far, which is heavier.
    mill["trucks.csv"] = "truck,capacity,tanks\n101,20 t,6\n"
    mill["orders.csv"] = "order,farm,quantity,ready,deadline\nn,North,15 t,,01:00\ne,East,20 t,01:00,\n"
    office.start("orders.csv").do("pin", trips=[office.day.working.runs[1].key], pinned=True)
    mill["orders.csv"] += "f,Far,20 t,,01:00\n"
    day, seen = office.start("orders.csv").day, []

    def solve(problem, seconds):
        seen.append(run_solver(day.study.settings, "exact", problem, seconds))
        return seen[0]

    planned = day.checker.judge(afresh(day.checker, day.working, solve, 5).working)
    assert [[entry.order for entry in plan.unserved] for plan in (*seen, planned)] == [["f"], ["f"]]


def save_mill(config, form):
    return mill_page.changed_mill(config, form).save()
