"""The model in Mesa's own SolaraViz. Start it with: solara run examples/solara_viz.py"""

import solara
from mesa.visualization import SolaraViz

from abm import HospitalModel
from visualisation import charts_component, floor_component, model_params, story_component


@solara.component
def Page() -> None:
    model = solara.use_memo(lambda: HospitalModel(record="decisions", replicate=0), [])  # one for each visitor
    components = [floor_component, story_component, charts_component]
    SolaraViz(model, components=components, model_params=model_params(model), name="theatreflow")
