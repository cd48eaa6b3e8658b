"""Load a network and see how it was read."""

from lergm.ui.data_inputs import give_data, read_files
from lergm.ui.data_views import overview
from lergm.ui.frame import page
from lergm.ui.source import source_of

LEAD = "Start with a list of who is tied to whom. Upload a file, paste one or pick an example."

with page("Data", LEAD) as workspace:
    source = source_of(workspace)
    give_data(workspace, source)
    read_files(workspace, source)
    if workspace.dataset:
        overview(workspace.dataset, source)
