"""What every command does around its own work: settings in, one message and an exit code out."""

import contextlib
import json
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import typer

from feedroute.cli.terminal.screen import Messages, Screen
from feedroute.fixtures import fixture_folder
from feedroute.pipeline import InputError, PluginError, Project, Result
from feedroute.pipeline.display import say
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.model.errors import Unavailable
from feedroute.pipeline.stages.sources import is_benchmark
from feedroute.pipeline.studies.variants import Running

BROKEN_RULE, BAD_INPUT, ORDERS_LEFT_OUT, PLUGIN_FAILED, INTERRUPTED = 1, 2, 3, 4, 130


class CommandRun:
    """Wraps a command. While it works, whatever a plugin or a library prints goes to standard error."""

    def __init__(self, as_json: bool = False) -> None:
        self.as_json = as_json
        self.messages = Messages()
        self.out = Path("out")
        self._working = contextlib.ExitStack()

    def __enter__(self) -> Self:
        self._working.enter_context(_stdout_to_stderr())
        self._working.callback(self.messages.finish)
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        self._working.close()
        if error is None or isinstance(error, typer.Exit | SystemExit) or "--debug" in sys.argv:
            return
        if isinstance(error, BrokenPipeError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise typer.Exit
        if isinstance(error, KeyboardInterrupt):
            self.messages.error("Stopped. Finished days are kept: the same command goes on from there.", "")
            raise typer.Exit(INTERRUPTED)
        expected = isinstance(error, InputError | PluginError)
        self.messages.error(str(error) if expected else _logged(error))
        raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else PLUGIN_FAILED)

    def config(self, config: Path | None, example: bool, out: Path | None, file: Path | None) -> Path | None:
        """The settings to read, if any. It also settles where files go."""
        if example and config:
            raise InputError("--example and --config exclude each other. Drop one.")
        path: Path | None = fixture_folder("example") / "vrp.toml" if example else config or Path("vrp.toml")
        if path and path.is_dir():
            path /= "vrp.toml"
        if is_benchmark(file) and not (config or example or Path("vrp.toml").exists()):
            path = None
        self.out = out or (path.parent if path and not example else Path()) / "out"
        return path

    def project(
        self,
        config: Path | None,
        example: bool,
        overrides: list[str] | None,
        out: Path | None = None,
        file: Path | None = None,
        **running: Any,
    ) -> Project:
        path = self.config(config, example, out, file)
        messages = self.messages
        project = Project(
            path,
            overrides or (),
            keep_in=self.out / ".finished",
            progress=messages.progress,
            warn=messages.warn,
            **running,
        )
        messages.reader = Reader.of(project.settings)
        return project

    @property
    def running(self) -> Running:
        return Running(progress=self.messages.progress, warn=self.messages.warn)

    def screen(self) -> Screen:
        """Ends the working phase: from here on, standard output is the user's."""
        self._working.close()
        return Screen(self.messages.reader)

    def finish(
        self,
        result: Result,
        show: Callable[[Screen, Result], None],
        code: int = 0,
        save: bool = True,
        papers: Sequence[str] | None = None,
    ) -> None:
        """Write the files unless a day failed, print the result, and exit."""
        failures = result.study.solved.failures
        try:
            written = result.save(self.out, papers) if save and not failures else []
        except Unavailable as error:
            raise InputError(say.that("{} You can also choose another folder with --out.", error)) from error
        screen = self.screen()
        if self.as_json:
            print_json(result.to_json())
        else:
            show(screen, result)
            screen.footer(result.study, written, self.out)
        if failures:
            raise PluginError(
                "\n".join([*failures, "The other days are kept, and no file was changed. Run again to finish."])
            )
        raise typer.Exit(code)


def _logged(error: BaseException) -> str:
    from feedroute.cli.error_log import log_failure, log_path

    log_failure(error, "a command")
    failed = say.that("feedroute itself failed: {}: {}.", type(error).__name__, error)
    return say.that("{} Run again with --debug to see where, or read {}.", failed, str(log_path()))


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False), flush=True)


@contextlib.contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """At the level of the file descriptor too, for compiled solvers and worker processes."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
