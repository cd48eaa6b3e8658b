"""Experiments on networks whose truth is known."""

from lergm.ui.lab import lessons, studies, workbench
from lergm.ui.shell.frame import page
from lergm.ui.shell.widgets import lazy_tabs

VIEWS = {
    "Build and estimate": workbench.build_and_estimate,
    "Step through MM": workbench.step_through,
    "Degeneracy": lessons.degeneracy,
    "Local dependence": lessons.local_dependence,
    "Popularity or closure?": lessons.popularity,
    "Blocks or homophily?": lessons.homophily,
    "Unsure blocks": lessons.unsure_blocks,
    "The paper's studies": studies.studies,
}

with page("Teaching lab") as workspace:
    name, tab = lazy_tabs(list(VIEWS), "lab views")
    with tab:
        VIEWS[name](workspace)
