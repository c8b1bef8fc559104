"""How the forecast's readers go on without a bad row, so that one never stops the forecast of a whole mill."""

from collections.abc import Sequence

from feedroute.pipeline.display import say
from feedroute.pipeline.files.tables.reader import WRONG_DATE_ORDER
from feedroute.pipeline.model.errors import Notice, raise_together

_NAMED = 10


def left_out(faults: Sequence[Notice], any_sound: bool) -> list[Notice]:
    """Turn the faults of some rows into warnings. Raise them where no row is sound, or the dates are all in doubt."""
    wrong_order = [fault for fault in faults if fault.code == WRONG_DATE_ORDER]
    raise_together(wrong_order if wrong_order[1:] else () if any_sound else faults)
    warnings = [
        Notice("bad_row", say.that("{} The row does not count.", fault.message), fault.where, fault)
        for fault in faults[:_NAMED]
    ]
    if more := faults[_NAMED:]:
        message = f"from here on, {len(more):,} more rows cannot be read, and do not count."
        warnings.append(Notice("bad_row", message, more[0].where))
    return warnings
