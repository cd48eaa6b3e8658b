"""What the Blocks page says and draws, without a browser."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lergm
from lergm.plots.style import PALETTE
from tests.ui.driving import show, widget, workspace_in

K, SIZE = 14, 6


@pytest.fixture(scope="module")
def teams():
    """More blocks than colours. Node 0 is the odd one of its team, and has no tie in its block."""
    n = K * SIZE
    labels = np.arange(n) // SIZE
    ties = [
        (a, b) for a in range(1, n) for b in range(1, a) if labels[a] == labels[b] and (a + b) % 3
    ]
    ties += [(0, 30), (0, 40), (0, 50)]
    team = pd.Series([f"team {label}" for label in labels]).mask(np.arange(n) == 1)
    columns = {"name": [f"Pupil {node}" for node in range(n)], "team": team, "side": labels // 7}
    net = lergm.Network(np.array(sorted(map(sorted, ties))), pd.DataFrame(columns))
    labels[5] = 12  # So the first team lies in two blocks of the same colour.
    return lergm.fit(net, "edges", blocks=labels, seed=1)


def open_tab(app, label):
    app.session_state["block views"] = label
    assert not show(app, "Blocks").error
    return app


def figures(app):
    return [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]


def nodes_in(figure):
    """By name: the tooltip and the marker's colour."""
    return {
        re.match("<b>(.*?)</b>", text)[1]: (text, trace["marker"]["color"])
        for trace in figure["data"]
        if trace.get("name") != "Blocks"
        for text in trace.get("hovertext", [])
    }


def with_blocks(fit, **changes):
    return replace(fit, blocks=replace(fit.blocks, **changes))


def test_the_close_up_of_a_group_has_names_and_true_counts(app, teams):
    view = workspace_in(app).adopt("teams", teams).view
    view.values.update({"truth": "team", "group of team": 0})
    for figure in figures(open_tab(app, "Agreement"))[1:]:
        nodes = nodes_in(figure)
        assert set(nodes) == {f"Pupil {node}" for node in range(SIZE)}
        assert "3 ties, 0 in this picture" in nodes["Pupil 0"][0]
    assert any("with 1 node of no known group" in text.value for text in app.markdown)
    legend = [trace["marker"] for trace in figure["data"] if trace.get("showlegend") is not False]
    assert [marker["color"] for marker in legend] == [PALETTE[0]] * 2
    assert legend[0]["symbol"] != legend[1]["symbol"]


def test_other_figures_have_names_and_true_counts_too(teams):
    pair = lergm.plots.block_comparison(teams, 0, teams.network).to_dict()
    assert "3 ties, 0 in this picture" in nodes_in(pair)["Pupil 0"][0]
    assert lergm.plots.adjacency(teams.network, teams.blocks).data[0].x[0].startswith("Pupil")
    assert '"title": "Pupil 0' in lergm.plots.block_view(teams.network, teams.blocks, 0)


def test_a_block_has_one_colour_on_all_tabs(app, teams):
    ladder = np.array([teams.blocks.labels // 7, teams.blocks.labels])
    view = workspace_in(app).adopt("teams", with_blocks(teams, ladder=ladder)).view
    view.values.update({"truth": "team", "group of team": 5, "level": 2})
    on_map = nodes_in(figures(open_tab(app, "Map"))[0])
    for tab in ("Agreement", "Coarser or finer"):
        nodes = nodes_in(figures(open_tab(app, tab))[-1])
        assert nodes and [name for name in nodes if nodes[name][1] != on_map[name][1]] == [], tab
    largest_first = np.argsort(-teams.blocks.sizes, kind="stable")
    colours = [on_map[f"Pupil {SIZE * block + 1}"][1] for block in largest_first]
    outlines = figures(open_tab(app, "Matrix"))[0]["layout"]["shapes"]
    assert [outline["line"]["color"] for outline in outlines] == colours
    assert list(lergm.plots.block_sizes(teams.blocks).data[0].marker.color) == colours


def test_an_active_filter_shows_and_can_be_lifted(app, teams):
    def says_so():
        return any("Showing only **side**: 1" in text.value for text in app.markdown)

    view = workspace_in(app).adopt("teams", teams).view
    view.values.update({"filter": "side", "filter of side": [1], "block": 13})
    open_tab(app, "Map")
    assert says_so()
    widget(app.selectbox, "Open block").set_value(0).run()
    assert says_so() and "No node of this block" in app.info[-1].value and not app.error
    widget(app.button, "Show all").click().run()
    assert not says_so() and widget(app.multiselect, "Show only").value == []


def test_the_page_shows_where_rival_partitions_differ(app, teams):
    rival = teams.blocks.labels.copy()
    rival[rival == 13] = 3
    fit = with_blocks(teams, method="auto", rivals=rival[None], stability=0.8)
    workspace_in(app).adopt("teams", fit)
    nodes = nodes_in(figures(open_tab(app, "How they were found"))[0])
    unsettled = {name for name, (text, _) in nodes.items() if "unsettled" in text}
    assert unsettled == {f"Pupil {node}" for node in [*range(18, 24), *range(78, 84)]}
    assert any("most of blocks 3, 13." in text.value for text in app.markdown)


def test_an_attribute_that_holds_lists_stops_no_tab(app, teams):
    hobbies = pd.DataFrame({"hobbies": [["chess", "choir"][: 1 + n % 2] for n in range(K * SIZE)]})
    fit = replace(teams, network=replace(teams.network, nodes=hobbies))
    workspace_in(app).adopt("teams", fit).view.values["colour"] = 1
    for tab in ("Map", "Find a node", "Agreement"):
        assert open_tab(app, tab)
    app.session_state["parameter views"] = "Checks"
    assert not any(show(app, page).error for page in ("Data", "Model", "Parameters"))
