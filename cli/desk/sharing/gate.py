"""Lets people into a shared desk: by a token that a script sends, or by the cookie of a page."""

import math
from typing import Annotated
from urllib.parse import urlencode

from flask import Flask, Response, abort, g, jsonify, redirect, render_template, request
from pydantic import BaseModel, Field, ValidationError

from feedroute.cli.desk.access import STRANGER, Visitor, allows, visitor
from feedroute.cli.desk.guard import from_a_page
from feedroute.cli.desk.sharing.sign_ins import SignIns
from feedroute.cli.desk.sharing.site import SharedSite
from feedroute.cli.desk.sharing.throttle import Throttle
from feedroute.cli.desk.sharing.users import User
from feedroute.pipeline import InputError
from feedroute.pipeline.display.figures import count

_BEYOND = {
    "viewer": "A viewer can see and print, and change nothing. Ask a dispatcher.",
    "driver": "A driver can see and report his or her own trips, and nothing else.",
}


class _Credentials(BaseModel):
    name: Annotated[str, Field(max_length=1000)]
    password: Annotated[str, Field(max_length=1000)]


class _NewPassword(BaseModel):
    old: Annotated[str, Field(max_length=1000)]
    new: Annotated[str, Field(max_length=1000)]


class Gate:
    def __init__(self, site: SharedSite, sign_ins: SignIns) -> None:
        self.site, self.sign_ins, self._throttle = site, sign_ins, Throttle()
        # Browsers send a cookie to every port of a host, so two desks on one computer need two names.
        self._cookie = f"feedroute-{site.port}"

    def admit(self) -> None:
        own = self.site.origin_for(request.headers.get("Host", ""))
        if own is None or request.headers.get("Origin", own) not in (own, self.site.url or own):
            abort(403, "The desk answers only its own pages, under its own address.")
        try:
            user = None if request.endpoint == "static" else self.sign_ins.user_of(self._token())
        except InputError as error:
            abort(503, str(error))
        g.visitor = Visitor(user.role, user.name) if user else Visitor(STRANGER)
        if allows(g.visitor.role):
            return
        if user is None and (request.path.startswith("/api/") or request.method not in ("GET", "HEAD")):
            abort(401, "You are not signed in, or your sign-in has ended. Sign in again.")
        if user is None:
            abort(redirect(f"/login?{urlencode({'next': request.full_path.rstrip('?')})}"))
        if user.role == "driver" and request.path == "/":
            abort(redirect("/driver"))
        abort(403, _BEYOND.get(user.role, "That can be done only at the desk's own computer, if at all."))

    def add_routes(self, app: Flask) -> None:
        app.add_url_rule("/login", "login page", lambda: render_template("login.html"))
        app.add_url_rule("/api/login", "login", self._login, methods=["POST"])
        app.add_url_rule("/password", "password page", lambda: render_template("password.html"))
        app.add_url_rule("/api/password", "password", self._change_password, methods=["POST"])
        app.add_url_rule("/api/logout", "logout", self._logout, methods=["POST"])

    def _token(self) -> str:
        """Another site can have a browser send the cookie, but cannot have it send a header of our own with that."""
        if "X-Token" in request.headers:
            return request.headers["X-Token"]
        return request.cookies.get(self._cookie, "") if from_a_page() else ""

    def _login(self) -> Response:
        try:
            given = _Credentials.model_validate_json(request.get_data())
        except ValidationError:
            abort(400, 'Send a name and a password, as {"name": "…", "password": "…"}.')
        if (user := self._user_with(given.name, given.password)) is None:
            abort(401, "That name or that password is wrong.")
        return self._signed_in(user)

    def _change_password(self) -> Response:
        """It ends the user's other sign-ins, and renews this one."""
        given, name = _NewPassword.model_validate_json(request.get_data()), visitor().name or ""
        if self._user_with(name, given.old) is None:
            raise InputError("That is not your present password.")
        self.sign_ins.users.set_password(name, given.new)
        return self._signed_in(self.sign_ins.users.named(name))

    def _user_with(self, name: str, password: str) -> User | None:
        address = request.remote_addr or ""
        if wait := math.ceil(self._throttle.attempt(name, address)):
            pause = count(wait, "second") if wait < 120 else count(math.ceil(wait / 60), "minute")
            refusal = jsonify(error=f"Too many wrong tries. Wait {pause}, and try again.")
            refusal.status_code, refusal.headers["Retry-After"] = 429, str(wait)
            abort(refusal)
        if user := self.sign_ins.users.with_password(name, password):
            self._throttle.succeeded(name, address)
        else:
            self._throttle.failed(address)
        return user

    def _signed_in(self, user: User) -> Response:
        token = self.sign_ins.token_for(user)
        answer = jsonify(token=token, name=user.name, role=user.role)
        # A proxy may pass a request on under the listener's own address. The page's origin then tells.
        origin = request.headers.get("Origin") or self.site.origin_for(request.headers["Host"]) or ""
        secure = origin.startswith("https:")
        answer.set_cookie(self._cookie, token, self.sign_ins.seconds, secure=secure, httponly=True, samesite="Lax")
        return answer

    def _logout(self) -> Response:
        self.sign_ins.end(self._token())
        answer = jsonify(message="You are signed out.")
        answer.delete_cookie(self._cookie)
        return answer
