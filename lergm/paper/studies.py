"""Runs the paper's simulation studies, in parallel and resumably, and sums up their results."""

import hashlib
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lergm.blocks.agreement import yule_phi
from lergm.blocks.bayes.target import MOST_NODES
from lergm.blocks.find import METHODS, find_blocks
from lergm.errors import Cancelled, LergmError, require_choice, require_count
from lergm.estimation.mple.pseudofit import fit_linear
from lergm.network import Network
from lergm.paper.scenarios import TERMS, Scenario, Study, study_named
from lergm.runtime.checkpoints import Checkpoint, code_digest, run_resumable_tasks
from lergm.runtime.parallel import running
from lergm.runtime.progress import Progress
from lergm.runtime.seeds import child_seed, resolve_seed
from lergm.simulation.chains import WithinBlocks
from lergm.terms.counting.subgraphs import split_network
from lergm.terms.model import build_model

PARAMETERS = ("edges", "transitiveties")
_Rows = list[dict[str, Any]]


def run_study(
    name: str | int,
    replications: int,
    *,
    quick: bool = False,
    methods: Sequence[str] | None = None,
    folder: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | bool | None = None,
) -> pd.DataFrame:
    """Run study "I", "II", "III" or "IV" with so many networks per scenario (the paper has 500).

    `quick` shrinks the networks so that a study takes seconds. `methods` are those of
    `find_blocks`, each given the true K. `folder` keeps each finished replication: the same call
    resumes from it, and a call for more replications adds to it.

    The result has a row per scenario, replication and method: the blocks' agreement with the truth
    (`phi`), `k_found`, `converged`, and in study IV the maximum pseudolikelihood estimates beside
    their true values. What could not be computed is NaN, and `note` says why.

    >>> run_study("III", 1, quick=True, methods=["spectral"], seed=1)["alpha"].tolist()
    [0.6, 0.8, 1.0]
    """
    study = _with_methods(study_named(name, quick), methods)
    replications = require_count("The number of replications", replications)
    with running(jobs, scheduler, progress):
        return run_replications(study, replications, seed, folder)


def run_replications(
    study: Study, replications: int, seed: int | None, folder: str | os.PathLike[str] | None = None
) -> pd.DataFrame:
    """`run_study` for any choice of scenarios."""
    own_seed, store = resolve_seed(seed), None
    if folder is not None:
        store = Checkpoint(folder, _digest(study, seed))
        own_seed = store.seed(own_seed)
    # By replication first, so that an interrupted study has covered all scenarios alike.
    tasks = [
        (index, r) for r in range(1, replications + 1) for index in range(len(study.scenarios))
    ]
    named, stage = {_part(task): task for task in tasks}, f"Study {study.name}"
    done = run_resumable_tasks(_replicate, (study, own_seed), named, stage, store)
    for note in store.notes if store else ():
        warnings.warn(note, stacklevel=3)
    return pd.DataFrame([row for task in sorted(tasks) for row in done[_part(task)]])


def summarise_study(results: pd.DataFrame) -> pd.DataFrame:
    """One row per scenario and method: mean φ with its standard error, and the failures.

    For study IV also each parameter's mean and standard deviation where it could be estimated.

    >>> results = run_study("III", 2, quick=True, methods=["spectral"], seed=1)
    >>> summarise_study(results)["replications"].tolist()
    [2, 2, 2]
    """
    require_study_results(results)
    failed = results[estimated_parameters(results) or ["phi"]].isna().any(axis=1)
    groups = results.assign(failed=failed, unconverged=~results["converged"]).groupby(
        ["study", "scenario", "method"], sort=False
    )
    columns = {
        "replications": ("replication", "size"),
        "phi": ("phi", "mean"),
        "phi_se": ("phi", "sem"),
        "unconverged": ("unconverged", "sum"),
        "inestimable": ("failed", "sum"),
    }
    for name in estimated_parameters(results):
        columns |= {name: (name, "mean"), f"{name}_sd": (name, "std")}
    return groups.agg(**columns).reset_index()


def estimated_parameters(results: pd.DataFrame) -> list[str]:
    return [name for name in PARAMETERS if name in results]


def require_study_results(results: Any) -> None:
    columns = {"study", "scenario", "replication", "method", "phi", "converged"}
    if not isinstance(results, pd.DataFrame) or results.empty or columns - set(results):
        raise LergmError("These are not the results of a study. Pass the table from run_study.")
    if results["study"].nunique() > 1:
        raise LergmError("These results mix several studies. Pass one study at a time.")


def _with_methods(study: Study, methods: Sequence[str] | None) -> Study:
    if methods is None:
        return study
    chosen = tuple(dict.fromkeys([methods] if isinstance(methods, str) else methods))
    if not chosen:
        raise LergmError(f"Name at least one block method: {', '.join(METHODS)}.")
    for method in chosen:
        require_choice("block method", method, METHODS)
    if "bayes" in chosen and max(sum(scenario.sizes) for scenario in study.scenarios) > MOST_NODES:
        raise LergmError(
            f"The networks of study {study.name} are too large for the Bayesian method, which "
            f"takes up to {MOST_NODES} nodes. Leave it out, or run study I."
        )
    return replace(study, methods=chosen)


def _digest(study: Study, seed: int | None) -> str:
    """Names all that decides a replication, so that results of other settings are never reused."""
    digest = hashlib.sha256(f"{study} {seed} {code_digest()}".encode()).hexdigest()[:16]
    return f"study-{study.name}-{digest}"


def _part(task: tuple[int, int]) -> str:
    return "{}-{}".format(*task)


def _replicate(shared: tuple[Study, int], task: tuple[int, int]) -> _Rows:
    """Draw one network, and give it to each method."""
    (study, study_seed), (index, replication) = shared, task
    scenario = study.scenarios[index]
    seed = scenario.seed(study_seed, replication)
    net = scenario.draw(seed)
    design: dict[str, Any] = {"study": study.name, "scenario": scenario.label}
    design["k"] = len(scenario.sizes)
    if scenario.alpha is not None:
        design |= {"block_size": scenario.sizes[0], "alpha": scenario.alpha}
    design |= {"seed": study_seed, "replication": replication}
    return [
        design | _outcome(net, scenario, method, study.estimates, child_seed(seed, "blocks"))
        for method in study.methods
    ]


def _outcome(
    net: Network, scenario: Scenario, method: str, estimates: bool, seed: int
) -> dict[str, Any]:
    row: dict[str, Any] = {"method": method, "phi": np.nan, "k_found": 0, "converged": False}
    if estimates:
        for name, truth in zip(PARAMETERS, scenario.within, strict=True):
            row |= {name: np.nan, f"true_{name}": truth}
    try:
        k, scaling = len(scenario.sizes), scenario.scaling
        blocks = find_blocks(net, k, method, terms=TERMS, scaling=scaling, seed=seed)
        phi = float(yule_phi(blocks.labels, net.nodes["block"]))
        row |= {"phi": phi, "k_found": blocks.k, "converged": bool(blocks.converged)}
        if estimates:
            split = split_network(net.edges, blocks.labels, net.directed)
            theta = fit_linear(WithinBlocks(build_model(net, TERMS, scaling), split)).theta
            row |= dict(zip(PARAMETERS, theta.tolist(), strict=True))
    except Cancelled:
        raise
    except LergmError as error:
        return row | {"note": str(error)}
    return row | {"note": ""}
