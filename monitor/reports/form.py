"""Applies a verification's form, which comes before what the configuration said."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import tzinfo
from statistics import fmean
from typing import Any

from monitor.base.errors import InputError
from monitor.config.chambers import CONTROLLED, Chamber
from monitor.config.controls import Control
from monitor.measurement.statistics import NotedControl
from rules.instants import Span, to_datetime

Form = dict[str, Any]  # what the operator entered; the first run's keys are its own


def runs_of(form: Form) -> list[Form]:
    return [form, *form["further_runs"]]


@contextmanager
def naming_the_run(form: Form, number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"run {number}: {error}" if form["further_runs"] else str(error)) from None


def in_force(equipment: Form, used: Span, zone: tzinfo) -> bool:
    first, last = (to_datetime(end, zone).date().isoformat() for end in used)
    return (equipment["valid_from"] or first) <= first and last <= (equipment["valid_until"] or last)


def declared(form: Form, run: Form, span: Span, zone: tzinfo, chamber: Chamber) -> Chamber:
    changes: Form = {"load": form["load"]} if form["load"] else {}
    lapsed = tuple(each["name"] for each in form["equipment"] if not in_force(each, span, zone))
    for quantity in CONTROLLED:
        settings, entered = dict(chamber.control(quantity) or Control()), run[quantity] or {}
        for key in ("setpoint", "tolerance"):
            if entered.get(key) not in (None, settings[key]):
                # The alarm limits belong to the usual condition, and say nothing of a run at another.
                settings |= {key: entered[key], "survey": None, "alert": None}
        shown = [entered[key] for key in ("display_start", "display_end") if entered.get(key) is not None]
        changes[quantity] = NotedControl.model_construct(
            **settings, display=fmean(shown) if shown else None, lapsed=lapsed
        )
    return chamber.model_copy(update=changes)
