"""Desks in a real browser. Whatever a page logs, throws or fetches from elsewhere is `trouble`."""

import socket
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.conftest import PATIENCE_SECONDS, unavailable

PHONE = {"viewport": {"width": 390, "height": 780}, "is_mobile": True, "has_touch": True}
# What httpx needs to ask a desk: no proxy, and more than its own five seconds.
DIRECT = {"trust_env": False, "timeout": PATIENCE_SECONDS}


class Desks:
    def __init__(self, mill, browser):
        self.mill, self.browser, self.servers, self.trouble, self.pages = mill, browser, [], [], []
        self.hosts = set()

    def serve(self, *arguments):
        return self.started(self.mill.start("edit", "--no-browser", *(arguments or ("--plan", "start.json"))))

    def started(self, server):
        self.servers.append(server)
        address = self.servers[-1].stdout.readline().strip()
        assert address, self.servers[-1].stderr.read()
        self.hosts.add(urlsplit(address).netloc)
        return address

    def open(self, address=None, wait_for="button.trip", **device):
        page = self.browser.new_page(**{"viewport": {"width": 1366, "height": 768}, **device})
        page.context.set_default_timeout(1000 * PATIENCE_SECONDS)
        page.on("console", lambda message: self.trouble.append(message.text))
        page.on("pageerror", lambda error: self.trouble.append(error))
        page.on("dialog", lambda dialog: self.trouble.append(dialog))
        page.on(
            "request", lambda request: urlsplit(request.url).netloc in self.hosts or self.trouble.append(request.url)
        )
        page.goto(address or self.serve())
        page.wait_for_selector(wait_for)
        self.pages.append(page)
        return page

    def sign_in(self, address, name, password, wait_for, **device):
        self.hosts.add(urlsplit(address).netloc)
        page = self.open(address, "#login", **device)
        page.get_by_label("Name").fill(name)
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Sign in").click()
        page.wait_for_selector(wait_for)
        return page

    def kill(self):
        while self.pages:
            self.pages.pop().close()
        for server in self.servers:
            server.kill()
            server.wait()


def bar(page, truck, trip=1):
    return page.locator(f'button.trip[aria-label^="Truck {truck}, trip {trip}"]')


def stop(page, farm):
    return page.locator("#trip .stop", has_text=farm)


def paste(target, text):
    target.evaluate(
        """(node, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            node.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
        }""",
        text,
    )


def confirm(page):
    page.click("#confirm")
    expect(page.locator("#chooser")).to_be_hidden()


def save_mill(page):
    """Save the Mill page, and agree to whatever that does to the open days."""
    page.evaluate("document.querySelector('#told').replaceChildren()")
    page.click("#save")
    page.wait_for_selector("#chooser[open] #confirm, #told p, #plan-tab")
    if page.locator("#chooser[open] #confirm").count():
        page.click("#confirm")


@cache
def _axe():
    path = Path(__file__).parents[2] / "node_modules" / "axe-core" / "axe.min.js"
    if not path.exists():
        unavailable("axe-core (npm install)", "CI")
    return path.read_text(encoding="utf-8")


def barriers(page):
    """Return what axe-core finds serious or critical for people who rely on a keyboard, a screen reader or contrast."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(f"() => {{ {_axe()} }}")
    found = page.evaluate("axe.run({ preload: false, resultTypes: ['violations'] }).then(run => run.violations)")
    serious = (own for own in found if own["impact"] in ("serious", "critical"))
    return [(page.title(), own["id"], node["html"][:120]) for own in serious for node in own["nodes"][:3]]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]
