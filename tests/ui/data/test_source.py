import lergm
from lergm.network.assembly.draft import MAY_BE_DIRECTED
from lergm.readers.containers.files import File
from lergm.ui.data.source import source_of

TIES = File("ties.csv", b"from,to\nAda,Ben\nBen,Ada\nBen,Cleo\n")
NODES = File("nodes.csv", b"id,age\nAda,30\nBen,41\nCleo,25\nDan,52\n")


def give(workspace, **files):
    source = source_of(workspace)
    for role, file in files.items():
        source.add(role, file)
    if source.is_stale:
        source.read_into(workspace)
    return source


def fitted(workspace):
    return workspace.record(workspace.dataset, lergm.fit(workspace.dataset.network, "edges", k=1))


def test_a_failed_upload_leaves_the_analysis_open(workspace, fit):
    analysis = workspace.adopt("first", fit)
    source = give(workspace, source=File("empty.csv", b""))
    assert "empty" in source.error
    assert not source.is_stale
    assert workspace.analysis is analysis


def test_taking_back_a_bad_node_table_leaves_the_analysis_open(workspace):
    give(workspace, source=TIES)
    analysis = fitted(workspace)
    source = give(workspace, nodes=File("nodes.csv", b""))
    assert source.error
    source.remove("nodes")
    assert give(workspace).error is None
    assert workspace.analysis is analysis


def test_a_node_table_may_come_first(workspace):
    give(workspace, nodes=NODES)
    assert workspace.dataset is None
    give(workspace, source=TIES)
    assert workspace.dataset.network.nodes["age"].to_dict()["Dan"] == 52


def test_another_network_does_not_inherit_the_node_table_or_the_overrides(workspace):
    source = give(workspace, source=TIES, nodes=NODES)
    source.options.values["directed"] = True
    assert give(workspace).error is None
    assert workspace.dataset.network.n_edges == 3
    give(workspace, source=File("other.csv", b"from,to\nAda,Eve\n"))
    network = workspace.dataset.network
    assert (list(network.nodes.index), network.directed) == (["Ada", "Eve"], False)


def test_adding_a_node_table_keeps_the_model_settings(workspace):
    give(workspace, source=TIES)
    workspace.dataset.model.values["terms"] = "edges + triangle"
    give(workspace, nodes=NODES)
    assert workspace.dataset.model.values["terms"] == "edges + triangle"


def test_files_are_let_go_when_other_data_are_opened(workspace, fit):
    give(workspace, source=TIES)
    workspace.adopt("saved", fit)
    assert source_of(workspace).files == {}


def test_confirming_a_guess_keeps_the_analysis_open_and_changing_it_does_not(workspace):
    source = give(workspace, source=TIES)
    analysis = fitted(workspace)
    for directed, expected in [(False, analysis), (True, None)]:
        source.options.values["directed"] = directed
        give(workspace)
        assert workspace.analysis is expected
        assert not any(MAY_BE_DIRECTED in note for note in workspace.dataset.network.notes)
