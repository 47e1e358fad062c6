"""What the Solara server loads. Each browser tab renders Page, and so gets a Session of its own."""

from typing import Any

import solara

from visualisation.dashboard import server
from visualisation.dashboard.page import SessionPage


@solara.component
def Page() -> None:
    solara.Title("theatreflow")
    SessionPage(server.launched[0], full=True)


@solara.component
def Layout(children: Any = ()) -> None:
    """In place of Solara's own, which adds a bar and margins."""
    solara.Div(children=list(children))
