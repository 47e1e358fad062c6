"""How a number is written for people."""

import math

_SIGNIFICANT = 12  # more than anyone types, and few enough to hide the noise in 0.1 + 0.2


def in_digits(value: float, decimals: int | None = None, *, signed: bool = False, grouped: bool = True) -> str:
    """Write a number in full, without an exponent or trailing zeros: 1,234,567 or 0.00005.

    `decimals` rounds it. `signed` gives a plus sign too. Text that is read back must not be `grouped` by commas.
    """
    if decimals is None:
        whole_digits = math.floor(math.log10(abs(value))) + 1 if value and math.isfinite(value) else 1
        decimals = max(_SIGNIFICANT - whole_digits, 0)
    sign = "+" if signed else ""
    separator = "," if grouped else ""
    text = format(float(value), f"{sign}z{separator}.{decimals}f")  # z: never "-0"
    return text.rstrip("0").rstrip(".") if "." in text else text


def as_given(value: object) -> str:
    """Write what a user gave, for a message that quotes it, whether or not it is a number."""
    return in_digits(value, grouped=False) if isinstance(value, float) else repr(value)
