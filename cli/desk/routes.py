"""What all of the desk's routes share."""

import contextlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from flask import Flask, request
from pydantic import TypeAdapter

from feedroute.cli.desk.access import OWNER, visitor
from feedroute.cli.desk.guard import reader_of_request
from feedroute.cli.desk.session import Session
from feedroute.pipeline import InputError
from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.lists import PASTED
from feedroute.pipeline.dispatch.desk.on_the_road import usual_day
from feedroute.pipeline.dispatch.record.witnesses import Noted
from feedroute.pipeline.dispatch.setup.files import FIXED
from feedroute.pipeline.dispatch.setup.merging import field_name
from feedroute.pipeline.dispatch.setup.mill_page import MillForm
from feedroute.pipeline.dispatch.store.author import acting_as
from feedroute.pipeline.display import say
from feedroute.pipeline.display.message import worded
from feedroute.pipeline.files.sheets.disk import MAX_FILE_BYTES
from feedroute.pipeline.files.sheets.sheet import Upload

Answer = Callable[..., Any]
_ONLY_READING = ("/api/preview", "/api/propose", "/api/closing", "/api/mill/preview", "/api/mill/table", "/api/columns")


class Routes:
    """Registers answers that take turns. Those `of_day` get the desk, and the day that the request names."""

    def __init__(self, app: Flask, session: Session) -> None:
        self.app, self.session = app, session

    def plain(self, path: str, method: str = "GET") -> Callable[[Answer], None]:
        return partial(self._register, path, method, lambda: ())

    def of_desk(self, path: str, method: str = "GET") -> Callable[[Answer], None]:
        return partial(self._register, path, method, lambda: (self.session.ready_desk(),))

    def of_day(self, path: str, method: str = "GET") -> Callable[[Answer], None]:
        return partial(self._register, path, method, lambda: (desk := self.session.ready_desk(), self._day(desk)))

    def _register(self, path: str, method: str, arguments: Callable[[], tuple[Any, ...]], answer: Answer) -> None:
        def locked() -> Any:
            with self.session.turn_at_the_store(writing=method == "POST" and path not in _ONLY_READING):
                # What the desk does to get up to date is nobody's edit, and nor is anything that a GET sets off.
                given = arguments()
                with acting_as(visitor().name) if method == "POST" else contextlib.nullcontext():
                    found = answer(*given)
            return worded(found, reader_of_request(self.session))

        self.app.add_url_rule(path, f"{method} {path}", locked, methods=[method])

    @staticmethod
    def _day(desk: Desk) -> DeskDay:
        if key := request.args.get("date"):
            return desk.open(key)
        if "day" not in request.args and visitor().role != OWNER:
            return desk.open(usual_day(desk))
        number, days = request.args.get("day", 0, type=int), desk.days()
        if not 0 <= number < len(days):
            raise InputError("There is no such day.")
        return desk.open(days[number].key)

    def config(self) -> Path:
        """Return the settings file, for a route that changes the mill's files."""
        session = self.session
        if session.obstacle:
            raise session.obstacle
        if session.config is None or (session.desk and session.desk.mill.fixed):
            raise InputError(FIXED)
        return session.config

    def note_saved(self, what: str, form: MillForm) -> None:
        """Where several people work, tell in the day's history who changed the mill's files."""
        if self.session.address and (desk := self.session.desk) and (form.fields or form.tables):
            changed = say.joined(", ", (*form.tables, *map(field_name, form.fields)))
            with contextlib.suppress(InputError):
                day = self._day(desk)
                if day.journal and not day.closed:
                    day.add_to_step(day.working.with_reports(Noted(text=say.that("{} changed: {}.", what, changed))))


def uploaded() -> Upload:
    """Return the file that the request carries."""
    request.max_content_length = MAX_FILE_BYTES
    name = request.args.get("name", "").replace("\\", "/").rpartition("/")[2][:120]
    return Upload(name or PASTED, request.get_data())


def stated_meanings() -> dict[str, str]:
    """Return the column that the user says each header of the request's file is."""
    return TypeAdapter(dict[str, str]).validate_json(request.args.get("columns", "{}"))
