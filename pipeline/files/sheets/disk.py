"""A user's file as bytes, as text or as a zip archive, within the limits."""

import io
import zipfile
from pathlib import Path

from feedroute.config.text import decode
from feedroute.pipeline.display import say
from feedroute.pipeline.model.errors import InputError

MAX_FILE_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 600_000_000


def read_bytes(path: Path, label: str) -> bytes:
    try:
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise InputError(f"{label} is {size // 10**6} MB, and the limit is {MAX_FILE_BYTES // 10**6} MB. Split it.")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{label} not found (looked for {path.absolute()}).") from None
    except OSError as error:
        raise InputError(f"{label} cannot be read: {error.strerror}. Close it in other programs.") from None


def read_text(path: Path, label: str) -> str:
    return decoded(read_bytes(path, label), label)


def decoded(data: bytes, label: str) -> str:
    try:
        return decode(data)
    except ValueError as error:
        raise InputError(say.that("{} cannot be read: {}. Save it again as UTF-8 text.", label, error)) from None


def unzipped(data: bytes, label: str) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"{label} unpacks to over the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Split it.")
    return archive
