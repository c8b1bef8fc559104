"""`vrp serve` with a dispatcher, a viewer and a driver at once, in real browsers and behind a real HTTPS proxy."""

import re
import shutil
import socket
import ssl
import subprocess
import time
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect

from feedroute.cli.desk.sharing.users import Users
from tests.cli.desks import DIRECT, PHONE, Desks, bar, barriers, confirm, free_port
from tests.cli.shared_desks import PASSWORD, hash_quickly
from tests.conftest import unavailable

DAY, MARKUP = "2026-11-21", "<img src=x onerror=alert(1)>"
ANN = f"Ann {MARKUP}"


@pytest.fixture
def desks(mill, browser, monkeypatch, tmp_path):
    """Ann takes n to North and f to Far, and Bob cannot. Every name and note has markup in it."""
    hash_quickly(monkeypatch, tmp_path)
    mill["vrp.toml"] = (
        f'[mill]\nname = "{MARKUP}"\nlatitude = 38\nlongitude = -75\ntimezone = "UTC"\n[fleet]\nmph = 60\n'
    )
    mill["farms.csv"] = "farm,name,latitude,longitude,phone,directions\n" + "".join(
        f"{farm},{MARKUP},{latitude},-75,(302) 555-0142 {MARKUP},{MARKUP}\n"
        for farm, latitude in (("North", 38.3), ("Far", 38.4))
    )
    mill["trucks.csv"] = f"truck,capacity,unit,tanks,drivers\n101,20,tons,6,{ANN}\n"
    mill["orders.csv"] = "date,order,farm,quantity,bin,note,feed_type,deadline\n" + "".join(
        f"{DAY},{order},{farm},{tons} t,{MARKUP},{MARKUP},{MARKUP},{by}\n"
        for order, farm, tons, by in (("n", "North", 10, "00:30"), ("f", "Far", 9, ""), (MARKUP, "Far", 20, "05:00"))
    )
    for name, role in {"Dee": "dispatcher", "Vic": "viewer", ANN: "driver"}.items():
        Users(mill.folder).add(name, role, PASSWORD)
    desks = Desks(mill, browser)
    yield desks
    desks.kill()
    expected = re.compile("ERR_INTERNET_DISCONNECTED|ERR_FAILED|status of 401")
    assert [own for own in desks.trouble if not expected.search(str(own))] == []


def stop_of(phone, order):
    return phone.locator(f'.call[data-order="{order}"]')


def test_a_driver_reports_two_stops_offline_while_a_dispatcher_and_a_viewer_watch(desks):
    address = desks.started(desks.mill.start("serve", "orders.csv", "--port", "0"))
    desk, viewer = (desks.sign_in(address, name, PASSWORD, "button.trip") for name in ("Dee", "Vic"))
    phone = desks.sign_in(address, ANN, PASSWORD, ".run", **PHONE)
    assert stop_of(phone, "n").get_by_role("link", name="Call").get_attribute("href") == "tel:3025550142"
    assert stop_of(phone, "n").get_by_role("link", name="Map").get_attribute("href").endswith("=38.30000,-75.00000")
    assert phone.evaluate("document.documentElement.scrollWidth <= innerWidth")
    bar(viewer, 101).click()
    expect(viewer.get_by_role("button", name=re.compile("Re-plan|Loaded|Move|Close the day|Save|Quit"))).to_have_count(
        0
    )

    phone.context.set_offline(True)
    phone.clock.set_fixed_time(f"{DAY}T00:27:00Z")
    stop_of(phone, "n").get_by_role("button", name="Delivered").click()
    phone.clock.set_fixed_time(f"{DAY}T00:44:00Z")
    stop_of(phone, "f").get_by_role("button", name="Short").click()
    phone.get_by_label("Pounds unloaded").fill("12,000")
    phone.get_by_label("Why").fill(MARKUP)
    phone.get_by_role("button", name="Send").click()
    expect(phone.locator("#signal")).to_contain_text("No signal. These are your trips as last seen. 2 reports held")
    # Meanwhile the dispatcher calls off the next trip.
    desk.click("#orders-tab")
    desk.locator("#orders tr", has_text="20.00").get_by_role("button", name="Cancel").click()
    expect(viewer.locator("button.trip")).to_have_count(1)

    # The first report reaches the desk and its answer is lost, so the phone sends it again.
    sent = []
    phone.route("**/api/driver/report*", lambda route: (sent.append(route.fetch().ok), route.abort()), times=1)
    phone.clock.set_fixed_time(f"{DAY}T01:15:00Z")
    phone.context.set_offline(False)
    expect(phone.locator("#signal")).to_have_text("Up to date.")
    expect(viewer.locator("#trip")).to_contain_text("6.00 t")
    record = desks.mill.vrp("deliveries", "--json").json["deliveries"]
    assert [(row["order"], row["at"], row["tons"], row["source"]) for row in record] == [
        ("n", f"{DAY}T00:27", 10, "driver"),
        ("f", f"{DAY}T00:44", 6, "driver"),
    ]
    assert sent == [True]
    phone.reload()
    expect(phone.locator("#changed")).to_contain_text("is no longer yours")
    phone.get_by_role("button", name="I have read this").click()

    viewer.get_by_role("button", name="History").click()
    expect(viewer.locator("#chooser tr", has_text=f"{ANN}, on truck 101")).to_have_count(2)
    expect(viewer.locator("#chooser tr", has_text="cancelled").first).to_contain_text("Dee")
    found = barriers(viewer) + barriers(phone)
    desk.click("#undo")
    expect(desk.locator("#toast")).to_contain_text("Undone")
    for path, shown in (("load-out", "#bays"), ("people", "#people"), ("records", "#deliveries")):
        desk.goto(f"{address}/{path}?date={DAY}")
        expect(desk.locator(shown)).to_contain_text(MARKUP)
    assert (found, [page.locator("img").count() for page in (desk, viewer, phone)]) == ([], [0, 0, 0])

    Users(desks.mill.folder).remove("Vic")
    viewer.wait_for_selector("#login")


def test_a_driver_s_own_slip_and_a_closed_day_are_no_change_of_the_trips(desks):
    address = desks.started(desks.mill.start("serve", "orders.csv", "--port", "0"))
    desk = desks.sign_in(address, "Dee", PASSWORD, "button.trip")
    phone = desks.sign_in(address, ANN, PASSWORD, ".run", **PHONE)
    phone.clock.set_fixed_time(f"{DAY}T00:01:00Z")
    second = phone.locator(".run", has_text="40,000 lb")
    second.locator("summary").click()
    second.get_by_role("button", name="Loaded").click()
    expect(second.locator("h3")).to_contain_text("trip 1 · loaded")
    expect(phone.locator("#changed")).to_be_hidden()
    second.get_by_role("button", name="Take that back").click()
    expect(second.locator("h3")).to_contain_text("trip 2")
    expect(phone.locator("#changed")).to_be_hidden()

    stop_of(phone, "n").get_by_role("button", name="Problem").click()
    phone.get_by_role("button", name="The bin is full").click()
    expect(desk.locator("#alerts")).to_contain_text("The bin is full")
    desk.click("#close-day")
    confirm(desk)
    expect(phone.locator(".run")).to_have_count(0)
    expect(phone.locator("#changed")).to_be_hidden()


def test_a_ticket_for_a_day_without_orders_is_settled_on_that_day_s_page(desks):
    address = desks.started(desks.mill.start("serve", "orders.csv", "--port", "0"))
    desk = desks.sign_in(address, "Dee", PASSWORD, "button.trip")
    tickets = b"ticket,date,time,truck,farm,net,lot\n7,2026-11-19,09:00,101,North,9 t,L1\n"
    desk.set_input_files("#ticket-file", {"name": "scale.csv", "mimeType": "text/csv", "buffer": tickets})
    confirm(desk)
    desk.goto(f"{address}/?date=2026-11-19")
    desk.get_by_role("button", name="Settle").click()
    desk.get_by_label("It is for").select_option("stands")
    confirm(desk)
    expect(desk.locator("#close-day")).to_be_enabled()
    desk.goto(f"{address}/records?date={DAY}")
    desk.get_by_label("Lot").fill("L1")
    desk.get_by_role("button", name="Search", exact=True).click()
    expect(desk.locator("#hints")).to_contain_text("carrying 9 t of feed, lot L1,")


@pytest.fixture
def proxy(tmp_path, mill):
    """Caddy with the manual's own file, but on loopback and with a certificate that it makes itself."""
    if not (caddy := shutil.which("caddy")):
        unavailable("Caddy", "CI")
    outer, inner, home = free_port(), free_port(), tmp_path / "caddy"
    manual = (Path(__file__).parents[2] / "docs" / "sharing.md").read_text(encoding="utf-8")
    site = re.search(r"```caddyfile\n(.*?)```", manual, re.DOTALL)[1].replace("8470", str(inner))
    site = site.replace("desk.example.com {", f"localhost:{outer} {{\nbind 127.0.0.1\ntls internal")
    mill["Caddyfile"] = "{\nadmin off\nskip_install_trust\nauto_https disable_redirects\n}\n" + site
    env = mill.env | {name: str(home) for name in ("HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME")}
    with subprocess.Popen([caddy, "run"], cwd=mill.folder, env=env, stderr=subprocess.DEVNULL) as running:
        try:
            for _ in range(300):
                if list(home.rglob("localhost.key")) or running.poll() is not None:
                    break
                time.sleep(0.1)
            yield f"https://localhost:{outer}", inner, next(home.rglob("root.crt"))
        finally:
            running.kill()


def test_behind_an_https_proxy_the_cookie_is_secure_and_reports_outlast_the_desk_and_a_reload(desks, proxy):
    url, port, authority = proxy
    arguments = ("serve", "orders.csv", "--port", port, "--url", url)
    assert desks.started(desks.mill.start(*arguments)) == url
    with httpx.Client(base_url=url, verify=ssl.create_default_context(cafile=authority), **DIRECT) as script:
        reply = script.post("/api/login", json={"name": "Vic", "password": PASSWORD})
        token = {"X-Token": reply.json()["token"]}
        assert "; Secure" in reply.headers["Set-Cookie"]
        assert [script.get("/api/state", headers=own).status_code for own in (token, {})] == [200, 401]
        assert f"{url}/driver" in script.get("/load-sheets").text

    phone = desks.sign_in(f"{url}/driver", ANN, PASSWORD, ".run", ignore_https_errors=True, **PHONE)
    phone.evaluate("navigator.serviceWorker.ready.then(() => null)")
    desks.servers[0].kill()
    phone.clock.set_fixed_time(f"{DAY}T00:27:00Z")
    stop_of(phone, "n").get_by_role("button", name="Delivered").click()
    phone.reload()
    expect(stop_of(phone, "n")).to_contain_text("Delivered (not sent yet)")
    desks.started(desks.mill.start(*arguments))
    expect(phone.locator("#signal")).to_have_text("Up to date.")
    assert [row["at"] for row in desks.mill.vrp("deliveries", "--json").json["deliveries"]] == [f"{DAY}T00:27"]
    desks.trouble[:] = [own for own in desks.trouble if "status of 502" not in str(own)]


def test_sharing_is_switched_on_at_the_desk_comes_back_with_it_and_goes_off(desks):
    def start():
        address = desks.started(desks.mill.start("edit", "orders.csv", "--no-browser"))
        return lambda body: httpx.post(address.replace("/?", "/api/sharing?"), json=body, **DIRECT).json()

    def login():
        return httpx.post(f"{url}/api/login", json={"name": "Dee", "password": PASSWORD}, **DIRECT)

    port, switch = free_port(), start()
    url = f"http://localhost:{port}"
    assert "unencrypted" in switch({"how": "proxy", "url": "http://desk.example.com", "port": port})["error"]
    assert switch({"how": "proxy", "url": url, "port": port})["address"] == url
    desks.kill()
    with socket.create_server(("127.0.0.1", port)):
        expect(desks.open(desks.serve("orders.csv")).locator("#banners")).to_contain_text("The others cannot reach")
        desks.kill()
    switch = start()
    assert login().json()["role"] == "dispatcher"
    assert switch({"how": "off"})["address"] is None
    with pytest.raises(httpx.ConnectError):
        login()


def test_twelve_trucks_fit_a_laptop_and_a_tank_shows_its_load(desks):
    desks.mill["trucks.csv"] = "truck,capacity,unit,tanks\n" + "".join(f"{101 + n},20,tons,5\n" for n in range(12))
    page = desks.open(desks.serve("orders.csv"), viewport={"width": 1366, "height": 625})
    assert page.locator("#timeline").evaluate("own => own.scrollHeight <= own.clientHeight")
    expect(page.get_by_label("Truck 112 in service")).to_be_in_viewport(ratio=1)
    page.click("#orders-tab")
    page.locator("#orders tr", has_text="10.00").get_by_role("button", name="Truck").click()
    shown = [text.removesuffix(" t") for text in page.locator(".tank small").all_inner_texts()]
    assert sum(float(text) for text in shown if text != "empty") == pytest.approx(10, abs=0.2)
