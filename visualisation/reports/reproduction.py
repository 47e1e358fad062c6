"""The published Tables 5 and 6 beside ours, as a part of a study's report."""

from markupsafe import Markup

from abm.measuring.indicators import INDICATORS
from abm.studies import reproduction
from abm.studies.grid import PAPER_GRID
from abm.studies.study import INDICES, Study
from visualisation.reports import common as c
from visualisation.reports.study import option_name
from visualisation.text.markup import figure, tag
from visualisation.text.tables import Rows, marked


def table_5_rows(study: Study) -> Rows:
    """Return Table 5, with "ours / the paper's" in each cell. The last row has the mean relative distances."""
    cells = reproduction.table_5(study)
    distances = reproduction.distances(cells)
    rows = [
        [option_name(*key), *(f"{figure(cell.ours)} / {figure(cell.paper)}" for cell in group.itertuples())]
        for key, group in cells.groupby(["factor", "option", "unsettled"], sort=False)
    ]
    rows.append(["Mean distance", *(f"{distance:.0%}" for distance in distances.values())])
    return Rows(["Option", *(INDICATORS[name].symbol for name in distances)], rows)


def table_6_rows(study: Study) -> Rows:
    """Return the strategies that are efficient here or in the paper, with "ours / the paper's" for both indices."""
    rows = []
    for row in reproduction.table_6(study).to_dict("records"):
        name = marked(" / ".join(row[factor] for factor in PAPER_GRID), row["unsettled"])
        indices = [f"{figure(row[index], 0)} / {figure(row[f'{index}_paper'], 0)}" for index in INDICES]
        rows.append([name, *indices, _efficient_in(row["efficient"], row["efficient_paper"])])
    return Rows(["Overplanning / flexibility / elective / emergency overrun", "DRE", "HI", "Efficient in"], rows)


def _efficient_in(ours: bool, papers: bool) -> str:
    if ours and papers:
        return "both"
    return "ours" if ours else "paper"


def conclusion_rows(study: Study) -> Rows:
    rows = [
        [conclusion.claim, "holds" if conclusion.holds else "not shown", conclusion.evidence]
        for conclusion in reproduction.conclusions(study)
    ]
    return Rows(["The paper's conclusion", "Here", "Paired difference from none (95% interval)"], rows)


def basis(as_paper: bool) -> str:
    """Say how the figures were counted."""
    if not as_paper:
        return "These figures are counted as `run` counts them. The paper used other denominators for WLCO and CE."
    return (
        "These figures are counted as the paper counted. Its tables show that WLCO is a share of a cycle's electives, "
        "and CE of its Monday-to-Friday emergencies. Three more points were chosen because they fit: Monday has no "
        "extra weight, an emergency need only start within hours, and hours that run into the night are no excess."
    )


def beside_the_paper(study: Study, as_paper: bool) -> Markup:
    def stacked(cell: str) -> list[object]:
        ours, _, paper = cell.partition(" / ")
        return [ours, tag("small", paper)]

    header, rows = table_5_rows(study)
    return c.section(
        "Beside the paper",
        c.note(basis(as_paper)),
        c.table(*conclusion_rows(study), "words"),
        tag("h3", "Table 5: ours above, the paper's below"),
        c.table(header, [[name, *map(stacked, cells)] for name, *cells in rows], "dense"),
        tag("h3", "Table 6: ours / the paper's"),
        c.table(*table_6_rows(study)),
    )
