"""Recipes on a shelf. Raw files stay here, and never go into the shareable .lergm file.

Each recipe is a small archive. Each raw file is kept once under its digest, for as long as a
recipe names it.
"""

import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from lergm.analysis.saving import RECORDS
from lergm.errors import LergmError
from lergm.readers.containers.files import File
from lergm.storage.archive import Format
from lergm.storage.files import replacing
from lergm.ui.shell.recipe import Recipe, Upload

_FORMAT = Format("lergm recipe", 1, RECORDS)
# A file that was just written must not be cleared away before its recipe is there.
_WRITING = threading.Lock()


class Kept(NamedTuple):
    """A recipe, with what the app knew about its data."""

    recipe: Recipe
    name: str
    truth: str | None
    fingerprint: str
    """Of the network that the recipe gave. A later release may read the same files otherwise."""


class Label(NamedTuple):
    """What a list shows of a recipe, without opening its files."""

    key: str
    name: str
    edits: int


@dataclass(frozen=True)
class RecipeStore:
    """Writing raises OSError or LergmError if the disk will not take it."""

    shelf_folder: Path

    @property
    def _folder(self) -> Path:
        return self.shelf_folder / "data"

    def _path(self, key: str) -> Path:
        return self._folder / f"{key}.recipe"

    def write(self, key: str, kept: Kept) -> None:
        recipe = kept.recipe
        tree = kept._asdict() | {
            "recipe": {
                "files": {role: (file.name, file.digest) for role, file in recipe.files.items()},
                "answers": recipe.answers,
                "edits": recipe.edits,
            }
        }
        with _WRITING:
            self.shelf_folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._folder.mkdir(exist_ok=True)
            for file in recipe.files.values():
                if not (path := self._folder / f"{file.digest}.raw").exists():
                    with replacing(path) as stream:
                        stream.write(file.stream().getvalue())
            _FORMAT.write(self._path(key), tree)

    def read(self, key: str) -> Kept | None:
        """Returns None if there is no such recipe, or if a part of it is missing or damaged."""
        with suppress(OSError, LergmError, LookupError, TypeError, ValueError):
            tree = _FORMAT.read(self._path(key))
            files, answers, edits = (tree["recipe"][part] for part in ("files", "answers", "edits"))
            uploads = {role: self._upload(*file) for role, file in files.items()}
            return Kept(**tree | {"recipe": Recipe(uploads, answers, edits)})
        return None

    def labels(self, prefix: str) -> list[Label]:
        """Of the recipes whose keys start like this."""
        return [
            Label(key, tree["name"], len(tree["recipe"]["edits"]))
            for key, tree in self._trees(prefix).items()
            if tree
        ]

    def remove(self, key: str) -> None:
        with suppress(OSError):
            self._path(key).unlink(missing_ok=True)

    def clear_unused_files(self) -> None:
        with _WRITING, suppress(OSError):
            trees = self._trees("").values()
            if None in trees:
                return  # A recipe of a later release may need any of the files.
            used = {digest for tree in trees for _, digest in tree["recipe"]["files"].values()}
            for path in self._folder.glob("*.raw"):
                if path.stem not in used:
                    path.unlink()

    def _upload(self, name: str, digest: str) -> Upload:
        upload = Upload(File(name, (self._folder / f"{digest}.raw").read_bytes()))
        if upload.digest != digest:
            raise ValueError(f"{name} is damaged")
        return upload

    def _trees(self, prefix: str) -> dict[str, Any]:
        trees: dict[str, Any] = {}
        with suppress(OSError):
            for path in sorted(self._folder.glob(f"{prefix}*.recipe")):
                trees[path.stem] = None
                with suppress(LergmError):
                    trees[path.stem] = _FORMAT.read(path)
        return trees
