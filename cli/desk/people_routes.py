"""The routes of the People page: who may sign in, and whether the desk is shared."""

import contextlib
from typing import Annotated, Any, Literal

from flask import request
from pydantic import Field

from feedroute.cli.desk.access import visitor
from feedroute.cli.desk.routes import Routes
from feedroute.cli.desk.sharing.site import EVERY_NETWORK, IN_THE_CLEAR, LOOPBACK, USUAL_PORT, SharedSite
from feedroute.cli.desk.sharing.switch import Switch
from feedroute.pipeline import InputError
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.edit import Edit
from feedroute.pipeline.model.farm import person_key


class _UserChange(Edit):
    action: Literal["add", "password", "remove"]
    name: str
    role: str = ""
    password: str = ""


class _Sharing(Edit):
    """By `proxy` it listens on this computer alone. On the `network` it needs the warning `understood`."""

    how: Literal["off", "proxy", "network"]
    port: Annotated[int, Field(ge=0, le=65535)] = USUAL_PORT
    url: str = ""
    understood: bool = False


def people_routes(routes: Routes, switch: Switch | None) -> None:
    """`switch` is given for the owner alone."""
    session = routes.session

    def people() -> Any:
        users, drivers = session.users().all(), dict[str, str]()
        with contextlib.suppress(InputError):
            drivers = {
                person_key(name): name for truck in session.ready_desk().mill.study().trucks for name in truck.drivers
            }
        known, site = {person_key(user.name) for user in users}, switch and switch.site
        return {
            "users": [{"name": u.name, "role": u.role, "has_truck": person_key(u.name) in drivers} for u in users],
            "drivers": [name for key, name in drivers.items() if key and key not in known],
            "address": session.address,
            "switch": switch and {"port": site.port if site else USUAL_PORT},
            "in_the_clear": bool(site and site.in_the_clear),
            "warning": IN_THE_CLEAR,
        }

    routes.plain("/api/people")(people)

    # Hashing a password takes a moment, and the desk need not wait for it.
    @routes.app.post("/api/people")
    def change() -> Any:
        routes.config()
        wanted, users = _UserChange.model_validate_json(request.get_data()), session.users()
        if wanted.action == "add":
            return {"message": f"{users.add(wanted.name, wanted.role, wanted.password).name} can sign in."}
        if wanted.action == "password":
            return {"message": f"{users.set_password(wanted.name, wanted.password).name} must sign in again."}
        if switch is None and person_key(wanted.name) == person_key(visitor().name or ""):
            raise InputError("You cannot remove yourself. Ask another dispatcher.")
        return {"message": f"{users.remove(wanted.name).name} is removed, and signed out."}

    if switch:

        @routes.of_desk("/api/sharing", "POST")
        def share(_: Desk) -> Any:
            _share(routes, switch)
            return people()


def _share(routes: Routes, switch: Switch) -> None:
    routes.config()
    wanted = _Sharing.model_validate_json(request.get_data())
    if wanted.how == "off":
        switch.turn_off()
        return
    if wanted.how == "proxy" and not wanted.url.strip():
        raise InputError("Give the proxy's address, such as https://desk.example.com.")
    site = SharedSite.of(LOOPBACK if wanted.how == "proxy" else EVERY_NETWORK, wanted.port, wanted.url)
    if site.in_the_clear and not wanted.understood:
        raise InputError(f"{IN_THE_CLEAR} Use an https address, or share on the network and tick that you accept it.")
    switch.turn_on(site)
