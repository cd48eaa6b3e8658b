"""Starts the app's long work: fits, and what is added to a fit afterwards."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import joblib

import lergm
from lergm.analysis.result import Fit
from lergm.errors import Cancelled
from lergm.runtime.checkpoints import held_checkpoints
from lergm.runtime.parallel import running
from lergm.runtime.progress import check_cancelled
from lergm.ui.shell.serving import SERVING, is_shared
from lergm.ui.shell.workspace import Analysis, Dataset, Workspace


def fit_job(dataset: Dataset) -> str:
    """The name of the job that fits a model to these data."""
    return f"fit {dataset.id}"


def start_fit(workspace: Workspace, dataset: Dataset, settings: dict[str, Any]) -> None:
    """Run `lergm.fit` with the settings as they are now, and save the result."""
    place = chosen_place(workspace)

    def work() -> None:
        with resumable(workspace) as saved:
            saved(workspace.record(dataset, lergm.fit(dataset.network, **settings | place)))

    workspace.start(fit_job(dataset), f"Fitting {dataset.name}", work)


@contextmanager
def resumable(workspace: Workspace) -> Iterator[Callable[[Analysis], None]]:
    """Keep checkpoints of the enclosed work. Yields what to call after saving its analysis."""
    with held_checkpoints(workspace.shelf.checkpoint_folder()) as held:

        def saved(analysis: Analysis) -> None:
            if not analysis.save_error:
                held.clear()

        try:
            yield saved
        except Exception as error:
            if isinstance(error, Cancelled) or not held.can_resume:
                held.clear()
            raise


def refit_separately(workspace: Workspace, fit: Fit) -> None:
    """Repeat the open fit with separate parameters for each block."""
    settings = asdict(fit.settings) | {"separate": True, "between": None}
    if settings["k"] is None and settings["blocks"] is None:
        settings["blocks"] = fit.blocks
    if dataset := workspace.dataset:
        dataset.model.values.update(separate=True, between="")
        start_fit(workspace, dataset, settings)


def extension_job(analysis: Analysis, name: str) -> str:
    """The name of a job that adds to this analysis."""
    return f"{name} {analysis.card.id}"


def start_extension(
    workspace: Workspace, analysis: Analysis, name: str, title: str, work: Callable[[], Any]
) -> None:
    """Run work that adds to an analysis, such as its goodness of fit, and save it again."""
    place = chosen_place(workspace)

    def work_and_save() -> Any:
        with resumable(workspace) as saved, running(**place):
            result = work()
            check_cancelled()
            workspace.save(analysis)
            saved(analysis)
        return result

    workspace.start(extension_job(analysis, name), title, work_and_save)


def may_name_scheduler(workspace: Workspace) -> bool:
    """Dask unpickles what a scheduler sends, so naming one is running code on this computer."""
    return workspace.is_owner and not is_shared()


def chosen_place(workspace: Workspace) -> dict[str, Any]:
    """Where the visitor's work runs. All work of the app gets its scheduler from here."""
    chosen = workspace.choices.values
    named = chosen.get("scheduler", "").strip() if may_name_scheduler(workspace) else ""
    jobs = chosen.get("jobs")
    return {
        "jobs": jobs and min(jobs, joblib.cpu_count()),
        "scheduler": named or SERVING.scheduler,
    }
