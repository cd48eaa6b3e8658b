"""What ergmx is timed on. This file runs in the peer's interpreter, which need not have lergm."""

import ergmx
import igraph
import pandas as pd

from benchmarks.measure import DATA, timed


def _amazon() -> igraph.Graph:
    nodes = pd.read_csv(DATA / "amazon500" / "nodes.csv", index_col=0)
    ends = pd.read_csv(DATA / "amazon500" / "edges.csv").to_numpy()
    graph = igraph.Graph(len(nodes), nodes.index.get_indexer(ends.ravel()).reshape(-1, 2).tolist())
    graph.vs["category"] = nodes.category.tolist()
    return graph


def two_step_mple(terms: str) -> dict:
    graph = _amazon()
    return {"seconds": timed(lambda: ergmx.bigergm(graph, terms, 500, seed=1))[1]}


def draws(terms: str, theta: list[float], count: int, interval: int) -> dict:
    graph, options = _amazon(), {"constraints": "blockdiag('category')", "output": "stats"}
    category = graph.vs["category"]
    graph.delete_edges([tie for tie in graph.es if category[tie.source] != category[tie.target]])
    trace, seconds = timed(
        lambda: ergmx.simulate(graph, terms, theta, count, interval=interval, seed=1, **options)
    )
    return {"trace": pd.DataFrame(trace).to_numpy().tolist(), "seconds": seconds}
