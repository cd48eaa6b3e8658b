"""Small versions of the paper's four simulation studies, run live in the teaching lab."""

import streamlit as st

from lergm import plots
from lergm.paper.scenarios import STUDIES
from lergm.paper.studies import run_study, summarise_study
from lergm.ui.shell.help import lesson
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.running import chosen_place
from lergm.ui.shell.widgets import chart, csv_download, kept, table
from lergm.ui.shell.workspace import Workspace

FIGURE_HEIGHT = 440
FEW, CLOUD = 3, 25
"""Networks per scenario: enough to rank methods, and to show how estimates scatter."""


def studies(workspace: Workspace) -> None:
    choices = workspace.choices
    controls, results = st.columns([1, 2], gap="large")
    with controls, st.container(border=True, gap="xsmall"):
        name = st.radio(
            "Study",
            format_func="Study {}".format,
            captions=[study.question for study in STUDIES.values()],
            **kept(choices, "lab study", "I", list(STUDIES)),
        )
        usual = CLOUD if STUDIES[name].estimates else FEW
        binding = kept(choices, f"lab networks of {name}", usual)
        replications = st.slider("Networks per scenario", 2, 50, **binding)
        methods = STUDIES[name].methods
        # The name holds the settings, so a result never shows under other ones.
        job = f"study {name} {replications}"
        running = workspace.is_running(job)
        if st.button(
            "Run the study", type="primary", icon=":material/play_arrow:", disabled=running
        ):
            seed = choices.values["lab study seed"] = choices.values.get("lab study seed", 0) + 1
            settings = {"methods": methods, "seed": seed, **chosen_place(workspace)}
            workspace.start(
                job,
                f"Study {name}",
                lambda: run_study(name, replications, quick=True, **settings),
            )
            st.rerun()
    with results:
        lesson(f"study-{name}")
        if not show_job(workspace, job) and job in workspace.jobs and workspace.jobs[job].succeeded:
            runs = workspace.jobs[job].result
            chart(plots.study(runs).update_layout(height=FIGURE_HEIGHT), "study")
            with st.expander("The numbers", type="compact"):
                table(summarise_study(runs), f"study-{name}-summary")
                csv_download(runs, f"study-{name}", "Every run (CSV)")
        st.caption(
            "Each run draws new networks. These are small versions, made to take seconds; "
            "`lergm study` runs them at the paper's size."
        )
