"""The blocks that were found."""

from lergm.ui.results import block_views
from lergm.ui.results.node_view import find_node
from lergm.ui.results.page import lead_on, require_analysis
from lergm.ui.shell.frame import page
from lergm.ui.shell.widgets import lazy_tabs

VIEWS = {
    "Map": block_views.block_map,
    "Find a node": find_node,
    "Matrix": block_views.matrix,
    "Sizes": block_views.sizes,
    "Agreement": block_views.agreement,
    "How they were found": block_views.how_found,
}

with page("Blocks") as workspace:
    analysis = require_analysis(workspace)
    block_views.in_short(analysis)
    name, tab = lazy_tabs(list(VIEWS), "block views")
    with tab:
        VIEWS[name](analysis)
    lead_on("Parameters", "See the estimates")
