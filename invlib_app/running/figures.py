"""Draw a notebook's figure in one pass where that is safe.

Figures take most of the time of grading, and matplotlib's automatic layouts draw each three
times. A plain grid of axes needs no measuring: fixed margins leave room for its labels.
"""

import io

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

__all__ = ["png"]

#: In inches, the room for tick labels and an axis label beside and below axes, and for a title.
_BESIDE, _BELOW, _ABOVE = 1.0, 0.6, 0.4
#: A feedback page is 864 pixels wide.
_MOST_DPI = 96


def png(figure: Figure) -> bytes:
    """The figure as a notebook shows it."""
    engine, picture = figure.get_layout_engine(), io.BytesIO()
    fitted = _fit_grid(figure)
    crop = None if fitted or engine else "tight"
    dpi, quickly = min(figure.dpi, _MOST_DPI), {"compress_level": 2}
    with mpl.rc_context({"text.hinting": "none"}):
        figure.savefig(picture, format="png", dpi=dpi, bbox_inches=crop, pil_kwargs=quickly)
    return picture.getvalue()


def _fit_grid(figure: Figure) -> bool:
    """Give a plain grid its margins, and say whether it is one."""
    specs = [ax.get_subplotspec() for ax in figure.axes]
    grids = {spec.get_gridspec() if spec else None for spec in specs}
    if len(grids) != 1 or figure.legends or figure.texts or figure.subfigs:
        return False
    grid = grids.pop()
    if grid is None or len(set(specs)) < len(specs) or not all(map(_is_plain, figure.axes)):
        return False
    (rows, columns), (width, height) = grid.get_geometry(), figure.get_size_inches()
    wide = (width - 0.2) / columns - _BESIDE
    high = height / rows - _BELOW - _ABOVE
    if min(wide, high) < 1:
        return False
    with mpl.rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
    figure.subplots_adjust(
        left=_BESIDE / width,
        right=1 - 0.2 / width,
        bottom=_BELOW / height,
        top=1 - _ABOVE / height,
        wspace=_BESIDE / wide,
        hspace=(_BELOW + _ABOVE) / high,
    )
    return True


def _is_plain(ax: Axes) -> bool:
    """Whether nothing stands outside the axes but numbers, labels and a title of one line."""
    legend = ax.get_legend()
    outside = legend is not None and legend.get_bbox_to_anchor().bounds != ax.bbox.bounds
    words = ax.get_title() + ax.get_xlabel() + ax.get_ylabel()
    automatic = ax.xaxis.isDefault_majloc and ax.yaxis.isDefault_majloc
    on_top = ax.xaxis.get_label_position() == "top" or ax.yaxis.get_label_position() == "right"
    crowded = outside or on_top or ax.child_axes or ax.texts or "\n" in words
    return ax.name == "rectilinear" and automatic and not crowded
