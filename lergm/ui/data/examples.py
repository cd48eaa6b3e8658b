"""The offline examples, as the app offers them."""

from lergm.datasets import EXAMPLES, example
from lergm.terms.defaults import default_model
from lergm.ui.shell.running import start_fit
from lergm.ui.shell.workspace import Choices, Dataset, Workspace

FIRST_EXAMPLE = "simulated"
DEFAULT_SEED = 1


def open_example(workspace: Workspace, name: str) -> Dataset:
    about = EXAMPLES[name]
    model = Choices({"terms": about.terms, "k": "auto", "seed": DEFAULT_SEED})
    net = example(name)
    if held := default_model(net)[1]:
        model.values["constraints"] = held
    dataset = Dataset(about.title, net, about.truth, model=model)
    workspace.use_data(dataset)
    return dataset


def run_example(workspace: Workspace) -> None:
    """Open the first example and start to fit its model."""
    dataset = open_example(workspace, FIRST_EXAMPLE)
    start_fit(workspace, dataset, dict(dataset.model.values))
