"""Checks the plugins that the settings choose, and their options."""

from typing import Any

from feedroute.config import Settings
from feedroute.config.loading import validated
from feedroute.config.settings import Section
from feedroute.pipeline.display import say
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.extension import registry
from feedroute.pipeline.model.errors import US_TONS, InputError, Notice, Warn, settings_errors

_MODEL_KEYS = {
    "circuity": ("straight",),
    "file": ("matrix",),
    "unit": ("matrix",),
    "url": ("osrm",),
    "pause_seconds": ("osrm",),
    "length_feet": ("valhalla",),
    "width_feet": ("valhalla",),
    "timeout_seconds": ("osrm",),
    "extract": ("valhalla",),
    "gross_tons": ("valhalla",),
    "height_feet": ("valhalla",),
    "max_snap_miles": ("osrm", "valhalla"),
}


def solver_options(settings: Settings, name: str) -> Any:
    """The checked `[solve.<name>]` table."""
    model = getattr(registry.load("solver", name), "options", Section)
    with settings_errors():
        return validated(model, settings.solve.options.get(name, {}), f"[solve.{name}]")


def check_settings(settings: Settings, base: Settings, warn: Warn) -> None:
    """Refuse names of plugins that are not there, and tell of settings that have no effect. `base` is vrp.toml's."""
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
    if settings.mill.metric and (keys := base.in_us_tons):
        remedy = "To mean 1,000 kg, write the unit as tonnes."
        warn(
            Notice(
                US_TONS,
                say.that("{}: this is read in US tons of 907 kg. {}", listed([*map(say.setting, keys)]), remedy),
            )
        )
    distance, fleet = settings.distance, settings.fleet
    ours = registry.require("distance", distance.model).module.startswith("feedroute.")
    for key, models in _MODEL_KEYS.items():
        set_by_user = base.distance.given(key) and base.distance.model == distance.model
        if ours and set_by_user and distance.model not in models:
            warn(
                Notice(
                    "unused_setting",
                    say.that("{} has no effect with the model '{}'.", say.setting(f"distance.{key}"), distance.model),
                )
            )
    if "screen" not in settings.stages and settings.screen.model_fields_set:
        warn(Notice("unused_setting", "[screen] has no effect, as 'screen' is not among the stages."))
    if fleet.loading_bays and not fleet.load_minutes:
        warn(
            Notice(
                "unused_setting",
                say.that(
                    "{} has no effect while {} is 0.",
                    say.setting("fleet.loading_bays"),
                    say.setting("fleet.load_minutes"),
                ),
            )
        )
    if settings.production.tons_per_hour is None:
        for key in sorted(settings.production.model_fields_set):
            warn(
                Notice(
                    "unused_setting",
                    say.that(
                        "{} has no effect while {} is unset.",
                        say.setting(f"production.{key}"),
                        say.setting("production.tons_per_hour"),
                    ),
                )
            )
    unused = "mph" if fleet.speed == "road" else "road_time_factor"
    if fleet.given(unused):
        warn(
            Notice(
                "unused_setting",
                say.that(
                    "{} has no effect with {}.",
                    say.setting(f"fleet.{unused}"),
                    say.advice(
                        f'fleet.speed = "{fleet.speed}"',
                        "driving times by the road map" if fleet.speed == "road" else "driving times at a set speed",
                    ),
                ),
            )
        )
    if fleet.speed == "road":
        return
    if (fleet.load_minutes or fleet.unload_minutes or fleet.unload_minutes_per_ton) and not fleet.given("mph"):
        message = say.that(
            "Loading or unloading minutes are set, and {} is not. The default of {} already covers the stops, "
            "so they count twice. Set {} to a driving speed.",
            say.setting("fleet.mph"),
            say.amount(fleet.mph, "mph", "g"),
            say.setting("fleet.mph"),
        )
        warn(Notice("mph_all_in", message))
