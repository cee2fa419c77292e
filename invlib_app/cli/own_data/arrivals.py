"""The options of the two commands that invert arrival times."""

import argparse
import math
from pathlib import Path


def add_options(quake: argparse.ArgumentParser, times: argparse.ArgumentParser) -> None:
    """Those of ``invlib invert earthquake`` and of ``invlib invert traveltimes``."""
    add = quake.add_argument
    crust = quake.add_mutually_exclusive_group(required=True)
    crust.add_argument("--velocity", type=positive, metavar="KM/S", help="of P in a uniform crust")
    crust.add_argument("--crust", type=Path, metavar="FILE", help="each layer's top and vp")
    add("--vp-vs", type=positive, default=1.73, metavar="RATIO", help="by default 1.73")
    add("--stations", type=Path, metavar="FILE", help="their places, if not beside the picks")
    add("--error", type=positive, metavar="SECONDS", help="of every pick, or of one of weight 1")
    add("--event", metavar="NAME", help="one of several in the file")
    add("--within", type=positive, metavar="KM", help="use only stations this near to the first")
    add("--corrections", action="store_true", help="subtract each station's median residual")

    add = times.add_argument
    add("--method", choices=["refraction", "crosshole"], help="by default the layout decides")
    add("--error", type=positive, metavar="MS", help="of every pick, in ms; for radar in ns")
    add("--offsets", type=float, nargs=2, metavar=("NEAR", "FAR"), help="of the head waves, in m")
    add("--cover", type=positive, metavar="M/S", help="the velocity above the refractor")
    add("--cell", type=positive, metavar="METRES", help="the side of a tomogram's cells")
    for parser in (quake, times):
        parser.add_argument("--keep-all", action="store_true", help="do not leave out bad picks")


def positive(text: str) -> float:
    value = float(text.replace(",", "."))
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above zero")
    return value
