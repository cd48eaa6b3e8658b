"""Experiments on networks whose truth is known."""

from lergm.ui.lab import lessons, studies, workbench
from lergm.ui.shell.frame import page
from lergm.ui.shell.widgets import lazy_tabs

VIEWS = {
    "Build and estimate": workbench.build_and_estimate,
    "Step through MM": workbench.step_through,
    "Why triangles degenerate": lessons.degeneracy,
    "Why local dependence helps": lessons.local_dependence,
    "The paper's studies": studies.studies,
}
LEAD = "Make up a network, hide how it was made, and see how much of it the method finds again."

with page("Teaching lab", LEAD) as workspace:
    name, tab = lazy_tabs(list(VIEWS), "lab views")
    with tab:
        VIEWS[name](workspace)
