"""All that a program can rely on, as a set of lines, gathered from whichever feedroute is installed.

`python -m tests.promises.surface FOLDER`, run with a release, writes that release's stored files and its surface.txt.
"""

import contextlib
import dataclasses
import datetime
import importlib
import inspect
import json
import shutil
import sys
import tempfile
from pathlib import Path

import httpx
import typer.main

from tests.conftest import Mill

PASSWORD = "corn and soy"
EDITS = [
    {"action": "pin_until", "minutes": 310},
    {"action": "service", "truck": "103", "working": False},
    {"action": "save"},
]


def keys(prefix, value):
    if isinstance(value, dict):
        return {line for key, inner in value.items() for line in (f"{prefix}.{key}", *keys(f"{prefix}.{key}", inner))}
    return {line for inner in value for line in keys(f"{prefix}[]", inner)} if isinstance(value, list) else set()


def options():
    from feedroute.cli.main import app

    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"vrp {name} {spelling}" for parameter in command.params for spelling in parameter.opts)


def settings():
    from feedroute.config import Settings

    for section, values in Settings().model_dump().items():
        pairs = values.items() if isinstance(values, dict) else [("", values)]
        yield from (f"setting {section}.{key} = {json.dumps(value)}" for key, value in pairs)


def api():
    import feedroute.pipeline

    for name in feedroute.pipeline.__all__:
        yield f"api {name}"
        thing = getattr(feedroute.pipeline, name)
        if name == "Project":
            for method in ("__init__", "example", "ingest", "solve", "check", "compare", "calibrate", "fleet"):
                own = inspect.signature(getattr(thing, method)).parameters.values()
                yield from (
                    f"api Project.{method}({p.name}{f' at {at}' * (p.kind < p.KEYWORD_ONLY)})"
                    for at, p in enumerate(own)
                )
        elif dataclasses.is_dataclass(thing) and name not in ("Study", "Result"):
            yield from (f"api {name}({field.name} at {at})" for at, field in enumerate(dataclasses.fields(thing)))
    example, date = feedroute.pipeline.Project.example(), datetime.date(2026, 11, 18)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), example.day(date) as day:
        yield from (f"api day.{name}" for name in dir(day) if name[0] != "_")
    for module in ("fleets", "papers", "places", "trips"):
        names = importlib.import_module(f"feedroute.pipeline.toolkit.{module}").__all__
        yield from (f"toolkit {module}.{name}" for name in names)


def documents(mill):
    commands = {
        "ingest": ["ingest"],
        "solve": ["solve", "orders.csv", "--out", "again"],
        "check": ["check", "stored/plan.json"],
        "compare": ["compare", "--out", "again"],
        "calibrate": ["calibrate", "--example"],
        "fleet": ["fleet", "--out", "again"],
        "forecast": ["forecast", "--example", "--out", "again"],
        "plugins": ["plugins"],
    }
    for name, arguments in commands.items():
        document = mill.vrp(*arguments, "--json", code=3 * (name == "solve")).json
        yield from keys(f"json {name}", document)
    yield from (f"plugin {kind} {plugin['name']}" for kind, plugins in document.items() for plugin in plugins)
    yield from (f"file {path.name}" for path in (mill.folder / "again").iterdir() if path.name[0] != ".")


@contextlib.contextmanager
def desk(mill, *arguments):
    """Yields a function that asks the desk, with the latest revision."""
    with mill.start("edit", "--no-browser", *arguments) as server, httpx.Client(trust_env=False, timeout=60) as client:
        root, token = server.stdout.readline().strip().split("/?token=")

        def ask(path, body=None, **query):
            query |= {"revision": ask("/api/revision", **query)["revision"]} if body else {}
            reply = client.request("POST" if body else "GET", root + path, params={"token": token, **query}, json=body)
            return reply.raise_for_status().json() if path.startswith("/api") else reply.raise_for_status().text

        try:
            yield ask
        finally:
            server.kill()


def routes(mill):
    (mill.folder / "desk.sqlite").unlink(missing_ok=True)
    with desk(mill, "orders.csv", "--out", "again") as ask:
        first, second, *_ = ask("/api/state")["trips"]
        load = first["stops"][0]["key"]
        queries = {"setting": {}, "state": {}, "revision": {}, "checklist": {}, "destinations": {"load": load}}
        for name, query in (queries | {"other": {"plan": "savings"}}).items():
            yield from keys(f"desk /api/{name}", ask(f"/api/{name}", **query))
        for name, query in {"orders": {}, "best": {}, "time": {"text": "2 PM"}, "mill": {}}.items():
            yield from keys(f"desk /api/{name}", ask(f"/api/{name}", **query))
        pages = ("/", "/load-sheets", "/loading-list", "/mill", "/bins")
        yield from (f"desk {page}" for page in pages if "<html" in ask(page))
        move = {"action": "move", "load": load, "trip": second["key"], "place": 0}
        yield from keys("desk /api/preview", ask("/api/preview", move))
        others = [
            {"action": "move_trip", "trip": first["key"], "truck": "103"},
            {"action": "hold", "load": load, "held": True},
            {"action": "pin", "trips": [first["key"]], "pinned": True},
            {"action": "replan", "solver": "savings"},
            {"action": "take", "plan": "savings", "trip": ask("/api/other", plan="savings")["trips"][0]["key"]},
        ]
        for edit in (move, *others, {"action": "redo"}, *EDITS):
            yield from (f"desk /api/edit {edit['action']} gives {key}" for key in ask("/api/edit", edit))
            ask("/api/edit", {"action": "undo"})


def surface(mill):
    return {*options(), *settings(), *api(), *documents(mill), *routes(mill)}


@contextlib.contextmanager
def shared_desk(mill, *arguments):
    """Yields a function that asks `vrp serve` as one of its users, with the latest revision."""
    with mill.start("serve", "--port", "0", *arguments) as server, httpx.Client(trust_env=False, timeout=60) as client:
        root, tokens = server.stdout.readline().strip().rstrip("/"), {}

        def ask(path, body=None, by="Desk", **query):
            if by not in tokens:
                tokens[by] = client.post(f"{root}/api/login", json={"name": by, "password": PASSWORD}).json()["token"]
            query |= {"revision": ask("/api/revision", **query)["revision"]} if path == "/api/edit" else {}
            sent = {"content" if isinstance(body, str) else "json": body}
            method = "GET" if body is None else "POST"
            return client.request(method, root + path, params=query, headers={"X-Token": tokens[by]}, **sent).json()

        try:
            yield ask
        finally:
            server.kill()


def work_two_days(mill):
    """Leaves users, and a store with a closed day and an open one that both have taps and tickets.

    shown.json has what the desk showed of them, and of each step of the open day that Undo reaches.
    """
    from feedroute.cli.desk.sharing.users import Users

    for name, role in {"Desk": "dispatcher", "D1": "driver", "D2": "driver", "D3": "driver"}.items():
        Users(mill.folder).add(name, role, PASSWORD)
    with shared_desk(mill, "orders.csv") as ask:

        def edit(action, **facts):
            reply = ask("/api/edit", {"action": action, **facts}, date=date)
            assert "error" not in reply, reply
            return reply["state"]

        def trip_of(order):
            trips = ask("/api/state", date=date)["trips"]
            return next(trip for trip in trips if order in [stop["order"] for stop in trip["stops"]])

        def tap(kind, order, time, **more):
            driver = trip_of(order)["driver"]
            trips = next(day for day in ask("/api/driver", by=driver, date=date)["days"] if day["key"] == date)["trips"]
            trip = next(trip for trip in trips if order in [stop["order"] for stop in trip["stops"]])
            stop = None if kind in ("loaded", "back") else [stop["order"] for stop in trip["stops"]].index(order)
            sent = {"id": f"{date} {time}", "trip": trip["seal"], "tap": kind, "at": f"{date}T{time}Z", "stop": stop}
            assert "received" in ask("/api/driver/report", sent | more, by=driver)

        def put_on(truck, *orders):
            for order in orders:
                edit("move_trip", trip=trip_of(order)["key"], truck=truck)

        date = "2026-11-23"
        for truck, orders in {"101": "AC", "102": "DE", "103": "F"}.items():
            put_on(truck, *orders)
        edit("hold", load=trip_of("F")["stops"][0]["key"])
        tap("loaded", "A", "05:12")
        tap("delivered", "A", "05:50")
        tap("short", "B", "06:15", pounds=12_000, note="The bin is full")
        tap("back", "A", "07:05")
        edit("pin_until", minutes=340)
        tickets = "ticket,date,time,order,feed,net,lot\n1,{0},05:08,A,starter,10.2 t,L1\n2,{0},05:09,D,,17.6 t,L2\n"
        ask("/api/tickets", tickets.format(date) + f"3,{date},,Z,,4 t,\n", date=date)
        edit("mark", trip=trip_of("D")["key"], status="back", minutes=375, odometer_start=10, odometer_end=55)
        edit("close", driven=[trip_of(order)["key"] for order in "CE"])

        date = "2026-11-24"
        edit("replan", solver="savings")
        for truck, orders in {"101": "GJ", "102": "HF", "103": "I"}.items():
            put_on(truck, *orders)
        tap("delivered", "G", "06:20")
        tap("withdrawn", "G", "06:21")
        tap("delivered", "G", "06:25")
        tap("problem", "H", "05:30", note="I cannot get in")
        shown = {"steps": [edit("pin_until", minutes=345)]}
        shown["steps"].append(edit("order", id="I", cells={"quantity": "15 t", "bin": "West"}))
        ask("/api/tickets", f"ticket,date,order,truck,net,lot\n4,{date},H,102,16.8 t,L3\n", date=date)
        shown["steps"].append(ask("/api/state", date=date))
        shown["steps"].append(edit("mark", trip=trip_of("H")["key"], status="late", minutes=25))
        shown["steps"].append(edit("pin_until", minutes=450))
        shown["steps"].append(edit("service", truck="101", working=False))
        shown["closed"], shown["history"] = ask("/api/state", date="2026-11-23"), ask("/api/history", date=date)
        shown["week"] = ask("/api/week", until=date)
    shown["record"] = mill.vrp("deliveries", "--json").json
    mill["shown.json"] = json.dumps(shown, indent=1)
    for name in ("out", "backups", f"../{mill.folder.name}-state"):
        shutil.rmtree(mill.folder / name, ignore_errors=True)


def main(folder):
    shutil.rmtree(folder / "stored", ignore_errors=True)
    Mill(folder).vrp("solve", "orders.csv", "--out", "stored", code=3)
    with desk(Mill(folder), "orders.csv", "--out", "stored") as ask:
        for edit in EDITS:
            ask("/api/edit", edit)
        free = next(trip for trip in ask("/api/state")["trips"] if not trip["pinned"])
        ask("/api/edit", {"action": "hold", "load": free["stops"][0]["key"]})
        state = ask("/api/state")
    (folder / "desk-state.json").write_text(json.dumps(state, indent=1), encoding="utf-8")
    shutil.rmtree(folder / "stored" / "days")
    for path in (folder / "stored").iterdir():
        if path.is_file() and path.name not in ("plan.json", "edited-plan.json"):
            path.unlink()
    work_two_days(Mill(folder / "office"))
    with tempfile.TemporaryDirectory() as scratch:
        lines = surface(Mill(Path(shutil.copytree(folder, Path(scratch) / "mill"))))
    (folder / "surface.txt").write_text("\n".join(sorted(lines)) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
