"""A shared desk without a network: the same application, asked directly."""

import json

from feedroute.cli.desk.server import create_shared_app
from feedroute.cli.desk.sharing import users
from feedroute.cli.desk.sharing.site import SharedSite

PASSWORD = "corn and soy"
PEOPLE = {"Dee": "dispatcher", "Vic": "viewer", "Ann": "driver", "Bob": "driver"}
BASE = "http://127.0.0.1:2"


def hash_quickly(monkeypatch, tmp_path):
    monkeypatch.setattr(users, "_METHOD", "scrypt:1024:8:1")
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path.with_name(f"{tmp_path.name}-state")))


class Shared:
    def __init__(self, dispatcher, url=""):
        self.session, self.site = dispatcher.session, SharedSite("127.0.0.1", 2, url)
        self.users = self.session.users()
        for name, role in PEOPLE.items():
            self.users.find(name) or self.users.add(name, role, PASSWORD)
        self.session.share_at(self.site.address)
        self.app = create_shared_app(self.session, self.site)
        self.client, self.tokens = self.app.test_client(use_cookies=False), {}

    def login(self, name, password=PASSWORD, address="127.0.0.1"):
        given = {"name": name, "password": password}
        return self.client.post("/api/login", base_url=BASE, json=given, environ_base={"REMOTE_ADDR": address})

    def token(self, name):
        if name not in self.tokens:
            self.tokens[name] = self.login(name).json["token"]
        return self.tokens[name]

    def send(self, name, path, /, body=None, method=None, headers=(), **query):
        return self.client.open(
            path,
            base_url=BASE,
            method=method or ("GET" if body is None else "POST"),
            headers=({"X-Token": self.token(name)} if name else {}) | dict(headers),
            query_string=query,
            data=body if isinstance(body, str | None) else json.dumps(body),
        )

    def edit(self, action, by="Dee", **facts):
        revision = self.send(by, "/api/revision").json["revision"]
        return self.send(by, "/api/edit", {"action": action, **facts}, revision=revision).json
