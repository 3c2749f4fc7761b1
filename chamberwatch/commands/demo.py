"""demo."""

import logging
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from chamberwatch.shadowing import refuse_if_hidden


def demo(
    listen: Annotated[str | None, typer.Option(help="By default 127.0.0.1:8080, or else a free port.")] = None,
    config: Annotated[Path | None, typer.Option("-c", "--config", hidden=True, help="The demo needs none.")] = None,
) -> None:
    """Run a simulated plant with its own broker, daemon and console. It needs no configuration."""
    refuse_if_hidden("api")
    from chamberwatch.demo.show import run_demo
    from chamberwatch.wiring import start_logging

    start_logging(logging.WARNING)
    with tempfile.TemporaryDirectory(prefix="chamberwatch-demo-") as folder:
        run_demo(Path(folder), listen)
