"""The seven laws of the record, and its two balances, each as a check on what the desk shows."""

import re
from collections import Counter, defaultdict

from tests.pipeline.dispatch.world.facts import is_in_doubt, require
from tests.pipeline.dispatch.world.post import send, without_slips
from tests.pipeline.dispatch.world.yard import DAYS, DRUGS, LOAD_MINUTES

# The columns that follow a correction of an earlier day.
_TRACE = ("feeds_before", "medicated_before", "cleaning_missed")


def require_same(first, second, name, words):
    """Both are lists, or tuples of lists and dicts. Only what differs is shown."""
    first, second = (
        [own for part in both for own in (part if isinstance(part, list) else [part])] for both in (first, second)
    )
    apart = [f"- {own}" for own in first if own not in second] + [f"+ {own}" for own in second if own not in first]
    require(first == second, name, "\n".join([words, *apart]))


def without_trace(record):
    rows, balance = record
    return [{name: cell for name, cell in row.items() if name not in _TRACE} for row in rows], balance


def delivered_tons(rows):
    tons = Counter()
    for row in (row for row in rows if row["kind"] == "delivery"):
        tons[row["order"]] += row["tons"]
    return tons


def planned_tons(office):
    """Return what is still to be loaded of each order."""
    tons = Counter()
    for load in [*office.state["waiting"], *(stop for trip, stop in office.stops if not trip["loaded"])]:
        tons[load["order"]] += load["tons"]
    return tons


def send_and_compare(office, messages, as_they_come):
    """Laws 1 and 2. A copy of the desk gets the messages once, in turn, and without those that are taken back."""

    def shown():
        loaded = [
            (
                trip["truck"],
                trip["number"],
                stop["order"],
                stop["status"],
                stop["loaded_tons"],
                round(stop["arrive"], 3),
            )
            for trip, stop in office.stops
            if trip["loaded"]
        ]
        return *office.record(), sorted(loaded), {name: round(tons, 3) for name, tons in planned_tons(office).items()}

    before, sound = office.copy(), without_slips(messages)
    office.restart()
    send(office, sound)
    tidy = shown()
    office.restore(before)
    send(office, as_they_come)
    name = "law 1" if sound == messages else "law 1 or 2"
    require_same(tidy, shown(), name, "the record differs between the tidy post (-) and the post as it came (+)")


def check_nothing_impossible_is_presumed(story):
    """Law 3, on an open day whose messages have all come."""
    office, dispatcher = story.office, story.dispatcher
    asked = {question["load"] for question in office.state["questions"]}
    for haul, drop in story.yard.drops(office.date):
        if is_in_doubt(story, haul, drop) and (haul.date, haul.truck) not in dispatcher.left_at:
            stops = [stop for _, stop in office.stops if stop["order"] == drop.order]
            # A stop that the desk's clock has not reached is not presumed, and needs no question yet.
            open_yet = any(stop["key"] in asked or stop.get("status") in ("on_board", "cancelled") for stop in stops)
            require(open_yet, "law 3", f"the desk does not ask about {drop.order}")
            if drop.order not in dispatcher.changed and drop.is_as_on_the_page:
                again = planned_tons(office)[drop.order] + drop.loaded - dispatcher.most[drop.order]
                require(again < 1, "law 3", f"{drop.order} is in doubt, and is to be sent again")
            story.tally["stops in doubt"] += 1
    for trip in (trip for trip in office.state["trips"] if trip["loaded"]):
        orders, left_at = (
            [stop["order"] for stop in trip["stops"]],
            dispatcher.left_at.get((office.date, trip["truck"])),
        )
        if left_at and trip["depart"] > left_at + LOAD_MINUTES + 1:
            made = [stop for stop in trip["stops"] if stop["delivered_tons"] and stop["source"] == "presumed"]
            require(not made, "law 3", f"truck {trip['truck']} had left the fleet, and is presumed to take {orders}")


def reopen_and_close_again(office):
    """Law 4."""
    closed, paper = office.record(), office.form_1()
    office.do("reopen")
    require_same(closed, office.record(), "law 4", "reopening changed the record")
    office.do("close")
    require_same((*closed, paper), (*office.record(), office.form_1()), "law 4", "closing again changed the record")


def check_carried_tons(story, carried, delivered_before):
    """Law 5, on a reopened day. `carried` is what it had passed on, when it had delivered `delivered_before`."""
    office, dispatcher = story.office, story.dispatcher
    delivered, planned = delivered_tons(office.record()[0]), planned_tons(office)
    warnings = " ".join(office.ask("/api/closing", {"action": "close"})["warnings"])
    for order, tons in carried.items():
        if order in dispatcher.changed or any(own.feed != own.page_feed for _, own in story.yard.drops(DAYS[0], order)):
            continue
        if planned[order]:
            in_all = delivered[order] + tons + planned[order]
            require(in_all < dispatcher.most[order] + 1, "law 5", f"{order} was carried over, and is planned again")
        if delivered[order] >= delivered_before[order] + 1:
            require(order in warnings, "law 5", f"{order} was not owed as carried over, and the desk says '{warnings}'")
            story.tally["carried over, and not owed"] += 1


def check_trace(rows):
    """Law 6, over both days. A trip that is all in doubt may have no row, so the one after it is passed over."""
    trips = defaultdict(list)
    for row in rows:
        trips[row["truck"], row["date"], row["trip"]].append(row)
    before = {}
    for (truck, date, number), own in sorted(trips.items()):
        last_date, last_number, feeds = before.get(truck, (date, 0, set()))
        if number == (last_number + 1 if date == last_date else 1):
            for row in own:
                medicated = {feed for feed in (*feeds, *row["feeds_earlier_on_trip"]) if DRUGS[feed]}
                right = (set(row["feeds_before"]), set(row["medicated_before"])) == (feeds, medicated)
                require(right, "law 6", f"the truck's trip before had {feeds or 'nothing'}: {row}")
        before[truck] = date, number, {row["feed_type"] for row in own}


def check_the_same_everywhere(office, rows):
    """Law 7, on a closed day."""
    deliveries = sorted((row for row in rows if row["kind"] == "delivery"), key=lambda row: (row["truck"], row["trip"]))
    recorded = [
        (r["truck"], r["trip"], r["order"], r["house"], r["feed_type"], round(r["tons"], 3)) for r in deliveries
    ]
    page = [
        (trip["truck"], trip["number"], stop["order"], stop["house"], stop["feed"], round(stop["delivered_tons"], 3))
        for trip, stop in office.stops
        if stop.get("delivered_tons")
    ]
    require_same([sorted(recorded)], [sorted(page)], "law 7", "the record (-) and the page (+) differ")
    paper = [
        (
            r["truck"],
            int(r["trip"]),
            r["order"].partition("/")[0],
            r["house"],
            r["feed_type"],
            round(float(r["delivery_qty"]), 3),
        )
        for r in office.form_1()
    ]
    require_same([recorded], [paper], "law 7", "the record (-) and Form 1 (+) differ, if only in their order")


def check_load_sheets(office):
    """Law 7, for the papers."""
    printed = re.findall(r'<td class="n weight">(?:<b>)?([\d,]+)', office.ask("/load-sheets"))
    page = [round(2000 * stop.get("unload_tons", stop["tons"])) for _, stop in office.stops]
    sheets = [int(text.replace(",", "")) for text in printed]
    require(sorted(page) == sorted(sheets), "law 7", f"the page has {page} lb, and the load sheets {sheets}")


def check_balances(office, record):
    rows, sums = record
    used = sums["delivered"] + sums["cancelled"] + sums["waived"] + sums["owed"] - sums["above"]
    pairs = {
        "what was ordered": (sums["ordered"] + sums["carried_in"], used),
        "what was loaded": (sums["loaded"], sums["delivered"] + sums["returned"] + sums["on_board"]),
        "the deliveries": (sums["delivered"], delivered_tons(rows).total()),
        "the returns": (sums["returned"], sum(row["tons"] for row in rows if row["kind"] == "return")),
        "the least figure": (min(0, *sums.values()), 0),
        "a closed day's trucks": (sums["on_board"] * office.state["closed"], 0),
    }
    for name, (first, second) in pairs.items():
        require(abs(first - second) < 1e-3, "balance", f"{name}: {first} against {second}, in {sums}")
    require(office.state["balance"] == sums, "law 7", f"the page has {office.state['balance']}, and the record {sums}")
