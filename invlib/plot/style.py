"""The look of the book's figures."""

import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.axes import Axes

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness:
# blue, vermilion, green, orange, purple, sky blue, grey.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#777777"]


def use_style() -> None:
    """Give every later matplotlib figure the book's size, colours and layout."""
    plt.figure()  # loads the backend first, since a notebook's backend brings settings of its own
    plt.close()
    plt.rcParams.update(
        {
            "axes.prop_cycle": cycler(color=COLOURS),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlesize": "medium",
            "figure.constrained_layout.use": True,
            "figure.dpi": 130,
            "figure.facecolor": "white",
            "figure.figsize": (6.4, 3.4),
            "font.size": 9.5,
            "image.cmap": "viridis",
            "legend.frameon": False,
            "lines.markersize": 4.5,
        }
    )


def axes(ax: Axes | None) -> Axes:
    """The given axes, or those of a new figure."""
    return plt.subplots()[1] if ax is None else ax
