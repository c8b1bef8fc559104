"""What all of the desk's routes share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from flask import Flask, request

from feedroute.cli.desk.session import Session
from feedroute.pipeline import InputError
from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.lists import PASTED
from feedroute.pipeline.files.sheets.disk import MAX_FILE_BYTES
from feedroute.pipeline.files.sheets.sheet import Upload

Answer = Callable[..., Any]


class Routes:
    """Registers answers that take turns. Those `of_day` get the desk, and the day that the request names."""

    def __init__(self, app: Flask, session: Session) -> None:
        self.app, self.session = app, session

    def plain(self, path: str, method: str = "GET") -> Callable[[Answer], None]:
        def register(answer: Answer) -> None:
            def locked() -> Any:
                with self.session.turn():
                    return answer()

            self.app.add_url_rule(path, f"{method} {path}", locked, methods=[method])

        return register

    def of_desk(self, path: str, method: str = "GET") -> Callable[[Answer], None]:
        return lambda answer: self.plain(path, method)(lambda: answer(self.session.ready_desk()))

    def of_day(self, path: str, method: str = "GET") -> Callable[[Answer], None]:
        return lambda answer: self.of_desk(path, method)(lambda desk: answer(desk, self._day(desk)))

    @staticmethod
    def _day(desk: Desk) -> DeskDay:
        if key := request.args.get("date"):
            return desk.open(key)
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
            raise InputError("The example's files cannot be changed. 'vrp init DIR --example' makes a copy that can.")
        return session.config


def uploaded() -> Upload:
    """Return the file that the request carries."""
    request.max_content_length = MAX_FILE_BYTES
    name = request.args.get("name", "").replace("\\", "/").rpartition("/")[2][:120]
    return Upload(name or PASTED, request.get_data())
