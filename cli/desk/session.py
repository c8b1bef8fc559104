"""What one run of the server works on. It has no desk until the mill is set up, or while something is in the way."""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from feedroute.cli.desk.claim import Claim
from feedroute.cli.desk.sharing.users import Users
from feedroute.cli.error_log import log_failure, log_path
from feedroute.config import Settings
from feedroute.pipeline import InputError, PluginError
from feedroute.pipeline.dispatch.desk.closing import match_form_1
from feedroute.pipeline.dispatch.desk.days import UNWRITTEN, Desk, store_folder
from feedroute.pipeline.dispatch.desk.launching import Start, start
from feedroute.pipeline.dispatch.desk.turns import Turns
from feedroute.pipeline.dispatch.setup.files import MillFiles
from feedroute.pipeline.dispatch.setup.last_good import LastGood
from feedroute.pipeline.dispatch.setup.mill_page import is_blank, settings_of
from feedroute.pipeline.dispatch.store import database, recovery
from feedroute.pipeline.dispatch.store.author import AUTOMATIC, acting_as
from feedroute.pipeline.dispatch.store.database import digest
from feedroute.pipeline.dispatch.store.errors import FILE_NAME, Lost, Swapped, Taken
from feedroute.pipeline.dispatch.store.recovery import Remedy
from feedroute.pipeline.display import say
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.model.errors import Unavailable
from feedroute.pipeline.stages.sources import is_benchmark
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
            if asked or not self.config or not is_blank(self.config) or LastGood(self.config).differing():
                self.open(wanted, running)
        except InputError as error:
            if self.obstacle is None and self._is_for_the_mill_page(wanted, bool(asked)):
                self.problem = str(error)
            elif not (self.obstacle and self.holds_folder):
                raise

    def _is_for_the_mill_page(self, wanted: Start, asked: bool) -> bool:
        """Whether the mill's own files are why a desk did not open, and not what the command asked for."""
        if self.config is None or is_benchmark(wanted.file) or wanted.recorded:
            return False
        if not (self.config.parent / FILE_NAME).exists() and (asked or not self.config.exists()):
            return False
        try:
            MillFiles(self.config).require_whole()
        except InputError:
            return True
        return not (asked or wanted.date)

    def settings(self) -> Settings:
        return self.desk.mill.settings if self.desk else settings_of(self.config or Path("vrp.toml"), self.overrides)

    def usual_address(self) -> str:
        """Where the settings say that the desk is shared. If they cannot be read, the last that could be say it."""
        try:
            return self.settings().desk.url or ""
        except InputError:
            if self.config is None or (settings := LastGood(self.config).settings()) is None or self.overrides:
                raise
            return settings.desk.url or ""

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
            if LastGood(self.config).differing():
                self.problem = f"{self.config.name}, which has the mill's settings, is missing."
            elif self.new_config:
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
            log_failure(error, "opening the desk")
            failed = say.that("feedroute itself failed: {}: {}", type(error).__name__, error)
            self.obstacle = Unavailable(say.that("{}. The details are in {}", failed, str(log_path())))

    @contextlib.contextmanager
    def turn_at_the_store(self, writing: bool) -> Iterator[None]:
        """A turn in which the store is free. One that must wait for another program does so out of everybody's way."""
        until = time.monotonic() + database.PATIENCE_SECONDS
        while True:
            with self.turn():
                if (held := self.desk.store.held_up(writing) if self.desk else None) is None:
                    yield
                    return
            if time.monotonic() > until:
                raise held
            time.sleep(0.1)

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
        if self.obstacle or self.problem:
            self.try_again()
        if self.desk is None:
            raise self.obstacle or InputError(
                say.that("The desk waits for the mill's files to be mended. {}", self.problem)
                if self.problem
                else "Set up the mill first."
            )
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
