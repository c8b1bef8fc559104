"""The desk's routes."""

import datetime
import io
import threading
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

from flask import Flask, abort, g, render_template, request, send_file

from feedroute.cli.desk import lists_view, map_view, progress_view, record_view, road_view, trace_view, view
from feedroute.cli.desk.bin_routes import bin_routes
from feedroute.cli.desk.driver_routes import driver_routes
from feedroute.cli.desk.guard import guard, owner_only
from feedroute.cli.desk.guide import guide_routes
from feedroute.cli.desk.mill_routes import mill_routes
from feedroute.cli.desk.people_routes import people_routes
from feedroute.cli.desk.remembered import until_the_plan_changes
from feedroute.cli.desk.routes import Routes, stated_meanings, uploaded
from feedroute.cli.desk.session import Session, fingerprint
from feedroute.cli.desk.sharing.gate import Gate
from feedroute.cli.desk.sharing.sign_ins import SignIns
from feedroute.cli.desk.sharing.site import SharedSite
from feedroute.cli.desk.sharing.switch import Switch
from feedroute.cli.desk.week_routes import week_routes
from feedroute.config import Settings
from feedroute.pipeline import InputError
from feedroute.pipeline.dispatch.desk import actions, lists, saving, scale, trace
from feedroute.pipeline.dispatch.desk.closing import Close
from feedroute.pipeline.dispatch.desk.day import DeskDay, date_of
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.phone import PutOrder
from feedroute.pipeline.dispatch.plan import advice
from feedroute.pipeline.dispatch.store.errors import Lost
from feedroute.pipeline.dispatch.typed_times import time_near, time_now
from feedroute.pipeline.display.message import worded
from feedroute.pipeline.files.tables.statuses import yes_or_no
from feedroute.pipeline.results.deliveries import RECORD_FILES, record_file
from feedroute.pipeline.results.result import export

MAX_REQUEST_BYTES = 64_000


def create_app(session: Session, token: str, port: int, switch: Switch | None = None) -> Flask:
    """Make the desk for the person at this computer, who has the `token`."""
    app = _desk_app(session, owner_only(session, token, port), switch)

    @app.post("/api/quit")
    def quit_desk() -> Any:
        session.turns.progress.abandon()
        # The answer needs a moment to reach the page.
        threading.Timer(0.3, session.quit.set).start()
        return {"message": "The desk is closed, and every edit is kept. You can close this tab."}

    return app


def create_shared_app(session: Session, site: SharedSite) -> Flask:
    """Make the same desk for those who sign in."""
    # The mill's files may be beyond reading just then, and the people who can mend them must get in.
    sign_ins = SignIns(
        session.users(), lambda: (session.desk.mill.settings if session.desk else Settings()).desk.sign_in_hours
    )
    gate = Gate(site, sign_ins)
    app = _desk_app(session, gate.admit, None)
    gate.add_routes(app)
    driver_routes(Routes(app, session), sign_ins)
    return app


def _desk_app(session: Session, admit: Callable[[], None], switch: Switch | None) -> Flask:
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    guard(app, session, admit)
    for name in ("mill", "records", "bins", "flocks", "week", "load-out", "people"):
        app.add_url_rule(f"/{name}", name, partial(render_template, f"{name.replace('-', '_')}.html"))
    app.add_url_rule("/api/alive", "alive", lambda: {"alive": True})
    routes = Routes(app, session)
    for add in (_front_routes, _plan_routes, _list_routes, _record_routes, bin_routes, mill_routes, week_routes):
        add(routes)
    people_routes(routes, switch)
    guide_routes(app)

    # These two need no turn, as the solver's own request may have it.
    @app.get("/api/progress")
    def progress() -> Any:
        return progress_view.progress(session.turns.progress.latest())

    @app.post("/api/progress/take")
    def take() -> Any:
        return {"taken": session.turns.progress.take(request.args.get("search", 0, type=int))}

    return app


def _front_routes(routes: Routes) -> None:
    session = routes.session

    @routes.plain("/")
    def page() -> str:
        if session.obstacle or session.problem:
            session.try_again()
        if obstacle := session.obstacle:
            message = obstacle.fact if isinstance(obstacle, Lost) else str(obstacle)
            choices = session.choices()
            return render_template(
                "obstacle.html", message=worded(message, session.reader), choices=choices, shown=fingerprint(choices)
            )
        return render_template("desk.html" if session.desk else "mill.html")

    @routes.plain("/api/obstacle", "POST")
    def choose() -> Any:
        session.choose(request.args.get("choice", ""), request.args.get("shown"))
        return {"open": session.desk is not None}


def _plan_routes(routes: Routes) -> None:
    route = routes.of_day
    route("/api/setting")(view.setting)
    route("/api/state")(view.state)
    route("/api/revision")(view.stamps)
    route("/api/orders")(lambda _, day: lists_view.orders(day))
    route("/api/towns")(lambda _, day: map_view.towns(day.study))
    checklist = until_the_plan_changes(lambda day: advice.checklist(day.checker, day.working))
    route("/api/checklist")(lambda _, day: checklist(day))
    route("/api/best")(view.best)
    route("/api/destinations")(
        lambda _, day: advice.destinations(day.checker, day.working, request.args.get("load", -1, type=int))
    )
    route("/api/other")(
        lambda desk, day: view.plan_view(day, actions.other_plan(day, request.args["plan"], desk.turns))
    )

    @route("/api/time")
    def time(desk: Desk, day: DeskDay) -> Any:
        """A time that is given as now, or one that is to lie `near` some minute of the day."""
        text, order = request.args["text"], desk.mill.settings.ingest.date_order
        if (near := request.args.get("near", type=float)) is not None:
            return {"minutes": time_near(text, day.clock, order, near)}
        computer = datetime.datetime.now(datetime.UTC)
        minutes, warning = time_now(text, day.clock, order, day.hours, day.working.now, computer)
        return {"minutes": minutes, "warning": warning, **record_view.clock_jump(day, minutes)}

    @route("/load-sheets")
    def load_sheets(desk: Desk, day: DeskDay) -> str | bytes:
        g.paper = True
        days = [day] if "date" in request.args else saving.together(desk, day)
        sheets = export(saving.as_study(days), ["load-sheets"])
        return ("revised" in request.args and sheets.get("revised-sheets.html")) or sheets["load-sheets.html"]

    @route("/loading-list")
    def loading_list(_: Desk, day: DeskDay) -> str | bytes:
        g.paper = True
        return export(day.study, ["loading-list"])["loading-list.html"]

    @route("/production-sheet")
    def production_sheet(_: Desk, day: DeskDay) -> str | bytes:
        if day.plan.production is None:
            raise InputError("This day has no runs, as its feed is always there. The Mill page can limit it.")
        g.paper = True
        return export(day.study, ["production-sheet"])["production-sheet.html"]

    @route("/plan.xlsx")
    def workbook(_: Desk, day: DeskDay) -> Any:
        data = next(iter(export(day.study, ["excel"]).values()))
        assert isinstance(data, bytes)
        name = f"plan-{day.date}.xlsx" if day.date else "plan.xlsx"
        return send_file(io.BytesIO(data), "application/octet-stream", as_attachment=True, download_name=name)

    routes.of_desk("/api/load-out")(lambda desk: road_view.load_out(desk, request.args.get("date", "")))

    @route("/api/preview", "POST")
    def preview(_: Desk, day: DeskDay) -> Any:
        miles, fault = actions.preview(day, actions.SIMPLE.validate_json(request.get_data()))
        return {"miles": miles, "fault": fault}

    @route("/api/propose", "POST")
    def propose(desk: Desk, day: DeskDay) -> Any:
        proposal = actions.propose(desk, day, request.args.get("solver", desk.solver))
        plan, fresh = proposal.plan, proposal.fresh
        return {
            "proposal": proposal.id, "miles": plan.miles, "changes": list(map(asdict, proposal.changes)),
            "trucks": plan.revised, "faults": [fault.message for fault in plan.violations],
            "still_left_out": list(map(asdict, proposal.still_left_out)),
            "fresh": fresh.miles if fresh.tons >= plan.tons else None,
        }  # fmt: skip

    @route("/api/edit", "POST")
    def edit(desk: Desk, day: DeskDay) -> Any:
        wanted = actions.ANY.validate_json(request.get_data())
        # A change of an order that says what it saw is judged field by field.
        by_field = isinstance(wanted, PutOrder) and wanted.id is not None and wanted.was is not None
        if not day.is_unedited_since(request.args.get("revision", "?")) and not by_field:
            message = "The plan was changed in another window. This is the latest: make your edit again."
            return {"error": message, "state": view.state(desk, day)}, 409
        before = day.plan.miles
        done = actions.apply(desk, day, wanted)
        state = view.state(desk, desk.open(str(wanted.date)) if isinstance(wanted, actions.GiveDate) else day)
        return {**done._asdict(), "change": state["miles"] - before, "state": state}


def _list_routes(routes: Routes) -> None:
    def answers() -> lists.Answers:
        return lists.Answers.model_validate_json(request.get_data())

    route = partial(routes.of_desk, method="POST")

    @route("/api/lists/offer")
    def offer(desk: Desk) -> Any:
        upload = uploaded()
        return {"offer": desk.offer(upload), "tickets": scale.is_scale_export(desk, upload)}

    route("/api/lists/read")(lambda desk: lists_view.reading(lists.read_offer(desk, answers())))
    route("/api/lists/take")(lambda desk: {"date": lists.take_offer(desk, answers()).journal.key})
    route("/api/lists/drop")(lambda desk: {"dropped": bool(desk.offers.pop(answers().offer, None))})


def _record_routes(routes: Routes) -> None:
    def search() -> trace.RecordQuery:
        since, until = (
            date_of(text) or abort(400) if (text := request.args.get(name)) else None for name in ("since", "until")
        )
        farm, truck, feed, lot, drug = (request.args.get(name, "") for name in ("farm", "truck", "feed", "lot", "drug"))
        medicated = yes_or_no(request.args.get("medicated") or "no")
        return trace.RecordQuery(
            since, until, farm, truck, feed, lot, drug, abort(400) if medicated is None else medicated
        )

    routes.of_desk("/api/records")(lambda desk: trace_view.records(desk, search()))
    routes.of_day("/api/history")(lambda _, day: record_view.day_history(day))
    routes.of_day("/api/closing", "POST")(
        lambda desk, day: record_view.closing(Close.model_validate_json(request.get_data()).preview(desk, day))
    )

    @routes.of_desk("/records/file")
    def download(desk: Desk) -> Any:
        name = next((name for name in RECORD_FILES if name == request.args.get("name")), None) or abort(404)
        data = record_file(name, trace.search_record(desk, search()), desk.mill.settings)
        kind = "text/csv" if name.endswith(".csv") else "application/octet-stream"
        return send_file(io.BytesIO(data), kind, as_attachment=True, download_name=name)

    @routes.of_day("/api/tickets", "POST")
    def tickets(desk: Desk, day: DeskDay) -> Any:
        if day.date is None or day.recorded:
            what = "This day is from the mill's old records" if day.recorded else "This day has no date"
            raise InputError(
                f"{what}, so it takes no tickets. Choose “Another day…” in the list of days, and try there."
            )
        done = scale.take_tickets(desk, uploaded(), day.date, request.args.get("unit"), stated_meanings())
        return {**done._asdict(), "message": done.message}
