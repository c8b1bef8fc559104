"""A copy of the mill's files as they last worked, and of every farm that they have had. The desk can put it back."""

import contextlib
import datetime
import io
import tomllib
import zipfile
import zlib
from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path

from pydantic import TypeAdapter

from feedroute.config.loading import ConfigError, settings_from
from feedroute.config.settings import Settings
from feedroute.config.text import decode
from feedroute.pipeline.files.output import plainly, write_files
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.farm import Farm

_ARCHIVE, _FARMS = ".desk/mill-files.zip", ".farms.json"
_MOST_BYTES = 20_000_000


class LastGood:
    """A copy that is missing or damaged has no files."""

    def __init__(self, config: Path) -> None:
        self.folder, self._config, self._files = config.absolute().parent, config.name, dict[str, bytes]()
        with (
            contextlib.suppress(OSError, zipfile.BadZipFile, zlib.error),
            zipfile.ZipFile(self.folder / _ARCHIVE) as own,
        ):
            self._files = {name: own.read(name) for name in own.namelist() if self._is_inside(name)}
        self._farms = self._files.pop(_FARMS, b"[]")

    @property
    def farms(self) -> dict[str, Farm]:
        with contextlib.suppress(ValueError):
            return {farm.id: farm for farm in _farm_list().validate_json(self._farms)}
        return {}

    def settings(self) -> Settings | None:
        with contextlib.suppress(KeyError, ValueError, ConfigError):
            return settings_from(tomllib.loads(decode(self._files[self._config])), self._config)
        return None

    def differing(self) -> list[str]:
        return [name for name, data in self._files.items() if self._read(name) != data]

    def lost(self, in_use: Iterable[str]) -> list[str]:
        """Return the files that are no longer read, though the settings are the same and no other has their place."""
        stems = {Path(name).stem.casefold() for name in in_use}
        gone = [name for name in self._files if Path(name).stem.casefold() not in stems]
        return gone if gone and self._config not in self.differing() else []

    def keep(self, names: Iterable[str], farms: Iterable[Farm]) -> None:
        """It only spares the user work, so a failure to write it stops nothing."""
        files = {name: data for name in names if self._is_inside(name) and (data := self._read(name)) is not None}
        known = _farm_list().dump_json(list((self.farms | {farm.id: farm for farm in farms}).values()))
        if (files, known) != (self._files, self._farms):
            self._files, self._farms, packed = files, known, io.BytesIO()
            with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
                for name, data in (files | {_FARMS: known}).items():
                    archive.writestr(name, data)
            with contextlib.suppress(InputError):
                write_files(self.folder, {_ARCHIVE: packed.getvalue()}, durable=False)

    def put_back(self, names: Collection[str]) -> None:
        """The files that these replace are kept in `earlier/`."""
        files, now = dict[str, str | bytes](), f"{datetime.datetime.now():%Y-%m-%d-%H%M%S}"
        for name in (name for name in self.differing() if name in names):
            files[name] = self._files[name]
            with plainly(self.folder / name):
                if (self.folder / name).is_file():
                    files[f"earlier/{Path(name).stem}-{now}-replaced{Path(name).suffix}"] = (
                        self.folder / name
                    ).read_bytes()
        write_files(self.folder, files)

    def _is_inside(self, name: str) -> bool:
        return not Path(name).anchor and ".." not in Path(name).parts

    def _read(self, name: str) -> bytes | None:
        with contextlib.suppress(OSError):
            if (path := self.folder / name).stat().st_size <= _MOST_BYTES:
                return path.read_bytes()
        return None


@cache
def _farm_list() -> TypeAdapter[list[Farm]]:
    return TypeAdapter(list[Farm])
