"""Starts the app's long work: fits, and what is added to a fit afterwards."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import joblib

from lergm.errors import Cancelled, LergmError
from lergm.runtime.checkpoints import held_checkpoints
from lergm.runtime.parallel import running
from lergm.runtime.progress import check_cancelled
from lergm.ui.shell.fit_requests import FitRequest
from lergm.ui.shell.serving import SERVING, is_shared
from lergm.ui.shell.unfinished import note_unfinished
from lergm.ui.shell.workspace import Analysis, Dataset, Workspace, model_of


def fit_job(dataset: Dataset) -> str:
    """The name of the job that fits a model to these data."""
    return f"fit {dataset.id}"


def start_fit(workspace: Workspace, dataset: Dataset, settings: dict[str, Any]) -> None:
    """Run `lergm.fit` with the settings as they are now, and save the result."""
    start_request(workspace, dataset, FitRequest(dataset.network, settings))


def start_search(workspace: Workspace, dataset: Dataset, settings: dict[str, Any]) -> None:
    """Run `lergm.suggest` with those of the settings that it takes, and save the best fit."""
    request = FitRequest(dataset.network, settings, search=True)
    start_request(workspace, dataset, request, fills_form=True)


def start_refit(
    workspace: Workspace,
    analysis: Analysis,
    changes: Mapping[str, Any],
    *,
    search: bool = False,
    check: bool = False,
) -> None:
    """Repeat the open analysis with some arguments of `lergm.fit` changed. It stays saved."""
    if dataset := workspace.dataset:
        request = FitRequest(analysis.fit, dict(changes), search, check)
        start_request(workspace, dataset, request, fills_form=True)


def start_request(
    workspace: Workspace, dataset: Dataset, request: FitRequest, fills_form: bool = False
) -> None:
    """With `fills_form`, the Model page then shows the model that was fitted."""
    if workspace.is_running(fit_job(dataset)):
        return
    place = chosen_place(workspace)
    unfinished = note_unfinished(workspace.shelf, dataset, request)

    def work() -> None:
        with resumable(workspace) as saved:
            try:
                with running(**place):
                    fit = request.run()
            except (LergmError, MemoryError):
                # Other errors may come from the app being shut down.
                unfinished.discard()
                raise
            saved(analysis := workspace.record(dataset, fit))
        if fills_form and (shown := workspace.dataset) and shown.id == dataset.id:
            shown.model = model_of(fit)
        if not analysis.save_error:
            unfinished.discard()

    doing = "Finding a model for" if request.search else "Fitting"
    job = workspace.start(fit_job(dataset), f"{doing} {dataset.name}", work)
    job.on_cancel = unfinished.discard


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
