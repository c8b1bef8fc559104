"""Who may use each route. One that is not listed here is closed to everybody."""

from typing import NamedTuple

from flask import g, request

# The owner has the address that the launcher opened, on the desk's own computer. A stranger is not signed in.
OWNER, STRANGER = "owner", "stranger"


class Visitor(NamedTuple):
    """The owner has a `name` only while the desk is shared."""

    role: str
    name: str | None = None


EDITORS = {OWNER, "dispatcher"}
_READERS = {*EDITORS, "viewer"}
_SIGNED_IN = {"dispatcher", "viewer", "driver"}

_ROUTES: list[tuple[set[str], str, str]] = [
    # Scripts, styles and the form to sign in hold none of the mill's data.
    ({OWNER, STRANGER, *_SIGNED_IN}, "GET", "/static/<path:filename>"),
    ({STRANGER, *_SIGNED_IN}, "GET", "/login"),
    ({STRANGER, *_SIGNED_IN}, "POST", "/api/login"),
    (_SIGNED_IN, "GET", "/password"),
    (_SIGNED_IN, "POST", "/api/logout /api/password"),
    ({"driver", "dispatcher"}, "GET", "/driver /api/driver"),
    ({"driver", "dispatcher"}, "POST", "/api/driver/report"),
    (_READERS, "GET", "/ /mill /records /bins /flocks /week /load-out /guide /guide/<name>"),
    (_READERS, "GET", "/load-sheets /loading-list /production-sheet /plan.xlsx /records/file"),
    (_READERS, "GET", "/bins/paper /bins/backtest /week/report /week/tickets/report"),
    (
        _READERS,
        "GET",
        "/api/alive /api/progress /api/setting /api/state /api/revision /api/orders /api/towns /api/time",
    ),
    (_READERS, "GET", "/api/checklist /api/best /api/destinations /api/other /api/records /api/history /api/load-out"),
    (_READERS, "GET", "/api/bins /api/flocks /api/flocks/intake /api/mill /api/mill/map /api/week /api/week/saving"),
    (EDITORS, "GET", "/people /api/people"),
    (
        EDITORS,
        "POST",
        "/api/edit /api/preview /api/propose /api/progress/take /api/closing /api/tickets /api/obstacle",
    ),
    (EDITORS, "POST", "/api/lists/offer /api/lists/read /api/lists/take /api/lists/drop"),
    (
        EDITORS,
        "POST",
        "/api/bins/take /api/bins/reading /api/bins/reading/delete /api/bins/file /api/bins/file/delete",
    ),
    (EDITORS, "POST", "/api/flocks /api/people /api/week/tickets /api/columns"),
    (EDITORS, "POST", "/api/mill /api/mill/table /api/mill/paste /api/mill/preview /api/mill/last-good"),
    ({OWNER}, "POST", "/api/quit /api/sharing"),
]
ALLOWED = {(method, path): roles for roles, method, paths in _ROUTES for path in paths.split()}


def allows(role: str) -> bool:
    """Whether the present request is open to this role."""
    method = "GET" if request.method == "HEAD" else request.method
    return request.url_rule is not None and role in ALLOWED.get((method, request.url_rule.rule), ())


def visitor() -> Visitor:
    """Return who has made the present request."""
    found: Visitor = g.get("visitor", Visitor(STRANGER))
    return found
