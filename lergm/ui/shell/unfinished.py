"""Keeps the data and settings of a fit on disk while it runs, so that a restart loses neither."""

import json
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from lergm.analysis.result import SAVED_FIT, Fit
from lergm.errors import LergmError
from lergm.storage.archive import Format
from lergm.ui.shell.fit_requests import FitRequest
from lergm.ui.shell.recipe import Reading, follow
from lergm.ui.shell.shelf import CHECKPOINT_SECONDS, Shelf
from lergm.ui.shell.workspace import Dataset, reading_of

THIS_START = secrets.token_hex(8)
"""Tells the fits that are still running from those that an earlier start of the app left."""
_FORMAT = Format("lergm unfinished fit", 1, SAVED_FIT.records)


@dataclass(frozen=True)
class Unfinished:
    """A small index file, beside an archive with the network that is read only to resume.

    The recipe of the data is on the shelf, under the name of the index file.
    """

    shelf: Shelf
    index: Path
    data_name: str

    @property
    def _archive(self) -> Path:
        return self.index.with_suffix(".zip")

    def load(self) -> tuple[Dataset, FitRequest]:
        stored = _FORMAT.read(self._archive)
        request = FitRequest(*(stored[key] for key in ("source", "arguments", "search", "check")))
        source, kept = request.source, self.shelf.recipe(self.index.stem)
        if isinstance(source, Fit):
            reading = reading_of(kept, source)
        else:
            reading = follow(kept.recipe) if kept else Reading.of_network(source)
            request = replace(request, source=reading.network)
        return Dataset(self.data_name, reading, stored["truth"]), request

    def discard(self) -> None:
        for path in (self.index, self._archive):
            with suppress(OSError):
                path.unlink()
        self.shelf.recipes.remove(self.index.stem)


def note_unfinished(shelf: Shelf, dataset: Dataset, request: FitRequest) -> Unfinished:
    """If the disk will not take it, the fit runs all the same."""
    entry = Unfinished(shelf, _folder(shelf) / f"{secrets.token_hex(8)}.json", dataset.name)
    try:
        shelf.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        entry.index.parent.mkdir(exist_ok=True)
        _FORMAT.write(entry._archive, vars(request) | {"truth": dataset.truth})
        shelf.recipes.write(entry.index.stem, dataset.kept)
        entry.index.write_text(json.dumps({"name": dataset.name, "start": THIS_START}), "utf-8")
    except (OSError, LergmError):
        entry.discard()
    return entry


def interrupted(shelf: Shelf) -> list[Unfinished]:
    """The fits that were under way when the app last stopped. Old ones are given up."""
    found = []
    with suppress(OSError):
        for path in sorted(_folder(shelf).iterdir()):
            with suppress(OSError, ValueError, LookupError, TypeError):
                if time.time() - path.stat().st_mtime > CHECKPOINT_SECONDS:
                    path.unlink()
                    shelf.recipes.remove(path.stem)
                elif path.suffix == ".json":
                    index = json.loads(path.read_text("utf-8"))
                    if index["start"] != THIS_START:
                        found.append(Unfinished(shelf, path, str(index["name"])))
    return found


def _folder(shelf: Shelf) -> Path:
    return shelf.folder / "unfinished"
