"""The waves of a network as networks of their own, each with the covariates of its time."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from lergm.errors import LergmError
from lergm.network.assembly.keys import tidy_pairs
from lergm.network.assembly.labels import examples
from lergm.network.dyads import Dyads
from lergm.network.network import Network
from lergm.network.relation import ALL, PairValues, find_relation
from lergm.network.transitions import present_in
from lergm.network.unobserved import Unobserved


def chosen_waves(net: Network, wanted: Sequence[Any] | None = None) -> tuple[str, ...]:
    """Returns the names of the wanted relations. By default those are all the waves, in order."""
    if len(net.relations) < 2:
        raise LergmError(
            "A model of change needs two or more waves, and these data have one. Read a file for "
            "each wave, or a list of ties with a column that names the wave (`by='wave'`)."
        )
    if wanted is None or list(wanted) == [ALL]:
        if len(net.waves) < 2:
            raise LergmError(
                f"The names of the relations ({examples(net.relations)}) do not tell an order in "
                f"time. Name the waves from first to last (`waves={list(net.relations[:2])}`)."
            )
        return net.waves
    names = [find_relation(net.relations, each) for each in wanted]
    if None in names or len(names) < 2 or len(set(names)) < len(names):
        raise LergmError(
            "Name two or more different waves, from first to last "
            f"(`waves={list((net.waves or net.relations)[:2])}`)."
        )
    return tuple(map(str, names))


def with_changing_attributes(net: Network) -> Network:
    """Returns the network with `age` as in the first wave, if it has `age_1`, `age_2` and so on."""
    ending = f"_{net.waves[0]}"
    names = {name.removesuffix(ending) for name in map(str, net.nodes) if name.endswith(ending)}
    first = Panel(net, net.waves, sorted(names - set(net.nodes.columns))).waves[0]
    return replace(net, nodes=pd.concat([first.nodes, net.nodes], axis=1))


@dataclass(frozen=True, eq=False)
class Panel:
    """Some waves of a network, with the node `attributes` and pair `covariates` that are in use."""

    net: Network
    names: tuple[str, ...]
    attributes: Collection[str] = ()
    covariates: Collection[str] = ()

    @cached_property
    def waves(self) -> list[Network]:
        waves = [self.net.select(name) for name in self.names]
        if len({wave.directed for wave in waves}) > 1:
            raise LergmError(
                "Some of these waves are directed and some are not. Read all with one direction."
            )
        columns = {name: self._over_time(name) for name in self.attributes}
        return [
            Network(
                wave.edges,
                pd.DataFrame({name: own[place] for name, own in columns.items()}, wave.nodes.index),
                wave.directed,
                pair_values=self._covariates_at(wave),
                unobserved=wave.unobserved,
                impossible=wave.impossible,
            )
            for place, wave in enumerate(waves)
        ]

    def _over_time(self, name: str) -> list[pd.Series]:
        """Returns an attribute in each wave. A gap takes the last value known, or the next."""
        nodes = self.net.nodes
        own = [nodes.get(f"{name}_{wave}") for wave in self.names]
        if all(values is None for values in own):
            return [self.net.attribute(name)] * len(own)
        plain = nodes[name] if name in nodes else pd.Series(None, nodes.index, object)
        table = pd.concat([plain if each is None else each for each in own], axis=1).astype(object)
        table = table.ffill(axis=1).bfill(axis=1)
        return [values.where(values.notna(), plain).infer_objects() for _, values in table.items()]

    def _covariates_at(self, wave: Network) -> dict[str, PairValues]:
        """`advice` stands for `advice_2` in wave 2, or for `advice2` beside `friends2`."""
        times = {layer.name: layer.wave for layer in self.net.layers}
        found = {
            name: wave.pair_values[name] for name in self.covariates if name in wave.pair_values
        }
        for name in self.covariates:
            if name in self.names:
                raise LergmError(
                    f"'{name}' is one of the waves, so it cannot be a covariate. A model of change "
                    "takes each earlier wave as given already. Remove the term."
                )
            for other, values in wave.pair_values.items():
                stem, now = re.sub(r"[\s_.-]*\d+", "", other), times[wave.relation]
                then = times.get(other)
                is_its_time = stem == name and now and then and now[1] == then[1]
                if is_its_time or other == f"{name}_{wave.relation}":
                    found[name] = values
            if name not in found:
                raise LergmError(
                    f"There is no pair covariate '{name}' for "
                    f"{self.net.spoken(str(wave.relation))}. Add a table of pairs under that name."
                )
        return found

    @cached_property
    def pooled(self) -> Network:
        """The first wave with every tie that any wave has. A pair counts if some wave saw it."""
        first, gaps = self.waves[0], [wave.uncounted for wave in self.waves]
        n, directed, unobserved = first.n_nodes, first.directed, None
        if len(known := [each for each in gaps if each]) == len(gaps):
            pairs = np.vstack([each.pairs for each in known])
            pairs = pairs[np.all([each.holds(pairs) for each in known], axis=0)]
            senders = reduce(np.intersect1d, [each.senders for each in known])
            unobserved = Unobserved.of(senders, pairs, n, directed)
        edges = tidy_pairs(np.vstack([wave.edges for wave in self.waves]), n, directed)
        if unobserved and unobserved.holds(edges).any():
            unobserved = None
        return replace(first, edges=edges, unobserved=unobserved, impossible=None)

    @cached_property
    def latest(self) -> Network:
        """The last wave, in which each unobserved pair is as it was last seen, or else untied."""
        last, n = self.waves[-1], self.net.n_nodes
        ties = self.waves[0].edges
        for wave in self.waves[1:]:
            ties = np.vstack([wave.edges, ties[(wave.possible - wave.observed).holds(ties)]])
        return replace(last, edges=tidy_pairs(ties, n, last.directed), unobserved=None)

    @cached_property
    def changes(self) -> pd.DataFrame:
        """A row per transition. Ties count only where the pair was observed in both waves."""
        rows = []
        for earlier, later in pairwise(self.waves):
            seen = earlier.observed & later.observed
            before, after = (wave.edges[seen.holds(wave.edges)] for wave in (earlier, later))
            kept = int(Dyads.listed(before, later.n_nodes, later.directed).holds(after).sum())
            was, now = present_in(earlier), present_in(later)
            ties = [kept, len(after) - kept, len(before) - kept]
            rows.append([*ties, seen.count, int((now & ~was).sum()), int((was & ~now).sum())])
        index = pd.MultiIndex.from_arrays([self.names[:-1], self.names[1:]], names=["from", "to"])
        return pd.DataFrame(rows, index, ["kept", "gained", "lost", "pairs", "joined", "left"])
