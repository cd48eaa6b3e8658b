"""The paper's application, repeated."""

from lergm.ui import amazon, amazon_views
from lergm.ui.frame import PageEnd, page
from lergm.ui.widgets import lazy_tabs

VIEWS = {
    "Categories": amazon_views.categories,
    "Estimates": amazon_views.estimates,
    "Goodness of fit": amazon_views.goodness_of_fit,
}
LEAD = "The paper's application: 10,448 products, 500 categories, and what is bought with what."

with page("Amazon", LEAD) as workspace:
    analysis = amazon.result_or_way_to_it(workspace)
    if analysis is None:
        raise PageEnd
    amazon_views.headline(workspace, analysis)
    name, tab = lazy_tabs(list(VIEWS), "amazon views")
    with tab:
        VIEWS[name](workspace, analysis)
    amazon.run_again(workspace)
