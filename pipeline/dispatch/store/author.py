"""Who the history names for a change: whoever is signed in, or else this computer's user."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

from feedroute.pipeline.dispatch.store.owner import this_user

# For what nobody did by hand, such as a list that changed on disk, or a trip that the clock presumes loaded.
AUTOMATIC = "feedroute"
_acting: ContextVar[str | None] = ContextVar("acting", default=None)


@contextlib.contextmanager
def acting_as(name: str | None) -> Iterator[None]:
    """Put changes down to one of several people. With None, the desk has one user."""
    token = _acting.set(name)
    try:
        yield
    finally:
        _acting.reset(token)


def automatically() -> contextlib.AbstractContextManager[None]:
    return acting_as(AUTOMATIC if is_shared() else None)


def is_shared() -> bool:
    return _acting.get() is not None


def author() -> str:
    return _acting.get() or this_user()
