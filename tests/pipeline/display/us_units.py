import re

_US_UNIT = re.compile(
    r"(?<![\w-])(miles?|mi|mph|tons?|lbs?|pounds?|gallons?|cwt|feet|foot)(?![\w-])|-ton\b|_(tons|miles|pounds)\b",
    re.IGNORECASE,
)


def us_units_in(text):
    """Return each US unit that a text names, with the words round it."""
    return [text[max(0, found.start() - 30) : found.end() + 10] for found in _US_UNIT.finditer(text)]
