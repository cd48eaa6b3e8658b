"""What one visitor is working on. It lives in the server, apart from any browser tab."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any
from weakref import WeakValueDictionary

from lergm.analysis.result import Fit
from lergm.errors import LergmError, counted
from lergm.network import Network
from lergm.network.edits import Edit
from lergm.runtime.progress import check_cancelled
from lergm.ui.shell import revisions
from lergm.ui.shell.cards import Card
from lergm.ui.shell.holdings import MEMO_SIZE, Analysis, Choices, Dataset, Memo, new_id
from lergm.ui.shell.jobs import Job
from lergm.ui.shell.shelf import Shelf

__all__ = ["MEMO_SIZE", "Analysis", "Choices", "Dataset", "Memo", "Workspace", "model_of", "new_id"]
LONGEST_NAME = 80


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
        self.last_tab: str | None = None
        """The browser tab that drew a page last."""
        self._lock, self._saving = threading.RLock(), threading.Lock()
        # An analysis that a job is still adding to must not be loaded a second time.
        self._loaded: WeakValueDictionary[str, Analysis] = WeakValueDictionary()
        if card := shelf.bookmarked():
            with suppress(LergmError):
                self.open(card)

    def use_data(self, dataset: Dataset) -> None:
        """Turn to other data. The analysis of the old data stays on the shelf."""
        self._show(dataset, None)

    def revise_data(self, network: Network, edits: Sequence[Edit] | None = None) -> Dataset:
        """Turn to another reading of the open data, or to other edits of them.

        The analysis stays open, and gets the new attributes, if nothing that it used has changed.
        """
        old, analysis = self.dataset, self.analysis
        assert old is not None
        new = revisions.revised(old, network, old.edits if edits is None else edits)
        before, now = old.network, new.network
        same_nodes = before.n_nodes == now.n_nodes and revisions.has_same_ties(before, now)
        columns, pairs = list(before.nodes), list(before.pair_values)
        if same_nodes and revisions.has_same_values(before, now, columns, pairs):
            new.id = old.id  # Fits that are running or saved are fits of these data too.
        if analysis and not revisions.still_holds(analysis.fit, before, now):
            new.notices += ("The fit that was open is of the earlier data. It is saved on Home.",)
            analysis = None
        if analysis:
            if added := now.n_nodes - before.n_nodes:
                new.notices += (
                    f"The open fit is kept. It lacks the {counted(added, 'node')} without ties "
                    "that came in just now: run the model again to include them.",
                )
            revisions.take_attributes(analysis.fit, new, before)
            analysis.memo.clear()
            self.save(analysis)
        with self._lock:
            if analysis is not None or new.id == old.id:
                self.dataset, self.analysis = new, analysis
            else:
                self._show(new, None)
        return new

    def record(self, dataset: Dataset, fit: Fit) -> Analysis:
        """Save a new fit, and open it unless the visitor has since turned to other data."""
        check_cancelled()
        fit.preparation = fit.preparation or dataset.preparation
        if (now := self.dataset) and now is not dataset and now.id == dataset.id:
            # A node table came, or the name changed, while the fit was running.
            if revisions.still_holds(fit, dataset.network, now.network):
                revisions.take_attributes(fit, now, dataset.network)
            dataset = now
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
            **_size(fit),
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
            dataset = Dataset.of(card.data_name, analysis.fit, card.truth)
        dataset.model = model_of(analysis.fit)
        self._show(dataset, analysis)

    def return_to(self, dataset: Dataset, card_id: str | None) -> None:
        """Open again what was open earlier. If that was no analysis, the data's newest."""
        cards = self.cards()
        cards = [each for each in cards if each.id == card_id] + [
            each for each in cards if each.data_id == dataset.id
        ]
        self._show(dataset, self.load(cards[0]) if cards else None)

    def rename(self, card: Card, name: str) -> None:
        """If the analysis is open, its data take the name too, and hand it on to later fits."""
        if not (name := " ".join(name.split())[:LONGEST_NAME]):
            raise LergmError("An analysis needs a name.")
        renamed = replace(card, data_name=name, first_name=card.origin)
        with self._saving:
            try:
                if card.id not in self.unsaved:
                    self.shelf.replace_card(renamed)
            except OSError as error:
                raise LergmError(f"The new name cannot be saved: {error.strerror}.") from error
            if analysis := self._loaded.get(card.id):
                analysis.card = renamed
        if self.dataset and analysis is not None and analysis is self.analysis:
            self.dataset.name = name

    def adopt(self, name: str, fit: Fit, truth: str | None = None) -> Analysis:
        """Open a fit that was made elsewhere, with its network as the data."""
        dataset = Dataset.of(name, fit, truth)
        dataset.model = model_of(fit)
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


def _size(fit: Fit) -> dict[str, Any]:
    net = fit.network
    return {"n_nodes": net.n_nodes, "n_edges": net.n_edges, "directed": bool(net.directed)}


def _variant(fit: Fit) -> str:
    settings = fit.settings
    held = str(settings.constraints).lstrip("~")
    traits = {
        "known blocks": fit.blocks.method == "known",
        f"{settings.scaling} scaling": settings.scaling != "none",
        f"constraint {held}" if "(" in held else f"{held} held": bool(settings.constraints),
        "separate parameters": settings.separate,
    }
    return ", ".join(trait for trait, holds in traits.items() if holds)


def model_of(fit: Fit) -> Choices:
    """The Model page's settings that lead to this fit."""
    settings = asdict(fit.settings)
    return Choices({name: value for name, value in settings.items() if value is not None})
