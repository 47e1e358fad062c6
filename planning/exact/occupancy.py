"""The exact distribution of a ward's beds, when every slot is booked and nobody is turned away.

It is a sum of independent patients, each there or not, and Poisson emergencies (Vanberkel and others, 2011).
Convolving them is multiplying their characteristic functions.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planning.basics.arrays import Floats, Ints
from planning.hospital.categories import Category
from planning.hospital.demand import around_cycle, emergency_use, slot_footprints, slot_yield, stays_by_weekday
from planning.hospital.description import Hospital
from planning.hospital.stays import StayTable

Complexes = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class WardSpectrum:
    """Logarithms of characteristic functions, at the first frequencies of `size` possible bed counts."""

    size: int
    per_slot: Complexes  # [category, weekday, days after the operation, frequency]
    emergencies: Complexes  # [day, frequency]

    def of(self, slots: Ints) -> Complexes:
        """Return the characteristic function under these slots, as [day, frequency]."""
        total = self.emergencies.copy()
        for day in np.flatnonzero(slots.any(axis=0)):
            per_slot = self.per_slot[:, day % self.per_slot.shape[1]]
            total += np.roll(np.tensordot(slots[:, day], per_slot, 1), day, axis=0)
        return np.exp(total)

    def shortage_weights(self, beds: Floats) -> Complexes:
        """Return weights as [day, frequency]. The real part of their product with `of` sums to the beds short."""
        short = np.maximum(np.arange(self.size) - beds[:, None], 0)
        weights = np.conj(np.fft.rfft(short))
        weights[:, 1:] *= 2  # each stands for its mirror image too
        return np.asarray(weights / self.size, dtype=np.complex128)


def ward_spectra(hospital: Hospital, slots: Ints, growth: float = 1.0) -> dict[str, WardSpectrum]:
    """Return each ward's spectrum, for plans whose fullest day is at most `growth` times that of `slots`."""
    emergencies = emergency_use(hospital)
    use = around_cycle(slot_footprints(hospital), slots.astype(float)) + emergencies
    return {
        resource.name: _spectrum(hospital, resource.name, emergencies[r], growth * use[r].max())
        for r, resource in enumerate(hospital.resources)
        if resource.kind == "beds"
    }


def _spectrum(hospital: Hospital, ward: str, emergencies: Floats, fullest: float) -> WardSpectrum:
    """Return one ward's spectrum, with room for all the bed counts that a mean of `fullest` can bring."""
    size = 2 * math.ceil((fullest + 8 * math.sqrt(fullest) + 8) / 2) + 1  # odd, so that no factor is ever 0
    z = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    per_slot = [
        [_of_one_slot(hospital, ward, category, stays, z) for stays in stays_by_weekday(hospital, category)]
        for category in hospital.categories
    ]
    return WardSpectrum(size, np.array(per_slot), emergencies[:, None] * (z - 1))


def _of_one_slot(hospital: Hospital, ward: str, category: Category, stays: StayTable, z: Complexes) -> Complexes:
    """Add up the days on which a slot's patient may be in the ward, after the operation and before it."""
    days, shares = hospital.cycle_days, slot_yield(hospital, category)
    logs = np.zeros((days, len(z)), dtype=complex)
    if ward in category.pathway:
        after = shares.operated * stays.presence(category.pathway.index(ward), stays.longest)
        np.add.at(logs, np.arange(len(after)) % days, np.log(1 + after[:, None] * (z - 1)))
    before = shares.booked * np.array(category.before.get(ward, ()))
    np.add.at(logs, -np.arange(1, len(before) + 1) % days, np.log(1 + before[:, None] * (z - 1)))
    return logs


def bed_distributions(hospital: Hospital, slots: Ints) -> dict[str, Floats]:
    """Return for each ward the chance of each number of patients, as [day, patients]."""
    found = {}
    for ward, spectrum in ward_spectra(hospital, slots).items():
        chances = np.fft.irfft(spectrum.of(slots), spectrum.size)
        found[ward] = np.where(chances > 1e-14, chances, 0.0)
    return found
