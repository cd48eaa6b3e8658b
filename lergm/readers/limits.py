"""Limits what is read. All limits are far above real use, and docs/formats.md states them."""

from lergm.errors import LergmError

FILE_BYTES = 2 * 2**30  # packed or unpacked
# Past this size a file may unpack to only so many times its own, which stops a bomb early.
FREELY_UNPACKED_BYTES = 128 * 2**20
UNPACKING_RATIO = 200
ARCHIVE_DEPTH = 3
ARCHIVE_MEMBERS = 10_000
NESTING = 100
LINE_BYTES = 16 * 2**20
NODES = 20_000_000
CELLS = 400_000_000
PROJECTED = 100_000_000


def require_within(what: str, amount: int, limit: int) -> None:
    if amount > limit:
        raise LergmError(f"The {what} is beyond the limit of {limit:,}.")


def require_matrix_within(start: bytes, size: int | None) -> None:
    """Refuses a huge matrix from its first rows. `size` is that of the whole file, if known."""
    *rows, _ = start.split(b"\n", 8)[1:] or [b""]
    for mark in (b",", b";", b"\t", b" "):
        widths = {row.count(mark) + 1 for row in rows}
        if len(rows) > 2 and len(widths) == 1 and (width := min(widths)) ** 2 > CELLS:
            count = width if size is None else size * len(rows) // sum(len(row) + 1 for row in rows)
            if width * count > CELLS and b"\0" not in rows[0]:
                raise LergmError(
                    f"A matrix of {width:,} columns is beyond the limit of {CELLS:,} cells: save "
                    "the network as an edge list or in Matrix Market's format."
                )


def node_count(word: str, line: int) -> int:
    """Returns the number of nodes that a file declares."""
    if not word.isdecimal() or len(word) > 30:
        raise LergmError(f"Line {line} should give the number of nodes, not '{word[:40]}'.")
    require_within(f"number of nodes on line {line}", int(word), NODES)
    return int(word)
