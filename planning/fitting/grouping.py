"""Hundreds of procedures, grouped within each team into a few categories of like duration and stay."""

from collections import Counter

import numpy as np
import pandas as pd

from planning.basics.arrays import Ints
from planning.basics.errors import InputError
from planning.basics.limits import MAX_CATEGORIES
from planning.basics.names import fold
from planning.records.log import COMPLETE, NO_OPERATION, Log
from planning.tables.columns import find_columns
from planning.tables.sources import Source
from planning.tables.table import read_table
from planning.vocabulary import is_intensive

THIN = 20  # cases; with fewer, figures are rough
_FEW = 25  # procedures, which then are the categories
_ALL_TEAMS, _PER_TEAM, _ONE_TEAM = 48, 6, 10  # the most groups
# What counts as one step apart: in the logarithms of hours and of nights, and in the share who need intensive care.
_SCALES = np.array([0.3, 0.6, 0.3])
_FIELDS = {"procedure": ["procedure name"], "category": ["group"], "team": ["specialty", "speciality"]}


def grouped(log: Log, given: Source | None, rare: set[str]) -> pd.DataFrame:
    """Return a row for each team and procedure, with its `category`. Those that `given` lacks join the most alike.

    No category is named after one of the `rare` procedures.
    """
    table = _profiles(log)
    table["category"] = _read(given, table) if given is not None else None
    table.loc[table.procedure == NO_OPERATION, "category"] = NO_OPERATION
    if given is None and table.procedure.nunique() <= _FEW:
        pooled = (table.team + ", other").replace(", other", "Other procedures")
        table["category"] = _own_names(table, log.cases.room.notna().any()).mask(table.procedure.isin(rare), pooled)
    teams = table.team.nunique()
    most = _ONE_TEAM if teams == 1 else int(np.clip(_ALL_TEAMS // teams, 1, _PER_TEAM))
    for team, own in table.groupby("team"):
        if own.category.isna().any():
            if own.category.isna().all():
                own = own.assign(category=_clustered(own, str(team), most, set(table.category.dropna()), rare))
            table.loc[own.index, "category"] = _with_the_rest(own)
    spellings = {fold(name): name for name in table.category}
    table["category"] = [spellings[fold(name)] for name in table.category]
    if (count := table.category.nunique()) > MAX_CATEGORIES:
        raise InputError(
            f"The log gives {count} categories, and the limit is {MAX_CATEGORIES}. Choose teams with --only."
        )
    return table[["team", "procedure", "category", "cases", "hours", "nights"]].round(2)


def _profiles(log: Log) -> pd.DataFrame:
    cases = log.cases[["team", "procedure", "hours", "admission", "first", "emergency"]].fillna({"team": ""})
    cases = cases.assign(nights=0.0, intensive=0.0)
    if log.stays:
        spells = log.stays.spells
        nights = (spells.end - spells.start).groupby(spells.admission).sum()
        intensive = spells.admission[spells.ward.isin(list(filter(is_intensive, spells.ward.unique())))]
        told = cases["first"] & (cases.admission.map(log.stays.known) == COMPLETE)
        cases["nights"] = cases.admission.map(nights).fillna(0).where(told)
        cases["intensive"] = cases.admission.isin(intensive).astype(float).where(told)
    # Emergencies get figures of their own, so a procedure is judged by its electives where it has any.
    keys, figures = ["team", "procedure"], ["hours", "nights", "intensive"]
    table = cases[~cases.emergency].groupby(keys)[figures].mean().combine_first(cases.groupby(keys)[figures].mean())
    return table.fillna(table.mean()).fillna(0).assign(cases=cases.groupby(keys).size()).reset_index()


def _own_names(table: pd.DataFrame, has_rooms: bool) -> pd.Series:
    """Name the procedures. With rooms, one that several teams do is a category for each, in its own sessions."""
    shared = table.procedure.duplicated(keep=False) & has_rooms
    return table.procedure.where(~shared, table.procedure + " (" + table.team + ")")


def _points(table: pd.DataFrame) -> np.ndarray:
    return np.column_stack([np.log(table.hours + 0.1), np.log1p(table.nights), table.intensive]) / _SCALES


def _clustered(own: pd.DataFrame, team: str, most: int, taken: set[str], rare: set[str]) -> pd.Series:
    """Return names for a team's procedures. If the common ones are few, they keep theirs and the rest are pooled."""
    common = own[(own.cases >= THIN) & ~own.procedure.isin(rare)].nlargest(400, "cases")
    names = pd.Series(None, index=own.index, dtype=object)
    if len(common) < most:
        names[:] = team or "Other procedures"
        if team and len(common):
            names[:] = f"{team}, other"
        names[common.index] = [f"{name} ({team})" if name in taken else name for name in common.procedure]
        return names
    labels = _by_wards_method(_points(common), common.cases.to_numpy(), most)
    used: Counter[str] = Counter()
    for label in np.unique(labels):
        group = common[labels == label]
        hours, nights = (np.average(group[column], weights=group.cases) for column in ("hours", "nights"))
        stay = "day case" if nights < 0.5 else "1 night" if nights < 1.5 else f"{nights:.0f} nights"
        length = f"{hours:.1f} h" if hours >= 1 else f"{60 * hours:.0f} min"
        name = f"{team[:150]} {', '.join([length] * bool(hours) + [stay] * bool(own.nights.any()))}".strip()
        used[name] += 1
        names[group.index] = name + f" ({used[name]})" * (used[name] > 1)
    return names


def _by_wards_method(points: np.ndarray, cases: Ints, most: int) -> Ints:
    """SciPy's clustering takes no weights, so each procedure stands there as often as its cases warrant."""
    from scipy.cluster.hierarchy import fcluster, linkage

    copies = np.ceil(cases * 600 / cases.sum()).astype(int)
    tree = linkage(np.repeat(points, copies, axis=0), "ward")
    labels = fcluster(tree, max(tree[-most, 2], 1.0), "distance")  # groups that are all but the same stay one
    return np.asarray(labels[copies.cumsum() - 1])


def _with_the_rest(own: pd.DataFrame) -> pd.Series:
    placed, points = own.category.notna().to_numpy(), _points(own)
    names = own.category[placed].unique()
    centres = [np.average(points[(own.category == n).to_numpy()], 0, own.cases[own.category == n]) for n in names]
    nearest = ((points[:, None] - np.array(centres)) ** 2).sum(axis=2).argmin(axis=1)
    return own.category.where(placed, np.asarray(names, dtype=object)[nearest])


def _read(source: Source, procedures: pd.DataFrame) -> list[str | None]:
    table = read_table(source, [*_FIELDS, *(name for names in _FIELDS.values() for name in names)])
    table.refuse_overlong()
    found = {field: table.columns[at] for field, at in find_columns(table, _FIELDS, ()).items()}
    for field in ("procedure", "category"):
        if field not in found:
            raise InputError(f'{table.source}: there is no column "{field}". It needs "procedure" and "category".')
    known: dict[tuple[str, str], str] = {}
    teams = found.get("team", [""] * len(table.rows))
    for index, (team, procedure, category) in enumerate(zip(teams, found["procedure"], found["category"], strict=True)):
        if category and fold(known.setdefault((fold(team), fold(procedure)), category)) != fold(category):
            raise InputError(f'{table.location(index)}: "{procedure}" already has another category. Keep one.')
    pairs = zip(map(fold, procedures.team), map(fold, procedures.procedure), strict=True)
    return [known.get(pair) or known.get(("", pair[1])) for pair in pairs]
