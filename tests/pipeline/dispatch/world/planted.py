"""Faults to plant between the world and the desk, so that the desk acts as if it had them."""

from collections.abc import Callable
from typing import NamedTuple

from tests.pipeline.dispatch.world.office import Office


class Fault(NamedTuple):
    """It can show only in a story whose tally has `needs`. `plant` takes a `pytest.MonkeyPatch`."""

    needs: str
    plant: Callable


def _in_tickets(change):
    """`change` gets each file's lines, and those of the story's earlier files."""

    def plant(patch):
        weigh, earlier = Office.weigh, []

        def faulty(office, lines):
            if changed := change(lines, earlier):
                weigh(office, changed)
            earlier.extend(lines)

        patch.setattr(Office, "weigh", faulty)

    return plant


def _in_taps(change):
    def plant(patch):
        tap = Office.tap
        patch.setattr(Office, "tap", lambda office, driver, sent: (own := change(sent)) and tap(office, driver, own))

    return plant


def _in_rows(change):
    def plant(patch):
        record = Office.record

        def faulty(office, since=None):
            rows, balance = record(office, since)
            return [row | change(row) for row in rows], balance

        patch.setattr(Office, "record", faulty)

    return plant


def _ignoring(column):
    return _in_tickets(lambda lines, _: [line | {column: ""} for line in lines])


def _void_the_first(lines, earlier):
    def stop(line):
        return line["date"], line["time"], line["order"], line["lot"] == "WRONG"

    last = {stop(line): line["ticket"] for line in (*earlier, *lines)}
    replaced = [line | {"status": "void"} for line in (*earlier, *lines) if line["ticket"] != last[stop(line)]]
    return [line for line in lines if line["ticket"] == last[stop(line)]] + replaced


FAULTS = {
    "a ticket's truck is ignored": Fault("another truck", _ignoring("truck")),
    "a ticket's feed is ignored": Fault("another feed", _ignoring("feed")),
    "a ticket's time is ignored": Fault("another order of trips", _ignoring("time")),
    "a void is ignored": Fault(
        "void ticket", _in_tickets(lambda lines, _: [own for own in lines if not own["status"]])
    ),
    "a second ticket replaces the first": Fault("two tickets for a stop", _in_tickets(_void_the_first)),
    "a take-back is ignored": Fault("tap taken back", _in_taps(lambda tap: tap["tap"] != "withdrawn" and tap)),
    "a problem is ignored": Fault("breakdown", _in_taps(lambda tap: tap["tap"] != "problem" and tap)),
    "a Short counts in full": Fault(
        "short or refused",
        _in_taps(lambda tap: tap | {"tap": "delivered", "pounds": None} if tap["tap"] == "short" else tap),
    ),
    "a presumption passes for a driver's word": Fault("presumed stops", _in_rows(lambda _: {"source": "driver"})),
    "the truck's usual driver is recorded": Fault(
        "another truck", _in_rows(lambda row: {"driver": {"101": "Ann", "102": "Bob"}[row["truck"]]})
    ),
    "the trace stops at midnight": Fault(
        "haul", _in_rows(lambda row: {"feeds_before": []} if row["trip"] == 1 else {})
    ),
}
