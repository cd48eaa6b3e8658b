"""Which ties are missing, how far to trust that, and what the network would be after a change."""

from lergm.ui.results import prediction_views
from lergm.ui.results.page import require_analysis
from lergm.ui.shell.frame import page
from lergm.ui.shell.widgets import lazy_tabs

VIEWS = {
    "Missing ties": prediction_views.missing_ties,
    "How accurate": prediction_views.accuracy,
    "What if": prediction_views.what_if,
}
VIEWS_OVER_TIME = {
    "Next wave": prediction_views.missing_ties,
    "How accurate": prediction_views.accuracy,
}

with page("Predict") as workspace:
    analysis = require_analysis(workspace)
    views = VIEWS_OVER_TIME if analysis.fit.settings.waves else VIEWS
    name, tab = lazy_tabs(list(views), "prediction views")
    with tab:
        views[name](workspace, analysis)
