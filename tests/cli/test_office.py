"""The launcher and the desk's page when the store is lost, the share is offline, or another desk has the folder."""

import datetime
import json
import threading

import httpx
import pytest
from playwright.sync_api import expect

from feedroute.cli.desk import access, launch, launcher
from feedroute.cli.desk.listener import listen
from feedroute.pipeline.studies import executors
from tests.cli.desks import DIRECT, Desks, barriers
from tests.conftest import LAUNCHER
from tests.pipeline.dispatch.bad_days import LIST, Dispatcher


@pytest.fixture
def closed(mill):
    """A day is closed with 20 t delivered, and its other 20 t are on the next."""
    desk = Dispatcher(mill)
    desk.drop(LIST)
    desk.do("close", driven=[desk.trip("C")["key"]])
    desk.stop()
    return mill


@pytest.fixture
def desks(closed, browser):
    desks = Desks(closed, browser)
    yield desks
    desks.kill()
    assert desks.trouble == []


def launched(desks, **where):
    return desks.started(desks.mill.start("--no-browser", program=LAUNCHER, **where))


def test_a_damaged_store_is_told_in_the_browser_and_restored_with_one_click(desks, mill):
    mill["desk.sqlite"] = (mill.folder / "desk.sqlite").read_bytes()[:-4096] + bytes(4096)
    page = desks.open(launched(desks), "#obstacle")
    expect(page.locator("#obstacle")).to_contain_text("is damaged")
    assert barriers(page) == []
    page.get_by_role("button", name="Restore the latest good copy").click()
    expect(page.locator("#day option:checked")).to_contain_text("Nov 22")
    expect(page.locator("#balance")).to_contain_text("20")


def test_an_open_page_asks_when_a_sync_replaces_the_store(desks, mill):
    earlier = (mill.folder / "desk.sqlite").read_bytes()
    page = desks.open(launched(desks), "#balance")
    with mill.project().day(datetime.date(2026, 11, 22)) as day:
        day.add(farm="East", quantity="7.5 t")
    expect(page.locator("#balance")).to_contain_text("7.5")
    mill["incoming"] = earlier
    (mill.folder / "incoming").replace(mill.folder / "desk.sqlite")
    expect(page.locator("#obstacle")).to_contain_text("was replaced")
    page.get_by_role("button", name="Go on with this desk's days").click()
    expect(page.locator("#balance")).to_contain_text("7.5")


def text_at(address, path="/"):
    return httpx.get(address.replace("/?", f"{path}?"), **DIRECT).text


def test_the_launcher_remembers_a_mill_whose_share_was_offline_and_a_crash_keeps_nobody_out(closed):
    desks, elsewhere = Desks(closed, None), closed.folder.parent
    try:
        launched(desks)
        desks.kill()
        away = closed.folder.rename(closed.folder.with_name(f"{closed.folder.name}-away"))
        assert "cannot be reached" in text_at(launched(desks, cwd=elsewhere))
        desks.kill()
        away.rename(closed.folder)
        assert json.loads(text_at(launched(desks, cwd=elsewhere), "/api/state"))["date"] == "2026-11-22"
    finally:
        desks.kill()


def test_quitting_backs_up_what_was_reported_since_the_last_closing_and_frees_the_folder(closed):
    desks = Desks(closed, None)
    try:
        address = launched(desks)
        with closed.project().day(datetime.date(2026, 11, 22)) as day:
            day.add(farm="East", quantity="7.5 t")
        httpx.post(address.replace("/?", "/api/quit?"), **DIRECT)
        assert desks.servers[0].wait(60) == 0
    finally:
        desks.kill()
    assert (len([*closed.folder.glob("backups/*")]), (closed.folder / "desk-owner.json").exists()) == (2, False)


def test_the_launcher_finds_the_desk_alive_behind_many_slow_requests(closed, monkeypatch):
    desk, told, waiting = Dispatcher(closed), [], threading.Semaphore(0)
    go_on, ready = threading.Event(), threading.Event()

    def slow():
        waiting.release()
        go_on.wait(60)
        return {}

    def with_slow_route(*arguments, real=launch.create_app):
        app = real(*arguments)
        app.add_url_rule("/slow", "slow", slow)
        return app

    monkeypatch.setitem(access.ALLOWED, ("GET", "/slow"), {access.OWNER})
    monkeypatch.setattr(launch, "create_app", with_slow_route)
    serving = (desk.session, listen(0), False, lambda address: (told.append(address), ready.set()), False)
    threading.Thread(target=launch.serve, args=serving, daemon=True).start()
    try:
        assert ready.wait(60)
        for _ in range(8):
            threading.Thread(target=text_at, args=(told[0], "/slow"), daemon=True).start()
            assert waiting.acquire(timeout=10)
        assert launcher._answers(told[0])
    finally:
        go_on.set()
        desk.session.quit.set()
        desk.stop()


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    monkeypatch.setattr(executors, "cores", lambda: 128)
    monkeypatch.setattr(executors.sys, "platform", "win32")
    assert executors.most_workers() == (61, "the 61 that Windows allows")
