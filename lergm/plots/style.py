"""The look that all figures share: colour-blind-safe, and legible on light and dark pages."""

import html
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go
from plotly.colors import hex_to_rgb
from plotly.subplots import make_subplots

# Okabe and Ito's colours, then Paul Tol's, without those that vanish on white or on black.
PALETTE = (
    "#2A86C7",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#D55E00",
    "#56B4E9",
    "#8A6FD1",
    "#999933",
    "#44AA99",
    "#AA4499",
    "#A6761D",
    "#C9B458",
)
BLUE, ORANGE = PALETTE[:2]
# From blue to orange through greys of middle lightness, for ordered classes.
RAMP = ("#1F6FB5", "#56A5DD", "#9DB4C0", "#D9B96A", "#E69F00", "#D55E00")
OBSERVED = "#E8262D"
GREY = "#787F89"
FONT = "'Source Sans', 'Source Sans Pro', system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"
NOT_CONVERGED = "Not converged: do not rely on this fit."

_LINE_HEIGHT = 17


def faded(colour: str, opacity: float) -> str:
    """Returns a hex colour made translucent."""
    red, green, blue = hex_to_rgb(colour)
    return f"rgba({red},{green},{blue},{opacity})"


def plain(text: object, limit: int = 80) -> str:
    """Escapes text so that plotly shows it as typed, not as markup, mathematics or a template."""
    text = str(text)
    if len(text) > limit:
        text = text[: limit - 1] + "…"
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def wrapped(text: object, width: int = 36) -> str:
    """Returns a label like `plain`, but in up to three lines, so that its end is not cut off."""
    lines = textwrap.wrap(str(text), width, max_lines=3, placeholder="…")
    return "<br>".join(map(plain, lines))


_AXIS = {
    "gridcolor": faded(GREY, 0.18),
    "linecolor": faded(GREY, 0.5),
    "zeroline": False,
    "automargin": True,
    "title": {"standoff": 8, "font": {"size": 13}},
}
# In a template rather than the layout, so that a host page's theme can override the text colour.
_TEMPLATE = go.layout.Template(
    layout={
        "font": {"family": FONT, "size": 13, "color": GREY},
        "colorway": PALETTE,
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
)


def figure(x_title: str | None = None, y_title: str | None = None, height: int = 360) -> go.Figure:
    """Returns an empty figure in the house style."""
    return go.Figure(
        layout={
            "template": _TEMPLATE,
            "height": height,
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
            "hovermode": "closest",
            "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": GREY, "activecolor": BLUE},
            "showlegend": False,
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
            "xaxis": {"title": {"text": x_title}},
            "yaxis": {"title": {"text": y_title}},
        }
    )


def panels(
    titles: Sequence[str], columns: int, panel_height: int = 260, **options: Any
) -> tuple[go.Figure, list[dict[str, int]]]:
    """Returns a grid of panels, and the `row` and `col` of each. Titles must be escaped already."""
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    height = rows * (panel_height + 15) + 25
    grid = make_subplots(
        rows,
        columns,
        subplot_titles=list(titles),
        vertical_spacing=115 / height,
        horizontal_spacing=0.3 / max(columns, 3),
        figure=figure(height=height),
        **options,
    )
    grid.update_annotations(font_size=14, font_weight=700, yshift=5)
    grid.update_layout(margin_t=66, legend_y=1 + 32 / (height - 110))
    return grid, [{"row": i // columns + 1, "col": i % columns + 1} for i in range(len(titles))]


def add_note(fig: go.Figure, text: str, colour: str | None = None) -> go.Figure:
    """Write a remark above everything else, where it stays in a saved picture too."""
    lines = [plain(line, limit=200) for line in textwrap.wrap(text, 76)]
    look = f"color:{colour};font-weight:bold" if colour else "font-weight:normal"
    lines = [f'<span style="{look}">{line}</span>' for line in lines]
    room = _LINE_HEIGHT * len(lines) + 6
    return fig.update_layout(
        title={
            "text": "<br>".join(filter(None, [fig.layout.title.text, *lines])),
            "font": {"size": 13},
            "x": 0,
            "xanchor": "left",
            "y": 1,
            "yanchor": "top",
            "pad": {"t": 18, "l": 10},
        },
        margin_t=fig.layout.margin.t + room + (0 if fig.layout.title.text else 6),
        height=fig.layout.height + room,
    )


def flag_unconverged(fig: go.Figure, converged: bool) -> go.Figure:
    """Mark a figure that rests on a fit that did not converge."""
    return fig if converged else add_note(fig, NOT_CONVERGED, OBSERVED)


def nothing_to_show(reason: str) -> go.Figure:
    """Returns a figure that says why it is empty."""
    fig = figure(height=110).update_xaxes(visible=False).update_yaxes(visible=False)
    return fig.add_annotation(text=reason, showarrow=False, xref="paper", yref="paper")


def whole_ticks(highest: float) -> dict[str, int]:
    """Returns axis settings that keep a short axis of counts from showing fractions."""
    return {"dtick": 1} if highest <= 8 else {}
