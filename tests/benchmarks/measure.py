"""Runs a command in a fresh process, and prints table rows."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass

import psutil

from tests.benchmarks import VRP


@dataclass
class Run:
    seconds: float
    megabytes: float
    out: str

    @property
    def day(self):
        return json.loads(self.out)["days"][0]


def run(*command, codes=(0, 3), env=None):
    """Wall time, and the peak resident memory of the main process, sampled every 10 ms."""
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(list(map(str, command)), stdout=out, stderr=err, env=env)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.01)
        seconds = time.perf_counter() - began
        out.seek(0), err.seek(0)
        if process.returncode not in codes:
            raise subprocess.SubprocessError(err.read().decode("utf-8"))
        return Run(seconds, peak / 1e6, out.read().decode("utf-8"))


def solve(folder, scratch, *settings, env=None):
    options = ["--json", "--out", scratch / "out", *(part for setting in settings for part in ("--set", setting))]
    return run(VRP, "solve", folder / "orders.csv", "-c", folder / "vrp.toml", *options, env=env)


def installed(commit, scratch):
    """Install a commit of this repository beside it. Returns the environment in which `vrp` runs that one."""
    subprocess.run(["git", "archive", "--output", scratch / "earlier.zip", commit], check=True)
    shutil.unpack_archive(scratch / "earlier.zip", scratch / "source")
    options = ["--quiet", "--no-deps", "--target", scratch / "earlier", scratch / "source"]
    subprocess.run([sys.executable, "-m", "pip", "install", *options], check=True)
    return {**os.environ, "PYTHONPATH": str(scratch / "earlier")}


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    row(*cells)
    print("|" + "---|" * len(cells))


def percent(value, base):
    return f"{round(100 * (value / base - 1), 2) + 0:+.2f}%"
