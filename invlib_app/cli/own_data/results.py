"""What an analysis produces, and how it reaches the screen and a folder without replacing work."""

import argparse
import csv
import itertools
import textwrap
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from invlib.core.errors import InputError, InversionWarning
from invlib.plot.style import use_style

Columns = Mapping[str, Any]
FILES = ("report.txt", "figure.png", "model.csv", "smooth.csv", "data.csv", "model.vtk")


@dataclass(frozen=True)
class Results:
    """Paragraphs of a report, a figure, and tables and other texts by the name of their file."""

    report: list[str]
    figure: Figure
    tables: Mapping[str, Columns]
    texts: Mapping[str, str] = field(default_factory=dict)


def produce(
    analyse: Callable[[argparse.Namespace], Results], arguments: argparse.Namespace, kind: str
) -> int:
    """Run an analysis, print its report with any warnings, and write its files."""
    folder = _choose_folder(arguments, kind)
    plt.switch_backend("agg")
    with plt.rc_context():
        use_style()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InversionWarning)
            results = analyse(arguments)
        said = " ".join(results.report)
        alerts = dict.fromkeys(str(w.message) for w in caught if w.category is InversionWarning)
        paragraphs = results.report + [f"Warning: {text}" for text in alerts if text not in said]
        report = "\n\n".join(_laid_out(paragraph) for paragraph in paragraphs if paragraph)
        print(report)
        try:
            names = _write(folder, report, results, arguments.overwrite)
        except OSError as error:
            raise InputError(
                f"{error.filename or folder} cannot be written ({error.strerror}). Close it in "
                "other programs, or choose another folder with --out."
            ) from None
        finally:
            plt.close(results.figure)
    print(f"\nWrote {', '.join(names)} in {folder}")
    return 0


def text_table(columns: Columns) -> str:
    """Columns of text, aligned under their names."""
    widths = [max(map(len, [name, *cells])) for name, cells in columns.items()]
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return "\n".join("  " + "  ".join(map(str.rjust, row, widths)) for row in rows)


def three_digits(value: float) -> str:
    """A number rounded to three digits, with no exponent below a million."""
    return f"{float(f'{value:.3g}'):g}"


def _choose_folder(arguments: argparse.Namespace, kind: str) -> Path:
    folder: Path = arguments.out or Path(f"{arguments.file.stem}-{kind}")
    if arguments.out is None and not arguments.overwrite:
        later = (Path(f"{folder}-{number}") for number in itertools.count(2))
        return next(each for each in itertools.chain([folder], later) if not each.exists())
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder with --out.")
    named = [*vars(arguments).values(), *getattr(arguments, "more", [])]
    inputs = [it for it in named if isinstance(it, Path) and it.is_file()]
    for path in (folder / name for name in FILES):
        if path.exists() and any(path.samefile(given) for given in inputs):
            raise InputError(f"The results would replace {path}. Name another folder with --out.")
        if path.exists() and not arguments.overwrite:
            raise InputError(
                f"{path} exists. Name another folder with --out, or add --overwrite to replace it."
            )
    return folder


def _laid_out(paragraph: str) -> str:
    # A file's name or header must not send commands to the terminal.
    text = "".join(c if c.isprintable() or c == "\n" else " " for c in paragraph)
    if "\n" in text:
        return text
    return textwrap.fill(text.replace(" %", "\0%"), 88, break_on_hyphens=False).replace("\0", " ")


def _write(folder: Path, report: str, results: Results, overwrite: bool) -> list[str]:
    mode = "w" if overwrite else "x"
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in {"report.txt": report + "\n", **results.texts}.items():
        with open(folder / name, mode, encoding="utf-8") as file:
            file.write(text)
    with open(folder / "figure.png", mode + "b") as picture, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a label in an alphabet that the font lacks
        results.figure.savefig(picture, format="png", dpi=200)
    for name, columns in results.tables.items():
        with open(folder / name, mode, encoding="utf-8", newline="") as file:
            rows = zip(*columns.values(), strict=True)
            writer = csv.writer(file)
            writer.writerow(columns)
            writer.writerows(map(_cell, row) for row in rows)
    return ["report.txt", "figure.png", *results.tables, *results.texts]


def _cell(value: Any) -> str:
    if isinstance(value, str):  # a unit from the user's header must not become a formula
        return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + value
    return "" if np.isnan(value) else f"{value:.15g}"
