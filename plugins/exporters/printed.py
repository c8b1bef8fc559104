"""Papers to print."""

from itertools import groupby

from feedroute.pipeline import Study
from feedroute.plugins.exporters.pages import render
from feedroute.plugins.exporters.stops import runs_of


def load_sheets(study: Study) -> dict[str, str]:
    """A sheet for each truck: what goes in which tank, and the stops."""
    trucks = [
        (plan.date, truck, list(runs))
        for plan in study.plan
        for truck, runs in groupby(runs_of(study, plan), key=lambda run: run.trip.truck)
    ]
    return {"load-sheets.html": render("load_sheets.html", study, trucks=trucks)}


def loading_list(study: Study) -> dict[str, str]:
    """The mill's list of loads, in order of departure."""
    days = [(plan.date, sorted(runs_of(study, plan), key=lambda run: run.trip.depart or 0)) for plan in study.plan]
    return {"loading-list.html": render("loading_list.html", study, days=days)}
