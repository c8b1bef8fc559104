"""The routes of the driver's page."""

import contextlib
import datetime
from typing import Annotated, Any

from flask import abort, render_template, request
from pydantic import AwareDatetime, Field

from feedroute.cli.desk import road_view
from feedroute.cli.desk.access import visitor
from feedroute.cli.desk.routes import Routes
from feedroute.cli.desk.sharing.sign_ins import SignIns
from feedroute.config.units import POUNDS_PER_TON
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.on_the_road import take_tap
from feedroute.pipeline.dispatch.edit import Edit
from feedroute.pipeline.dispatch.record.from_drivers import unanswered
from feedroute.pipeline.dispatch.record.witnesses import SeenTrip, Tap, TapKind
from feedroute.pipeline.dispatch.store.database import digest
from feedroute.pipeline.model.farm import id_key

_YEARS = range(1971, 3000)


class _Sent(Edit):
    """A tap as the phone sends it, perhaps more than once. `trip` is the seal that came with the trip.

    If the desk no longer knows that seal, the phone adds as `proof` the one that the same trip has now.
    """

    id: Annotated[str, Field(min_length=8, max_length=64)]
    trip: str
    proof: str = ""
    tap: TapKind
    at: AwareDatetime
    stop: Annotated[int, Field(ge=0)] | None = None
    pounds: Annotated[float, Field(ge=0, le=1e6)] | None = None
    note: Annotated[str, Field(max_length=500)] = ""
    of: Annotated[str, Field(max_length=100)] = ""

    def fits(self, seen: SeenTrip) -> bool:
        if (self.pounds is not None and self.tap != "short") or (self.of and self.tap != "withdrawn"):
            return False
        if self.stop is None:
            return self.tap not in ("delivered", "short")
        return self.stop < len(seen.stops) and self.tap not in ("loaded", "back")


def _vouched_for(sent: _Sent, sign_ins: SignIns) -> Any:
    """Return the facts under the `proof`, if the page that was tapped showed the same truck and stops on that day."""
    proven, claimed = sign_ins.unsealed(sent.proof), sign_ins.unproven(sent.trip)
    with contextlib.suppress(TypeError, LookupError):
        if claimed[:2] == proven[:2] and all(claimed[2][fact] == proven[2][fact] for fact in ("truck", "stops")):
            return proven
    return None


def driver_routes(routes: Routes, sign_ins: SignIns) -> None:
    routes.app.add_url_rule("/driver", "driver", lambda: render_template("driver.html"))

    def trips(desk: Desk) -> Any:
        name = visitor().name or ""

        def seal(day: str, seen: SeenTrip) -> str:
            # A trip may have gone to another driver by the time that a report comes in. This proves whose it was.
            return sign_ins.sealed([id_key(name), day, seen.model_dump(exclude_defaults=True)])

        return road_view.drivers_days(desk, name, request.args.get("date", ""), seal)

    routes.of_desk("/api/driver")(trips)

    @routes.of_desk("/api/driver/report", "POST")
    def report(desk: Desk) -> Any:
        sent, name = _Sent.model_validate_json(request.get_data()), visitor().name or ""
        driver, key, shown = sign_ins.unsealed(sent.trip) or _vouched_for(sent, sign_ins) or (None, "", None)
        if driver != id_key(name):
            abort(403, "That is not one of your trips.")
        if not sent.fits(seen := SeenTrip.model_validate(shown)) or sent.at.year not in _YEARS:
            abort(400, "That is not a report that the desk knows.")
        tap = Tap(
            id=digest(f"{driver} {sent.id}"),
            source="driver",
            driver=name,
            tap=sent.tap,
            seen=seen,
            stop=sent.stop,
            tons=None if sent.pounds is None else sent.pounds / POUNDS_PER_TON,
            note=" ".join(sent.note.split()),
            sent_as=sent.id,
            takes_back=sent.of,
        )
        take_tap(day := desk.open(desk.key_now(key)), tap, sent.at.astimezone(datetime.UTC))
        asked = next((own for own in unanswered(day.working.ledger) if own.tap.id == tap.id), None)
        counted = tap.tap != "problem" and not day.closed and not (asked and asked.waits)
        return {"received": sent.id, "counted": counted, "doubt": asked.doubt if asked else "", **trips(desk)}
