"""The terms of a statnet formula, with their arguments. Nothing is ever run."""

from dataclasses import replace
from typing import Any

import numpy as np

from lergm.errors import LergmError, WrongType, suggestion
from lergm.terms.attributes import BY_SIZE, AllBut, as_attribute, as_list, columns_of
from lergm.terms.expressions import CONSTANTS, Expression, computed, level_name, names_in
from lergm.terms.heterogeneity import SHRUNK_TERMS
from lergm.terms.lacking import advice_on_lacking
from lergm.terms.operators import BY_TRAITS, COMPARISONS, OPERATORS, PRODUCT_OF
from lergm.terms.registry import ALIASES, TERMS
from lergm.terms.syntax import Node, right_hand_side
from lergm.terms.term import Term, TermCall
from lergm.terms.traits import SIZE

__all__ = ["TermCall", "attributes_in", "every_call", "parse_formula"]

_OTHER_NAMES = {
    "alpha": ["decay"],
    "attrname": ["attr"],
    "keep": ["levels", "nodes"],
    "base": ["levels2", "nodes", "levels"],
    "offset.coef": ["coef"],
}
"""Arguments as statnet once named them, and the first of which a term has is meant."""


def parse_formula(text: str) -> list[TermCall]:
    """The terms of a formula such as `edges + gwesp(0.5, fixed=TRUE)`."""
    if not isinstance(text, str):
        raise WrongType("The formula must be text, such as 'edges + gwesp(0.5)'.")
    return _calls(right_hand_side(text))


def every_call(text: str) -> list[TermCall]:
    """The terms of a formula, and those inside its operators."""
    return [inner for call in parse_formula(text) for inner in call.with_inner()]


def attributes_in(text: str) -> list[tuple[str, str]]:
    """The node attributes that a formula uses, each as 'numbers' or as 'categories'."""
    used = []
    for call in every_call(text):
        for name in ("attr", "attrs", "by", "same"):
            for part in as_list(call.arguments.get(name) or []):
                numeric = call.term.needs == "numbers" or isinstance(part, Expression)
                numeric &= name != "attrs"
                use = "numbers" if numeric else "categories"
                used += [(column, use) for column in columns_of(part) if column != "."]
    return used + [(name, "categories") for name in trait_attributes(text)]


def trait_attributes(text: str) -> list[str]:
    """The node attributes that N() takes as traits of the blocks."""
    names = []
    for call in every_call(text):
        if call.term is BY_TRAITS:
            for tree in filter(None, [call.arguments["lm"], call.arguments["subset"]]):
                names += names_in(tree) + [p.value for p in tree.summands() if p.kind == "text"]
    return [name for name in names if name != SIZE]


def _calls(tree: Node) -> list[TermCall]:
    return [call for part in _without_tilde(tree).summands() for call in _summand(part)]


def _without_tilde(tree: Node) -> Node:
    return tree.parts[0] if tree.is_prefix("~") else tree


def _summand(tree: Node) -> list[TermCall]:
    if tree.calls(":", "*"):
        ones, others = map(_calls, tree.parts)
        text = ":".join(
            side[0].text if len(side) == 1 else f"({' + '.join(call.text for call in side)})"
            for side in (ones, others)
        )
        product = _plainly(TermCall(PRODUCT_OF, {"formula": ones, "times": others}, text))
        return [*ones, *others, product] if tree.calls("*") else [product]
    name = tree.value
    if tree.kind not in ("name", "call") or not (name[:1].isalpha() or name[:1] in "._"):
        raise LergmError(
            f"The formula needs the name of a term in place of {tree.text}. Terms are joined by +, "
            "as in: edges + gwesp(0.5)"
        )
    term = TERMS.get(ALIASES.get(name, name)) or OPERATORS.get(name) or SHRUNK_TERMS.get(name)
    if term is None and (advice := advice_on_lacking(name)):
        raise LergmError(f"{name} is a statnet term that lergm does not have. {advice}")
    if term is None:
        known = [*TERMS, *OPERATORS, *SHRUNK_TERMS]
        raise LergmError(f"There is no term '{name}'. {suggestion(name, known)}")
    return [_plainly(TermCall(term, _matched(term, tree.parts), tree.text))]


def _plainly(call: TermCall) -> TermCall:
    """Refuses an operator on a term that has no statistic for it to act on."""
    for inner in call.inner:
        if inner.term.name in SHRUNK_TERMS:
            raise LergmError(f"{inner.text} cannot be part of {call.text}. Add it by itself.")
    return call


def _filter(tree: Node) -> tuple[list[TermCall], tuple[str, Any]]:
    """Returns the term of a filter such as `absdiff('age') > 3`, and how its value is compared."""
    while tree.calls("("):
        tree = tree.parts[0]
    if tree.is_prefix("!"):
        return _calls(tree.parts[0]), ("==", 0.0)
    if tree.calls(*COMPARISONS):
        return _calls(tree.parts[0]), (tree.value, _value(tree.parts[1]))
    return _calls(tree), ("!=", 0.0)


def _value(tree: Node) -> Any:
    """A number, text, truth value or expression in attributes, or a list of them."""
    if tree.is_prefix("~") and tree.parts[0].calls("%in%") and tree.parts[0].parts[0].text == ".":
        return _value(tree.parts[0].parts[1])  # It picks the levels that are listed.
    if tree.calls("list") and [part.name for part in tree.parts] == ["row", "col"]:
        return ".".join(level_name(_value(part)) for part in tree.parts)
    if tree.is_prefix("~"):
        return as_attribute(tree.parts[0])
    if tree.calls("~"):
        return Expression.of(tree)
    if tree.kind == "name":
        return None if tree.value == "NULL" else CONSTANTS.get(tree.value, tree.value)
    if tree.calls("c", "list"):
        values = [each for part in tree.parts for each in as_list(_value(part))]
        return values[0] if len(values) == 1 else values
    if tree.calls("I") and len(tree.parts) == 1:
        # Levels by their value, not by their position.
        return [level_name(each) for each in as_list(_value(tree.parts[0]))]
    if tree.is_prefix("-") and tree.parts[0].text in BY_SIZE:
        return AllBut([tree.parts[0].text])
    if tree.calls("%n%", "%e%") and tree.parts[-1].kind == "text":
        return tree.parts[-1].value
    return np.asarray(computed(tree, _no_variable)).tolist()


def _no_variable(name: str) -> Any:
    raise LergmError(
        f"A formula does not know the value of {name}. Type the number; for an expression in "
        "attributes, begin with a ~, as in nodecov(~log(wealth))."
    )


def _all_levels_but(base: Any) -> Any:
    """statnet indexes the levels with -base, so a negative one names those to keep."""
    positions = [position for position in as_list(base) if position]
    if not all(isinstance(position, float) and position.is_integer() for position in positions):
        raise LergmError("'base' must be the positions of the levels to leave out, or 0 for none.")
    if all(position > 0 for position in positions):
        return AllBut(positions) if positions else True
    if any(position > 0 for position in positions):
        raise LergmError("'base' cannot mix positive and negative positions. Use one kind.")
    return [-position for position in positions]


def _full_name(term: Term, name: str) -> str:
    """As in R, the start of a name is enough if no other begins so."""
    names = [argument.name for argument in term.arguments]
    known = names + [old for old, new in _OTHER_NAMES.items() if set(new) & set(names)]
    if name in known:
        return name
    starts = [each for each in names if each.startswith(name)]
    starts = starts or [each for each in known if each.startswith(name)]
    if len(starts) == 1:
        return starts[0]
    if not names:
        raise LergmError(f"{term.name} takes no arguments.")
    raise LergmError(f"{term.name} has no argument '{name}'. {suggestion(name, starts or names)}")


def _is_base(term: Term, tree: Node, placed: dict[str, Node]) -> bool:
    """Tells whether an unnamed argument is statnet's `base`. Names of levels never are."""
    if term.base_at is None or any(each.name == "base" for each in placed.values()):
        return False
    is_next = all(argument.name in placed for argument in term.arguments[: term.base_at])
    return is_next and all(type(each) is float for each in as_list(_value(tree)))


def _placed(term: Term, given: tuple[Node, ...]) -> dict[str, Node]:
    """Arguments by name. As in R, unnamed ones fill the places that are left."""
    names = [argument.name for argument in term.arguments]
    placed: dict[str, Node] = {}
    for tree in sorted(given, key=lambda tree: tree.name is None):
        if tree.name is None and _is_base(term, tree, placed):
            tree = replace(tree, name="base")
        if tree.name:
            typed = _full_name(term, tree.name)
            name = next(each for each in [typed, *_OTHER_NAMES.get(typed, [])] if each in names)
        else:
            # In statnet's terms for degrees, the attribute stands before the cutoff.
            passed = {*placed, "cutoff"} if tree.kind == "text" else set(placed)
            typed = name = next((free for free in names if free not in passed), "")
        if not name:
            raise LergmError(f"{term.name} takes {', '.join(names) or 'no arguments'}, no more.")
        if name in placed:
            raise LergmError(f"{term.name} is given '{name}' twice. Remove one.")
        placed[name] = replace(tree, name=typed)
    return placed


def _matched(term: Term, given: tuple[Node, ...]) -> dict[str, Any]:
    """All the term's arguments, in its order and checked."""
    placed, values = _placed(term, given), {}
    for argument in term.arguments:
        name, tree = argument.name, placed.get(argument.name)
        value: Any = None
        if tree and name == "formula":
            value = _calls(tree)
        elif tree and name == "filter":
            value, values["test"] = _filter(_without_tilde(tree))
        elif tree and term is BY_TRAITS:
            value = None if tree.text == "TRUE" else replace(_without_tilde(tree), name=None)
        elif tree:
            value = _all_levels_but(_value(tree)) if tree.name == "base" else _value(tree)
            if value is None and name in ("levels", "levels2", "nodes"):
                value = True
        if value is None and not argument.required:
            value = argument.default
        elif not argument.accepts(value):
            raise LergmError(f"In {term.name}, '{name}' must be {argument.expects}.")
        values[name] = value
    return values
