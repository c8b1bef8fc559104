"""Switches sharing on and off beside a running desk. This computer remembers it for the next start."""

import contextlib
import json
import socket
from collections.abc import Callable
from pathlib import Path

from flask import Flask

from feedroute.cli.desk import own_folder
from feedroute.cli.desk.listener import Listener, listen
from feedroute.cli.desk.session import Session
from feedroute.cli.desk.sharing.site import SharedSite
from feedroute.pipeline import InputError
from feedroute.pipeline.dispatch.store.database import digest
from feedroute.pipeline.display import say

# The key in the desk's `trouble` of a port that was taken at its start. No file has this name.
_TROUBLE = "<sharing>"


class Switch:
    """`site` is where the desk is shared, if it is."""

    def __init__(self, session: Session, app_for: Callable[[Session, SharedSite], Flask]) -> None:
        self._session, self._app_for = session, app_for
        self._listener: Listener | None = None
        self.site: SharedSite | None = None

    def turn_on(self, site: SharedSite) -> None:
        if not self._session.users().all():
            raise InputError("Add a user first.")
        self._stop()
        self._start(site, listen(site.port, site.host))
        own_folder.keep(self._file, json.dumps(self.site))

    def turn_off(self) -> None:
        self._stop()
        own_folder.keep(self._file, "")

    def resume(self) -> None:
        if self.site or not (desk := self._session.desk) or desk.mill.fixed:
            return
        with contextlib.suppress(ValueError, TypeError):
            site = SharedSite.of(*json.loads(own_folder.read(self._file)))
            try:
                self._start(site, listen(site.port, site.host))
            except InputError as error:
                desk.trouble[_TROUBLE] = say.that(
                    "The others cannot reach the desk. Share it again, under People. {}", error
                )

    @property
    def _file(self) -> str:
        return f"sharing-{digest(str((self._session.config or Path()).absolute()))}.json"

    def _start(self, site: SharedSite, listening: socket.socket) -> None:
        self.site = site._replace(port=listening.getsockname()[1])
        self._session.share_at(self.site.address)
        self._listener = Listener(self._app_for(self._session, self.site), listening, behind_proxy=bool(site.url))

    def _stop(self) -> None:
        if self._listener:
            self._listener.stop()
        if self._session.desk:
            self._session.desk.trouble.pop(_TROUBLE, None)
        self._listener = self.site = None
        self._session.share_at(None)
