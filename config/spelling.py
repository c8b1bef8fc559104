"""Help with names that are nearly right."""

from collections.abc import Iterable
from difflib import get_close_matches


def nearest(word: str, known: Iterable[str], one: str = "Did you mean", many: str = "Choose from") -> str:
    """A sentence that offers the nearest known name, or lists them all where none is near."""
    names = sorted(known)
    if close := get_close_matches(word[:80], names, n=1, cutoff=0.55):
        return f"{one} '{close[0]}'?"
    return f"{many}: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}." if names else ""
