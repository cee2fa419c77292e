"""A synthetic class for `parabola`. The demonstration, the tests and the benchmark share it."""

import json
from typing import Any

from invlib.course.content import packaged_folder, packaged_notebook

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
