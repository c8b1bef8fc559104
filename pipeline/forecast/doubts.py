"""What is doubtful about a house's records, what the forecast did about it, and how much that matters today."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from feedroute.pipeline.display import say
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.forecast.flocks.budgets import unrecorded
from feedroute.pipeline.forecast.levels.level import OFF_CURVE, Level
from feedroute.pipeline.forecast.orders.supply import Supply
from feedroute.pipeline.forecast.readings.history import History
from feedroute.pipeline.forecast.readings.series import Doubt
from feedroute.pipeline.model.errors import Notice
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.flock import Delivery, Flock, Reading

# A house is overdue for a reading after so many days. A doubt about an earlier reading is as long forgotten.
_STALE_DAYS = 10
# A sensor that is silent for so many days, while others report, has failed.
_SILENT_DAYS = 1


class Finding(NamedTuple):
    """The message reads on from the house's name. It is `open` if a look at the house today would settle something."""

    notice: Notice
    open: bool = False

    @property
    def is_routine(self) -> bool:
        """With many sensors there are passing faults every day, and those must not crowd out what matters."""
        return not self.open and self.notice.code in ("dropout", "spike")


def findings_of(supply: Supply) -> Iterator[Finding]:
    level, house, flock = supply.level, supply.house, supply.house.flock
    yield from of_readings(level)
    yield from _of_silence(level)
    if abs(level.estimate.appetite - 1) > OFF_CURVE:
        fed = "It is fed by the table, to be safe" if level.by_table else "It is fed by its own appetite"
        message = f"seems to eat {level.estimate.appetite:.0%} of the intake table. {fed}."
        yield Finding(
            Notice(
                "off_curve", say.that("{} Check the birds, their number, and the deliveries.", message), flock.where
            ),
            True,
        )
    if lost := unread_load(house):
        message = say.that(
            "got a load on {} whose row cannot be read, so it may have more than is shown.", say.date(lost.at.date())
        )
        yield Finding(
            Notice("load_not_read", say.that("{} Only what must go is proposed. Mend the row.", message), lost.where),
            True,
        )
    if supply.gap:
        load = supply.gap.load
        when = say.that("at {}", say.time_of(load.at)) if load.timed else "today, if that is at noon"
        message = say.that("runs empty before the {} that come {}. Bring that load forward.", say.tons(load.tons), when)
        yield Finding(Notice("late_load", message, load.where), True)
    if (assumed := unrecorded(level)) and flock.program.budgets[1:]:
        guess = say.that("so {} of its feeds, in their order, count as sent", say.about_tons(assumed))
        message = say.that("has too few deliveries on record for its first reading, {}. Enter what it has had.", guess)
        yield Finding(Notice("no_deliveries", message, flock.where))
    feeds = {"", *(id_key(budget.feed) for budget in flock.program.budgets)}
    if strange := [load for load in house.deliveries if id_key(load.feed) not in feeds and load.tons > 0]:
        message = (
            f"got {listed(sorted({load.feed for load in strange}))}, which fills its bins and counts to no budget."
        )
        yield Finding(Notice("unknown_feed", message, strange[0].where))
    if (last := len(flock.program.intake) - 1) < min(house.catch - 1, 2) - house.placed:
        message = f"is past the intake table, so it goes on eating as at age {last}."
        yield Finding(Notice("past_table", message, flock.where))


def unread_load(house: History) -> Delivery | None:
    """Return a delivery of unknown size that no reading has shown yet."""
    read = house.readings[-1].at.date() if house.readings else datetime.date.min
    return next((load for load in house.illegible if load.at.date() >= read), None)


def _of_silence(level: Level) -> Iterator[Finding]:
    house, last = level.history, level.tracker.last
    read = house.time_of(house.readings[-1]) if house.readings else house.placed
    if (unread := level.time - read) >= _STALE_DAYS - 0.5 and house.placed < 0:
        since = f"has not been read for {round(unread)} days" if house.readings else "has never been read"
        message = f"{since}, so it keeps a larger reserve. Have its bins read."
        yield Finding(Notice("stale_reading", message, house.flock.where), True)
    elif last and last.noise is not None and house.heard_until - read >= _SILENT_DAYS and house.placed < 0:
        message = say.that(
            "has sent no reading since {}, so it keeps a larger reserve. Check its sensor.", _time(house.readings[-1])
        )
        yield Finding(Notice("silent_sensor", message, house.readings[-1].where), True)


def of_readings(level: Level) -> Iterator[Finding]:
    """Yield one finding for each kind of doubt, about the latest of that kind."""
    house, kinds = level.history, defaultdict[str, list[Doubt]](list)
    for doubt in sorted(level.doubts, key=lambda own: (not own.settled, own.last.minute)):
        if not doubt.settled or house.time_of(doubt.last) > -_STALE_DAYS:
            kinds[doubt.kind].append(doubt)
    for *earlier, doubt in kinds.values():
        message = _about(doubt, house.flock) + _also(earlier)
        # A load that went astray is settled for the forecast, and still news for the farm and the books.
        is_news = doubt.kind in ("wrong_house", "feed_rose", "feed_fell") and house.time_of(doubt.last) > -2
        yield Finding(Notice(doubt.kind, message, doubt.reading.where), not doubt.settled or is_news)


def _time(reading: Reading) -> str:
    return say.moment(reading.at)


def _also(earlier: Sequence[Doubt]) -> str:
    times = listed([_time(own.reading) for own in reversed(earlier)], 5)
    return say.that(" The same happened before: {}.", times) if earlier else ""


def _bin_name(name: str, flock: Flock) -> str:
    return next((own.name for own in flock.bins if id_key(own.name) == name), name.upper())


def _about(doubt: Doubt, flock: Flock) -> str:
    reading, expected = doubt.reading, say.about_tons(doubt.tons)
    at, in_bin = _time(reading), f" in bin {_bin_name(reading.bin, flock)}" * bool(reading.bin)
    read = say.that("is read at {} on {}", say.tons(round(reading.tons if doubt.seen is None else doubt.seen, 2)), at)
    both = "What must go is for the lower figure, and what may go for the higher. Have its bins read."
    whose = "Enter the delivery, unless it was another house's load."
    match doubt.kind:
        case "above_bin":
            holds = f"bin {_bin_name(reading.bin, flock)} holds" if reading.bin else "its bins hold"
            return say.that("{}, and {} {}. Check the reading and its unit.", read, holds, expected)
        case "dropout":
            until = "" if doubt.settled else " If the bin is empty, type a reading of 0."
            return say.that(
                "drops to zero{} on {}, faster than birds eat. That is set aside as a dropout.{}", in_bin, at, until
            )
        case "spike":
            check = "as a spike." if doubt.settled else "until it moves again. Check the sensor."
            return say.that(
                "{}, where the readings before and after give {}. That is set aside {}", read, expected, check
            )
        case "stuck_sensor":
            check = "" if doubt.settled else " Check for a stuck sensor, and that feed reaches the birds."
            span = say.that("from {} to {}", at, _time(doubt.last))
            stands = say.that("has readings{} that do not move from {}, {}", in_bin, say.about_tons(reading.tons), span)
            return say.that("{}, while the birds eat. They are set aside.{}", stands, check)
        case "bin_not_read":
            name = f"bin {_bin_name(doubt.other, flock)}" if doubt.other else "the bin that is not listed"
            return say.that("has no reading of {} from {} on, so that bin is estimated. Have it read.", name, at)
        case "feed_rose":
            counts = f"Later readings confirm it. {whose}" if doubt.settled else both
            return say.that("{}, where {} was expected: its feed rose with no delivery. {}", read, expected, counts)
        case "feed_fell":
            counts = "The reading counts. Check that each delivery came." if doubt.settled else both
            return say.that("{}, where {} was expected. {}", read, expected, counts)
        case "readers_differ":
            return say.that("{} by a person, where its sensor gives {}. {}", read, expected, both)
        case "load_not_seen":
            return say.that("shows nothing on {} of the {} that were due on {}. {}", at, expected, doubt.other, both)
        case "wrong_house":
            seen = say.that("It seems to have gone into house {}, whose feed rose by that much by {}", doubt.other, at)
            return say.that("did not get a load of {}. {}, and it counts there. Correct the delivery.", expected, seen)
