import io
import os
import random
import zipfile

import numpy as np
import pandas as pd
import pytest

import lergm
from lergm.network.edits import Edit
from lergm.readers.containers.files import File
from lergm.ui.data.editing import usual_cuts
from lergm.ui.data.intake import intake_of
from lergm.ui.shell.recipe import Upload
from lergm.ui.shell.workspace import IDLE_SECONDS, Workspace

TIES = File("ties.csv", b"from,to\nAda,Ben\nBen,Ada\nBen,Cleo\n")
NODES = File("nodes.csv", b"id,age\nAda,30\nBen,41\nCleo,25\nDan,52\n")
OTHER = File("other.csv", b"from,to\nAda,Eve\n")
BAD = [File("empty.csv", b""), File("photo.png", b"\x89PNG\r\n\x1a\n" + bytes(range(256)))]


def give(workspace, **files):
    intake = intake_of(workspace)
    for role, file in files.items():
        intake.give(role, file and Upload(file))
    return intake


def answer(workspace, **answers):
    intake = intake_of(workspace)
    intake.answer((intake.pending or intake.dataset).recipe, answers)


def fitted(workspace):
    return workspace.record(workspace.dataset, lergm.fit(workspace.dataset.network, "edges", k=1))


def test_a_failed_upload_leaves_the_analysis_open(workspace, fit):
    analysis = workspace.adopt("first", fit)
    assert "empty" in give(workspace, source=BAD[0]).pending.error
    assert workspace.analysis is analysis


def test_a_node_table_may_come_first(workspace):
    give(workspace, nodes=NODES)
    assert workspace.dataset is None
    give(workspace, source=TIES)
    assert workspace.dataset.network.nodes["age"].to_dict()["Dan"] == 52


def test_a_table_that_does_not_suit_the_open_network_waits_for_its_own(workspace):
    give(workspace, source=File("numbers.csv", b"from,to\n1,2\n2,3\n"))
    assert give(workspace, nodes=NODES).pending.error
    assert give(workspace, source=TIES).pending is None
    assert "age" in workspace.dataset.network.nodes


def test_a_bad_table_does_not_keep_the_next_network_out(workspace):
    intake = give(workspace, source=TIES, nodes=BAD[1])
    give(workspace, source=OTHER)
    assert (workspace.dataset.name, "photo.png" in intake.pending.error) == ("other.csv", True)


def test_another_network_inherits_nothing_unless_the_visitor_says_so(workspace):
    give(workspace, source=TIES, nodes=NODES)
    answer(workspace, directed=True)
    assert workspace.dataset.network.n_edges == 3
    intake = give(workspace, source=OTHER)
    network = workspace.dataset.network
    assert (list(network.nodes.index), network.directed) == (["Ada", "Eve"], False)
    assert "without the node table nodes.csv and your answers" in intake.guess.text
    intake.object_to_guess()
    network = workspace.dataset.network
    assert (network.nodes.age["Ada"], network.n_edges, network.directed) == (30, 1, True)


def test_adding_a_node_table_keeps_the_model_settings(workspace):
    give(workspace, source=TIES)
    workspace.dataset.model.values["terms"] = "edges + triangle"
    give(workspace, nodes=NODES)
    assert workspace.dataset.model.values["terms"] == "edges + triangle"


def test_confirming_a_guess_keeps_the_analysis_open_and_changing_it_does_not(workspace):
    give(workspace, source=TIES)
    assert workspace.dataset.reading.request.questions
    analysis = fitted(workspace)
    for directed, expected in [(False, analysis), (True, None)]:
        answer(workspace, directed=directed)
        assert workspace.analysis is expected
        assert not workspace.dataset.reading.request.questions


def test_raw_files_stay_out_of_the_shared_file_and_go_with_the_last_analysis(workspace):
    secret = File("ties.csv", b"from,to,remark\nAda,Ben,bullied\nBen,Cleo,\nCleo,Dan,\n")
    give(workspace, source=secret)
    first, second = fitted(workspace), fitted(workspace)
    first.fit.save(shared := io.BytesIO())
    with zipfile.ZipFile(shared) as archive:
        assert not any(b"bullied" in archive.read(name) for name in archive.namelist())
    give(workspace, source=None)
    for analysis, copies in [(first, 1), (second, 0)]:
        workspace.delete(analysis.card)
        assert len(list(workspace.shelf.folder.rglob("*.raw"))) == copies


@pytest.mark.parametrize("damage", [b"", b"from,to\nEve,Dan\n"])
def test_an_analysis_opens_with_its_edits_even_if_its_files_are_damaged(workspace, damage):
    give(workspace, source=TIES, nodes=NODES).edit([Edit("keep_tied", {})])
    fitted(workspace)
    for path in workspace.shelf.folder.rglob("*.raw"):
        path.write_bytes(damage)
    dataset = Workspace(workspace.shelf).dataset
    assert (dataset.reading.original.n_nodes, dataset.network.n_nodes) == (4, 3)


@pytest.mark.parametrize(
    "values",
    [
        2005 + np.arange(9),
        1_700_000_000 + np.arange(30),
        np.linspace(0.00101, 0.00102, 12),
        -np.arange(6) / 7,
        [0] * 20 + [1],
        [1.5, np.nan, 2.5, np.inf],
    ],
)
def test_the_default_cuts_leave_no_range_empty(values):
    net = lergm.Network.from_edges([(0, 1)], len(values))
    net.nodes["x"] = values
    cuts = [float(cut) for cut in usual_cuts(net.nodes.x)]
    assert lergm.edits.bin_values(net, "x", cuts).nodes.x.nunique() == len(cuts) + 1 > 1


def schools():
    """Three schools with the same ids. Each has its ties, a corrected copy and a node table."""
    rng, files = np.random.default_rng(0), {"source": [], "nodes": []}
    for school, trait in enumerate(["year", "year", "house"]):
        ties = pd.DataFrame(rng.integers(0, 24, (60, 2)), columns=["from", "to"])
        nodes = pd.DataFrame({trait: rng.integers(0, 3, 24), "age": rng.integers(10, 16, 24)})
        for name, table in (("ties", ties), ("corrected", ties[2:])):
            files["source"].append(File(f"{name} {school}.csv", table.to_csv(index=False).encode()))
        files["nodes"].append(File(f"nodes {school}.csv", nodes.to_csv(index_label="id").encode()))
    return files


def random_edit(rng, step):
    """No two are equal, so that each can be followed."""
    return rng.choice(
        [
            Edit("bin_values", {"attribute": "age", "cuts": [13.0], "into": f"range {step}"}),
            Edit("merge_levels", {"attribute": "year", "levels": ["0"], "name": f"year {step}"}),
            Edit("keep_range", {"attribute": "age", "low": 11.0, "high": 100.0 + step}),
            Edit("mark_absent", {"nodes": [str(step % 24)] * (1 + step // 24)}),
        ]
    )


@pytest.mark.parametrize("seed", range(int(os.environ.get("LERGM_TEST_TRIALS") or 4)))
def test_no_saved_analysis_changes_and_no_edit_is_lost_whatever_the_visitor_does(workspace, seed):
    rng, files = random.Random(seed), schools()
    accepted, saved = [], {}

    def state():
        dataset, analysis = workspace.dataset, workspace.analysis
        data = dataset and (dataset.name, dataset.recipe, dataset.network.nodes.to_csv())
        return data, analysis and (analysis.copied_from or analysis.card).id

    for step in range(60):
        dataset, before, role = workspace.dataset, state(), rng.choice(["source", "nodes"])
        acts = ["upload"] * 4 + ["bad file", "remove", "object", "reopen", "take up", "restart"]
        act = rng.choice(
            acts + ["edit", "edit", "edit", "fit", "fit", "answer", "idle"] * bool(dataset)
        )
        if act == "upload":
            give(workspace, **{role: rng.choice(files[role])})
        elif act == "bad file":
            give(workspace, **{role: rng.choice(BAD)})
        elif act == "remove":
            give(workspace, **{role: None})
        elif act == "object":
            intake_of(workspace).object_to_guess()
        elif act == "answer":
            intake_of(workspace).answer(dataset.recipe, {"directed": rng.random() < 0.5})
        elif act == "edit":
            accepted.append(random_edit(rng, step))
            intake_of(workspace).edit([*dataset.recipe.edits, accepted[-1]])
        elif act == "fit" and dataset.network.n_edges:
            card = fitted(workspace).card
            content = (workspace.shelf.folder / f"{card.id}.lergm").read_bytes()
            saved[card] = content, dataset.recipe, dataset.network.nodes.to_csv()
        elif act == "reopen" and saved:
            workspace.open(card := rng.choice(list(saved)))
            assert state() == ((card.data_name, *saved[card][1:]), card.id)
        elif act == "take up" and workspace.set_aside():
            workspace.take_up(rng.choice(workspace.set_aside()))
        elif act == "restart":
            workspace = Workspace(workspace.shelf)
        elif act == "idle":
            workspace.last_seen -= IDLE_SECONDS
            workspace.evict_if_idle()
        if act in ("bad file", "restart", "idle"):
            assert state() == before, (step, act)

        assert set(workspace.cards()) == set(saved)
        for card, (content, *_) in saved.items():
            assert (workspace.shelf.folder / f"{card.id}.lergm").read_bytes() == content
        # Each edit can be reached from the disk alone: in the open data, or from a row on Home.
        keys = ["open", *(card.id for card in saved), *(row.key for row in workspace.set_aside())]
        recipes = [kept.recipe for kept in map(workspace.shelf.recipe, keys) if kept]
        assert [e for e in accepted if not any(e in each.edits for each in recipes)] == []
        if (analysis := workspace.analysis) and (dataset := workspace.dataset):
            fitted_nodes, nodes = analysis.fit.network.nodes, dataset.network.nodes
            assert list(fitted_nodes) == list(nodes)
            assert analysis.fit.network.n_edges == dataset.network.n_edges
