"""What a term of a formula is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from lergm.network import Network
from lergm.terms.arguments import MAX_LEVELS, Argument
from lergm.terms.effects import Effect


@dataclass(frozen=True)
class Term:
    """A registry entry. `build(net, name, arguments)` gives the term's statistics."""

    name: str
    title: str
    meaning: str
    build: Callable[[Network, str, Mapping[str, Any]], list[Effect]]
    arguments: tuple[Argument, ...] = ()
    undirected: bool = True
    directed: bool = True
    needs: Literal["categories", "numbers", "pairs"] | None = None
    warning: str | None = None
    typical: str = ""
    """Arguments to begin with, as they would be typed."""
    between: bool = False
    """Whether pairs of nodes stay independent, so that the term can be used between blocks."""

    def suits(self, directed: bool) -> bool:
        return self.directed if directed else self.undirected

    def choices(self, net: Network) -> list[str]:
        """The network's attributes or pair covariates that this term can use."""
        if self.needs == "pairs":
            return list(net.pair_values)
        if self.needs is None:
            return []
        return [str(name) for name, values in net.nodes.items() if self._can_use(values)]

    def _can_use(self, values: pd.Series) -> bool:
        distinct = values.nunique()
        if self.needs == "numbers":
            return distinct > 1 and pd.api.types.is_numeric_dtype(values)
        return 1 < distinct < len(values) and distinct <= max(MAX_LEVELS, len(values) // 5)

    def example(self, net: Network) -> str:
        """The term as it could be typed for this network."""
        arguments = quoted([*self.choices(net), "name"][0]) if self.needs else self.typical
        return f"{self.name}({arguments})" if arguments else self.name


def quoted(text: str) -> str:
    """Text as it is written in a formula."""
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"
