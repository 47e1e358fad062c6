"""The versions that a result depends on."""

import platform
from functools import cache
from importlib.metadata import version
from typing import Self

_PACKAGES = ("theatreflow", "mesa", "pulp", "highspy", "numpy")


def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: _version_of(name) for name in _PACKAGES}}


_version_of = cache(version)


class Versioned:
    """A result that notes the versions with which it was made, and keeps them when it is pickled."""

    versions: dict[str, str]

    def __new__(cls, *args: object, **kwargs: object) -> Self:
        result = super().__new__(cls)
        vars(result)["versions"] = versions()
        return result
