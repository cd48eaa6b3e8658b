"""What each block is like, who is in it, and what it is called."""

import streamlit as st

from lergm import plots
from lergm.analysis.profiles.names import block_names
from lergm.ui.results.block_views import pick_block
from lergm.ui.shell.frame import shown_errors
from lergm.ui.shell.widgets import chart, csv_download, folded, table
from lergm.ui.shell.workspace import LONGEST_NAME, Analysis, Workspace

MOST_MEMBERS_SHOWN = 5_000
SHARES = {
    "density": ("Density", "The share of pairs inside the block that are tied."),
    "closure": ("Closure", "How often a tie closes a triangle, or with two modes a four-cycle."),
    "share_leaving": ("Share leaving", "The share of its ties that lead to other blocks."),
}


def profiles(workspace: Workspace, analysis: Analysis) -> None:
    fit = analysis.fit
    rows = analysis.memo("profiles", fit.profiles)
    shares = SHARES | {name: (name, "") for name in rows if str(name).endswith(": share")}
    headings = {
        name: st.column_config.NumberColumn(heading, help=hint or None, format="%.0f%%")
        for name, (heading, hint) in shares.items()
    }
    headings["central"] = st.column_config.Column("Most central", help="Most ties in the block.")
    shown = rows.assign(**{name: 100 * rows[name] for name in shares})
    st.caption("Click a heading to sort.")
    table(shown, "block-profiles", rows, column_config=headings, hide_index=True)
    st.subheader("Members", anchor=False)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        block = pick_block(analysis, "Block")
        _name(workspace, analysis, block)
    members = analysis.memo(("members", block), lambda: fit.members(block))
    table(members.drop(columns="block").head(MOST_MEMBERS_SHOWN), "block-members", members)
    csv_download(lambda: analysis.fit.members(), "all-members", "Members of all blocks (CSV)")
    if fit.blocks.k > 1:
        folded("Densities, block by block", lambda: _densities(analysis))
        sizes = analysis.memo("sizes", lambda: plots.block_sizes(fit.blocks))
        folded("Sizes of the blocks", lambda: chart(sizes, "sizes"))


def _name(workspace: Workspace, analysis: Analysis, block: int) -> None:
    present = block_names(analysis.fit.blocks)[block]
    key = f"name of {block} {present} {analysis.view.id}"
    # In a form, Enter presses the button.
    with (
        st.form(f"form for the {key}", border=False, width=380),
        st.container(horizontal=True, vertical_alignment="bottom", wrap=False),
    ):
        name = st.text_input("Its name", present, LONGEST_NAME, key)
        renamed = st.form_submit_button("Rename")
    if renamed and name != present:
        with shown_errors():
            analysis.fit.name_blocks({block: name})
            analysis.memo.clear()
            workspace.save(analysis)
            st.rerun()


def _densities(analysis: Analysis) -> None:
    chart(analysis.memo("densities", lambda: plots.block_densities(analysis.fit)), "densities")
    csv_download(lambda: analysis.fit.block_densities(), "block-densities")
