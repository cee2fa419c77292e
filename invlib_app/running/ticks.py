"""Draw an ordinary axis with one tick that is moved along it.

Matplotlib builds five artists for every tick and measures them several times, which is half the
cost of a simple figure. The picture is the same either way.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import cast

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.ticker import NullLocator

__all__ = ["quick_ticks"]


@contextmanager
def quick_ticks(axes: Sequence[Axes]) -> Iterator[None]:
    """Meanwhile, a stand-in draws each ordinary axis. The axes must have their final size."""
    stand_ins = []
    try:
        for ax in axes:
            for axis in (ax.xaxis, ax.yaxis):
                if ax.axison and ax.get_aspect() == "auto" and (ticks := _ticks(axis)):
                    stand_ins.append(stand_in := _StandIn(axis, ticks))
                    ax.add_artist(stand_in)
                    axis.set_visible(False)
        yield
    finally:
        for stand_in in stand_ins:
            stand_in.remove()
            stand_in.axis.set_visible(True)


def _ticks(axis: Axis) -> list[tuple[float, str]]:
    """The places and labels in view, or none if the axis is special in any way."""
    first, *styled_singly = axis.majorTicks
    if (
        styled_singly
        or not axis.get_visible()
        or axis.get_scale() != "linear"
        or not isinstance(axis.get_minor_locator(), NullLocator)
        or first.label2.get_visible()
        or not first.label1.get_visible()
        or axis.label.get_transform() is axis.axes.transAxes
    ):
        return []
    places, formatter = list(axis.get_majorticklocs()), axis.get_major_formatter()
    labels = formatter.format_ticks(places)
    low, high = sorted(axis.get_view_interval())
    slack = 1e-10 * (high - low)
    ticks = zip(places, labels, strict=True)
    shown = [tick for tick in ticks if low - slack <= tick[0] <= high + slack]
    return [] if formatter.get_offset() else shown


class _StandIn(Artist):
    def __init__(self, axis: Axis, ticks: list[tuple[float, str]]) -> None:
        super().__init__()
        self.axis, self._ticks = axis, ticks
        self.set_zorder(axis.get_zorder())

    def draw(self, renderer: RendererBase) -> None:
        tick, label, edges = self.axis.majorTicks[0], self.axis.label, []
        across = 1 if self.axis is self.axis.axes.xaxis else 0
        for place, text in self._ticks:
            tick.update_position(place)
            tick.label1.set_text(text)
            tick.draw(renderer)
            edges.append(tick.label1.get_window_extent(renderer).min[across])
        edge = min(edges) - cast(float, renderer.points_to_pixels(self.axis.labelpad))
        (label.set_y if across else label.set_x)(edge)
        label.draw(renderer)
