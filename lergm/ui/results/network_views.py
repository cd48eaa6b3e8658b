"""The tabs of the Goodness of fit page that are about whole simulated networks."""

import streamlit as st

from lergm import plots
from lergm.analysis.summary import percent
from lergm.runtime.seeds import child_seed
from lergm.terms.heterogeneity import BOTH
from lergm.ui.results.block_views import pick_block
from lergm.ui.results.gof_views import verdicts_and_plots, wanted_draws
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.running import extension_job, start_extension, start_refit
from lergm.ui.shell.widgets import chart, kept
from lergm.ui.shell.workspace import Analysis, Workspace

UNASKED_UP_TO_TIES = 100_000


def whole_network(workspace: Workspace, analysis: Analysis) -> None:
    fit, job = analysis.fit, extension_job(analysis, "network gof")
    share = percent(fit.densities.share_between, 0)
    st.markdown(f"Here the ties between blocks count too: {share} of all ties.")
    if fit.network_gof is None and not workspace.is_running(job):
        unasked = job not in workspace.jobs and fit.network.n_edges <= UNASKED_UP_TO_TIES
        if unasked or st.button("Check the whole network", type="primary"):
            draws = wanted_draws(analysis)

            def work() -> None:
                fit.gof(draws, seed=fit.settings.seed, scope="network")

            start_extension(workspace, analysis, "network gof", "Checking the whole network", work)
            st.rerun()
    if show_job(workspace, job) or (result := fit.network_gof) is None:
        return
    if result.misfits and fit.converged and fit.densities.ties_between:
        _offer_heterogeneity(workspace, analysis)
    log = st.toggle("Log scale", **kept(analysis.view, "log", False))
    verdicts_and_plots(analysis, result, None, log)


def _offer_heterogeneity(workspace: Workspace, analysis: Analysis) -> None:
    settings = analysis.fit.settings
    if settings.between or settings.separate or settings.waves:
        return
    st.warning("Between blocks, this model makes no node more popular than another.")
    if st.button("Add popularity and affinity between blocks"):
        start_refit(workspace, analysis, {"between": BOTH}, check=True)
        st.rerun()


def observed_and_simulated(workspace: Workspace, analysis: Analysis) -> None:
    fit, job = analysis.fit, extension_job(analysis, "simulate")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        block = pick_block(analysis, "Block")
        again = st.button("Simulate another", icon=":material/casino:")
    if again or job not in workspace.jobs:
        number = analysis.view.values["simulation"] = analysis.view.values.get("simulation", 0) + 1
        seed = child_seed(fit.settings.seed, "shown", number)
        # Most take a moment, which is not worth a progress bar.
        workspace.start(job, "Simulating a network", lambda: fit.simulate(seed=seed)).wait(1)
    if not show_job(workspace, job) and workspace.jobs[job].succeeded:
        chart(plots.block_comparison(fit, block, workspace.jobs[job].result), "comparison")
        st.caption("If the model is good, the two look alike in kind, though not tie for tie.")
