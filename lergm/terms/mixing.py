"""Terms with a statistic for each combination of two nodes' values."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from lergm.errors import LergmError
from lergm.network import Network
from lergm.terms import arguments as takes
from lergm.terms.attributes import (
    Attribute,
    as_attribute,
    categories,
    numbers,
    picked,
    require_few_levels,
    spoken,
    written,
)
from lergm.terms.effects import MATCH, SUM, TABLE, Effect, PairEffect
from lergm.terms.expressions import Expression
from lergm.terms.term import Given, Term

MOST_VALUES = 2000
_CELLS = takes.levels(-1.0, "levels2")


def by_difference(
    net: Network, attribute: str, name: str, of: Callable[[np.ndarray], np.ndarray]
) -> PairEffect:
    """A nameless effect whose covariate is a function of the sender's less the receiver's value."""
    values, codes = np.unique(numbers(net, attribute), return_inverse=True)
    if len(values) > MOST_VALUES:
        raise LergmError(
            f"'{attribute}' has {len(values):,} different values, and {name} takes up to "
            f"{MOST_VALUES:,}. Round them, or use absdiff with pow=1 or 2."
        )
    with np.errstate(all="ignore"):
        table = of(values[:, None] - values).astype(float)
    if not np.isfinite(table).all():
        raise LergmError(f"{name} cannot raise the differences in '{attribute}' to that power.")
    return PairEffect(label="", favours="", form=TABLE, sender=codes, receiver=codes, table=table)


def _absdiffcat(net: Network, name: str, given: Given) -> list[Effect]:
    attribute = given["attr"]
    base = by_difference(net, attribute, name, lambda gap: np.abs(gap).round(10))
    gaps = np.setdiff1d(np.asarray(base.table), 0)
    if given["levels"] is True:
        require_few_levels(attribute, len(gaps))
    chosen = picked(attribute, [f"{gap:.12g}" for gap in gaps], given["levels"])
    require_few_levels(attribute, len(chosen))
    return [
        replace(
            base,
            label=f"{name}({written(attribute)})[{gap}]",
            favours=f"their nodes differ by {gap} in {attribute}",
            table=(base.table == gaps[code]) * 1.0,
        )
        for code, gap in chosen.items()
    ]


def _mixing(
    net: Network, label: str, rows: Attribute | None, columns: Attribute | None, given: Given
) -> list[Effect]:
    """The cells of a mixing matrix, column by column. None stands for any node."""
    everyone = np.zeros(net.n_nodes, int), {0: ""}
    (row_of, row_levels), (column_of, column_levels) = (
        categories(net, side, given["levels"]) if side else everyone for side in (rows, columns)
    )
    symmetric, name = rows == columns and not net.directed, spoken(rows or columns or "")
    if len(row_levels) * len(column_levels) > MOST_VALUES**2 // 10:
        require_few_levels(name, len(row_levels) * len(column_levels))
    cells = [
        (row, column)
        for place, column in enumerate(column_levels)
        for row in list(row_levels)[: place + 1 if symmetric else None]
    ]
    names = [".".join(filter(None, [row_levels[r], column_levels[c]])) for r, c in cells]
    chosen = picked(name, names, given["levels2"])
    require_few_levels(name, len(chosen))
    effects: list[Effect] = []
    for code, cell in chosen.items():
        row, column = cells[code]
        first, second = (
            f"{spoken(side)} {level}" if side else "any value"
            for side, level in ((rows, row_levels[row]), (columns, column_levels[column]))
        )
        way = "go from {} to {}" if net.directed else "join {} and {}"
        effect = _cell(row_of == row, column_of == column, net.directed, symmetric)
        favours = "they " + way.format(first, second)
        effects.append(replace(effect, label=f"{label}[{cell}]", favours=favours))
    return effects


def _cell(first: np.ndarray, second: np.ndarray, directed: bool, symmetric: bool) -> PairEffect:
    """The ties from the `first` nodes to the `second`."""
    effect = partial(PairEffect, label="", favours="")
    if first.all() or second.all():
        ends = [end * (1.0 - end.all()) for end in (first, second)]
        if not symmetric and any(end.any() for end in ends):
            sender, receiver = ends if directed else [ends[0] + ends[1]] * 2
            return effect(form=SUM, sender=sender, receiver=receiver)
    if directed or (symmetric and (first == second).all()):
        return effect(form=MATCH, sender=first - 1.0, receiver=second - 1.0)
    # Either end of an undirected tie can be the first.
    codes, kinds = first + 2 * second, np.arange(4)
    one_way = np.outer(kinds & 1, kinds >> 1)
    return effect(form=TABLE, sender=codes, receiver=codes, table=1.0 * (one_way + one_way.T))


def _nodemix(net: Network, name: str, given: Given) -> list[Effect]:
    attribute = given["attr"]
    return _mixing(net, f"{name}({written(attribute)})", attribute, attribute, given)


def _mm(net: Network, name: str, given: Given) -> list[Effect]:
    attrs = given["attrs"]
    if not (isinstance(attrs, Expression) and attrs.tree.calls("~")):
        return _mixing(net, f"{name}({written(attrs)})", attrs, attrs, given)
    sides = [None if part.text == "." else as_attribute(part) for part in attrs.tree.parts]
    return _mixing(net, f"{name}({attrs})", sides[0], sides[-1], given)


_mixing_term = partial(
    Term,
    needs="categories",
    between=True,
    keywords="mixing matrix homophily",
    most_values=10,
    question="Are ties more likely for some pairings of {} than for others?",
)

MIXING_TERMS = [
    _mixing_term(
        "nodemix",
        "Each pairing of categories",
        "A parameter for the ties between each two categories, against those inside the first.",
        _nodemix,
        (takes.ATTRIBUTE, takes.ALL_LEVELS, _CELLS),
        base_at=1,
    ),
    _mixing_term(
        "mm",
        "Pairings of two attributes",
        "Like nodemix, and as mm(a ~ b) with one attribute for senders and another for receivers.",
        _mm,
        (takes.attribute("attrs", required=True), takes.ALL_LEVELS, _CELLS),
    ),
    Term(
        "absdiffcat",
        "Each gap in a number",
        "A parameter for each difference between two nodes' values, against no difference.",
        _absdiffcat,
        (takes.NUMERIC, takes.ALL_LEVELS),
        needs="numbers",
        between=True,
        keywords="homophily",
        most_values=14,
        question="Does the gap in {} matter for ties?",
        base_level=("0",),
        base_at=1,
    ),
]
