"""What the Solara server loads. Each browser tab renders Page, and so gets a DashboardState of its own."""

from typing import Any

import solara

from visualisation.dashboard import server
from visualisation.dashboard.page import DashboardPage


@solara.component
def Page() -> None:
    solara.Title("theatreflow")
    DashboardPage(server.launched[0], full=True)


@solara.component
def Layout(children: Any = ()) -> None:
    """Stand in for Solara's own layout, which adds a bar and margins."""
    solara.Div(children=list(children))
