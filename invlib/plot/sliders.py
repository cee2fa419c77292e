"""Figures with a slider. Every frame is drawn beforehand, so they need no kernel or network."""

import base64
import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from html import escape
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from PIL import Image

from invlib.core.errors import InputError

_MOVE = (
    "var box = this.closest('.invlib-slider'), frames = box.querySelectorAll('img');"
    "frames.forEach((frame, i) => frame.style.display = i == this.value ? '' : 'none');"
    "var text = frames[this.value].dataset.value;"
    "box.querySelector('output').textContent = text; this.setAttribute('aria-valuetext', text);"
)


@dataclass(frozen=True)
class Slider:
    """Frames that show as a slider in HTML, and as the starting frame in print."""

    frames: list[Image.Image] = field(repr=False)
    values: list[str]
    label: str
    alt: str
    start: int

    def _repr_html_(self) -> str:
        label, shown = escape(self.label), escape(self.values[self.start])
        images = "".join(
            f'<img src="data:image/png;base64,{base64.b64encode(_png(frame)).decode()}" '
            f'alt="{escape(self.alt)} ({label}: {escape(value)})" data-value="{escape(value)}" '
            f'style="max-width: 100%;{"" if i == self.start else " display: none"}">'
            for i, (frame, value) in enumerate(zip(self.frames, self.values, strict=True))
        )
        return (
            f'<div class="invlib-slider">{images}<label style="display: block">{label} '
            f'<input type="range" min="0" max="{len(self.frames) - 1}" value="{self.start}" '
            f'aria-label="{label}" aria-valuetext="{shown}" autocomplete="off" '
            f'oninput="{escape(_MOVE)}"> <output>{shown}</output></label></div>'
        )

    def _repr_png_(self) -> bytes:
        return _png(self.frames[self.start])


def _png(frame: Image.Image) -> bytes:
    buffer = io.BytesIO()
    frame.save(buffer, "png")
    return buffer.getvalue()


def _frame(figure: Figure) -> Image.Image:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", facecolor="white", pil_kwargs={"compress_level": 0})
    plt.close(figure)
    # A palette makes a frame a third of the size, and a plot has few colours.
    image = Image.open(buffer).convert("RGB")
    return image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)


def slider(
    draw: Callable[[Any], Figure],
    values: Iterable[Any],
    *,
    label: str,
    alt: str,
    start: int = 0,
    fmt: str = "{:g}",
) -> Slider:
    """A figure that the reader moves through `values` with a slider. End a cell with it.

    Parameters
    ----------
    draw
        Takes one value and returns a new figure. Fix its axis limits, so that only the subject
        moves.
    values
        The slider's positions.
    label
        The slider's name, in plain text.
    alt
        What the figure shows, for a reader who cannot see it.
    start
        The index of the value that is shown first, and in print.
    fmt
        How a value is written beside the slider.

    Returns
    -------
    Slider
        An object that a notebook shows as the figure with its slider.
    """
    values = list(values)
    if not 0 <= start < len(values):
        raise InputError(f"start is {start}, but must be the index of one of {len(values)} values.")
    frames = [_frame(draw(value)) for value in values]
    return Slider(frames, [fmt.format(value) for value in values], label, alt, start)
