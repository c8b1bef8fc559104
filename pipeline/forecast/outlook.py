"""The forecast of a whole mill for one day."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from feedroute.config import Settings
from feedroute.config.closed_days import is_closed, next_open_day
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count as counted
from feedroute.pipeline.forecast.doubts import Finding, findings_of, of_readings, unread_load
from feedroute.pipeline.forecast.flocks.pickups import FETCH_WITHIN_DAYS, left_over, pickup_for, seems_to_have_birds
from feedroute.pipeline.forecast.houses import house_of
from feedroute.pipeline.forecast.levels.learning import learn
from feedroute.pipeline.forecast.levels.level import Level
from feedroute.pipeline.forecast.levels.mix_ups import levels_of
from feedroute.pipeline.forecast.orders.by_bin import BinFiller
from feedroute.pipeline.forecast.orders.needs import Need, needs
from feedroute.pipeline.forecast.orders.ordering import orders_for, ready_at
from feedroute.pipeline.forecast.orders.supply import Supply
from feedroute.pipeline.forecast.orders.trucking import Trucking
from feedroute.pipeline.forecast.orders.week import week_ahead
from feedroute.pipeline.forecast.outcome import Forecast, House, Look, Sending
from feedroute.pipeline.forecast.readings.history import DAY, History, Houses
from feedroute.pipeline.forecast.readings.sightings import evidence_of
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.errors import Notice, Warn
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.flock import Bins, Flock, HouseKey, Unknown, house_key, proposal_id
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.problem_data import MAX_ORDERS
from feedroute.pipeline.planning.workload import Workload


def forecast(bins: Bins, date: datetime.date, workload: Workload, settings: Settings, warn: Warn) -> Forecast:
    records = Houses(bins, settings.fleet.start_minutes)
    records.warn_of_unused(date, warn)
    present, unknown = _to_forecast(records, date, workload, settings)
    in_use = {house.flock.key for house in present if house.placed <= 0}
    for own in (own for own in unknown if house_key(own.farm, own.house) in in_use):
        warn(
            Notice(
                "bad_row",
                say.that("{}. The row does not count, and the house's present flock does.", own.cause),
                own.where,
            )
        )
    unknown = [own for own in unknown if house_key(own.farm, own.house) not in in_use]
    for own in unknown:
        warn(
            Notice(
                "not_forecast",
                say.that("house {} of farm {} is not forecast: {}.", own.house, own.farm, own.why),
                own.where,
            )
        )
    evidence, named = list(map(evidence_of, present)), {house_key(own.farm, own.house) for own in unknown}
    habits = learn(evidence, (evidence_of(records.history(own, date, own.catch)) for own in records.finished(date)))
    empty = [flock for flock in records.last_caught(date) if flock.key not in named]
    recent = (
        own for own in empty if (date - own.catch).days <= FETCH_WITHIN_DAYS and not _unplaced(own, workload, settings)
    )
    caught = levels_of([evidence_of(records.history(flock, date)) for flock in recent], habits)
    day = _ForecastDay(date, workload, settings, warn)
    day.propose(levels_of(evidence, habits), caught)
    for notice in (*day.told, *day.routine):
        warn(notice)
    listed = {house.flock.key for house in day.houses}
    unknown += (
        Unknown(
            own.farm,
            own.house,
            say.that("its flock was caught on {}, and no next one is listed", own.catch),
            in_use=False,
        )
        for own in empty
        if own.key not in listed
    )
    houses = sorted(day.houses, key=lambda house: math.inf if house.empty_at is None else house.empty_at)
    looks = [look for _, look in sorted(day.looks, key=lambda pair: pair[0])]
    return Forecast(date, _within_limit(houses, warn), unknown, day.reasons, bins.now / 1440, day.week, looks, day.told)


def _to_forecast(
    records: Houses, date: datetime.date, workload: Workload, settings: Settings
) -> tuple[list[History], list[Unknown]]:
    """Return the flocks that can be forecast, and the houses that cannot."""
    present, unknown = list[History](), list(records.bins.unknown)
    for flock in records.present(date):
        house, why = records.history(flock, date), _unplaced(flock, workload, settings)
        if not why and house.placed < 0 and not house.readings and not house.deliveries:
            unseen = say.that("it has no reading or delivery since {}", date + house.opened * DAY)
            why = say.that("its birds came on {}, and {}. Have its bins read", flock.placed, unseen)
        if why:
            unknown.append(Unknown(flock.farm, flock.house, why, flock.where))
        else:
            present.append(house)
    return present, unknown


def _unplaced(flock: Flock, workload: Workload, settings: Settings) -> str:
    """Return why no truck can be sent to a flock's farm, if none can."""
    if (farm := workload.distances.places.farms.get(flock.farm)) is None:
        return "its farm is not in the farm list"
    return "its farm cannot be placed" if farm.x_miles is None and settings.distance.model != "matrix" else ""


class _ForecastDay:
    """Gathers the houses with their orders. `looks` has each with the time at which it begins on its reserve."""

    def __init__(self, date: datetime.date, workload: Workload, settings: Settings, warn: Warn) -> None:
        self.date, self.workload, self.settings, self.warn = date, workload, settings, warn
        self.houses, self.reasons, self.looks = list[House](), dict[str, str](), list[tuple[float, Look]]()
        self.week: Sequence[Sending] = ()
        self.told, self.routine, self._taken = list[Notice](), list[Notice](), set[str]()
        if is_closed(date, settings.fleet.closed):
            warn(
                Notice(
                    "closed_day",
                    say.that(
                        "{} says that {} {} has no deliveries. Choose another day.",
                        say.setting("fleet.closed"),
                        f"{date:%A}",
                        date,
                    ),
                )
            )
        self.next_run = (next_open_day(date, settings.fleet.closed) - date).days
        if settings.forecast.given("days_to_next_run"):
            self.next_run = settings.forecast.days_to_next_run

    def propose(self, present: Sequence[Level], caught: Sequence[Level]) -> None:
        fetched = {level.history.flock.key: level for level in caught if self._is_to_fetch(level)}
        for level in (level for level in present if level.history.flock.key in fetched):
            # What is to be fetched takes room until it has gone, and is not for the chicks.
            level.unseen, level.estimate.tons = left_over(fetched[level.history.flock.key]), 0.0
        for level in present:
            if unread_load(level.history):
                level.unseen = max(level.unseen, level.history.flock.capacity - level.estimate.tons)
        if supplies := [Supply(level, self.settings.forecast.reserve_hours / 24) for level in present]:
            self._feed(supplies, fetched)
        for level in fetched.values():
            self._add(Supply(level, 0), [self._pickup(level)], list(of_readings(level)))

    def _feed(self, supplies: Sequence[Supply], fetched: dict[HouseKey, Level]) -> None:
        farms = Day(self.date, [Order(farm, farm, 1) for farm in dict.fromkeys(s.house.flock.farm for s in supplies)])
        trucking = Trucking(replace(self.workload.problem(farms, self.settings), production=None))
        wanted = list(zip(supplies, needs(supplies, trucking, self.settings, self.next_run), strict=True))
        if short := sum(need.rationed for _, need in wanted):
            message = f"The trucks cannot bring all that must go, so the least is cut for {counted(short, 'house')}"
            self.warn(
                Notice("fleet_short", say.that("{}, to feed as many as can be. Find another truck or shift.", message))
            )
        ordered = list[tuple[Supply, Need]]()
        for supply, need in wanted:
            flock, findings = supply.house.flock, list(findings_of(supply))
            orders = [self._pickup(fetched.pop(flock.key))] if flock.key in fetched else []
            need = Need(0, 0) if orders and not need.least else need
            arrival = max(trucking.soonest(flock.farm) / 1440, supply.level.time)
            filler = BinFiller(supply, need, self.workload.records.feeds, arrival, trucking.late_in_the_day / 1440)
            sent = orders_for(supply, need, filler, self._ready(supply.level), self._ids(supply.house))
            if orders:
                sent = [(replace(order, note=_not_yet_fetched(orders[0][0])), why) for order, why in sent]
            findings += self._of_orders(supply, [order for order, _ in sent])
            self._add(supply, orders + sent, findings)
            least = sum(order.tons for order, _ in sent)
            ordered.append((supply, Need(least, least if short else sum(order.most for order, _ in sent))))
        self.week = week_ahead(ordered, self.date, self.next_run, trucking.problem.largest_load, self.settings)

    def _of_orders(self, supply: Supply, orders: Sequence[Order]) -> Iterator[Finding]:
        where = supply.house.flock.where
        if supply.left(min(self.next_run, supply.last_day)) + sum(order.most for order in orders) < -0.01:
            message = "cannot be given enough now to last until the next run. It needs a later load as well."
            yield Finding(Notice("small_bins", message, where), True)
        for order in (order for order in orders if order.note):
            wanted = (
                say.that("must be fed {}", say.tons(order.tons))
                if order.tons
                else say.that("may get {}", say.tons(order.most))
            )
            message = say.that("{}. {}", wanted, order.note)
            yield Finding(Notice("bin_not_clear", message, where), True)

    def _is_to_fetch(self, level: Level) -> bool:
        flock, least = level.history.flock, self.settings.forecast.pickup_tons
        if seems_to_have_birds(level):
            reason = say.that(
                "goes on losing feed, although its catch was on {}. If birds are in it, correct the date.", flock.catch
            )
            self._tell(flock, [Finding(Notice("catch_date", reason, flock.where), True)], 0)
            return False
        return least is not None and left_over(level) >= least - 1e-6

    def _pickup(self, level: Level) -> tuple[Order, str]:
        return pickup_for(level, left_over(level), self._ready(level), self._ids(level.history))

    def _ready(self, level: Level) -> float | None:
        return ready_at(level, self.settings.fleet.start_minutes)

    def _ids(self, house: History) -> Iterator[str]:
        """Numbered on from the day's deliveries so far, so that a second forecast names no loaded order again."""
        for number in count(1 + sum(load.at >= house.midnight for load in house.deliveries)):
            if id_key(name := proposal_id(self.date, house.flock.farm, house.flock.house, number)) not in self._taken:
                self._taken.add(id_key(name))
                yield name

    def _add(self, supply: Supply, orders: Sequence[tuple[Order, str]], findings: Sequence[Finding]) -> None:
        self.reasons |= {order.id: why for order, why in orders}
        self._tell(supply.house.flock, findings, math.inf if supply.low_at is None else supply.low_at)
        doubts = [say.that("It {}", own.notice.message) for own in findings if not own.is_routine]
        self.houses.append(house_of(supply, [order for order, _ in orders], doubts))

    def _tell(self, flock: Flock, findings: Sequence[Finding], low_at: float) -> None:
        for own in findings:
            notice = replace(
                own.notice, message=say.that("house {} of farm {} {}", flock.house, flock.farm, own.notice.message)
            )
            (self.routine if own.is_routine else self.told).append(notice)
        if reasons := [say.that("It {}", own.notice.message) for own in findings if own.open]:
            self.looks.append((low_at, Look(flock, say.joined(" ", reasons))))


def _not_yet_fetched(pickup: Order) -> str:
    """A truck fetches only once it is empty, so on one trip the new feed comes first."""
    return say.that(
        "{} of {} may not have been fetched yet. Look in the bin first.", say.tons(pickup.tons, 1), pickup.feed_type
    )


def _within_limit(houses: list[House], warn: Warn) -> list[House]:
    """A day holds only so many orders, so the houses that last longest get none that may wait."""
    over, dropped = sum(len(house.orders) for house in houses) - MAX_ORDERS, 0
    for at in reversed(range(len(houses))):
        if dropped < over:
            kept = [order for order in houses[at].orders if order.tons]
            dropped, houses[at] = dropped + len(houses[at].orders) - len(kept), replace(houses[at], orders=kept)
    if dropped:
        left = f"{counted(dropped, 'order')} that may wait, for the houses that last longest, are not proposed"
        warn(Notice("too_many_orders", f"A day holds {MAX_ORDERS:,} orders, so {left}."))
    return houses
