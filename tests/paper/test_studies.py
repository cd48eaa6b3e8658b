from dataclasses import replace
from math import log

import numpy as np
import pandas as pd
import pytest

import lergm
from lergm import LergmError
from lergm.errors import Cancelled
from lergm.paper import studies
from lergm.paper.scenarios import STUDIES, TERMS, Scenario, study_named
from lergm.paper.studies import run_replications, run_study, summarise_study
from lergm.runtime.progress import Progress


def quick(name, replications, **settings):
    settings = {"quick": True, "methods": ["spectral"], "seed": 1} | settings
    return run_study(name, replications, **settings)


@pytest.fixture
def drawn(monkeypatch):
    """The replications that are computed rather than loaded."""
    tasks, replicate = [], studies._replicate

    def spy(shared, task):
        tasks.append(task)
        return replicate(shared, task)

    monkeypatch.setattr(studies, "_replicate", spy)
    return tasks


def test_the_settings_are_the_papers():
    assert [(s.sizes, s.within, s.between, s.scaling) for s in STUDIES["I"].scenarios] == [
        (sizes, (-0.434, 0.217), -0.882, "size") for sizes in [(10, 10, 10), (5, 10, 15)]
    ]
    assert "bayes" in STUDIES["I"].methods
    grid = (25, 50, 75, 100)
    assert {(s.sizes, s.within, s.between, s.scaling) for s in STUDIES["II"].scenarios} == {
        ((size,) * k, (-1.5, 0.5), 0.5 - log(k * size), "none") for k in grid for size in grid
    }
    assert STUDIES["IV"].scenarios == STUDIES["II"].scenarios
    assert {s.sizes for s in STUDIES["III"].scenarios} == {(25,) * 25}
    between = [s.between for s in STUDIES["III"].scenarios]
    assert np.allclose(between, 0.5 - np.linspace(0.5, 1, 6) * log(625))


def test_a_row_is_what_the_public_functions_give():
    row = quick(4, 1).iloc[-1]
    scenario = study_named("iv", quick=True).scenarios[-1]
    seed = scenario.seed(1, 1)
    net = scenario.draw(seed)
    fit = lergm.fit(
        net, TERMS, k=int(row["k"]), block_method="spectral", method="mple",
        seed=lergm.runtime.seeds.child_seed(seed, "blocks"),
    )  # fmt: skip
    assert row["phi"] == lergm.yule_phi(fit.blocks, net.nodes["block"])
    assert np.allclose(row[["edges", "transitiveties"]].astype(float), fit.within["estimate"])


def test_results_do_not_depend_on_jobs_or_on_the_other_methods():
    both = quick("I", 2, methods=["variational", "spectral"], jobs=2)
    alone = both[both["method"] == "spectral"].reset_index(drop=True)
    pd.testing.assert_frame_equal(alone, quick("I", 2, jobs=1))
    assert not quick("I", 2, seed=2)["phi"].equals(alone["phi"])


def test_an_interrupted_study_resumes_and_extends(tmp_path, drawn):
    class Interrupted(Progress):
        def update(self, update):
            if update.done == 3:
                self.cancel()

    with pytest.raises(Cancelled):
        quick("I", 3, folder=tmp_path, jobs=1, progress=Interrupted())
    drawn.clear()
    quick("I", 3, folder=tmp_path)
    assert len(drawn) == 3
    extended = quick("I", 4, folder=tmp_path)
    assert len(drawn) == 5
    pd.testing.assert_frame_equal(extended, quick("I", 4))


def test_a_folder_remembers_a_fresh_seed_and_never_mixes_settings(tmp_path, drawn):
    first = quick("I", 1, folder=tmp_path, seed=None)
    pd.testing.assert_frame_equal(quick("I", 1, folder=tmp_path, seed=None), first)
    assert len(drawn) == 2
    quick("I", 1, folder=tmp_path)
    quick("I", 1, folder=tmp_path, methods=["variational"])
    assert len(drawn) == 6


def test_a_damaged_replication_is_done_again(tmp_path):
    first = quick("I", 1, folder=tmp_path)
    next(tmp_path.glob("*.0-1.*")).write_bytes(b"cut short")
    pd.testing.assert_frame_equal(quick("I", 1, folder=tmp_path), first)


def test_an_inestimable_replication_is_recorded():
    cliques = Scenario("cliques", (6, 6), (20.0, 0.0), -4.0)
    study = replace(STUDIES["IV"], scenarios=(cliques,), methods=("spectral",))
    results = run_replications(study, 2, seed=1)
    assert results["edges"].isna().all()
    assert (results["phi"] == 1).all()
    assert results["note"].str.len().min() > 0
    assert summarise_study(results)[["replications", "inestimable"]].to_numpy().tolist() == [[2, 2]]


def test_the_summary_has_means_and_their_standard_errors():
    results = quick("III", 3)
    summary = summarise_study(results)
    phi = results["phi"].to_numpy().reshape(3, 3)
    assert np.allclose(summary["phi"], phi.mean(axis=1))
    assert np.allclose(summary["phi_se"], phi.std(axis=1, ddof=1) / np.sqrt(3))
    assert summary["phi"].iloc[0] < 0.7 < 0.9 < summary["phi"].iloc[-1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: run_study("V", 1), "not a valid study"),
        (lambda: run_study("I", 0), "number of replications"),
        (lambda: run_study("I", 1, methods=["spectrl"]), "Did you mean 'spectral'"),
        (lambda: run_study("I", 1, methods=[]), "at least one"),
        (lambda: run_study("II", 1, methods=["bayes"]), "too large for the Bayesian"),
        (lambda: summarise_study(pd.DataFrame({"phi": [1]})), "not the results of a study"),
        (lambda: summarise_study(pd.concat([quick(1, 1), quick(3, 1)])), "mix several studies"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(LergmError, match=message):
        call()
