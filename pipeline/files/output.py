"""Writes files whole: a set of them all or none, or each one that can be."""

import contextlib
import errno
import hashlib
import os
import re
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path

from feedroute.pipeline.display import say
from feedroute.pipeline.model.errors import Unavailable

Files = Mapping[str, str | bytes]
_TEMPORARY = re.compile(r"\..+\.[0-9a-f]{8}\.(new|old)")
# A virus scanner or a sync holds a file for a moment. Excel holds it until it is closed.
_PATIENCE_SECONDS = 1.0
_STARTED = time.time()
_cleared: set[Path] = set()
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)


def safe_name(text: str) -> str:
    """Users' text as part of a file name. Texts that differ keep different names."""
    plain = re.sub(r"[^A-Za-z0-9_-]+", "_", text)[:40]
    if plain == text and not _RESERVED.fullmatch(plain):
        return plain
    return f"{plain.strip('_')}_{hashlib.sha256(text.encode('utf-8', 'replace')).hexdigest()[:6]}"


def is_inside(name: str) -> bool:
    """Whether a relative file name stays inside its folder, on any system."""
    return all(re.fullmatch(r'[^\\:*?"<>|\x00-\x1f]*[^\\:*?"<>|\x00-\x20.]', part) for part in name.split("/"))


def write_files(folder: Path, files: Files, durable: bool = True) -> list[Path]:
    """Stage every file beside its target, then swap them in. If a swap fails, the earlier files are put back."""
    return _write_together(folder, files, durable, time.monotonic() + _PATIENCE_SECONDS)


def write_each(folder: Path, files: Files) -> dict[Path, str]:
    """Write every file that can be written. Return the others, each with the reason and what to do."""
    failed, until = dict[Path, str](), time.monotonic() + _PATIENCE_SECONDS
    for name, content in files.items():
        try:
            _write_together(folder, {name: content}, True, until)
        except Unavailable as error:
            failed[folder / name] = _remedy(error.__cause__)
    return failed


def _write_together(folder: Path, files: Files, durable: bool, until: float) -> list[Path]:
    tag = uuid.uuid4().hex[:8]
    targets = [folder / name for name in files]
    staged = {target: target.with_name(f".{target.name}.{tag}.new") for target in targets}
    backups = {target: target.with_name(f".{target.name}.{tag}.old") for target in targets}
    swapped: list[Path] = []
    target = folder
    try:
        for target, content in zip(targets, files.values(), strict=True):
            _stage(staged[target], content.encode("utf-8", "replace") if isinstance(content, str) else content, durable)
            if len(targets) > 1 and target.exists():
                patiently(partial(shutil.copyfile, target, backups[target]), until)
        for target in targets:
            patiently(partial(staged[target].replace, target), until)
            swapped.append(target)
    except BaseException as error:
        for done in swapped:
            with contextlib.suppress(OSError):
                backups[done].replace(done) if backups[done].exists() else done.unlink()
        if isinstance(error, OSError):
            raise Unavailable(
                say.that("{} cannot be written: {} Earlier output is unchanged.", target, _remedy(error))
            ) from error
        raise
    finally:
        remove([*staged.values(), *backups.values()])
    for parent in {target.parent for target in targets} - _cleared:
        _cleared.add(parent)
        remove(_left_behind(parent))
    return targets


@contextlib.contextmanager
def built_aside(target: Path) -> Iterator[Path]:
    """Give a path beside the target, for a file that another library writes. It is swapped in if all goes well."""
    staged = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.new")
    try:
        with plainly(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            remove(_left_behind(target.parent))
            yield staged
            patiently(partial(staged.replace, target))
    finally:
        remove([staged])


@contextlib.contextmanager
def plainly(path: Path) -> Iterator[None]:
    """Put the system's refusal to write a file in plain words."""
    try:
        yield
    except OSError as error:
        raise Unavailable(say.that("{} cannot be written: {}", path, _remedy(error))) from error


def _stage(path: Path, data: bytes, durable: bool) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w+b") as stream:
        stream.write(data)
        stream.flush()
        if durable:
            os.fsync(stream.fileno())
        stream.seek(0)
        if stream.read() != data:
            raise OSError(errno.EIO, "it did not read back as it was written")


def patiently(action: Callable[[], object], until: float | None = None) -> None:
    """Do something to a file that another program may hold for a moment. `until` is in monotonic time."""
    until = time.monotonic() + _PATIENCE_SECONDS if until is None else until
    while time.monotonic() < until:
        with contextlib.suppress(PermissionError):
            action()
            return
        time.sleep(0.05)
    action()


def remove(paths: Iterable[Path]) -> list[Path]:
    """Returns those that are still there, as on Windows a file is that is open in Excel."""
    stuck = []
    for path in paths:
        try:
            path.unlink(missing_ok=True)
        except OSError:
            stuck.append(path)
    return stuck


def _left_behind(folder: Path) -> Iterator[Path]:
    """By a run that was killed. Files that are younger than this process may be those of another at work."""
    with contextlib.suppress(OSError):
        yield from (p for p in folder.glob(".*") if _TEMPORARY.fullmatch(p.name) and p.stat().st_mtime < _STARTED)


def _remedy(error: BaseException | None) -> str:
    code = getattr(error, "errno", None)
    if code in (errno.ENOSPC, errno.EFBIG):
        return "the disk is full. Free some space."
    if isinstance(error, PermissionError) or code == errno.EROFS:
        return "it is open in another program, such as Excel, or its folder is read-only. Close it there."
    return say.that("{}. Check the folder.", getattr(error, "strerror", None) or error)
