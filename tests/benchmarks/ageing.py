"""A desk in its first week beside one that has been worked for three years."""

import contextlib
import csv
import datetime
import shutil
import sqlite3
import subprocess
import time
from statistics import median

import httpx

from feedroute.fixtures.generate import write_day
from tests.benchmarks import VRP
from tests.benchmarks.measure import header, row
from tests.benchmarks.overheads import time_edits
from tests.conftest import Mill
from tests.pipeline.dispatch.bad_days import Dispatcher

TODAY, YEARS_OF_DAYS, DAYS_PLAYED = datetime.date(2031, 3, 3), 1095, 14
TOMORROW = TODAY + datetime.timedelta(days=1)
ROUNDS = 5


def years(_, scratch):
    old, young = write_day(scratch / "old", "six", 130, 1), scratch / "young"
    with (old / "vrp.toml").open("a", encoding="utf-8") as settings:
        settings.write('[solve]\nsolver = "savings"\n')
    for number in range(DAYS_PLAYED):
        play_a_day(old, TODAY - datetime.timedelta(days=DAYS_PLAYED - number))
        if number == 6:
            shutil.copytree(old, young)
    with_earlier_days(old, YEARS_OF_DAYS - DAYS_PLAYED)
    for folder in (young, old):
        play_a_day(folder, TODAY)
        desk = Dispatcher(Mill(folder), str(TOMORROW))
        desk.drop(orders_for(folder, TOMORROW))
        assert desk.state["trips"]
        desk.stop()
    figures = {young: [], old: []}
    for _ in range(ROUNDS):
        for folder, own in figures.items():
            own.append(timed_visit(shutil.copytree(folder, scratch / "visit")))
            shutil.rmtree(scratch / "visit")
    header("", "First week", "After three years", "Ratio")
    sizes = [(folder / "desk.sqlite").stat().st_size / 1e6 for folder in figures]
    row("`desk.sqlite`, MB", *(f"{size:.1f}" for size in sizes), "")
    for name in figures[old][0]:
        first, last = (1000 * median(visit[name] for visit in own) for own in figures.values())
        row(f"{name}, ms", f"{first:,.0f}", f"{last:,.0f}", f"{last / first:.2f}")


def orders_for(folder, date):
    with (folder / "orders.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = [own | {"date": date, "order": f"{date:%m%d}-{own['order']}"} for own in csv.DictReader(stream)]
    return "\n".join(",".join(map(str, cells)) for cells in (rows[0], *(own.values() for own in rows)))


def play_a_day(folder, date):
    """110 edits: a list, 15 moves, 20 phone orders, a re-plan, a print, 8 times of day, 63 reports and a close."""
    desk = Dispatcher(Mill(folder), str(date))
    desk.drop(orders_for(folder, date))
    trips = desk.state["trips"]
    for at in range(15):
        desk.do("move", load=trips[at]["stops"][0]["key"], trip=trips[at + 9]["key"])
    for trip in trips[:20]:
        desk.do("order", cells={"farm": trip["stops"][0]["farm"], "quantity": "3 t"})
    desk.do("replan", solver="savings")
    desk.do("print")
    for hour in range(3, 25, 3):
        state = desk.do("pin_until", minutes=60 * hour)["state"]
    stops = [stop for trip in state["trips"] if trip["loaded"] for stop in trip["stops"]]
    for stop in stops[:63]:
        desk.do("report", load=stop["key"], tons=round(stop["tons"] - 0.1, 2))
    desk.do("close")
    desk.stop()


def with_earlier_days(folder, number):
    """Put copies of the first days, as pruning has left them, under earlier dates."""
    first = TODAY - datetime.timedelta(days=DAYS_PLAYED)
    with contextlib.closing(sqlite3.connect(folder / "desk.sqlite")) as store:
        store.execute("UPDATE days SET touched = touched + ?", [number])
        for back in range(1, number + 1):
            names = {"new": str(first - datetime.timedelta(days=back)), "old": str(first), "used": number + 1 - back}
            for insert in (
                "days SELECT :new, orders, closed, :used, revision, step, facts FROM days WHERE key = :old",
                "steps SELECT :new, step, orders || :new, draft FROM steps WHERE key = :old",
                "orders SELECT digest || :new, orders FROM orders"
                " WHERE digest IN (SELECT orders FROM steps WHERE key = :old)",
                "reports SELECT NULL, :new, who, received, reports FROM reports WHERE key = :old",
                "handovers SELECT truck, kind, :new, handover FROM handovers WHERE key = :old",
                "closed_days SELECT :new, figures, mill FROM closed_days WHERE key = :old",
                "printed SELECT :new, plan FROM printed WHERE key = :old",
            ):
                store.execute(f"INSERT INTO {insert}", names)
        store.commit()


def timed_visit(folder):
    """Start the desk on a day that is planned, edit it, and close it."""
    command = [VRP, "edit", "-c", folder, "--no-browser", "--date", str(TOMORROW)]
    began = time.perf_counter()
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server,
        httpx.Client(trust_env=False, timeout=600) as client,
    ):
        try:
            address = server.stdout.readline().strip()
            client.get(address.replace("/?", "/api/state?")).raise_for_status()
            seconds = {"the desk's start": time.perf_counter() - began}
            seconds |= {kind: median(edits) for kind, edits, _ in time_edits(client, address)}
            revision, began = (
                client.get(address.replace("/?", "/api/revision?")).json()["revision"],
                time.perf_counter(),
            )
            reply = client.post(f"{address.replace('/?', '/api/edit?')}&revision={revision}", json={"action": "close"})
            assert reply.json()["state"]["closed"]
            return seconds | {"closing": time.perf_counter() - began}
        finally:
            server.terminate()
