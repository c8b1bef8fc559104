"""The bins at the desk: what it knows that the mill's files do not, and the forecast's orders taken into a day."""

import datetime
import math
from collections.abc import Iterator
from dataclasses import replace

from feedroute.config.closed_days import next_open_day
from feedroute.fixtures import EXAMPLE_FORECAST_DAY, fixture_folder
from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.records import dated_days, figures_of
from feedroute.pipeline.dispatch.edit import Refusal
from feedroute.pipeline.dispatch.orders.revision import OrderList
from feedroute.pipeline.dispatch.plan.working_plan import HELD_BACK, WorkingPlan
from feedroute.pipeline.dispatch.record.deliveries import DeliveryRow
from feedroute.pipeline.dispatch.record.sheets import Consignment
from feedroute.pipeline.dispatch.setup.files import MillFiles
from feedroute.pipeline.dispatch.store.journal import Journal
from feedroute.pipeline.display import say
from feedroute.pipeline.display.message import finished
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.files.records.deliveries import delivery_of
from feedroute.pipeline.forecast.outcome import FittedIntake, Forecast
from feedroute.pipeline.model.clock import DayClock, wall_time_now
from feedroute.pipeline.model.codes import Codes
from feedroute.pipeline.model.errors import Where
from feedroute.pipeline.model.flock import AtTheDesk, Delivery
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.stages.bin_files import DeskFiles
from feedroute.pipeline.stages.bins import fitted_intake, run_backtest, run_forecast
from feedroute.pipeline.stages.study import Study

SOURCE = "the forecast"
# Longer than a broiler flock lives. The hour of an older delivery does not matter.
_DAYS_TIMED = 90
_LAST_DAY = datetime.date(2200, 1, 1)


def usual_date(mill: MillFiles) -> datetime.date:
    """Return the next day with deliveries."""
    if mill.folder == fixture_folder("example"):
        return EXAMPLE_FORECAST_DAY
    return next_open_day(wall_time_now(mill.settings.mill.timezone).date(), mill.settings.fleet.closed)


def forecast_with(study: Study, date: datetime.date, desk: Desk) -> tuple[Study, Forecast]:
    files = DeskFiles(desk.store.path.parent, _at_the_desk(desk, date))
    with desk.turns.aside(desk.store):
        return run_forecast(study, date, files)


def backtest_with(study: Study, until: datetime.date | None, desk: Desk) -> Study:
    """Replay the history up to the end of a day, or all of it."""
    until = until or _LAST_DAY
    files = DeskFiles(desk.store.path.parent, _at_the_desk(desk, until, days_timed=math.inf))
    with desk.turns.aside(desk.store):
        return run_backtest(study, until, files)


def intake_for(desk: Desk) -> list[FittedIntake]:
    """Return an intake table for each program, from the flocks that are finished by now."""
    today = wall_time_now(desk.mill.settings.mill.timezone).date()
    study, files = desk.mill.unread(None), DeskFiles(desk.store.path.parent, _at_the_desk(desk, today, math.inf))
    with desk.turns.aside(desk.store):
        found = fitted_intake(study, today, files)
    if not found:
        raise Refusal("No finished flock is on record with all its deliveries. Add some under Flocks and Deliveries.")
    return found


def forecast_at(desk: Desk, date: datetime.date) -> tuple[Study, Forecast]:
    return forecast_with(desk.mill.unread(None), date, desk)


def _at_the_desk(desk: Desk, date: datetime.date, days_timed: float = _DAYS_TIMED) -> AtTheDesk:
    """Closed days from long ago are left to their Form 1, which has the same tons."""
    loads, closed_days, now = dict[datetime.date, list[Delivery]](), set[datetime.date](), 0.0
    for day, closed in dated_days(desk, None, date):
        where, clock = (
            Where("The desk's record of " + finished(say.date(day), Reader.of(desk.mill.settings))),
            DayClock(day, desk.mill.settings.mill.timezone),
        )
        if closed and (date - day).days <= days_timed:
            closed_days.add(day)
            loads[day] = [
                _recorded(row, where) for row in figures_of(desk, day, True).deliveries if row.kind != "return"
            ]
        elif not closed:
            working = Journal(desk.store, str(day)).stored_plan
            if own := [replace(load, where=where) for load in _open_loads(working, clock, day == date)]:
                loads[day] = own
            now = clock.wall(working.now or 0.0) if day == date else now
    if codes := Codes(desk.mill.settings.ingest.farm_codes):
        loads = {day: [replace(load, farm=codes.now(load.farm)) for load in own] for day, own in loads.items()}
    return AtTheDesk(loads, closed_days, now)


def _recorded(row: DeliveryRow, where: Where) -> Delivery:
    at = datetime.datetime.fromisoformat(row.at or f"{row.date}T12:00").replace(tzinfo=None)
    tons = -row.tons if row.kind == "pickup" else row.tons
    return Delivery(row.farm, row.house, at, row.feed_type, tons, bool(row.at), where, row.bin)


def _open_loads(working: WorkingPlan, clock: DayClock, today: bool) -> Iterator[Delivery]:
    """Today's proposals are to be made anew. Its other orders will go, even if they are on no trip yet."""
    ledger, date = working.ledger, clock.date or datetime.date.min

    def timed(load: Consignment, tons: float, minutes: float | None) -> Delivery:
        own = delivery_of(
            Order("", load.farm, 0, load.kind, load.feed_type, house=load.house, bin=load.bin), date, tons
        )
        return own if minutes is None else replace(own, at=clock.moment(minutes).replace(tzinfo=None), timed=True)

    yield from (timed(stop.load, stop.outcome.tons, stop.arrive) for trip in ledger.trips for stop in trip.stops)
    yield from (timed(report.load, report.load.tons, report.at) for report in ledger.off_plan)
    planned = [load for run in working.runs if not run.loaded for load in run.loads]
    planned += (entry.load for entry in working.waiting if today and entry.reason != HELD_BACK)
    for load in planned:
        order = ledger.accounts[load.order].order
        if not (today and order.from_forecast):
            yield delivery_of(order, date, load.tons)


def take_orders(desk: Desk, date: datetime.date) -> DeskDay:
    """Take the forecast's orders into the day, in the place of its earlier ones. One that is loaded still goes."""
    revision = desk.open(str(date), plan=False).journal.revision
    forecast, day = forecast_at(desk, date)[1], desk.open(str(date), plan=False)
    if day.journal.revision != revision:
        raise Refusal("The day was changed while its orders were being worked out. Take them again.")
    known = day.working.orders
    if not forecast.orders:
        raise Refusal("The forecast proposes no order for this day.")
    others = {entry.source for entry in known.listed if not entry.order.from_forecast}
    loaded = {name for name, account in day.working.ledger.accounts.items() if account.rides}

    def elapsed(wall: float | None) -> float | None:
        return wall and day.clock.elapsed(wall)

    orders = [
        replace(order, ready=elapsed(order.ready), earliest=elapsed(order.earliest), deadline=elapsed(order.deadline))
        for order in forecast.orders
        if order.id not in loaded
    ]
    desk.take_orders(day, SOURCE, OrderList(orders), [name for name in known.sources if name not in others], False)
    return day
