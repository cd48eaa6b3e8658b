"""What one visitor is working on. It lives in the server, apart from any browser tab."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any
from weakref import WeakValueDictionary

from lergm.analysis.fit_data import carried_names
from lergm.analysis.result import Fit
from lergm.errors import LergmError, counted
from lergm.runtime.progress import check_cancelled
from lergm.ui.shell import revisions
from lergm.ui.shell.cards import Card, card_of
from lergm.ui.shell.jobs import Job
from lergm.ui.shell.recipe import Reading, follow
from lergm.ui.shell.recipe_store import Kept, Label
from lergm.ui.shell.session_state import MEMO_SIZE, Analysis, Choices, Dataset, Memo, new_id
from lergm.ui.shell.shelf import Shelf

__all__ = ["MEMO_SIZE", "Analysis", "Choices", "Dataset", "Memo", "Workspace", "model_of", "new_id"]
LONGEST_NAME = 80
IDLE_SECONDS = 120
"""A workspace without a job frees its memory this long after its last page was drawn."""
_OPEN, _ASIDE = "open", "aside-"
"""Keys of recipes on the shelf: of the open data, and of edited data that were left unfitted."""


class Workspace:
    """The open analysis always belongs to the open dataset: only this class changes either.

    Nothing that happens to the open data changes a saved analysis, and no edit is ever dropped.
    """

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
        self._evicted_since: float | None = None
        self.last_tab: str | None = None
        """The browser tab that drew a page last."""
        self._lock, self._saving = threading.RLock(), threading.Lock()
        # An analysis that a job is still adding to must not be loaded a second time.
        self._loaded: WeakValueDictionary[str, Analysis] = WeakValueDictionary()
        shelf.remove_abandoned_drafts()
        self._restore()

    def _restore(self) -> None:
        """Open what was open when the app stopped."""
        card, changed = self.shelf.bookmarked(), self.shelf.recipes.read(_OPEN)
        with suppress(LergmError):
            if card:
                self.analysis = self.load(card)
                self.dataset = self._data_of(self.analysis)
        if changed:
            try:
                reading = follow(changed.recipe)
            except LergmError:
                self.keep(_ASIDE + changed.recipe.digest, changed)
            else:
                self.dataset = self.dataset or Dataset(changed.name, reading, changed.truth)
                self.revise_data(reading, changed.name)

    def use_data(self, dataset: Dataset | None) -> None:
        """Turn to other data. The analysis of the old data stays on the shelf."""
        self._turn_to(dataset, None)

    def revise_data(self, reading: Reading, name: str | None = None) -> Dataset:
        """Turn to another reading of the open data, or to other edits of them."""
        with self._lock:
            old, analysis = self.dataset, self.analysis
            assert old is not None
            # Other terms suit a network with another direction, or another number of modes.
            kinds = {(net.directed, net.modes is None) for net in (old.network, reading.network)}
            new = Dataset(
                name or old.name, reading, old.truth, old.model if len(kinds) == 1 else None
            )
            if new.network.relation != old.network.relation and "terms" in new.model.values:
                new.model.values["terms"] = revisions.for_relation(
                    new.model.values["terms"], new.network
                )
            if new.network.waves and not old.network.waves:
                new.model.values.pop("waves", None)
            new.last_fit = old.last_fit
            if new.recipe.edits == old.recipe.edits:
                new.displaced = dict(old.displaced)
            if revisions.only_adds(old.network, new.network):
                new.id = old.id  # A fit that is running is a fit of these data too.
            if (card := self._last_card(new)) and card.recipe == new.recipe.digest:
                new.id, new.is_saved, analysis = card.data_id, True, self.load(card)
            elif analysis:
                analysis = self._carried_over(analysis, old, new)
            self._show(new, analysis)
        return new

    def _carried_over(self, analysis: Analysis, old: Dataset, new: Dataset) -> Analysis | None:
        """Returns what stays open of an analysis of `old`, and tells `new` what became of it."""
        fit, before, now = analysis.fit, old.network, new.network
        if old is new or (
            old.recipe.edits == new.recipe.edits and revisions.are_equal(before, now)
        ):
            return analysis
        if not revisions.still_holds(fit, before, now):
            new.notices += ("The fit that was open is of the earlier data. It is saved on Home.",)
            return None
        if (added := now.n_nodes - before.n_nodes) > 0:
            new.notices += (
                f"The open fit is kept. It lacks the {counted(added, 'node')} without ties "
                "that came in just now: run the model again to include them.",
            )
        # The new attributes go to a copy. That is saved, beside the first, once it is added to.
        card = replace(analysis.card, id=new_id(), data_id=new.id, recipe=new.recipe.digest)
        copy = Analysis(card, revisions.with_attributes(fit, new, before), analysis.baseline)
        copy.data, copy.copied_from = new.kept, analysis.copied_from or analysis.card
        self._loaded[card.id] = copy
        return copy

    def record(self, dataset: Dataset, fit: Fit) -> Analysis:
        """Save a new fit, and open it unless the visitor has since turned to other data."""
        check_cancelled()
        now = self.dataset if self.dataset and self.dataset.id == dataset.id else None
        fit.name, fit.known_groups = (now or dataset).name, dataset.truth
        fit.preparation = fit.preparation or dataset.preparation
        if now and (card := now.last_fit) and card.fingerprint == fit.network.fingerprint:
            with suppress(LergmError):
                earlier = self.analysis or self.load(card)
                fit.blocks = carried_names(earlier.fit.blocks, fit.blocks)
        card = card_of(fit, new_id(), dataset.id, dataset.recipe.digest)
        analysis = self._loaded[card.id] = Analysis(card, fit)
        analysis.data = dataset.kept
        self.save(analysis)
        with self._lock:
            dataset.is_saved, dataset.displaced = not analysis.save_error, {}
            if (now := self.dataset) and now.id == dataset.id:
                # A node table may have come while the fit was running.
                self._show(now, self._carried_over(analysis, dataset, now))
        return analysis

    def save(self, analysis: Analysis) -> None:
        """Write an analysis to the shelf. A full disk must not cost the result in memory."""
        with self._saving:  # Two jobs may add to one analysis at once.
            if analysis.copied_from:
                analysis.card = replace(analysis.card, finished=time.time())
            try:
                self.shelf.save(analysis.card, analysis.fit, analysis.baseline, analysis.data)
                analysis.save_error = analysis.data = None
                self.unsaved.pop(analysis.card.id, None)
            except (OSError, LergmError) as error:
                analysis.save_error = str(error)
                self.unsaved[analysis.card.id] = analysis
            was_copy, analysis.copied_from = analysis.copied_from, None
        with self._lock:
            if was_copy and analysis is self.analysis and self.dataset:
                self.dataset.is_saved = not analysis.save_error
                self._show(self.dataset, analysis)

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
        """Return to a saved analysis, and to its data as they were then."""
        analysis, dataset = self.load(card), self.dataset
        if dataset is None or (dataset.id, dataset.recipe.digest) != (card.data_id, card.recipe):
            dataset = self._data_of(analysis)
        dataset.name, dataset.model = analysis.card.data_name, model_of(analysis.fit)
        self._turn_to(dataset, analysis)

    def _data_of(self, analysis: Analysis) -> Dataset:
        card, fit = analysis.card, analysis.fit
        reading = reading_of(analysis.data or self.shelf.recipe(card.id), fit)
        dataset = Dataset(card.data_name, reading, card.truth, model_of(fit))
        dataset.is_saved, dataset.last_fit = not analysis.save_error, card
        if card.recipe == dataset.recipe.digest:
            dataset.id = card.data_id
        return dataset

    def return_to(self, dataset: Dataset, shown: Card | None) -> None:
        """Open again what was open earlier. If that was no saved analysis, the data's last."""
        if shown and any(card.id == shown.id for card in self.cards()):
            dataset.last_fit = shown
        analysis = self.load(card) if (card := self._last_card(dataset)) else None
        if analysis and not dataset.is_saved:
            analysis = self._carried_over(analysis, self._data_of(analysis), dataset)
        self._turn_to(dataset, analysis)

    def _last_card(self, dataset: Dataset) -> Card | None:
        """Returns the card of the data's last fit as it is now, or None if that was deleted."""
        wanted = dataset.last_fit and dataset.last_fit.id
        return next((card for card in self.cards() if card.id == wanted), None) if wanted else None

    def set_aside(self) -> list[Label]:
        """The edited data that were closed before any model was fitted to them."""
        return self.shelf.recipes.labels(_ASIDE)

    def take_up(self, label: Label) -> None:
        """Open data that were set aside."""
        if (kept := self.shelf.recipe(label.key)) is None:
            raise LergmError("These data can no longer be opened: their files are damaged or gone.")
        self.use_data(Dataset(kept.name, follow(kept.recipe), kept.truth))

    def forget(self, label: Label) -> None:
        """Delete data that were set aside."""
        self.shelf.recipes.remove(label.key)
        self.shelf.recipes.clear_unused_files()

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
                analysis.card, analysis.fit.name = renamed, name
        dataset, shown = self.dataset, self.analysis
        if dataset and shown and card.id == (shown.copied_from or shown.card).id:
            if shown.copied_from:
                shown.card = replace(shown.card, data_name=name, first_name=card.origin)
                shown.copied_from = renamed
            dataset.name = shown.fit.name = name
            with self._lock:
                self._show(dataset, shown)

    def adopt(self, name: str, fit: Fit, truth: str | None = None) -> Analysis:
        """Open a fit that was made elsewhere, with its network as the data."""
        dataset = Dataset(name, reading_of(None, fit), truth or fit.known_groups, model_of(fit))
        self.use_data(dataset)
        return self.record(dataset, fit)

    def delete(self, card: Card) -> None:
        for name, job in list(self.jobs.items()):
            if name.endswith(card.id):
                job.cancel()
        self.shelf.delete(card)
        self.unsaved.pop(card.id, None)
        with self._lock:
            if (dataset := self.dataset) and dataset.last_fit and dataset.last_fit.id == card.id:
                dataset.is_saved, dataset.last_fit = False, None
                self._show(dataset, None)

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

    def evict_if_idle(self) -> bool:
        """Free the networks, fits and figures of a visitor who is away. Returns whether it did."""
        seen = self.last_seen
        if time.monotonic() - seen < IDLE_SECONDS or self.is_busy or self._evicted_since == seen:
            return False
        self._evicted_since = seen
        self.memo.clear()
        for analysis in list(self._loaded.values()):
            analysis.evict(self.shelf)
        if dataset := self.dataset:
            dataset.evict()
        return True

    def _turn_to(self, dataset: Dataset | None, analysis: Analysis | None) -> None:
        """Leave the open data. If no saved analysis has their edits, they are set aside."""
        with self._lock:
            old = self.dataset
            if old and old is not dataset and not old.is_saved and old.recipe.edits:
                recipe = old.own_recipe
                if all(card.recipe != recipe.digest for card in self.shelf.cards()):
                    self.keep(_ASIDE + recipe.digest, old.kept._replace(recipe=recipe))
            self._show(dataset, analysis)

    def _show(self, dataset: Dataset | None, analysis: Analysis | None) -> None:
        """Open these, and note on the shelf what a restart is to open."""
        old = self.dataset
        # Finished jobs hold results and messages that belong to what was open.
        leaving = (old and old.id, self.analysis and self.analysis.card.id)
        for name, job in list(self.jobs.items()):
            if name.rpartition(" ")[2] in leaving and not job.running:
                del self.jobs[name]
        self.dataset, self.analysis = dataset, analysis
        if dataset and analysis:
            dataset.last_fit = analysis.copied_from or analysis.card
        if dataset and not (dataset.is_saved and analysis):
            self.keep(_OPEN, dataset.kept)
        else:
            self.shelf.recipes.remove(_OPEN)
        self.shelf.bookmark(dataset.last_fit if dataset else None)
        if dataset:
            self.shelf.recipes.remove(_ASIDE + dataset.recipe.digest)
        if old and (dataset is None or dataset.recipe.files != old.recipe.files):
            self.shelf.recipes.clear_unused_files()

    def keep(self, key: str, kept: Kept) -> None:
        """Put a recipe on the shelf, if there is room. A full disk must not stop the work."""
        with suppress(OSError, LergmError):
            self.shelf.recipes.write(key, kept)


def reading_of(kept: Kept | None, fit: Fit) -> Reading:
    """Returns the data of a fit: from their recipe if that still gives them, else from the fit."""
    with suppress(LergmError):
        if kept and (reading := follow(kept.recipe)).network.fingerprint == kept.fingerprint:
            return reading
    if made := fit.preparation:
        return Reading.of_network(made.original, made.edits)
    return Reading.of_network(fit.network)


def model_of(fit: Fit) -> Choices:
    """The Model page's settings that lead to this fit."""
    settings = asdict(fit.settings)
    if fit.settings.k is None or not fit.settings.attributes():
        # Earlier releases adjusted for nothing unasked. That must not hold for terms added now.
        del settings["adjust_for"]
    settings["waves"] = settings["waves"] or ()
    return Choices({name: value for name, value in settings.items() if value is not None})
