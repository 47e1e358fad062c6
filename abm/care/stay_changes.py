"""The rest of a stay after a change, as a list of spells."""

from collections import Counter
from collections.abc import Iterable, Mapping

from abm.care.courses import Spell, spell_in
from planning.basics.errors import InputError
from planning.hospital.categories import Category


def days_by_ward(spells: Iterable[Spell]) -> Counter[str]:
    days: Counter[str] = Counter()
    for spell in spells:
        days[spell.ward] += spell.days
    return days


def lengthened(rest: list[Spell], ward: str, days: int, category: Category) -> list[Spell]:
    """Return `rest`, beginning with so many more days in `ward`."""
    if rest and rest[0].ward == ward:
        return [spell_in(ward, rest[0].days + days, category), *rest[1:]]
    return [spell_in(ward, days, category), *rest]


def with_totals(category: Category, past: list[Spell], rest: list[Spell], totals: Mapping[str, int]) -> list[Spell]:
    """Return `rest`, changed so that the whole stay has these days in the pathway's wards.

    Days come off a ward's last spells, and are added to its last. A ward with no spell to come takes its position in
    the order of the pathway, which may mean going back to it.
    """
    spent, planned = days_by_ward(past), days_by_ward(rest)
    for position, (name, total) in enumerate(totals.items()):
        if total < spent[name]:
            raise InputError(f"A patient cannot have {total} days in {name} when {spent[name]} are spent.")
        change = total - spent[name] - planned[name]
        for at in reversed(range(len(rest))):
            if rest[at].ward == name:
                days = max(rest[at].days + change, 0)
                change -= days - rest[at].days
                rest[at] = spell_in(rest[at].ward, days, category)
        if change:
            not_before = [at for at, spell in enumerate(rest) if spell.ward in category.pathway[position:]]
            rest.insert(min(not_before, default=len(rest)), spell_in(name, change, category))
    return [spell for spell in rest if spell.days]
