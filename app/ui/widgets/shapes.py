"""The geometry of a drawn wave: lines and marks as textured four-cornered pieces."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from dsp.arrays import Floats

Shape = Literal["dot", "ring", "up", "diamond", "tick"]

MARK_SIDE = 20
_TEXTURE_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
_TWO_TRIANGLES = np.array([0, 1, 2, 2, 3, 0])


def thin_out(values: Floats, columns: int) -> tuple[Floats, Floats]:
    """Sample positions and values to draw: each column's extremes, so that no spike is lost."""
    if values.size <= 2 * columns:
        return np.arange(values.size, dtype=float), values
    starts = np.linspace(0, values.size, columns, endpoint=False).astype(int)
    low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    rising = values[starts] <= values[np.append(starts[1:], values.size) - 1]
    pairs = np.column_stack([np.where(rising, low, high), np.where(rising, high, low)])
    return np.linspace(0, values.size - 1, 2 * columns), pairs.ravel()


def stroke(x: Floats, y: Floats, half_width: float) -> Floats:
    """Corners (n, 4, 2) of a strip along each step of a line; none where an end is missing."""
    points = np.column_stack([x, y])
    whole = np.isfinite(y[:-1]) & np.isfinite(y[1:])
    start, end = points[:-1][whole], points[1:][whole]
    along = end - start
    along *= half_width / np.maximum(np.hypot(*along.T), 1e-9)[:, None]
    across = along[:, ::-1] * [-1, 1]
    start, end = start - along / 4, end + along / 4  # an overlap closes the wedge at a bend
    return np.stack([start - across, end - across, end + across, start + across], axis=1)


def quads(
    corners: Floats,
) -> tuple[NDArray[np.float32] | Sequence[float], NDArray[np.uint16] | Sequence[int]]:
    """The vertices and indices of a mesh that fills each piece with the whole texture."""
    if not len(corners):
        return [], []  # Kivy cannot take an empty array
    vertices = np.empty((len(corners), 4, 4), np.float32)
    vertices[..., :2], vertices[..., 2:] = corners, _TEXTURE_CORNERS
    indices = 4 * np.arange(len(corners))[:, None] + _TWO_TRIANGLES
    return vertices.ravel(), indices.astype(np.uint16).ravel()


def mark_opacities(shape: Shape) -> list[float]:
    """The pixels of a mark, row by row from the bottom."""
    x, y = np.meshgrid(*[np.linspace(-1, 1, MARK_SIDE)] * 2)
    depth = {
        "dot": 0.75 - np.hypot(x, y),
        "ring": 0.18 - abs(0.68 - np.hypot(x, y)),
        "up": np.minimum(y + 0.7, (0.95 - y) / 2 - 0.87 * abs(x)),
        "tick": 0.12 - abs(x),
        "diamond": (0.95 - abs(x) - abs(y)) * 0.7,
    }[shape]
    return [float(value) for value in np.clip(0.5 + depth * MARK_SIDE / 3, 0, 1).ravel()]
