import io

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from invlib_app.running.figures import png
from invlib_app.running.ticks import quick_ticks

CHANGES = {
    "plain": lambda ax: None,
    "grid": lambda ax: ax.grid(),
    "inverted": lambda ax: ax.invert_yaxis(),
    "turned labels": lambda ax: ax.tick_params(labelrotation=45, colors="red"),
    "one red label": lambda ax: ax.get_xticklabels()[2].set_color("red"),
    "offset": lambda ax: ax.set_ylim(1e9, 1e9 + 1),
    "logarithmic": lambda ax: ax.set_xscale("log"),
    "minor ticks": lambda ax: ax.minorticks_on(),
    "on the right": lambda ax: ax.yaxis.tick_right(),
    "equal aspect": lambda ax: ax.axis("equal"),
    "no axes": lambda ax: ax.axis("off"),
    "categories": lambda ax: ax.bar(["a", "b"], [1, 2]),
}


def figure_with(change):
    figure = Figure(figsize=(3.5, 2.5), dpi=60)
    figure.subplots_adjust(left=0.3, bottom=0.3)
    ax = figure.subplots()
    ax.plot([1, 2, 3], [-0.5, 2, 10], "o-")
    ax.set(xlabel="time (s)", ylabel="depth (m)", title="title")
    change(ax)
    return figure


def pixels(figure):
    figure.savefig(picture := io.BytesIO(), format="raw")
    return picture.getvalue()


@pytest.mark.parametrize("change", CHANGES)
def test_quick_ticks_draw_what_matplotlib_draws(change):
    figure = figure_with(CHANGES[change])
    with quick_ticks(figure.axes):
        quick = pixels(figure)
    assert quick == pixels(figure_with(CHANGES[change]))
    assert quick == pixels(figure)  # and the figure is as it was


def test_a_plain_figure_builds_no_further_ticks_and_fits_its_frame():
    with mpl.rc_context({"figure.constrained_layout.use": True}):
        figure = Figure(figsize=(6, 3))
        for ax in figure.subplots(1, 2):
            ax.plot([0, 1], [-0.0025, 0.0025])
            ax.set(xlabel="time (s)", ylabel="residual (m)", title="line")
        picture = imread(io.BytesIO(png(figure)))
    assert [len(ax.yaxis.majorTicks) for ax in figure.axes] == [1, 1]
    assert picture.min() < 0.1
    assert all(np.all(edge == 1) for edge in (picture[[0, -1]], picture[:, [0, -1]]))
