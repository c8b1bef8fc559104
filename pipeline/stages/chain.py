"""Runs the stages that vrp.toml lists. A bad chain fails before anything runs."""

from dataclasses import replace

from feedroute.config.settings import STAGES
from feedroute.pipeline.extension import registry
from feedroute.pipeline.model.day import frozen
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.stages.study import Study

_OPTIONAL = {"screen"}


def run_stages(study: Study, last: str, first: str | None = None) -> None:
    """Run the chain from the built-in stage `first` to `last`, and on through the outside stages that follow it."""
    names = study.settings.stages
    needed = STAGES[: STAGES.index(last) + 1]
    for name in names:
        registry.require("stage", name)
    built_in = [name for name in names if name in STAGES]
    if built_in != [name for name in STAGES if name in names]:
        raise InputError(f"stages: the built-in ones run once each, in this order: {', '.join(STAGES)}.")
    if absent := [name for name in needed if name not in names and name not in _OPTIONAL]:
        raise InputError(f"stages: this command needs '{absent[0]}'. Put it back in the list.")
    end = next((at for at, name in enumerate(names) if name in STAGES and name not in needed), len(names))
    stages = {name: registry.load("stage", name) for name in names[names.index(first) if first else 0 : end]}
    for name, stage in stages.items():
        study.running.progress(f"stage: {name}")
        with registry.blame("stage", name):
            stage(study)
            study.records = replace(study.records, days=list(map(frozen, study.records.days)))
