"""Whether networks simulated from the model look like the observed one."""

from lergm.ui.results import gof_views
from lergm.ui.results.page import require_analysis
from lergm.ui.shell.frame import page
from lergm.ui.shell.widgets import lazy_tabs

VIEWS = {
    "Verdicts and plots": gof_views.distributions,
    "Observed and simulated block": gof_views.observed_and_simulated,
    "Worst blocks": gof_views.worst_blocks,
    "Numbers": gof_views.numbers,
}

with page("Goodness of fit") as workspace:
    analysis = require_analysis(workspace)
    if gof_views.run_controls(workspace, analysis):
        gof_views.overall_verdict(workspace, analysis)
        name, tab = lazy_tabs(list(VIEWS), "goodness of fit views")
        with tab:
            VIEWS[name](workspace, analysis)
