"""95% confidence intervals."""

import math
import statistics
from collections.abc import Iterable
from typing import NamedTuple


class Estimate(NamedTuple):
    """A mean and its 95% interval. The ends are NaN when there were fewer than two values."""

    mean: float
    low: float
    high: float

    @property
    def margin(self) -> float:
        return (self.high - self.low) / 2


def estimate(values: Iterable[float], centre: float | None = None) -> Estimate:
    """Student's interval for the mean of independent values; around `centre` if that is known better."""
    from scipy.special import stdtrit  # slow to import, and a plain model run needs none

    known = [float(value) for value in values if not math.isnan(value)]
    if centre is None:
        centre = statistics.fmean(known) if known else math.nan
    if len(known) < 2:
        return Estimate(centre, math.nan, math.nan)
    margin = float(stdtrit(len(known) - 1, 0.975)) * statistics.stdev(known) / math.sqrt(len(known))
    return Estimate(centre, centre - margin, centre + margin)
