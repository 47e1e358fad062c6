"""Public holidays, from the `holidays` library. It is slow to import, so that waits until a country is named."""

from collections import Counter
from datetime import date
from functools import cache

from planning.basics.names import fold, hint


@cache
def _regions() -> dict[str, list[str]]:
    """Return the regions of each country, as the library spells them."""
    from holidays import list_supported_countries

    return dict(list_supported_countries(include_aliases=False))


def country_code(text: str) -> str:
    """Return a code such as "NO", or "GB-ENG" with a region, as the library spells it."""
    from holidays import country_holidays

    country, _, region = text.strip().partition("-")
    country = country.upper()
    spellings = {fold(known): known for known in _regions().get(country, ())}
    region = spellings.get(fold(region), region.upper())
    try:
        country_holidays(country, subdiv=region or None)
    except NotImplementedError:
        codes = [f"{country}-{known}" for known in spellings.values()]
        advice = hint(text, codes) if codes else 'Give its ISO code, such as "NO", or "GB-ENG" with a region.'
        raise ValueError(f'no holidays are known for "{text}". {advice}') from None
    return f"{country}-{region}" if region else country


@cache
def holidays_in(code: str, year: int) -> dict[date, str]:
    """Return the name of each public holiday of a year."""
    from holidays import country_holidays

    country, _, region = code.partition("-")
    return dict(country_holidays(country, subdiv=region or None, years=year))


def countries() -> list[str]:
    """Return the codes among which a fit chooses. They include the regions of those whose hospitals differ most."""
    regional = [f"{country}-{region}" for country in ("GB", "AU", "DE") for region in _regions()[country]]
    return [*_regions(), *regional]


@cache
def region_warning(code: str, year: int) -> str | None:
    """Return a warning if `code` names no region, and its regions close on working days that it does not."""
    from holidays import country_holidays

    country = country_holidays(code.partition("-")[0]).country  # "UK" stands for "GB"
    if "-" in code:
        return None
    regions = [f"{country}-{region}" for region in _regions().get(country, ())]
    everywhere = holidays_in(code, year)
    left_open: Counter[str] = Counter()
    for region in regions:
        left_open.update(_working_days_among(holidays_in(region, year), everywhere))
    if not left_open:
        return None
    ((commonest, _),) = left_open.most_common(1)
    examples = ", ".join(f'"{region}"' for region in regions[:4])
    return (
        f'The public holidays of "{code}" depend on the region. Without one, patients are booked on days such as '
        f"{commonest}. Give the country with its region, such as {examples}."
    )


def _working_days_among(regional: dict[date, str], everywhere: dict[date, str]) -> list[str]:
    return [name for day, name in regional.items() if day not in everywhere and day.weekday() < 5]
