"""The routes of the Mill page. They work while the mill's files cannot be read, as that is where those are mended."""

import contextlib
from typing import Any

from flask import abort, request

from feedroute.cli.desk import lists_view, map_view
from feedroute.cli.desk.guard import reader_of_request
from feedroute.cli.desk.routes import Routes, stated_meanings, uploaded
from feedroute.config.settings import Settings
from feedroute.pipeline.dispatch.desk import mill_changes
from feedroute.pipeline.dispatch.desk.days import MILL_FILES, Desk
from feedroute.pipeline.dispatch.setup import grids, mill_page, pasting
from feedroute.pipeline.dispatch.setup.files import MillFiles
from feedroute.pipeline.dispatch.setup.last_good import LastGood
from feedroute.pipeline.files.sheets.disk import MAX_FILE_BYTES
from feedroute.pipeline.files.tables.forms import TICKETS
from feedroute.pipeline.files.tables.strangers import headers_in
from feedroute.pipeline.model.errors import InputError

_MOST_HEADERS = 100


def mill_routes(routes: Routes) -> None:
    session, config = routes.session, routes.config

    def form() -> mill_page.MillForm:
        request.max_content_length = MAX_FILE_BYTES
        return mill_page.MillForm.model_validate_json(request.get_data())

    @routes.plain("/api/mill")
    def page() -> Any:
        if session.problem:
            session.try_again()
        if desk := session.desk:
            desk.refresh()
        problem = desk.trouble.get(MILL_FILES, "") if desk else session.problem
        remedy = {"put_back": LastGood(config()).differing() if problem else [], "may_go_on": _may_go_on(desk)}
        try:
            return lists_view.mill(config(), desk is not None, problem) | remedy
        except InputError as error:
            return {"error": str(error), "ready": desk is not None, **remedy}

    @routes.plain("/api/mill/last-good", "POST")
    def last_good() -> Any:
        if "keep" not in request.args:
            LastGood(config()).put_back(request.args.getlist("name"))
        elif session.desk and _may_go_on(session.desk):
            session.desk.keep_copy_of_the_mill(whatever_is_lost=True)
        session.try_again()
        if desk := session.desk:
            desk.refresh()
        return {"open": desk is not None and MILL_FILES not in desk.trouble}

    @routes.plain("/api/mill/preview", "POST")
    def preview() -> Any:
        changed = mill_page.changed_mill(config(), given := form())
        if desk := session.desk:
            desk.refresh()
        return {
            "effects": mill_changes.effects(desk, changed) if desk else [],
            "recodings": list(mill_changes.possible_recodings(given)) if desk or session.problem else [],
        }

    @routes.plain("/api/mill", "POST")
    def save() -> Any:
        changed = mill_page.changed_mill(config(), given := form())
        unused = mill_changes.unused_stock(session.desk, changed) if session.desk else []
        warnings = [*changed.save(), *unused]
        routes.note_saved("The mill", given)
        if session.desk is None:
            session.open_if_ready()
        return {"warnings": warnings} if session.desk or session.obstacle else {"error": session.problem}

    routes.of_desk("/api/mill/map")(lambda desk: map_view.farms_in_degrees(desk.mill.study(), "towns" in request.args))
    _table_routes(routes)


def _may_go_on(desk: Desk | None) -> bool:
    """Whether the files can be read, and only lack one that they had."""
    with contextlib.suppress(InputError):
        if desk and MILL_FILES in desk.trouble:
            MillFiles(desk.mill.config, desk.mill.overrides).require_whole()
            return True
    return False


def _table_routes(routes: Routes) -> None:
    def kind() -> grids.Kind:
        return next((kind for kind in grids.GRID_KINDS if kind == request.args["kind"]), None) or abort(400)

    def settings() -> Settings:
        """A `t` is read by the units that the page shows, which may not be saved yet."""
        units = "metric" if reader_of_request(routes.session).metric else "us"
        return mill_page.settings_of(routes.config(), [f"mill.units={units}"])

    @routes.plain("/api/columns", "POST")
    def columns() -> Any:
        of_tickets = request.args["kind"] == TICKETS.name
        ingest = (routes.session.settings() if of_tickets else settings()).ingest
        form = (TICKETS if of_tickets else grids.form_of(kind())).under(ingest)
        headers = headers_in(uploaded(), form)[:_MOST_HEADERS]
        return {"headers": [own._asdict() for own in headers], "columns": list(form.columns)}

    @routes.plain("/api/mill/table", "POST")
    def table() -> Any:
        folder = routes.config().absolute().parent
        return pasting.pasted_grid(folder, settings(), kind(), uploaded(), stated_meanings())._asdict()

    @routes.plain("/api/mill/paste", "POST")
    def paste() -> Any:
        request.max_content_length = MAX_FILE_BYTES
        return pasting.Paste.model_validate_json(request.get_data()).joined(settings())._asdict()
