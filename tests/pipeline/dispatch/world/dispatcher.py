"""What the dispatcher does meanwhile. She may change any plan, but what she says has happened is true."""

import math
from collections import Counter

from tests.pipeline.dispatch.world.office import Refused
from tests.pipeline.dispatch.world.yard import CAPACITY, DAYS, DRUGS, FARMS, clock


class Dispatcher:
    """She remembers the `most` that each order was for, the orders she `changed`, and the drops she `told` of.

    `left_at` has when a truck left the fleet or was called broken down, by date and truck. She reports on no order that
    was `sent_elsewhere` after it had left, as that would say that it went to the new house.
    """

    def __init__(self, office, yard, rng, note):
        self.office, self.yard, self.rng, self.note = office, yard, rng, note
        self.most, self.changed, self.told, self.left_at = Counter(), set(), set(), {}
        self.sent_elsewhere = set()
        self.drivers, self.tanks, self.can_undo = {"101": "Ann", "102": "Bob"}, "6", False

    def do(self, action, about="", **facts):
        """Return whether the desk took the edit."""
        words = f"{action} {about} {facts or ''}"
        try:
            self.office.do(action, **facts)
        except Refused as refusal:
            self.note("refused edit", f"{words}: {refusal}")
            return False
        self.note(action, words)
        self.can_undo = action in ("order", "cancel", "move", "move_trip", "replan", "pin_until")
        return True

    def begin(self, date):
        if len(self.drivers) < 2:
            self.drivers = {"101": "Ann", "102": "Bob"} | self.drivers
            self._save_trucks()
        orders = [self._new_order() for _ in range(5 if date == DAYS[0] else 2)]
        self.note("list", "; ".join(" ".join(order.values()) for order in orders))
        self.office.take_list("\n".join(",".join(row) for row in [orders[0], *(own.values() for own in orders)]))
        for truck in (truck for truck in self.office.state["trucks"] if not truck["working"]):
            self.do("service", truck=truck["id"], working=True)
        if self.office.state["waiting"]:
            self.replan(0)
        if len({trip["truck"] for trip in self.office.state["trips"]}) == 1:
            self.move_trip(0)
        self.can_undo = False

    def act(self, now):
        acts = {
            self.replan: 2,
            self.change_order: 5,
            self.cancel: 1,
            self.phone_order: 1,
            self.move_trip: 3,
            self.move_stop: 2,
            self.undo: 8 * self.can_undo,
            self.change_mill: 3,
            self.mark_loaded: 2,
            self.report: 4,
            self.call_broken_down: 8 * bool(self._stranded(now)),
            self.restart: 1,
        }
        self.rng.choices(list(acts), list(acts.values()))[0](now)

    def replan(self, _):
        self.do("replan", solver="savings")

    def undo(self, _):
        self.do("undo")

    def restart(self, _):
        self.note("restart", "")
        self.office.restart()

    def phone_order(self, _):
        self.do("order", cells=self._new_order())

    def change_order(self, _):
        if self.office.stops:
            order, tons = self.rng.choice(self.office.stops)[1]["order"], self.rng.choice([4, 10, 13])
            cells = [{"feed_type": self.rng.choice(sorted(DRUGS))}, {"house": "9"}, {"quantity": f"{tons} t"}]
            if self.do("order", id=order, cells=(change := self.rng.choice(cells))):
                self.changed.add(order)
                if "house" in change and any(drop.house != "9" for _, drop in self.yard.drops(self.office.date, order)):
                    self.sent_elsewhere.add(order)

    def cancel(self, _):
        if self.office.stops and self.do("cancel", id=(order := self.rng.choice(self.office.stops)[1]["order"])):
            self.changed.add(order)

    def move_trip(self, _):
        if trips := [trip for trip in self.office.state["trips"] if not trip["loaded"]]:
            trip = self.rng.choice(trips)
            truck = next((truck for truck in self.drivers if truck != trip["truck"]), trip["truck"])
            self.do("move_trip", _name(trip), trip=trip["key"], truck=truck)

    def move_stop(self, _):
        if stops := [(trip, stop) for trip, stop in self.office.stops if not trip["loaded"]]:
            stop = self.rng.choice(stops)[1]
            room = [trip for trip, _ in stops if stop in trip["stops"] or trip["tons"] + stop["tons"] <= CAPACITY]
            trip = self.rng.choice(room)
            self.do("move", f"{stop['order']} onto {_name(trip)}", load=stop["key"], trip=trip["key"], place=0)

    def change_mill(self, now):
        truck, change = self.rng.choice(sorted(self.drivers)), self.rng.choice(["driver", "tanks", "remove"])
        if change == "driver" and "Cy" not in self.drivers.values():
            self.drivers[truck] = "Cy"
        elif change == "remove" and len(self.drivers) == 2 and self.yard.free_at[truck] <= now:
            del self.drivers[truck]
            self.yard.free_at[truck], self.left_at[self.office.date, truck] = math.inf, now
        else:
            self.tanks = "4" if self.tanks == "6" else "6"
        self._save_trucks()

    def mark_loaded(self, now):
        if trips := [trip for trip in self._really_driven(now) if not trip["loaded"]]:
            trip = self.rng.choice(trips)
            self.do("mark", _name(trip), trip=trip["key"], status="loaded")

    def report(self, now):
        """A driver rings to say what a stop got."""
        if stops := [(trip, stop) for trip, stop in self.office.stops if trip["loaded"]]:
            self._report(*self.rng.choice(stops), now)

    def call_broken_down(self, now):
        haul = self._stranded(now)[0]
        if self.do("service", clock(haul.broke_at), truck=haul.truck, working=False, minutes=haul.broke_at):
            self.left_at[haul.date, haul.truck] = haul.broke_at

    def answer_questions(self, now):
        for load in [question["load"] for question in self.office.state["questions"]]:
            for trip, stop in (pair for pair in self.office.stops if pair[1]["key"] == load):
                self._report(trip, stop, now)

    def believe_the_drivers(self):
        asked = set()
        while waiting := [
            own for own in self.office.state["from_drivers"] if own["can_count"] and own["id"] not in asked
        ]:
            asked.add(waiting[0]["id"])
            self.do("answer", waiting[0]["text"] + waiting[0]["doubt"], id=waiting[0]["id"], count=True)

    def ticks(self):
        return [trip["key"] for trip in self._really_driven(math.inf) if not trip["loaded"] and self.rng.random() < 0.7]

    def _report(self, trip, stop, now):
        """She speaks only of an order that went once, and that her page shows once and as it went."""
        drops = self.yard.drops(self.office.date, stop["order"])
        if len(drops) != 1 or sum(other["order"] == stop["order"] for _, other in self.office.stops) != 1:
            return
        [(haul, drop)] = drops
        as_it_went = (haul.truck, drop.feed, drop.house) == (trip["truck"], stop["feed"], stop["house"])
        as_it_went &= drop.order not in self.sent_elsewhere
        as_it_went &= stop["tons"] in (drop.page_tons, drop.loaded) and (drop.arrive or haul.broke_at) <= now
        if as_it_went and self.do("report", drop.order, load=stop["key"], tons=drop.unloaded):
            self.told.add(drop)

    def _really_driven(self, now):
        """Return the plan's trips that a truck has left with, but for those of an order that went more than once."""
        date, shown = self.office.date, Counter(stop["order"] for _, stop in self.office.stops)
        gone = [
            (haul.truck, {drop.order for drop in haul.drops})
            for haul in self.yard.hauls
            if haul.date == date and haul.leaves <= now
            if all(shown[drop.order] == len(self.yard.drops(date, drop.order)) == 1 for drop in haul.drops)
        ]
        trips = self.office.state["trips"]
        return [trip for trip in trips if (trip["truck"], {stop["order"] for stop in trip["stops"]}) in gone]

    def _stranded(self, now):
        hauls = (haul for haul in self.yard.hauls if haul.date == self.office.date and haul.back == math.inf)
        return [haul for haul in hauls if haul.broke_at <= now and (haul.date, haul.truck) not in self.left_at]

    def _new_order(self):
        name, tons = f"A{len(self.most) + 10}", self.rng.choice([6, 10, 10, 10, 18, 18])
        self.most[name] = tons
        return {
            "order": name,
            "farm": self.rng.choice(sorted(FARMS)),
            "house": self.rng.choice("123"),
            "quantity": f"{tons} t",
            "feed_type": self.rng.choice(sorted(DRUGS)),
        }

    def _save_trucks(self):
        rows = [[truck, str(CAPACITY), "tons", self.tanks, driver] for truck, driver in sorted(self.drivers.items())]
        self.note("mill", str(rows))
        table = [["truck", "capacity", "unit", "tanks", "drivers"], *rows]
        self.office.ask("/api/mill", {"fields": {}, "tables": {"trucks": table}})
        self.can_undo = False


def _name(trip):
    return f"{trip['truck']}'s {'+'.join(stop['order'] for stop in trip['stops'])}"
