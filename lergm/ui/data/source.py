"""The files that a visitor gave, kept so that they can be read again with other options."""

import io
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import lergm
from lergm.network import Network
from lergm.readers.containers.files import File
from lergm.readers.request import Choice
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
    error: str | None = None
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
        self.error = self._tried = None

    @property
    def is_stale(self) -> bool:
        """Whether the files or options have changed since the last reading."""
        return "source" in self.files and self._tried != self._wanted()

    def read_into(self, workspace: Workspace) -> None:
        """Open the network. If it cannot be read, say why and leave the workspace as it is."""
        wanted = self._wanted()
        try:
            files = wanted.files.items()
            streams: dict[str, Any] = {role: as_stream(file.read()) for role, file in files}
            network = lergm.read(**streams, **wanted.overrides, choices=self.found)
        except Exception as error:
            self._tried, self.error = wanted, failure_message(error)
            return
        before = workspace.dataset
        if before and wanted.files == self._open and _is_same(before.network, network):
            # Confirming a guess or taking back a failed change keeps the analysis open.
            before.network = network
        else:
            dataset = Dataset(wanted.files["source"].name, network)
            same_file = self._open.get("source") == wanted.files["source"]
            if same_file and before and before.network.directed == network.directed:
                dataset.model = before.model
            workspace.use_data(dataset)
        self.belongs_to, self._open = workspace.dataset, wanted.files
        self._tried, self.error = wanted, None

    def _wanted(self) -> Reading:
        chosen = {name: value for name, value in self.options.values.items() if value is not None}
        return Reading(dict(self.files), chosen)


def _is_same(one: Network, other: Network) -> bool:
    return one.fingerprint == other.fingerprint and one.nodes.equals(other.nodes)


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
