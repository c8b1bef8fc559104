"""From vrp.toml and --set to checked settings."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from feedroute.config.cases import BUILT_IN_CASES, CASE_SECTIONS
from feedroute.config.settings import Settings, bare_t
from feedroute.config.spelling import nearest
from feedroute.config.text import decode
from feedroute.config.units import converted, number_and_unit, unit_in_name, unit_named

MAX_CONFIG_BYTES = 1_000_000
_LIMITS = {"gt": "above", "ge": "at least", "le": "at most"}
Model = TypeVar("Model", bound=BaseModel)


class Fault(NamedTuple):
    """A setting whose value cannot be used. `line` says all of it in the terms of vrp.toml."""

    key: str
    value: str
    advice: str
    line: str


class ConfigError(Exception):
    """The settings cannot be used. The message says which, and what to do."""

    def __init__(self, message: str, faults: Iterable[Fault] = ()) -> None:
        super().__init__(message)
        self.faults = tuple(faults)


def load_settings(path: Path | None, overrides: Iterable[str] = ()) -> Settings:
    """Read `path` (None for all defaults), then apply each `section.key=value` in `overrides`."""
    data = _read(path) if path else {}
    sources = [path.name] if path else []
    if assignments := list(overrides):
        sources.append("--set")
    for assignment in assignments:
        data = _merged(data, _assignment(assignment))
    settings = settings_from(data, " or ".join(sources))
    for name in settings.cases:
        case_settings(settings, name)
    return settings


def override(settings: Settings, changes: Mapping[str, Any], source: str = "settings") -> Settings:
    """A copy of `settings` with nested `changes`, such as {"fleet": {"trucks": 3}}."""
    as_written = _merged(settings.model_dump(exclude_unset=True), settings._with_units)
    return settings_from(_merged(as_written, changes), source)


def settings_from(data: Mapping[str, Any], source: str) -> Settings:
    """Check the contents of a vrp.toml. A setting that is text with a unit is converted to the unit in its name."""
    tables = {name: table for name, table in data.items() if isinstance(table, Mapping)}
    metric, default = tables.get("mill", {}).get("units") == "metric", tables.get("ingest", {}).get("default_unit")
    weight = bare_t(metric, unit_named(str(default)))
    numbers: dict[str, dict[str, Any]] = {}
    for name, table in tables.items():
        for key, value in table.items() if name not in ("cases", "plugins") else ():
            if isinstance(value, str) and (number := _in_own_unit(key, value, weight)) is not None:
                numbers.setdefault(name, {})[key] = number
    texts = {name: {key: tables[name][key] for key in table} for name, table in numbers.items()}
    if isinstance(default, str) and (unit := unit_named(default, weight)):
        numbers.setdefault("ingest", {})["default_unit"] = unit
    settings = validated(Settings, _merged(data, numbers), source, texts)
    settings._with_units = texts
    return settings


def _in_own_unit(key: str, text: str, weight: str) -> float | None:
    unit, written = unit_in_name(key), number_and_unit(text)
    if unit and written and re.fullmatch(r"[-+]?(\d+|\d{1,3}(,\d{3})+)?(\.\d+)?", written[0]):
        number = converted(float(written[0].replace(",", "")), written[1], unit, weight)
        return None if number is None else round(number, 10)
    return None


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


def validated(
    model: type[Model], data: Mapping[str, Any], source: str, texts: Mapping[str, Mapping[str, str]] | None = None
) -> Model:
    """Check `data` against `model`, with one plain line for each fault. `texts` are what converted settings were."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults: dict[str, Fault] = {}
        for fault in error.errors()[:20]:
            path = [str(part) for part in fault["loc"] if part not in ("str", "list[str]", "[key]")]
            key, text = ".".join(path), (texts or {}).get(path[0], {}).get(path[-1]) if path else None
            if fault["type"] == "extra_forbidden":
                value, advice = "", f"there is no such setting. {_nearest_key(model, path)}".rstrip(".")
                line = f"unknown setting '{key}'. {_nearest_key(model, path)}"
            else:
                value = "" if isinstance(fault["input"], dict) else repr(text or fault["input"])[:60]
                advice = _advice(fault, path[-1] if path else "", text)
                line = f"{key}{f' = {value}' * bool(value)}: {advice}."
            faults.setdefault(key, Fault(key, value, advice, f"{source}: {line}"))
        raise ConfigError("\n".join(fault.line for fault in faults.values()), faults.values()) from None


def _advice(fault: ErrorDetails, name: str, text: str | None) -> str:
    if fault["type"] == "model_type":
        return "it should be a [section]"
    unit, written = unit_in_name(name), number_and_unit(text or "")
    limit = next(((words, fault["ctx"][kind]) for kind, words in _LIMITS.items() if kind in fault.get("ctx", {})), None)
    if unit and written and limit:
        return f"it should be {limit[0]} {converted(limit[1], unit, written[1]) or 0:g} {written[1]}"
    if limit and name == "rated_density":
        return f'it should be {limit[0]} {limit[1]:g} lb a cubic foot. Write another unit as text, such as "640 kg/m3"'
    if unit and fault["type"] == "float_type" and number_and_unit(str(fault["input"])):
        return f"it should be a number, or text with a unit that converts to {unit.replace('/', ' per ').strip()}"
    return fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")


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
