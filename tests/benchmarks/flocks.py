"""A closed loop on simulated flocks: they eat hour by hour, each day is ordered and planned, and the trucks deliver."""

import datetime
import math
from collections import defaultdict
from dataclasses import dataclass, field
from statistics import fmean

from pyproj import Geod

from feedroute.fixtures.flocks import DAY, POUNDS_PER_BIRD, Flocks
from feedroute.fixtures.generate import MILL, Country, write_config, write_rows
from feedroute.pipeline import Project
from tests.benchmarks import VRP
from tests.benchmarks.measure import header, percent, row, run

START, TRUCK_TONS, TANKS, CIRCUITY = datetime.date(2026, 6, 1), 24, 8, 1.16
EARTH = Geod(a=6_371_009, f=0)


@dataclass
class Score:
    miles: float = 0
    limit: float = 0
    tons: float = 0
    spilled: float = 0
    hungry_hours: int = 0
    left_out: int = 0
    left_at_catch: list = field(default_factory=list)
    budget_misses: list = field(default_factory=list)


class Mill:
    def __init__(self, folder, farms, every, seed, settings=()):
        self.folder, self.every, self.country = folder, every, Country(seed, farms)
        self.settings = ["solve.time_limit=5", *settings]
        self.flocks, self.score, self.on_the_road = Flocks(self.country.places, START, seed), Score(), []
        self.flocks.grow_until(START, every, days_read=2 * every + 3)
        self.houses = {(house.farm, str(house.house)): house for house in self.flocks.houses}
        self.believed = {key: house.tons for key, house in self.houses.items()}
        trucks = ({"truck": 101 + n, "capacity": TRUCK_TONS, "tanks": TANKS} for n in range(math.ceil(0.15 * farms)))
        write_rows(folder / "trucks.csv", (truck | {"unit": "tons"} for truck in trucks))
        write_rows(folder / "farms.csv", self.country.farm_rows())
        write_config(folder)
        self.round_trips = {
            farm["farm"]: 2 * CIRCUITY * EARTH.inv(*MILL[::-1], farm["longitude"], farm["latitude"])[2] / 1609.344
            for farm in self.country.farm_rows()
        }

    def morning(self, date):
        for key, house in self.houses.items():
            if self.flocks.is_read(house, date, self.every):
                self.believed[key] = self.flocks.read(house, date)
        self.flocks.write(self.folder)

    def by_forecast(self, date):
        Project(self.folder / "vrp.toml", self.settings).forecast(date).save(self.folder / "out")
        return self.folder / "out" / "forecast-orders.csv"

    def by_reorder_point(self, date):
        """A house that is down to two days' feed, or three if it is read weekly, is filled in whole tanks."""
        rows, tank = [], TRUCK_TONS / TANKS
        for key, house in self.houses.items():
            ahead, has = [house.by_table(date + days * DAY) for days in range(70)], max(0, self.believed[key])
            low = sum(ahead[: 2 + (self.every > 1)])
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
            self.score.limit += self.round_trips[stop.farm] * stop.tons / TRUCK_TONS

    def live(self, date):
        arriving = defaultdict(list)
        for minutes, key, feed, tons in sorted(self.on_the_road, key=lambda load: load[0]):
            arriving[key, math.ceil(minutes / 60)].append((feed, tons))
        self.on_the_road = [(minutes - 1440, *rest) for minutes, *rest in self.on_the_road if minutes > 23 * 60]
        for key, house in self.houses.items():
            hourly = house.wants(date, self.flocks.rng) / 24
            self.believed[key] -= house.by_table(date)
            for hour in range(24):
                for feed, tons in arriving[key, hour]:
                    self._unload(key, date, feed, tons)
                self.score.hungry_hours += house.tons < hourly and date + DAY < house.catch
                house.tons = max(0, house.tons - hourly)
            ended = [feed for feed in POUNDS_PER_BIRD if house.had[feed]][:-1]
            self.score.budget_misses += (abs(house.had[feed] / 1000 - house.budget(feed)) for feed in ended)
            if date + DAY == house.catch:
                self.score.left_at_catch.append(house.tons)

    def _unload(self, key, date, feed, tons):
        """The mill's records give each delivery's day, and not its hour."""
        house = self.houses[key]
        fits = min(tons, house.capacity - house.tons)
        self.score.tons += tons
        self.score.spilled += tons - fits
        self.believed[key] += fits
        self.flocks.deliver(house, datetime.datetime.combine(date, datetime.time(12)), feed, fits)

    def run(self, policy, days):
        for date in (START + day * DAY for day in range(days)):
            self.morning(date)
            self.dispatch(policy(self, date))
            self.live(date)
        return self.score


def cells(score):
    return (
        f"{score.tons:,.0f}", f"{score.miles:,.0f}", percent(score.miles, score.limit), score.hungry_hours,
        f"{score.spilled / score.tons:.3%}", f"{fmean(score.left_at_catch):.2f}", f"{max(score.budget_misses):.2f}",
        score.left_out,
    )  # fmt: skip


def flocks(arguments, scratch):
    header(
        "Seed", "Bins read", "Orders", "Tons", "Miles", "Above the limit", "Hungry house-hours", "Did not fit",
        "Left at the catch, t", "Worst budget, t", "Left out",
    )  # fmt: skip
    for seed in arguments.seeds:
        for read, every in (("daily", 1), ("weekly", 7)):
            for name, policy in (("forecast", Mill.by_forecast), ("reorder point", Mill.by_reorder_point)):
                mill = Mill(scratch / f"{seed} {read} {name}", 60, every, seed, arguments.set)
                row(seed, read, name, *cells(mill.run(policy, 21)))


def many_flocks(arguments, scratch):
    """The fourth day, through the command and with the default settings."""
    mill, date = Mill(scratch, 1000, 1, 1), START + 3 * DAY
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
