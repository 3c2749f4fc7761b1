"""Reads a verification's form from the flat fields of a page."""

from collections.abc import Iterable
from typing import Any

from api.console.visit import Visit
from monitor.base.errors import InputError
from monitor.config.chambers import CONTROLLED
from monitor.services.verification_form import Condition, DatedEquipment

RUNS, INSTRUMENTS = 4, 3


def _filled(visit: Visit, prefix: str, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := visit.typed(prefix + name))}


def _run(visit: Visit, prefix: str) -> dict[str, Any]:
    conditions = {quantity: _filled(visit, f"{prefix}{quantity}_", Condition.model_fields) for quantity in CONTROLLED}
    return _filled(visit, prefix, ("from", "to")) | {key: each for key, each in conditions.items() if each}


def nested_fields(visit: Visit) -> dict[str, Any]:
    """The others have the form's own names."""
    runs = [_run(visit, f"run{number}_") for number in range(2, RUNS + 1)]
    for number, run in enumerate(runs, 2):
        if run and not {"from", "to"} <= set(run):
            raise InputError(f"give the start and the end of run {number}")
    equipment = (_filled(visit, f"instrument{row}_", DatedEquipment.model_fields) for row in range(1, INSTRUMENTS + 1))
    return _run(visit, "") | {"further_runs": list(filter(None, runs)), "equipment": list(filter(None, equipment))}
