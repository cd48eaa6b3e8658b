"""Experiments on networks whose truth is known."""

from lergm.ui import lab, lab_lessons, lab_studies
from lergm.ui.frame import page
from lergm.ui.widgets import lazy_tabs

VIEWS = {
    "Build and estimate": lab.build_and_estimate,
    "Step through MM": lab.step_through,
    "Why triangles degenerate": lab_lessons.degeneracy,
    "Why local dependence helps": lab_lessons.local_dependence,
    "The paper's studies": lab_studies.studies,
}
LEAD = "Make up a network, hide how it was made, and see how much of it the method finds again."

with page("Teaching lab", LEAD) as workspace:
    name, tab = lazy_tabs(list(VIEWS), "lab views")
    with tab:
        VIEWS[name](workspace)
