"""The tabs of the Parameters page that show the estimates, their sizes and the methods."""

from collections.abc import Sequence

import streamlit as st

from lergm import plots
from lergm.analysis.notes import notes_of
from lergm.analysis.profiles.names import with_block_names
from lergm.analysis.result import Fit
from lergm.errors import counted
from lergm.exports import printed
from lergm.exports.estimates import distrusted_joint_table, estimates_table, own_errors_table
from lergm.exports.tables import parameters_table
from lergm.ui.results.printed_tables import show_groups, show_note, show_table
from lergm.ui.shell.file_names import file_name
from lergm.ui.shell.help import explain
from lergm.ui.shell.navigation import link
from lergm.ui.shell.text import code, plain
from lergm.ui.shell.widgets import (
    chart,
    csv_download,
    download,
    folded,
    notes,
    table,
    technical_details,
)
from lergm.ui.shell.workspace import Analysis, Workspace

_MOST_UNOBSERVED = 100


def estimates(workspace: Workspace, analysis: Analysis) -> None:
    """Draws the table and the plot of the estimates, then what they say in words."""
    fit = analysis.fit
    shown = estimates_table(fit)
    st.subheader(shown.caption, anchor=False)
    show_groups(shown, "parameter-table")
    show_note(shown, parameters_table(fit), "parameters")
    own = own_errors_table(fit)
    folded("The model's own errors", lambda: show_table(own, "own-errors"))
    if joint := distrusted_joint_table(fit):
        folded(joint.caption, lambda: show_table(joint, "joint-parameters"))
    chart(analysis.memo("estimates", lambda: plots.estimates(fit)), "estimates")
    if fit.per_block is not None:
        _each_block(analysis)
    if fit.converged:
        st.subheader("In words", anchor=False)
        sentences(analysis)
    fit_notes(fit, shown=notes_of(fit).warnings)
    if printed.guesses_unobserved(fit):
        folded("The likeliest unobserved ties", lambda: _unobserved_ties(analysis))
    explain("parameters", "How to read these numbers")


def sentences(analysis: Analysis) -> None:
    """Writes the observed densities, then a sentence or two on each term."""
    overview, *found = analysis.memo("findings", analysis.fit.findings).items()
    st.markdown(plain(overview[1]))
    if found:
        st.markdown("\n".join(f"- {code(term)} {plain(text)}" for term, text in found))


def fit_notes(fit: Fit, shown: Sequence[str] = ()) -> None:
    """Lists the notes but those `shown` above. The cause of a failure heads the page too."""
    lines, shown = notes_of(fit), shown if fit.converged else fit.notes[:1]
    if reader := [note for note in lines.reader if note not in shown]:
        st.subheader("Notes", anchor=False)
        notes(reader)
    technical_details(lines.technical)


def _each_block(analysis: Analysis) -> None:
    fit = analysis.fit
    assert fit.per_block is not None
    st.subheader("Each block by itself", anchor=False)
    chart(analysis.memo("per block", lambda: plots.per_block(fit)), "per block")
    table(with_block_names(fit.per_block, fit.blocks), "per-block")
    if fit.per_pair is not None and len(fit.per_pair):
        pairs = with_block_names(fit.per_pair, fit.blocks)
        folded("Between each pair of blocks with ties", lambda: table(pairs, "per-pair"))


def _unobserved_ties(analysis: Analysis) -> None:
    fit = analysis.fit
    st.markdown(
        f"Nobody knows whether {counted(fit.network.n_unobserved, 'pair')} are tied. Given all "
        "that was observed, these are the likeliest."
    )
    ties = analysis.memo("unobserved", lambda: fit.unobserved_ties(_MOST_UNOBSERVED))
    percentage = st.column_config.NumberColumn("Probability", format="percent")
    table(ties, "unobserved-ties", column_config={"probability": percentage})


def effect_sizes(workspace: Workspace, analysis: Analysis) -> None:
    """Draws what each term does to the chance of a tie."""
    fit = analysis.fit
    effects = analysis.memo("effects", lambda: printed.effects_table(fit))
    if effects.cells.empty:
        st.info("This model has only its baseline. Add a term to see the size of its effect.")
        link("Model", "Add a term")
        return
    show_table(effects, "marginal-effects")
    if len((partners := printed.partners_table(fit)).cells):
        st.subheader("Shared partners", anchor=False)
        show_table(partners, "shared-partners")
    if len(curves := analysis.memo("decay table", fit.decay_curves)):
        st.subheader("What one more adds to the log-odds", anchor=False)
        chart(analysis.memo("decay", lambda: plots.decay_curves(fit)), "decay")
        csv_download(curves, "decay-curves")


def methods(workspace: Workspace, analysis: Analysis) -> None:
    """Shows the methods paragraph, ready to be copied."""
    st.markdown("A methods paragraph for a manuscript. It follows this fit and the checks so far.")
    text = str(analysis.fit.methods())
    st.code(text, language=None, wrap_lines=True)
    download("Text file", lambda: text, file_name("methods.txt"), type="tertiary")
