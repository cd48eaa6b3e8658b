"""The paper's application, repeated."""

from lergm.ui.amazon import start, views
from lergm.ui.shell.frame import PageEnd, page
from lergm.ui.shell.widgets import lazy_tabs

VIEWS = {
    "Categories": views.categories,
    "Estimates": views.estimates,
    "Goodness of fit": views.goodness_of_fit,
    "Recommendations": views.recommendations,
}
LEAD = "The paper's application: 10,448 products, 500 categories, and what is bought with what."

with page("Amazon", LEAD) as workspace:
    analysis = start.result_or_way_to_it(workspace)
    if analysis is None:
        raise PageEnd
    views.headline(workspace, analysis)
    name, tab = lazy_tabs(list(VIEWS), "amazon views")
    with tab:
        VIEWS[name](workspace, analysis)
    start.run_again(workspace)
