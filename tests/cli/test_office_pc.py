"""A computer that lacks something, and input that is far too large."""

import runpy
import socket
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import pytest
import xlsxwriter

from feedroute.cli.desk.sharing.users import Users
from tests.cli.desks import DIRECT
from tests.conftest import VRP

INSTALLER = Path(__file__).parents[2] / "docs" / "install.py"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")


def capped(*arguments):
    return ["sh", "-c", 'ulimit -d 1000000 && ulimit -t 10 && exec "$@"', "sh", VRP, *arguments]


def test_a_day_is_planned_without_numba_and_says_so(mill):
    mill["broken/numba/__init__.py"] = "raise ImportError('DLL load failed')"
    mill.env["PYTHONPATH"] = str(mill.folder / "broken")
    mill["vrp.toml"] += "[production]\ntons_per_hour = 20\nchangeover_minutes = 10\n"
    mill["orders.csv"] = "order,farm,quantity,feed_type\nn,North,10 t,starter\nf,Far,9 t,grower\ne,East,20 t,starter\n"
    result = (done := mill.vrp("solve", "orders.csv", "--json")).json
    assert (result["days"][0]["miles"], result["days"][0]["unserved"]) == (160, [])
    assert "Numba cannot be loaded" in done.err


@on_linux
@pytest.mark.parametrize("stray", ["AM999999", "Z999999", "XFD2000"])
def test_a_workbook_with_a_stray_cell_is_refused_within_a_gigabyte(mill, stray):
    with xlsxwriter.Workbook(mill.folder / "orders.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["farm", "quantity"])
        sheet.write(stray, "x")
    done = subprocess.run(capped("solve", "orders.xlsx"), cwd=mill.folder, env=mill.env, capture_output=True)
    assert (done.returncode, stray.encode() in done.stderr) == (2, True)


@on_linux
def test_a_strangers_large_request_is_refused_before_it_is_sent(mill):
    Users(mill.folder).add("Dee", "dispatcher", "corn and soy")
    command = capped("serve", "--port", "0")
    with subprocess.Popen(command, cwd=mill.folder, env=mill.env, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            site = urlsplit(address := server.stdout.readline().strip())
            for path in ("/api/login", "/api/lists/offer"):
                with socket.create_connection((site.hostname, site.port), 30) as line:
                    line.sendall(
                        f"POST {path} HTTP/1.1\r\nHost: {site.netloc}\r\nContent-Length: 150000000\r\n\r\n".encode()
                    )
                    assert b" 413 " in line.recv(100)
            with httpx.Client(base_url=address, **DIRECT) as desk:
                token = desk.post("/api/login", json={"name": "Dee", "password": "corn and soy"}).json()["token"]
                large = b"farm,quantity\n" + b"North,1 t\n" * 60_000
                assert desk.post("/api/lists/offer", content=large, headers={"X-Token": token}).json()["offer"] == 1
        finally:
            server.kill()


def test_the_installer_names_an_unfit_python_and_keeps_the_install_that_works(tmp_path):
    installer = runpy.run_path(str(INSTALLER))
    unfit, install = installer["unfit"], installer["install"]
    assert unfit((3, 13), "win-amd64", False) == ""
    for python in ((3, 13), "win32", False), ((3, 13), "win-arm64", False), ((3, 15), "win-amd64", False):
        assert "64-bit Python" in unfit(*python)
    (tmp_path / "old").mkdir()
    install.__globals__["_install_into"] = lambda _: subprocess.run([sys.executable, "-c", "exit(1)"], check=True)
    with pytest.raises(subprocess.CalledProcessError):
        install(tmp_path)
    assert list(tmp_path.iterdir()) == [tmp_path / "old"]
    install.__globals__["_install_into"] = lambda folder: folder
    assert [install(tmp_path)] == list(tmp_path.iterdir())
