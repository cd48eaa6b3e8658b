"""Discs, ties and dots drawn as one vector image behind a figure.

Plotly makes a page element of every line and marker, which stalls at tens of thousands, and its
WebGL traces are blank on machines without WebGL. One image stays sharp and quick everywhere.
"""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from lergm.plots.style import GREY

_GRID = 9000
_MOVES_PER_PATH = 16


class Backdrop:
    """A drawing in a figure's own coordinates that covers all `places`, with a margin."""

    def __init__(self, places: np.ndarray, margin: float) -> None:
        self._low, self._high = places.min(axis=0) - margin, places.max(axis=0) + margin
        self._scale = _GRID / (self._high - self._low).max()
        self._parts: list[str] = []

    def discs(
        self, centres: np.ndarray, radii: np.ndarray, colours: np.ndarray, opacities: np.ndarray
    ) -> None:
        circle = "<circle cx='{}' cy='{}' r='{:.0f}' fill='{}' fill-opacity='{}'/>".format
        x, y = self._on_grid(centres).T
        self._parts += map(circle, x, y, radii * self._scale, colours, opacities)

    def ties(self, ends: np.ndarray, opacity: float, width: float) -> None:
        """Lines `width` pixels wide; `ends` is ties by two ends by two coordinates."""
        start, stop = self._on_grid(ends[:, 0]), self._on_grid(ends[:, 1])
        moves = list(map("M{} {}l{} {}".format, *np.hstack([start, stop - start]).T.tolist()))
        self._parts.append(
            f"<g class='ties' stroke='{GREY}' stroke-opacity='{opacity:.3f}' "
            f"stroke-width='{width}'>{_paths(moves)}</g>"
        )

    def dots(self, places: np.ndarray, radius: float, colours: np.ndarray) -> None:
        for colour in np.unique(colours):
            x, y = self._on_grid(places[colours == colour]).T.tolist()
            moves = list(map("M{} {}h0".format, x, y))
            self._parts.append(
                f"<g stroke='{colour}' stroke-width='{2 * radius * self._scale:.0f}' "
                f"stroke-linecap='round'>{_paths(moves)}</g>"
            )

    def put_behind(self, fig: go.Figure, **panel: Any) -> None:
        """Add the drawing to a figure, or to its panel at `row` and `col`, and frame it."""
        width, height = self._high - self._low
        drawing = (
            f"<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width * self._scale:.0f} "
            f"{height * self._scale:.0f}' preserveAspectRatio='none' fill='none'>"
            "<style>.ties path{vector-effect:non-scaling-stroke}</style>"
            f"{''.join(self._parts)}</svg>"
        )
        image = {
            "source": "data:image/svg+xml," + drawing.replace("#", "%23"),
            "x": self._low[0],
            "y": self._high[1],
            "sizex": width,
            "sizey": height,
            "sizing": "stretch",
            "layer": "below",
        }
        fig.add_layout_image(image, xref="x", yref="y", **panel)
        x_range, y_range = np.column_stack([self._low, self._high]).tolist()
        fig.update_xaxes(visible=False, range=x_range, **panel)
        fig.update_yaxes(visible=False, range=y_range, **panel)
        fig.update_yaxes(scaleanchor=fig.layout.images[-1].xref, **panel)

    def _on_grid(self, places: np.ndarray) -> np.ndarray:
        corner = np.array([self._low[0], self._high[1]])
        return np.rint((places - corner) * [self._scale, -self._scale]).astype(int)


def _paths(moves: list[str]) -> str:
    """Short paths draw much faster than one long one, and darken where they cross."""
    starts = range(0, len(moves), _MOVES_PER_PATH)
    return "".join(f"<path d='{''.join(moves[at : at + _MOVES_PER_PATH])}'/>" for at in starts)
