"""init, check, schema and run."""

import logging
import os
import sys
from importlib import resources

from chamberwatch.commands.options import DEFAULT_CONFIG, ConfigOption, print_json, warn
from chamberwatch.shadowing import refuse_if_hidden
from monitor.base.errors import InputError, StoreError


def init(config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Write a starting configuration."""
    try:
        config.parent.mkdir(parents=True, exist_ok=True)
        with config.open("xb") as file:
            file.write((resources.files("chamberwatch") / "starter.yaml").read_bytes())
    except FileExistsError:
        raise InputError(f"{config} already exists and was left alone; name another file with -c") from None
    except OSError as error:
        raise InputError(f"cannot write {config}: {error.strerror}") from None
    print(f"Wrote {config}. Edit it, add a user with `chamberwatch user add`, then `chamberwatch run`.")


def check(config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Validate a configuration, and warn of what would let an alarm go unheard."""
    from monitor.config.load import load_config
    from monitor.services.offline.configuration import check_config

    settings = load_config(config)
    for warning in check_config(settings):
        warn(warning)
    sensors = sum(len(chamber.sensors) for chamber in settings.chambers)
    counts = {"chamber": len(settings.chambers), "sensor": sensors, "contact": len(settings.contacts)}
    print(
        f"{config} is valid:",
        ", ".join(f"{count} {name}{'s' * (count != 1)}" for name, count in counts.items()),
    )


def schema() -> None:
    """Print the configuration's JSON Schema, for an editor."""
    from monitor.config.schema import json_schema

    print_json(json_schema())


def run(config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Run the daemon. SIGHUP reloads the configuration; SIGTERM stops it."""
    refuse_if_hidden("api")
    from chamberwatch.wiring import run_daemon, start_logging
    from monitor.config.load import load_config

    start_logging(logging.INFO)
    try:
        run_daemon(load_config(config), config)
    except (InputError, StoreError):
        raise
    except Exception:
        logging.critical("a vital task died, so the daemon stops", exc_info=True)
        sys.stderr.flush()
        os._exit(1)  # no thread may keep a dead daemon looking alive
