"""The desk for programs: what `Project.desk` gives."""

import datetime
import json
from collections.abc import Mapping
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from pydantic import ValidationError

from feedroute.pipeline.dispatch import actions
from feedroute.pipeline.dispatch.desk import Desk
from feedroute.pipeline.dispatch.open_day import OpenDay
from feedroute.pipeline.dispatch.revising import time_of_day
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.plan import Change, DayPlan


class WorkingDay:
    """One day in the desk's store. An open browser follows what is done here. A refusal is an InputError."""

    def __init__(self, desk: Desk, date: datetime.date) -> None:
        self._desk, self._key = desk, str(date)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        self._desk.store.close()

    @property
    def plan(self) -> DayPlan:
        return self._day().plan

    def take(self, file: str | Path) -> None:
        """Read an order list, in the place of the day's earlier ones."""
        self._desk.take_file(self._desk.mill.read(Path(file), self._day().date), sure=True)

    def add(self, **cells: object) -> str:
        """A new order, with the columns of an order list. Returns its id."""
        self._do({"action": "order", "cells": {column: str(value) for column, value in cells.items()}})
        return self._day().draft.orders.current[-1].id

    def cancel(self, order: str) -> None:
        self._do({"action": "cancel", "id": order})

    def replan(self, now: str | None = None) -> list[Change]:
        """Steadily, with what began before `now` loaded."""
        if now is not None:
            self._do({"action": "pin_until", "minutes": time_of_day(now, self._day().date, self._desk.mill.settings)})
        proposal = actions.propose(self._day(), self._desk.solver)
        self._do({"action": "accept", "proposal": proposal.id})
        return proposal.changes

    def close(self) -> None:
        """Record the loaded trips, and carry the rest to the next day."""
        self._do({"action": "close"})

    def _day(self) -> OpenDay:
        self._desk.refresh()
        return self._desk.open(self._key)

    def _do(self, action: Mapping[str, Any]) -> None:
        try:
            wanted = actions.ANY.validate_json(json.dumps(action))
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}.") from None
        actions.apply(self._desk, self._day(), wanted)
