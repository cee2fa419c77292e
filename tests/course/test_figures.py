import io

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import imread

from invlib_app.running.figures import png


def test_a_plain_figure_fits_its_frame():
    with mpl.rc_context({"figure.constrained_layout.use": True}):
        figure = Figure(figsize=(6, 3))
        for ax in figure.subplots(1, 2):
            ax.plot([0, 1], [-0.0025, 0.0025])
            ax.set(xlabel="time (s)", ylabel="residual (m)", title="line")
        picture = imread(io.BytesIO(png(figure)))
    assert picture.min() < 0.1
    assert all(np.all(edge == 1) for edge in (picture[[0, -1]], picture[:, [0, -1]]))
