"""Which mill this user opened last, and where its desk is if it is still running."""

import contextlib
import json
from pathlib import Path
from typing import NamedTuple

from feedroute.cli.desk import own_folder

_FILE = "last-mill.json"


class LastMill(NamedTuple):
    config: str = ""
    address: str = ""


def recall() -> LastMill:
    with contextlib.suppress(ValueError, TypeError):
        return LastMill(*map(str, json.loads(own_folder.read(_FILE))))
    return LastMill()


def remember(config: Path, address: str) -> None:
    own_folder.keep(_FILE, json.dumps([str(config.absolute()), address]))
