"""Run `vrp` in a fork of a process that has done its imports, as these take longer than most commands in a test.

Each command still has a process of its own, which runs the installed script and exits as usual. This file is both the
tests' side, `WarmStarts`, and the program that waits to be forked.
"""

import gc
import importlib
import json
import os
import runpy
import signal
import subprocess
import sys
import tempfile
import time
from collections import deque
from pathlib import Path

IMPORTED_AHEAD = (
    "feedroute.cli.main",
    "feedroute.cli.run",
    "feedroute.pipeline.dispatch.api",
    "feedroute.pipeline.project",
    "feedroute.pipeline.stages.ingest",
    "feedroute.pipeline.stages.solve",
    "feedroute.plugins.exporters.office",
    "feedroute.plugins.exporters.printed",
    "feedroute.plugins.exporters.report",
    "feedroute.plugins.solvers.exact",
    "xlsxwriter",
)


def _lasting(env):
    """Return the variables, less those that differ for every test and that no import reads."""
    return {name: value for name, value in env.items() if not name.startswith(("PYTEST_", "XDG_STATE_HOME"))}


class WarmStarts:
    def __init__(self, env):
        self.env, self.idle = _lasting(env), deque()

    def can_run(self, env):
        """Other variables, such as PYTHONPATH, may change what is imported. Only on Linux is a fork safe."""
        return sys.platform == "linux" and _lasting(env) == self.env

    def run(self, command, cwd, env, timeout):
        # Two parents take turns, so that two runs in a row hash strings differently, as two new processes would.
        parent = self.idle.popleft() if len(self.idle) > 1 else self._new_parent()
        with tempfile.TemporaryDirectory() as folder:
            out, err = Path(folder, "out"), Path(folder, "err")
            job = {"command": command, "cwd": cwd, "env": env, "out": out, "err": err, "timeout": timeout}
            print(json.dumps(job, default=str), file=parent.stdin, flush=True)
            reply = parent.stdout.readline()
            assert reply, "The process that imports feedroute has ended. See its standard error."
            self.idle.append(parent)
            if (code := int(reply)) == -signal.SIGALRM:
                raise subprocess.TimeoutExpired(command, timeout)
            return subprocess.CompletedProcess(command, code, out.read_text("utf-8"), err.read_text("utf-8"))

    def close(self):
        while self.idle:
            self.idle.pop().communicate()

    def _new_parent(self):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        return subprocess.Popen([sys.executable, "-P", __file__], env=self.env, encoding="utf-8", **pipes)


def _fork_for_each_job():
    """Print the exit code of each job on standard input. Returns the job in its fork, and None when they end."""
    for line in sys.stdin:
        if not (child := os.fork()):
            return json.loads(line)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    return None


def _become(command, cwd, env, out, err, timeout):
    signal.alarm(timeout)
    for descriptor, (path, mode) in enumerate(((os.devnull, "rb"), (out, "wb"), (err, "wb"))):
        with Path(path).open(mode) as stream:
            os.dup2(stream.fileno(), descriptor)
    os.chdir(cwd)
    os.environ.update(env)
    # This module notes at import when its process began, to tell an earlier run's files from those of one at work.
    importlib.import_module("feedroute.pipeline.files.output")._STARTED = time.time()
    sys.argv = command
    runpy.run_path(command[0], run_name="__main__")


if __name__ == "__main__":
    for module in IMPORTED_AHEAD:
        importlib.import_module(module)
    # A collection in a fork would otherwise touch, and so copy, every page of the parent.
    gc.freeze()
    if job := _fork_for_each_job():
        _become(**job)
