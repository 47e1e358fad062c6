"""Each admission's one stay: its nights by ward, before and after the operation, and how much of it is known."""

import math

import numpy as np
import pandas as pd

from planning.basics.arrays import TOLERANCE
from planning.basics.errors import InputError
from planning.basics.limits import MAX_WARDS
from planning.reading.exports.export import Export
from planning.reading.exports.spells import BESIDE_TRANSFERS, WARD_SPELL, WHOLE_STAY
from planning.records.log import COMPLETE, DAY_UNIT, MC, STILL_IN, UNKNOWN, UNKNOWN_WARD, Stays
from planning.records.period import Period
from planning.tables.columns import shortened
from planning.vocabulary import meaning_of

_FEW_NIGHTS = 0.02  # a share of all nights that two files may differ by through slips


def stays_of(spells: pd.DataFrame, firsts: pd.DataFrame, period: Period, export: Export) -> Stays:
    """Join each admission's spells into one stay. `firsts` has each admission's first case.

    1. Set aside the stays that a fault, or a gap in the transfers, makes unknown.
    2. Decide which of those without an end are still going on.
    3. Give each night to one ward, and each day case a unit.
    """
    notes: list[str] = []
    anchor = firsts.set_index("admission").anchor
    known = pd.Series(COMPLETE, index=anchor.index)
    if export.is_plain:
        known[~known.index.isin(spells.admission)] = UNKNOWN
    elif export.has_transfers:
        spells = _transfers_first(spells, anchor, known, notes if export.has_whole_stays else [])
    known[known.index.isin(spells.admission[spells.bad])] = UNKNOWN
    spells = _with_ward_names(spells[known.reindex(spells.admission).to_numpy() == COMPLETE])

    as_of = _as_of(spells, period, export)
    spells = _closed_by_the_next(_without_open_repeats(spells))
    known[_still_in(spells, as_of, known, period.dated)] = STILL_IN
    spells = spells[known.reindex(spells.admission).to_numpy() != UNKNOWN]
    spells = spells.assign(open=spells.end.isna(), end=spells.end.fillna(as_of))

    nights = _without_overlaps(spells[spells.end > spells.start])
    day_cases = known.index[(known == COMPLETE) & ~known.index.isin(nights.admission) & export.has_whole_stays]
    overnight = (spells.end > spells.start).groupby(spells.ward).mean()
    by_day = set(overnight.index[overnight < 0.1]) - {UNKNOWN_WARD}
    units = {ward for ward in by_day if not meaning_of("passage", ward)}
    names_wards = "ward" in export.columns or export.has_transfers
    day_place = _day_units(spells, day_cases, units if names_wards else set())
    notes += _about_wards(nights, by_day - set(day_place) - {MC})
    if (count := len({*nights.ward.unique(), *day_place.unique()})) > MAX_WARDS:
        raise InputError(
            f"{export.source}: it has {count:,} wards, and the limit is {MAX_WARDS}. Is that column the bed?"
        )
    return Stays(nights[["admission", "ward", "start", "end", "open"]], known, day_place, as_of, notes)


def _transfers_first(spells: pd.DataFrame, anchor: pd.Series, known: pd.Series, notes: list[str]) -> pd.DataFrame:
    """Return the transfers' spells, and of the main file's own stays what the transfers lack.

    Where they lack many nights, as when they are only of intensive care, those are kept in a ward that is not known.
    Where they lack a few, or those of another period, these stays are taken from the others.
    """
    real, own = spells[spells.layer != BESIDE_TRANSFERS], spells[spells.layer == BESIDE_TRANSFERS]
    covered = anchor.between(*real.start.quantile([0.001, 1]))
    absent = ~anchor.index.isin(spells.admission)
    known[absent & ~covered] = UNKNOWN
    if (absent & covered).sum() > 0.02 * len(anchor):
        notes.append(
            f"{(absent & covered).sum():,} operations have no spell among the transfers, and count as day cases."
        )
    alone = ~own.admission.isin(real.admission)
    in_period = own.admission.isin(anchor.index[covered])
    if _share_lacking(real, own[in_period & ~own.bad]) <= _FEW_NIGHTS:
        known[known.index.isin(own.admission[alone & (own.end != own.start)])] = UNKNOWN
        return pd.concat([real, own[alone]])
    known[known.index.isin(own.admission[alone & ~in_period & (own.end != own.start)])] = UNKNOWN
    # It must begin no later than the spells, since the later of two has a night that both claim.
    around = own[~alone & ~own.bad & own.end.notna() & ~own.admission.isin(real.admission[real.end.isna()])]
    around = around.assign(start=np.fmin(around.start, around.admission.map(real.groupby("admission").start.min())))
    return pd.concat([real, own[alone], around], ignore_index=True)


def _share_lacking(real: pd.DataFrame, own: pd.DataFrame) -> float:
    """Return the share of the main file's nights that the transfers do not have."""
    own = own[~own.admission.isin(real.admission[real.end.isna()])]
    whole = (own.end - own.start).groupby(own.admission).max()
    in_wards = (real.end - real.start).groupby(real.admission).sum().reindex(whole.index, fill_value=0)
    return float((whole - in_wards).clip(lower=0).sum() / (whole.sum() or 1))


def _with_ward_names(spells: pd.DataFrame) -> pd.DataFrame:
    """Put the spells without a ward in one that is called unknown, or in the usual one if no ward is ever named."""
    name = MC if spells.ward.isna().all() else UNKNOWN_WARD
    return spells.assign(ward=spells.ward.astype(object).where(spells.ward.notna(), name))


def _as_of(spells: pd.DataFrame, period: Period, export: Export) -> float:
    """Return the morning after the log's last night. Discharges after its period show that it was exported later."""
    if not np.isnan(export.last_known):
        return export.last_known + 1
    has_dated_ends = "discharge" in export.columns or (spells.layer == WARD_SPELL).any()
    later = np.sort(spells.end[spells.end > period.last].to_numpy())
    if has_dated_ends and len(later) > 1:  # one alone may be mistyped
        return max(float(later[-2]), period.last + 1)
    return period.last + 1


def _without_open_repeats(spells: pd.DataFrame) -> pd.DataFrame:
    """Drop a stay without an end if another row has it with one, as when only the last episode has the discharge."""
    whole = spells[spells.admission.isin(spells.admission[spells.end.isna()]) & (spells.layer == WHOLE_STAY)]
    has_end = whole.groupby(["admission", "start"]).end.transform("count") > 0
    return spells.drop(whole.index[whole.end.isna() & has_end])


def _closed_by_the_next(spells: pd.DataFrame) -> pd.DataFrame:
    """Let a spell without an end stop where the admission's next one starts."""
    loose = spells[spells.admission.isin(spells.admission[spells.end.isna()]) & (spells.layer == WARD_SPELL)]
    loose = loose.sort_values(["admission", "start", "end"], kind="stable")
    following = loose.groupby("admission").start.shift(-1)
    return spells.assign(end=spells.end.fillna(following))


def _still_in(spells: pd.DataFrame, as_of: float, known: pd.Series, dated: bool) -> pd.Index:
    """Return the stays without an end that are likelier going on than to have lost it. The rest become unknown."""
    begun = spells.groupby("admission").start.min()
    endless = begun.index.isin(spells.admission[spells.end.isna()])
    lengths = np.sort((spells.groupby("admission").end.max() - begun)[~endless].to_numpy())
    so_far = (as_of - begun).to_numpy()
    longest = max(2 * lengths[-1], 30) if len(lengths) else math.inf
    old = so_far > (np.quantile(lengths, 0.99) + 7 if len(lengths) else 0)
    lost = endless[old].mean() if old.any() else 0.0
    lasts_as_long = 1 - np.searchsorted(lengths, so_far[endless]) / max(len(lengths), 1)
    going_on = (np.maximum(lasts_as_long, 0.002) >= lost) & (so_far[endless] <= longest) & dated
    known[begun.index[endless][~going_on]] = UNKNOWN
    return begun.index[endless][going_on]


def _without_overlaps(spells: pd.DataFrame) -> pd.DataFrame:
    """Give a night that two spells claim to the one that began later, as when a ward keeps the bed of a patient in IC.

    Each round cuts every spell at the start of the next, and keeps what is left of it after that one's end.
    """
    done = []
    while len(spells):
        spells = spells.sort_values(["admission", "start", "layer", "end"], ascending=[True, True, True, False])
        same = spells.admission.to_numpy()[1:] == spells.admission.to_numpy()[:-1]
        start, end = spells.start.to_numpy(), spells.end.to_numpy()
        cut = np.append(same & (start[1:] < end[:-1] - TOLERANCE), False)
        touched = spells.admission.isin(spells.admission[cut]).to_numpy()
        done.append(spells[~touched])
        after = spells[cut].assign(start=end[1:][cut[:-1]])
        before = spells.assign(end=np.where(cut, np.roll(start, -1), end), open=spells.open & ~cut)[touched]
        spells = pd.concat([before, after])
        spells = spells[spells.end > spells.start + TOLERANCE]
    return pd.concat(done or [spells], ignore_index=True)


def _day_units(spells: pd.DataFrame, day_cases: pd.Index, units: set[str]) -> pd.Series:
    """Return each day case's unit. Of several, it is the one most for day cases: a recovery room sees everyone."""
    visits = spells[spells.admission.isin(day_cases) & spells.ward.isin(units)]
    share = (visits.groupby("ward").size() / spells.groupby("ward").size()).dropna()
    visits = visits.assign(share=visits.ward.map(share)).sort_values("share", kind="stable")
    usual = visits.ward.mode()[0] if len(visits) else DAY_UNIT
    return visits.groupby("admission").ward.last().reindex(day_cases).fillna(usual)


def _about_wards(nights: pd.DataFrame, without_day_cases: set[str]) -> list[str]:
    notes = []
    if idle := sorted(without_day_cases - set(nights.ward)):
        notes.append(f"Nobody spends a night in {shortened(idle, 10)}, so no beds are counted there.")
    lengths = nights.end - nights.start
    if unknown := lengths[nights.ward == UNKNOWN_WARD].sum():
        notes.append(
            f"{unknown:,.0f} nights, or {unknown / lengths.sum():.0%} of all, are in no named ward. They are kept, in "
            f'a ward called "{UNKNOWN_WARD}".'
        )
    return notes
