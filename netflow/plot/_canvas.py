"""What all pictures share: the colours, the Axes, and the title, legend and remarks around it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import ScaledTranslation

from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import Array
from netflow.plot._text import AS_TYPED, LARGE, NORMAL, SMALL, number, text_width, words, wrapped

# Blue against orange is told apart with every common kind of colour blindness. Colours that meet
# in a picture also differ in lightness, and whatever is orange has a dark outline, for greyscale.
INK = "#1a1a1a"
NAVY = "#14306b"
BLUE = "#2b7bba"
SKY = "#86bfdf"
GREY = "#707070"
PALE = "#c9c9c9"
ORANGE = "#ffab2e"
CREAM = "#fff0d6"
# Lines must show against white paper; cells that fill a matrix can start paler.
FULL_RAMP = ListedColormap(colormaps["YlGnBu"](np.linspace(0.1, 0.85, 256)), "netflow_full")
RAMP = ListedColormap(colormaps["YlGnBu"](np.linspace(0.36, 1, 256)), "netflow")

TICKS_AND_NAME = 28  # the points that an x axis takes under its Axes

Key = tuple[Any, str]  # a legend's handle and its text


class Page(Figure):
    """A blank figure, unknown to pyplot, that stands in for `ax` and is sized by the picture."""


def open_figure(page: Page | None, size: tuple[float, float]) -> Figure:
    """A figure of this size in inches: the page, or else a new one of pyplot's."""
    if page is None:
        from matplotlib import pyplot

    figure = pyplot.figure() if page is None else page
    figure.set_size_inches(size)
    # Pictures fit themselves to their Axes, so those start near where the layout will put them.
    width, height = size
    figure.subplotpars.update(
        0.1 / width, 0.5 / height, 1 - 0.3 / width, 1 - 0.3 / height, 0.05, 0.1
    )
    figure.set_layout_engine("constrained")
    return figure


def open_axes(ax: Any, size: tuple[float, float] = (5.6, 3.9)) -> Axes:
    """The caller's Axes, or one that fills a new figure."""
    if isinstance(ax, Axes):
        return ax
    if ax is not None and not isinstance(ax, Page):
        raise InvalidInput(f"ax is a {type(ax).__name__}; it must be one Matplotlib Axes")
    return open_figure(ax, size).add_subplot()


def expect(result: Any, kinds: Any, picture: str, wanted: str) -> None:
    """Refuse a result that this picture cannot show."""
    if not isinstance(result, kinds):
        raise InvalidInput(f"{picture} draws {wanted}, not a {type(result).__name__}")


def floats(values: Any) -> Array:
    return np.asarray(values, dtype=np.float64)


def room(ax: Axes) -> tuple[float, float]:
    """The present width and height of the Axes, in points."""
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def bare(ax: Axes) -> None:
    """Strip the frame from a diagram, whose coordinates mean nothing."""
    ax.set(xticks=[], yticks=[], frame_on=False)


def chart(
    ax: Axes, x_name: str, y_name: str, x: Array | None = None, y: Array | None = None
) -> None:
    """Dress the Axes for a plot of one value against another. Whole values get whole ticks."""
    ax.set_xlabel(words(x_name), fontsize=NORMAL)
    ax.set_ylabel(words(y_name), fontsize=NORMAL)
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=NORMAL - 0.5)
    for axis, values in ((ax.xaxis, x), (ax.yaxis, y)):
        whole = values is not None and bool((values % 1 == 0).all())
        bins: Any = "auto"
        if axis is ax.xaxis and values is not None and values.size:
            widest = text_width(number(np.abs(values).max(), 5), NORMAL)
            bins = int(np.clip(room(ax)[0] / (widest + 32), 2, 9))
        axis.set_major_locator(
            MaxNLocator(bins, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 2)
        )
        axis.set_major_formatter(FuncFormatter(_tick_text))


def _tick_text(value: float, _: Any) -> str:
    return number(value, 12)


def title(ax: Axes, text: str) -> None:
    ax.set_title(wrapped(text, LARGE, 0.9 * room(ax)[0]), fontsize=LARGE, **AS_TYPED)


def legend_options(keys: Sequence[Key], width: float) -> dict[str, Any]:
    """The arguments of a legend that lies in as few rows as fit in `width` points."""
    widths = np.array([text_width(text, SMALL) + 3.9 * SMALL for _, text in keys])
    for rows in range(1, len(keys) + 1):
        columns = math.ceil(len(keys) / rows)
        if sum(widths[column::columns].max() for column in range(columns)) <= width:
            break
    # Matplotlib fills a legend by columns, but it is read by rows.
    keys = [key for column in range(columns) for key in keys[column::columns]]
    return {
        "handles": [handle for handle, _ in keys],
        "labels": [text for _, text in keys],
        "ncols": columns,
        "fontsize": SMALL,
        "frameon": False,
        "columnspacing": 1.3,
        "handletextpad": 0.6,
    }


def footer(ax: Axes, keys: Sequence[Key], remarks: Sequence[str] = (), drop: float = 0) -> None:
    """Put the legend, and then the remarks, under the Axes and `drop` points below it."""
    width = room(ax)[0] + 20
    if keys:
        options = legend_options(keys, width)
        below = ax.transAxes + ScaledTranslation(0, -drop / 72, ax.figure.dpi_scale_trans)
        legend = ax.legend(
            loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, **options
        )
        for text in legend.get_texts():
            text.set(**AS_TYPED)
        drop += 1.55 * SMALL * math.ceil(len(keys) / options["ncols"]) + 6
    if remarks:
        said = wrapped(" ".join(remarks), SMALL, width)
        ax.annotate(
            said,
            (0.5, 0),
            (0, -drop - 3),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="center",
            va="top",
            fontsize=SMALL,
            gid="remarks",
            **AS_TYPED,
        )
        drop += 1.25 * SMALL * len(said.splitlines()) + 3
    _make_room_below(ax, drop + 2)


def _make_room_below(ax: Axes, needed: float) -> None:
    """Where no layout engine will, shorten the Axes so that the footer fits under it."""
    if ax.figure.get_layout_engine() is not None:
        return
    box, height = ax.get_position(original=True), ax.figure.bbox.height * 72 / ax.figure.dpi
    lift = min(needed / height - min(box.y0, TICKS_AND_NAME / height), box.height / 3)
    if lift > 0:
        ax.set_position((box.x0, box.y0 + lift, box.width, box.height - lift))
        ax.set_in_layout(True)  # so that a later `tight_layout` still counts it


def color_bar(beside: Axes | list[Axes], colors: ScalarMappable, measure: str) -> None:
    ax = beside if isinstance(beside, Axes) else beside[0]
    bar = ax.figure.colorbar(colors, ax=beside, fraction=0.04, pad=0.025, shrink=0.6, aspect=24)
    whole = bool((floats(colors.get_clim()) % 1 == 0).all() and np.ptp(colors.get_clim()) > 1)
    bar.set_ticks(MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole))
    bar.set_label(words(measure), fontsize=NORMAL)
    bar.ax.tick_params(labelsize=SMALL, length=2)
    bar.formatter = FuncFormatter(_tick_text)
    bar.outline.set_visible(False)
