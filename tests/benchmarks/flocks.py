"""A closed loop on simulated flocks: they eat hour by hour, each day is ordered and planned, and the trucks deliver."""

import csv
import math
import sys
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from statistics import fmean

from pyproj import Geod

from feedroute.fixtures.flocks import DAY, POUNDS_PER_BIRD
from feedroute.fixtures.generate import MILL, Country, write_rows
from feedroute.pipeline import Project
from tests.benchmarks import VRP
from tests.benchmarks.field import FIELD, START, Farms
from tests.benchmarks.measure import header, percent, row, run

TRUCK_TONS, TANKS, CIRCUITY = 24, 8, 1.16
EARTH = Geod(a=6_371_009, f=0)


@dataclass
class Score:
    miles: float = 0
    limit: float = 0
    tons: float = 0
    spilled: float = 0
    hungry_hours: int = 0
    last_day_hours: int = 0
    left_out: int = 0
    sent: Counter = field(default_factory=Counter)
    foreseen: dict = field(default_factory=dict)
    left_at_catch: list = field(default_factory=list)
    budget_misses: list = field(default_factory=list)


def _places_in(folder):
    mill = Project(folder / "vrp.toml").settings.mill
    with (folder / "farms.csv").open(encoding="utf-8-sig") as file:
        rows = [row | {name: float(row[name]) for name in ("latitude", "longitude")} for row in csv.DictReader(file)]
    return (mill.latitude, mill.longitude), rows


class Mill:
    def __init__(self, folder, farms, read, seed, conditions=(), settings=(), **more):
        """`farms` is their number, or a project folder whose farms and mill stand in for generated ones."""
        self.folder, self.closed = folder, "sundays" in conditions
        if isinstance(farms, int):
            mill, rows = MILL, Country(seed, farms).farm_rows()
        else:
            mill, rows = _places_in(farms)
        self.settings = ["solve.time_limit=5", *['fleet.closed=["Sun"]'] * self.closed, *settings]
        self.farms = Farms([farm["farm"] for farm in rows], seed, read, conditions, **more)
        self.houses, self.score, self.on_the_road = self.farms.houses, Score(), []
        self.believed = {key: house.tons for key, house in self.houses.items()}
        trucks = (
            {"truck": 101 + n, "capacity": TRUCK_TONS, "tanks": TANKS} for n in range(math.ceil(0.15 * len(rows)))
        )
        write_rows(folder / "trucks.csv", (truck | {"unit": "tons"} for truck in trucks))
        write_rows(folder / "farms.csv", rows)
        config = f"[mill]\nlatitude = {mill[0]}\nlongitude = {mill[1]}\nsynthetic = true\n"
        (folder / "vrp.toml").write_text(config, encoding="utf-8")
        self.round_trips = {
            farm["farm"]: 2 * CIRCUITY * EARTH.inv(*mill[::-1], farm["longitude"], farm["latitude"])[2] / 1609.344
            for farm in rows
        }

    def morning(self, date):
        self.farms.morning(date)
        self.believed |= {key: tons for key, (day, tons) in self.farms.last_seen.items() if day == date}
        self.farms.flocks.write(self.folder)

    def by_forecast(self, date):
        result = Project(self.folder / "vrp.toml", self.settings).forecast(date)
        result.save(self.folder / "out")
        self.score.foreseen[date] = result.to_json().get("week", [])
        return self.folder / "out" / "forecast-orders.csv"

    def by_reorder_point(self, date):
        """Fill a house in whole tanks once it is down to two days' feed.

        That is a day more if it is not read every day, and another before a Sunday without deliveries.
        """
        rows, tank = [], TRUCK_TONS / TANKS
        days_left = 2 + (self.farms.read in ("weekly", "eye")) + (self.closed and date.weekday() == 5)
        for key, house in self.houses.items():
            ahead, has = [house.by_table(date + days * DAY) for days in range(70)], max(0, self.believed[key])
            low = sum(ahead[:days_left])
            if low and has < min(low + 1, sum(ahead) - 0.25):
                tons = min(tank * ((house.capacity - has - 0.5) // tank), TRUCK_TONS, sum(ahead) - has)
                rows += (
                    {"order": f"{house.farm}-{house.house}-{feed}", "date": date, "farm": house.farm}
                    | {"house": house.house, "feed_type": feed, "quantity": part, "unit": "tons"}
                    for feed, part in house.next_feeds(tons)
                )
        write_rows(self.folder / "orders.csv", rows)
        return self.folder / "orders.csv"

    def dispatch(self, orders):
        result = Project(self.folder / "vrp.toml", self.settings).solve(orders)
        [plan], [day] = result.plans, result.study.records.kept_days
        feeds = {order.id: order.feed_type for order in day.orders}
        self.score.miles += plan.miles
        self.score.left_out += len(plan.unserved)
        for stop in (stop for trip in plan.trips for stop in trip.stops):
            self.on_the_road.append((stop.arrive, (stop.farm, stop.house), feeds[stop.order], stop.tons))
            self.score.sent[day.date, feeds[stop.order]] += stop.tons
            self.score.limit += self.round_trips[stop.farm] * stop.tons / TRUCK_TONS

    def live(self, date):
        arriving = defaultdict(list)
        for minutes, key, feed, tons in sorted(self.on_the_road, key=lambda load: load[0]):
            if minutes <= 23 * 60:
                arriving[key, max(0, math.ceil(minutes / 60))].append((feed, tons))
                self.score.tons += tons
                self.believed[key] += tons
        self.on_the_road = [(minutes - 1440, *rest) for minutes, *rest in self.on_the_road if minutes > 23 * 60]
        self.farms.live(date, arriving)
        for key, house in self.houses.items():
            self.believed[key] -= house.by_table(date)
            ended = [feed for feed in POUNDS_PER_BIRD if house.had[feed]][:-1]
            self.score.budget_misses += (abs(house.had[feed] / 1000 - house.budget(feed)) for feed in ended)
            if date + DAY == house.catch:
                self.score.left_at_catch.append(house.tons)
        self.score.hungry_hours, self.score.spilled = self.farms.hungry_hours, self.farms.spilled
        self.score.last_day_hours = self.farms.last_day_hours

    def run(self, policy, days):
        for date in (START + day * DAY for day in range(days)):
            self.morning(date)
            if not (self.closed and date.weekday() == 6):
                self.dispatch(policy(self, date))
            self.live(date)
        return self.score


def week_error(score):
    """How far each feed's tons for the next seven days were from those then sent, as a share of all that were."""
    last, wrong, sent = max(date for date, _ in score.sent), 0, 0
    for date, rows in score.foreseen.items():
        if rows and date + 6 * DAY <= last:
            for feed in POUNDS_PER_BIRD:
                went = sum(score.sent[date + days * DAY, feed] for days in range(7))
                wrong += abs(sum(own["tons"] for own in rows if own["feed_type"] == feed) - went)
                sent += went
    return f"{wrong / sent:.1%}" if sent else ""


def cells(score):
    return (
        f"{score.tons:,.0f}", f"{score.miles:,.0f}", percent(score.miles, score.limit), score.hungry_hours,
        f"{score.spilled / score.tons:.3%}", f"{fmean(score.left_at_catch):.2f}",
        f"{score.last_day_hours / len(score.left_at_catch):.1f}", f"{max(score.budget_misses):.2f}", score.left_out,
        week_error(score),
    )  # fmt: skip


def flocks(arguments, scratch):
    """Clean flocks, read daily and weekly."""
    _closed_loops(arguments, scratch, arguments.read or ("daily", "weekly"), arguments.conditions or ())


def field_flocks(arguments, scratch):
    conditions = FIELD if arguments.conditions is None else arguments.conditions
    _closed_loops(arguments, scratch, arguments.read or ("sensors", "eye"), conditions)


def _closed_loops(arguments, scratch, readings, conditions):
    print(f"Simulated flocks. Conditions: {', '.join(conditions) or 'none'}.\n")
    header(
        "Seed", "Bins read", "Orders", "Tons", "Miles", "Above the limit", "Hungry house-hours", "Did not fit",
        "Left at the catch, t", "Hours empty on the last day",
        "Worst budget, t", "Left out", "Week ahead, off by",
    )  # fmt: skip
    for seed in arguments.seeds:
        for read in readings:
            for name, policy in (("forecast", Mill.by_forecast), ("reorder point", Mill.by_reorder_point)):
                mill = Mill(
                    scratch / f"{seed} {read} {name}", arguments.days or 60, read, seed, conditions, arguments.set
                )
                row(seed, read, name, *cells(mill.run(policy, 21)))


def many_flocks(arguments, scratch):
    """The fourth day, through the command and with the default settings."""
    mill, date = Mill(scratch, 1000, "daily", 1), START + 3 * DAY
    before = mill.run(Mill.by_forecast, 3)
    mill.morning(date)
    forecast = run(VRP, "forecast", "-c", scratch, "--date", date, "--json")
    plan = run(VRP, "solve", scratch / "out" / "forecast-orders.csv", "-c", scratch, "--json")
    day, seconds = plan.day, (f"{own.seconds:.1f}" for own in (forecast, plan))
    stops = [stop for trip in day["trips"] for stop in trip["stops"]]
    limit = sum(mill.round_trips[stop["farm"]] * stop["tons"] / TRUCK_TONS for stop in stops)
    header("Houses", "Forecast, s", "Plan, s", "Trips", "Left out", "Above the limit", "... in the days before, at 5 s")
    above = percent(day["miles"], limit), percent(before.miles, before.limit)
    row(len(mill.houses), *seconds, len(day["trips"]), len(day["unserved"]), *above)


def many_sensors(arguments, scratch):
    """One forecast through the command, of mills whose houses report every two hours for three weeks."""
    header("Farms", "Readings", "Seconds", "MB", "Seconds for a million readings", "Times pandas reading the file")
    for farms in (250, 500, 1000):
        mill = Mill(scratch / str(farms), farms, "sensors", 1, FIELD, days_before=21, always_read=True)
        mill.morning(START)
        readings = len(mill.farms.flocks.readings)
        ours = run(VRP, "forecast", "-c", mill.folder, "--date", START, "--json")
        code = "import pandas, sys; pandas.read_csv(sys.argv[1], parse_dates=['date'])"
        peer = run(sys.executable, "-c", code, mill.folder / "readings.csv")
        figures = f"{ours.seconds:.1f}", f"{ours.megabytes:,.0f}", f"{1e6 * ours.seconds / readings:.0f}"
        row(f"{farms:,}", f"{readings:,}", *figures, f"{ours.seconds / peer.seconds:.0f}")
