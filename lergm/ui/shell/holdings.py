"""What a workspace holds: data, analyses, and what was chosen or worked out for each."""

import secrets
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from lergm.analysis.result import Fit
from lergm.network import Network
from lergm.network.edits import Edit, Preparation
from lergm.ui.shell.cards import Card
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
    """A network as loaded. Reading it in another way, or editing it, makes another Dataset."""

    name: str
    network: StowableField[Network] = StowableField()  # noqa: RUF009
    truth: str | None = None
    """The attribute that holds known groups, if there is one."""
    id: str = field(default_factory=new_id)
    model: Choices = field(default_factory=Choices)
    """The Model page's settings, named as in `lergm.fit`."""
    memo: Memo = field(default_factory=Memo)
    original: StowableField[Network | None] = StowableField()  # noqa: RUF009
    """The network before the `edits`, if there are any."""
    edits: tuple[Edit, ...] = ()
    notices: tuple[str, ...] = ()
    """What the change that led to these data cost, such as an edit that no longer applies."""

    @classmethod
    def of(cls, name: str, fit: Fit, truth: str | None) -> "Dataset":
        """The data of a fit, with the edits that were made to them."""
        if (made := fit.preparation) is None:
            return cls(name, fit.network, truth)
        return cls(name, made.result(), truth, original=made.original, edits=made.edits)

    @property
    def as_read(self) -> Network:
        return self.original or self.network

    @property
    def preparation(self) -> Preparation | None:
        return Preparation(self.as_read, self.edits) if self.edits else None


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
