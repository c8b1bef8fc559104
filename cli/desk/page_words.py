"""Rewords the messages in an answer for the desk's pages. Programs get them as the terminal has them."""

from typing import Any

from feedroute.pipeline.model.time_words import in_plain_words

# The keys that hold feedroute's own sentences. Users' notes and names are under others, and stay as written.
_MESSAGES = frozenset(
    (
        "error",
        "message",
        "warning",
        "warnings",
        "fault",
        "faults",
        "too_late",
        "disputed",
        "text",
        "why",
        "doubt",
        "what",
    )
)


def for_a_page(answer: Any, am_pm: bool, is_message: bool = False) -> Any:
    if isinstance(answer, str):
        return in_plain_words(answer, am_pm) if is_message else answer
    if isinstance(answer, dict):
        return {key: for_a_page(own, am_pm, key in _MESSAGES) for key, own in answer.items()}
    if isinstance(answer, list | tuple) and answer and isinstance(answer[0], str | dict):
        reworded = [for_a_page(own, am_pm, is_message) for own in answer]
        # Flask takes a tuple for an answer with its status, and a list for JSON.
        return tuple(reworded) if isinstance(answer, tuple) else reworded
    return answer
