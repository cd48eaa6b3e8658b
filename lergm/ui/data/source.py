"""The files that a visitor gave, kept so that they can be read again with other options."""

import io
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from lergm.network.assembly.questions import Question
from lergm.readers.containers.files import File
from lergm.readers.reader import read_as
from lergm.readers.request import Choice, Request
from lergm.ui.shell.stowing import Upload
from lergm.ui.shell.text import failure_message
from lergm.ui.shell.workspace import Choices, Dataset, Workspace


class Reading(NamedTuple):
    files: dict[str, Upload]
    overrides: dict[str, Any]


@dataclass(eq=False)
class Source:
    """`files` has the keys 'source', 'nodes' and 'pairs', as `lergm.read` names them."""

    belongs_to: Dataset | None
    """The data that were open when these files were last touched."""
    files: dict[str, Upload] = field(default_factory=dict)
    options: Choices = field(default_factory=Choices)
    found: dict[str, Choice] = field(default_factory=dict)
    """What the reader decided, and what else it could have."""
    preview: pd.DataFrame | None = None
    """The first rows, if the file is a table."""
    error: str | None = None
    question: Question | None = None
    """If the error is that the file can be read in several ways."""
    _tried: Reading | None = None
    _open: dict[str, Upload] = field(default_factory=dict)
    """The files that gave the open data."""

    def add(self, role: str, file: File) -> None:
        if role == "source":
            # Another network starts afresh: the old one's node table would add its nodes.
            used = self._open if "source" in self.files else {}
            self.files = {name: kept for name, kept in self.files.items() if used.get(name) != kept}
            self.options, self.found = Choices(), {}
        self.files[role], self._tried = Upload(file), None

    def remove(self, role: str) -> None:
        self.files.pop(role, None)
        self.error = self.question = self._tried = None

    @property
    def is_stale(self) -> bool:
        """Whether the files or options have changed since the last reading."""
        return "source" in self.files and self._tried != self._wanted()

    def read_into(self, workspace: Workspace) -> None:
        """Open the network. If it cannot be read, say why and leave the workspace as it is."""
        wanted = self._wanted()
        request = Request(**wanted.overrides)
        self._tried, self.error, self.question = wanted, None, None
        try:
            streams: dict[str, Any] = {
                r: as_stream(file.read()) for r, file in wanted.files.items()
            }
            network = read_as(request, **streams)
        except Question as question:
            self.error, self.question = question.doubt, Question(question.doubt, question.readings)
            return
        except Exception as error:
            self.error = failure_message(error)
            return
        finally:
            self.found, self.preview = request.choices, request.preview
        if workspace.dataset and self._open.get("source") == wanted.files["source"]:
            dataset = workspace.revise_data(network)
        else:
            workspace.use_data(dataset := Dataset(wanted.files["source"].name, network))
        if request.known_blocks and "block source" not in dataset.model.values:
            dataset.model.values.update({"block source": "known", "blocks": request.known_blocks})
        self.belongs_to, self._open = dataset, wanted.files

    def _wanted(self) -> Reading:
        chosen = {name: value for name, value in self.options.values.items() if value is not None}
        return Reading(dict(self.files), chosen)


def source_of(workspace: Workspace) -> Source:
    """The visitor's files. They are let go once other data are opened elsewhere."""
    source = workspace.choices.values.get("source")
    if source is None or source.belongs_to is not workspace.dataset:
        source = workspace.choices.values["source"] = Source(workspace.dataset)
    return source


def as_stream(file: File) -> io.BytesIO:
    stream = io.BytesIO(file.data)
    stream.name = file.name
    return stream
