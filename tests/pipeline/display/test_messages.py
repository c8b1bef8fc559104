import ast
import datetime
import json
import pickle
import re
import string
from pathlib import Path

import pytest

import feedroute.cli
import feedroute.pipeline
import feedroute.plugins
from feedroute.pipeline import InputError, Notice
from feedroute.pipeline.display import say
from feedroute.pipeline.display.message import codes, from_stored, to_stored, worded
from feedroute.pipeline.display.reader import Reader
from tests.pipeline.display.us_units import us_units_in

TERMINAL, DESK = Reader(), Reader("desk", am_pm=True)
METRIC = Reader("desk", metric=True, day_first=True)
SUNDAY = "2026-11-22"
USERS_TEXT = "Layer 16:18 {0} 1225-14:30, 167 minutes of 9 t"

# A message of each code, and how it reads in the terminal, at a US desk and at a metric one.
CASES = [
    (say.tons(10), "10 t", "10 t", "9.07 t"),
    (say.amount(6614, "lb", 0), "6,614 lb", "6,614 lb", "3,000 kg"),
    (say.miles(60, ".1f"), "60.0 miles", "60.0 miles", "96.6 km"),
    (say.amount(25, "mph", 1), "25 mph", "25 mph", "40.2 km/h"),
    (say.amount(100, "gallons", 0), "100 gallons", "100 gallons", "379 litres"),
    (say.number(2, "miles a ton"), "2", "2", "3.55"),
    (say.number(10, "a ton"), "10", "10", "11.02"),
    (say.unit("tons"), "tons", "tons", "tonnes"),
    (say.in_units("Miles", "km"), "Miles", "Miles", "km"),
    (say.minutes(167), "167 minutes", "2 hours 47 minutes", "2 hours 47 minutes"),
    (say.minutes(0.2, 1), "0.2 minutes", "under a minute", "under a minute"),
    (say.time(25 * 60 + 10, SUNDAY), "25:10", "1:10 AM next day", "01:10 next day"),
    (say.time(4 * 1440 + 870, SUNDAY), "110:30", "Thu 2:30 PM", "Thu 14:30"),
    (say.deadline(5 * 1440, SUNDAY), "120:00", "Thu", "Thu"),
    (say.deadline(12 * 1440, SUNDAY), "288:00", "Thu 2026-12-03", "Thu 03/12/2026"),
    (say.date(datetime.date(2026, 11, 3)), "2026-11-03", "2026-11-03", "03/11/2026"),
    (say.setting("fleet.mph"), "fleet.mph", "“Miles an hour”", "“Kilometres an hour”"),
    (say.advice("Set it.", "Choose it."), "Set it.", "Choose it.", "Choose it."),
    (say.truck("14:30"), "14:30", "14:30", "14:30"),
    (say.capitalised(say.clause("it is PM.")), "It is PM", "It is PM", "It is PM"),
    (say.clause("It is."), "It is", "It is", "It is"),
    (say.that("{} has {}.", USERS_TEXT, say.tons(1)), *(f"{USERS_TEXT} has {t}." for t in ("1 t", "1 t", "0.91 t"))),
    ("At " + say.time(780) + "." * True, "At 13:00.", "At 1:00 PM.", "At 13:00."),
]


@pytest.mark.parametrize(("message", *"abc"), CASES, ids=[case[1] for case in CASES])
def test_a_message_reads_in_its_readers_words_also_after_it_was_stored_or_sent(message, a, b, c):
    stored, sent = from_stored(json.loads(json.dumps(to_stored(message)))), pickle.loads(pickle.dumps(message))
    for copy in (
        message,
        stored,
        sent,
        str(InputError(message)),
        str(Notice("code", message)),
        worded(message, METRIC),
    ):
        assert [worded(copy, reader) for reader in (TERMINAL, DESK, METRIC)] == [a, b, c]


def test_every_code_has_a_case():
    assert {case[0].code for case in CASES} == set(codes())


def test_plain_text_is_never_reworded():
    assert worded({"error": USERS_TEXT, "why": [USERS_TEXT]}, METRIC) == {"error": USERS_TEXT, "why": [USERS_TEXT]}


def source_nodes():
    for package in (feedroute.cli, feedroute.pipeline, feedroute.plugins):
        for path in sorted(Path(package.__file__).parent.rglob("*.py")):
            yield from ((path.name, node) for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


@pytest.fixture(scope="module")
def nodes():
    return list(source_nodes())


def sample_for(value, spec):
    """Return what the source would pass: an amount of the unit that it names, a number, or else a user's text."""
    called = ast.unparse(value.func) if isinstance(value, ast.Call) else ""
    if called in ("say.tons", "say.about_tons", "say.miles"):
        return getattr(say, called[4:])(1000)
    if called in ("say.amount", "say.number") and isinstance(value.args[1], ast.Constant):
        return getattr(say, called[4:])(1000, value.args[1].value)
    return 1 if spec else USERS_TEXT


# These are about a file that is itself in US units, or about a setting's name.
ABOUT_US_INPUT = re.compile("is read in US tons|is read as miles|columns from, to, miles|map miles")


def test_every_sentence_in_the_source_reads_in_both_units(nodes):
    calls = [node for _, node in nodes if isinstance(node, ast.Call) and ast.unparse(node.func) == "say.that"]
    assert len(calls) > 400
    for template, *values in (call.args for call in calls):
        if not isinstance(template, ast.Constant) or any(isinstance(value, ast.Starred) for value in values):
            continue
        specs = [spec for _, name, spec, _ in string.Formatter().parse(template.value) if name is not None]
        samples = [sample_for(value, spec) for value, spec in zip(values, specs, strict=True)]
        us, metric = (worded(say.that(template.value, *samples), reader) for reader in (DESK, METRIC))
        assert us.count(USERS_TEXT) == metric.count(USERS_TEXT) == samples.count(USERS_TEXT)
        assert "1,000" not in metric or "1,000" in template.value
        assert ABOUT_US_INPUT.search(metric) or not us_units_in(metric), template.value


def test_no_amount_is_put_into_a_finished_sentence(nodes):
    """The charts are drawn for one reader, from figures that are converted already."""
    strings = (
        node for name, node in nodes if isinstance(node, ast.JoinedStr) and not re.search("chart|backtest", name)
    )
    texts = (
        "".join(getattr(part, "value", "") if isinstance(part, ast.Constant) else "{}" for part in node.values)
        for node in strings
    )
    assert [text for text in texts if re.search(r"\{\} (t|tons|lb|miles|mph)(?![\w'])", text)] == []
