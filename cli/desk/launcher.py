"""`feedroute`, to be double-clicked. It has no terminal, so whatever is wrong is told on the page."""

import os
import re
import sys
import webbrowser
from pathlib import Path

import httpx
import platformdirs

from feedroute.cli.desk import last_mill
from feedroute.cli.desk.launch import listen, serve
from feedroute.cli.desk.session import Session


def main() -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    last = last_mill.recall()
    config = _config(last.config)
    if str(config) == last.config and _answers(last.address):
        webbrowser.open(last.address)
        return
    session = Session(config, config.parent / "out")
    session.open_if_ready()

    def tell(address: str) -> None:
        last_mill.remember(config, address)
        print(address, flush=True)

    with listen(0) as listener:
        serve(session, listener, "--no-browser" not in sys.argv, tell)


def _config(last: str) -> Path:
    """A folder that is dropped on the launcher, the one that it is started in, the last mill, or a new one."""
    if named := next((Path(word).absolute() for word in sys.argv[1:] if not word.startswith("--")), None):
        return named if named.suffix == ".toml" else (named.parent if named.is_file() else named) / "vrp.toml"
    here = Path.cwd() / "vrp.toml"
    if here.exists() or not any(here.parent.iterdir()):
        return here
    return Path(last) if last and Path(last).exists() else platformdirs.user_documents_path() / "feedroute" / "vrp.toml"


def _answers(address: str) -> bool:
    try:
        ours = re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]+", address)
        return bool(ours) and httpx.get(address.replace("/?", "/api/alive?"), timeout=2, trust_env=False).is_success
    except httpx.HTTPError:
        return False
