"""The working day for Python programs: what `Project.day` gives."""

import datetime
import json
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from types import TracebackType
from typing import Any, Literal, Self

from pydantic import ValidationError

from feedroute.pipeline.dispatch.desk import actions
from feedroute.pipeline.dispatch.desk.closing import finish_closings
from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.scale import take_tickets
from feedroute.pipeline.dispatch.desk.trace import RecordQuery, search_record
from feedroute.pipeline.dispatch.orders.doubts import order_notes
from feedroute.pipeline.dispatch.plan.listing import disputed
from feedroute.pipeline.dispatch.plan.working_plan import PlannedTrip
from feedroute.pipeline.dispatch.record.freed import freed_orders
from feedroute.pipeline.dispatch.record.history import ticket_words
from feedroute.pipeline.dispatch.record.uncounted import unsettled
from feedroute.pipeline.dispatch.typed_times import time_near, time_now
from feedroute.pipeline.display import say
from feedroute.pipeline.display.message import worded
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.files.formats.plan_json import Json
from feedroute.pipeline.files.sheets.disk import read_bytes
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.model.errors import InputError, errors_worded_for
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.plan import Change, DayPlan


class WorkingDay:
    """One day in the desk's store. An open browser follows what is done here. A refusal is an InputError.

    Times are text, as at the desk. `warnings` gathers what the desk would show beside each answer.
    """

    def __init__(self, desk: Desk, date: datetime.date) -> None:
        self._desk, self._date = desk, date
        self.warnings: list[str] = []
        self._warn(*desk.store_warnings(), *finish_closings(desk))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        self._desk.store.close()

    @property
    def plan(self) -> DayPlan:
        return worded(self._day().plan, self._reader)

    @property
    def balance(self) -> dict[str, float]:
        """The day's tons, under the keys of `vrp deliveries`."""
        return self._day().working.ledger.balance._asdict()

    @property
    def deliveries(self) -> list[Json]:
        """The day's rows of `vrp deliveries`."""
        self._day()
        return list(search_record(self._desk, RecordQuery(self._date, self._date))["deliveries"])

    def take(self, file: str | Path) -> None:
        """Read an order list, in the place of the day's earlier ones."""
        with errors_worded_for(self._reader):
            self._desk.take_file(self._desk.mill.read(Path(file), self._day().date), sure=True)
        day = self._day()
        self._warn(*(words for _, words in order_notes(day.working.orders)), *day.kept_by_hand.values(), once=True)
        self._warn(*disputed(day.working.ledger, day.listed_delivered))
        self._warn(*freed_orders(day.working.ledger), once=True)

    def add(self, **cells: object) -> str:
        """Add an order, with the columns of an order list. Return its id."""
        self._do("order", cells=_as_text(cells))
        return self._day().working.orders.current[-1].id

    def change(self, order: str, /, **cells: object) -> None:
        """Change just these columns of an order."""
        self._do("order", id=order, cells=_as_text(cells))

    def cancel(self, order: str) -> None:
        self._do("cancel", id=order)

    def waive(self, order: str) -> None:
        """Let go of what is still to be sent of an order."""
        self._do("waive", id=order)

    def set_clock(self, now: str) -> None:
        """Presume that what was to load before `now` has loaded."""
        day = self._day()
        minutes, warning = time_now(
            now, day.clock, self._desk.mill.settings.ingest.date_order, day.hours, day.working.now
        )
        self._warn(*filter(None, [warning]))
        self._do("pin_until", minutes=minutes)

    def replan(self, now: str | None = None) -> list[Change]:
        """Plan again steadily, after setting the clock to `now`."""
        if now is not None:
            self.set_clock(now)
        proposal = actions.propose(self._desk, self._day(), self._desk.solver)
        self._do("accept", proposal=proposal.id)
        return worded(proposal.changes, self._reader)

    def mark(
        self,
        truck: str,
        trip: int,
        status: Literal["loaded", "back", "late", "planned"],
        *,
        at: str | None = None,
        minutes_late: float | None = None,
        tons: Sequence[float | None] | None = None,
        odometer: tuple[float | None, float | None] | None = None,
    ) -> None:
        """Report that a trip left or was back `at` a time, that it is late, or that it is not loaded after all.

        `tons` has a figure, or None, for each stop.
        """
        run = self._run(truck, trip)
        planned = self._day().checker.trips(self._day().working)[run.key]
        minutes = (
            minutes_late if status == "late" else self._time(at, planned.back if status == "back" else planned.depart)
        )
        given = {"minutes": minutes, "tons": list(tons) if isinstance(tons, Iterable) else tons}
        given |= dict(zip(("odometer_start", "odometer_end"), odometer or (), strict=False))
        self._do("mark", trip=run.key, status=status, **{name: own for name, own in given.items() if own is not None})

    def report(
        self,
        order: str,
        tons: float | None = None,
        *,
        at: str | None = None,
        truck: str | None = None,
        trip: int | None = None,
    ) -> None:
        """Report the tons that a stop got: all by default, and 0 if it was refused.

        An order with several stops needs the `truck` or the `trip`, unless just one is loaded and not yet reported.
        """
        day = self._day()
        stops = [
            (run, place)
            for (name, number), run in day.working.numbered().items()
            for place, load in enumerate(run.loads)
            if id_key(load.order) == id_key(order) and id_key(truck or name) == id_key(name) and trip in (None, number)
        ]
        awaited = [
            (run, at)
            for run, at in stops
            if run.recorded and run.recorded.stops[at].outcome.tons and not run.recorded.stops[at].reported
        ]
        if len(stops := awaited if stops[1:] and len(awaited) == 1 else stops) != 1:
            raise InputError(
                f"Order {order} is on {'several trips. Name the truck and the trip' if stops else 'no such trip'}."
            )
        [(run, place)] = stops
        arrive = day.checker.trips(day.working)[run.key].stops[place].arrive
        self._do("report", load=run.loads[place].key, tons=tons, minutes=self._time(at, arrive))

    def break_down(
        self, truck: str, at: str | None = None, *, made: Collection[str] | None = None, until: str | None = None
    ) -> None:
        """Take a truck out of service from `at`, or from now, and `until` a time or for good.

        `made` names the orders that it had delivered on the trip that it was on. By default the clock says.
        """
        day = self._day()
        name = next((own for own in day.checker.trucks(day.working) if id_key(own) == id_key(truck)), truck)
        order, hours = self._desk.mill.settings.ingest.date_order, day.hours
        minutes = None if at is None else time_now(at, day.clock, order, hours)[0]
        if at is not None and day.working.now is not None and until is None:
            minutes = time_near(at, day.clock, order, day.working.now)
        end = self._time(until, (day.working.now or 0 if minutes is None else minutes) + 720)
        keys = None
        if made is not None:
            if minutes is not None and until is None and minutes > (day.working.now or -1):
                self._do("pin_until", minutes=minutes)
            loads = [load for run in self._day().working.runs if run.truck == name and run.loaded for load in run.loads]
            if unknown := set(map(id_key, made)) - {id_key(load.order) for load in loads}:
                raise InputError(f"Truck {truck} has not loaded order {min(unknown)}.")
            keys = [load.key for load in loads if id_key(load.order) in map(id_key, made)]
        self._do("service", truck=name, working=False, minutes=minutes, until=end, made=keys)

    def put_back(self, truck: str) -> None:
        """Put a truck back in service, from now."""
        self._do("service", truck=truck, working=True)

    def no_feed(self, feed: str, until: str | None) -> None:
        """Have no trip load this feed before a time. With None, it is there again."""
        self._do("no_feed", feed=feed, until=self._time(until, (self._day().working.now or 0) + 720))

    def stop_line(self, line: int, since: str, until: str | None = None) -> None:
        """Have a line make nothing from one time until another, or with None for the rest of the day."""
        stops = self._time(since, self._day().working.now or 720)
        self._do("line_stop", line=line, since=stops, until=self._time(until, (stops or 0) + 600))

    def count_stock(self, feed: str, tons: float) -> None:
        """Report the tons of a feed that the mill has now, or when the day begins if its clock is not set."""
        self._do("stock", tons={feed: tons})

    def weigh(self, file: str | Path) -> list[str]:
        """Record the scale's tickets. Return those of this day that count for no stop, each with the reason."""
        self._day()
        path = Path(file)
        with errors_worded_for(self._reader):
            self._warn(*take_tickets(self._desk, Upload(path.name, read_bytes(path, path.name)), self._date).warnings)
        day = self._day()
        waiting = unsettled(day.working.ledger)
        return worded(
            [say.that("{}: {}", ticket_words(line.report.ticket), line.why) for line in waiting], self._reader
        )

    def undo(self) -> None:
        self._do("undo")

    def close(self) -> None:
        """Record the loaded trips, and carry what is owed to the next day with deliveries."""
        self._do("close")

    def reopen(self) -> None:
        self._do("reopen")

    @property
    def _reader(self) -> Reader:
        return Reader.of(self._desk.mill.settings)

    def _warn(self, *messages: str, once: bool = False) -> None:
        self.warnings += (words for words in worded(messages, self._reader) if not (once and words in self.warnings))

    def _day(self) -> DeskDay:
        # Connecting anew finds a store that was replaced, and gets over one that was held.
        self._desk.store.close()
        self._desk.refresh()
        return self._desk.open(str(self._date))

    def _run(self, truck: str, trip: int) -> PlannedTrip:
        runs = {(id_key(name), number): run for (name, number), run in self._day().working.numbered().items()}
        if (run := runs.get((id_key(truck), trip))) is None:
            raise InputError(f"Truck {truck} has no trip {trip}.")
        return run

    def _time(self, text: str | None, near: float | None) -> float | None:
        order = self._desk.mill.settings.ingest.date_order
        return None if text is None else time_near(text, self._day().clock, order, near or 0)

    def _do(self, action: str, **facts: Any) -> None:
        try:
            wanted = actions.ANY.validate_json(json.dumps({"action": action, **facts}))
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}.") from None
        with errors_worded_for(self._reader):
            self._warn(*actions.apply(self._desk, self._day(), wanted).warnings)


def _as_text(cells: dict[str, object]) -> dict[str, str]:
    return {column: "" if value is None else str(value) for column, value in cells.items()}
