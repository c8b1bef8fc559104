"""From vrp.toml and --set to checked settings."""

import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from feedroute.config.cases import BUILT_IN_CASES, CASE_SECTIONS
from feedroute.config.settings import Settings
from feedroute.config.spelling import nearest
from feedroute.config.text import decode

MAX_CONFIG_BYTES = 1_000_000
Model = TypeVar("Model", bound=BaseModel)


class ConfigError(Exception):
    """The settings cannot be used. The message says which, and what to do."""


def load_settings(path: Path | None, overrides: Iterable[str] = ()) -> Settings:
    """Read `path` (None for all defaults), then apply each `section.key=value` in `overrides`."""
    data = _read(path) if path else {}
    sources = [path.name] if path else []
    if assignments := list(overrides):
        sources.append("--set")
    for assignment in assignments:
        data = _merged(data, _assignment(assignment))
    settings = validated(Settings, data, " or ".join(sources))
    for name in settings.cases:
        case_settings(settings, name)
    return settings


def override(settings: Settings, changes: Mapping[str, Any], source: str = "settings") -> Settings:
    """A copy of `settings` with nested `changes`, such as {"fleet": {"trucks": 3}}."""
    return validated(Settings, _merged(settings.model_dump(exclude_unset=True), changes), source)


def case_settings(settings: Settings, name: str) -> Settings:
    """The settings of a named case. One in the config wins over a built-in one of the same name."""
    cases = {**BUILT_IN_CASES, **settings.cases}
    if name not in cases:
        raise ConfigError(f"There is no case '{name}'. {nearest(name, cases)} Add your own as [cases.<name>].")
    for section in cases[name]:
        if section in Settings.model_fields and section not in CASE_SECTIONS:
            raise ConfigError(
                f"cases.{name}.{section}: a case never changes which days, farms and orders are kept. "
                f"It may set {', '.join(CASE_SECTIONS)}."
            )
    return override(settings, cases[name], f"[cases.{name}]")


def validated(model: type[Model], data: Mapping[str, Any], source: str) -> Model:
    """Check `data` against `model`, with one plain line for each fault."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        lines: dict[str, str] = {}
        for fault in error.errors()[:20]:
            path = [str(part) for part in fault["loc"] if part not in ("str", "list[str]", "[key]")]
            key = ".".join(path)
            if fault["type"] == "extra_forbidden":
                line = f"unknown setting '{key}'. {_nearest_key(model, path)}"
            else:
                shown = "" if isinstance(fault["input"], dict) else f" = {repr(fault['input'])[:60]}"
                advice = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
                line = f"{key}{shown}: {'it should be a [section]' if fault['type'] == 'model_type' else advice}."
            lines.setdefault(key, f"{source}: {line}")
        raise ConfigError("\n".join(lines.values())) from None


def _nearest_key(model: type[BaseModel], path: list[str]) -> str:
    sections = {
        name: field.annotation
        for name, field in model.model_fields.items()
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel)
    }
    homes = [f"{name}.{path[-1]}" for name, section in sections.items() if path[-1] in section.model_fields]
    if homes:
        return f"Did you mean '{homes[0]}'?"
    return nearest(path[-1], (sections[path[0]] if len(path) > 1 else model).model_fields) or "It takes no options."


def _read(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > MAX_CONFIG_BYTES:
            raise ValueError("it is over 1 MB")
        return tomllib.loads(decode(path.read_bytes()))
    except FileNotFoundError:
        raise ConfigError(f"{path} not found. Start a project with 'vrp init DIR', or try --example.") from None
    except OSError as error:
        raise ConfigError(f"{path} cannot be read: {error.strerror}.") from None
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(
            f"{path.name}: {error}. Text goes in straight quotes, and a Windows path in single ones: 'C:\\mill'."
        ) from None
    except (ValueError, RecursionError) as error:
        raise ConfigError(f"{path.name} cannot be read: {error}.") from None


def _assignment(text: str) -> dict[str, Any]:
    key, equals, raw = text.partition("=")
    if not equals or not key.strip():
        raise ConfigError(f"--set {text}: write it as section.key=value, such as fleet.trucks=6.")
    try:
        value = tomllib.loads(f"value = {raw}")["value"]
    except (ValueError, RecursionError):
        value = raw.strip()
    for part in reversed(key.strip().split(".")):
        value = {part: value}
    return dict(value)


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merged(merged[key], value) if both_tables else value
    return merged
