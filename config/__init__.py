"""The typed settings, their defaults, and how they are loaded."""

from feedroute.config.loading import ConfigError, case_settings, load_settings, override
from feedroute.config.settings import Settings

__all__ = ["ConfigError", "Settings", "case_settings", "load_settings", "override"]
