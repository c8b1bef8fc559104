"""The words for the state of an order or a truck, for the kind of an order, and for a day."""

import re
from typing import Literal

from feedroute.pipeline.model.order import Kind

Status = Literal["open", "cancelled", "held", "delivered", "out of service"]
_STATUSES: dict[Status, str] = {
    "open": r"open|new|pending|active|ok|okay|ready|confirmed|approved|released|scheduled|planned|ordered|entered|firm"
    r"|booked|due|current|available|in service|running|spare|undelivered|not (yet )?delivered|to (be )?deliver(ed)?",
    "cancelled": r"(cancel|cancell?ed|cancell?ations?|canc|cxl|cxld|cncl|void|voided|voids|deleted|rejected)"
    r"( (by|per|on|at|due|\d)\w*\b.*)?|do not (send|ship|deliver)",
    "held": r"(on |credit )?holds?( (for|per|by|until|till)\b.*)?|held|onhold|suspended|postponed|deferred",
    "delivered": r"(delivered|shipped)( (on|at|by|\d)\w*\b.*)?|complete|completed|done|closed|invoiced|fulfilled",
    "out of service": r"(in |at )?(the )?(shop|garage|repairs?|maintenance)( (for|until|till)\b.*)?|(under|for) repair"
    r"|(not in|out of|off) (service|use)|oos|(broken? ?)?down|broken|off road|inactive|not active|unavailable"
    r"|not available|parked|sold|retired|scrapped|wrecked",
}
_KINDS: dict[Kind, str] = {
    "delivery": "d|del|deliv|deliver|delivery|deliveries|drop|drop off",
    "pickup": "p|pu|p u|pick ?ups?|feed pick ?ups?|returns?|reclaims?|collect|collections?",
}
TicketKind = Literal["", "delivery", "pickup", "return"]
_TICKET_KINDS: dict[TicketKind, str] = {
    "return": "(feed )?return(s|ed)?( feed)?|ret|weigh ?backs?",
    "delivery": "out(bound)?|load(ed| ?out)?|sales?|ship(ment|ped)?",
    "pickup": "in(bound)?",
}
_ANSWERS = dict.fromkeys(("y", "yes", "x", "true", "t", "1", "✓", "✔"), True)
_ANSWERS |= dict.fromkeys(("n", "no", "false", "f", "0"), False)
_WEEKDAYS = ("mon(day)?", "tue(s|sday)?", "wed(s|nesday)?", "thu(r|rs|rsday)?", "fri(day)?", "sat(urday)?", "sun(day)?")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"


def _words(text: str) -> str:
    words = re.findall(r"[^\W_]+", text[:120].casefold())
    return " ".join(word for word in words if word not in ("order", "orders", "truck", "trucks", "list", "status"))


def status_of(text: str) -> Status | None:
    """What follows a dash or a bracket is a remark, as in `Cancelled - birds sold`."""
    words = _words(re.split(r" [-–] |[(,;]", text[:120])[0])
    return next((status for status, spellings in _STATUSES.items() if re.fullmatch(spellings, words)), None)


def status_in(text: str) -> Status | None:
    """Also where a title or a note says more, as `Cancelled this week` does."""
    said = re.search(
        r"\b(cancell?ed|cancell?ations|void(ed)?|on hold|in (the )?shop|out of service)\b", text[:200].casefold()
    )
    denied = re.search(r"\b(not?|non|excl\w*|except|without|less|incl\w*|if)\b", text[:200].casefold())
    return status_of(text) or (status_of(said[0]) if said and not denied else None)


def kind_in(text: str, header: str) -> Kind | None:
    """Under the header `Pickup?`, a yes is a pickup."""
    if kind_of(header) == "pickup" and (answer := yes_or_no(text)) is not None:
        return "pickup" if answer else "delivery"
    return kind_of(text)


def ticket_kind_in(text: str, header: str) -> TicketKind | None:
    """A scale also tells feed that came back undelivered from feed that was picked up."""
    own = (kind for kind, spellings in _TICKET_KINDS.items() if re.fullmatch(spellings, _words(text)))
    return next(own, None) or kind_in(text, header)


def kind_of(text: str) -> Kind | None:
    return next((kind for kind, spellings in _KINDS.items() if re.fullmatch(spellings, _words(text))), None)


def yes_or_no(text: str) -> bool | None:
    return _ANSWERS.get(text.casefold())


def day_in(text: str) -> str | None:
    """A day that a title names without a full date: `mon`, `nov 18`, `11 18` or `tomorrow`."""
    words = _words(text)
    if dated := re.search(rf"\b{_MONTH} ?(\d\d?)(?!\d)|\b(\d\d?)(?:st|nd|rd|th)? ?{_MONTH}", words):
        return f"{dated[1] or dated[4]} {int(dated[2] or dated[3])}"
    if weekday := next((day[:3] for day in _WEEKDAYS if re.search(rf"\b{day}\b", words)), None):
        return weekday
    other = re.fullmatch(r"today|tomorrow|yesterday|day \d+|\d\d? \d\d?", words)
    return re.sub(r"\b0", "", other[0]) if other else None
