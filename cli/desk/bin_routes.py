"""The routes of the Bins page, and of the page of flocks and feeds."""

import datetime
from typing import Any

from flask import abort, g, request

from feedroute.cli.desk import lists_view
from feedroute.cli.desk.routes import Routes, uploaded
from feedroute.pipeline import InputError
from feedroute.pipeline.dispatch.desk import bins, readings
from feedroute.pipeline.dispatch.desk.day import date_of
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.setup import flocks_page, mill_page
from feedroute.pipeline.dispatch.setup.grids import Grid
from feedroute.pipeline.dispatch.store.errors import Lost, Taken
from feedroute.pipeline.dispatch.typed_times import require_usual_year
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.files.sheets.disk import MAX_FILE_BYTES
from feedroute.pipeline.results.forecasts import intake_rows
from feedroute.pipeline.results.result import export
from feedroute.pipeline.stages.bin_files import NotSetUp


def bin_routes(routes: Routes) -> None:
    @routes.of_desk("/api/bins")
    def page(desk: Desk) -> Any:
        try:
            found = lists_view.bins(*bins.forecast_at(desk, _date(desk)))
        except NotSetUp as error:
            found = {"error": str(error), "missing": list(error.forms)}
        except (Lost, Taken):
            raise
        except InputError as error:
            found = {"error": str(error)}
        return found | {"dropped": readings.dropped_files(desk)}

    @routes.of_desk("/bins/paper")
    def paper(desk: Desk) -> str | bytes:
        study, g.paper = bins.forecast_at(desk, _date(desk))[0], True
        return export(study, ["report"])["forecast.html"]

    @routes.of_desk("/bins/backtest")
    def backtest(desk: Desk) -> str | bytes:
        study, g.paper = bins.backtest_with(desk.mill.unread(None), None, desk), True
        return export(study, ["report"])["backtest.html"]

    routes.of_desk("/api/bins/take", "POST")(lambda desk: {"date": bins.take_orders(desk, _date(desk)).journal.key})
    changes = {
        "reading": lambda desk: readings.add_reading(
            desk, readings.TypedReading.model_validate_json(request.get_data())
        ),
        "reading/delete": lambda desk: readings.delete_reading(
            desk, readings.SeenAt.model_validate_json(request.get_data())
        ),
        "file": lambda desk: readings.keep_file(desk, uploaded()),
        "file/delete": lambda desk: readings.take_out_file(desk, request.args["name"]),
    }
    for path, change in changes.items():
        routes.of_desk(f"/api/bins/{path}", "POST")(lambda desk, change=change: {"message": change(desk)})
    _flock_routes(routes)


def _date(desk: Desk) -> datetime.date:
    """Return the date asked for, or else that of the working day that the page came from, while that is open."""
    if asked := request.args.get("for"):
        return require_usual_year(date_of(asked) or abort(400))
    key = request.args.get("date", "")
    closed = any(day.key == key and day.closed for day in desk.days())
    return require_usual_year((not closed and date_of(key)) or bins.usual_date(desk.mill))


def _flock_routes(routes: Routes) -> None:
    routes.of_desk("/api/flocks")(lambda _: lists_view.flocks(routes.config()))

    @routes.of_desk("/api/flocks", "POST")
    def save(_: Desk) -> Any:
        request.max_content_length = MAX_FILE_BYTES
        form = mill_page.MillForm.model_validate_json(request.get_data())
        warnings = flocks_page.save_flocks(routes.config(), form)
        routes.note_saved("Flocks and feeds", form)
        return {"warnings": warnings}

    @routes.of_desk("/api/flocks/intake")
    def fitted(desk: Desk) -> Any:
        tables = bins.intake_for(desk)
        columns, *rows = ([str(cell) for cell in row] for row in intake_rows(tables, Reader.of(desk.mill.settings)))
        note = f"Fitted to {count(sum(own.flocks for own in tables), 'finished flock')}."
        return Grid(columns, rows, [note])._asdict()
