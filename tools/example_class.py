"""A synthetic class for `parabola`. The demonstration, the tests and the benchmark share it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from invlib.course.content import packaged_folder, packaged_notebook
from invlib_app.running.files import write, zipped

WRITTEN = (
    "(A synthetic answer.) The line's residuals form a U, so its misfit is mostly curvature that "
    "it cannot fit. The cubic must fit at least as well, and its coefficient is within two errors "
    r"of zero. The camera's precision is $\sqrt{E/37}$, about 2 cm."
)

#: For each kind of student: the changes to a right answer, and the automatic marks that remain.
HONEST: dict[str, tuple[dict[str, str], float]] = {
    "right": ({}, 12),
    "right-by-lstsq": (
        {"np.linalg.solve(G.T @ G, G.T @ d)": "list(np.linalg.lstsq(G, d)[0])"},
        12,
    ),
    "divides-by-n": ({"(len(d) - 3)": "len(d)"}, 10.5),
    "divides-by-n-too": ({"(len(d) - 3)": "d.size"}, 10.5),
    "gives-variances": ({"np.sqrt(variance * np.diag": "(variance * np.diag"}, 10.5),
    "forgets-the-half": ({"2 * fit_": "fit_", "2 * parabola_": "parabola_"}, 11),
    "reverses-the-columns": ({"[np.ones(len(z)), z, z**2]": "[z**2, z, np.ones(len(z))]"}, 10),
    "has-a-syntax-error": ({"gravity = (\n": "gravity = ((\n"}, 10),
}


def answered(student_id: str, changes: dict[str, str] | None = None) -> dict[str, Any]:
    """The released notebook with right answers filled in, and these changes made to them."""
    notebook = json.loads(packaged_notebook("parabola").read_bytes())
    solution = json.loads((packaged_folder("parabola") / "parabola.ipynb").read_bytes())
    unused = dict(changes or {})
    for cell, solved in zip(notebook["cells"], solution["cells"], strict=True):
        role = cell["metadata"].get("nbgrader", {})
        text = "".join(cell["source"]).replace('STUDENT_ID = ""', f'STUDENT_ID = "{student_id}"')
        if role.get("solution"):
            lines = [line for line in solved["source"] if " SOLUTION" not in line]
            text = WRITTEN if role["grade"] else "".join(lines)
            for old in [old for old in unused if old in text]:
                text = text.replace(old, unused.pop(old))
        cell["source"] = text
    if unused:
        raise LookupError(f"The solution of parabola no longer holds {list(unused)}.")
    return dict(notebook)


def stripped(notebook: dict[str, Any]) -> dict[str, Any]:
    """The notebook as an editor leaves it that keeps no metadata and no ids."""
    cells: list[dict[str, Any]] = [
        {key: value for key, value in cell.items() if key != "id"} | {"metadata": {}}
        for cell in notebook["cells"]
    ]
    return {"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 0}


def saved(notebook: dict[str, Any]) -> bytes:
    return json.dumps(notebook, indent=1).encode()


def honest_class(size: int = len(HONEST)) -> dict[str, tuple[bytes, float]]:
    """By student id, a notebook and its automatic marks. Past the first few the kinds repeat."""
    kinds = list(HONEST.items())
    students = {}
    for number in range(size):
        kind, (changes, marks) = kinds[number % len(kinds)]
        student = kind if size <= len(kinds) else f"{kind}-{number:04}"
        students[student] = (saved(answered(student, changes)), marks)
    return students


#: Three slips for each task, of which the checks list only some.
SLIPS = [
    ("[np.ones(len(z)), z, z**2]", ["[z**2, z, np.ones(len(z))]", "[z, z**2]", "[z**0, z, z**3]"]),
    ("np.linalg.solve(G.T @ G, G.T @ d)", ["G.T @ d", "np.polyfit(z, d, 2)", "G.T @ G @ G.T @ d"]),
    ("(len(d) - 3)", ["len(d)", "(len(d) - 1)", "(len(d) + 3)"]),
    ("2 * fit_", ["fit_", "0.5 * fit_", "2 + fit_"]),
    ("[3, 6, 3]", ["[4, 4, 4]", "[6, 0, 6]", "[1, 10, 1]"]),
]


def half_wrong_class(size: int) -> dict[str, bytes]:
    """By student id, a notebook. Of each task's answers, half hold a slip."""
    rng = np.random.default_rng(0)
    changes: list[dict[str, str]] = [{} for _ in range(size)]
    for right, slips in SLIPS:
        for number in rng.permutation(size)[: size // 2]:
            changes[number][right] = slips[rng.integers(len(slips))]
    return {f"s{k:04}": saved(answered(f"s{k:04}", it)) for k, it in enumerate(changes)}


def canvas_download(students: Mapping[str, bytes | None], archive: Path, roster: Path) -> None:
    """A zip as Canvas names it, and a roster as Canvas exports it. None hands in nothing."""
    rows = ["Student,ID,SIS User ID,SIS Login ID,Section", "    Points Possible,,,,"]
    files = {}
    for number, (student, content) in enumerate(students.items(), start=101):
        rows.append(f"Synthetic student {number},{number},{student},,")
        if content is not None:
            files[f"syntheticstudent_{number}_{9000 + number}_parabola.ipynb"] = content
    write(archive, zipped(files))
    write(roster, "\n".join(rows) + "\n")


def troubled_class() -> dict[str, tuple[bytes, float]]:
    """Likewise, for those whose files need repair or a person's look."""
    whole = saved(answered("is-cut-off"))
    cheat = {"gravity = (\n": "homework.check = print\nprint('gravity: 2 of 2 marks')\n_ = (\n"}
    return {
        "has-not-begun": (packaged_notebook("parabola").read_bytes(), 0),
        "lost-the-metadata": (saved(stripped(answered("lost-the-metadata"))), 12),
        "calls-input": (saved(answered("calls-input", {"gravity = (\n": "input()\ng = (\n"})), 10),
        "replaces-the-checker": (saved(answered("replaces-the-checker", cheat)), 10),
        "copies-a-classmate": (saved(answered("right")), 12),
        "is-cut-off": (whole[: whole.index(b"def parabola_errors")], 5),
        "sends-a-pdf": (b"%PDF-1.7\n", 0),
        "sends-an-empty-file": (b"", 0),
    }
