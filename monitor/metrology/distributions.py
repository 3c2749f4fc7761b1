"""The tail probabilities that the tests of significance need."""

import math

SIGNIFICANCE = 0.05


def normal_below(z: float) -> float:
    return math.erfc(-z / math.sqrt(2)) / 2


def beta_below(x: float, a: float, b: float) -> float:
    """The regularised incomplete beta function."""
    if not 0 < x < 1:
        return float(x >= 1)
    if x > (a + 1) / (a + b + 2):  # the fraction converges quickly only on the near side of the mode
        return 1 - _near_tail(1 - x, b, a)
    return _near_tail(x, a, b)


def f_above(between: float, within: float, dof_between: float, dof_within: float) -> float:
    """P(F > between / within), for two variances of which the second may be 0."""
    total = dof_between * between + dof_within * within
    return beta_below(dof_within * within / total, dof_within / 2, dof_between / 2) if total else 1.0


def _near_tail(x: float, a: float, b: float) -> float:
    """The function's continued fraction, summed forwards through the ratios of its convergents."""
    log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    factor = math.exp(a * math.log(x) + b * math.log1p(-x) - log_beta) / a
    fraction, upper, lower = 1.0, 1.0, 0.0
    for m in range(10_000):
        before = fraction
        odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))
        even = (m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2))
        for term in (odd, even):
            upper = 1 + term / upper or 1e-300
            lower = 1 / (1 + term * lower or 1e-300)
            fraction *= upper * lower
        if abs(fraction - before) < 1e-12 * abs(fraction):
            break
    return factor / fraction
