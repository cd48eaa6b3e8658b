"""The open data as a recipe: their files, the answers about those files, and the edits."""

from __future__ import annotations

import hashlib
import io
import tempfile
import threading
import weakref
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import IO, Any

from lergm.analysis.saving import RECORDS
from lergm.errors import LergmError
from lergm.network import Network
from lergm.network.edits import Edit
from lergm.readers.containers.files import File
from lergm.readers.reader import read_as
from lergm.readers.request import Request
from lergm.storage.archive import Format

SOURCE = "source"
_SMALL_BYTES = 2**20
"""An upload of less than this is not worth an open file."""
_OUTDATES = {"by": ("relation", "periods")} | dict.fromkeys(
    ("periods", "columns", "layout", "weight", "member", "sheet", "matrix"), ("relation",)
)
"""The answers that no longer hold after another one, since the relations get other names."""
_STORED_NETWORK = Format("lergm network", 1, RECORDS)


class Upload:
    """A visitor's file, kept out of memory so that it can be read again."""

    def __init__(self, file: File) -> None:
        self.name, self.digest = file.name, hashlib.sha256(file.data).hexdigest()
        self._lock = threading.Lock()
        try:
            # The file has no name, so nobody else can open it, and a crash leaves nothing behind.
            self._file: IO[bytes] = tempfile.SpooledTemporaryFile(_SMALL_BYTES)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
            self._file.write(file.data)
            self._file.flush()
        except OSError:
            self._file = io.BytesIO(file.data)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Upload) and (self.name, self.digest) == (other.name, other.digest)

    def stream(self) -> io.BytesIO:
        with self._lock:
            self._file.seek(0)
            return as_stream(File(self.name, self._file.read()))


def as_stream(file: File) -> io.BytesIO:
    stream = io.BytesIO(file.data)
    stream.name = file.name
    return stream


@dataclass(frozen=True)
class Recipe:
    """All that it takes to make a network again. A change makes another recipe."""

    files: Mapping[str, Upload] = field(default_factory=dict)
    """By their role in `lergm.read`: 'source', 'nodes' and 'pairs'."""
    answers: Mapping[str, Any] = field(default_factory=dict)
    """The options of `lergm.read` that the visitor chose."""
    edits: tuple[Edit, ...] = ()

    @property
    def source_name(self) -> str:
        """Empty if the network came without a file, as an example or a saved fit does."""
        return self.files[SOURCE].name if SOURCE in self.files else ""

    @cached_property
    def digest(self) -> str:
        """Equal for equal recipes, also after a restart."""
        files = sorted((role, file.name, file.digest) for role, file in self.files.items())
        described = repr((files, sorted(self.answers.items()), self.edits))
        return hashlib.sha256(described.encode(errors="replace")).hexdigest()[:32]

    def with_file(self, role: str, file: Upload | None) -> Recipe:
        """Returns the recipe with another file in this role, or with none."""
        files = {name: each for name, each in {**self.files, role: file}.items() if each}
        # Which column holds the ids was an answer about the node table that goes.
        about_old_file = {"node_id": None} if role == "nodes" else {}
        return replace(self, files=files).with_answers(about_old_file)

    def with_answers(self, answers: Mapping[str, Any]) -> Recipe:
        """Returns the recipe with these answers too. An answer of None is taken back."""
        outdated = [name for option in answers for name in _OUTDATES.get(option, ())]
        merged = {**self.answers, **dict.fromkeys(outdated), **answers}
        return replace(self, answers={n: value for n, value in merged.items() if value is not None})


@dataclass(frozen=True, eq=False)
class Reading:
    """What came of following a recipe."""

    recipe: Recipe
    request: Request
    """What the reader decided about the files, and what else it could have decided."""
    original: Network
    """The network before the edits."""
    network: Network
    skipped: Mapping[int, str]
    """Why an edit does not apply, by its place. It stays in the recipe, for when it does again."""

    @classmethod
    def of_network(cls, network: Network, edits: Sequence[Edit] = ()) -> Reading:
        """For data that came without a file. The network itself stands in for one."""
        _STORED_NETWORK.write(stored := io.BytesIO(), network)
        recipe = Recipe({SOURCE: Upload(File("", stored.getvalue()))}, edits=tuple(edits))
        return _edited(recipe, Request(), network)

    @property
    def applied_edits(self) -> tuple[Edit, ...]:
        return tuple(edit for at, edit in enumerate(self.recipe.edits) if at not in self.skipped)

    def with_edits(self, edits: Sequence[Edit]) -> Reading:
        """Returns the reading with other edits. The files are not read again."""
        return _edited(replace(self.recipe, edits=tuple(edits)), self.request, self.original)


def follow(recipe: Recipe, request: Request | None = None) -> Reading:
    """Read the files and make the edits. Raises LergmError if the files cannot be read.

    A caller who gives the `request`, with the recipe's answers, can see how far a failure got.
    """
    request = request or Request(**recipe.answers)
    sources: dict[str, Any] = {role: file.stream() for role, file in recipe.files.items()}
    if not recipe.source_name:
        sources[SOURCE] = _STORED_NETWORK.read(sources[SOURCE])
    network = read_as(request, **sources)
    # The loaders of the files' other parts would keep all their bytes in memory.
    return _edited(recipe, replace(request, parts={}, node_columns=dict), network)


def _edited(recipe: Recipe, request: Request, original: Network) -> Reading:
    network, skipped = original, {}
    for place, edit in enumerate(recipe.edits):
        try:
            network = edit(network)
        except LergmError as error:
            skipped[place] = str(error)
    return Reading(recipe, request, original, network, skipped)
