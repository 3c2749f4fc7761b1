"""What a benchmark measures, and how several runs of it are told."""

from statistics import median
from typing import NamedTuple


class Figure(NamedTuple):
    what: str
    value: float
    form: str  # of a number, such as "{:.0f} ms"
    at_most: float | None = None
    at_least: float | None = None


def line_of(runs):
    """The median, the range and the verdict on the median, from each run's `Figure`."""
    what, _, form, at_most, at_least = runs[0]
    values = [each.value for each in runs]
    middle, spread = median(values), f"{form.format(min(values))} to {form.format(max(values))}" * (len(runs) > 1)
    verdict = ""
    if at_most is not None:
        verdict = f"at most {form.format(at_most)}: {'met' if middle <= at_most else 'MISSED'}"
    elif at_least is not None:
        verdict = f"at least {form.format(at_least)}: {'met' if middle >= at_least else 'MISSED'}"
    return f"{what:<66}{form.format(middle):>14}  {spread:<26}{verdict}".rstrip()
