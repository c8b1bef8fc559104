"""A mill changes its own files while days are open, and its dispatcher changes orders by hand."""

import contextlib
import json
import random
import sqlite3
import threading

import pytest

from feedroute.pipeline import InputError
from feedroute.pipeline.dispatch.store import backups, database, project_store
from feedroute.pipeline.studies.variants import Running
from tests.pipeline.dispatch.bad_days import HEADER, LIST, MONDAY, SATURDAY, SUNDAY


def edited(desk, kind, old, new, **more):
    """Return the Mill page's form with one text replaced in a table, or with its row removed."""
    grid = desk.ask("/api/mill")["tables"][kind]
    was = [grid["columns"], *grid["rows"]]
    rows = [[new if cell == old else cell for cell in row] for row in was if new or old not in row]
    return {"fields": {}, "tables": {kind: rows}, "tables_were": {kind: was}, **more}


def test_an_order_for_a_farm_that_is_gone_is_left_out_and_a_loaded_trip_keeps_its_farm(desk):
    desk.mark("A", "loaded")
    desk.do("print")
    form = edited(desk, "farms", "East", None)
    effects = " ".join(desk.ask("/api/mill/preview", form)["effects"])
    assert "Order C comes off truck 101, trip 2" in effects
    assert "truck 101 must be printed again" in effects
    assert desk.waiting == []
    desk.ask("/api/mill", form)
    desk.ask("/api/mill", edited(desk, "farms", "Far", None))
    desk.restart()
    reading = desk.drop(LIST)
    assert (reading["days"][0]["changes"], "farm East is no longer" in " ".join(reading["warnings"])) == ([], True)
    desk.replan()
    [load] = desk.state["waiting"]
    assert (load["order"], load["farm_gone"], desk.state["miles"]) == ("C", True, 80)
    assert [(farm["x"], farm["y"]) for farm in desk.ask("/api/setting")["farms"] if farm["id"] == "Far"] == [(0, 40)]
    desk.do("close")
    desk.on(SUNDAY).mill["farms.csv"] = "farm,x_miles,y_miles\nEast,40,0\n"
    desk.replan()
    assert (desk.waiting, desk.state["miles"]) == ([], 80)


def test_a_new_code_carries_the_orders_the_taps_and_the_trace(desk):
    desk.report("A", 10)
    farm, truck = edited(desk, "farms", "North", "N1"), edited(desk, "trucks", "101", "201")
    assert desk.ask("/api/mill/preview", farm)["recodings"] == [["farms", "North", "N1"]]
    desk.ask("/api/mill", farm | {"recoded": {"farms": {"North": "N1"}}})
    desk.ask("/api/mill", truck | {"recoded": {"trucks": {"101": "201"}}})
    assert desk.drop(LIST)["days"][0]["changes"] == []
    desk.restart()
    assert [(trip["truck"], trip["loaded"]) for trip in desk.state["trips"]] == [("201", True), ("201", False)]
    assert (desk.stop_of("A")["farm"], desk.waiting) == ("N1", [])
    desk.do("close")
    found = desk.ask("/api/records", farm="North", truck="101")["deliveries"]
    assert [(row["farm"], row["truck"], row["tons"]) for row in found] == [("N1", "201", 10)]


def test_a_due_flush_and_the_trace_survive_a_new_number(desk):
    desk.do("cancel", id="C")
    desk.do("close", driven=[desk.trip("A")["key"]])
    desk.ask("/api/mill", edited(desk, "trucks", "101", "201", recoded={"trucks": {"101": "201"}}))
    desk.on(MONDAY).drop(HEADER + "D,East,1,20 t,last\n")
    desk.put_on("201", "D")
    assert desk.trip("D")["cleaning"] == ["flush"]
    desk.do("close", driven=[desk.trip("D")["key"]])
    followed = desk.ask("/api/records", drug="monensin", until=SATURDAY)["followed"]
    assert [(row["order"], row["feeds_before"]) for row in followed] == [("D", ["starter"])]
    assert len(desk.ask("/api/records", truck="201")["deliveries"]) == 3


@pytest.mark.parametrize("harm", ["damaged", "emptied", "removed", "renamed"])
@pytest.mark.parametrize("name", ["vrp.toml", "trucks.csv", "farms.csv", "feeds.csv"])
@pytest.mark.parametrize("restarted", [False, True])
def test_whatever_becomes_of_a_file_the_desk_names_it_and_can_put_it_back(desk, name, harm, restarted):
    desk.mark("A", "loaded")
    whole, path = {key: desk.state[key] for key in ("trips", "waiting", "balance")}, desk.mill.folder / name
    if harm in ("damaged", "emptied"):
        path.write_bytes(random.Random(name).randbytes(200 * (harm == "damaged")))
    else:
        path.unlink() if harm == "removed" else path.rename(path.with_name("old copy.bak"))
    if restarted:
        desk.session.desk = None
        desk.session.open_unless_blank(desk.session._wanted, Running())
    page = desk.client.get("/api/mill?token=token", base_url="http://127.0.0.1:1").json
    assert name in page["put_back"]
    cause = "The mill has no position" if (name, harm) == ("vrp.toml", "emptied") else name
    assert cause in (page.get("error") or page["problem"])
    assert desk.ask("/api/mill/last-good", {}, name=name) == {"open": True}
    assert {key: desk.state[key] for key in whole} == whole
    assert desk.state["trouble"] == []


def test_a_mill_can_go_on_without_a_file_that_it_deleted(desk):
    (desk.mill.folder / "feeds.csv").unlink()
    assert "feeds.csv is missing" in desk.state["trouble"][0]
    desk.ask("/api/mill/last-good", {}, keep=1)
    desk.restart()
    assert desk.state["trouble"] == []


def test_a_store_that_is_lost_before_its_first_backup_is_missed(desk):
    desk.stop()
    (desk.mill.folder / "desk.sqlite").unlink()
    desk.restart()
    assert "is missing" in desk.ask("/")
    assert desk.ask("/api/obstacle", {}, choice="empty") == {"open": True}


def test_a_paste_adds_and_updates_and_lifts_no_quarantine(desk):
    desk.do("quarantine", farm="Far", wash="30")
    grid = desk.ask("/api/mill")["tables"]["farms"]
    pasted = [["farm", "phone", "biosecurity"], ["far", "555", "0"], ["West", "", ""]]
    joined = desk.ask("/api/mill/paste", {"kind": "farms", "into": [grid["columns"], *grid["rows"]], "pasted": pasted})
    rows = {row[0]: dict(zip(joined["columns"], row, strict=True)) for row in joined["rows"]}
    assert list(rows) == ["North", "Far", "East", "West"]
    assert [rows["Far"][column] for column in ("phone", "biosecurity", "y_miles")] == ["555", "1", "40"]


def test_the_user_says_what_each_column_is(desk):
    text = "Unit,Tons,Bins,Driver 1,Driver 2\n7,24,8,Ann,Bob\n"
    said = {"Unit": "truck", "Tons": "capacity", "Bins": "tanks", "Driver 1": "drivers", "Driver 2": "drivers"}
    grid = desk.ask("/api/mill/table", text, kind="trucks", columns=json.dumps(said))
    assert list(filter(None, grid["rows"][0])) == ["7", "24", "tons", "8", "Ann|Bob"]
    headers = desk.ask("/api/columns", "Farm,Grower,Owner\n1,Lee,Kim\n", kind="farms")["headers"]
    assert [own["means"] for own in headers] == ["farm", None, None]
    tickets, said = "Job,Rig,Pounds out\nA,101,19000 lb\n", {"Job": "order", "Rig": "truck", "Pounds out": "net"}
    assert desk.ask("/api/tickets", tickets, name="a.csv", columns=json.dumps(said))["counted"] == 1
    assert desk.weigh(tickets.replace("A,", "B,"))["counted"] == 1


def test_fields_are_read_as_people_write_them_or_refused_with_a_reason(desk):
    desk.ask("/api/mill", {"fields": {"max_daily_miles": "1,000", "closed": "12/25/2026"}})
    fleet = desk.mill.project().settings.fleet
    assert (fleet.max_daily_miles, fleet.closed) == (1000, ["2026-12-25"])
    for fields, advice in ({"timezone": "EST"}, "America/New_York"), ({"fuel_per_gallon": "4"}, "miles_per_gallon"):
        with pytest.raises(InputError, match=advice):
            desk.ask("/api/mill", {"fields": fields})
    desk.do("close", driven=[desk.trip("A")["key"]])
    desk.mill["vrp.toml"] += "[costs]\nfuel_per_gallon = 4\n"
    assert desk.ask("/api/week/saving")["hindsight"]["driven"] == 80


def test_a_stock_that_will_not_count_is_not_taken_in_silence(desk):
    desk.mill["feeds.csv"] = "feed_type,stock_tons\nstarter,50\nlast,40\n"
    desk.mill["vrp.toml"] += "[production]\ntons_per_hour = 50\n"
    desk.do("close", driven=[desk.trip("A")["key"]])
    assert "stock of starter" in " ".join(desk.ask("/api/mill", edited(desk, "feeds", "50", "5"))["warnings"])


def test_a_new_farm_is_saved_only_with_its_order(desk):
    for cells, farm in ({"quantity": "lots"}, {"x_miles": "5", "y_miles": "5"}), ({"quantity": "5 t"}, {"name": "X"}):
        with pytest.raises(InputError):
            desk.do("order", cells={"farm": "New", **cells}, new_farm=farm)
    assert "New" not in desk.mill["farms.csv"]
    desk.do("order", cells={"farm": "New", "quantity": "5 t"}, new_farm={"x_miles": "5", "y_miles": "5"})
    assert (desk.waiting, "New" in desk.mill["farms.csv"]) == ([("P1", 5)], True)


@pytest.mark.parametrize("mode", ["replace", "add"])
def test_hand_changes_stay_unless_the_list_is_told_to_overrule_them(desk, mode):
    desk.do("cancel", id="B")
    desk.do("order", id="A", cells={"quantity": "6 t"})
    assert desk.drop(LIST, "again.csv", mode=mode)["days"][0]["changes"] == []
    newer = LIST.replace("10 t", "9 t")
    reading = desk.drop(newer, "third.csv", mode=mode)
    assert {name: order["tons"] for name, order in desk.orders.items()} == {"A": 6, "C": 20}
    assert reading["keeps_hand_changes"]
    assert "It was cancelled by hand" in " ".join(desk.state["disputed"])
    desk.do("undo")
    desk.drop(newer, "third.csv", mode=mode, overrule=True)
    assert {name: order["tons"] for name, order in desk.orders.items()} == {"A": 9, "B": 9, "C": 20}


def test_an_order_like_one_that_is_there_is_pointed_out(desk):
    cells = {"farm": "North", "house": "1", "feed_type": "starter"}
    assert desk.do("order", cells=cells | {"quantity": "5 t"})["warnings"] == []
    assert "P2 looks like order A" in desk.do("order", cells=cells | {"quantity": "9.5 t"})["warnings"][0]
    desk.do("close")
    assert "looks like order C, carried over" in " ".join(
        desk.on(SUNDAY).drop(HEADER + "D,East,2,19 t,last\n")["warnings"]
    )


def test_undo_lifts_a_quarantine_and_the_sheet_is_revised_just_while_it_reads_otherwise(desk):
    desk.do("print")
    desk.do("quarantine", farm="Far", wash="1")
    assert (desk.state["unprinted"], desk.trip("C")["cleaning"][0]) == (["101"], "wash")
    assert "QUARANTINE" in desk.ask("/load-sheets")
    desk.restart()
    assert "quarantine" in desk.do("undo")["message"]
    assert (desk.state["unprinted"], desk.trip("C")["truck"]) == ([], "101")
    desk.do("redo")
    assert "QUARANTINE" in desk.ask("/load-sheets")


@pytest.mark.parametrize(
    ("name", "text", "revised"),
    [
        ("trucks.csv", "truck,capacity,unit,tanks,drivers\n101,20,tons,6,Ann\n102,20,tons,6,\n", ["101"]),
        ("trucks.csv", "truck,capacity,unit,tanks,drivers\n101,20,tons,6,\n102,20,tons,6,Ann\n", []),
        ("farms.csv", "farm,x_miles,y_miles,phone\nNorth,0,30,555\nFar,0,40,\nEast,40,0,\n", ["101"]),
        ("farms.csv", "farm,x_miles,y_miles\nNorth,0,30\nFar,0,40\nEast,40,0\nWest,-9,0\n", []),
        ("feeds.csv", "feed_type,not_after,medicated\nstarter,,monensin\nlast,,\n", ["101"]),
    ],
)
def test_a_sheet_is_revised_when_what_it_prints_has_changed(desk, name, text, revised):
    desk.do("print")
    desk.mill[name] = text
    assert desk.state["unprinted"] == revised


def test_the_first_list_can_be_undone_and_a_long_note_stops_no_change(desk):
    desk.on(MONDAY).drop(f"order,farm,quantity,note\nD,East,5 t,{'x' * 900}\n")
    desk.do("order", id="D", cells={"quantity": "6 t"}, was=desk.orders["D"]["cells"])
    assert len(desk.orders["D"]["note"]) == 900
    desk.do("undo")
    desk.do("undo")
    assert (desk.orders, desk.state["can_undo"]) == ({}, False)


def test_a_re_plan_lists_every_order_that_is_left_out_and_names_a_lacking_feed_first(desk):
    desk.mill["vrp.toml"] += 'shifts = ["00:00-08:00"]\n'
    desk.do("no_feed", feed="last", until=470)
    desk.replan()
    [line] = desk.ask("/api/propose", {})["still_left_out"]
    assert line["message"].startswith("Order C: 20 t are still left out. There is no last until 07:50.")


def test_nobody_waits_behind_a_write_that_a_backup_program_holds_up(desk, monkeypatch):
    """The write can end only after the read has, so a read that waited for it would fail both."""
    monkeypatch.setattr(database, "PATIENCE_SECONDS", 20)
    held_up, waits, done = database.Store.held_up, threading.Event(), []
    monkeypatch.setattr(database.Store, "held_up", lambda *a, **k: (own := held_up(*a, **k), own and waits.set())[0])
    backup = sqlite3.connect(desk.mill.folder / "desk.sqlite", isolation_level=None)
    backup.execute("BEGIN").execute("SELECT * FROM days").fetchall()
    (writer := threading.Thread(target=lambda: done.append(desk.do("cancel", id="C")))).start()
    assert waits.wait(20)
    assert "C" in desk.orders
    backup.close()
    writer.join()
    assert (len(done), "C" in desk.orders) == (1, False)
    assert desk.session.desk.store.one("PRAGMA synchronous") == (3,)


def test_a_large_store_is_backed_up_while_the_desk_goes_on(desk, monkeypatch):
    back_up, may_go = backups.back_up, threading.Event()
    monkeypatch.setattr(project_store, "_BACKED_UP_AT_ONCE_BYTES", 0)
    monkeypatch.setattr(backups, "back_up", lambda store: may_go.wait(20) and back_up(store))
    desk.do("close")
    assert (desk.state["closed"], backups.copies(desk.mill.folder)) == (True, [])
    may_go.set()
    desk.session.back_up()
    assert len(backups.copies(desk.mill.folder)) == 1


@pytest.mark.parametrize("date", ["9999-12-31", "0001-01-01"])
def test_no_date_makes_the_desk_fail(desk, date):
    pages = "/api/state /api/week /api/week/saving /api/bins /api/records /api/load-out /load-sheets /records/file"
    asked = [(path, None, {name: date}) for path in pages.split() for name in ("date", "until", "since", "for")]
    asked += [("/api/closing", {"action": "close", "carry_to": date}, {})]
    for path, body, query in asked:
        with contextlib.suppress(InputError):
            desk.ask(path, body, **query)
    with pytest.raises(InputError, match="looks mistyped"):
        desk.on(date).drop(LIST)
    backwards = "/records/file?token=token&name=deliveries.csv&since=2026-11-02&until=2026-11-01"
    assert desk.client.get(backwards, base_url="http://127.0.0.1:1").status_code == 400


def test_a_failure_is_logged_without_secrets(desk, monkeypatch, tmp_path):
    from feedroute.cli import error_log

    monkeypatch.setattr(error_log.platformdirs, "user_log_path", lambda *_, **__: tmp_path / "log")
    monkeypatch.setattr(error_log, "_MOST_BYTES", 100)
    secret = "k3y" * 10
    monkeypatch.setattr(desk.session, "ready_desk", lambda: {}[secret])
    for _ in range(5):
        reply = desk.client.get("/api/state?token=token", base_url="http://127.0.0.1:1")
    logs = [path.read_text(encoding="utf-8") for path in (tmp_path / "log").iterdir()]
    assert str(tmp_path / "log" / "errors.log") in reply.json["error"]
    assert len(logs) == 3
    assert all("KeyError" in text and secret not in text and "token=" not in text for text in logs)


@pytest.mark.parametrize("harm", [random.Random(1).randbytes(200), b"", None])
def test_the_mills_own_runs_are_missed_and_an_order_list_stops_no_start(desk, harm):
    desk.mill["production.csv"] = "feed_type,start,end,quantity\nstarter,00:00,00:10,20 t\nlast,00:10,00:20,20 t\n"
    desk.mill["orders.csv"] = LIST
    desk.session.desk.take_file(desk.session.ready_desk().mill.read(desk.mill.folder / "orders.csv"))
    runs = desk.state["supply"]["runs"]
    for name in ("production.csv", "orders.csv", "users.json", "flocks.csv"):
        path = desk.mill.folder / name
        path.unlink(missing_ok=True) if harm is None else path.write_bytes(harm)
    desk.restart()
    assert "production.csv is missing or cannot be read" in " ".join(desk.state["trouble"])
    desk.ask("/api/mill/last-good", {}, name="production.csv")
    assert (len(runs), desk.state["supply"]["runs"], len(desk.orders)) == (2, runs, 3)


def test_putting_one_file_back_leaves_a_good_change_of_another(desk):
    desk.mill["farms.csv"] += "West,-9,0\n"
    (desk.mill.folder / "trucks.csv").unlink()
    assert desk.ask("/api/mill/last-good", {}, name="trucks.csv") == {"open": True}
    assert "West" in desk.mill["farms.csv"]


def test_a_renumbered_truck_gets_one_new_sheet_and_reasons_use_its_new_number(desk):
    desk.do("print")
    desk.ask("/api/mill", edited(desk, "trucks", "101", "201", recoded={"trucks": {"101": "201"}}))
    assert desk.state["unprinted"] == ["201"]
    desk.do("service", truck="201", working=False)
    desk.ask("/api/mill", edited(desk, "trucks", "201", "301", recoded={"trucks": {"201": "301"}}))
    assert {load["message"] for load in desk.state["waiting"]} == {"Truck 301 is out of service."}
    desk.ask("/api/mill", edited(desk, "trucks", "301", None))
    assert "no longer among" in desk.state["waiting"][0]["message"]
