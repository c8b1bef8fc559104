"""What a house has on hand. A reading that surprises is judged by those after it, or else left in doubt."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

from feedroute.pipeline.forecast.levels.kalman import Estimate
from feedroute.pipeline.forecast.levels.tracker import SURPRISE, Habits, Miss, Tracker
from feedroute.pipeline.forecast.readings.dropouts import LASTED
from feedroute.pipeline.forecast.readings.history import Arrival, History
from feedroute.pipeline.forecast.readings.series import Doubt, Kind
from feedroute.pipeline.forecast.readings.sightings import Evidence, Sighting

# Standard deviations of a flock's appetite before anything is read: for most, and for the few that the table misfits.
USUAL_APPETITE, _ODD_APPETITE, _SHARE_ODD = 0.06, 0.35, 0.02
OFF_CURVE = 0.25
# The sightings that are asked about a surprise, and how many of a sensor's confirm it before it has lasted.
_ASKED, _CONFIRM = 8, 3
# A person's reading that a sensor contradicts stays in doubt for so many days.
_DISPUTED_DAYS = 2
# A load is overdue if a reading so many days after its stated time does not show it.
_OVERDUE = 3 / 24
# A miss of so many standard deviations may be part of a mix-up.
_NOTABLE = 2.0
# Before a flock's first load, a reading below this share of the bins is no feed for the chicks.
_TRACE = 0.04


@dataclass
class Level:
    """The lower of what may be true, as of now or a later reading. `unseen` may be there too, and takes room.

    `coming` has the loads that are still to come then, and `misses` what the readings showed beyond the forecast.
    """

    evidence: Evidence
    tracker: Tracker
    unseen: float = 0.0
    doubts: list[Doubt] = field(default_factory=list)
    misses: list[Miss] = field(default_factory=list)

    @property
    def history(self) -> History:
        return self.evidence.history

    @property
    def estimate(self) -> Estimate:
        return self.tracker.estimate

    @property
    def time(self) -> float:
        return self.estimate.time

    @property
    def coming(self) -> Sequence[Arrival]:
        return self.tracker.due

    @property
    def by_table(self) -> bool:
        """Birds that seem to eat far too little may be getting feed that nobody records, so the table counts."""
        return self.estimate.appetite < 1 - OFF_CURVE


def level_of(evidence: Evidence, habits: Habits) -> Level:
    level, other = follow(evidence, habits, USUAL_APPETITE)
    if abs(level.estimate.appetite - 1) > 2 * USUAL_APPETITE or any(own.kind != "spike" for own in level.doubts):
        odd = follow(evidence, habits, _ODD_APPETITE)
        if odd[0].tracker.likelihood + math.log(_SHARE_ODD) > level.tracker.likelihood:
            level, other = odd
    level.doubts += evidence.doubts
    possible = [level.tracker, *filter(None, [other])]
    if overdue := _overdue(level):
        possible.append(level.tracker.copy())
        level.tracker.due = [own for own in level.tracker.due if own not in overdue]
    now = max([evidence.history.now, *(own.time for own in evidence.sightings[-1:])])
    own_pace = [_brought_to(own.copy(), now, by_table=False) for own in possible]
    safe = (_brought_to(own, now, by_table=own.estimate.appetite < 1 - OFF_CURVE) for own in possible)
    level.tracker = min(safe, key=_with_coming)
    if (
        now <= evidence.history.placed
        and not level.tracker.came
        and level.estimate.tons < _TRACE * level.tracker.capacity
    ):
        level.estimate.tons = 0.0
    level.unseen = max(map(_with_coming, own_pace)) - _with_coming(level.tracker)
    return level


def _with_coming(tracker: Tracker) -> float:
    return tracker.estimate.tons + sum(own.load.tons for own in tracker.due)


def _brought_to(tracker: Tracker, now: float, by_table: bool) -> Tracker:
    """Go on from the last sighting. A load of today that it did not show yet is still to come."""
    estimate, seen_until = tracker.estimate, tracker.last.time if tracker.last else -math.inf
    learnt = estimate.lasting, estimate.swing
    if by_table:
        estimate.lasting, estimate.swing = 1.0, 0.0
    for own in [own for own in tracker.due if own.stated < now and not 0 <= own.stated < seen_until]:
        tracker.deliver(own, own.stated)
    estimate.advance(now)
    estimate.tons = max(0.0, estimate.tons)
    tracker.path.append((now, estimate.tons))
    if by_table:
        estimate.lasting, estimate.swing = learnt
    return tracker


def _overdue(level: Level) -> list[Arrival]:
    """Return the loads that the readings should have shown by now, and note them as doubts and misses."""
    last, estimate = level.tracker.last, level.estimate
    if last is None:
        return []
    late = (own for own in level.coming if own.load.timed and own.stated + _OVERDUE < last.time)
    found = [own for own in late if own.load.tons > max(4 * math.sqrt(estimate.tt), 0.04 * level.tracker.capacity)]
    if tons := sum(own.load.tons for own in found):
        level.doubts.append(
            Doubt("load_not_seen", last.reading, last.reading, False, tons, f"{found[0].load.at:%Y-%m-%d %H:%M}")
        )
        level.misses.append(Miss(found[0].first, last, -tons, 4 * estimate.tt))
    return found


def follow(evidence: Evidence, habits: Habits, appetite_error: float) -> tuple[Level, Tracker | None]:
    """Go through the sightings. Where they leave the truth in doubt, also return the other possibility."""
    tracker, sightings = Tracker(evidence.history, habits, appetite_error), evidence.sightings
    level, other, undecided, is_dead = Level(evidence, tracker), None, False, False
    for at, sighting in enumerate(sightings):
        miss = tracker.meet(sighting)
        alone = len(sightings) == 1 and tracker.falls_short_of_the_records(miss)
        if alone or (tracker.last and not undecided and tracker.is_surprise(miss)):
            # A sensor whose zero was proven wrong is not believed again until it moves.
            verdict = "spike" if sighting.unproven and is_dead else _verdict(tracker, miss, sightings[at + 1 :])
            is_dead = sighting.unproven and verdict == "spike"
            doubt = Doubt(
                "spike", sighting.reading, sighting.reading, tons=max(0.0, tracker.estimate.tons), seen=sighting.tons
            )
            if verdict == "spike":
                if _is_still_disputed(sightings, at):
                    other, doubt = tracker.copy(), doubt._replace(kind="readers_differ", settled=False)
                    other.take(miss)
                level.doubts.append(doubt._replace(settled=at + 1 < len(sightings)) if is_dead else doubt)
                tracker.likelihood -= (SURPRISE**2 + math.log(miss.variance)) / 2
                continue
            if undecided := verdict == "open":
                other = tracker.copy()
            kind: Kind = "feed_rose" if miss.tons > 0 else "feed_fell"
            level.doubts.append(doubt._replace(kind=kind, settled=not undecided))
        if tracker.last and miss.tons**2 > _NOTABLE**2 * miss.variance:
            level.misses.append(miss)
        tracker.take(miss)
    return level, other


def _verdict(tracker: Tracker, miss: Miss, later: Sequence[Sighting]) -> Literal["spike", "true", "open"]:
    """Tell whether the later sightings go back to the old level, bear out the new one, or are too few to say."""
    doubter, believer, surprise = tracker.copy(), tracker.copy(), miss.sighting
    believer.take(miss)
    # Nobody mistakes a bin with feed in it for an empty one.
    confirmed = surprise.source.by_person and miss.tons < 0 and not surprise.tons
    for number, sighting in enumerate(_witnesses(surprise, later), 1):
        old, new = doubter.meet(sighting), believer.meet(sighting)
        if old.deviations < min(3, new.deviations):
            return "spike"
        if sighting.most is None or old.deviations > 3:
            believer.take(new)
            confirmed |= number >= _CONFIRM or sighting.time - surprise.time >= LASTED or sighting.source.by_person
    return "true" if confirmed else "open"


def _witnesses(surprise: Sighting, later: Sequence[Sighting]) -> Iterator[Sighting]:
    """Yield the next sighting that proves anything, and those within half a day. A sensor's zero proves nothing."""
    for number, own in enumerate(
        islice((own for own in later if not own.unproven and (own.tons or own.noise is None)), _ASKED)
    ):
        if number and own.time - surprise.time > 0.5:
            return
        yield own


def _is_still_disputed(sightings: Sequence[Sighting], at: int) -> bool:
    """Whether this is a person's last word, and a recent one, with only a sensor against it."""
    recent = sightings[-1].time - sightings[at].time < _DISPUTED_DAYS
    return recent and sightings[at].source.by_person and not any(own.source.by_person for own in sightings[at + 1 :])
