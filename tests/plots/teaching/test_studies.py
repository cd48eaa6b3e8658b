import numpy as np

from lergm import plots
from lergm.paper.studies import run_study


def results_of(name):
    return run_study(name, 2, quick=True, methods=["spectral"], seed=1)


def test_boxes_hold_every_replication():
    for name, boxes in (("I", 1), ("II", 2)):
        results = results_of(name)
        fig = plots.study(results)
        assert [trace.type for trace in fig.data] == ["box"] * boxes
        assert sorted(np.concatenate([trace.y for trace in fig.data])) == sorted(results["phi"])


def test_study_three_draws_mean_phi_against_sparsity():
    results = results_of("III")
    line = plots.study(results).data[-1]
    assert list(line.x) == [0.6, 0.8, 1.0]
    assert np.allclose(line.y, results["phi"].to_numpy().reshape(3, 2).mean(axis=1))


def test_study_four_marks_the_truth_and_owns_up_to_failures():
    results = results_of("IV")
    results.loc[0, ["edges", "transitiveties"]] = np.nan
    results.loc[1, "converged"] = False
    fig = plots.study(results)
    truths = [(*trace.x, *trace.y) for trace in fig.data if trace.name == "Truth"]
    assert truths == [(-1.5, 0.5)] * 4
    assert fig.layout.annotations[0].text.endswith("(1 inestimable)")
    note = fig.layout.title.text.replace("<br>", " ")
    assert "1 of 8 runs" in note
    assert "not converged in 1 run" in note
