import random

import pytest

from feedroute.pipeline.model.truck import Body
from feedroute.pipeline.rules.loading import loader
from tests.oracle import tanks_hold


def holds(body, loads):
    return sum(loads) <= body.capacity + 1e-9 and tanks_hold(body, loads)


UNEQUAL = Body(20, (4.5, 4, 3.5, 3, 2.5, 2.5))


@pytest.mark.parametrize(
    ("tons", "tanks"), [(10, 3), (10.01, 4), (10.000001, 4), (6.6665, 2), (6.67, 3), (20, 6), (0.01, 1)]
)
def test_equal_tanks_are_counted_exactly(tons, tanks):
    assert loader(Body.equal(20, 6)).tanks_needed(tons) == tanks


def test_six_units_can_be_too_much_for_six_unequal_tanks():
    assert loader(Body.equal(20, 6)).fits([16.6, 3.3])
    assert not loader(UNEQUAL).fits([16.6, 3.3])


def test_overfill_raises_both_the_tank_and_the_truck():
    truck = loader(Body(20, Body.equal(20, 6).tanks, overfill=0.05))
    assert truck.fits([10.5, 10.5])
    assert not truck.fits([10.51, 10])


@pytest.mark.parametrize("seed", range(20))
def test_unequal_tanks_agree_with_trying_every_assignment(seed):
    rng = random.Random(seed)
    body = Body(rng.choice((18, 30)), tuple(rng.choice((1.5, 2, 2.5, 3.25, 4, 5)) for _ in range(7)))
    for _ in range(40):
        loads = tuple(rng.randrange(2, 36) / 4 for _ in range(rng.randint(1, 4)))
        assert loader(body).fits(loads) == holds(body, loads)
        if holds(body, loads):
            given = loader(body).assign(loads)
            assert len({tank for tanks in given for tank in tanks}) == sum(map(len, given))
            assert all(
                sum(body.tanks[tank - 1] for tank in tanks) >= tons for tanks, tons in zip(given, loads, strict=True)
            )
            room = loader(body).room_left(loads)
            assert room <= 0 or holds(body, (*loads, room))
            assert not holds(body, (*loads, max(room, 0) + 0.25))


def test_an_orders_tanks_are_filled_to_one_level():
    assert loader(UNEQUAL).spread(6, [1, 4]) == pytest.approx([3.6, 2.4])
