from datetime import date

import pytest
from holidays import list_supported_countries

from planning.hospital.holidays import countries, country_code
from planning.hospital.review import review
from tests.support import hospital


def test_every_region_is_accepted_in_any_case():
    known = list_supported_countries(include_aliases=False)
    mixed = [f"{country}-{region}" for country in known for region in known[country] if region != region.upper()]
    for code in [*mixed[::5], *(code for code in countries() if "-" in code)]:
        assert country_code(code) == country_code(code.lower()) == code


@pytest.mark.parametrize(("country", "warned"), [("GB", True), ("UK", True), ("GB-ENG", False), ("NL", False)])
def test_a_country_whose_holidays_depend_on_the_region_is_warned_of(country, warned):
    warnings = " ".join(review(hospital(country=country, start_date=date(2027, 1, 4)))["warnings"])
    assert ("depend on the region" in warnings and '"GB-ENG"' in warnings) == warned
