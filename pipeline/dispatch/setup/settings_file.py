"""Changes settings in vrp.toml, and keeps the user's comments and layout."""

import contextlib
import json
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from feedroute.config.text import decode
from feedroute.pipeline.display import say
from feedroute.pipeline.model.errors import InputError

Changes = Mapping[str, Any]


def changed_toml(config: Path, changes: Changes) -> str:
    """Return the file's text with these settings. None takes a setting out. The text is sure to read back as meant."""
    try:
        text = decode(config.read_bytes()) if config.exists() else ""
        meant = tomllib.loads(text)
    except (OSError, ValueError) as error:
        raise InputError(say.that("{} cannot be read: {}. Mend it in a text editor.", config.name, error)) from None
    _change(meant, changes, _as_it_is)
    # Beside dotted keys, such as headers.trucks.Rig, tomlkit misplaces a new table. An inline one lands in its place.
    for style in (_as_it_is, _inline):
        with contextlib.suppress(TOMLKitError, ValueError):
            document = tomlkit.parse(text)
            _change(document, changes, style)
            if _settings_text(tomllib.loads(changed := tomlkit.dumps(document))) == _settings_text(meant):
                return changed
    raise InputError(
        f"{config.name} is laid out so that this change cannot be made safely, and is as it was. "
        f"Make it in a text editor:\n{tomlkit.dumps(_filled(changes))}"
    )


def _change(table: Any, changes: Changes, style: Callable[[Any], Any]) -> None:
    for key, value in changes.items():
        if value is None:
            table.pop(key, None)
        elif isinstance(value, Mapping) and isinstance(table.get(key), Mapping):
            _change(table[key], value, style)
        elif (value := _filled(value)) != {} and table.get(key) != value:
            table[key] = style(value)


def _as_it_is(value: Any) -> Any:
    return value


def _inline(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    table = tomlkit.inline_table()
    table.update({key: _inline(inner) for key, inner in value.items()})
    return table


def _filled(value: Any) -> Any:
    """Return a table without its None values and its empty tables."""
    if not isinstance(value, Mapping):
        return value
    return {key: own for key, inner in value.items() if (own := _filled(inner)) not in (None, {})}


def _settings_text(settings: Changes) -> str:
    return json.dumps(_filled(settings), sort_keys=True, default=str)
