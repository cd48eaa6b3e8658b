"""Load a network and see how it was read."""

from lergm.ui.data.inputs import give_data
from lergm.ui.data.readings import read_files
from lergm.ui.data.source import source_of
from lergm.ui.data.views import overview
from lergm.ui.shell.frame import page

LEAD = "Start with a list of who is tied to whom. Upload a file, paste one or pick an example."

with page("Data", LEAD) as workspace:
    source = source_of(workspace)
    give_data(workspace, source)
    read_files(workspace, source)
    if workspace.dataset:
        overview(workspace, workspace.dataset, source)
