"""The miles and the minutes of a trip that went otherwise than its sheet."""

from collections.abc import Sequence
from itertools import pairwise

from feedroute.pipeline.dispatch.record.sheets import THE_MILL, PlanAsItStood, Sheet, SheetStop


class RouteMeasurer:
    """`unmeasured` gathers the farms of each trip that has a leg which the survey lacks. Such a leg counts as 0."""

    def __init__(self, plan: PlanAsItStood) -> None:
        self._mill, self._legs = plan.mill, plan.survey.legs
        self.unmeasured: set[frozenset[str]] = set()

    def along(self, sheet: Sheet, stops: Sequence[SheetStop], planned: Sheet | None) -> Sheet:
        """Return the sheet with these stops in this order. With the `planned` farms it keeps those times and miles."""
        farms = [stop.farm for stop in stops]
        if planned and farms == [stop.farm for stop in planned.stops]:
            figures = [(stop.arrive, stop.miles_if_last) for stop in planned.stops]
            back, miles_out = planned.back, planned.miles_out
        else:
            figures, time, miles, here = [], sheet.depart, 0.0, THE_MILL
            for stop in stops:
                leg_miles, minutes = self._leg(here, stop.farm, farms)
                time, miles, here = time + minutes, miles + leg_miles, stop.farm
                figures.append((time, miles + self._leg(here, THE_MILL, farms)[0]))
                time += self._mill.unload_minutes + self._mill.unload_minutes_per_ton * stop.tons
            back, miles_out = time + self._leg(here, THE_MILL, farms)[1], self._leg(THE_MILL, farms[0], farms)[0]
        timed = tuple(
            stop
            if (stop.arrive, stop.miles_if_last) == (arrive, if_last)
            else stop.model_copy(update={"arrive": arrive, "miles_if_last": if_last})
            for stop, (arrive, if_last) in zip(stops, figures, strict=True)
        )
        if (timed, back) == (sheet.stops, sheet.back):
            return sheet
        return sheet.model_copy(update={"stops": timed, "back": back, "miles_out": miles_out})

    def short_order(self, stops: Sequence[SheetStop], fixed: Sequence[int]) -> list[int]:
        """Return the places of the stops in a short order, by cheapest insertion among the `fixed` ones.

        Pickups go last, and the stops of one farm stay as they were weighed.
        """
        farms, order = [stop.farm for stop in stops], list(fixed)

        def rank(way: Sequence[int]) -> tuple[int, float]:
            kinds = [stops[at].kind for at in way]
            legs = pairwise((THE_MILL, *(farms[at] for at in way), THE_MILL))
            miles = sum(self._leg(here, there, farms)[0] for here, there in legs)
            return sum(pair == ("pickup", "delivery") for pair in pairwise(kinds)), round(miles, 6)

        for new in (at for at in range(len(stops)) if at not in fixed):
            order = min(([*order[:at], new, *order[at:]] for at in range(len(order), -1, -1)), key=rank)
        return order

    def _leg(self, here: str, there: str, farms: Sequence[str]) -> tuple[float, float]:
        if (leg := self._legs.get(here, {}).get(there)) is None:
            self.unmeasured.add(frozenset(farms))
        return leg or (0.0, 0.0)
