import ctypes
import gc
import json
import os
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import dataclass

import pytest

from tests.warm_start import WarmStarts

VRP = shutil.which("vrp", path=sysconfig.get_path("scripts"))
LAUNCHER = shutil.which("feedroute", path=sysconfig.get_path("scripts"))
# The headless shell is Chromium without its own windows and toolbars, which take longer to draw than our pages.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
# How long a test waits for a page or a server. Only a failing test waits it out, so it allows for a busy machine.
PATIENCE_SECONDS = 60
TERMINAL = {"PYTHONUTF8": "1", "COLUMNS": "80"}

# One tiny day that can be checked by hand. North and Far lie 30 and 40 miles up one road, and East 40 miles east.
# Two orders of three tanks share the 80-mile trip north; the full load east takes another 80.
TINY = {
    "vrp.toml": "[mill]\nx_miles = 0\ny_miles = 0\n[distance]\ncircuity = 1\n",
    "farms.csv": "farm,x_miles,y_miles\nNorth,0,30\nFar,0,40\nEast,40,0\n",
    "trucks.csv": "truck,capacity,unit,tanks\n101,20,tons,6\n102,20,tons,6\n",
    "orders.csv": "order,farm,quantity,unit\nn,North,10,tons\nf,Far,9,tons\ne,East,20,tons\n",
    "trips.csv": (
        "date,truck,trip,farm,order,delivery_qty,delivery_unit,odometer_start,odometer_end\n"
        "2026-11-18,101,1,North,n,20000,lb,1000,1070\n"
        "2026-11-18,101,2,Far,f,18000,lb,1070,1160\n"
        "2026-11-18,102,1,East,e,40000,lb,500,590\n"
    ),
}


def pytest_configure():
    """Run as the `vrp` command does: with one thread for arrays, and with few collections of garbage."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000, 10, 100)


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


class Mill:
    """A project folder, and the real command run in it."""

    warm_starts = None

    def __init__(self, folder):
        self.folder, self.env = folder, {**os.environ, **TERMINAL}
        self.env["XDG_STATE_HOME"] = str(folder.with_name(f"{folder.name}-state"))

    def __setitem__(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)

    def __getitem__(self, name):
        return (self.folder / name).read_text(encoding="utf-8-sig")

    def vrp(self, *arguments, code=0):
        command, how = [VRP, *map(str, arguments)], {"cwd": self.folder, "env": self.env, "timeout": 240}
        if self.warm_starts and self.warm_starts.can_run(self.env):
            done = self.warm_starts.run(command, **how)
        else:
            done = subprocess.run(command, capture_output=True, encoding="utf-8", **how)
        assert "Traceback" not in done.stderr
        assert done.returncode == code, done.stderr
        return Outcome(done.returncode, done.stdout, done.stderr)

    def start(self, *arguments, program=VRP, cwd=None):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(
            [program, *map(str, arguments)], cwd=cwd or self.folder, env=self.env, encoding="utf-8", **pipes
        )

    def project(self, *overrides, **running):
        from feedroute.pipeline import Project

        return Project(self.folder / "vrp.toml", overrides, **running)

    def solve(self, *overrides, solver=None):
        return self.project(*overrides).solve(self.folder / "orders.csv", solver=solver).plans[0]


@pytest.fixture(scope="session", autouse=True)
def _warm_starts():
    Mill.warm_starts = WarmStarts({**os.environ, **TERMINAL})
    yield
    Mill.warm_starts.close()


@pytest.fixture
def mill(tmp_path):
    mill = Mill(tmp_path)
    for name, content in TINY.items():
        mill[name] = content
    return mill


def _under_wine():
    return sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")


needs_dask = pytest.mark.skipif(
    sys.version_info < (3, 13) and _under_wine(), reason="Dask waits for ever for a coarse clock, which Wine lacks"
)


def unavailable(what, variable):
    """Skip visibly on a user's machine. Fail where CI has promised the part."""
    if os.environ.get(variable):
        pytest.fail(f"{what} is missing, and {variable} is set")
    pytest.skip(f"{what} is not installed")


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        unavailable("Chromium", "CI")
    expect.set_options(timeout=1000 * PATIENCE_SECONDS)
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    # A test's proxy makes its own certificate, and a page's worker heeds no other way to allow that.
    own_proxy = "--ignore-certificate-errors"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*quiet, "--no-first-run", own_proxy])
