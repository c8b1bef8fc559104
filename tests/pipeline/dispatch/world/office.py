"""The desk, through its routes. One application serves story after story, as making one costs more than a request."""

import contextlib
import csv
import datetime
import io
import json
import os
import re
import shutil
import sqlite3
import tempfile
from pathlib import Path

import pytest

from feedroute.cli.desk.session import Session
from feedroute.pipeline.dispatch.desk.launching import Start
from feedroute.pipeline.studies.variants import Running
from tests.cli.shared_desks import PASSWORD, Shared, hash_quickly
from tests.pipeline.dispatch.world.yard import CAPACITY, DAYS, DRUGS, FARMS, LOAD_MINUTES, UNLOAD_MINUTES, clock

_FILES = {
    "vrp.toml": (
        '[mill]\nx_miles = 0\ny_miles = 0\ntimezone = "America/Chicago"\nsynthetic = true\n[distance]\ncircuity = 1\n'
        f'[fleet]\nmph = 60\nstart = "06:00"\nload_minutes = {LOAD_MINUTES}\nunload_minutes = {UNLOAD_MINUTES}\n'
        'flush_minutes = 5\n[solve]\nsolver = "savings"\n[export]\npapers = ["csv"]\n'
        '[ingest]\ntrucks = "trucks.csv"\nfarms = "farms.csv"\nfeeds = "feeds.csv"\n'
    ),
    "farms.csv": "farm,x_miles,y_miles\n" + "".join(f"{farm},{x},{y}\n" for farm, (x, y) in FARMS.items()),
    "trucks.csv": f"truck,capacity,unit,tanks,drivers\n101,{CAPACITY},tons,6,Ann\n102,{CAPACITY},tons,6,Bob\n",
    "feeds.csv": f"feed_type,not_after,medicated\nstarter,,{DRUGS['starter']}\ngrower,,\nlast,starter,\n",
}


class Refused(Exception):
    """The desk said no, in words."""


class Office:
    """Requests are about the day `date`. The dispatcher is Dee."""

    def __init__(self, folder):
        self.folder, self.date, self._state = folder, DAYS[0], None
        for name, text in _FILES.items():
            (folder / name).write_text(text, encoding="utf-8")
        self.session = Session(folder / "vrp.toml", folder / "out")
        self.session.users().add("Cy", "driver", PASSWORD)
        self.shared = Shared(self)
        self._blank = self.copy()

    def copy(self):
        """Stop the desk, and return all of its files."""
        self.session.close()
        return {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}

    def restore(self, files):
        self.session.close()
        shutil.rmtree(self.folder)
        for path, data in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        self.restart()

    def begin_anew(self):
        self.date = DAYS[0]
        self.restore(self._blank)

    def restart(self):
        self.session.close()
        self.session.desk = self._state = None
        self.session.open(Start(date=datetime.date.fromisoformat(self.date), recorded=False), Running())

    def turn_to(self, date):
        self.date, self._state = date, None

    def ask(self, path, body=None, who="Dee", **query):
        reply = self.shared.send(who, path, body, date=self.date, **query)
        assert reply.status_code < 500, f"{path} failed: {reply.text}"
        if body is not None:
            self._state = None
        if reply.is_json and isinstance(reply.json, dict) and "error" in reply.json:
            raise Refused(reply.json["error"])
        if path in ("/api/state", "/api/edit", "/api/driver"):
            # The pages call a load `A-loaded` once it is no longer what order A asks for.
            return json.loads(re.sub(r'("order": ?"\w+)-loaded\+*', r"\1", reply.text))
        return reply.json if reply.is_json else reply.text

    @property
    def state(self):
        self._state = self._state or self.ask("/api/state")
        return self._state

    @property
    def stops(self):
        return [(trip, stop) for trip in self.state["trips"] for stop in trip["stops"]]

    def shown(self):
        """Yield the day's page in words."""
        for trip in self.state["trips"]:
            yield f"{trip['truck']} trip {trip['number']}, {trip['driver']}, {clock(trip['depart'])}"
            for stop in trip["stops"]:
                words = (stop.get(name, "") for name in ("order", "feed", "tons", "status", "source", "ticket"))
                yield f"    {clock(stop['arrive'])} {' '.join(map(str, words))}"
        yield from (f"waiting: {load['order']} {load['tons']} t" for load in self.state["waiting"])
        for name in ("questions", "tickets", "from_drivers"):
            yield from (f"{name}: {own}" for own in self.state[name])

    def do(self, action, **facts):
        revision = (self._state or self.ask("/api/revision"))["revision"]
        done = self.ask("/api/edit", {"action": action, **facts}, revision=revision)
        self._state = done["state"]
        return done

    def take_list(self, text):
        offer = self.ask("/api/lists/offer", text, name="list.csv")["offer"]
        self.ask("/api/lists/take", {"offer": offer, "date": self.date})

    def page_of(self, driver):
        days = self.ask("/api/driver", who=driver)["days"]
        return [trip for day in days if day["key"] == self.date for trip in day["trips"]]

    def tap(self, driver, tap):
        assert self.ask("/api/driver/report", tap, who=driver)["received"] == tap["id"]

    def weigh(self, lines):
        export = io.StringIO()
        writer = csv.DictWriter(export, list(lines[0]))
        writer.writeheader()
        writer.writerows(lines)
        self.ask("/api/tickets", export.getvalue(), name="scale.csv")

    def record(self, since=None):
        """Return the rows up to the day's own, and the day's balance."""
        found = self.ask("/api/records", since=since or self.date, until=self.date)
        balance = next((day for day in found["balance"] if day["date"] == self.date), {})
        return found["deliveries"], {name: tons for name, tons in balance.items() if name not in ("date", "closed")}

    def form_1(self):
        text = (self.folder / "driven" / f"{self.date}.csv").read_text(encoding="utf-8-sig")
        return list(csv.DictReader(io.StringIO(text)))


@contextlib.contextmanager
def opened_office():
    """No story loses power, so nothing waits for the disk."""
    connect = sqlite3.connect

    def without_waiting(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.execute("PRAGMA synchronous = OFF")
        return connection

    with tempfile.TemporaryDirectory() as scratch, pytest.MonkeyPatch.context() as patch:
        (folder := Path(scratch) / "mill").mkdir()
        hash_quickly(patch, folder)
        patch.setattr(os, "fsync", lambda _: None)
        patch.setattr(sqlite3, "connect", without_waiting)
        office = Office(folder)
        with contextlib.closing(office.session):
            yield office
