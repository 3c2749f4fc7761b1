"""The command line. Commands import what they need when they run, so that it starts quickly."""

import sys

import typer

from monitor.errors import InputError, StoreError

app = typer.Typer(
    help="Watches climatic chambers, incubators, fridges and freezers.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback()
def _root() -> None:
    pass


def main() -> None:
    try:
        app()
    except (InputError, StoreError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
