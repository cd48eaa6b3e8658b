"""The answers, the estimates behind them, and how far to trust them."""

from lergm.ui.results import parameter_views
from lergm.ui.results.answers import answers
from lergm.ui.results.checks_of_findings import checks
from lergm.ui.results.comparison import other_models
from lergm.ui.results.gof_views import check_once
from lergm.ui.results.page import lead_on, require_analysis
from lergm.ui.shell.frame import page
from lergm.ui.shell.widgets import lazy_tabs

VIEWS = {
    "Estimates": parameter_views.estimates,
    "Effect sizes": parameter_views.effect_sizes,
    "Checks": checks,
    "Other models": other_models,
    "Methods": parameter_views.methods,
}

with page("Parameters") as workspace:
    analysis = require_analysis(workspace)
    answers(workspace, analysis)
    names = [name for name in VIEWS if analysis.fit.converged or name != "Effect sizes"]
    name, tab = lazy_tabs(names, "parameter views")
    with tab:
        VIEWS[name](workspace, analysis)
    lead_on("Goodness of fit", "Check the fit", lambda: check_once(workspace, analysis))
