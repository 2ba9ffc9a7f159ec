"""The one palette, type scale and set of measures, for screens and charts alike.

Colours are hex strings, which both Kivy and matplotlib take. Sizes are density-independent pixels.
"""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BACKGROUND = "#0B1016"
SURFACE = "#161D27"  # cards and sheets
RAISED = "#232D3A"  # controls on a card
OUTLINE = "#313D4D"
CLEAR = "#00000000"

TEXT = "#F3F6F9"
MUTED = "#9BA9B9"
FAINT = "#6B7A8C"

ACCENT = "#7DB1FF"  # what can be tapped or is chosen
LIVE = "#43DE8C"  # values from a sensor
ENTERED = TEXT  # values typed by hand
DANGER = "#FF6B6B"  # also alarms of high priority
WARNING = "#FFCB47"  # also alarms of medium priority
TECHNICAL = "#3FD3E8"  # alarms about the equipment
VIOLET = "#B79CFF"
ORANGE = "#FF9F5A"
SERIES = (LIVE, ACCENT, ORANGE, VIOLET, TECHNICAL, WARNING, DANGER)


class Style(NamedTuple):
    """One step of the type scale."""

    size: int
    bold: bool = False
    mono: bool = False


DISPLAY = Style(56, bold=True)
NUMBER = Style(28, bold=True)
TITLE = Style(22, bold=True)
HEADING = Style(17, bold=True)
BODY = Style(15)
STRONG = Style(15, bold=True)
CAPTION = Style(13)
SMALL = Style(11)
MONO = Style(12, mono=True)

PHONE_SIZE = (390, 844)
TARGET = 48  # the least height of anything that is tapped
MARGIN = 16
GAP = 12
TIGHT = 4
RADIUS = 16
CONTROL_RADIUS = 12
WIDE = 760  # from this window width on, navigation moves to the side
READING_WIDTH = 720  # lists and forms grow no wider


def rgba(colour: str, alpha: float = 1.0) -> tuple[float, float, float, float]:
    """A palette colour as four fractions, its opacity scaled by `alpha`."""
    red, green, blue, opacity = (part / 255 for part in bytes.fromhex(colour[1:].ljust(8, "F")))
    return red, green, blue, opacity * alpha


def tint(colour: str, alpha: float = 0.16) -> str:
    """A see-through form of a colour, to lie behind text of that colour."""
    return f"{colour[:7]}{round(alpha * 255):02X}"


def style_axes(axes: "Axes") -> None:
    """Give a chart's axes the look of the screens: no frame, a faint grid, muted labels."""
    axes.set_facecolor(CLEAR)
    axes.spines[:].set_visible(False)
    axes.tick_params(colors=MUTED, labelsize=SMALL.size, length=0, pad=6)
    axes.grid(axis="y", color=OUTLINE, linewidth=0.8)
    axes.set_axisbelow(True)
    for label in (axes.xaxis.label, axes.yaxis.label):
        label.set(color=MUTED, fontsize=SMALL.size)
