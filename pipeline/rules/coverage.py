"""The checker's bookkeeping: every order rides once, in full, or is declared left out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.plan import Stop, Trip, Unserved, Violation
from feedroute.pipeline.model.problem import Problem
from feedroute.pipeline.wording import count, figure

# Plans made elsewhere may give tons to four decimals.
_ROUNDING_TONS = 5.1e-5


class OrderBook:
    """The day's orders by id. An order above a full load has several entries in the problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.loads: dict[str, list[int]] = defaultdict(list)
        for index, order in enumerate(problem.orders):
            self.loads[id_key(order.id)].append(index)

    def index(self, stop: Stop) -> int:
        """The entry of the problem that a stop stands for: the nearest in tons."""
        loads = self.loads[id_key(stop.order)]
        return loads[0] if len(loads) == 1 else min(loads, key=lambda at: abs(self.problem.orders[at].tons - stop.tons))

    def allowance(self, stop: Stop) -> float:
        """How far a stop's tons may have been rounded up. A whole order's tons are known exactly."""
        return 0.0 if stop.tons == self.problem.orders[self.index(stop)].tons else _ROUNDING_TONS

    def identify(self, trip: Trip) -> tuple[tuple[Stop, ...], list[Violation]]:
        """The trip's stops with the day's own ids, farms and tons, less any that name no order."""
        stops, faults = [], []
        for stop in trip.stops:
            if id_key(stop.order) not in self.loads:
                faults.append(Violation("unknown_order", f"the day has no order {stop.order}", order=stop.order))
                continue
            order = self.problem.orders[self.index(stop)]
            if stop.farm is not None and id_key(stop.farm) != id_key(order.farm):
                message = f"order {order.id} is for farm {order.farm}, not {stop.farm}"
                faults.append(Violation("wrong_farm", message, order=order.id))
            if stop.kind not in (None, order.kind):
                faults.append(Violation("wrong_kind", f"order {order.id} is a {order.kind}", order=order.id))
            whole = not stop.tons or abs(stop.tons - order.tons) <= _ROUNDING_TONS
            tons = order.tons if whole else stop.tons
            stops.append(Stop(order.id, order.farm, order.kind, tons, stop.tanks, stop.arrive))
        return tuple(stops), faults

    def coverage(self, trips: Sequence[Trip], unserved: Sequence[Unserved]) -> Iterator[Violation]:
        rides: dict[str, list[tuple[Trip, float]]] = defaultdict(list)
        for trip in trips:
            for stop in trip.stops:
                rides[id_key(stop.order)].append((trip, stop.tons))
        left: dict[str, float] = defaultdict(float)
        for entry in unserved:
            if loads := self.loads.get(id_key(entry.order)):
                left[id_key(entry.order)] += entry.tons or sum(self.problem.orders[at].tons for at in loads)
            else:
                yield Violation("unknown_order", f"The day has no order {entry.order} to leave out.", order=entry.order)
        for key, loads in self.loads.items():
            if fault := self._fault(loads, rides.get(key, []), left.get(key, 0.0)):
                yield fault

    def _not_as_loads(self, loads: list[int], rides: list[tuple[Trip, float]]) -> float:
        """How far a ride is from being one of the order's loads. `identify` has snapped those that are."""
        sizes = [self.problem.orders[at].tons for at in loads]
        return max(min(abs(tons - size) for size in sizes) for _, tons in rides)

    def _fault(self, loads: list[int], rides: list[tuple[Trip, float]], left: float) -> Violation | None:
        name = self.problem.orders[loads[0]].id
        wanted = sum(self.problem.orders[at].tons for at in loads)
        extra = sum(tons for _, tons in rides) + left - wanted
        if not rides and not left:
            message = f"Order {name} ({figure(wanted)} t) is on no trip, and is not listed as left out."
            return Violation("missing_order", message, wanted, order=name)
        places = " and ".join(f"truck {trip.truck} trip {trip.number}" for trip, _ in rides[:4]) or "no trip"
        most = len(loads) * (2 if self.problem.split_orders else 1)
        if abs(extra) > _ROUNDING_TONS * (len(rides) + 1):
            rule = "duplicate_order" if extra > 0 and len(rides) + bool(left) > len(loads) else "quantity"
            amount = abs(extra)
            message = (
                f"Order {name} is for {figure(wanted, 4)} t, and the plan accounts for {figure(amount, 4)} t "
                f"{'more' if extra > 0 else 'less'}, on {places}."
            )
        elif len(rides) > most or (rides and left and len(loads) == 1 and not self.problem.split_orders):
            rule, amount = "split", max(1, len(rides) - most)
            message = f"Order {name} is split, on {places}. It may ride whole on {count(most, 'trip')} at most."
        elif len(rides) > 1 and not self.problem.split_orders and (odd := self._not_as_loads(loads, rides)):
            cut = " + ".join(figure(self.problem.orders[at].tons) for at in loads)
            rule, amount, message = "split", odd, f"Order {name} goes as full loads plus a rest, {cut} t: {places}."
        elif len(loads) == 1 and len({id(trip) for trip, _ in rides}) < len(rides):
            rule, amount, message = "split", 1, f"Order {name} is unloaded twice on one trip: {places}."
        else:
            return None
        truck, number = (rides[-1][0].truck, rides[-1][0].number) if rides else (None, None)
        return Violation(rule, message, amount, truck, number, name)
