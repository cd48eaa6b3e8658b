"""Reads a network with the options of `lergm.read`, as they are typed after --read."""

import re
import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any

from lergm.cli.options import READ_OPTIONS, numbers
from lergm.errors import Cancelled, LergmError, suggestion
from lergm.network import Network
from lergm.network.assembly.questions import Question
from lergm.notes import Note
from lergm.readers.reader import read

_YES_OR_NO = ("header", "weight", "group", "two_mode", "by", "node_id")


def read_network(
    sources: list[Path],
    nodes: Path | None,
    pairs: list[Path] | None,
    directed: bool | None,
    reading: list[str] | None,
) -> Network:
    options = dict(_option(text) for text in reading or [])
    source = sources[0] if len(sources) == 1 else sources
    try:
        network = read(source, nodes, directed, pairs=pairs or None, **options)
    except Question as question:
        raise LergmError(question.worded(as_flags)) from None
    except Cancelled:
        raise
    except LergmError as error:
        raise LergmError(_with_flags(str(error))) from None
    return replace(network, notes=tuple(map(_with_flags, network.notes)))


def _with_flags(text: str) -> str:
    """Rewrites the hints of a note or message, such as (`sheet=2`), for the command line."""

    def flag(hint: re.Match[str]) -> str:
        name, value = hint[1], re.sub(r"[{}']", "", hint[2]).replace(": ", ":")
        return "(`--directed`)" if name == "directed" else f"(`{as_flags({name: value})}`)"

    typed = re.sub(r"\(`(\w+)=([^`]*)`\)", flag, text)
    return Note(typed, text.kind, text.level) if isinstance(text, Note) else typed


def _option(text: str) -> tuple[str, Any]:
    name, _, value = text.partition("=")
    if name not in READ_OPTIONS:
        raise LergmError(f"--read has no option '{name}'. {suggestion(name, READ_OPTIONS)}")
    if name == "threshold":
        return name, numbers(value, "--read threshold")[0]
    if name == "periods" and value.isdecimal():
        return name, int(value)
    if name == "columns":
        return name, tuple(value.split(","))
    if name == "codes":
        return name, dict(part.partition(":")[::2] for part in value.split(","))
    if name == "nonrespondents":
        attribute, _, values = value.partition(":")
        return name, (attribute, [each or None for each in values.split(",")])
    if name in _YES_OR_NO and value.lower() in ("true", "false"):
        return name, value.lower() == "true"
    return name, value


def as_flags(options: dict[str, Any]) -> str:
    def typed(value: Any) -> str:
        if isinstance(value, dict):
            return ",".join(f"{code}:{meaning}" for code, meaning in value.items())
        return ",".join(value) if isinstance(value, list | tuple) else str(value)

    flags = (shlex.quote(f"{name}={typed(value)}") for name, value in options.items())
    return " ".join(f"--read {flag}" for flag in flags)
