"""What a workspace holds: data, analyses, and what was chosen or worked out for each."""

import secrets
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from lergm.analysis.result import Fit
from lergm.network import Network
from lergm.network.edits import Preparation
from lergm.ui.shell.cards import Card
from lergm.ui.shell.recipe import Reading, Recipe, Upload, follow
from lergm.ui.shell.recipe_store import Kept
from lergm.ui.shell.shelf import Shelf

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


class Dataset:
    """A recipe, and the network that it gives. Another recipe makes another Dataset."""

    def __init__(
        self,
        name: str,
        source: Reading | Network,
        truth: str | None = None,
        model: Choices | None = None,
    ) -> None:
        reading = source if isinstance(source, Reading) else Reading.of_network(source)
        self._reading: Reading | None = reading
        self.recipe, self.fingerprint = reading.recipe, reading.network.fingerprint
        self.name = name
        self.truth = truth if truth in reading.network.nodes else None
        """The attribute that holds known groups, if there is one."""
        self.id = new_id()
        """Jobs and analyses name their data by it. It stays while attributes are only added."""
        self.model = model or Choices()
        """The Model page's settings, named as in `lergm.fit`."""
        self.memo = Memo()
        self.is_saved = False
        """Whether an analysis on the shelf has this very recipe."""
        self.last_fit: Card | None = None
        """The analysis that was open last for these data, or for those they were changed from."""
        self.displaced: dict[str, Upload | None] = {}
        """For each table that may be meant for a network still to come, the one before it."""
        self.notices: tuple[str, ...] = ()
        """What the change that led to these data did, beyond what the visitor asked for."""
        if reading.request.known_blocks and "block source" not in self.model.values:
            known = {"block source": "known", "blocks": reading.request.known_blocks}
            self.model.values.update(known)

    @property
    def reading(self) -> Reading:
        reading = self._reading = self._reading or follow(self.recipe)
        return reading

    @property
    def network(self) -> Network:
        return self.reading.network

    @property
    def preparation(self) -> Preparation | None:
        edits = self.reading.applied_edits
        return Preparation(self.reading.original, edits) if edits else None

    @property
    def own_recipe(self) -> Recipe:
        """The recipe without the tables that may be meant for another network."""
        recipe = self.recipe
        for role, table in self.displaced.items():
            recipe = recipe.with_file(role, table)
        return recipe

    @property
    def kept(self) -> Kept:
        return Kept(self.recipe, self.name, self.truth, self.fingerprint)

    def evict(self) -> None:
        """Free the network. The recipe gives it again when it is next asked for."""
        self._reading = None
        self.memo.clear()


class Analysis:
    """A fit, and all that was worked out from it."""

    def __init__(self, card: Card, fit: Fit, baseline: Fit | None = None) -> None:
        self.card = card
        self.data: Kept | None = None
        """The recipe of its data, for as long as the shelf lacks it."""
        self.copied_from: Card | None = None
        """If this is a saved analysis with other attributes, and is not saved itself: that one."""
        self.save_error: str | None = None
        self.view, self.memo = Choices(), Memo()
        self._fits: tuple[Fit, Fit | None] | Shelf = fit, baseline

    def _loaded(self) -> tuple[Fit, Fit | None]:
        if isinstance(fits := self._fits, Shelf):
            fits = self._fits = fits.load(self.card)
        return fits

    @property
    def fit(self) -> Fit:
        return self._loaded()[0]

    @property
    def baseline(self) -> Fit | None:
        """The block model on the same blocks, with its goodness of fit."""
        return self._loaded()[1]

    @baseline.setter
    def baseline(self, fit: Fit | None) -> None:
        self._fits = self.fit, fit

    def evict(self, shelf: Shelf) -> None:
        """Free the fits if the shelf has them. They are loaded when they are next asked for."""
        self.memo.clear()
        if not (self.save_error or self.copied_from):
            self._fits = shelf
