"""Runs the stages that vrp.toml lists. A bad chain fails before anything runs."""

from typing import Any

from feedroute.config import ConfigError, Settings
from feedroute.config.loading import validated
from feedroute.config.settings import STAGES, Section
from feedroute.pipeline import registry
from feedroute.pipeline.errors import InputError, Notice
from feedroute.pipeline.study import Study

_OPTIONAL = {"screen"}
_MODEL_KEYS = {
    "circuity": ("straight",),
    "file": ("matrix",),
    "unit": ("matrix",),
    "url": ("osrm",),
    "pause_seconds": ("osrm",),
    "length_feet": ("valhalla",),
    "timeout_seconds": ("osrm",),
    "extract": ("valhalla",),
    "gross_tons": ("valhalla",),
    "height_feet": ("valhalla",),
    "max_snap_miles": ("osrm", "valhalla"),
}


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


def solver_options(settings: Settings, name: str) -> Any:
    """The checked `[solve.<name>]` table."""
    model = getattr(registry.load("solver", name), "options", Section)
    try:
        return validated(model, settings.solve.options.get(name, {}), f"[solve.{name}]")
    except ConfigError as error:
        raise InputError(str(error)) from None


def check_settings(study: Study, settings: Settings) -> None:
    """Refuse names of plugins that are not there, and tell of settings that have no effect."""
    registry.require("solver", settings.solve.solver)
    registry.require("distance", settings.distance.model)
    for name in settings.geocode.geocoders:
        registry.require("geocoder", name)
    for name in settings.export.papers:
        registry.require("exporter", name)
    for name in settings.solve.options:
        solver_options(settings, name)
    for name in settings.plugins:
        if not any(name in registry.installed(kind) for kind in registry.KINDS):
            raise InputError(f"[plugins.{name}]: no plugin of that name is installed. See 'vrp plugins'.")
    distance, fleet = settings.distance, settings.fleet
    ours = registry.require("distance", distance.model).module.startswith("feedroute.")
    for key, models in _MODEL_KEYS.items():
        set_by_user = study.settings.distance.given(key) and study.settings.distance.model == distance.model
        if ours and set_by_user and distance.model not in models:
            study.warn(Notice("unused_setting", f"distance.{key} has no effect with the model '{distance.model}'."))
    if "screen" not in settings.stages and settings.screen.model_fields_set:
        study.warn(Notice("unused_setting", "[screen] has no effect, as 'screen' is not among the stages."))
    if (fleet.load_minutes or fleet.unload_minutes) and not fleet.given("mph"):
        message = (
            f"Loading or unloading minutes are set, and fleet.mph is not. The default of {fleet.mph:g} mph already "
            "covers the stops, so they count twice. Set fleet.mph to a driving speed."
        )
        study.warn(Notice("mph_all_in", message))
