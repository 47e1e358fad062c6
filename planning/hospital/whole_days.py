"""From stays in fractions of days to the rows of `stay.observed`."""

from itertools import pairwise

import numpy as np
import pandas as pd

from planning.basics.arrays import Floats


def observed_rows(stays: Floats, weights: Floats) -> list[list[float]]:
    """Return rows of whole days in each ward, each followed by its count.

    A stay of 1.25 days counts 3/4 as one day and 1/4 as two, which keeps the mean.

    1. Find when each distinct stay leaves each ward, in days from the operation.
    2. Let one threshold from 0 to 1 round all those moments: up if their fraction is above it, and else down.
    3. Count each outcome by the share of the thresholds that give it.
    """
    by_stay = pd.Series(weights).groupby(list(stays.cumsum(axis=1).round(6).T)).sum()
    leaves = by_stay.index.to_frame().to_numpy(float)
    fractions = leaves % 1
    thresholds = np.sort(np.column_stack([np.zeros(len(leaves)), fractions, np.ones(len(leaves))]))
    rows, counts = [], []
    for low, high in pairwise(thresholds.T):
        if (high > low).any():
            rounded = np.where(fractions > low[:, None], np.ceil(leaves), np.floor(leaves))
            rows.append(np.diff(rounded, prepend=0).astype(int))
            counts.append(by_stay.to_numpy() * (high - low))
    totals = pd.Series(np.concatenate(counts)).groupby(list(np.concatenate(rows).T)).sum().round(2)
    totals = totals[totals > 0]
    return [[*days, count] for days, count in zip(totals.index.to_frame().to_numpy().tolist(), totals, strict=True)]
