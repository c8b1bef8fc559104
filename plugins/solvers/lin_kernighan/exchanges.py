"""Sequential exchanges of variable depth."""

from collections import deque
from collections.abc import Iterable

from feedroute.pipeline import Request
from feedroute.plugins.solvers.lin_kernighan.tour import GiantTour

# How many choices are tried at each level before giving up. Deeper levels take only the most promising one.
_BREADTH = (5, 3, 2)


class Exchanges:
    """A chain starts by breaking the edge t1-t2. Each level adds t2-t3 and breaks t3-t4, where t4 is the next t2."""

    def __init__(self, tour: GiantTour, request: Request) -> None:
        self.tour, self.request = tour, request
        self.max_depth = 25 if tour.free else 5
        self._chain: list[int] = []
        self._added: set[tuple[int, int]] = set()
        self._best, self._best_length = 0.0, 0

    def optimise(self, nodes: Iterable[int]) -> float:
        """Improve from these nodes, and from any that an improvement touches. Returns the miles saved."""
        tour, saved = self.tour, 0.0
        queue = deque(dict.fromkeys(nodes))
        waiting = set(queue)
        while queue and not self.request.expired():
            t1 = queue.popleft()
            waiting.discard(t1)
            for step in (1, -1):
                t2 = tour.after(t1, step)
                self._chain, self._best, self._best_length = [t1, t2], 1e-9, 0
                self._added.clear()
                if self._deepen(t1, t2, tour.miles[t1][t2], 0):
                    touched = self._chain[: self._best_length]
                    tour.settle(touched)
                    saved += self._best
                    queue.extend(node for node in dict.fromkeys(touched) if node not in waiting)
                    waiting.update(touched)
                    break
        return saved

    def _deepen(self, t1: int, t2: int, gain: float, depth: int) -> bool:
        """Extend the chain. If any closing of it is an improvement, leave the tour at the best one and say so."""
        tour, chain, added = self.tour, self._chain, self._added
        nodes, places, miles, size = tour.nodes, tour.places, tour.miles, tour.size
        step = 1 if nodes[(places[t1] + 1) % size] == t2 else -1
        from_t2, choices = miles[t2], []
        for t3 in tour.candidates(t2, t1):
            # The gain rule: what has been broken must always outweigh what has been added.
            if gain - from_t2[t3] > self._best and t3 != t1:
                t4 = nodes[(places[t3] - step) % size]
                if t4 != t2 and (t3, t4) not in added:
                    choices.append((from_t2[t3] - miles[t3][t4], t3, t4))
        choices.sort()
        for cost, t3, t4 in choices[: _BREADTH[depth] if depth < len(_BREADTH) else 1]:
            first, last = (places[t2], places[t4]) if step == 1 else (places[t4], places[t2])
            if first > last:
                first, last = last + 1, first - 1
            tour.flip(first, last)
            chain += (t3, t4)
            added.update(((t2, t3), (t3, t2)))
            closed = gain - cost - miles[t4][t1]
            if closed > self._best and (closed := closed - tour.surcharge(chain)) > self._best:
                self._best, self._best_length = closed, len(chain)
            length = len(chain)
            if (depth < self.max_depth and self._deepen(t1, t4, gain - cost, depth + 1)) or self._best_length == length:
                return True
            tour.flip(first, last)
            del chain[-2:]
            added.difference_update(((t2, t3), (t3, t2)))
            if self._best_length:
                return False
        return False
