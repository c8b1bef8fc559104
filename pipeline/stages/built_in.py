"""The six stages as plugins. Each hands its function what that needs from the study, and keeps what it gives."""

from dataclasses import replace

from feedroute.pipeline.stages.compare import compare
from feedroute.pipeline.stages.geocode import geocode
from feedroute.pipeline.stages.ingest import ingest
from feedroute.pipeline.stages.screen import screen
from feedroute.pipeline.stages.solve import solve
from feedroute.pipeline.stages.study import Study
from feedroute.pipeline.stages.unitize import unitize


def run_ingest(study: Study) -> None:
    """Reads the forms or an order list, and checks them against each other."""
    study.records = ingest(study.source, study.settings, study.warn)


def run_geocode(study: Study) -> None:
    """Places each farm, in miles east and north of the mill."""
    study.places = geocode(study.records, study.context)


def run_screen(study: Study) -> None:
    """Drops non-standard trucks, and then days on which a kept truck made a pickup."""
    if study.source.file is None and study.source.tickets is None:
        study.records = screen(study.records, study.settings)


def run_unitize(study: Study) -> None:
    """Counts each day's tons in whole tanks of the standard truck."""
    study.records = unitize(study.records, study.settings)


def run_solve(study: Study) -> None:
    """Plans each kept day with the chosen solver, and puts the trips on trucks."""
    earlier, new = study.solved, solve(study.workload, study.variants, study.settings, study.running, study.warn)
    study.solved = replace(new, plans=earlier.plans | new.plans, recalled=earlier.recalled + new.recalled)


def run_compare(study: Study) -> None:
    """Costs the dispatcher's trips on the same distances as each plan."""
    study.comparison = compare(study.workload, study.solved, study.variants, study.settings, study.warn)
