"""The kinds of NumPy array that are passed around, and how exactly their figures are compared."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

TOLERANCE = 1e-9  # sums of decimals that are equal on paper must compare as equal
GOLDEN_SHARE = (5**0.5 - 1) / 2  # steps of this share of a circle spread evenly over it
