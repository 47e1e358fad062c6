"""The exact distribution of a ward's beds, when every slot is used and nobody is turned away.

It is a sum of independent patients, each there or not, and Poisson emergencies (Vanberkel and others, 2011).
Convolving them is multiplying their characteristic functions.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planning.demand import around_cycle, emergency_use, slot_footprints
from planning.hospital import Hospital
from planning.stays import Floats, Ints

Complexes = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class WardSpectrum:
    """Logarithms of characteristic functions, at the first frequencies of `size` possible bed counts."""

    size: int
    per_slot: Complexes  # [category, days after the operation, frequency]
    emergencies: Complexes  # [day, frequency]

    def of(self, slots: Ints) -> Complexes:
        """The characteristic function as [day, frequency]."""
        total = self.emergencies.copy()
        for day in np.flatnonzero(slots.any(axis=0)):
            total += np.roll(np.tensordot(slots[:, day], self.per_slot, 1), day, axis=0)
        return np.exp(total)


def ward_spectrum(hospital: Hospital, ward: str, slots: Ints, room: float = 1.0) -> WardSpectrum:
    """For plans whose fullest day is at most `room` times that of `slots`."""
    r = [resource.name for resource in hospital.resources].index(ward)
    days, emergencies = hospital.cycle_days, emergency_use(hospital)[r]
    fullest = room * (around_cycle(slot_footprints(hospital)[:, r : r + 1], slots.astype(float)) + emergencies).max()
    size = 2 * math.ceil((fullest + 8 * math.sqrt(fullest) + 8) / 2) + 1  # odd, so that no factor is ever 0
    z = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    per_slot = np.zeros((len(hospital.categories), days, len(z)), dtype=complex)
    for logs, category in zip(per_slot, hospital.categories, strict=True):
        if ward in category.pathway:
            presence = category.stays.presence(category.pathway.index(ward), category.stays.longest)
            np.add.at(logs, np.arange(len(presence)) % days, np.log(1 + presence[:, None] * (z - 1)))
        if ward == category.ward_before:
            np.add.at(logs, -np.arange(1, category.preop_days + 1) % days, np.log(z))
    return WardSpectrum(size, per_slot, emergencies[:, None] * (z - 1))


def bed_distribution(hospital: Hospital, ward: str, slots: Ints) -> Floats:
    """The chance of each number of patients, as [day, patients]."""
    spectrum = ward_spectrum(hospital, ward, slots)
    chances = np.fft.irfft(spectrum.of(slots), spectrum.size)
    return np.where(chances > 1e-14, chances, 0.0)
