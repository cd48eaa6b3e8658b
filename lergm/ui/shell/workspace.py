"""What one visitor is working on. It lives in the server, apart from any browser tab."""

import secrets
import threading
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from lergm.analysis.result import Fit
from lergm.errors import LergmError
from lergm.network import Network
from lergm.runtime.progress import check_cancelled
from lergm.ui.shell.cards import Card
from lergm.ui.shell.jobs import Job
from lergm.ui.shell.shelf import Shelf
from lergm.ui.shell.stowing import StowableField

Value = TypeVar("Value")
MEMO_SIZE = 60
_ABSENT: Any = object()


def new_id() -> str:
    return secrets.token_hex(8)


class Memo:
    """Figures and summaries that were worked out for one owner, and go when it goes."""

    def __init__(self) -> None:
        self._values: dict[Hashable, Any] = {}

    def __call__(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        if (value := self._values.pop(key, _ABSENT)) is _ABSENT:
            value = compute()
        self._values[key] = value
        for least_recent in list(self._values)[:-MEMO_SIZE]:
            self._values.pop(least_recent, None)
        return value

    def clear(self) -> None:
        self._values.clear()


@dataclass(eq=False)
class Choices:
    """Widget values that outlast reloads. The id keeps one owner's widgets from another's."""

    values: dict[str, Any] = field(default_factory=dict)
    id: str = field(default_factory=new_id)


@dataclass(eq=False)
class Dataset:
    """A network as loaded. Reading it again in another way makes another Dataset."""

    name: str
    network: StowableField[Network] = StowableField()  # noqa: RUF009
    truth: str | None = None
    """The attribute that holds known groups, if there is one."""
    id: str = field(default_factory=new_id)
    model: Choices = field(default_factory=Choices)
    """The Model page's settings, named as in `lergm.fit`."""
    memo: Memo = field(default_factory=Memo)


@dataclass(eq=False)
class Analysis:
    """A fit, and all that was worked out from it."""

    card: Card
    fit: StowableField[Fit] = StowableField()  # noqa: RUF009
    baseline: StowableField[Fit | None] = StowableField()  # noqa: RUF009
    """The block model on the same blocks, with its goodness of fit."""
    save_error: str | None = None
    view: Choices = field(default_factory=Choices)
    memo: Memo = field(default_factory=Memo)


class Workspace:
    """The open analysis always belongs to the open dataset: only this class changes either."""

    def __init__(self, shelf: Shelf, is_owner: bool = False) -> None:
        self.shelf = shelf
        self.is_owner = is_owner
        """Whether the visitor is the person who started the app."""
        self.unsaved: dict[str, Analysis] = {}
        """Analyses that the shelf could not take, by id."""
        self.dataset: Dataset | None = None
        self.analysis: Analysis | None = None
        self.jobs: dict[str, Job] = {}
        self.choices = Choices()
        """What pages keep for this visitor, whichever data are open."""
        self.memo = Memo()
        self.last_seen = time.monotonic()
        self._lock, self._saving = threading.RLock(), threading.Lock()
        # An analysis that a job is still adding to must not be loaded a second time.
        self._loaded: WeakValueDictionary[str, Analysis] = WeakValueDictionary()
        if card := shelf.bookmarked():
            with suppress(LergmError):
                self.open(card)

    def use_data(self, dataset: Dataset) -> None:
        """Turn to other data. The analysis of the old data stays on the shelf."""
        self._show(dataset, None)

    def record(self, dataset: Dataset, fit: Fit) -> Analysis:
        """Save a new fit, and open it unless the visitor has since turned to other data."""
        check_cancelled()
        card = Card(
            id=new_id(),
            finished=time.time(),
            data_id=dataset.id,
            data_name=dataset.name,
            truth=dataset.truth,
            fingerprint=fit.network.fingerprint,
            terms=fit.settings.terms,
            k=fit.blocks.k,
            method=fit.method,
            converged=bool(fit.converged),
            variant=_variant(fit),
        )
        analysis = self._loaded[card.id] = Analysis(card, fit)
        self.save(analysis)
        with self._lock:
            if self.dataset is not None and self.dataset.id == dataset.id:
                self._show(self.dataset, analysis)
        return analysis

    def save(self, analysis: Analysis) -> None:
        """Write an analysis to the shelf. A full disk must not cost the result in memory."""
        try:
            with self._saving:  # Two jobs may add to one analysis at once.
                self.shelf.save(analysis.card, analysis.fit, analysis.baseline)
            analysis.save_error = None
            self.unsaved.pop(analysis.card.id, None)
        except (OSError, LergmError) as error:
            analysis.save_error = str(error)
            self.unsaved[analysis.card.id] = analysis

    def cards(self) -> list[Card]:
        """Of the analyses on the shelf and of those that it could not take, newest first."""
        cards = {*self.shelf.cards(), *(each.card for each in list(self.unsaved.values()))}
        return sorted(cards, key=lambda card: card.finished, reverse=True)

    def load(self, card: Card) -> Analysis:
        """An analysis from memory if it is there, or else from the shelf."""
        analysis = self._loaded.get(card.id) or Analysis(card, *self.shelf.load(card))
        self._loaded[card.id] = analysis
        return analysis

    def open(self, card: Card) -> None:
        """Return to a saved analysis, and to its data."""
        analysis = self.load(card)
        dataset = self.dataset
        if dataset is None or dataset.id != card.data_id:
            dataset = Dataset(card.data_name, analysis.fit.network, card.truth)
        dataset.model = model_of(analysis.fit)
        self._show(dataset, analysis)

    def adopt(self, name: str, fit: Fit, truth: str | None = None) -> Analysis:
        """Open a fit that was made elsewhere, with its network as the data."""
        dataset = Dataset(name, fit.network, truth, model=model_of(fit))
        self.use_data(dataset)
        return self.record(dataset, fit)

    def delete(self, card: Card) -> None:
        for name, job in list(self.jobs.items()):
            if name.endswith(card.id):
                job.cancel()
        self.shelf.delete(card)
        self.unsaved.pop(card.id, None)
        if self.analysis is not None and self.analysis.card.id == card.id:
            self._show(self.dataset, None)

    def start(self, name: str, title: str, work: Callable[[], Any]) -> Job:
        """Run `work` in the background, unless a job of this name is still running.

        End the name with the id of the dataset or analysis that the job belongs to.
        """
        with self._lock:
            if not self.is_running(name):
                self.jobs[name] = Job(title, work, visitor=self.shelf.folder)
            return self.jobs[name]

    def is_running(self, name: str) -> bool:
        return name in self.jobs and self.jobs[name].running

    @property
    def is_busy(self) -> bool:
        """Whether any job's thread is still there, even a cancelled one's."""
        return not all(job.wait(0) for job in list(self.jobs.values()))

    def running_jobs(self) -> dict[str, Job]:
        return {name: job for name, job in list(self.jobs.items()) if job.running}

    def _show(self, dataset: Dataset | None, analysis: Analysis | None) -> None:
        with self._lock:
            # Finished jobs hold results and messages that belong to what was open.
            leaving = (getattr(self.dataset, "id", None), self.analysis and self.analysis.card.id)
            for name, job in list(self.jobs.items()):
                if name.rpartition(" ")[2] in leaving and not job.running:
                    del self.jobs[name]
            self.dataset, self.analysis = dataset, analysis
            self.shelf.bookmark(analysis.card if analysis else None)


def _variant(fit: Fit) -> str:
    settings = fit.settings
    traits = {
        "known blocks": fit.blocks.method == "known",
        f"{settings.scaling} scaling": settings.scaling != "none",
        "separate parameters": settings.separate,
    }
    return ", ".join(trait for trait, holds in traits.items() if holds)


def model_of(fit: Fit) -> Choices:
    """The Model page's settings that lead to this fit."""
    settings = asdict(fit.settings)
    return Choices({name: value for name, value in settings.items() if value is not None})
