"""What a trip's time costs, where each period has a price for a truck's tick and one for a bay's."""

import numpy as np

from feedroute.pipeline.toolkit.trips import Floats, Ints

# In ticks. Shorter periods give a slightly better bound, from a much slower program.
PERIOD = 15


class TimePrices:
    """A trip of `lengths` ticks may begin from the tick `first` to `last`. After the last period, time is free."""

    def __init__(self, prices: Floats, loading: int) -> None:
        self.loading, self.periods = loading, prices.shape[1]
        self.of_trucks = prices[0]
        self._paid = np.pad(prices.repeat(PERIOD, axis=1), ((0, 0), (1, 0))).cumsum(axis=1)

    def cost(self, lengths: Ints, begins: Ints) -> Floats:
        trucks, bays = self._paid[0], self._paid[-1]
        cost: Floats = trucks.take(begins + lengths, mode="clip") - trucks.take(begins, mode="clip")
        if self.loading:
            cost += bays.take(begins + self.loading, mode="clip") - bays.take(begins, mode="clip")
        return cost

    def least(self, lengths: Ints, first: Ints, last: Ints) -> Floats:
        costs = np.minimum(self.cost(lengths, first), self.cost(lengths, last))
        distinct, line = np.unique(lengths, return_inverse=True)
        corners = self._corners(distinct)
        table, each = self.cost(distinct[:, None], corners), corners.shape[1] // (self.periods + 1)
        low, end = (
            each * (tick // PERIOD) + (corners[line, :each] < tick[:, None] % PERIOD).sum(axis=1)
            for tick in (first, last)
        )
        # The least over a range is that of two overlapping ranges whose length is a power of two.
        powers = np.where(end > low, np.log2(np.maximum(end - low, 1)).astype(int), -1)
        for power in range(powers.max() + 1):
            own, half = (powers == power).nonzero()[0], 2**power
            costs[own] = np.minimum(
                costs[own], np.minimum(table[line[own], low[own]], table[line[own], end[own] - half])
            )
            table = np.minimum(table[:, :-half], table[:, half:])
        return np.asarray(costs)

    def lowest(self, first: Floats, last: Floats) -> Floats:
        """Return the lowest price that a truck's tick has at any time from the tick `first` to `last`."""
        prices, periods = np.append(self.of_trucks, 0).clip(0), np.arange(self.periods + 1)
        table = np.minimum.accumulate(np.where(periods[:, None] <= periods, prices, np.inf), axis=1)
        begins, ends = ((ticks / PERIOD).clip(0, self.periods).astype(np.intp) for ticks in (first, last))
        return np.asarray(table[begins, np.maximum(begins, ends)])

    def cheapest_ticks(self, lengths: Ints, first: Ints, last: Ints) -> Ints:
        ticks = np.column_stack([first, self._corners(lengths), last]).clip(first[:, None], last[:, None])
        return np.asarray(ticks[np.arange(len(ticks)), self.cost(lengths[:, None], ticks).argmin(axis=1)])

    def _corners(self, lengths: Ints) -> Ints:
        """In order, the ticks at which the cost can turn: a trip or its loading then begins or ends with a period."""
        ends = [0 * lengths, lengths, *[0 * lengths + self.loading] * bool(self.loading)]
        offsets = np.sort(-np.column_stack(ends) % PERIOD, axis=1)
        return np.asarray((np.arange(self.periods + 1)[:, None] * PERIOD + offsets[:, None]).reshape(len(lengths), -1))
