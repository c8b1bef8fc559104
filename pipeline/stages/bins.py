"""From the mill's files to a forecast, or to a backtest of it."""

import datetime
from dataclasses import replace

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.forecast.backtest import backtest
from feedroute.pipeline.forecast.flocks.intake_fit import fit_intake
from feedroute.pipeline.forecast.outcome import FittedIntake, Forecast
from feedroute.pipeline.forecast.outlook import forecast
from feedroute.pipeline.forecast.readings.history import Houses
from feedroute.pipeline.model.errors import Notice
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.flock import Bins
from feedroute.pipeline.stages.bin_files import DeskFiles, NotSetUp, read_bin_files
from feedroute.pipeline.stages.chain import run_stages
from feedroute.pipeline.stages.study import Study


def run_forecast(study: Study, date: datetime.date, desk: DeskFiles) -> tuple[Study, Forecast]:
    study.running.progress("reading the flocks")
    records, bins = read_bin_files(study.source, study.settings, desk, date, study.warn)
    bins, fitted = _with_intake(study, bins, date)
    run_stages(study := replace(study, records=records), "geocode", first="geocode")
    found = replace(forecast(bins, date, study.workload, study.settings, study.warn), fitted=fitted)
    return replace(study, forecast=found), found


def run_backtest(study: Study, until: datetime.date, desk: DeskFiles) -> Study:
    study.running.progress("reading the flocks")
    records, bins = read_bin_files(study.source, study.settings, desk, None, study.warn)
    bins, fitted = _with_intake(study, bins, until)
    if fitted:
        study.warn(Notice("fitted_on_the_same", "The intake table was fitted to these very flocks, which flatters it."))
    for own in bins.unknown:
        study.warn(
            Notice(
                "not_forecast",
                say.that("house {} of farm {} is left out: {}.", own.house, own.farm, own.why),
                own.where,
            )
        )
    found = backtest(bins, until, study.settings, study.running.progress)
    tested = {own.flock.key for own in found.trials}
    if others := {
        f.key: f"{f.farm} house {f.house}" for f in bins.flocks if bins.readings.get(f.key) and f.key not in tested
    }:
        why = "That takes readings of all of a house's bins at one time, a day or more apart."
        study.warn(
            Notice("not_tested", say.that("No reading is predicted for {}. {}", listed(list(others.values()), 20), why))
        )
    return replace(study, records=records, backtest=found)


def fitted_intake(study: Study, date: datetime.date, desk: DeskFiles) -> list[FittedIntake]:
    """Fit an intake table to the flocks that were finished by `date`, whether the mill has a table or not."""
    bins = read_bin_files(study.source, study.settings, desk, None, study.warn)[1]
    return fit_intake(Houses(bins, study.settings.fleet.start_minutes), date)


def _with_intake(study: Study, bins: Bins, date: datetime.date) -> tuple[Bins, list[FittedIntake]]:
    """Give the flocks of a mill that has no intake table one that is fitted to its finished flocks."""
    if all(flock.program.intake for flock in bins.flocks):
        return bins, []
    fitted = fit_intake(Houses(bins, study.settings.fleet.start_minutes), date)
    if not fitted:
        more = "One is fitted once a finished flock is on record with all its deliveries. "
        raise NotSetUp(["intake"], study.folder, more)
    tables, flocks = {id_key(own.program): own for own in fitted}, []
    usual = max(fitted, key=lambda own: own.flocks)
    for flock in bins.flocks:
        if (name := id_key(flock.program.name)) not in tables:
            tables[name] = usual._replace(program=flock.program.name, flocks=0)
            message = f"no flock of the program '{name}' is finished, so it eats as those of '{usual.program}' did."
            study.warn(Notice("intake_borrowed", message, flock.where))
        flocks.append(replace(flock, program=replace(flock.program, intake=tables[name].tons)))
    finished = count(sum(own.flocks for own in fitted), "finished flock")
    keep = "To keep or change it, save intake-fitted.csv as intake.csv, or use the desk's page of flocks and feeds."
    study.warn(Notice("intake_fitted", f"There is no intake table, so one was fitted to {finished}. {keep}"))
    return replace(bins, flocks=flocks), list(tables.values())
