"""Simulated farms as they are in the field: birds that eat unevenly, and readings that cannot all be believed."""

import datetime
import math
import random
from collections import defaultdict

from feedroute.fixtures.flocks import BETWEEN_DAYS, DAY, FLOCK_DAYS, READING_ERROR, Flocks

START = datetime.date(2026, 6, 1)
CONDITIONS = ("appetite", "heat", "losses", "catch-dates", "sundays", "sensor-faults", "mix-ups")
# All but the mix-ups, whose harm cannot all be avoided.
FIELD = CONDITIONS[:-1]
READ_EVERY = {"daily": 1, "weekly": 7}
READINGS = (*READ_EVERY, "sensors", "eye")
EYE_BIAS, EYE_ERROR = 0.04, 0.07
# The days of the run on which it is hot, and those on which the birds make up for it.
HOT, AFTER_HEAT = range(7, 12), range(12, 15)


class Farms:
    """Flocks that live hour by hour. Each kind of chance has its own generator, so a switch changes nothing else."""

    def __init__(self, farms, seed, read, conditions, days_before=7, always_read=False):
        """Readings begin `days_before` the start. With `always_read`, a house is read while it stands empty too."""
        self.read, self.conditions, self.always_read = read, set(conditions), always_read
        self.flocks = Flocks(farms, START, seed)
        self.houses = {(house.farm, str(house.house)): house for house in self.flocks.houses}
        self.neighbours = defaultdict(list)
        for key in self.houses:
            self.neighbours[key[0]].append(key)
        self.read_from = START - days_before * DAY
        self._draw_fates(random.Random(f"fates {seed}"))
        self.eating, self.seeing, self.driving = (random.Random(f"{name} {seed}") for name in ("eat", "see", "drive"))
        self.last_seen, self.hungry_hours, self.last_day_hours, self.spilled = {}, 0, 0, 0.0
        if read in READ_EVERY:
            self.flocks.grow_until(START, READ_EVERY[read], days_read=2 * READ_EVERY[read] + 3)
        else:
            for date in (START - days * DAY for days in range(FLOCK_DAYS + 2, 0, -1)):
                self.morning(date)
                due = (key for key, house in self.houses.items() if house.placed - 2 * DAY <= date)
                self.live(date, {(key, 9): self.flocks.timely_load(self.houses[key], date) for key in due}, False)
        self.hungry_hours, self.last_day_hours, self.spilled = 0, 0, 0.0

    def _draw_fates(self, rng):
        self.bias = {farm: rng.gauss(0, EYE_BIAS) for farm in self.neighbours}
        self.moved = {farm: rng.randint(-2, 2) * ("catch-dates" in self.conditions) for farm in self.neighbours}
        self.disaster = {key: START + rng.randrange(21) * DAY for key in self.houses if rng.random() < 1 / 20}
        self.sticks = {key: 24 * rng.uniform(0, 17) for key in self.houses if rng.random() < 1 / 30}

    def morning(self, date):
        """Announce the catch dates that move, and take the readings of midnight."""
        for key, house in self.houses.items():
            days = FLOCK_DAYS + self.moved[house.farm]
            if (house.placed + days * DAY - date).days == 5:
                house.days = days
            if self.read == "sensors":
                self._read_sensor(key, date, 0)
            elif self.read == "eye":
                self._read_by_eye(key, date)
            elif self.flocks.is_read(house, date, READ_EVERY[self.read]):
                self.last_seen[key] = date, self.flocks.read(house, date)

    def live(self, date, arriving, may_mix_up=True):
        """`arriving` has the feeds and tons that come, by house and hour."""
        unloaded = defaultdict(list)
        for (key, hour), loads in arriving.items():
            mixed_up = "mix-ups" in self.conditions and may_mix_up and self.driving.random() < 1 / 50
            row = self.neighbours[key[0]]
            into = row[(row.index(key) + 1) % len(row)] if mixed_up else key
            unloaded[into, hour] += ((key, feed, tons) for feed, tons in loads)
        for key, house in self.houses.items():
            hourly = self._wants(key, date) / 24
            for hour in range(24):
                if self.read == "sensors" and date >= self.read_from and hour and hour % 2 == 0:
                    self._read_sensor(key, date, hour)
                for meant_for, feed, tons in unloaded.get((key, hour), ()):
                    self._unload(house, self.houses[meant_for], date, feed, tons)
                self.hungry_hours += house.tons < hourly and date + DAY < house.catch
                self.last_day_hours += house.tons < hourly and date + DAY == house.catch
                house.tons = max(0, house.tons - hourly)

    def _wants(self, key, date):
        house, day = self.houses[key], (date - START).days
        age = (date - house.placed).days
        spread = (0.15 if age < 20 else 0.10) if "appetite" in self.conditions else BETWEEN_DAYS
        share = house.appetite * max(0, self.eating.gauss(1, spread))
        if "heat" in self.conditions and age > 25:
            share *= 0.8 if day in HOT else 1.1 if day in AFTER_HEAT else 1
        if "losses" in self.conditions:
            struck = key in self.disaster and house.placed <= self.disaster[key] <= date
            share *= (1 - 0.04 * age / FLOCK_DAYS) * (0.75 if struck else 1)
        return share * house.by_table(date)

    def _unload(self, house, meant_for, date, feed, tons):
        """The mill's records say noon, whatever the hour was, and name the house that the load was meant for."""
        fits = min(tons, house.capacity - house.tons)
        self.spilled += tons - fits
        self.flocks.deliver(meant_for, datetime.datetime.combine(date, datetime.time(12)), feed, fits)
        if house is not meant_for:
            meant_for.receive(feed, -fits)
            house.receive(feed, fits)

    def _read_sensor(self, key, date, hour):
        house = self.houses[key]
        seen = round(max(0.0, self.seeing.gauss(house.tons, READING_ERROR * house.capacity)), 2)
        drops_out = self.seeing.random() < 0.02
        if "sensor-faults" in self.conditions:
            stuck_for = 24 * (date - START).days + hour - self.sticks.get(key, math.inf)
            seen = self.last_seen[key][1] if 0 <= stuck_for < 96 and key in self.last_seen else 0 if drops_out else seen
        self._note(key, date, hour, seen)

    def _read_by_eye(self, key, date):
        house = self.houses[key]
        if (date.toordinal() + sum(house.farm.encode("utf-8"))) % 7 in (0, 3):
            error = self.seeing.gauss(self.bias[house.farm], math.sqrt(EYE_ERROR**2 - EYE_BIAS**2))
            self._note(key, date, 0, round(min(house.capacity, max(0, house.tons + error * house.capacity))))

    def _note(self, key, date, hour, tons):
        house = self.houses[key]
        if date >= self.read_from and (self.always_read or house.placed - 4 * DAY <= date < house.catch):
            self.last_seen[key] = date, tons
            place = {"date": f"{date} {hour:02d}:00", "farm": house.farm, "house": house.house}
            self.flocks.readings.append(place | {"on_hand": tons, "unit": "tons"})
