"""Uncertainty budgets (IEC Guide 115 §5), and the rounding of a result for display."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Literal

from monitor.metrology.figures import Block, K, Unavailable, block

Distribution = Literal["normal", "rectangular", "triangular", "u-shaped"]
DIVISORS = {"normal": 1.0, "rectangular": math.sqrt(3), "triangular": math.sqrt(6), "u-shaped": math.sqrt(2)}

_DISPLAY = Context(prec=700, rounding=ROUND_HALF_UP)  # enough digits for any two floats


@dataclass(frozen=True, slots=True)
class Component:
    """One line of a budget.

    `value` is a half-width or, for a normal distribution, an uncertainty stated at `k` (default 1).
    Components of one `group` are fully correlated.
    """

    source: str
    value: float
    distribution: Distribution = "normal"
    _: KW_ONLY
    k: float | None = None
    sensitivity: float = 1.0
    group: str | None = None

    def __post_init__(self) -> None:
        if self.distribution not in DIVISORS:
            raise ValueError(f"{self.distribution!r} is no distribution; use one of {', '.join(DIVISORS)}")
        if self.value < 0:
            raise ValueError(f"the value of {self.source!r} is negative; put the sign in its sensitivity")
        if self.k is not None and (self.distribution != "normal" or self.k <= 0):
            raise ValueError(f"k of {self.source!r} must be above 0, and is only for a normal distribution")

    @property
    def divisor(self) -> float:
        return self.k or DIVISORS[self.distribution]

    @property
    def contribution(self) -> float:
        """Signed, so that correlated components can cancel."""
        return self.sensitivity * self.value / self.divisor


class Budget:
    """Components combined into a standard uncertainty `u` and an expanded one, `U` = `k`·`u`."""

    __slots__ = ("U", "_groups", "components", "k", "u")

    def __init__(self, components: Iterable[Component], *, k: float = K) -> None:
        if not k > 0:
            raise ValueError("the coverage factor k must be above 0")
        self.components = tuple(components)
        self._groups: dict[str | int, float] = {}
        for index, component in enumerate(self.components):
            key = component.group or index
            self._groups[key] = self._groups.get(key, 0.0) + component.contribution
        self.k = k
        self.u = math.hypot(*self._groups.values())
        self.U = k * self.u

    def __repr__(self) -> str:
        return f"<Budget of {len(self.components)} components: u={self.u:.3g}, U={self.U:.3g}, k={self.k:g}>"

    def lines(self) -> list[Block]:
        """A row for each component. Shares are of the variance, and add up to 1."""
        return [self._line(index, component) for index, component in enumerate(self.components)]

    def _line(self, index: int, component: Component) -> Block:
        group = self._groups[component.group or index]
        share = component.contribution / self.u * group / self.u if self.u else Unavailable("the total is 0")
        return block(
            {
                "source": component.source,
                "value": float(component.value),
                "distribution": component.distribution,
                "divisor": float(component.divisor),
                "sensitivity": float(component.sensitivity),
                "group": component.group or "",
                "contribution": float(component.contribution),
                "share": share,
            }
        )


def budget_block(budget: Budget) -> Block:
    return block({"lines": budget.lines(), "u": budget.u, "k": budget.k, "U": budget.U})


def format_result(value: float, uncertainty: float) -> str:
    """The uncertainty to two significant digits and the value to the same place: '39.79 ± 0.96'."""
    if not (math.isfinite(value) and 0 <= uncertainty < math.inf):
        raise ValueError("the value and its uncertainty must be finite, and the uncertainty not negative")
    if uncertainty == 0:
        return f"{value:g} ± 0"
    # Rounding comes first, because 0.996 becomes 1.0 and so moves the last place.
    rounded = Context(prec=2, rounding=ROUND_HALF_UP).create_decimal(repr(float(uncertainty)))
    place = Decimal(1).scaleb(rounded.adjusted() - 1)
    shown = _DISPLAY.quantize(Decimal(repr(float(value))), place)
    return f"{shown:zf} ± {_DISPLAY.quantize(rounded, place):f}"
