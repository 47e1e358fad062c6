"""The Solara dashboard, charts and HTML reports."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from visualisation.dashboard.page import (
        MODEL_PARAMS,
        Dashboard,
        charts_component,
        floor_component,
        model_params,
        story_component,
    )

__all__ = ["MODEL_PARAMS", "Dashboard", "charts_component", "floor_component", "model_params", "story_component"]


def __getattr__(name: str) -> Any:
    # Imported on use: reports need no Solara, and the server must configure it before it loads.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("visualisation.dashboard.page"), name)
