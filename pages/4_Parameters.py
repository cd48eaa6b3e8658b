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
    "Effect sizes": parameter_views.effect_sizes,
    "Models tried": models_tried,
    "Unobserved ties": parameter_views.unobserved_ties,
    "Diagnostics": parameter_views.diagnostics,
    "Per block": parameter_views.per_block,
    "Bootstrap": parameter_views.bootstrap,
    "Compare fits": compare_fits,
    "Methods": parameter_views.methods,
}

with page("Parameters") as workspace:
    analysis = require_analysis(workspace)
    fit = analysis.fit
    applies = {
        "Effect sizes": fit.converged,
        "Models tried": fit.search is not None,
        "Unobserved ties": fit.converged and bool(fit.network.unobserved),
    }
    name, tab = lazy_tabs([name for name in VIEWS if applies.get(name, True)], "parameter views")
    with tab:
        VIEWS[name](workspace, analysis)
    lead_on("Goodness of fit", "Check the fit", lambda: check_once(workspace, analysis))
