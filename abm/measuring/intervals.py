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
        """Return the distance from the mean to the further end, since the other may have been cut."""
        return max(self.high - self.mean, self.mean - self.low)

    def cut_to(self, least: float, most: float) -> "Estimate":
        """Return this estimate with its ends kept within what is possible. Unknown ends stay unknown."""
        low = least if self.low < least else self.low
        high = most if self.high > most else self.high
        return Estimate(self.mean, low, high)


def estimate(values: Iterable[float], centre: float | None = None) -> Estimate:
    """Return Student's interval for the mean of independent values, without those that are NaN.

    It lies around `centre` if that is given, for a mean that is known better than these values show it.
    """
    from scipy.special import stdtrit  # slow to import, and a plain model run needs none

    known = [float(value) for value in values if not math.isnan(value)]
    count = len(known)
    mean = statistics.fmean(known) if known else math.nan
    if centre is None:
        centre = mean
    if count < 2:
        return Estimate(centre, math.nan, math.nan)
    variance = math.fsum((value - mean) ** 2 for value in known) / (count - 1)
    margin = float(stdtrit(count - 1, 0.975)) * math.sqrt(variance / count)
    return Estimate(centre, centre - margin, centre + margin)
