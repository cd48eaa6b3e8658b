"""What ergmx is timed on. This file runs in the peer's interpreter, which need not have lergm."""

import ergmx
import igraph
import pandas as pd

from benchmarks.measure import DATA, over_seeds, timed


def _graph(folder: str, directed: bool = False) -> igraph.Graph:
    nodes = pd.read_csv(DATA / folder / "nodes.csv", index_col=0)
    ends = pd.read_csv(DATA / folder / "edges.csv").to_numpy()
    ties = nodes.index.get_indexer(ends.ravel()).reshape(-1, 2).tolist()
    graph = igraph.Graph(len(nodes), ties, directed=directed)
    for name in nodes.columns:
        # ergmx refuses the blanks that one mode has in the other's attributes.
        graph.vs[name] = nodes[name].ffill().bfill().tolist()
    return graph


def _estimates(fit: ergmx.ErgmFit) -> list[list[float]]:
    return [list(fit.coef.values()), list(fit.stderr.values())]


def _inside_only(graph: igraph.Graph, groups: str) -> igraph.Graph:
    group = graph.vs[groups]
    graph.delete_edges([tie for tie in graph.es if group[tie.source] != group[tie.target]])
    return graph


def held_fit(terms: str) -> dict:
    graph = _inside_only(_graph("labelled/classes", directed=True), "group")
    held = "degrees + blockdiag('group')"
    return {"seconds": timed(lambda: ergmx.ergm(graph, terms, constraints=held, seed=1))[1]}


def two_step_mple(terms: str) -> dict:
    graph = _graph("amazon500")
    return {"seconds": timed(lambda: ergmx.bigergm(graph, terms, 500, seed=1))[1]}


def over_time(folder: str, terms: str) -> dict:
    nodes, ties = (pd.read_csv(DATA / folder / name) for name in ("nodes.csv", "edges.csv"))
    waves = []
    for _, rows in ties.groupby(ties.columns[2]):
        ends = pd.Index(nodes["id"]).get_indexer(rows.to_numpy()[:, :2].ravel()).reshape(-1, 2)
        attributes = {name: values.tolist() for name, values in nodes.items()}
        waves.append(igraph.Graph(len(nodes), ends.tolist(), True, vertex_attrs=attributes))
    return over_seeds(lambda s: ergmx.tergm(waves, terms, seed=s, eval_loglik=False), _estimates)


def two_mode(folder: str, terms: str, constraints: str | None) -> dict:
    graph = _graph(folder)
    graph.vs["type"] = [kind != graph.vs[graph.es[0].source]["kind"] for kind in graph.vs["kind"]]
    options = {"constraints": constraints, "bipartite": True, "eval_loglik": False}
    return over_seeds(lambda seed: ergmx.ergm(graph, terms, seed=seed, **options), _estimates)


def draws(terms: str, theta: list[float], count: int, interval: int) -> dict:
    graph = _inside_only(_graph("amazon500"), "category")
    options = {"constraints": "blockdiag('category')", "output": "stats"}
    trace, seconds = timed(
        lambda: ergmx.simulate(graph, terms, theta, count, interval=interval, seed=1, **options)
    )
    return {"trace": pd.DataFrame(trace).to_numpy().tolist(), "seconds": seconds}
