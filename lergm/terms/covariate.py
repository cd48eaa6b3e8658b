"""Terms about the attributes of nodes and of pairs."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from lergm.errors import LergmError, suggestion
from lergm.network import Network
from lergm.terms import arguments as takes
from lergm.terms.effects import DISTANCE, LISTED, MATCH, SQUARED_DISTANCE, SUM, Effect, PairEffect
from lergm.terms.term import Term, quoted

# Per prefix of a term's name: whose attribute counts, and the weights of sender and receiver.
_ROLES = {"": ("nodes", 1, 1), "o": ("senders", 1, 0), "i": ("receivers", 0, 1)}


def _match(label: str, favours: str, codes: np.ndarray, levels: list[int]) -> Effect:
    values = np.where(np.isin(codes, levels), codes, -1).astype(float)
    return PairEffect(label=label, favours=favours, form=MATCH, sender=values, receiver=values)


def _nodematch(net: Network, name: str, given: Mapping[str, Any]) -> list[Effect]:
    attribute = given["attr"]
    codes, levels = takes.categories(net, attribute, given["levels"])
    label = f"{name}({quoted(attribute)})"
    if not given["diff"]:
        if given["levels"] is not True:
            label += f"[{', '.join(levels.values())}]"
        return [_match(label, f"both nodes have the same {attribute}", codes, list(levels))]
    takes.require_few_levels(attribute, levels)
    return [
        _match(f"{label}[{level}]", f"both nodes have {attribute} {level}", codes, [code])
        for code, level in levels.items()
    ]


def _sum(prefix: str, label: str, favours: str, values: np.ndarray) -> Effect:
    role, sender, receiver = _ROLES[prefix]
    return PairEffect(
        label=label,
        favours=f"their {role} have {favours}",
        form=SUM,
        sender=sender * values,
        receiver=receiver * values,
    )


def _nodefactor(prefix: str, net: Network, name: str, given: Mapping[str, Any]) -> list[Effect]:
    attribute = given["attr"]
    codes, levels = takes.categories(net, attribute, given["levels"])
    takes.require_few_levels(attribute, levels)
    label = f"{name}({quoted(attribute)})"
    return [
        _sum(prefix, f"{label}[{level}]", f"{attribute} {level}", (codes == code).astype(float))
        for code, level in levels.items()
    ]


def _nodecov(prefix: str, net: Network, name: str, given: Mapping[str, Any]) -> list[Effect]:
    attribute = given["attr"]
    values = takes.numbers(net, attribute)
    return [_sum(prefix, f"{name}({quoted(attribute)})", f"a higher {attribute}", values)]


def _absdiff(net: Network, name: str, given: Mapping[str, Any]) -> list[Effect]:
    attribute, squared = given["attr"], given["pow"] == 2
    values = takes.numbers(net, attribute)
    effect = PairEffect(
        label=f"{name}({quoted(attribute)}{', pow=2' if squared else ''})",
        favours=f"their nodes differ more in {attribute}",
        form=SQUARED_DISTANCE if squared else DISTANCE,
        sender=values,
        receiver=values,
    )
    return [effect]


def _edgecov(net: Network, name: str, given: Mapping[str, Any]) -> list[Effect]:
    column = given["x"]
    if column not in net.pair_values:
        remedy = suggestion(column, net.pair_values)
        if not net.pair_values:
            remedy = "Add a table of pairs: two columns of ids and one of numbers."
        raise LergmError(f"There is no pair covariate '{column}'. {remedy}")
    unused = np.zeros(net.n_nodes)
    effect = PairEffect(
        label=f"{name}({quoted(column)})",
        favours=f"the pair has a higher {column}",
        form=LISTED,
        sender=unused,
        receiver=unused,
        listed=net.pair_values[column],
    )
    return [effect]


def _node_terms(prefix: str, activity: str) -> list[Term]:
    term = partial(Term, undirected=not prefix, between=True)
    return [
        term(
            f"node{prefix}factor",
            f"Categories that {activity} more ties",
            f"Whether nodes of each category {activity} more ties than those of the first.",
            partial(_nodefactor, prefix),
            (takes.ATTRIBUTE, takes.levels(-1.0)),
            needs="categories",
        ),
        term(
            f"node{prefix}cov",
            f"Higher values {activity} more ties",
            f"Whether nodes with a higher value of a number {activity} more ties.",
            partial(_nodecov, prefix),
            (takes.ATTRIBUTE,),
            needs="numbers",
        ),
    ]


COVARIATE_TERMS = [
    Term(
        "nodematch",
        "Same category",
        "Whether alike nodes tie more: the number of ties inside a category. With diff=TRUE each "
        "category has its own parameter.",
        _nodematch,
        (takes.ATTRIBUTE, takes.flag("diff", False), takes.levels(True)),
        needs="categories",
        between=True,
    ),
    Term(
        "absdiff",
        "Difference in a number",
        "How ties depend on the gap between two nodes' values. Negative means that alike nodes "
        "tie more.",
        _absdiff,
        (takes.ATTRIBUTE, takes.POWER),
        needs="numbers",
        between=True,
    ),
    *_node_terms("", "have"),
    *_node_terms("o", "send"),
    *_node_terms("i", "receive"),
    Term(
        "edgecov",
        "A number for each pair",
        "How ties depend on a column of the table of pairs, such as a distance. Pairs that are "
        "not listed have 0.",
        _edgecov,
        (takes.name_of("x", "a column in the table of pairs"),),
        needs="pairs",
        between=True,
    ),
]
