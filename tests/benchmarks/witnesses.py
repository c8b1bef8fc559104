"""What the record costs: many tickets, an edit among many witnesses, and many old days with a report that waits."""

import contextlib
import datetime
import itertools
import shutil
import sqlite3
import time
from statistics import median

import pytest

from feedroute.fixtures.generate import write_day
from tests.benchmarks.ageing import orders_for
from tests.benchmarks.measure import header, row
from tests.cli.shared_desks import Shared, hash_quickly
from tests.conftest import Mill
from tests.pipeline.dispatch.bad_days import Dispatcher

TODAY, ROUNDS, OLD_DAYS = datetime.date(2031, 3, 3), 3, 300
_IDS = itertools.count(10**8)


def witnesses(_, scratch):
    with pytest.MonkeyPatch.context() as patch:
        hash_quickly(patch, scratch / "users")
        many_tickets(scratch)
        edits(scratch)
        old_days(scratch)


def project(folder, orders):
    write_day(folder, "six", orders, 1)
    mill = Mill(folder)
    mill["vrp.toml"] += '[solve]\nsolver = "savings"\ntime_limit = 2\n'
    head, *trucks = mill["trucks.csv"].splitlines()
    mill["trucks.csv"] = "\n".join([f"{head},drivers", f"{trucks[0]},Ann", *(f"{line}," for line in trucks[1:])])
    return folder


def planned(folder, date):
    desk = Dispatcher(Mill(folder), str(date))
    desk.drop(orders_for(folder, date))
    assert desk.state["trips"]
    return desk


def ticket_rows(desk):
    """Return a ticket for each stop, weighed as its trip leaves and a little off its order."""
    midnight = datetime.datetime.fromisoformat(desk.date)
    return [
        f"{next(_IDS)},{midnight + datetime.timedelta(minutes=trip['depart']):%Y-%m-%d,%H:%M},{trip['truck']},"
        f"{trip['key']},{stop['order']},{stop['tons'] * 0.997:.3f} t\n"
        for trip in desk.state["trips"]
        for stop in trip["stops"]
    ]


def weigh(desk, rows):
    return desk.weigh("ticket,date,time,truck,load,order,net\n" + "".join(rows))


def seconds(action):
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def many_tickets(scratch):
    header("Tickets", "Dropped", "Counted", "Seconds", "Ratio")
    first = None
    for name, orders, days in (
        ("one day of 130 orders", 130, 1),
        ("ten such days", 130, 10),
        ("1,300 orders", 1300, 1),
    ):
        folder, rows, times = project(scratch / f"{orders}-{days}", orders), [], []
        for day in range(days):
            rows += ticket_rows(desk := planned(folder, TODAY + datetime.timedelta(days=day)))
            desk.stop()
        for number in range(ROUNDS):
            desk, replies = (
                Dispatcher(Mill(shutil.copytree(folder, scratch / f"{orders}-{days}-{number}")), str(TODAY)),
                [],
            )
            assert desk.state["trips"]
            times.append(seconds(lambda: replies.append(weigh(desk, rows))))  # noqa: B023
            desk.stop()
        first = first or median(times)
        row(
            name, f"{len(rows):,}", f"{replies[0]['counted']:,}", f"{median(times):.2f}", f"{median(times) / first:.1f}"
        )


def edits(scratch):
    print()
    header("An edit on 130 orders", "Move an order, ms", "Report a stop, ms")
    for name, share in (("in the morning", 0), ("with tickets for the first half", 0.5)):
        desk = planned(project(scratch / f"edits-{share}", 130), TODAY)
        if share:
            noon = sorted(trip["depart"] for trip in desk.state["trips"])[int(share * len(desk.state["trips"]))]
            weighed = {trip["key"] for trip in desk.state["trips"] if trip["depart"] < noon}
            weigh(desk, [line for line in ticket_rows(desk) if int(line.split(",")[4]) in weighed])
            desk.do("pin_until", minutes=noon)
        trips = desk.state["trips"]
        free = [trip for trip in trips if not trip["loaded"]]
        moves = [{"load": free[at]["stops"][0]["key"], "trip": free[-1 - at]["key"]} for at in range(9)]
        moved = [seconds(lambda: desk.do("move", **move)) for move in moves]  # noqa: B023
        loads = [trip["stops"][0]["key"] for trip in desk.state["trips"] if trip["number"] == 1]
        reported = [seconds(lambda: desk.do("report", load=load)) for load in loads]  # noqa: B023
        row(name, *(f"{1000 * median(times):.0f}" for times in (moved, reported)))
        desk.stop()


def old_days(scratch):
    folder = project(scratch / "unanswered", 130)
    for back in range(10, 0, -1):
        desk = planned(folder, TODAY - datetime.timedelta(days=back))
        shared = Shared(desk)
        trip = shared.send("Ann", "/api/driver", date=desk.date).json["days"][-1]["trips"][0]
        tap = {"id": str(next(_IDS)), "trip": trip["seal"], "tap": "problem", "at": f"{desk.date}T12:00Z"}
        assert "received" in shared.send("Ann", "/api/driver/report", tap).json
        desk.stop()
    planned(folder, TODAY).stop()
    figures = [visit(with_copies(folder, days - 10, scratch / f"old-{days}")) for days in (10, OLD_DAYS)]
    print()
    header("Old days with a report that waits", "10", OLD_DAYS, "Ratio")
    for name in figures[0]:
        few, many = (1000 * own[name] for own in figures)
        row(f"{name}, ms", f"{few:,.0f}", f"{many:,.0f}", f"{many / few:.2f}")


def with_copies(folder, number, target):
    """Return a copy of the project, with its first day under so many earlier dates too."""
    first = TODAY - datetime.timedelta(days=10)
    with contextlib.closing(sqlite3.connect(shutil.copytree(folder, target) / "desk.sqlite")) as store:
        store.execute("UPDATE days SET touched = touched + ?", [number])
        for back in range(1, number + 1):
            names = {"new": str(first - datetime.timedelta(days=back)), "old": str(first), "used": number + 1 - back}
            for insert in (
                "days SELECT :new, orders, closed, :used, revision, step, facts FROM days WHERE key = :old",
                "steps SELECT :new, step, orders, draft FROM steps WHERE key = :old",
                "reports SELECT NULL, :new, who, received, reports FROM reports WHERE key = :old",
                "handovers SELECT truck, kind, :new, handover FROM handovers WHERE key = :old",
            ):
                store.execute(f"INSERT INTO {insert}", names)
        store.commit()
    return target


def visit(folder):
    """A phone polls between each re-plan and its acceptance, which must not be refused."""
    desk = Dispatcher(Mill(folder), str(TODAY))
    shared, trips = Shared(desk), desk.state["trips"]

    def poll():
        assert shared.send("Ann", "/api/driver", date=desk.date).json["days"]

    def replan():
        offer = desk.ask("/api/propose", {})
        poll()
        desk.do("accept", proposal=offer["proposal"])

    poll()
    moves = [{"load": trips[at]["stops"][0]["key"], "trip": trips[-1 - at]["key"]} for at in range(15)]
    figures = {
        "a phone's poll": median(seconds(poll) for _ in range(30)),
        "an edit": median(seconds(lambda: desk.do("move", **move)) for move in moves),  # noqa: B023
        "a re-plan, accepted": median(seconds(replan) for _ in range(ROUNDS)),
    }
    desk.stop()
    return figures
