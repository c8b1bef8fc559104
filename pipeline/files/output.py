"""Writes a set of files, all or none."""

import contextlib
import errno
import hashlib
import os
import re
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from feedroute.pipeline.model.errors import InputError

Files = Mapping[str, str | bytes]
_TEMPORARY = re.compile(r"\..+\.[0-9a-f]{8}\.(new|old)")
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
    tag = uuid.uuid4().hex[:8]
    targets = [folder / name for name in files]
    staged = {target: target.with_name(f".{target.name}.{tag}.new") for target in targets}
    backups = {target: target.with_name(f".{target.name}.{tag}.old") for target in targets}
    swapped: list[Path] = []
    target = folder
    try:
        for target, content in zip(targets, files.values(), strict=True):
            target.parent.mkdir(parents=True, exist_ok=True)
            with staged[target].open("wb") as stream:
                stream.write(content.encode("utf-8", "replace") if isinstance(content, str) else content)
                if durable:
                    stream.flush()
                    os.fsync(stream.fileno())
            if len(targets) > 1 and target.exists():
                shutil.copyfile(target, backups[target])
        for target in targets:
            staged[target].replace(target)
            swapped.append(target)
    except BaseException as error:
        for done in swapped:
            with contextlib.suppress(OSError):
                backups[done].replace(done) if backups[done].exists() else done.unlink()
        if isinstance(error, OSError):
            raise InputError(f"{target} cannot be written: {_remedy(error)} Earlier output is unchanged.") from error
        raise
    finally:
        remove([*staged.values(), *backups.values()])
    for parent in {target.parent for target in targets} - _cleared:
        _cleared.add(parent)
        remove(_left_behind(parent))
    return targets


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


def _remedy(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EFBIG):
        return "the disk is full. Free some space, or choose another folder with --out."
    if isinstance(error, PermissionError) or error.errno == errno.EROFS:
        return "it is open in another program, such as Excel, or its folder is read-only. Close it, or use --out."
    return f"{error.strerror or error}. Choose another folder with --out."
