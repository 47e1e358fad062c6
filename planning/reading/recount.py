"""Beds, hours and operations on each day, counted straight from the cells of an export.

This is what a fit is checked against. So it shares only the reading of headers, dates and words with the fit, and
none of its cleaning: it joins no rows, mends no field and settles no unit.
"""

import math

import numpy as np
import pandas as pd

from planning.basics.arrays import TOLERANCE, Floats, Ints, Mask
from planning.basics.limits import MAX_STAY_DAYS
from planning.basics.names import fold
from planning.reading.exports.columns import Columns
from planning.reading.exports.spells import DAY_CASE, IC, MC, clock_of_admission, ward_names
from planning.reading.stays import FEW_NIGHTS, UNKNOWN_WARD
from planning.records.period import Period
from planning.tables.clock import parse_time
from planning.tables.numbers import number_column
from planning.vocabulary.fields import DAYS_PER_UNIT, NO_UNIT

ALL_WARDS, DAY_CASES, HOURS, ELECTIVES, EMERGENCIES = "all wards", "day cases", "theatre", "electives", "emergencies"
_RECENT_DAYS = 60  # a stay without an end that began longer before the end of the log has lost it

Counts = dict[str, pd.Series]  # each by day


def recount(files: list[Columns], meanings: pd.DataFrame, period: Period) -> pd.DataFrame:
    """Return a row for each day. Wards are under their folded names.

    `meanings` says which rows of the main file are `emergency`, `cancelled` or an `operation`.
    """
    main, done = files[0], ~meanings.cancelled.to_numpy()
    operated = _first_of(main, "room_start", "anaesthesia_start", "operation_start", "operation_date")
    day = np.where(np.isnan(operated), np.floor(_first_of(main, "admission", "ward_start")), operated)
    counts = _count_cases(main, meanings, operated, day)
    beds = _count_beds(main, done, day, period)
    if len(files) > 1:
        wards = files[1]
        beds = _with_the_rest(_count_beds(wards, np.ones(wards.rows, dtype=bool), wards.blank(), period), beds, period)
    return pd.DataFrame({name: own.reindex(period.days) for name, own in (counts | beds).items()}).fillna(0)


def _count_cases(main: Columns, meanings: pd.DataFrame, operated: Floats, day: Floats) -> Counts:
    done = ~meanings.cancelled.to_numpy()
    cases = pd.DataFrame({"who": _who(main), "day": day, "hours": _hours(main), "emergency": meanings.emergency == 1})
    if np.isnan(operated).all() or not meanings.operation.any():
        cases = _admissions(main, cases[done])
    else:
        cases = cases[done & (~np.isnan(operated) | (cases.hours > 0))].drop_duplicates(["who", "day", "hours"])
    counts = {
        ELECTIVES: cases[~cases.emergency].groupby("day").size(),
        EMERGENCIES: cases[cases.emergency].groupby("day").size(),
    }
    if (timed := cases.hours.between(0, 48, "right")).any():
        counts[HOURS] = cases[timed].groupby("day").hours.sum() / timed.mean()
    return counts


def _admissions(main: Columns, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the first row of each admission, in a log that may have one for each spell."""
    start = np.floor(_first_of(main, "ward_start", "admission"))[rows.index]
    rows = rows.assign(day=np.where(np.isnan(start), rows.day, start), end=_first_of(main, "ward_end")[rows.index])
    rows = rows.sort_values(["who", "day", "end"])
    if "admission_id" in main.used:
        return rows.drop_duplicates("who")
    return rows[~((rows.who == rows.who.shift()) & (rows.day == rows.end.shift()))]


def _count_beds(file: Columns, done: Mask, day: Floats, period: Period) -> Counts:
    start, end = _stay(file, day)
    intensive = _intensive_care(file, day, start, end) if "ward" not in file else None
    if np.isnan(end).all():
        return {} if intensive is None else {fold(IC): _per_night(_nights(intensive[done].dropna(), period))}
    stays = pd.DataFrame({"who": _who(file), "start": start, "end": end, "ward": _wards(file)})[done]
    stays, lacking = _usable(stays, "discharge" in file.used or "ward_end" in file.used, period)
    nights = _nights(stays, period)
    counts = {ALL_WARDS: _per_night(nights)}
    for ward, own in nights.groupby("ward", observed=True):
        counts[str(ward)] = _per_night(own)
    home = stays[(stays.start == stays.end) & ~_patient_days(stays, "start").isin(_touching(stays))]
    counts[DAY_CASES] = home.drop_duplicates(["who", "start"]).groupby("start").size()
    if intensive is not None:
        counts[fold(IC)] = _per_night(_nights(intensive.loc[stays.index].dropna(), period))
        counts[fold(MC)] = counts[ALL_WARDS].sub(counts[fold(IC)], fill_value=0)
    return {name: lacking * own for name, own in counts.items()}


def _usable(stays: pd.DataFrame, has_dated_ends: bool, period: Period) -> tuple[pd.DataFrame, float]:
    """Return the stays that can be counted, and how many there are in all for each of those."""
    if has_dated_ends:
        endless = stays[stays.who.isin(stays.who[stays.end.isna()])]
        has_twin = endless.groupby(["who", "start"]).end.transform("count") > 0
        stays = stays.drop(endless.index[endless.end.isna() & has_twin])
        still_in = stays.end.isna() & (stays.start >= period.last - _RECENT_DAYS)
        stays = stays.assign(end=stays.end.mask(still_in, period.last + 1))
    whole = (stays.end - stays.start).between(0, MAX_STAY_DAYS - 2)
    return stays[whole], stays.start.notna().sum() / max(whole.sum(), 1)


def _with_the_rest(transfers: Counts, own: Counts, period: Period) -> Counts:
    """Add to the transfers' counts the nights that only the main file has, if they are many."""
    if ALL_WARDS not in own or ALL_WARDS not in transfers:
        return transfers or own
    in_wards, in_all = (side[ALL_WARDS].reindex(period.days, fill_value=0) for side in (transfers, own))
    rest = (in_all - in_wards).clip(lower=0)
    if in_all.sum() - in_wards.sum() <= FEW_NIGHTS * in_all.sum():
        return transfers
    unknown = rest.add(transfers.get(fold(UNKNOWN_WARD), 0 * rest), fill_value=0)
    return transfers | {ALL_WARDS: in_wards + rest, fold(UNKNOWN_WARD): unknown, DAY_CASES: own[DAY_CASES]}


def _first_of(file: Columns, *fields: str) -> Floats:
    """Return each row's day from the first of these fields that gives one."""
    days = file.blank()
    for field in fields:
        if field in file.used and field in file.parsed:
            days = np.where(np.isnan(days), file.parsed[field].days, days)
    return days


def _who(file: Columns) -> Ints:
    fields = [field for field in ("admission_id", "patient") if field in file.used]
    codes = pd.factorize(np.array(file.texts(fields[0]), dtype=object))[0] if fields else np.arange(file.rows)
    nobody = np.bincount(codes)[codes] > 50  # such as a blank
    return np.where(nobody, file.rows + np.arange(file.rows), codes)


def _wards(file: Columns) -> pd.Categorical | str:
    if "ward" not in file or not len((wards := ward_names(file)).categories):
        return fold(MC)
    names = np.array([*map(fold, wards.categories), fold(UNKNOWN_WARD)], dtype=object)  # a blank has the code -1
    return pd.Categorical(names[wards.codes])


def _unit_of(file: Columns, span: str) -> str | None:
    return next((unit for unit in (*DAYS_PER_UNIT, NO_UNIT) if f"{span}_{unit}" in file.used), None)


def _days_in(file: Columns, span: str, plain_unit: str) -> Floats:
    if (unit := _unit_of(file, span)) is None:
        return file.blank()
    field = f"{span}_{unit}"
    numbers = number_column(file.table, file.found[field]) * DAYS_PER_UNIT.get(unit, DAYS_PER_UNIT[plain_unit])
    return np.where(np.isnan(numbers), file.each(field, parse_time), numbers)


def _between(file: Columns, stage: str) -> Floats:
    start, end = file.parsed.get(f"{stage}_start"), file.parsed.get(f"{stage}_end")
    if not (start and end and f"{stage}_end" in file.used):
        return file.blank()
    return end.days - start.days if file.has_own_origins else (end.times - start.times) % 1


def _hours(file: Columns) -> Floats:
    sources = [
        _between(file, "room"),
        _days_in(file, "room", "minutes"),
        _between(file, "anaesthesia"),
        _days_in(file, "operation", "minutes"),
        _between(file, "operation"),
    ]
    return 24 * next((days for days in sources if not np.isnan(days).all()), file.blank())


def _stay(file: Columns, day: Floats) -> tuple[Floats, Floats]:
    """Return the first day of each row's stay, and the day on which it ends."""
    if "ward_start" in file.used and "ward_end" in file:
        return _first_of(file, "ward_start"), _first_of(file, "ward_end")
    start, end = _first_of(file, "admission"), _first_of(file, "discharge")
    start = np.where(np.isnan(start), day - np.nan_to_num(_days_in(file, "preop", "days")), start)
    if np.isnan(end).all():
        end = _whole(_end_by_length(file, start, day), start)
    elif file.has_own_origins:
        end = _whole(end, start)
    return _whole(start, None), end


def _end_by_length(file: Columns, start: Floats, day: Floats) -> Floats:
    after_intensive_care = day + np.nan_to_num(_days_in(file, "icu", "days"))
    for span, origin in (("ward", after_intensive_care), ("postop", day)):
        if not np.isnan(days := _days_in(file, span, "days")).all():
            return origin + days
    days = _days_in(file, "total", "days")
    starts = [file.parsed[field] for field in ("room_start", "operation_start") if field in file.parsed]
    operated_at = np.where(start == day, starts[0].times, math.nan) if starts else file.blank()
    clock = clock_of_admission(file, _unit_of(file, "total"), operated_at)
    return start + np.where(np.isnan(clock), days, np.floor(clock + days + TOLERANCE))


def _whole(days: Floats, start: Floats | None) -> Floats:
    """Round days up or down in turn, so that fractions keep their mean. Under half a day from `start` is no night."""
    evenly_spread = np.arange(len(days)) * (math.sqrt(5) - 1) / 2 % 1
    rounded = np.floor(days + evenly_spread)
    return rounded if start is None else np.where(days - start < DAY_CASE, np.floor(start + evenly_spread), rounded)


def _intensive_care(file: Columns, day: Floats, admitted: Floats, discharged: Floats) -> pd.DataFrame | None:
    """Return each row's spell in intensive care, which lies within its stay even if its days count both ends."""
    if not any(field.startswith("icu_") for field in file.used):
        return None
    entered, end, days = _first_of(file, "icu_start"), _first_of(file, "icu_end"), _days_in(file, "icu", "days")
    start = np.where(np.isnan(entered), day, entered)
    if np.isnan(end).all():
        end = _whole(start + days, None)
        earlier = np.where(np.isnan(entered), np.nan_to_num(end - discharged).clip(min=0), 0)
        start = np.fmax(start - earlier, admitted)
    end = np.where(end > discharged, discharged, end)
    return pd.DataFrame({"who": _who(file), "start": np.floor(start), "end": end, "ward": ""})


def _patient_days(stays: pd.DataFrame, side: str) -> pd.Series:
    """Return each stay's patient and its day of start or end, as one number."""
    return stays.who * 2**18 + stays[side]


def _touching(stays: pd.DataFrame) -> np.ndarray:
    """Return the patients and days on which a spell with a night begins or ends."""
    overnight = stays[stays.end > stays.start]
    return np.concatenate([_patient_days(overnight, "start"), _patient_days(overnight, "end")])


def _nights(stays: pd.DataFrame, period: Period) -> pd.DataFrame:
    """Return a row for each night of each patient within the period. Of two spells, the later has the night."""
    stays = stays.sort_values("start", kind="stable").astype({"ward": "category"})
    first = stays.start.clip(lower=period.first).to_numpy(int)
    lengths = (stays.end.clip(upper=period.last + 1).to_numpy(int) - first).clip(min=0)
    of_stay = np.repeat(np.arange(len(stays)), lengths)
    nights = stays[["who", "ward"]].iloc[of_stay].reset_index(drop=True)
    nights["night"] = (first - (lengths.cumsum() - lengths))[of_stay] + np.arange(len(of_stay))
    # Only a patient with several spells can have a night twice, and looking at all would be slow.
    of_several = nights[stays.who.duplicated(keep=False).to_numpy()[of_stay]]
    return nights.drop(of_several.index[of_several.duplicated(["who", "night"], keep="last")])


def _per_night(nights: pd.DataFrame) -> pd.Series:
    return nights.night.value_counts().sort_index()
