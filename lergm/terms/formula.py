"""Parses the right-hand side of a statnet formula. Nothing is ever evaluated."""

import math
import re
from dataclasses import dataclass
from typing import Any

from lergm.errors import LergmError, suggestion
from lergm.terms.arguments import MAX_LEVELS, as_list
from lergm.terms.registry import ALIASES, TERMS
from lergm.terms.term import Term

_TOKEN = re.compile(
    r"""(?P<skip>\s+|\#[^\n]*)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)L?
    |(?P<name>[^\W\d][\w.]*)
    |(?P<text>"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`[^`]*`|“[^”]*”|‘[^’]*’)
    |(?P<sign>.)""",
    re.VERBOSE | re.DOTALL,
)
_CONSTANTS = {"TRUE": True, "T": True, "True": True, "FALSE": False, "F": False, "False": False}
_MAX_DEPTH = 8
_OLDER_NAMES = {"alpha": "decay", "attrname": "attr", "keep": "levels", "base": "levels"}
"""Arguments as statnet once named them."""


@dataclass(frozen=True)
class TermCall:
    """A term as used in a formula: all its arguments by name, and its text as typed."""

    term: Term
    arguments: dict[str, Any]
    text: str


def parse_formula(text: str) -> list[TermCall]:
    """The terms of a formula such as `edges + gwesp(0.5, fixed=TRUE)`."""
    if not isinstance(text, str):
        raise LergmError("The formula must be text, such as 'edges + gwesp(0.5)'.")
    return _Parser(text).formula()


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [token for token in _TOKEN.finditer(text) if token.lastgroup != "skip"]
        self.position = 0

    def peek(self, ahead: int = 0) -> str:
        index = self.position + ahead
        return self.tokens[index].group() if index < len(self.tokens) else ""

    def kind(self) -> str | None:
        return self.tokens[self.position].lastgroup if self.peek() else None

    def take(self) -> str:
        self.position += 1
        return self.peek(-1)

    def accept(self, sign: str) -> bool:
        return self.peek() == sign and bool(self.take())

    def unexpected(self, wanted: str) -> LergmError:
        where = "at its end"
        if self.peek():
            where = f"at character {self.tokens[self.position].start() + 1}, not {self.peek()}"
        return LergmError(
            f"The formula needs {wanted} {where}. A formula looks like: edges + gwesp(0.5)"
        )

    def formula(self) -> list[TermCall]:
        if self.peek(1) == "~":
            self.take()
        self.accept("~")
        calls = [self.call()]
        while self.peek():
            if not self.accept("+"):
                raise self.unexpected("a +")
            calls.append(self.call())
        return calls

    def call(self) -> TermCall:
        if self.kind() != "name":
            raise self.unexpected("the name of a term")
        start = self.tokens[self.position].start()
        name = self.take()
        term = TERMS.get(ALIASES.get(name, name))
        if term is None:
            raise LergmError(f"There is no term '{name}'. {suggestion(name, TERMS)}")
        given = self.arguments(depth=0) if self.accept("(") else []
        text = self.text[start : self.tokens[self.position - 1].end()]
        return TermCall(term, _matched(term, given), text)

    def arguments(self, depth: int) -> list[tuple[str | None, Any]]:
        given: list[tuple[str | None, Any]] = []
        while not self.accept(")"):
            if given and not self.accept(","):
                raise self.unexpected("a comma or a closing bracket")
            name = None
            if self.peek(1) == "=":
                name = self.take()
                self.take()
            given.append((name, self.value(depth)))
        return given

    def value(self, depth: int) -> Any:
        first = self.single_value(depth)
        if not self.accept(":"):
            return first
        last = self.single_value(depth)
        if not (isinstance(first, float) and isinstance(last, float)) or not (
            0 <= last - first < MAX_LEVELS
        ):
            raise LergmError(
                f"A range such as 2:4 must rise and span at most {MAX_LEVELS} numbers."
            )
        return [first + step for step in range(int(last - first) + 1)]

    def single_value(self, depth: int) -> Any:
        if depth > _MAX_DEPTH:
            raise self.unexpected("fewer brackets")
        if self.accept("-") or self.accept("−"):
            value = self.single_value(depth + 1)
            if not all(isinstance(each, float) for each in as_list(value)):
                raise LergmError("In a formula, a minus sign can only stand before numbers.")
            return [-each for each in value] if isinstance(value, list) else -value
        if self.accept("("):
            value = self.value(depth + 1)
            if not self.accept(")"):
                raise self.unexpected("a closing bracket")
            return value
        self.accept("~")
        if self.kind() == "number":
            return float(self.take().removesuffix("L"))
        if self.kind() == "text":
            return re.sub(r"\\(.)", r"\1", self.take()[1:-1], flags=re.DOTALL)
        if self.kind() != "name":
            raise self.unexpected("a number or a name in quotes")
        name = self.take()
        if not self.accept("("):
            return _CONSTANTS.get(name, name)
        values = [each for _, value in self.arguments(depth + 1) for each in as_list(value)]
        if name == "c":
            return values
        if name == "log" and len(values) == 1 and isinstance(values[0], float) and values[0] > 0:
            return math.log(values[0])
        raise LergmError(
            f"A formula cannot compute {name}(...). Type the number, or add the result to the "
            "node table as a column."
        )


def _all_levels_but(base: Any) -> Any:
    positions = as_list(base)
    if not all(isinstance(position, float) and position >= 0 for position in positions):
        raise LergmError("'base' must be the positions of the levels to leave out, or 0 for none.")
    return [-position for position in positions if position] or True


def _matched(term: Term, given: list[tuple[str | None, Any]]) -> dict[str, Any]:
    """Arguments by name, checked. As in R, unnamed ones fill the places that are left."""
    names = [argument.name for argument in term.arguments]
    values: dict[str, Any] = {}
    for name, value in sorted(given, key=lambda pair: pair[0] is None):
        if name == "base":
            value = _all_levels_but(value)
        if name in _OLDER_NAMES and _OLDER_NAMES[name] in names:
            name = _OLDER_NAMES[name]
        name = name or next((free for free in names if free not in values), None)
        if name is None or not names:
            raise LergmError(f"{term.name} takes {', '.join(names) or 'no arguments'}, no more.")
        if name not in names:
            raise LergmError(f"{term.name} has no argument '{name}'. {suggestion(name, names)}")
        if name in values:
            raise LergmError(f"{term.name} is given '{name}' twice. Remove one.")
        values[name] = True if name == "levels" and value == "NULL" else value
    for argument in term.arguments:
        if argument.name not in values and not argument.required:
            values[argument.name] = argument.default
        elif not argument.accepts(values.get(argument.name)):
            raise LergmError(f"In {term.name}, '{argument.name}' must be {argument.expects}.")
    return values
