"""Known groups against the blocks: which were found, split or merged, and a close look at one."""

from typing import NamedTuple

import pandas as pd
import streamlit as st

from lergm import plots
from lergm.analysis.profiles.groups import Groups
from lergm.analysis.profiles.makeup import single_values
from lergm.analysis.profiles.names import node_names
from lergm.analysis.result import Fit
from lergm.errors import counted
from lergm.plots.colouring import by_block
from lergm.plots.style import PALETTE
from lergm.ui.shell.frame import shown_errors
from lergm.ui.shell.navigation import link
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import (
    chart,
    clickable_map,
    folded,
    kept,
    likeliest_groups,
    metrics,
    table,
)
from lergm.ui.shell.workspace import Analysis

MAP_HEIGHT = 590
MOST_GROUPS_DRAWN = 5_000
SCORE_HELP = {
    "Yule's φ": "Do pairs in one group also share a block? 1 is a perfect match, 0 is chance.",
    "ARI": "The adjusted Rand index: 1 is a perfect match, 0 is chance.",
    "NMI": "Normalised mutual information: 1 is a perfect match, 0 is none.",
}


class Nouns(NamedTuple):
    group: str = "group"
    groups: str = "groups"
    member: str = "node"


def groups_of(analysis: Analysis, attribute: str) -> Groups:
    fit = analysis.fit
    return analysis.memo(
        ("groups", attribute), lambda: Groups.of(fit.pooled, fit.blocks, attribute)
    )


def agreement(analysis: Analysis) -> None:
    attributes = list(analysis.fit.pooled.nodes.columns)
    if not attributes:
        st.info("To compare the blocks with groups that you know of, add a node table.")
        link("Data", "Add a node table")
        return
    known = analysis.card.truth or next(iter(analysis.fit.blocks.explained_by), None)
    truth = likeliest_groups(analysis.fit.pooled, known)
    binding = kept(analysis.view, "truth", truth, attributes)
    attribute = st.selectbox("Compare the blocks with", width=320, **binding)
    result = groups_of(analysis, attribute).agreement
    scores = [f"{score:.3f}" for score in (result.phi, result.ari, result.nmi)]
    metrics(dict(zip(SCORE_HELP, scores, strict=True)), SCORE_HELP)
    if result.left_out:
        st.caption(f"Left out: {counted(result.left_out, 'node')} with no {plain(attribute)}.")
    explore_groups(analysis, attribute, Nouns())


def explore_groups(analysis: Analysis, attribute: str, nouns: Nouns) -> None:
    rows = groups_of(analysis, attribute).agreement.groups.rename_axis(nouns.group)
    if len(rows) <= MOST_GROUPS_DRAWN:
        _explorer(analysis, attribute, nouns)
    headings = {
        "block": "Main block",
        "blocks": "Blocks touched",
        "share": st.column_config.NumberColumn("Share of group in it", format="percent"),
        "purity": st.column_config.NumberColumn("Share of it from group", format="percent"),
    }
    folded(
        f"All {nouns.groups} as a table", lambda: table(rows, nouns.groups, column_config=headings)
    )


@st.fragment
def _explorer(analysis: Analysis, attribute: str, nouns: Nouns) -> None:
    with shown_errors():
        groups, name = groups_of(analysis, attribute), f"{nouns.group} of {attribute}"
        rows, title = groups.agreement.groups, nouns.group.capitalize()
        worst_first = rows[["share", "purity"]].min(axis=1).argsort(kind="stable").tolist()
        binding = kept(analysis.view, name, worst_first[0], worst_first)
        left, right = st.columns([3, 2], gap="medium")
        with left:
            tally = rows["status"].value_counts()
            st.markdown(
                f"Each disc is a true {nouns.group}: **{tally.get('recovered', 0)} recovered**, "
                f"**{tally.get('merged', 0)} merged** with others in one block, "
                f"**{tally.get('split', 0)} split** over several blocks. Click one to see its "
                f"{nouns.member}s."
            )
            figure = analysis.memo(
                ("map of", name),
                lambda: plots.block_map(
                    groups.network,
                    groups.partition,
                    groups.node_status,
                    discs_only=True,
                    height=MAP_HEIGHT,
                    noun=title,
                ),
            )
            clickable_map(figure, nouns.groups, analysis.view, name)
        with right:
            titles = [
                f"{title} {row.Index}: {row.status}, {counted(row.size, nouns.member)}"
                for row in rows.itertuples()
            ]
            label = f"{title} (the least well recovered come first)"
            chosen = st.selectbox(label, format_func=titles.__getitem__, **binding)
            _true_against_found(analysis.fit, groups, chosen, nouns)


def _true_against_found(fit: Fit, groups: Groups, label: int, nouns: Nouns) -> None:
    """Draws a group and the block that holds most of it, coloured once by each."""
    net, rows = fit.pooled, groups.agreement.groups
    row, values = rows.iloc[label], single_values(net.attribute(groups.attribute)).to_numpy()
    true = pd.Series(pd.Categorical(values, rows.index, True), name=f"True {nouns.group}")
    found = by_block(fit.blocks, "Block found")
    in_group, in_block = true.cat.codes == label, found == row["block"]
    others = {
        f"from other {nouns.groups}": (in_block & ~in_group & true.notna()).sum(),
        f"of no known {nouns.group}": (in_block & true.isna()).sum(),
    }
    company = " and ".join(
        f"{counted(count, nouns.member)} {kind}" for kind, count in others.items() if count
    )
    elsewhere = f" The rest are in {counted(row['blocks'] - 1, 'other block')}."
    st.markdown(
        f"**{(in_group & in_block).sum():,} of the {counted(row['size'], nouns.member)}** of "
        f"{nouns.group} {plain(row.name)} are in block {plain(row['block'])}, with "
        f"{company or f'none from other {nouns.groups}'}.{elsewhere if row['blocks'] > 1 else ''}"
    )
    shown = (in_group | in_block).to_numpy()
    if len(rows) > len(PALETTE):
        true = true.where(shown).cat.remove_unused_categories()  # So that no two share a colour.
    for kind, colour_by in (("group", true), ("block", found)):
        figure = plots.network(net, colour_by, height=235, only=shown)
        chart(figure.update_layout(margin_t=0), f"{nouns.member}s by {kind}")

    def members() -> None:
        columns = {
            nouns.member: node_names(net.nodes).to_numpy(),
            nouns.group: true,
            "block": found,
        }
        table(pd.DataFrame(columns)[shown], f"one-{nouns.group}")

    folded(f"These {nouns.member}s as a table", members)
