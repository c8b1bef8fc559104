"""Finds plugins through entry points. Ours and outside ones load alike, and only when they are used."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Literal, get_args

from feedroute.config.spelling import nearest
from feedroute.pipeline.display import say
from feedroute.pipeline.model.errors import InputError, PluginError

Kind = Literal["solver", "geocoder", "distance", "stage", "exporter"]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True)
class PluginInfo:
    kind: Kind
    name: str
    package: str
    summary: str
    error: str | None


@cache
def installed(kind: Kind) -> dict[str, list[EntryPoint]]:
    found: dict[str, list[EntryPoint]] = {}
    for entry in sorted(entry_points(group=f"feedroute.{kind}s"), key=lambda entry: entry.name):
        found.setdefault(entry.name, []).append(entry)
    return found


def require(kind: Kind, name: str) -> EntryPoint:
    """The entry point of that name. An outside package cannot take over a built-in name."""
    if name not in installed(kind):
        raise InputError(f"There is no {kind} '{name}'. {nearest(name, installed(kind))} See 'vrp plugins'.")
    entries = installed(kind)[name]
    entries = [entry for entry in entries if entry.module.startswith("feedroute.")] or entries
    if len(entries) > 1:
        raise PluginError(f"{' and '.join(map(package_of, entries))} both offer the {kind} '{name}'. Uninstall one.")
    return entries[0]


def load(kind: Kind, name: str) -> Any:
    entry = require(kind, name)
    with blame(kind, name, "failed to load"):
        return entry.load()


def package_of(entry: EntryPoint) -> str:
    return f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.module


@contextmanager
def blame(kind: Kind, name: str, verb: str = "failed") -> Iterator[None]:
    """Turn whatever a plugin raises into one message with its name."""
    try:
        yield
    except (InputError, PluginError):
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(say.that("The {} '{}' {}: {}: {}", kind, name, verb, type(error).__name__, error)) from error


def list_plugins() -> list[PluginInfo]:
    """Every installed plugin. One that fails to load is listed with its error."""
    listed = []
    for kind in KINDS:
        for name, entries in installed(kind).items():
            for entry in entries:
                summary, error = "", None
                try:
                    if require(kind, name) is not entry:
                        raise PluginError("Not used: a built-in plugin has this name.")
                    summary = (load(kind, name).__doc__ or "").strip().partition("\n")[0]
                except PluginError as failure:
                    error = str(failure)
                listed.append(PluginInfo(kind, name, package_of(entry), summary, error))
    return listed
