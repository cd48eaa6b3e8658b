"""Reads the part of R's notation that formulas use into a tree. Nothing is ever run."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from lergm.errors import LergmError

_TOKEN = re.compile(
    r"""(?P<skip>\s+|\#[^\n]*)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)L?
    |(?P<name>[^\W\d][\w.]*|\.[\w.]*|`[^`]*`)
    |(?P<text>"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|“[^”]*”|‘[^’]*’)
    |(?P<sign>%\w*%|[<>=!]=|&&|\|\||.)""",
    re.VERBOSE | re.DOTALL,
)
_LOOKALIKES = {"−": "-", "–": "-", "∼": "~", "˜": "~", "&&": "&", "||": "|"}
_BINDING = {"~": 1, "|": 2, "&": 3, "+": 6, "-": 6, "*": 7, "/": 7, "%": 8, ":": 9, "^": 11}
_BINDING |= dict.fromkeys(["<", ">", "<=", ">=", "==", "!="], 5)
_PREFIXES = {"~": 1, "!": 4, "+": 10, "-": 10}
_MAX_DEPTH = 40


@dataclass(frozen=True)
class Node:
    """A sign is a call of its own name, and so are brackets: "(". A sum has all its parts."""

    kind: Literal["number", "text", "name", "call"]
    value: Any
    parts: tuple[Node, ...] = ()
    name: str | None = None
    """If it is given as a named argument."""
    text: str = field(default="", compare=False)
    """As typed."""

    def calls(self, *names: str) -> bool:
        return self.kind == "call" and self.value in names

    def is_prefix(self, sign: str) -> bool:
        return self.calls(sign) and len(self.parts) == 1

    def summands(self) -> list[Node]:
        """What the plus signs join, however many of them and of brackets there are."""
        if self.calls("+", "("):
            return [summand for part in self.parts for summand in part.summands()]
        return [self]


def right_hand_side(text: str) -> Node:
    """The tree of a formula, whatever stands before its ~."""
    parser = _Parser(text)
    parser.skip_left_hand_side()
    tree = parser.expression(0, 0)
    if parser.peek() == ",":
        raise LergmError(
            "The formula ends at its comma. Leave out what follows: constraints and the like have "
            "settings of their own, and an offset takes its value as in offset(mutual, coef=2)."
        )
    if parser.peek():
        raise parser.unexpected("a +")
    return tree


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [token for token in _TOKEN.finditer(text) if token.lastgroup != "skip"]
        self.position = 0

    def peek(self, ahead: int = 0) -> str:
        index = self.position + ahead
        token = self.tokens[index].group() if index < len(self.tokens) else ""
        return _LOOKALIKES.get(token, token)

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

    def skip_left_hand_side(self) -> None:
        depth = 0
        for ahead in range(len(self.tokens)):
            token = self.peek(ahead)
            if token == "~" and depth == 0:
                self.position = ahead + 1
                return
            if token in ("ergm", "bigergm", "hergm", "summary") and self.peek(ahead + 1) == "(":
                raise LergmError(f"Give only the formula inside {token}(...), such as: g ~ edges")
            depth += (token in ("(", "[")) - (token in (")", "]"))

    def node(self, first: int, kind: Any, value: Any, *parts: Node) -> Node:
        text = self.text[self.tokens[first].start() : self.tokens[self.position - 1].end()]
        return Node(kind, value, parts, text=text)

    def expression(self, looser: int, depth: int) -> Node:
        """Up to the first sign that binds no tighter than `looser`."""
        first, tree = self.position, self.operand(depth)
        while (binding := _BINDING.get(re.sub(r"%\w*%", "%", self.peek()), 0)) > looser:
            sign = self.take()
            right = self.expression(binding - (sign == "^"), depth + 1)
            if sign == "+" and tree.calls("+") and len(tree.parts) > 1:
                tree = self.node(first, "call", sign, *tree.parts, right)
            else:
                tree, depth = self.node(first, "call", sign, tree, right), depth + 1
        return tree

    def operand(self, depth: int) -> Node:
        if depth > _MAX_DEPTH:
            raise self.unexpected("fewer brackets")
        first = self.position
        if self.peek() in _PREFIXES:
            sign = self.take()
            return self.node(first, "call", sign, self.expression(_PREFIXES[sign], depth + 1))
        if self.accept("("):
            inner = self.expression(0, depth + 1)
            if not self.accept(")"):
                raise self.unexpected("a closing bracket")
            return self.node(first, "call", "(", inner)
        kind = self.tokens[first].lastgroup if self.peek() else None
        if kind not in ("number", "text", "name"):
            raise self.unexpected("the name of a term" if depth < 2 else "a term, name or number")
        token = self.take()
        if kind == "number":
            return self.node(first, kind, float(token.removesuffix("L")))
        if kind == "text" or token.startswith("`"):
            token = re.sub(r"\\(.)", r"\1", token[1:-1], flags=re.DOTALL)
        if kind == "name" and self.accept("("):
            arguments = self.arguments(depth + 2)
            return self.node(first, "call", token, *arguments)
        return self.node(first, kind, token)

    def arguments(self, depth: int) -> list[Node]:
        given: list[Node] = []
        while not self.accept(")"):
            if given and not self.accept(","):
                raise self.unexpected("a comma or a closing bracket")
            name = None
            if self.peek(1) == "=":
                name = self.take().strip("\"'`")
                self.take()
            given.append(replace(self.expression(0, depth), name=name))
        return given
