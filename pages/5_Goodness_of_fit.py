"""Whether networks simulated from the model look like the observed one."""

from lergm.ui.results import gof_views, network_views
from lergm.ui.results.page import lead_on, require_analysis
from lergm.ui.shell.frame import page
from lergm.ui.shell.widgets import lazy_tabs

VIEWS = {
    "Inside blocks": gof_views.distributions,
    "Whole network": network_views.whole_network,
    "Triads and more": gof_views.further_statistics,
    "Observed and simulated block": network_views.observed_and_simulated,
    "Worst blocks": gof_views.worst_blocks,
    "Numbers": gof_views.numbers,
}

with page("Goodness of fit") as workspace:
    analysis = require_analysis(workspace)
    if gof_views.run_controls(workspace, analysis):
        name, tab = lazy_tabs(list(VIEWS), "goodness of fit views")
        with tab:
            VIEWS[name](workspace, analysis)
        lead_on("Predict", "Predict")
