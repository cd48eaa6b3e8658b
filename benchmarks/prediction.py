"""Real networks as a whole: how `suggest` reproduces them, and how well hidden ties are found."""

import sys
import time
from collections.abc import Callable
from typing import Any

import pandas as pd

import lergm
from benchmarks.jobs import WHOLE_GRAPH
from benchmarks.measure import apart, show
from benchmarks.model_choice import network, real_networks
from lergm.analysis.goodness.checks import CLOSE
from lergm.estimation.between import estimate_between

MOST_ERROR = 0.2
SEEDS = range(1, 11)


def _judged(check: Any, limit: float) -> tuple[str, bool]:
    rows = check.summary.filter(regex="esp|degree", axis=0)
    worst = rows.drop("esp").error.idxmax()
    figure = ", ".join(f"{rows.error[row]:.2f} ({rows.chance[row]:.2f})" for row in ("esp", worst))
    return figure, bool((rows.error <= rows.chance.clip(lower=limit)).all())


def whole_networks() -> None:
    print("Chosen model; whole-network errors in shared partners and degrees (and by chance)")
    for name, net in real_networks():
        best = lergm.suggest(net, seed=1).best
        figure, met = _judged(best.network_gof, MOST_ERROR)
        first = best.search.dropna(subset="network_esp_error").iloc[0]
        one_rate = f"{first.network_esp_error:.2f}, {first.network_degree_error:.2f}"
        what = f"{name}, K {best.blocks.k}, {best.settings.between or 'one rate'}"
        show(what, figure, f"≤ {MOST_ERROR} or chance; with one rate {one_rate}", met)


def inside_blocks() -> None:
    print("Errors inside blocks, seed by seed")
    for name in ("school", "news"):
        for seed in SEEDS:
            best = lergm.suggest(network(name), seed=seed).best
            figure, met = _judged(best.goodness_of_fit, CLOSE)
            show(f"{name}, seed {seed}, K {best.blocks.k}", figure, f"≤ {CLOSE} or chance", met)


def hidden_ties() -> None:
    """The MPLE stands in for the MCMLE, on which the score hardly depends."""
    print("A tenth of the ties hidden: the score, and resource allocation")
    tables = {}
    for name, net in real_networks():
        table = tables[name] = lergm.fit(net, method="mple", seed=1).validate()
        ours, theirs = table.loc["score"], table.loc["resource allocation"]
        figure = f"{ours.auc:.3f}, {theirs.auc:.3f}; {ours.precision:.3f}, {theirs.precision:.3f}"
        show(f"{name}: AUC; precision", figure, f"expected {ours.expected_precision:.3f}")
    means = pd.concat(tables).groupby("method", sort=False).mean()
    print(means.round(3).to_string())
    for measure, least in (("auc", 0.02), ("precision", 0.03)):
        lead = means[measure]["score"] - means[measure]["resource allocation"]
        show(f"Lead in mean {measure}", f"{lead:.3f}", f"≥ {least}", lead >= least)


def _seconds(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def whole_graph_job() -> dict:
    small = lergm.fit(lergm.datasets.example("karate"), k=3, method="mple", between="popularity")
    small.predict()  # Compiles.
    net = lergm.read(WHOLE_GRAPH)
    fit, default = _seconds(lambda: lergm.fit(net, seed=1, jobs=1))
    model, terms = fit.fitted.between_model, ["popularity", "affinity"]
    found, between = _seconds(lambda: estimate_between(net, fit.blocks.labels, model, 0, terms))
    _, top = _seconds(lambda: fit.predict(top=10_000, jobs=1))
    figures = {"default": default, "between": between, "top": top}
    return figures | {"k": fit.blocks.k, "converged": found.converged}


def whole_graph() -> None:
    found = apart("prediction.whole_graph_job")
    show(f"The whole Amazon graph, K {found['k']}: default fit, CPU", f"{found['default']:.1f} s")
    for key, what in (("between", "popularity and affinity"), ("top", "the top 10,000 ties")):
        met = found[key] <= found["default"] and found["converged"]
        show(f"  {what}", f"{found[key]:.1f} s", "no longer", met)
    show(
        "  peak memory of all three",
        f"{found['megabytes']:,.0f} MB",
        "≤ 2 GB",
        found["megabytes"] <= 2000,
    )


PARTS = whole_networks, inside_blocks, hidden_ties, whole_graph


def run() -> None:
    for part in PARTS:
        part()


if __name__ == "__main__":
    for part in PARTS:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
