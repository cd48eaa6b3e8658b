"""The figures of docs/studies.md: the paper's four studies and the real networks, beside ergmx.

It takes about 16 minutes of processor time. For the paper's 500 replications, use `lergm study`.
"""

import json
import tempfile
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import lergm
from benchmarks.measure import apart
from benchmarks.recovery import METHODS, mean_phi, real_networks
from lergm.paper.scenarios import STUDIES, Scenario, Study
from lergm.paper.studies import run_replications, summarise_study

SEED = 1
SMALL_REPLICATIONS, BAYES_REPLICATIONS, SPARSITY_REPLICATIONS, REAL_SEEDS = 100, 20, 6, 3
COMPARED = ("amazon", "football", "polbooks", "email", "polblogs", "karate", "classes", "reed")
_NODES_PER_CELL = 5_000


def _cell_replications(scenario: Scenario) -> int:
    return max(_NODES_PER_CELL // sum(scenario.sizes), 2)


def _peer_phi(cases: Iterable[tuple[lergm.Network, pd.Series, int]]) -> list[float]:
    """ergmx's φ on each (network, truth, seed), given the true K; NaN where it gave no blocks."""
    cases = list(cases)
    inputs = [
        (net.n_nodes, net.edges.tolist(), net.directed, int(truth.nunique()), seed)
        for net, truth, seed in cases
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "networks.json"
        path.write_text(json.dumps(inputs))
        found = apart("peer_blocks.find", str(path), peer=True).get("labels", [None] * len(cases))
    return [
        np.nan if labels is None else lergm.yule_phi(labels, truth)
        for labels, (_, truth, _) in zip(found, cases, strict=True)
    ]


def _beside_peer(study: Study, replications: dict[Scenario, int]) -> pd.DataFrame:
    """The summary of a study, with rows for ergmx on the same networks."""
    ours = [
        run_replications(replace(study, scenarios=(scenario,)), count, SEED)
        for scenario, count in replications.items()
    ]
    runs = [(s, number) for s, count in replications.items() for number in range(1, count + 1)]
    networks = (scenario.draw(scenario.seed(SEED, number)) for scenario, number in runs)
    peer = pd.DataFrame(
        [(s.label, number) for s, number in runs], columns=["scenario", "replication"]
    )
    peer["phi"] = _peer_phi((net, net.nodes["block"], SEED) for net in networks)
    peer = peer.assign(study=study.name, method="ergmx", converged=True)
    return pd.concat([summarise_study(pd.concat(ours)), summarise_study(peer)], ignore_index=True)


def study_one() -> pd.DataFrame:
    study = replace(STUDIES["I"], methods=METHODS)
    return _beside_peer(study, dict.fromkeys(study.scenarios, SMALL_REPLICATIONS))


def study_one_with_bayes() -> pd.DataFrame:
    study, start = STUDIES["I"], time.process_time()
    results = run_replications(study, BAYES_REPLICATIONS, SEED)
    seconds = (time.process_time() - start) / (BAYES_REPLICATIONS * len(study.scenarios))
    print(f"{seconds:.1f} s of processor time per network, nearly all for the Bayesian method")
    return summarise_study(results)


def studies_two_and_four() -> pd.DataFrame:
    """They share their networks and blocks, so one run gives both."""
    study = replace(STUDIES["IV"], methods=METHODS)
    return _beside_peer(study, {s: _cell_replications(s) for s in study.scenarios})


def study_three() -> pd.DataFrame:
    study = STUDIES["III"]
    return _beside_peer(study, dict.fromkeys(study.scenarios, SPARSITY_REPLICATIONS))


def real() -> pd.DataFrame:
    rows = []
    for name, net, truth in real_networks():
        if name not in COMPARED:
            continue
        row = {"network": name, "k": truth.nunique()}
        row |= {m: mean_phi(net, truth, row["k"], m) for m in METHODS}
        # One run of ergmx on Amazon takes minutes.
        seeds = range(1, 1 + (1 if name == "amazon" else REAL_SEEDS))
        peer = pd.Series(_peer_phi((net, truth, seed) for seed in seeds))
        rows.append(row | {"ergmx": peer.mean(), "ergmx_runs": peer.count()})
    return pd.DataFrame(rows)


PARTS = {
    "Study I": study_one,
    "Study I with the Bayesian method": study_one_with_bayes,
    "Studies II and IV": studies_two_and_four,
    "Study III": study_three,
    "Mean φ on real networks": real,
}


def run(parts: Iterable[str] = PARTS) -> dict[str, pd.DataFrame]:
    tables = {}
    for title in parts:
        tables[title] = PARTS[title]()
        print(title, tables[title].round(3).to_string(index=False), "", sep="\n", flush=True)
    return tables


if __name__ == "__main__":
    run()
