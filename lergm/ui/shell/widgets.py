"""Small pieces that the pages share. Labels are Markdown: pass users' text through `plain`."""

from __future__ import annotations

import math
import mimetypes
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd
import streamlit as st
from streamlit.typing import UploadedFile

from lergm.exports.headings import heading
from lergm.exports.tables import table_csv
from lergm.network import Network
from lergm.network.relation import ALL
from lergm.plots.networks.maps import ring_style
from lergm.readers.containers.files import File
from lergm.terms.registry import TERMS
from lergm.ui.shell import file_names
from lergm.ui.shell.figure_files import with_figure_files
from lergm.ui.shell.launcher import ASSETS
from lergm.ui.shell.text import plain
from lergm.ui.shell.transfers import lend_download, take_upload
from lergm.ui.shell.workspace import Choices, new_id

if TYPE_CHECKING:
    from plotly.graph_objects import Figure
    from streamlit.delta_generator import DeltaGenerator

AXIS_PIXELS, LETTER_PIXELS = 80, 7
PLOTLY_CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "toImage"],
}


@dataclass
class _Binding:
    key: str
    value: Any
    """The last value that was put into the widget or taken from it."""


def bound(name: str, value: Any, on_change: Callable[[Any], None]) -> dict[str, Any]:
    """Keyword arguments that make a widget show `value`, and hand a new one to `on_change`."""
    state = st.session_state
    binding = state.setdefault(f"binding of {name}", _Binding(name, value))

    def is_edited() -> bool:
        return state.get(binding.key, binding.value) != binding.value

    def hand_over() -> None:
        if is_edited():
            binding.value = state[binding.key]
            on_change(binding.value)

    if binding.key not in state:
        binding.value = value
    elif is_edited():
        hand_over()  # A quick second click cut the callback short.
    elif binding.value != value:
        # A new widget, since the old one's value may be on its way back with such a click.
        binding.key, binding.value = f"{name} {new_id()}", value
    state.setdefault(binding.key, binding.value)
    return {"key": binding.key, "on_change": hand_over}


def kept(
    choices: Choices,
    name: str,
    default: Any,
    options: Sequence[Any] | None = None,
    wording: Hashable = None,
) -> dict[str, Any]:
    """Keyword arguments that tie a widget to `choices.values[name]`, which code may change too.

    A value that is not among `options` gives way to the default. A change of `wording` makes a new
    widget, since a select box goes on showing the old title of its choice.
    """
    value = choices.values.setdefault(name, default)
    if options is not None and value not in options:
        value = choices.values[name] = default
    widget = f"{name} {choices.id}" + (f" {hash(wording)}" if wording else "")
    binding = bound(widget, value, lambda new: choices.values.update({name: new}))
    return binding if options is None else binding | {"options": options}


def lazy_tabs(labels: Sequence[str], key: str) -> tuple[str, DeltaGenerator]:
    """A row of tabs. Returns the open one's label and container, so that only it is worked out."""
    tabs = st.tabs(labels, key=key, on_change="rerun")
    pairs = list(zip(labels, tabs, strict=True))
    return next((pair for pair in pairs if pair[1].open), pairs[0])


def folded(label: str, draw: Callable[[], Any], icon: str | None = None) -> None:
    """A fold that is drawn only while it is open, since hidden tables slow a page down too."""
    fold = st.expander(label, icon=icon, key=f"fold {label}", type="compact", on_change="rerun")
    with fold:
        if fold.open:
            draw()


def chart(figure: Figure, key: str) -> None:
    """A figure, with links that save it under the name `key`."""
    with with_figure_files(key):
        st.plotly_chart(figure, key=key, config=PLOTLY_CONFIG)
        if width := _least_width(figure):
            # Streamlit gives a figure the width of this frame.
            rule = f"[class*=st-key-figure-]:has(.panels-{width}) [data-testid=stFullScreenFrame]"
            style = f"<style>{rule} {{ min-width: {width}px; }}</style>"
            st.html(f"<span class='panels panels-{width}'></span>{style}")


def _least_width(figure: Figure) -> int:
    """Returns the pixels that panels side by side need for their titles, or 0 for a single one.

    On a narrower screen the figure scrolls sideways, since its titles would overprint.
    """
    axes = list(figure.select_xaxes())
    columns = len({axis.domain for axis in axes})
    titles = [each.text or "" for each in (*figure.layout.annotations, *(a.title for a in axes))]
    longest = max((len(line) for title in titles for line in title.split("<br>")), default=0)
    return AXIS_PIXELS + columns * longest * LETTER_PIXELS if columns > 1 else 0


def clickable_map(figure: Figure, key: str, choices: Choices, name: str) -> None:
    """Draw a `block_map` that rings the block `choices.values[name]`. A click picks another."""

    def clicked() -> None:
        for point in st.session_state[key]["selection"]["points"][:1]:
            data = point["customdata"]
            # Typed arrays come back from the browser as {"0": ..., "1": ...}.
            choices.values[name] = int(data["0"] if isinstance(data, Mapping) else data[0])

    with with_figure_files(key):
        st.plotly_chart(
            figure, key=key, on_select=clicked, selection_mode="points", config=PLOTLY_CONFIG
        )
        # Streamlit would move a lone style out of the fragment that redraws it.
        ring = f"<span></span><style>{ring_style(figure, choices.values[name])}</style>"
        touch = (ASSETS / "touch.js").read_text(encoding="utf-8")
        st.html(f"{ring}<script>{touch}</script>", unsafe_allow_javascript=True)


def colour_choice(
    net: Network, choices: Choices, otherwise: str, first: str | None = None
) -> str | None:
    """Draws a select box of the node attributes, which starts at `first`, and returns the choice.

    None stands for the entry `otherwise`.
    """
    entries = [None, *net.nodes.columns]
    start = entries.index(first) if first in entries else 0
    position = st.selectbox(
        "Colour by",
        format_func=lambda at: f"Attribute: {entries[at]}" if at else otherwise,
        width=320,
        **kept(choices, "colour", start, range(len(entries))),
    )
    return entries[position]


def wave_choice(net: Network, choices: Choices, waves: Sequence[str]) -> str | None:
    """A slider over the waves, if there are several. Returns None for all of them together."""
    if len(waves) < 2:
        return None
    wave = st.select_slider(
        "Ties shown",
        format_func=lambda name: "all waves" if name == ALL else net.spoken(name),
        **kept(choices, "wave shown", ALL, [ALL, *waves]),
    )
    return None if wave == ALL else wave


def likeliest_groups(net: Network, truth: str | None) -> Any:
    """The attribute to offer first as a grouping: not a column of names, if there is another."""
    if truth in net.nodes:
        return truth
    return next(iter([*TERMS["nodematch"].choices(net), *net.nodes.columns]))


def metrics(values: Mapping[str, str], helps: Mapping[str, str] | None = None) -> None:
    """A row of headline numbers."""
    with st.container(horizontal=True):
        for label, value in values.items():
            st.metric(label, value, help=(helps or {}).get(label), border=True)


def notes(lines: Iterable[str]) -> None:
    """Notes from the engine, as a list."""
    if items := "\n".join(f"- {plain(line)}" for line in lines):
        st.markdown(items)


def technical_details(lines: Sequence[str]) -> None:
    """Notes on how the work was done, folded away."""
    if lines:
        folded("Technical details", lambda: notes(lines), ":material/build:")


def download(label: str, make: Callable[[], str | bytes], file_name: str, **options: Any) -> None:
    """A download whose content is made only when it is asked for."""
    options = {"icon": ":material/download:", "key": f"download {file_name}"} | options
    mime = mimetypes.guess_type(file_name)[0] or "application/octet-stream"

    def lend() -> bytes:
        return lend_download(make(), mime, file_name)

    st.download_button(label, lend, file_name, mime, on_click="ignore", **options)


def csv_download(
    frame: pd.DataFrame | Callable[[], pd.DataFrame], name: str, label: str = "CSV"
) -> None:
    def make() -> bytes:
        return table_csv(frame() if callable(frame) else frame)

    download(label, make, file_names.file_name(f"{name}.csv"), type="tertiary")


def table(
    frame: pd.DataFrame, name: str, whole: pd.DataFrame | None = None, **options: Any
) -> None:
    """A table that scrolls and sorts, with its download, or that of the `whole`, as `name`.csv."""
    with st.container(gap="xxsmall"):
        formats = {str(name): _column_format(values) for name, values in frame.items()}
        formats["_index"] = str(frame.index.name).capitalize()
        options["column_config"] = formats | options.get("column_config", {})
        options.setdefault("hide_index", frame.index.names == [None])
        st.dataframe(frame, placeholder="–", **options)
        csv_download(frame if whole is None else whole, name)


def _column_format(values: pd.Series) -> Any:
    """A readable heading, and as many digits as the numbers need."""
    name = str(values.name)
    if not pd.api.types.is_float_dtype(values):
        return st.column_config.Column(heading(name))
    sizes = values.abs()[lambda size: size.between(0, math.inf, inclusive="neither")]
    if (sizes % 1 == 0).all():
        digits = "%.0f"
    elif sizes.min() < 0.001 and name != "p":
        digits = "%.4g"
    else:
        digits = "%.1f" if sizes.min() >= 10 else "%.3f"
    return st.column_config.NumberColumn(heading(name), format=digits)


def text_table(frame: pd.DataFrame) -> None:
    """A short table in full, with cells that wrap. The cells are shown as plain text."""
    st.table(frame.map(plain).rename(columns=plain), hide_index=True, border="horizontal")


def uploader(label: str, receive: Callable[[File], None]) -> None:
    """Hands each file over at once and empties itself, as Streamlit would on a page switch."""
    count = st.session_state.setdefault(f"uploads to {label}", 0)
    key = f"upload {count} to {label}"

    def uploaded() -> None:
        # A quick second click names the file again, after it was taken and freed.
        if isinstance(file := st.session_state.get(key), UploadedFile):
            st.session_state[f"uploads to {label}"] += 1
            receive(take_upload(file))

    if isinstance(st.session_state.get(key), UploadedFile):
        uploaded()  # A quick second upload or click cut the callback short.
        st.rerun()
    st.file_uploader(label, key=key, on_change=uploaded)
