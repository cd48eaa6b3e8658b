"""Caps the memory of idle workspaces. What is stowed comes back when it is next used."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from lergm.ui.shell.stowing import Stowable
from lergm.ui.shell.turns import Line
from lergm.ui.shell.workspace import Memo, Workspace

IDLE_SECONDS = 60
"""A workspace is idle this long after its last page was drawn, unless it has a job."""
IDLE_BYTES = 300 * 10**6
"""What all idle workspaces may hold together."""
_SAMPLED_ITEMS = 100


def cap_idle(workspaces: Iterable[Workspace]) -> bool:
    """Stow the longest idle, until the others are within the cap. True if any had to be."""
    idle = sorted(filter(_is_idle, workspaces), key=lambda each: each.last_seen, reverse=True)
    room, stowed = IDLE_BYTES, False
    for workspace in idle:
        if (size := bytes_held(workspace)) <= room:
            room -= size
        else:
            _stow(workspace)
            stowed = True
    return stowed


def _is_idle(workspace: Workspace) -> bool:
    return time.monotonic() - workspace.last_seen >= IDLE_SECONDS and not workspace.is_busy


def _stow(workspace: Workspace) -> None:
    for part in [part for part in _parts(workspace) if isinstance(part, Memo | Stowable)]:
        if not _is_idle(workspace):
            return
        if isinstance(part, Memo):
            part.clear()
        else:
            part.stow()


def bytes_held(workspace: Workspace) -> int:
    """Roughly, the memory of a workspace's networks, fits, results and figures."""
    return sum(map(_own_bytes, _parts(workspace)))


def _parts(workspace: Workspace) -> Iterator[Any]:
    """Everything that the workspace holds, each once."""
    seen: dict[int, Any] = {}
    pending: list[Any] = [workspace]
    while pending:
        part = pending.pop()
        if id(part) not in seen:
            seen[id(part)] = part
            yield part
            pending += _inside(part)


def _inside(part: Any) -> list[Any]:
    if isinstance(part, dict):
        return list(part.values())
    if isinstance(part, list | tuple):
        return [] if _is_long_and_flat(part) else list(part)
    library = type(part).__module__.partition(".")[0]
    if library == "plotly":
        return [getattr(part, "_data", None)]  # Its public forms are copies.
    if library in ("lergm", "scipy") and not isinstance(part, Line):
        return list(getattr(part, "__dict__", {}).values())
    return []


def _is_long_and_flat(items: list[Any] | tuple[Any, ...]) -> bool:
    return len(items) > _SAMPLED_ITEMS and isinstance(items[0], str | int | float)


def _own_bytes(part: Any) -> int:
    if isinstance(part, pd.DataFrame | pd.Series | pd.Index):
        return int(np.sum(part.memory_usage(deep=True)))
    if isinstance(part, np.ndarray):
        return part.nbytes
    if isinstance(part, list | tuple) and _is_long_and_flat(part):
        return len(part) * sum(map(sys.getsizeof, part[:_SAMPLED_ITEMS])) // _SAMPLED_ITEMS
    return sys.getsizeof(part)
