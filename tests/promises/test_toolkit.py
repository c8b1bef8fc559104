"""The toolkit as it was released. All but the last of these tests pass on that release too."""

import ast
import math
from dataclasses import replace
from pathlib import Path

import pytest

from feedroute.pipeline import Request, Route
from feedroute.pipeline.toolkit import fleets, trips
from tests.days import line_day
from tests.promises.toolkit import toolkit

FOREVER = Request(math.inf)
# Near and far farms, two of which share a truck.
DAY = line_day([10] * 4, [10, 11, 50, 51], trucks=2, limit=110)
CROSSED = [Route((0, 2), "T0"), Route((1, 3), "T1")]


def test_every_name_member_and_parameter_is_still_there():
    released = Path(__file__).with_name("toolkit.txt").read_text(encoding="utf-8").splitlines()
    assert set(released) - set(toolkit()) == set()
    assert (trips.CRUMB, trips.INCH, trips.INSTANT) == (1e-9, 1e-6, 1e-6)


def test_a_roster_tells_where_its_orders_are():
    roster = fleets.Roster.of(DAY, CROSSED[:1])
    assert (roster.days, roster.trips, roster.left_out) == ([((0, 2),), ()], [(0, 2)], [1, 3])
    assert (roster.miles, roster.spare, roster.place[2], roster.routes()) == (100, [10, 110], (0, (0, 2)), CROSSED[:1])
    assert fleets.Objective(DAY).of(roster) == (20, 100)
    assert (roster.suits(0, (1, 3)), roster.suits(0, (0, 1, 2))) == (True, False)
    assert (roster.can_drive(0, ((0,), (1,))), roster.can_drive(0, ((0,), (2,)))) == (True, False)
    assert (roster.slot(1, ((0,),), (1,)), roster.slotted(1, ((0,),), (2,))) == (1, None)
    assert roster.slotted(1, ((0,),), (2,), any_miles=True) == ((0,), (2,))
    assert (roster.without(0, [(0, 2)]), roster.queue()) == ((), [])
    assert [(added, new) for added, _, _, new in sorted(roster.insertions(3))] == [
        (2, (0, 2, 3)),
        (2, (0, 3, 2)),
        (82, (3, 0, 2)),
        (102, (3,)),
    ]


def test_a_roster_is_changed_and_its_copy_is_not():
    roster = fleets.Roster(DAY, pinned=[((0,),)])
    before, place = roster.copy(), roster.place
    assert (roster.add_trip((2,)), roster.insert(3), roster.remove(2)) == (True, True, [2])
    assert roster.replace_trip(1, (3,), (2, 3))
    roster.set_day(0, ((0,), (1,)))
    assert (roster.days, roster.miles, roster.pinned) == ([((0,), (1,)), ((2, 3),)], 144, {(0,)})
    assert (before.days, place[3]) == ([((0,),), ()], (1, (2, 3)))


def test_rosters_are_packed_and_mended():
    empty, singles = fleets.Roster(DAY), [(0,), (1,), (2,), (3,)]
    assert fleets.miles_short(empty, singles) == 244 - 220
    assert fleets.pack(empty, singles, FOREVER).left_out == [0, 1]
    assert fleets.dispatch(empty, singles, FOREVER).miles == 124
    assert fleets.mend(empty, FOREVER, 100, until_served=True).miles == 124


def test_a_plugins_own_objective_sees_rosters():
    class SecondTruckAlone(fleets.Objective):
        def miles(self, roster):
            return roster.miles + 1000 * len(roster.days[0])

        def tidy(self, roster):
            roster.set_day(1, roster.days[0] + roster.days[1])
            roster.set_day(0, ())

    problem = line_day([10] * 4, [10, 11, 50, 51], trucks=2)
    found = fleets.mend(fleets.Roster.of(problem, CROSSED), FOREVER, 100, goal=SecondTruckAlone(problem))
    assert (found.days[0], found.miles) == ((), 124)


def test_routes_are_cut_filled_and_timed():
    cut = line_day([30], [11])
    cut = replace(cut, orders=(replace(cut.orders[0], deadline=500),))
    routes = fleets.refill(cut, [], FOREVER, 10)
    assert sorted(route.tons for route in fleets.rejoined(cut, routes)) == [(10,), (20,)]
    loads, stops = fleets.Loads.on(cut, routes)
    assert fleets.returns(loads.problem, cut.trucks[0], stops, 0) == [0, 60, 120]
    assert (fleets.day_start(loads.problem, cut.trucks[0], stops), fleets.tons_on(cut, routes)) == (0, [30])
    flexible = replace(DAY, orders=tuple(replace(order, tons=3, max_tons=10) for order in DAY.orders))
    filled = fleets.fill(flexible, CROSSED, FOREVER, only=[1])
    assert fleets.tons_on(flexible, filled) == pytest.approx([3, 10, 3, 10])
    assert fleets.worth(flexible, filled) == pytest.approx((0, 202 - 7 * (22 + 102) / 20))
    assert list(fleets.without_orders(DAY, CROSSED, {0, 1, 3})) == [Route((2,), "T0")]
    assert fleets.on_the_clock(DAY, CROSSED) == fleets.in_turn(DAY, CROSSED, FOREVER) == CROSSED


def test_nothing_of_our_own_uses_the_adapter():
    from feedroute.pipeline.toolkit import rosters

    adapted = {name for name in fleets.__all__ if getattr(getattr(fleets, name), "__module__", "") == rosters.__name__}
    root = Path(__file__).parents[2]
    sources = [path for folder in ("cli", "pipeline", "plugins") for path in (root / folder).rglob("*.py")]
    trees = [ast.parse(path.read_bytes()) for path in sources if path.name != "fleets.py"]
    imports = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    used = {alias.name for node in imports if "toolkit" in (node.module or "") for alias in node.names}
    assert ("Roster" in adapted, "Schedule" in used, adapted & used) == (True, True, set())
