"""What commands print and write."""

import io
import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lergm.errors import LergmError
from lergm.runtime.folders import try_writing
from lergm.storage.files import unwritable

if TYPE_CHECKING:
    import pandas as pd


def rows(table: "pd.DataFrame") -> list[dict[Any, Any]]:
    """Returns a table as a list of rows for JSON, with any named index among the columns."""
    table = table.reset_index(drop=table.index.names == [None])
    return table.astype(object).where(table.notna(), None).to_dict("records")


def print_json(result: Any) -> None:
    print(json.dumps(_strict(result), indent=2, allow_nan=False))


def _strict(value: Any) -> Any:
    """Replaces infinite and undefined numbers by None, since JSON has no word for them."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def require_writable(target: Path | None, *inputs: Path | None) -> None:
    """Refuses a file that cannot be written, or that is an input, before any work is done."""
    if target is None:
        return
    try:
        if target.is_dir() or not target.parent.is_dir():
            raise LergmError(f"Cannot write {target}. Name a file in a folder that exists.")
        if target.is_file() or not target.exists():
            try_writing(target.resolve().parent)
    except OSError as error:
        raise unwritable(target, error) from error
    if any(source and source.resolve() == target.resolve() for source in inputs):
        raise LergmError(f"Writing {target} would overwrite the input. Choose another name.")


def prepare_streams() -> None:
    """Files and pipes get UTF-8, where Windows would choose a code page that lacks most letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal that cannot show a node's name should not lose the whole result.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
