"""The mill's files and the desk's papers while other programs have them open, and settings that the desk writes."""

import tomllib

import pytest

from feedroute.pipeline import InputError
from feedroute.pipeline.dispatch.desk.launching import Start
from feedroute.pipeline.dispatch.setup.settings_file import changed_toml
from feedroute.pipeline.studies.variants import Running
from tests.pipeline.dispatch.bad_days import HEADER, SATURDAY
from tests.pipeline.dispatch.faults import held_open
from tests.pipeline.dispatch.test_record import form_1


@pytest.mark.parametrize(
    "settings",
    [
        '[ingest]\nheaders.trucks.Rig = "truck"  # ours\ndefault_unit = "tons"\n',
        '[ingest]\ndefault_unit = "tons"\nheaders.trucks.Rig = "truck"  # ours\n[solve]\nseed = 1\n',
        '[ingest]\ndefault_unit = "tons"\nheaders = { trucks = { Rig = "truck" } }  # ours\n',
        '[ingest.headers.trucks]\nRig = "truck"  # ours\n[solve]\nseed = 1\n[ingest]\ndefault_unit = "tons"\n',
    ],
)
def test_an_answer_about_a_column_leaves_every_other_setting_as_it_was(desk, settings):
    desk.mill["vrp.toml"] += settings
    meant = tomllib.loads(desk.mill["vrp.toml"])
    meant["ingest"]["headers"]["orders"] = {"Xyz": "quantity"}
    desk.drop("order,farm,Xyz\nA,North,7\n", columns={"Xyz": "quantity"})
    assert (tomllib.loads(desk.mill["vrp.toml"]), "# ours" in desk.mill["vrp.toml"]) == (meant, True)
    desk.restart()
    assert desk.orders["A"]["tons"] == 7


def test_settings_that_would_not_read_back_are_not_written(mill, monkeypatch):
    monkeypatch.setattr("tomlkit.dumps", lambda _: "[fleet]\nmph = 5\n")
    with pytest.raises(InputError, match="cannot be made safely"):
        changed_toml(mill.folder / "vrp.toml", {"fleet": {"mph": 50}})


@pytest.mark.parametrize(
    ("name", "row", "trucks", "orders"),
    [("today.csv", "Y,Far,1,5 t,last\n", 2, 2), ("trucks.csv", "103,20,tons,6\n", 3, 1)],
)
def test_a_file_that_is_locked_for_a_moment_is_read_once_it_is_free(desk, name, row, trucks, orders):
    desk.mill["today.csv"] = f"date,{HEADER}2026-12-01,X,North,1,5 t,last\n"
    desk.on("2026-12-01").session.open(Start(desk.mill.folder / "today.csv"), Running())
    desk.mill[name] += "2026-12-01," * (name == "today.csv") + row
    with held_open(desk.mill.folder / name, readable=False):
        assert "cannot be read" in desk.state["trouble"][0]
    state = desk.state
    assert (state["trouble"], len(state["trucks"]), state["orders"]) == ([], trucks, orders)


@pytest.mark.parametrize("action", ["save", "close"])
def test_a_paper_that_is_open_is_named_and_the_others_are_written(desk, action):
    desk.mill["vrp.toml"] += '[export]\npapers = ["load-sheets", "csv"]\n'
    desk.do("save")
    desk.do("order", id="A", cells={"quantity": "7 t"})
    desk.it_is("9:00")
    before = desk.mill["out/plan.csv"]
    with held_open(desk.mill.folder / "out" / "plan.csv"):
        done = desk.do(action)
    [warning] = done["warnings"]
    assert warning.startswith("out/plan.csv cannot be written: it is open in another program")
    assert ("--out" in warning, done["state"]["saved"], done["state"]["closed"]) == (False, False, action == "close")
    assert (desk.mill["out/plan.csv"], "14,000" in desk.mill["out/load-sheets.html"]) == (before, True)
    assert (desk.do("save")["warnings"], desk.mill["out/plan.csv"] == before) == ([], False)


def test_a_paper_that_was_open_on_closing_is_written_at_the_next_start_with_no_second_backup(desk):
    desk.do("save")
    desk.do("order", id="A", cells={"quantity": "7 t"})
    desk.it_is("9:00")
    with held_open(desk.mill.folder / "out" / "load-sheets.html"):
        desk.do("close")
    desk.restart()
    assert ("14,000" in desk.mill["out/load-sheets.html"], len([*desk.mill.folder.glob("backups/*")])) == (True, 1)


def test_a_form_1_that_was_open_on_closing_is_written_at_the_next_start(desk):
    desk.it_is("9:00")
    desk.do("close")
    desk.do("reopen")
    desk.report("B", 4)
    with held_open(desk.mill.folder / "driven" / f"{SATURDAY}.csv"):
        assert f"driven/{SATURDAY}.csv cannot be written" in desk.do("close")["warnings"][0]
        desk.on("2026-11-22").do("order", cells={"farm": "East", "quantity": "1 t"})
        desk.restart()
        assert f"driven/{SATURDAY}.csv" in desk.state["trouble"][0]
    desk.restart()
    assert (form_1(desk.on(SATURDAY)), desk.state["trouble"]) == ([("A", 10), ("B", 4), ("C", 20)], [])
