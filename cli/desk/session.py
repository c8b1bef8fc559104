"""What one run of the server works on. It has no desk until the mill is set up, or while something is in the way."""

import contextlib
import os
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from feedroute.cli.desk.claim import Claim
from feedroute.cli.desk.sharing.users import Users
from feedroute.config import Settings
from feedroute.pipeline import InputError, PluginError
from feedroute.pipeline.dispatch.desk.closing import match_form_1
from feedroute.pipeline.dispatch.desk.days import UNWRITTEN, Desk, store_folder
from feedroute.pipeline.dispatch.desk.launching import Start, start
from feedroute.pipeline.dispatch.desk.turns import Turns
from feedroute.pipeline.dispatch.setup.files import MillFiles
from feedroute.pipeline.dispatch.setup.mill_page import is_blank, settings_of
from feedroute.pipeline.dispatch.store import recovery
from feedroute.pipeline.dispatch.store.author import AUTOMATIC, acting_as
from feedroute.pipeline.dispatch.store.database import digest
from feedroute.pipeline.dispatch.store.errors import Lost, Swapped, Taken
from feedroute.pipeline.dispatch.store.recovery import Remedy
from feedroute.pipeline.display import say
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.model.errors import Unavailable
from feedroute.pipeline.studies.variants import Running

Obstacle = Lost | Taken | Unavailable
_TAKE_OVER = Remedy(
    "take",
    "Take over",
    "The other desk stops. In a folder that is synced, first wait until the sync has brought its latest edits.",
)
_NEW_MILL = "new"


def fingerprint(choices: list[Remedy]) -> str:
    return digest(repr(choices))


@dataclass
class Session:
    """Requests use the desk in `turns`. `quit` ends the server, and `opened` is called whenever the desk opens.

    With no desk, `problem` is what the mill's files lack, or `obstacle` is what a person may have to decide.
    With `new_config`, the mill is known to exist. If it is not found, a new one is made there only on request.
    While the desk is shared, others reach it at `address`.
    """

    config: Path | None
    out: Path
    overrides: list[str] = field(default_factory=list)
    solver: str | None = None
    new_config: Path | None = None
    desk: Desk | None = None
    problem: str = ""
    obstacle: Obstacle | None = None
    opened: Callable[[], None] = lambda: None
    turns: Turns = field(default_factory=Turns)
    quit: threading.Event = field(default_factory=threading.Event)
    address: str | None = None
    _wanted: Start = field(default_factory=lambda: Start(recorded=False))
    _claim: Claim | None = None
    _folder: Path = Path()

    @property
    def holds_folder(self) -> bool:
        return self._claim is not None

    @property
    def reader(self) -> Reader:
        """Whom the pages are worded for. With settings that cannot be read, that is a mill with the usual ones."""
        with contextlib.suppress(InputError):
            return Reader.of(self.settings(), "desk")
        return Reader("desk")

    @property
    def page_can_help(self) -> bool:
        """Whether the obstacle may pass by itself, or there are days to restore."""
        if isinstance(self.obstacle, Lost):
            return any(choice.key != recovery.START_EMPTY for choice in self.choices())
        return self.holds_folder and self.obstacle is not None

    def open(self, wanted: Start, running: Running, take_over: bool = False) -> None:
        self._wanted, self.obstacle, self.problem = wanted, None, ""
        try:
            self.desk = self._started(running, take_over)
        except (Lost, Taken, Unavailable) as error:
            self.obstacle = error
            if isinstance(error, Taken):
                self.close()
            raise
        self._wanted, self.new_config = wanted._replace(plan=None, fresh=False), None
        self.opened()

    def open_unless_blank(self, wanted: Start, running: Running) -> None:
        """For a command. Raise what is in the way, unless the page can help with it."""
        asked = wanted.file or wanted.plan or wanted.recorded or self.overrides
        try:
            if asked or not self.config or not is_blank(self.config):
                self.open(wanted, running)
        except InputError:
            if not self.page_can_help:
                raise

    def settings(self) -> Settings:
        return self.desk.mill.settings if self.desk else settings_of(self.config or Path("vrp.toml"), self.overrides)

    def users(self) -> Users:
        return Users((self.config or Path("vrp.toml")).absolute().parent)

    def share_at(self, address: str | None) -> None:
        """Note where the desk is shared, for the codes on the load sheets."""
        self.address = address
        if self.desk:
            self.desk.mill.share_at(address)

    def open_if_ready(self, take_over: bool = False) -> None:
        """On a working day. Otherwise a page tells what is missing, or what is in the way."""
        self.obstacle = None
        if self.config and not os.path.exists(self.config):  # noqa: PTH110 - Path.exists raises for a share that is offline
            if self.new_config:
                self.obstacle = Unavailable(
                    f"The mill that was last open, in {self.config.parent}, cannot be reached. "
                    "If it is on a share or a drive, connect that and try again."
                )
            return
        try:
            self.open(self._wanted, Running(), take_over)
        except (InputError, PluginError) as error:
            self.problem = "" if self.obstacle else str(error)
        except Exception as error:
            self.obstacle = Unavailable(say.that("feedroute itself failed: {}: {}", type(error).__name__, error))

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Serve one request. The store is not held between requests, so a sync or a backup can get at it."""
        with self.turns, acting_as(AUTOMATIC if self.address else None):
            desk = self.desk
            try:
                yield
            except (Lost, Taken) as error:
                if desk and desk is self.desk:
                    if isinstance(error, Lost):
                        desk.rescue()
                    self.desk, self.obstacle = None, error
                    if isinstance(error, Taken):
                        self.close()
                raise
            finally:
                for own in filter(None, (desk, self.desk)):
                    own.store.close()

    def try_again(self) -> None:
        """Open the desk if it is not. One that was taken over must not come back unasked, with nobody at it."""
        if self.desk is None and not isinstance(self.obstacle, Taken):
            self.open_if_ready()

    def ready_desk(self) -> Desk:
        """Return the desk, up to date with the mill's files."""
        if self.obstacle:
            self.try_again()
        if self.desk is None:
            raise self.obstacle or InputError("Set up the mill first.")
        self.desk.refresh()
        return self.desk

    def choices(self) -> list[Remedy]:
        """What can be done about the obstacle, apart from trying again."""
        if isinstance(self.obstacle, Lost):
            return recovery.choices(self._folder, self.obstacle)
        if isinstance(self.obstacle, Taken):
            return [_TAKE_OVER] if self.obstacle.elsewhere else []
        if self.obstacle and self.new_config and self.config and not os.path.exists(self.config):  # noqa: PTH110
            return [Remedy(_NEW_MILL, "Use another mill", f"It is kept in {self.new_config.parent}.")]
        return []

    def choose(self, key: str, shown: str | None = None) -> None:
        """Act on a choice, unless the obstacle has gone, or the `fingerprint` of the choices is not that `shown`."""
        if self.desk is None:
            self.open_if_ready()
        offered, swapped, differing = self.choices(), isinstance(self.obstacle, Swapped), set[str]()
        choice = next((choice for choice in offered if choice.key == key), None)
        if choice is None or shown not in (None, fingerprint(offered)):
            return
        if key == _NEW_MILL and self.new_config:
            self.config, self.out, self.new_config = self.new_config, self.new_config.parent / "out", None
        elif isinstance(self.obstacle, Lost):
            differing = recovery.settle(self._folder, choice)
        self.open_if_ready(take_over=choice is _TAKE_OVER)
        # After damage, Form 1 may be all that is left of a day, and so it stays.
        if self.desk and swapped and (warnings := match_form_1(self.desk, differing)):
            self.desk.trouble[UNWRITTEN] = say.joined(" ", warnings)

    def back_up(self) -> None:
        """On quitting, so that a file which goes back overnight is found out. A failure leaves the store as it is."""
        with contextlib.suppress(InputError), self.turn():
            if self.desk:
                self.desk.back_up()

    def keep_claim(self) -> None:
        if claim := self._claim:
            claim.renew()

    def close(self) -> None:
        """Give up the folder."""
        if self._claim:
            self._claim.release()
            self._claim = None

    def _started(self, running: Running, take_over: bool) -> Desk:
        mill = MillFiles(self.config, self.overrides, self.address)
        self._folder = store_folder(mill, self.out)
        if take_over:
            self.close()
        self._claim = self._claim or Claim(self._folder, take_over)
        desk = Desk(mill, self.out, self.solver, turns=self.turns)
        with contextlib.closing(desk.store):
            if desk.lacks_reports:
                raise Swapped
            start(desk, self._wanted, running)
        return desk
