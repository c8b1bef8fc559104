"""Who gets into a shared desk, and what each may do."""

import itertools
import json
import re
import subprocess
import time

import pytest

from feedroute.cli.desk import access
from feedroute.cli.desk.server import create_app, create_shared_app
from feedroute.cli.desk.sharing.site import SharedSite
from feedroute.cli.desk.sharing.switch import Switch
from feedroute.cli.desk.sharing.throttle import Throttle
from feedroute.cli.desk.sharing.users import Users
from tests.cli.shared_desks import BASE, PASSWORD, Shared, hash_quickly
from tests.conftest import VRP
from tests.pipeline.dispatch.bad_days import LIST, Dispatcher

OPEN_TO_ALL = {"GET /login", "POST /api/login", "GET /static/<path:filename>"}
DRIVERS = {"GET /driver", "GET /api/driver", "POST /api/driver/report"}
PEOPLE_PAGE = {"GET /people", "GET /api/people"}


@pytest.fixture
def shared(mill, monkeypatch, tmp_path):
    hash_quickly(monkeypatch, tmp_path)
    desk = Dispatcher(mill)
    desk.drop(LIST)
    yield Shared(desk)
    desk.stop()


def routes_of(app):
    rules = app.url_map.iter_rules()
    return [(method, rule.rule) for rule in rules for method in rule.methods - {"HEAD", "OPTIONS"}]


def may(role, route):
    """The table of roles in the manual, as a rule."""
    if route in OPEN_TO_ALL or role is None:
        return route in OPEN_TO_ALL
    if route in ("POST /api/logout", "GET /password", "POST /api/password") or role == "dispatcher":
        return True
    return route in DRIVERS if role == "driver" else route.startswith("GET") and route not in DRIVERS | PEOPLE_PAGE


@pytest.mark.parametrize(("name", "role"), [(None, None), ("Ann", "driver"), ("Vic", "viewer"), ("Dee", "dispatcher")])
def test_every_route_is_open_to_just_its_roles(shared, name, role):
    routes = sorted(routes_of(shared.app), key=lambda route: route[1] == "/api/logout")
    assert len(routes) > 60
    for method, rule in routes:
        reply = shared.send(name, re.sub("<.*>", "dom.js", rule), "{}" if method == "POST" else None)
        turned_away = reply.status_code in (302, 401, 403)
        assert turned_away != may(role, f"{method} {rule}"), (method, rule, reply.status_code)
        assert reply.status_code < 500, (rule, reply.text)
        if turned_away:
            assert "North" not in reply.text
        if turned_away and name is None:
            sent_to = reply.headers.get("Location", "")[:7]
            assert (reply.status_code, sent_to) == ((401, "") if rule.startswith("/api/") else (302, "/login?"))


def test_a_route_that_nobody_listed_is_closed_to_all_and_the_list_has_no_other(shared):
    own = create_app(shared.session, "token", 2, Switch(shared.session, create_shared_app))
    assert set(access.ALLOWED) == {*routes_of(own), *routes_of(shared.app)}
    shared.app = create_shared_app(shared.session, shared.site)
    for app in (own, shared.app):
        app.add_url_rule("/api/new", "new", lambda: {"secret": 1})
    shared.client = shared.app.test_client(use_cookies=False)
    assert [shared.send(name, "/api/new").status_code for name in (None, "Dee")] == [401, 403]
    assert own.test_client().get("/api/new?token=token", base_url=BASE).status_code == 403


def test_only_the_desks_own_computer_can_quit_or_stop_the_sharing(shared):
    assert [shared.send("Dee", path, {}).status_code for path in ("/api/quit", "/api/sharing")] == [403, 403]


def test_the_owners_desk_needs_its_token_for_every_route(shared):
    app = create_app(shared.session, "token", 2, Switch(shared.session, create_shared_app))
    for method, rule in routes_of(app):
        reply = app.test_client().open(re.sub("<.*>", "dom.js", rule), method=method, base_url=BASE)
        assert reply.status_code == (200 if rule.startswith("/static") else 403), rule


@pytest.mark.parametrize("end", ["remove", "password", "again", "logout", "expire"])
def test_a_sign_in_ends(shared, monkeypatch, end):
    other = shared.login("vic").json["token"]
    assert shared.send("Vic", "/api/state").status_code == 200
    if end in ("remove", "again"):
        shared.send("Dee", "/api/people", {"action": "remove", "name": "Vic"})
    if end == "again":
        shared.users.add("Vic", "viewer", PASSWORD)
    if end == "password":
        shared.send("Dee", "/api/people", {"action": "password", "name": "Vic", "password": PASSWORD})
    if end == "logout":
        shared.send("Vic", "/api/logout", {})
    if end == "expire":
        later = time.time() + 24 * 3600 + 2
        monkeypatch.setattr(time, "time", lambda: later)
    assert shared.send("Vic", "/api/state").status_code == 401
    assert shared.send(None, "/api/state", headers={"X-Token": other}).status_code == (200 if end == "logout" else 401)


def test_a_sign_in_outlasts_a_restart_and_no_file_of_the_project_has_a_password(shared, mill):
    token = shared.token("Dee")
    shared.client = create_shared_app(shared.session, shared.site).test_client()
    assert shared.send("Dee", "/api/state").status_code == 200
    assert shared.send(None, "/api/state", token=token).status_code == 401
    for changed in (token[:-3], token[1:], "", "é"):
        assert shared.send(None, "/api/state", headers={"X-Token": changed}).status_code == 401
    assert not any(PASSWORD.encode() in path.read_bytes() for path in mill.folder.rglob("*") if path.is_file())


def test_a_damaged_list_of_users_lets_nobody_in(shared, mill):
    shared.token("Dee")
    mill["users.json"] = '[{"name": "Dee"'
    assert (shared.send("Dee", "/api/state").status_code, "token" in shared.login("Dee").json) == (503, False)


def test_another_site_cannot_use_the_cookie(shared):
    cookie, *flags = shared.login("Dee").headers["Set-Cookie"].split("; ")
    assert {"HttpOnly", "SameSite=Lax"} <= set(flags)
    page = {"Cookie": cookie, "X-Page": "1"}

    def status(headers, path="/api/propose"):
        return shared.send(None, path, {}, headers=headers).status_code

    assert status(page) == status(page | {"Origin": BASE}) == 200
    assert status({"Cookie": cookie}) == 401
    for origin in ("http://other.example", "http://127.0.0.1:3", "null"):
        assert status(page | {"Origin": origin}) == status({"Origin": origin}, "/api/login") == 403
    assert status(page | {"Host": "other.example:2"}) == 403
    assert "Access-Control-Allow-Origin" not in shared.send(None, "/api/edit", method="OPTIONS").headers


def test_guesses_are_slowed_and_lock_out_nobody_else(shared):
    assert [shared.login("Ann", f"guess {number}").status_code for number in range(6)] == [401] * 5 + [429]
    assert shared.login("ANN").status_code == 429
    assert shared.login("Ann", address="127.0.0.2").status_code == shared.login("Bob").status_code == 200
    assert shared.login("Nobody").json == shared.login("Bob", "wrong").json


@pytest.mark.parametrize(
    ("names", "addresses", "most"), [(1, 1, 20), (10_000, 1, 50), (1, 10_000, 155)], ids=["one", "names", "addresses"]
)
def test_an_hour_allows_few_guesses(names, addresses, most):
    """So many are free, about ten go while the wait doubles, and then one in each longest wait."""
    now, guesses = 0.0, 0
    throttle = Throttle(lambda: now)
    for name, address in zip(itertools.cycle(range(names)), itertools.cycle(range(addresses))):
        if (wait := throttle.attempt(str(name), str(address))) == 0:
            throttle.failed(str(address))
            guesses += 1
        if (now := now + wait) > 3600:
            break
    assert 5 < guesses <= most


@pytest.mark.parametrize(
    ("host", "url", "clear"),
    [
        ("127.0.0.1", "", False),
        ("localhost", "https://desk.example.com", False),
        ("::1", "http://localhost:9", False),
        ("127.0.0.1", "http://desk.example.com", True),
        ("0.0.0.0", "", True),
        ("0.0.0.0", "https://desk.example.com", True),
    ],
)
def test_when_a_password_would_cross_a_network_in_the_clear(host, url, clear):
    assert SharedSite.of(host, 1, url).in_the_clear == clear


def test_a_site_answers_only_under_its_own_addresses():
    site = SharedSite.of("127.0.0.1", 8470, "HTTPS://Desk.Example.com:443/")
    assert site.origin_for("desk.example.com") == site.origin_for("desk.example.com:443") == "https://desk.example.com"
    assert site.origin_for("localhost:8470") == "http://localhost:8470"
    others = ("desk.example.com:8470", "127.0.0.1", "x.example:8470", "127.0.0.1:8470@x", "", "127.0.0.1:99999")
    assert [site.origin_for(host) for host in others] == [None] * 6
    everywhere = SharedSite("0.0.0.0", 8470)
    assert (everywhere.origin_for("127.0.0.1:8470"), everywhere.origin_for("x.example:8470")) == (
        "http://127.0.0.1:8470",
        None,
    )


def test_nobody_reaches_outside_the_projects_folder(shared, mill):
    outside = mill.folder.with_name(f"{mill.folder.name}-outside.csv")
    outside.write_text("farm,quantity\nSECRET,1 t\n", encoding="utf-8")
    before = set(mill.folder.parent.glob(f"{mill.folder.name}-*"))
    for name in (f"../{outside.name}", str(outside), f"..\\{outside.name}"):
        fields = dict.fromkeys(("file", "url", "tiles", "distance.url", "ingest.farms"), name)
        replies = [
            shared.send("Dee", "/api/mill", {"fields": fields}),
            shared.send("Dee", "/api/flocks", {"fields": fields}),
            shared.send("Dee", "/api/lists/offer", LIST, name=name),
            shared.send("Dee", "/api/bins/file", "date,farm,house,on_hand\n2026-11-20,North,1,3 t\n", name=name),
            shared.send("Dee", "/api/bins/file/delete", {}, name=name),
            shared.send("Dee", "/api/other", plan=name),
            shared.send("Dee", "/api/propose", {}, solver=name),
            shared.send("Dee", "/records/file", name=name),
            shared.send("Dee", f"/guide/{name}"),
            *(shared.send("Dee", "/api/state", date=date) for date in (name, f"undated {name}")),
        ]
        assert not any("SECRET" in reply.text or reply.status_code >= 500 for reply in replies)
    assert (
        set(mill.folder.parent.glob(f"{mill.folder.name}-*")) - {mill.folder.with_name(f"{mill.folder.name}-state")}
        <= before
    )
    assert ("outside" in mill["vrp.toml"], "SECRET" in outside.read_text(encoding="utf-8")) == (False, True)


def test_the_history_says_who_made_each_change(shared):
    shared.users.add("Nat", "dispatcher", PASSWORD)
    load = shared.send("Dee", "/api/state").json["trips"][0]["stops"][0]
    shared.edit("hold", load=load["key"])
    shared.edit("undo", by="Nat")
    shared.send("Nat", "/api/mill", {"fields": {"mph": "30"}})
    held, undone, saved = ((line["who"], line["text"]) for line in shared.send("Vic", "/api/history").json[-3:])
    assert (held[0], load["order"] in held[1]) == ("Dee", True)
    assert (undone, saved) == (("Nat", "Undo took back 1 report."), ("Nat", "The mill changed: mph."))


def test_the_commands_for_users_and_what_serve_refuses(mill):
    def users(*arguments, typed=b"", code=0):
        done = subprocess.run(
            [VRP, "users", *arguments], cwd=mill.folder, env=mill.env, input=typed, capture_output=True
        )
        assert done.returncode == code, done.stderr
        return (done.stdout + done.stderr).decode("utf-8")

    assert "Add a user first" in mill.vrp("serve", code=2).err
    assert "8 to 200" in users("add", "Zoë", "--role", "driver", typed=b"short\n", code=2)
    users("add", "Zoë", "--role", "driver", typed="größer als acht\r\n".encode())
    assert "already" in users("add", "ZOË", "--role", "viewer", typed=b"long enough", code=2)
    assert json.loads(users("list", "--json")) == {"users": [{"name": "Zoë", "role": "driver"}]}
    assert Users(mill.folder).with_password("zoë", "größer als acht").password_hash.startswith("scrypt:32768:8:3$")
    assert "--allow-plain-http" in mill.vrp("serve", "--url", "http://desk.example.com", code=2).err
    users("password", "zoë", typed=b"another one\n")
    assert Users(mill.folder).with_password("Zoë", "another one")
    users("remove", "Zoë")
    assert "no user" in users("remove", "Zoë", code=2)
