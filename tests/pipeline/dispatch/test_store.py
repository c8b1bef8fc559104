"""The store beside a backup program, a sync and other desks. The day is that of `bad_days.LIST`."""

import contextlib
import datetime
import json
import shutil
import sqlite3
import threading
from pathlib import Path

import pytest

from feedroute.cli.desk.session import Session, fingerprint
from feedroute.pipeline import InputError
from feedroute.pipeline.dispatch.desk import actions
from feedroute.pipeline.dispatch.store import backups, database, project_store
from tests.conftest import Mill
from tests.pipeline.dispatch.bad_days import HEADER, SATURDAY, SUNDAY, Dispatcher
from tests.pipeline.dispatch.faults import held_open
from tests.pipeline.dispatch.test_record import form_1
from tests.pipeline.dispatch.test_stopping import OFFICE

DATE = datetime.date.fromisoformat(SATURDAY)


@pytest.fixture
def store(desk, monkeypatch):
    monkeypatch.setattr(database, "PATIENCE_SECONDS", 0.2)
    return desk.mill.folder / "desk.sqlite"


def phone(desk, tons):
    desk.do("order", cells={"farm": "East", "quantity": f"{tons} t"})


def ordered(desk):
    return desk.state["balance"]["ordered"]


def synced_in(store, data):
    store.with_name("incoming").write_bytes(data)
    store.with_name("incoming").replace(store)


def kept(desk):
    """The kind of each file in backups, the earliest first."""
    return [path.name[22:] for path in sorted((desk.mill.folder / "backups").glob("desk-*"))]


def with_a_closed_day_and_a_call_since(desk):
    desk.it_is("1:21")
    desk.do("close")
    phone(desk.on(SUNDAY), 3)


@pytest.mark.parametrize("readable", [True, False])
def test_a_store_that_a_backup_holds_at_the_start_is_written_once_it_is_let_go(desk, store, readable):
    with held_open(store, readable):
        desk.restart()
        with pytest.raises(InputError, match="held by another program"):
            phone(desk, 3)
    phone(desk, 4)
    assert ordered(desk) == 44


def test_an_edit_waits_for_a_backup_that_lets_go_in_a_moment(desk, store, monkeypatch):
    monkeypatch.setattr(database, "PATIENCE_SECONDS", 30)
    with contextlib.ExitStack() as holding:
        holding.enter_context(held_open(store))
        threading.Timer(0.5, holding.close).start()
        phone(desk, 3)
    assert ordered(desk) == 43


def test_a_locked_store_closes_no_day_writes_no_file_and_is_not_called_full(desk, store):
    desk.it_is("9:00")
    with contextlib.closing(sqlite3.connect(store)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM days").fetchall()
        with pytest.raises(InputError, match="locked by another program") as refusal:
            desk.do("close")
    assert "disk" not in str(refusal.value).replace(str(store), "")
    assert not any((desk.mill.folder / name).exists() for name in ("driven", "out", "backups"))
    assert not desk.state["closed"]
    desk.do("close")
    assert (desk.state["closed"], kept(desk)) == (True, [".sqlite"])


def test_a_store_that_is_replaced_by_one_with_every_report_is_gone_on_with(desk, store):
    phone(desk, 3)
    synced_in(store, store.read_bytes())
    phone(desk, 4)
    desk.restart()
    assert (ordered(desk), kept(desk)) == (47, [])


@pytest.mark.parametrize(("choice", "tons"), [("restore", 7), ("keep", 3)])
@pytest.mark.parametrize("restart", [False, True])
def test_one_that_lacks_a_report_is_kept_beside_ours_and_asked_about(desk, store, choice, tons, restart):
    with_a_closed_day_and_a_call_since(desk)
    earlier = store.read_bytes()
    phone(desk, 4)
    synced_in(store, earlier)
    for _ in range(2):
        with pytest.raises(InputError, match="was replaced"):
            phone(desk, 5)
        if restart:
            desk.restart()
    assert (store.read_bytes(), kept(desk)) == (earlier, [".sqlite", "-rescued.sqlite"])
    assert all(words in desk.ask("/") for words in ("Go on with this desk&#39;s days", "Go on with the other file"))
    assert "P2 added: 4 t of feed, farm East." in desk.ask("/")
    desk.ask("/api/obstacle", {}, choice=choice)
    desk.restart()
    assert (ordered(desk), desk.on(SATURDAY).state["closed"]) == (tons, True)
    assert ("-set-aside.sqlite" in kept(desk), "-rescued.sqlite" in kept(desk)) == (True, choice == "restore")


def test_one_that_went_back_overnight_is_found_out_and_a_script_does_not_answer_the_question(desk, store):
    desk.it_is("9:00")
    earlier = store.read_bytes()
    desk.report("A", 5)
    desk.session.back_up()
    desk.stop()
    synced_in(store, earlier)
    assert "has reports or orders that desk.sqlite lacks" in str(desk.mill.project().deliveries().warnings[0])
    with desk.mill.project().day(DATE) as day:
        assert "has reports or orders that desk.sqlite lacks" in day.warnings[0]
        day.report("B", 6)
        day.close()
    desk.restart()
    ours, theirs = ("\n".join(choice.lines) for choice in desk.session.choices())
    assert (ours, "order A" in theirs) == (f"{SATURDAY}: Truck 101, the 00:00 trip, order A: 5 t delivered.", False)
    assert "order B: 6 t delivered" in theirs
    desk.ask("/api/obstacle", {}, choice="restore")
    desk.restart()
    assert (desk.state["closed"], desk.balance("delivered")) == (False, (35,))
    assert (len([*store.parent.glob("driven/*")]), len([*store.parent.glob("backups/form-1-*")])) == (0, 1)


def test_after_two_replacements_every_file_is_offered_and_a_page_that_is_out_of_date_decides_nothing(desk, store):
    desk.it_is("9:00")
    desk.stop()
    earlier = store.read_bytes()
    for order in "AB":
        with desk.mill.project().day(DATE) as day:
            day.report(order, 5)
            day.close()
        synced_in(store, earlier)
    desk.restart()
    choices = desk.session.choices()
    assert [sum("5 t delivered." in line and "order" in line for line in own.lines[:1]) for own in choices] == [1, 1, 0]
    with desk.mill.project().day(DATE) as day:
        day.report("C", 5)
    assert not desk.ask("/api/obstacle", {}, choice="restore-1", shown=fingerprint(choices))["open"]
    desk.ask("/api/obstacle", {}, choice="restore-1", shown=fingerprint(desk.session.choices()))
    assert form_1(desk) == [("A", 5), ("B", 10), ("C", 20)]


def test_a_damaged_index_with_no_copy_loses_no_day(desk, store):
    desk.stop()
    store.write_bytes(page_spoiled(store.read_bytes(), "reports_by_day"))
    desk.restart()
    desk.ask("/api/obstacle", {}, choice="salvage")
    assert (ordered(desk), len(desk.ask("/api/history"))) == (40, 1)


def page_spoiled(data, name="days"):
    """Spoil the first page of a table or an index."""
    with contextlib.closing(sqlite3.connect(":memory:")) as db:
        db.deserialize(data)
        [(page,)] = db.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", [name])
    return data[: 4096 * (page - 1)] + b"\xff" * 4096 + data[4096 * page :]


def text_spoiled(data):
    return data.replace(b'{"planned"', b'["planned"')


LOSSES = {
    "a page": page_spoiled,
    "a row's text": text_spoiled,
    "cut short": lambda data: data[: len(data) // 2],
    "no bytes": lambda _: b"",
    "another kind of file": lambda _: b"order,farm\n" * 500,
    "missing": None,
}


@pytest.mark.parametrize("loss", LOSSES)
def test_a_store_that_is_lost_overnight_is_restored_from_the_latest_good_copy(desk, store, loss):
    with_a_closed_day_and_a_call_since(desk)
    desk.stop()
    [good] = store.parent.glob("backups/*")
    good.with_name("desk-2099-01-01-000000.sqlite").write_bytes(text_spoiled(good.read_bytes()))
    spoiled = LOSSES[loss] and LOSSES[loss](store.read_bytes())
    store.unlink() if spoiled is None else store.write_bytes(spoiled)
    with pytest.raises(InputError, match=r"is (damaged|missing)"):
        desk.mill.project().day(DATE)
    desk.restart()
    assert good.name in desk.ask("/")
    desk.ask("/api/obstacle", {}, choice="restore")
    assert (desk.state["balance"]["ordered"], desk.on(SATURDAY).balance("delivered")) == (0, (40,))
    assert [path.read_bytes() for path in store.parent.glob("backups/*.damaged")] == [spoiled] * (loss != "missing")


@pytest.mark.parametrize("loss", ["a row's text", "no bytes", "missing"])
def test_one_that_is_lost_under_an_open_desk_loses_nothing(desk, store, loss):
    with_a_closed_day_and_a_call_since(desk)
    with desk.mill.project().day(DATE + datetime.timedelta(days=1)) as day:
        day.add(farm="North", quantity="2 t")
    assert ordered(desk) == 5
    store.unlink() if loss == "missing" else store.write_bytes(LOSSES[loss](store.read_bytes()))
    with pytest.raises(InputError, match=r"is (damaged|missing)"):
        phone(desk, 4)
    desk.ask("/api/obstacle", {}, choice="restore")
    assert ordered(desk) == 5
    desk.on(SATURDAY).do("reopen")
    assert desk.balance("ordered") == (40,)


def test_a_store_with_no_bytes_and_no_copy_is_no_new_mill_unless_the_dispatcher_says_so(desk, store):
    desk.stop()
    store.write_bytes(b"")
    assert "is damaged: it is empty" in desk.mill.vrp("deliveries", code=2).err
    desk.restart()
    assert "Restore" not in desk.ask("/")
    desk.ask("/api/obstacle", {}, choice="empty")
    assert desk.state["orders"] == 0


@pytest.mark.parametrize(
    ("spoiled", "words", "days"),
    [("step = 1", "Only undo history is lost", 2), ("key = '2026-11-24'", "lost at the desk: 2026-11-24", 1)],
)
def test_an_earlier_releases_store_has_no_copy_and_keeps_what_can_be_read(tmp_path, spoiled, words, days):
    mill = Mill(Path(shutil.copytree(OFFICE, tmp_path / "office")))
    with contextlib.closing(sqlite3.connect(mill.folder / "desk.sqlite")) as db, db:
        db.execute(f"UPDATE steps SET draft = substr(draft, 9) WHERE {spoiled}")
    desk = Dispatcher(mill, "2026-11-23")
    assert words in desk.ask("/")
    desk.ask("/api/obstacle", {}, choice="salvage")
    assert (desk.balance("delivered"), len(desk.ask("/api/setting")["listing"])) == ((68.6,), days)
    desk.stop()


def test_damage_in_an_old_day_of_a_large_store_is_found_on_closing_and_spoils_no_backup(desk, store, monkeypatch):
    monkeypatch.setattr(project_store, "_CHECKED_AT_START_BYTES", 0)
    with_a_closed_day_and_a_call_since(desk)
    desk.drop(HEADER + "X,North,1,9 t,grower\n")
    desk.do("close")
    with contextlib.closing(sqlite3.connect(store)) as db, db:
        db.execute("UPDATE closed_days SET figures = zeroblob(99) WHERE key = ?", [SATURDAY])
    desk.on("2026-11-23").restart()
    with pytest.raises(InputError, match="is damaged"):
        desk.do("close")
    desk.restart()
    desk.ask("/api/obstacle", {}, choice="restore")
    assert (desk.state["closed"], desk.on(SATURDAY).balance("delivered")) == (True, (40,))


def test_a_sync_conflicts_copy_of_the_store_is_named(desk, store):
    shutil.copyfile(store, store.with_name("desk-OFFICE-PC.sqlite"))
    assert "desk-OFFICE-PC.sqlite looks like a copy" in desk.state["trouble"][0]


def test_a_year_of_daily_copies_thins_to_the_last_days_weeks_and_months(tmp_path):
    (folder := tmp_path / "backups").mkdir()
    for name in ("desk-2026-01-01-080000-format-1.sqlite", "desk-2026-01-02-080000-rescued.sqlite", "mine.sqlite"):
        (folder / name).touch()
    for day in range(365):
        (folder / f"desk-{datetime.date(2026, 1, 1) + datetime.timedelta(days=day)}-170000.sqlite").touch()
        backups.thin_out(tmp_path)
    # 31 December is a Thursday.
    dates = ["01-01", "01-02", "10-31", "11-30", "12-13", "12-20", "12-27", "12-29", "12-30", "12-31"]
    assert sorted(path.name[10:15] for path in folder.glob("desk-*")) == dates
    assert (folder / "mine.sqlite").exists()


def test_old_days_lose_their_undo_history_and_keep_their_record(desk, store):
    desk.it_is("9:00")
    desk.report("B", 9.5)
    desk.do("close")
    history, rows = desk.ask("/api/history"), desk.rows
    for later in range(1, 12):
        desk.on(str(DATE + datetime.timedelta(days=later)))
        for tons in (1, 2, 3):
            phone(desk, tons)
    with contextlib.closing(sqlite3.connect(store)) as db:
        steps = dict(db.execute("SELECT key, count(*) FROM steps GROUP BY key"))
        unused = db.execute("SELECT count(*) FROM orders WHERE digest NOT IN (SELECT orders FROM steps)").fetchone()
    assert (steps[SATURDAY], steps[SUNDAY], unused) == (2, 4, (0,))
    assert (desk.on(SATURDAY).ask("/api/history"), desk.rows) == (history, rows)
    desk.do("reopen")
    assert (desk.rows, desk.do("undo")["state"]["can_undo"]) == (rows, False)


def note_from(desk, computer, minutes_ago):
    when = (datetime.datetime.now(datetime.UTC) - datetime.timedelta(minutes=minutes_ago)).isoformat()
    desk.mill["desk-owner.json"] = json.dumps({"computer": computer, "user": "nights", "since": when, "renewed": when})


def test_a_second_desk_says_who_has_the_folder_and_the_api_works_beside_the_first(desk):
    owner = json.loads(desk.mill["desk-owner.json"])
    assert f"on {owner['computer']} has had" in desk.mill.vrp("edit", "--no-browser", code=2).err.replace("\n", " ")
    with desk.mill.project().day(DATE) as day:
        day.add(farm="North", quantity="2 t")
    assert (ordered(desk), json.loads(desk.mill["desk-owner.json"])) == (42, owner)


def test_another_computers_desk_keeps_writers_out_until_its_note_lapses(desk):
    desk.stop()
    note_from(desk, "SCALE-HOUSE", minutes_ago=4)
    with pytest.raises(InputError, match="nights on SCALE-HOUSE has had this mill's desk open"):
        desk.mill.project().day(DATE)
    assert desk.record["balance"][0]["ordered"] == 40
    note_from(desk, "SCALE-HOUSE", minutes_ago=6)
    desk.restart()
    assert ordered(desk) == 40


def test_a_desk_that_is_taken_over_stops_and_comes_back_only_when_asked(desk):
    note_from(desk, "SCALE-HOUSE", minutes_ago=0)
    with pytest.raises(InputError, match="SCALE-HOUSE"):
        phone(desk, 3)
    assert "Take over" in desk.ask("/")
    desk.ask("/api/obstacle", {}, choice="take")
    phone(desk, 4)
    assert (ordered(desk), "SCALE-HOUSE" in desk.mill["desk-owner.json"]) == (44, False)


def test_a_mill_that_is_offline_is_not_made_anew_and_another_is_used_only_on_request(mill):
    session = Session(mill.folder / "gone" / "vrp.toml", mill.folder, new_config=mill.folder / "vrp.toml")
    session.open_if_ready()
    assert "cannot be reached" in str(session.obstacle)
    assert not (mill.folder / "gone").exists()
    session.choose("new")
    assert session.desk.mill.folder == mill.folder
    session.close()


@contextlib.contextmanager
def solver_kept_busy(desk, monkeypatch, requests):
    """Have so many re-plans under way at once. Gives a list, which has their answers at the end."""
    begun, go_on, answers = threading.Event(), threading.Event(), []

    def slow(*arguments, real=actions.run_solver):
        begun.set()
        assert go_on.wait(60)
        return real(*arguments)

    def replan():
        try:
            answers.append(desk.ask("/api/propose", {})["miles"])
        except InputError as error:
            answers.append(str(error))

    monkeypatch.setattr(actions, "run_solver", slow)
    threads = [threading.Thread(target=replan) for _ in range(requests)]
    for thread in threads:
        thread.start()
    assert begun.wait(60)
    yield answers
    go_on.set()
    for thread in threads:
        thread.join()


def test_the_day_is_read_while_it_is_being_planned(desk, monkeypatch):
    with solver_kept_busy(desk, monkeypatch, requests=5) as answers:
        assert (desk.state["miles"], len(desk.orders), answers) == (160, 3, [])
    assert answers == [160] * 5


def test_an_edit_meanwhile_counts_and_the_plan_that_knew_nothing_of_it_does_not(desk, monkeypatch):
    with solver_kept_busy(desk, monkeypatch, requests=1) as answers:
        phone(desk, 3)
    assert (answers, ordered(desk)) == (["The day was changed while it was being planned. Plan it again."], 43)
