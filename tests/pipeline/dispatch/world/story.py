"""Two days of the world and the desk, from one seed."""

import contextlib
import random
from collections import Counter

from tests.pipeline.dispatch.world import facts, laws
from tests.pipeline.dispatch.world.dispatcher import Dispatcher
from tests.pipeline.dispatch.world.office import Refused
from tests.pipeline.dispatch.world.post import EVENING, TOMORROW, Post, in_disorder, send
from tests.pipeline.dispatch.world.yard import DAYS, MORNING, Yard, clock

_ROUND_MINUTES, _ROUNDS = 70, {DAYS[0]: 3, DAYS[1]: 2}


class Failed(AssertionError):
    """`check` names the check that failed, or the error that the story met."""

    def __init__(self, story, error):
        self.check = getattr(error, "name", None) or type(error).__name__
        again = f"python -m tests.pipeline.dispatch.world --first {story.seed} --stories 1"
        lines = [f"Story {story.seed}. To play it again: {again}", *story.told, f"The desk on {story.office.date}:"]
        with contextlib.suppress(AssertionError, Refused):
            lines += (f"    {line}" for line in story.office.shown())
        super().__init__("\n".join([*lines, f"FAILED {error}"]))


class Story:
    """`tally` counts what happened in it, and `told` has it in words. `carried` is what the latest day began with."""

    def __init__(self, office, seed):
        self.office, self.seed, self.rng = office, seed, random.Random(seed)
        self.tally, self.told, self.carried = Counter(), [], {}
        self.yard, self.post = Yard(self.rng, self.tally), Post(self.rng, self.tally)
        self.dispatcher = Dispatcher(office, self.yard, self.rng, self.note)

    def note(self, kind, words):
        self.tally[kind] += 1
        self.told.append(f"    {words}" if words.startswith(kind) else f"    {kind}: {words}")

    def play(self):
        try:
            self.office.begin_anew()
            first = self._day(DAYS[0])
            self._day(DAYS[1], carried_in=first[1]["owed"])
            self._correct_the_first_day(first)
            self.office.turn_to(DAYS[1])
            laws.check_trace(self.office.record(since=DAYS[0])[0])
        except Exception as error:
            raise Failed(self, error) from error
        return self

    def _day(self, date, carried_in=0):
        """Work and close a day. Return its record."""
        office, dispatcher = self.office, self.dispatcher
        self.told.append(date)
        office.turn_to(date)
        self.carried = {order["id"]: order["tons"] for order in office.ask("/api/orders")}
        facts.require(abs(sum(self.carried.values()) - carried_in) < 1e-3, "law 5", f"{carried_in} t were owed")
        self.yard.begin(date)
        dispatcher.begin(date)
        for number in range(_ROUNDS[date]):
            self._round(MORNING + number * _ROUND_MINUTES)
        self.told.append("  evening")
        self._deliver(self.post.due(date, EVENING))
        if self.rng.random() < 0.3:
            dispatcher.do("pin_until", clock(EVENING), minutes=EVENING)
        dispatcher.believe_the_drivers()
        laws.check_nothing_impossible_is_presumed(self)
        if self.rng.random() < 0.5:
            dispatcher.answer_questions(EVENING)
        if self.rng.random() < 0.15:
            laws.check_load_sheets(office)
        laws.check_balances(office, office.record())
        record = self._close()
        if self.rng.random() < 0.25:
            self.note("reopen", "and close again")
            laws.reopen_and_close_again(office)
        return record

    def _round(self, now):
        """The drivers may look, the dispatcher acts behind them, the trucks go, and the post comes."""
        until = now + _ROUND_MINUTES
        self.told.append(f"  {clock(now)}")
        if self.office.state["waiting"] and self.rng.random() < 0.7:
            self.dispatcher.replan(now)
        for truck, seat in self.yard.seats.items():
            if seat.free_at < until and (now == MORNING or self.rng.random() < 0.6):
                self._look(truck, seat, now)
        for _ in range(self.rng.choice([0, 1, 1, 2])):
            self.dispatcher.act(now)
        for haul in self.yard.departures(now, until):
            self.note("haul", str(haul))
            page = next(seat.page for seat in self.yard.seats.values() if seat.driver == haul.driver)
            untouched = [
                trip for trip in page if not any(self.yard.drops(haul.date, s["order"]) for s in trip["stops"])
            ]
            goes_again = any(len(self.yard.drops(haul.date, drop.order)) > 1 for drop in haul.drops)
            self.tally["sent again"] += goes_again
            self.post.tell_of(haul, untouched, goes_again)
        if self.rng.random() < 0.7:
            self.dispatcher.do("pin_until", clock(until), minutes=until)
        self._deliver(self.post.due(self.office.date, until))

    def _look(self, truck, seat, now):
        if driver := self.dispatcher.drivers.get(truck):
            drops = self.yard.drops(self.office.date)
            unclear = {drop.order for haul, drop in drops if haul.back > now or not self.post.has_told_all(haul, drop)}
            seat.may_go_again = frozenset(drop.order for _, drop in drops) - unclear
            seat.driver, seat.page = driver, self.office.page_of(driver)
            self.note("look", f"{driver} sees {[[stop['order'] for stop in trip['stops']] for trip in seat.page]}")

    def _deliver(self, messages):
        as_they_come = in_disorder(self.rng, messages)
        for message in as_they_come:
            self.note("post", str(message))
            message.arrived = True
        if (
            len(messages) > 2
            and not self.tally["replay"]
            and self.rng.random() < 0.5
            and not self.office.state["closed"]
        ):
            self.note("replay", "that post also goes to a copy, tidily")
            laws.send_and_compare(self.office, messages, as_they_come)
        else:
            send(self.office, as_they_come)
        # Undo would now take back the tickets, as dropping them is the dispatcher's step.
        self.dispatcher.can_undo &= not any(message.lines for message in messages)

    def _close(self):
        driven = self.dispatcher.ticks()
        self.note("close", f"with the trips {driven} ticked")
        self.office.do("close", driven=driven)
        record = self.office.record()
        facts.check_facts(self, record[0])
        laws.check_balances(self.office, record)
        laws.check_the_same_everywhere(self.office, record[0])
        return record

    def _correct_the_first_day(self, closed):
        office = self.office
        if not (late := self.post.due(DAYS[0], TOMORROW)) and not (self.carried and self.rng.random() < 0.3):
            return
        second = laws.without_trace(office.record())
        self.told.append(f"{DAYS[0]} again")
        office.turn_to(DAYS[0])
        self._deliver(late)
        laws.require_same(closed, office.record(), "closed day", "it changed before it was reopened")
        self.note("reopen", "after the next day")
        office.do("reopen")
        self.dispatcher.believe_the_drivers()
        laws.check_carried_tons(self, self.carried, laws.delivered_tons(closed[0]))
        self._close()
        office.turn_to(DAYS[1])
        laws.require_same(second, laws.without_trace(office.record()), "law 5", "the later day changed")
