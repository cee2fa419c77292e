"""The commands that take a file of your own to a model: ``invlib fit`` and ``invlib invert``."""

import argparse
import importlib
import math
from pathlib import Path
from typing import Any

from invlib_app.cli.own_data import arrivals


def add_commands(subparsers: Any) -> None:
    """Add ``fit`` and ``invert`` to the result of a parser's `add_subparsers`."""
    fit = _command(subparsers, "fit", "fit", "fit a line, polynomial or formula to a table")
    curve = fit.add_mutually_exclusive_group()
    curve.add_argument("--degree", type=int, help="1 for a line (the default), 2, ...")
    curve.add_argument("--model", metavar="FORMULA", help='such as "a*exp(-x/tau)+c"')
    fit.add_argument("--start", metavar="VALUES", help="rough ones for the formula, as in tau=30")
    fit.add_argument("--x", metavar="COLUMN", help="the column of x: a name, or a number from 1")
    fit.add_argument("--y", metavar="COLUMN", help="the column of y")
    errors = fit.add_mutually_exclusive_group()
    errors.add_argument("--sigma", metavar="COLUMN", help="the column of y's standard deviations")
    errors.add_argument(
        "--error", metavar="SIZE", help="one standard deviation for every y, such as 0.5 or 3%%"
    )

    what = "find a model of the ground"
    invert = subparsers.add_parser("invert", help=what, description=f"{what.capitalize()}.")
    kinds = invert.add_subparsers(required=True, metavar="KIND", title="kinds of survey")
    sounding = _command(kinds, "sounding", "sounding", "invert a Schlumberger or Wenner sounding")
    sounding.add_argument("--layers", type=int, help="how many; by default as many as the data ask")
    sounding.add_argument(
        "--shift",
        type=lambda text: 0.0 if text.rstrip("% ") == "0" else percentage(text),
        metavar="PERCENT",
        help="how far the curve may jump where MN changes; by default the data decide",
    )
    sounding.add_argument(
        "--array", choices=["schlumberger", "wenner"], help="for a file that does not say"
    )
    sounding.add_argument("--column", metavar="NAME", help="one of several soundings side by side")
    many: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    sounding.add_argument(
        "--hold", **many, metavar="NAME=VALUE", help="as in top3=18 thickness1=2 resistivity2=15"
    )
    sounding.add_argument(
        "--leave-out", **many, metavar="AB/2", help="readings not to use; 40/5 also gives MN/2"
    )
    sounding.add_argument("--keep-all", action="store_true", help="do not look for bad readings")

    pumping = _command(kinds, "pumping", "pumping", "fit a pumping test, confined and leaky")
    pumping.add_argument("more", nargs="*", type=Path, metavar="FILE", help="more wells")
    pumping.add_argument("--rate", required=True, help="with its unit, as in 788m3/d or 9.1L/s")
    pumping.add_argument(
        "--distance", **many, type=float, metavar="METRES", help="of each well from the pump"
    )
    pumping.add_argument("--error", type=float, metavar="METRES", help="of every drawdown")

    ert = _command(kinds, "ert", "imaging", "invert a resistivity line or a 3-D survey")
    ert.add_argument(
        "--vertical",
        type=float,
        default=1.0,
        metavar="WEIGHT",
        help="the weight of vertical smoothing; 0.3 favours layers (default 1)",
    )
    ert.add_argument("--depth", type=float, metavar="METRES", help="how deep the cells reach")
    ert.add_argument("--width", type=float, metavar="METRES", help="how wide they are")
    ert.add_argument("--order", type=int, help="of the elements; by default 2, and 1 in 3-D")
    ert.add_argument(
        "--leave-out",
        nargs="+",
        action="extend",
        default=[],
        metavar="A,B,M,N",
        help="readings not to use; one number is an electrode, with all its readings",
    )
    bad = ert.add_mutually_exclusive_group()
    bad.add_argument(
        "--drop-outliers", action="store_true", help="leave out bad readings (default)"
    )
    bad.add_argument("--keep-all", action="store_true", help="use them too")
    ert.add_argument(
        "--format", metavar="NAME", help="unified, res2dinv, syscal, agi, table or positions"
    )
    ert.add_argument(
        "--spacing", type=float, metavar="METRES", help="for a table of electrode numbers"
    )
    ert.add_argument("--electrodes", type=Path, metavar="FILE", help="their x, perhaps y, and z")
    ert.add_argument("--heights", type=Path, metavar="FILE", help="x and z along a line")
    ground = ert.add_mutually_exclusive_group()
    ground.add_argument(
        "--surface",
        type=float,
        metavar="Z",
        help="the elevation of the level ground or water above buried electrodes",
    )
    ground.add_argument(
        "--topography", action="store_true", help="the electrodes are on the ground"
    )

    quake = _command(kinds, "earthquake", "earthquake", "locate earthquakes from their picks")
    times = _command(kinds, "traveltimes", "traveltimes", "invert refraction or crosshole picks")
    arrivals.add_options(quake, times)

    for parser in (sounding, ert):
        parser.add_argument(
            "--error",
            type=percentage,
            metavar="PERCENT",
            help="the error of every reading, in place of those in the file",
        )
    for parser in (fit, sounding, pumping, ert, quake, times):
        parser.add_argument("--sheet", help="the sheet of a workbook that has several")
        parser.add_argument(
            "--header", type=int, metavar="LINE", help="the line of the header, or 0 for none"
        )
        parser.add_argument(
            "--encoding", metavar="NAME", help="of a file that is not UTF-8, such as cp1252"
        )
        parser.add_argument(
            "--out", type=Path, metavar="FOLDER", help="for the results; by default a new folder"
        )
        parser.add_argument(
            "--overwrite", action="store_true", help="replace earlier results in that folder"
        )


def percentage(text: str) -> float:
    """``3`` or ``3%`` as 0.03."""
    try:
        value = float(text.rstrip("% ").replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 < value < 100:
        raise argparse.ArgumentTypeError(f"{text!r} is not a percentage between 0 and 100, like 3")
    return value / 100


def _command(subparsers: Any, name: str, module: str, what: str) -> argparse.ArgumentParser:
    def run(arguments: argparse.Namespace) -> int:
        from invlib_app.cli.own_data.results import produce

        return produce(importlib.import_module(f"{__name__}.{module}").analyse, arguments, name)

    description = f"{what[0].upper()}{what[1:]}. Writes a figure, tables and a report."
    parser: argparse.ArgumentParser = subparsers.add_parser(
        name, help=what, description=description
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="your data")
    parser.set_defaults(run=run)
    return parser
