"""Chamberwatch: monitoring and metrology of climatic chambers.

The names in `__all__` are the public interface, described in docs/methods.md. Everything else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from chamberwatch.shadowing import refuse_if_hidden

refuse_if_hidden("monitor")

from monitor.version import __version__  # noqa: E402

__all__ = [
    "Budget",
    "Component",
    "__version__",
    "analyze",
    "format_result",
    "mean_kinetic_temperature",
    "probability_of_conformance",
    "relative_humidity",
    "saturation_vapour_pressure",
]

if TYPE_CHECKING:
    from monitor.metrology.budgets import Budget, Component, format_result
    from monitor.metrology.notebook import (
        analyze,
        mean_kinetic_temperature,
        probability_of_conformance,
        relative_humidity,
        saturation_vapour_pressure,
    )
else:
    # Loaded at first use, so that a command that needs no numpy does not wait for it.
    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = "budgets" if name in ("Budget", "Component", "format_result") else "notebook"
        if module == "notebook":
            refuse_if_hidden("rules")
        return getattr(import_module(f"monitor.metrology.{module}"), name)

    def __dir__():
        return __all__
