"""Steps and inputs that several browser tests share."""

import pandas as pd

import lergm

ODD_NAMES = [
    "<img src=x onerror=alert(1)>",
    "</script><script>alert(2)</script>",
    "**bold**",
    "=1+1",
    "![a](http://example.invalid/a.png) www.example.org",
    ":smile: :red[x] $x^2$ a -> b `c` :material/home:",
]


def example_files(name, first_names=()):
    """An example as the text of an edge list and a node table, its first nodes renamed."""
    net = lergm.datasets.example(name)
    ids = pd.Index([*first_names, *net.nodes.index[len(first_names) :]], name="id")
    ties = pd.DataFrame({"from": ids[net.edges[:, 0]], "to": ids[net.edges[:, 1]]})
    return ties.to_csv(index=False), net.nodes.set_axis(ids).to_csv()


def run_example(visitor):
    visitor.open()
    visitor.click("Run an example")
    await_results(visitor)


def run(visitor):
    """Press Run on the Model page, and follow the fit to its results."""
    visitor.click("Run")
    await_results(visitor)


def await_results(visitor):
    visitor.main.locator(".st-key-in-short").or_(
        visitor.main.get_by_text("did not work")
    ).wait_for()
    assert "did not work" not in visitor.text(), visitor.text()
    visitor.arrive("Blocks")


def shown_estimates(visitor):
    """The estimates on the Parameters page, within blocks and then between them."""
    cells = visitor.main.locator(".st-key-parameter-table tbody tr > :nth-child(2)")
    cells.first.wait_for()
    visitor.settle()
    return [text.strip() for text in cells.all_inner_texts()]
