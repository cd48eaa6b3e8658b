"""The estimates, what they mean and how far to trust them."""

from lergm.ui.results import parameter_views
from lergm.ui.results.comparison import compare_fits
from lergm.ui.results.gof_views import check_once
from lergm.ui.results.models_tried import models_tried
from lergm.ui.results.page import lead_on, require_analysis
from lergm.ui.shell.frame import page
from lergm.ui.shell.widgets import lazy_tabs

VIEWS = {
    "Estimates": parameter_views.estimates,
    "Models tried": models_tried,
    "Decay curves": parameter_views.decay_curves,
    "Diagnostics": parameter_views.diagnostics,
    "Per block": parameter_views.per_block,
    "Bootstrap": parameter_views.bootstrap,
    "Compare fits": compare_fits,
    "Methods": parameter_views.methods,
}

with page("Parameters") as workspace:
    analysis = require_analysis(workspace)
    applies = {"Models tried": analysis.fit.search is not None}
    name, tab = lazy_tabs([name for name in VIEWS if applies.get(name, True)], "parameter views")
    with tab:
        VIEWS[name](workspace, analysis)
    lead_on("Goodness of fit", "Check the fit", lambda: check_once(workspace, analysis))
