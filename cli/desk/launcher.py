"""`feedroute`, to be double-clicked. It has no terminal, so whatever is wrong is told on the page."""

import contextlib
import os
import re
import sys
import webbrowser
from pathlib import Path

import httpx
import platformdirs

from feedroute.cli.desk import last_mill
from feedroute.cli.desk.launch import serve
from feedroute.cli.desk.listener import listen
from feedroute.cli.desk.session import Session


def main() -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    if {"--help", "-h"} & set(sys.argv):
        print("feedroute [FOLDER] [--no-browser] opens the desk of that mill, or of the last one. See also: vrp --help")
        return
    last, new = last_mill.recall(), platformdirs.user_documents_path() / "feedroute" / "vrp.toml"
    named = _named_config()
    config = named or Path(last.config or new)
    if str(config) == last.config and _answers(last.address):
        webbrowser.open(last.address)
        return
    session = Session(config, config.parent / "out", new_config=None if named or config == new else new)
    with contextlib.closing(session), listen(0) as listener:
        session.open_if_ready()
        serve(session, listener, "--no-browser" not in sys.argv, lambda address: print(address, flush=True))


def _named_config() -> Path | None:
    """That of a folder that is dropped on the launcher, or of the one that it is started in."""
    if named := next((Path(word).absolute() for word in sys.argv[1:] if not word.startswith("--")), None):
        return named if named.suffix == ".toml" else (named.parent if os.path.isfile(named) else named) / "vrp.toml"  # noqa: PTH113
    with contextlib.suppress(OSError):
        here = Path.cwd() / "vrp.toml"
        if here.exists() or not any(here.parent.iterdir()):
            return here
    return None


def _answers(address: str) -> bool:
    try:
        ours = re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]+", address)
        return bool(ours) and httpx.get(address.replace("/?", "/api/alive?"), timeout=2, trust_env=False).is_success
    except httpx.HTTPError:
        return False
