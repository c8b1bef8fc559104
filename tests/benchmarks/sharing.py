"""Five desks and thirty drivers at one `vrp serve`, while a dispatcher plans the day again and again."""

import csv
import datetime
import random
import secrets
import statistics
import subprocess
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import httpx

from feedroute.cli.desk.sharing.users import Users
from feedroute.fixtures.clock_days import write_clock_day
from feedroute.fixtures.generate import write_rows
from tests.benchmarks.measure import header, row
from tests.conftest import VRP

DESKS, DRIVERS, PASSWORD = 5, 30, "corn and soy"
# As the pages do.
DESK_SECONDS, PHONE_SECONDS = 2, 3


class Client:
    def __init__(self, address, name, times):
        self.http, self.times = httpx.Client(base_url=address, trust_env=False, timeout=120), times
        token = self.http.post("/api/login", json={"name": name, "password": PASSWORD}).json()["token"]
        self.http.headers.update({"X-Token": token, "X-Page": "1"})

    def ask(self, kind, path, body=None, **query):
        began = time.perf_counter()
        reply = self.http.request("GET" if body is None else "POST", f"/api/{path}", json=body, params=query)
        self.times[kind].append(1000 * (time.perf_counter() - began))
        return reply.json()


def watch_the_day(client, rng, over):
    seen = None
    while not over.wait(DESK_SECONDS * rng.uniform(0.9, 1.1)):
        if (stamps := client.ask("a desk asks for changes", "revision")) != seen:
            seen = stamps
            client.ask("a desk fetches the day", "state")
            over.wait(0.2)
            client.ask("a desk fetches the checklist", "checklist")


def plan_again(client, over, outcomes):
    """Each re-plan follows a new order, so that it has something to do."""
    farms = [farm["id"] for farm in client.ask("a desk fetches the day", "setting")["every_farm"]]

    def edit(**wanted):
        revision = client.ask("a desk asks for changes", "revision")["revision"]
        return client.ask("an edit", "edit", wanted, revision=revision)

    while not over.is_set():
        edit(action="order", cells={"farm": farms[len(outcomes)], "quantity": "3 t"})
        offer = client.ask("re-plan", "propose", {})
        outcomes.append("error" not in offer and "error" not in edit(action="accept", proposal=offer["proposal"]))
        edit(action="cancel", id=f"P{len(outcomes)}")


def drive(client, rng, over, sent, seconds):
    """Tap about seven times in the run, which is most of a day. One report in five is sent twice."""
    over.wait(rng.uniform(0, PHONE_SECONDS))
    while not over.wait(PHONE_SECONDS):
        days = client.ask("a phone asks for its trips", "driver")["days"]
        trip = next((trip for day in days for trip in day["trips"] if not trip["reported_back"]), None)
        if trip is None or rng.random() > 7 * PHONE_SECONDS / seconds:
            continue
        stop = next((at for at, own in enumerate(trip["stops"]) if not own["result"]), None)
        tap = "loaded" if not trip["confirmed"] else "back" if stop is None else "delivered"
        minutes = trip["minutes"] + {"loaded": 0, "delivered": 30 + 10 * (stop or 0), "back": 120}[tap]
        at = datetime.datetime.fromisoformat(days[0]["date"]) + datetime.timedelta(minutes=minutes)
        report = {"id": secrets.token_hex(8), "trip": trip["seal"], "tap": tap, "at": at.astimezone().isoformat()}
        report["stop"] = stop if tap == "delivered" else None
        for _ in range(1 + (rng.random() < 0.2)):
            answer = client.ask("a phone reports", "driver/report", report)
        sent.append(answer.get("counted"))


def mill_in(scratch):
    folder = write_clock_day(scratch / "shared", "windows", 130, 1)
    with (folder / "trucks.csv").open(encoding="utf-8-sig", newline="") as stream:
        model = next(csv.DictReader(stream))
    drivers = [f"Driver {number}" for number in range(DRIVERS)]
    trucks = (model | {"truck": 101 + at, "drivers": name} for at, name in enumerate(drivers))
    write_rows(folder / "trucks.csv", trucks)
    desks = [f"Desk {number}" for number in range(DESKS)]
    for names, role in ((drivers, "driver"), (desks, "dispatcher")):
        for name in names:
            Users(folder).add(name, role, PASSWORD)
    return folder, desks, drivers


def sharing(arguments, scratch):
    folder, desks, drivers = mill_in(scratch)
    seconds, times, over, sent, outcomes = round(60 * arguments.minutes), defaultdict(list), threading.Event(), [], []
    command = [VRP, "serve", "orders.csv", "--port", "0"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            address = server.stdout.readline().strip()
            clients = {name: Client(address, name, times) for name in (*desks, *drivers)}
            planner = Client(address, desks[0], times)
            # The search is compiled once after installing, which is not what is measured here.
            planner.ask("re-plan", "propose", {})
            for _ in range(50):
                planner.ask("idle", "alive")
            idle, _ = statistics.median(times.pop("idle")), times.clear()
            with ThreadPoolExecutor(DESKS + DRIVERS + 1) as pool:
                jobs = [pool.submit(plan_again, planner, over, outcomes)]
                jobs += (pool.submit(watch_the_day, clients[name], random.Random(name), over) for name in desks)
                jobs += (pool.submit(drive, clients[own], random.Random(own), over, sent, seconds) for own in drivers)
                time.sleep(seconds)
                over.set()
                for job in jobs:
                    job.result()
            history = planner.http.get("/api/history").json()
        finally:
            server.kill()
    planning = times.pop("re-plan")
    print(f"The day is synthetic. {len(planning)} re-plans ran for {sum(planning) / 10 / seconds:.0f}% of {seconds} s,")
    print(f"and {sum(outcomes)} were accepted. An empty request to the idle server takes {idle:.1f} ms.")
    kept = sum(line["text"].startswith("Driver ") for line in history)
    print(f"Of {len(sent)} reports, the history has {kept}. {sent.count(True)} counted at once.\n")
    header("Request", "Count", "Median, ms", "95%, ms", "Slowest, ms", "Within 300 ms", "95% / an empty request")
    for kind, own in (*sorted(times.items()), ("all", [*chain.from_iterable(times.values())])):
        most = statistics.quantiles(own, n=20, method="inclusive")[-1]
        figures = (f"{figure:,.0f}" for figure in (len(own), statistics.median(own), most, max(own)))
        row(kind, *figures, f"{sum(took <= 300 for took in own) / len(own):.1%}", f"{most / idle:.0f}")
