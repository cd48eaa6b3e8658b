"""The files that a visitor gave, kept so that they can be read again with other options."""

import io
from dataclasses import dataclass, field
from typing import Any

import lergm
from lergm.io.files import File
from lergm.io.request import Choice
from lergm.ui.text import failure_message
from lergm.ui.workspace import Choices, Dataset, Workspace


@dataclass(eq=False)
class Source:
    """`files` has the keys 'source', 'nodes' and 'pairs', as `lergm.read` names them."""

    belongs_to: Dataset | None
    """The data that were open when these files were last touched."""
    files: dict[str, File] = field(default_factory=dict)
    options: Choices = field(default_factory=Choices)
    found: dict[str, Choice] = field(default_factory=dict)
    """What the reader decided, and what else it could have."""
    error: str | None = None
    _tried: Any = None
    _in_use: dict[str, File] = field(default_factory=dict)

    def add(self, role: str, file: File) -> None:
        if role == "source":
            # Another network starts afresh: the old one's node table would add its nodes.
            self.files = {
                other: kept for other, kept in self.files.items() if self._in_use.get(other) != kept
            }
            self.options, self.found = Choices(), {}
        self.files[role] = file

    def remove(self, role: str) -> None:
        self.files.pop(role, None)
        self.error = self._tried = None

    @property
    def is_stale(self) -> bool:
        """Whether the files or options have changed since the last reading."""
        return "source" in self.files and self._tried != (self.files, self._overrides())

    def read_into(self, workspace: Workspace) -> None:
        """Open the network. If it cannot be read, say why and leave the workspace as it is."""
        files, overrides = dict(self.files), self._overrides()
        streams: dict[str, Any] = {role: as_stream(file) for role, file in files.items()}
        try:
            network = lergm.read(**streams, **overrides, choices=self.found)
        except Exception as error:
            self.error = failure_message(error)
        else:
            dataset, before = Dataset(files["source"].name, network), workspace.dataset
            same_file = self._in_use.get("source") == files["source"]
            if same_file and before and before.network.directed == network.directed:
                dataset.model = before.model
            workspace.use_data(dataset)
            self.belongs_to, self._in_use, self.error = dataset, files, None
        self._tried = (files, overrides)

    def _overrides(self) -> dict[str, Any]:
        return {name: value for name, value in self.options.values.items() if value is not None}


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
