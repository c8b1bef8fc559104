"""A few of the simulated stories, and the same ones with a fault planted."""

from collections import Counter

import pytest

from tests.pipeline.dispatch.world.facts import Wrong
from tests.pipeline.dispatch.world.office import opened_office
from tests.pipeline.dispatch.world.planted import FAULTS
from tests.pipeline.dispatch.world.story import Failed, Story

# After the first few come stories that each showed a fault of their own kind.
SEEDS = (*range(10), 116, 137, 177, 220, 277, 343, 474, 542, 680, 1368)


@pytest.fixture(scope="module")
def office():
    with opened_office() as office:
        yield office


@pytest.fixture(scope="module")
def stories(office):
    return [Story(office, seed).play() for seed in SEEDS]


def test_the_record_agrees_with_the_world_through_all_kinds_of_trouble(stories):
    tally = sum((story.tally for story in stories), Counter())
    kinds = {fault.needs for fault in FAULTS.values()} | {"another order of stops", "stops in doubt", "told by nobody"}
    kinds |= {"order", "replan", "mill", "undo", "report", "reopen", "replay"}
    assert [kind for kind in sorted(kinds) if not tally[kind]] == []


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_fails_a_story_that_passes_without_it(office, stories, name):
    fault = FAULTS[name]
    with pytest.raises(Failed) as caught:
        for story in sorted(stories, key=lambda story: -story.tally[fault.needs]):
            with pytest.MonkeyPatch.context() as patch:
                fault.plant(patch)
                Story(office, story.seed).play()
    assert isinstance(caught.value.__cause__, Wrong), "It broke the story, and no check saw it."
