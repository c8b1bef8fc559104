"""Which mill this user opened last, and where its desk is if it is still running."""

import contextlib
import json
from pathlib import Path
from typing import NamedTuple

import platformdirs

from feedroute.pipeline import InputError
from feedroute.pipeline.files.output import write_files

_FILE = "last-mill.json"


class LastMill(NamedTuple):
    config: str = ""
    address: str = ""


def _folder() -> Path:
    return platformdirs.user_state_path("feedroute", appauthor=False)


def recall() -> LastMill:
    with contextlib.suppress(OSError, ValueError, TypeError):
        return LastMill(*map(str, json.loads((_folder() / _FILE).read_text(encoding="utf-8"))))
    return LastMill()


def remember(config: Path, address: str) -> None:
    """The address holds the desk's token, so the folder is the user's alone. A failure does no harm."""
    with contextlib.suppress(OSError, InputError):
        _folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        write_files(_folder(), {_FILE: json.dumps([str(config.absolute()), address])}, durable=False)
