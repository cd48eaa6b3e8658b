"""Finds a node by name, and shows where it belongs and which ties it may be missing."""

import numpy as np
import pandas as pd
import streamlit as st

from lergm.analysis.profiles.names import block_names, node_names
from lergm.errors import counted
from lergm.exports.headings import heading
from lergm.exports.predictions import suggestions_table
from lergm.network import Network
from lergm.ui.results.block_views import show_block
from lergm.ui.results.printed_tables import show_table
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import kept, table
from lergm.ui.shell.workspace import Analysis

MOST_MATCHES = 200


def searchable_names(net: Network) -> pd.Series:
    """Each node's id, followed by its name if that is something else."""
    ids = pd.Series(net.nodes.index.astype(str))
    names = node_names(net.nodes).reset_index(drop=True)
    return ids.where(names == ids, ids + " (" + names + ")")


def search(names: pd.Series, query: str) -> list[int]:
    """The positions of the names that contain `query`, closest first."""
    found = names[names.str.contains(query, case=False, regex=False)]
    is_exact = (found == query) | found.str.startswith(f"{query} (")
    order = np.lexsort([found.str.len(), ~is_exact]) if query else np.arange(len(found))
    return found.index[order[:MOST_MATCHES]].tolist()


def choose_node(analysis: Analysis, label: str = "Node") -> int | None:
    """Draws a search for a node, and returns the position of the chosen one."""
    names = _names(analysis)
    with st.container(horizontal=True):
        query = st.text_input(
            "Search by name", icon=":material/search:", **kept(analysis.view, "query", "")
        ).strip()
        if matches := search(names, query):
            binding = kept(analysis.view, f"node for {query}", matches[0], matches)
            return st.selectbox(label, format_func=names.__getitem__, **binding)
    st.info(f"No node's name contains “{plain(query)}”.")
    return None


def _names(analysis: Analysis) -> pd.Series:
    return analysis.memo("node names", lambda: searchable_names(analysis.fit.network))


def show_suggestions(analysis: Analysis, position: int, new: bool = False) -> None:
    """Draws the likeliest missing ties of this node, or of a `new` one that is tied to it."""
    fit = analysis.fit
    node = fit.network.nodes.index[position]
    asked = {"tied_to": [node]} if new else {"node": node}
    with st.spinner("Finding the likeliest ties"):
        suggested = analysis.memo(("suggestions", position, new), lambda: fit.predict(**asked))
    if suggested.empty:
        st.info("This node is tied to every other already.")
        return
    shown = suggestions_table(fit, suggested)
    cells = shown.cells.iloc[:, 1:].rename(columns={heading("target"): "Suggested"})
    show_table(shown._replace(cells=cells), "missing-ties")


def find_node(analysis: Analysis) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        if (position := choose_node(analysis)) is None:
            return
        _describe(analysis, position, _names(analysis))
    with right:
        node = analysis.fit.network.nodes.index[position]
        show_block(analysis, int(analysis.fit.blocks.labels[position]), highlight=node)
    kind = "new" if analysis.fit.settings.waves else "missing"
    st.markdown(f"#### Likeliest {kind} ties", anchors=False)
    show_suggestions(analysis, position)


def _describe(analysis: Analysis, position: int, names: pd.Series) -> None:
    fit = analysis.fit
    blocks = block_names(fit.blocks)
    ties = counted(int((fit.pooled.edges == position).sum()), "tie")
    block = blocks[fit.blocks.labels[position]]
    st.markdown(f"**{plain(names[position])}** has {ties} and is in block **{plain(block)}**.")
    share = {
        "probability": st.column_config.ProgressColumn(
            "Probability", format="%.3f", min_value=0, max_value=1
        )
    }
    if fit.blocks.probabilities is not None:
        st.markdown("#### Membership probabilities", anchors=False)
        row = fit.blocks.probabilities[[position]].toarray()[0]
        likeliest = [label for label in np.argsort(-row)[:10] if row[label] >= 0.0005]
        frame = pd.DataFrame(
            {"block": [blocks[k] for k in likeliest], "probability": row[likeliest]}
        )
        table(frame, "membership", column_config=share)
