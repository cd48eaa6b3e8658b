"""What a term of a formula is."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from lergm.errors import LergmError
from lergm.network import Network
from lergm.network.modes import MODES, owners, tells_modes_apart
from lergm.terms.arguments import Argument
from lergm.terms.attributes import MAX_LEVELS, quoted
from lergm.terms.effects import Effect

__all__ = ["Builder", "Given", "Term", "TermCall", "quoted"]

Given = Mapping[str, Any]
Builder = Callable[[Network, str, Given], list[Effect]]


@dataclass(frozen=True)
class Term:
    """A registry entry. `build(net, name, arguments)` gives the term's statistics."""

    name: str
    title: str
    meaning: str
    build: Builder
    arguments: tuple[Argument, ...] = ()
    undirected: bool = True
    directed: bool = True
    needs: Literal["categories", "numbers", "pairs"] | None = None
    warning: str | None = None
    typical: str = ""
    """Arguments to begin with, as they would be typed."""
    between: bool = False
    """Whether pairs of nodes stay independent, so that the term can be used between blocks."""
    common: bool = False
    """Whether the short menu offers it."""
    keywords: str = ""
    """Further words by which a search finds it."""
    instead: str = ""
    """What to use on a network of the direction that it does not suit."""
    most_values: int | None = None
    """An attribute with more is not offered, since it would make too many parameters."""
    question: str = ""
    """If the term compares levels with a base level, what it asks of the attribute {}."""
    base_level: tuple[str, ...] = ()
    """The name of a base level that its arguments cannot choose, if it has one."""
    base_at: int | None = None
    """The place at which statnet takes unnamed numbers as `base`, the levels to leave out."""
    mode: int = 0
    """For a term of two-mode networks, the mode that it is about."""
    two_mode: bool = True
    """Whether it suits a two-mode network."""
    counterpart: str = ""
    """What to use on a network with the number of modes that it does not suit."""

    def suits(self, directed: bool, two_mode: bool = False) -> bool:
        suits_modes = self.two_mode if two_mode else not self.mode
        return suits_modes and (self.directed if directed else self.undirected)

    def choices(self, net: Network) -> list[str]:
        """The network's attributes or pair covariates that this term can use."""
        if self.needs == "pairs":
            return list(net.pair_values)
        if self.needs is None:
            return []
        return [str(name) for name, values in net.nodes.items() if self._suits_column(net, values)]

    def _suits_column(self, net: Network, values: pd.Series) -> bool:
        if net.modes is None:
            return self._can_use(values)
        if self.mode:
            return self._can_use(values[net.modes == self.mode])
        is_shared = owners(values, net.modes) == list(MODES)
        return is_shared and not tells_modes_apart(values, net.modes) and self._can_use(values)

    def _can_use(self, values: pd.Series) -> bool:
        if values.dtype == object and any(map(pd.api.types.is_list_like, values)):
            return False
        distinct = values.nunique()
        if self.most_values and distinct > self.most_values:
            return False
        if self.needs == "numbers":
            return distinct > 1 and pd.api.types.is_numeric_dtype(values)
        return 1 < distinct < len(values) and distinct <= max(MAX_LEVELS, len(values) // 5)

    def example(self, net: Network) -> str:
        """The term as it could be typed for this network."""
        arguments = quoted([*self.choices(net), "name"][0]) if self.needs else self.typical
        return f"{self.name}({arguments})" if arguments else self.name


@dataclass(frozen=True)
class TermCall:
    """A term as used in a formula: all its arguments by name, and its text as typed."""

    term: Term
    arguments: dict[str, Any]
    text: str = field(compare=False)

    @property
    def inner(self) -> list[TermCall]:
        """The terms that an operator such as offset() acts on."""
        parts = ("formula", "times", "filter")
        return [call for part in parts for call in self.arguments.get(part, ())]

    def with_inner(self) -> Iterator[TermCall]:
        yield self
        for call in self.inner:
            yield from call.with_inner()

    def effects(self, net: Network) -> list[Effect]:
        term = self.term
        if term.mode and net.modes is None:
            raise LergmError(
                f"{term.name} is for two-mode networks, and this one has one kind of node. Use "
                f"{term.counterpart}, or read the network as two-mode (`two_mode='both'`)."
            )
        if net.modes is not None and not term.two_mode:
            raise LergmError(
                f"{term.name} does not suit this network, which is two-mode. "
                f"{f'Use {term.counterpart}' if term.counterpart else 'Remove it'}, or project "
                "the network on one kind of node (`two_mode='first'`)."
            )
        if not term.suits(net.directed, net.modes is not None):
            raise LergmError(
                f"{term.name} does not suit this network, which is "
                f"{'directed' if net.directed else 'undirected'}. "
                f"{f'Use {term.instead}' if term.instead else 'Remove it'}, or read the network "
                "with the other direction."
            )
        return term.build(net, term.name, self.arguments)
