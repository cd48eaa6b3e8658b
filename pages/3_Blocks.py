"""The blocks that were found."""

from collections.abc import Callable
from functools import partial

from lergm.ui.results import block_views
from lergm.ui.results.group_views import agreement
from lergm.ui.results.node_view import find_node
from lergm.ui.results.page import lead_on, require_analysis
from lergm.ui.results.profile_views import profiles
from lergm.ui.shell.frame import page
from lergm.ui.shell.widgets import lazy_tabs
from lergm.ui.shell.workspace import Analysis

with page("Blocks") as workspace:
    analysis = require_analysis(workspace)
    views: dict[str, Callable[[Analysis], None]] = {
        "Map": block_views.block_map,
        "Over time": partial(block_views.over_time, workspace),
        "Profiles": partial(profiles, workspace),
        "Find a node": find_node,
        "Matrix": block_views.matrix,
        "Agreement": agreement,
        "Coarser or finer": partial(block_views.levels, workspace),
        "How they were found": block_views.how_found,
    }
    if not analysis.fit.settings.waves:
        del views["Over time"]
    if len(analysis.fit.blocks.levels) < 2:
        del views["Coarser or finer"]
    block_views.in_short(analysis)
    name, tab = lazy_tabs(list(views), "block views")
    with tab:
        views[name](analysis)
    lead_on("Parameters", "See the estimates")
