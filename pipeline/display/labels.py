"""What the desk's pages call each setting. A pair is in US and in metric units."""

from feedroute.pipeline.display.reader import Reader

_LABELS: dict[str, str | tuple[str, str]] = {
    "mill.name": "Name of the mill",
    "mill.latitude": "Where it is",
    "mill.longitude": "Where it is",
    "mill.units": "Units",
    "mill.timezone": "Time zone",
    "mill.am_pm": "Write times as",
    "mill.miles_per_ton_before": ("Miles a ton before feedroute", "Kilometres a tonne before feedroute"),
    "ingest.date_order": "Dates",
    "ingest.farm_codes": "The farms' earlier codes",
    "ingest.truck_codes": "The trucks' earlier numbers",
    "ingest.feed_codes": "The scale's names for feeds",
    "fleet.start": "Trucks start at",
    "fleet.shifts": "Shifts",
    "fleet.max_daily_miles": ("Most miles a truck drives a day", "Most kilometres a truck drives a day"),
    "fleet.mph": ("Miles an hour", "Kilometres an hour"),
    "fleet.speed": "Driving times",
    "fleet.road_time_factor": "Times the map's minutes",
    "fleet.load_minutes": "Minutes to load",
    "fleet.unload_minutes": "Minutes at a farm",
    "fleet.loading_bays": "Loading bays",
    "fleet.wash_minutes": "Minutes for a wash",
    "fleet.flush_minutes": "Minutes for a flush",
    "fleet.quarantine_level": "Biosecurity level that means quarantine",
    "fleet.closed": "Days without deliveries",
    "fleet.rated_density": "The tanks are rated for feed of this density",
    "production.tons_per_hour": ("Tons an hour, for each line", "Tonnes an hour, for each line"),
    "production.lines": "Lines",
    "production.changeover_minutes": "Minutes to change the feed",
    "production.flush_minutes": "Minutes to flush a line",
    "production.hours": "Hours of the lines",
    "costs.fuel_per_gallon": ("Dollars a gallon of fuel", "Dollars a litre of fuel"),
    "costs.miles_per_gallon": ("Miles a gallon", "Kilometres a litre"),
    "costs.driver_per_hour": "A driver's dollars an hour",
    "costs.driver_per_mile": ("A driver's dollars a mile", "A driver's dollars a kilometre"),
    "costs.upkeep_per_mile": ("Upkeep, dollars a mile", "Upkeep, dollars a kilometre"),
    "forecast.reserve_hours": "Hours of feed to keep on top of the reserve",
    "forecast.pickup_tons": (
        "After a catch, fetch what is left if it is at least so many tons",
        "After a catch, fetch what is left if it is at least so many tonnes",
    ),
}


def label(key: str, reader: Reader) -> str:
    """Return the label of a setting's field on the Mill page or the Flocks page."""
    words = _LABELS[key]
    return words if isinstance(words, str) else words[reader.metric]


def label_of(key: str, reader: Reader) -> str:
    """Name a setting in a sentence. One that no page has is described, for whoever keeps the settings file."""
    if key in _LABELS:
        return f"“{label(key, reader)}”"
    return f"“{key.replace('.', ': ').replace('_', ' ')}” in the settings file"
