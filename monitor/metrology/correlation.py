"""What the order of the readings shows: their effective number, and aliasing of a control cycle."""

import math
from collections.abc import Sequence

import numpy as np

from monitor.metrology.figures import Block, Unavailable, expanded
from monitor.metrology.points import Point
from monitor.metrology.series import Values
from rules.instants import SECOND, Duration

SAMPLES_PER_CYCLE = 4  # the fewest that IEC 60068-3-11 accepts

_LONGEST_TRANSFORM = 4096
_FEWEST_FOR_A_CYCLE = 16
_CYCLE_SHARE = 0.3  # of the variance, for a peak to be the control cycle rather than a ripple


def effective_figures(point: Point) -> Block:
    if point.n < 2:
        return dict.fromkeys(("n_effective", "U_mean_effective"), Unavailable("needs at least two readings"))
    count = effective_count(point)
    return {"n_effective": count, "U_mean_effective": expanded(point.sd / math.sqrt(count), point.u)}


def effective_count(point: Point) -> float:
    """How many independent readings would give as good a mean: n / (1 + 2·Σρ), from 1 to n.

    The sum stops before the first autocorrelation that is not positive, as the rest is mostly noise.
    A long series is averaged in batches first, which leaves the variance of its mean as it was.
    """
    size = -(-point.n // _LONGEST_TRANSFORM)
    count = point.n // size
    batches = point.values[: count * size].reshape(count, size).mean(axis=1)
    spectrum = np.fft.rfft(batches - batches.mean(), 2 << count.bit_length())
    covariances = np.fft.irfft(np.abs(spectrum) ** 2)[:count] / (count - 1)
    positive = covariances[: int(np.argmax(covariances <= 0))]
    variance_of_mean = float(2 * positive.sum() - covariances[0]) / count
    if point.sd == 0 or variance_of_mean <= 0:
        return float(point.n)
    return min(max(point.sd**2 / variance_of_mean, 1.0), float(point.n))


def aliasing_figures(points: Sequence[Point], declared_cycle: Duration | None) -> Block:
    """The sensor that samples the control cycle worst.

    A cycle of under two samples passes for a slower one, so only a declared cycle can reveal it.
    """
    found = []
    for point in points:
        if point.period:
            samples = declared_cycle / point.period if declared_cycle else samples_per_cycle(point.values)
            if samples:
                found.append((samples, point))
    if not found:
        no_cycle = Unavailable("no control cycle is declared, and none stands out in the readings")
        enough = any(point.n >= _FEWEST_FOR_A_CYCLE for point in points)
        suspected = False if enough else Unavailable(f"needs at least {_FEWEST_FOR_A_CYCLE} readings")
        return {"suspected": suspected} | dict.fromkeys(("sensor", "cycle", "samples_per_cycle"), no_cycle)
    samples, worst = min(found, key=lambda each: each[0])
    return {
        "suspected": samples < SAMPLES_PER_CYCLE,
        "sensor": worst.id,
        "cycle": samples * worst.period / SECOND,
        "samples_per_cycle": samples,
    }


def samples_per_cycle(values: Values) -> float | None:
    """The period of the strongest cycle in the latest readings, if it stands out from noise."""
    latest = values[-_LONGEST_TRANSFORM:]
    count = len(latest)
    if count < _FEWEST_FOR_A_CYCLE or latest.min() == latest.max():
        return None
    steps = np.arange(count) - (count - 1) / 2
    residuals = latest - latest.mean()
    residuals -= steps * (steps * residuals).sum() / (steps * steps).sum()
    power = np.abs(np.fft.rfft(residuals)[1:]) ** 2
    cycles = int(power.argmax()) + 1
    if cycles < 3 or power.sum() < 1e-18:  # a drift, or the rounding left of a straight line
        return None
    # A cycle that does not fit the run a whole number of times spills into the next frequencies.
    share = float(power[cycles - 2 : cycles + 1].sum() / power.sum())
    # Fisher's test for three neighbouring frequencies: the chance that noise gathers such a share.
    rest, bins = max(1 - share, 0.0), len(power)
    chance = bins * sum(math.comb(bins - 1, i) * share**i * rest ** (bins - 1 - i) for i in range(3))
    return count / cycles if share >= _CYCLE_SHARE and chance < 0.001 else None
