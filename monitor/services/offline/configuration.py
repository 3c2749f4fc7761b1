"""Checks a configuration, and picks the chamber that a command is about."""

from monitor.base.errors import InputError
from monitor.config.chambers import Chamber
from monitor.config.site import Config


def check_config(config: Config) -> list[str]:
    """Raises for what would stop the daemon, and returns the warnings."""
    from monitor.core.config_warnings import warnings_for  # slow to load, and most commands do without
    from monitor.runtime.supervisor import check_files

    check_files(config)
    return warnings_for(config)


def chosen_chamber(config: Config, chamber_id: str | None, otherwise: str = "") -> Chamber:
    """It need not be named when there is only one. `otherwise` is another way out, for the message."""
    if not chamber_id and len(config.chambers) > 1:
        known = ", ".join(chamber.id for chamber in config.chambers[:20])
        raise InputError(f"the configuration has several chambers; give --chamber one of {known}{otherwise}")
    return config.chamber(chamber_id or config.chambers[0].id)
