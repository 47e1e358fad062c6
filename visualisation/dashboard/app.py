"""What the Solara server loads. Each browser tab renders Page, and so gets a DashboardState of its own."""

from collections.abc import Callable
from functools import partial
from typing import Any

import solara

from visualisation.dashboard import server
from visualisation.dashboard.page import Screen


@solara.component_vue("tab_key.vue")
def _TabKey(tab_key: str, event_opened: Callable[[str], None]) -> None:
    pass


@solara.component
def Page() -> None:
    """Show nothing until the browser has said whether this tab was here before, and then its state."""
    kept, set_kept = solara.use_state(None)

    def opened(earlier_key: object) -> None:
        if kept is None:
            set_kept(server.keeper.open(str(earlier_key or ""), server.launched[0]))

    def when_closed() -> Callable[[], None] | None:
        return partial(server.keeper.close, kept.key) if kept else None

    solara.use_effect(when_closed, [kept])
    solara.Title("theatreflow")
    _TabKey(tab_key=kept.key if kept else "", event_opened=opened)
    if kept:
        Screen(kept.state, full=True)


@solara.component
def Layout(children: Any = ()) -> None:
    """Stand in for Solara's own layout, which adds a bar and margins."""
    solara.Div(children=list(children))
