"""A message is a code and typed values until it is shown. `say.py` has the codes, and how each is worded."""

import dataclasses
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, Concatenate, ParamSpec, SupportsIndex, TypeVar, cast

from feedroute.pipeline.display.reader import Reader

Values = ParamSpec("Values")
Thing = TypeVar("Thing")

_US_TERMINAL = Reader()
_WORDINGS: dict[str, Callable[..., str]] = {}


class Message(str):
    """A value is a number, a text or another message. A plain text is the user's or a plugin's, and stays as it is.

    Programs and plugins expect a string, so a message is one too: its words for the terminal in US units, until
    `worded` gives it another reader's. Adding to it keeps its values. An f-string or `str.join` keeps only its words,
    so use `say.that` and `say.joined` for those.
    """

    code: str
    values: tuple[Any, ...]

    def __new__(cls, code: str, values: tuple[Any, ...], reader: Reader = _US_TERMINAL) -> "Message":
        worded_values = values if reader == _US_TERMINAL else (worded(value, reader) for value in values)
        message = super().__new__(cls, _WORDINGS[code](reader, *map(_without_values, worded_values)))
        message.code, message.values = code, values
        return message

    def __str__(self) -> str:
        """Return the message itself, so that an exception's text keeps its values."""
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (self.code, self.values)

    def __add__(self, other: str) -> str:
        return Message("joined", ("", self, other)) if other else self

    def __radd__(self, other: str) -> str:
        return Message("joined", ("", other, self)) if other else self

    def __mul__(self, times: SupportsIndex) -> str:
        return self if times == 1 else Message("joined", ("", *[self] * times)) or ""


def _without_values(value: object) -> object:
    return str.__str__(value) if isinstance(value, Message) else value


def wording(words: Callable[Concatenate[Reader, Values], str]) -> Callable[Values, str]:
    """Register a function that words some values for a reader. Calling it without the reader makes the message."""
    code = words.__name__.lstrip("_")
    _WORDINGS[code] = words

    @wraps(words)
    def message(*values: Any) -> str:
        return Message(code, values)

    return cast("Callable[Values, str]", message)


def codes() -> list[str]:
    return list(_WORDINGS)


def worded(thing: Thing, reader: Reader) -> Thing:
    """Return a message in the reader's words. Of a document, a plan or a notice, return a copy with such messages."""
    return thing if reader == _US_TERMINAL and not isinstance(thing, Message) else cast("Thing", _worded(thing, reader))


def finished(text: str, reader: Reader) -> str:
    """Return the reader's words alone, for a text that no later reader may have otherwise."""
    return str.__str__(worded(text, reader))


def _worded(thing: Any, reader: Reader) -> Any:
    if isinstance(thing, str):
        return Message(thing.code, thing.values, reader) if isinstance(thing, Message) else thing
    if thing is None or isinstance(thing, int | float):
        return thing
    if type(thing) is dict:
        return {key: _worded(value, reader) for key, value in thing.items()}
    if isinstance(thing, list | tuple):
        items = [_worded(item, reader) for item in thing]
        return thing._make(items) if hasattr(thing, "_make") else type(thing)(items)
    if dataclasses.is_dataclass(thing) and not isinstance(thing, type):
        fields = (field.name for field in dataclasses.fields(thing) if field.init)
        return dataclasses.replace(thing, **{name: _worded(getattr(thing, name), reader) for name in fields})
    return thing


def values_in(text: str, code: str) -> Iterator[tuple[Any, ...]]:
    """Yield the values of each part of a message that has this code."""
    if isinstance(text, Message):
        if text.code == code:
            yield text.values
        for value in text.values:
            yield from values_in(value, code)


def to_stored(text: Any) -> Any:
    """Return a message as JSON can hold it: a list of its code and its values. Codes are thus a stored format."""
    return [text.code, *map(to_stored, text.values)] if isinstance(text, Message) else text


def from_stored(data: Any) -> Any:
    return Message(data[0], tuple(map(from_stored, data[1:]))) if isinstance(data, list) else data
