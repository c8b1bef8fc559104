"""A tiny outside package, installed with pip as anyone's would be."""

import math
import re
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from feedroute.pipeline import Request
from tests.conftest import needs_dask
from tests.days import line_day

MANUAL = (Path(__file__).parents[3] / "docs" / "plugins.md").read_text(encoding="utf-8")
MORE = """

def raises(problem, request):
    print("noise on standard output")
    raise RuntimeError("out of ideas")

def loses(problem, request):
    return Solution([[0], [1]])

def overloads(problem, request):
    return Solution([[0, 1, 2]])

def boasts(problem, request):
    return Solution([[0], [1], [2]], lower_bound=1e6)

def one_by_one(problem, request):
    trips = [[order] for order in range(len(problem.orders))]
    return Solution(trips, lower_bound=sum(map(problem.miles, trips)))

def fails_on_one_day(problem, request):
    if len(problem.orders) == 1:
        raise RuntimeError("too few")
    return Solution([[0], [1], [2]])

def dies_once(problem, request):
    import os, pathlib
    if not pathlib.Path("died").exists():
        pathlib.Path("died").touch()
        os._exit(9)
    return Solution([[order] for order in range(len(problem.orders))])

def waits_on_one_day(problem, request):
    import pathlib, time
    if len(problem.orders) == 1 and not pathlib.Path("waited").exists():
        pathlib.Path("waited").touch()
        time.sleep(200)
    return Solution([[order] for order in range(len(problem.orders))])

def meddles(study):
    from dataclasses import replace
    study.trucks = study.trucks[1:]
    study.farms["East"] = replace(study.farms["East"], x_miles=10)
    study.days[0].orders.pop(0)

def escapes(study):
    return {"../outside.txt": "x"}
"""
SOLVERS = ("raises", "loses", "overloads", "boasts", "one_by_one", "fails_on_one_day", "dies_once", "waits_on_one_day")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The manual's own example, and some plugins that misbehave."""
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    code, project = (re.search(f"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1] for language in ("python", "toml"))
    header = '[project.entry-points."feedroute.solvers"]\n'
    project = project.replace(
        header, header + "".join(f'{name} = "my_mill:{name}"\n' for name in SOLVERS) + 'broken = "nowhere:x"\n'
    )
    project = project.replace("skip-farms = ", 'meddles = "my_mill:meddles"\nskip-farms = ')
    project += '[project.entry-points."feedroute.exporters"]\nescapes = "my_mill:escapes"\n'
    (source / "my_mill.py").write_text(code + MORE, encoding="utf-8")
    (source / "pyproject.toml").write_text(project, encoding="utf-8")
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", *offline, "--target", site, source], check=True)
    return site


@pytest.fixture
def mill(mill, site):
    mill.env["PYTHONPATH"] = str(site)
    return mill


def test_an_outside_solver_and_stage_are_chosen_in_the_config(mill):
    stages = 'stages = ["ingest", "geocode", "skip-farms", "screen", "unitize", "solve", "compare"]\n'
    mill["vrp.toml"] = (
        stages
        + mill["vrp.toml"]
        + '[solve]\nsolver = "pairs"\n[solve.pairs]\nmax_apart = 5\n[plugins.skip-farms]\nfarms = ["East"]\n'
    )
    [day] = mill.vrp("solve", "orders.csv", "--json").json["days"]
    assert (day["solver"], day["miles"], day["optimal"]) == ("pairs", 60 + 80, False)
    assert mill.vrp("solve", "orders.csv", "--json", "--set", "solve.pairs.max_apart=15").json["days"][0]["miles"] == 80


@pytest.mark.parametrize(
    ("solver", "cause"),
    [
        ("raises", "out of ideas"),
        ("loses", "missing_order"),
        ("overloads", "capacity"),
        ("boasts", "lower bound"),
        ("broken", "failed to load"),
    ],
)
def test_a_faulty_solver_gives_exit_4_and_its_name(mill, solver, cause):
    mill["out/plan.json"] = "earlier"
    outcome = mill.vrp("solve", "orders.csv", "--solver", solver, "--json", code=4)
    assert f"'{solver}'" in outcome.err
    assert cause in outcome.err
    assert (outcome.out, mill["out/plan.json"]) == ("", "earlier")


@pytest.mark.parametrize(("second", "bound"), [("20 t,6", 120), ("12 t,4", None)])
def test_an_outside_solver_gets_loads_and_loses_its_bound_if_another_cut_was_possible(mill, second, bound):
    mill["trucks.csv"] = f"truck,capacity,tanks\n101,20 t,6\n102,{second}\n"
    mill["orders.csv"] = "farm,quantity\nNorth,30 t\n"
    [day] = mill.vrp("solve", "orders.csv", "--solver", "one_by_one", "--json").json["days"]
    assert sorted(trip["stops"][0]["tons"] for trip in day["trips"]) == [10, 20]
    assert (day["lower_bound"], day["optimal"]) == (bound, bound is not None)


def test_an_outside_stage_may_set_or_change_what_the_study_has(mill):
    stages = 'stages=["ingest", "geocode", "meddles", "unitize", "solve"]'
    [day] = mill.vrp("solve", "orders.csv", "--set", stages, "--json").json["days"]
    assert (day["miles"], {trip["truck"] for trip in day["trips"]}) == (80 + 20, {"102"})


def test_the_trips_of_a_solver_that_knows_nothing_of_the_clock_get_onto_it(mill):
    mill["vrp.toml"] += '[fleet]\nmph = 60\nload_minutes = 20\nloading_bays = 1\nshifts = ["5:00-8:20"]\n'
    [day] = mill.vrp("solve", "orders.csv", "--solver", "one_by_one", "--json").json["days"]
    assert (day["miles"], sorted(trip["depart"] for trip in day["trips"])[:2]) == (220, ["05:20", "05:40"])


def test_a_plugin_that_fails_to_load_does_not_take_the_others_down(mill):
    solvers = {plugin["name"]: plugin for plugin in mill.vrp("plugins", "--json").json["solvers"]}
    assert [name for name, plugin in solvers.items() if plugin["error"]] == ["broken"]
    assert {"exact", "pairs"} <= set(solvers)


def test_a_rule_that_a_solver_has_not_declared_stops_the_run(mill):
    mill["orders.csv"] = "farm,quantity,deadline\nNorth,5 t,9:00\n"
    assert re.search(
        "'loses' does not handle times.*exact", mill.vrp("solve", "orders.csv", "--solver", "loses", code=2).err
    )


def test_an_exporter_cannot_write_outside_the_output_folder(mill):
    assert "'escapes'" in mill.vrp("solve", "orders.csv", "--export", "escapes", code=4).err
    assert not (mill.folder / "outside.txt").exists()


def test_one_failed_day_does_not_lose_the_others(mill):
    mill["trips.csv"] += "2026-11-19,101,1,North,x,20000,lb,,\n"
    outcome = mill.vrp("compare", "--solver", "fails_on_one_day", "--json", code=4)
    assert [day["date"] for day in outcome.json["days"]] == ["2026-11-18"]
    assert "2026-11-19" in outcome.json["failed"][0]


def test_a_local_worker_that_dies_loses_nothing(mill):
    from feedroute.pipeline.studies.executors import cores

    if cores() < 2:
        pytest.skip("needs two cores")
    mill["trips.csv"] += "2026-11-19,101,1,North,x,20000,lb,,\n"
    days = mill.vrp("solve", "--solver", "dies_once", "--jobs", "2", "--json").json["days"]
    assert [day["miles"] for day in days] == [220, 60]
    assert (mill.folder / "died").exists()


@needs_dask
def test_a_dask_worker_that_dies_loses_nothing(mill, site):
    from distributed import LocalCluster

    mill["trips.csv"] += "2026-11-19,101,1,North,x,20000,lb,,\n"
    preload = f"import os, sys; sys.path.append({str(site)!r}); os.chdir({str(mill.folder)!r})"
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, preload=[preload]
    ) as cluster:
        days = mill.vrp("solve", "--solver", "dies_once", "--scheduler", cluster.scheduler_address, "--json").json[
            "days"
        ]
    assert [day["miles"] for day in days] == [220, 60]
    assert (mill.folder / "died").exists()


@pytest.mark.parametrize("victim", ["scheduler", "worker"])
@needs_dask
def test_a_dask_cluster_that_dies_ends_the_run_and_keeps_the_finished_days(mill, victim):
    mill["trips.csv"] += "2026-11-19,101,1,North,x,20000,lb,,\n"
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, common = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--no-dashboard"]
    commands = {
        "scheduler": ["--port", str(port), "--dashboard-address", "127.0.0.1:0"],
        "worker": [address, "--nthreads", "2", "--no-nanny", "--dashboard-address", "127.0.0.1:0"],
    }
    quiet = {"cwd": mill.folder, "env": mill.env, "stderr": subprocess.DEVNULL}
    cluster = {
        part: subprocess.Popen([sys.executable, "-m", f"distributed.cli.dask_{part}", *own, *common], **quiet)
        for part, own in commands.items()
    }
    try:
        wait_until(lambda: socket.socket().connect_ex(("127.0.0.1", port)) == 0)
        run = mill.start("solve", "--solver", "waits_on_one_day", "--scheduler", address)
        wait_until(lambda: (mill.folder / "waited").exists() and any(mill.folder.glob("out/.finished/*.json")))
        cluster[victim].kill()
        errors = run.communicate(timeout=90)[1]
    finally:
        for process in cluster.values():
            process.kill()
    assert (run.returncode, "Traceback" in errors, "Dask scheduler" in errors) == (4, False, True), errors
    assert len(list(mill.folder.glob("out/.finished/*.json"))) == 1


def wait_until(done):
    give_up = time.monotonic() + 60
    while not done():
        assert time.monotonic() < give_up
        time.sleep(0.1)


def test_the_manuals_solver_on_the_toolkit_cuts_and_pairs_orders():
    exec(re.findall("```python\n(.*?)```", MANUAL, re.DOTALL)[1], names := {})
    solution = names["annealed"](problem := line_day([30, 10], [10, 12]), Request(math.inf))
    assert (solution.left_out, sum(problem.miles(route.orders) for route in solution.trips)) == ([], 20 + 24)
