"""The results on the Amazon page, beside the paper's."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd
import streamlit as st

from lergm import plots
from lergm.analysis.summary import METHOD_NAMES, number
from lergm.datasets import PUBLISHED_AMAZON
from lergm.errors import counted
from lergm.paper.amazon import comparison as amazon
from lergm.ui.amazon.start import STAND_IN
from lergm.ui.results.gof_views import run_controls, verdict_table
from lergm.ui.results.group_views import Nouns, explore_groups, groups_of
from lergm.ui.results.node_view import choose_node, show_suggestions
from lergm.ui.results.page import downloads_menu, warn_unless_converged
from lergm.ui.results.parameter_views import fit_notes, sentences
from lergm.ui.shell.navigation import go_to
from lergm.ui.shell.text import code, plain
from lergm.ui.shell.widgets import (
    chart,
    csv_download,
    kept,
    metrics,
    text_table,
)
from lergm.ui.shell.workspace import Analysis, Workspace

if TYPE_CHECKING:
    from lergm import Fit
    from lergm.paper.amazon.published import PublishedFit

DEGREE_CUTOFF = 20
STEP_ONE = {"auto": "the best of several methods", "variational": "the paper's variational MM"}


def headline(workspace: Workspace, analysis: Analysis) -> None:
    fit, recovery = analysis.fit, groups_of(analysis, amazon.TRUTH).agreement
    net, rows = fit.network, recovery.groups
    if analysis.card.origin == STAND_IN:
        st.warning(
            "This network was drawn from the published model. Its results say nothing about "
            "Amazon, and the paper's φ is for the real data.",
            title="Simulated stand-in",
            icon=":material/casino:",
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            f"**{plain(analysis.card.data_name)}** · {counted(net.n_nodes, 'product')} · "
            f"{counted(net.n_edges, 'tie')} · {counted(fit.blocks.k, 'block')} found  \n"
            f":gray[Step 1 by {STEP_ONE.get(fit.blocks.method, fit.blocks.method)}, "
            f"Step 2 by {METHOD_NAMES[fit.method]}, seed {fit.settings.seed}]",
            width="stretch",
        )
        if st.button("Explore on the other pages", icon=":material/arrow_forward:"):
            workspace.open(analysis.card)
            go_to("Blocks")
        downloads_menu(analysis)
    warn_unless_converged(analysis)
    recovered = (rows["status"] == "recovered").sum()
    exact = (rows[["share", "purity"]] == 1).all(axis=1).sum()
    components_phi = analysis.memo("components", lambda: amazon.components_phi(net))
    metrics(
        {
            "φ of this run": f"{recovery.phi:.3f}",
            "φ in the paper": f"{PUBLISHED_AMAZON.phi:.3f}",
            "φ of connected components": f"{components_phi:.3f}",
            "Categories recovered": f"{recovered} of {len(rows)}",
        },
        {
            "φ of this run": "Yule's φ between the blocks found and the hidden categories: 1 is "
            "a perfect match, 0 is chance.",
            "φ of connected components": "The baseline to beat: no model at all, with each piece "
            "of the network that hangs together taken as a block.",
            "Categories recovered": "The category and one block share at least 90% of each "
            f"other's products. {exact} match product for product.",
        },
    )


def categories(workspace: Workspace, analysis: Analysis) -> None:
    explore_groups(analysis, amazon.TRUTH, Nouns("category", "categories", "product"))


def estimates(workspace: Workspace, analysis: Analysis) -> None:
    fit, published = analysis.fit, PUBLISHED_AMAZON
    st.markdown(
        f"The paper's curved model, {code(fit.settings.terms)}, with size scaling, by "
        f"{METHOD_NAMES[fit.method]}. Standard errors are in brackets."
    )
    left, right = st.columns(2, gap="medium")
    with left:
        curved = _beside_published(fit, published.curved, "Curved model")
        baseline = analysis.memo("block model", fit.block_model)
        _beside_published(baseline, published.block_model, "Block model")
    with right:
        chart(plots.estimates(fit, curved["published_estimate"].rename("Published")), "estimates")
    st.subheader("Why the numbers differ", anchor=False)
    st.markdown(_differences(analysis))
    if fit.converged:
        st.subheader("What the estimates say", anchor=False)
        sentences(analysis)
    fit_notes(fit)


def _beside_published(fit: Fit, published: PublishedFit, model: str) -> pd.DataFrame:
    both = amazon.beside_published(fit, published.within, published.between)
    ours = "This run" if fit.converged else "This run (not converged)"
    rows = [
        {
            model: row.Index,
            ours: f"{number(row.estimate)} ({number(row.se)})",
            "Published": f"{number(row.published_estimate)} ({number(row.published_se)})",
        }
        for row in both.itertuples()
    ]
    with st.container(gap="xxsmall"):
        text_table(pd.DataFrame(rows))
        csv_download(both, f"amazon-{model.lower().replace(' ', '-')}")
    return both


def _differences(analysis: Analysis) -> str:
    fit = analysis.fit
    between = PUBLISHED_AMAZON.curved.between["estimate"].iloc[0]
    ties = amazon.count_ties(fit.network, fit.blocks, between, DEGREE_CUTOFF)
    if analysis.card.origin == STAND_IN:
        return (
            "For the stand-in, the published values are the truth. The estimates differ from them "
            f"by chance, and because the blocks were estimated: {ties.between_categories:,} ties "
            f"join two categories, and {ties.between_blocks:,} join two of the blocks found."
        )
    return (
        f"- **The blocks differ.** The published between-block value implies about "
        f"{ties.implied_between:,.0f} ties between blocks. The true categories have "
        f"{ties.between_categories:,} between them, and the blocks found here have "
        f"{ties.between_blocks:,}. Other blocks also mean other ties inside them.\n"
        f"- **The cutoffs matter.** The paper gives no weight to degrees above {DEGREE_CUTOFF}, "
        f"on the grounds that no product has more ties. In these data {ties.above_cutoff:,} do, "
        "so the cutoff shapes the estimates. This run keeps it, to fit the same model.\n"
        "- **Nothing is tuned** towards the published table."
    )


def recommendations(workspace: Workspace, analysis: Analysis) -> None:
    st.markdown(
        "The paper's use for the model: what to recommend to the buyers of a product. That works "
        "even for a new product, once it has been bought with one other."
    )
    kinds = ["A product", "A new product"]
    binding = kept(analysis.view, "recommend for", kinds[0], kinds)
    new = st.radio("Recommend for", horizontal=True, **binding) == kinds[1]
    position = choose_node(analysis, "The new product was bought with" if new else "Product")
    if position is not None:
        show_suggestions(analysis, position, new)


def goodness_of_fit(workspace: Workspace, analysis: Analysis) -> None:
    if not run_controls(workspace, analysis) or (result := analysis.fit.goodness_of_fit) is None:
        return
    beside = analysis.baseline.goodness_of_fit if analysis.baseline else None
    st.markdown(
        "The curved model beside the block model, which takes ties as independent. Both treat "
        "ties between blocks alike, so all counts are within blocks. Observed values are red."
    )
    verdict_table(result, beside)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            f"From {counted(result.draws, 'simulated network')}. With this many ties even a small "
            "gap is beyond chance, so compare the sizes of the gaps below.",
            width="stretch",
        )
        csv_download(result.table, "amazon-goodness-of-fit")
        log = st.toggle("Log scale", **kept(analysis.view, "log", False))
    names = ("Curved model", "Block model")
    figure = analysis.memo(
        (names, result, beside, log), lambda: plots.gof(result, beside, log, names=names)
    )
    chart(figure, "gof")
