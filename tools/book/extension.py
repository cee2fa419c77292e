"""The book's Sphinx extension."""

import importlib
import os
from typing import Any

import nbformat
from sphinx.application import Sphinx

from invlib.course.content import ROOT


def _show_assignment(app: Sphinx, docname: str, source: list[str]) -> None:
    """Show a student notebook with live links and the label ``hw-NAME``, and do not run it."""
    if docname.startswith("exercises/"):
        from tools.assignment import student_version

        name = docname.rpartition("/")[2]
        notebook = student_version(name, for_book=True)
        title = notebook.cells[0]
        title.source = (
            f"(hw-{name})=\n{title.source}\n\n```{{tip}}\nTo work on this assignment run "
            f"`invlib get {name}`, or download the notebook with the button at the top.\n```"
        )
        notebook.metadata.mystnb = {"execution_mode": "off"}
        source[0] = nbformat.writes(notebook)
        app.env.note_dependency(str(ROOT / "solutions" / name / f"{name}.ipynb"))


def _depend_on_library(app: Sphinx, docname: str, source: list[str]) -> None:
    """Run a page again when the library has changed."""
    if "{code-cell}" in source[0]:
        for path in ROOT.glob("invlib/**/*.py"):
            if "course" not in path.relative_to(ROOT).parts:
                app.env.note_dependency(str(path))


def _use_all_cores(app: Sphinx) -> None:
    app.parallel = app.parallel or os.cpu_count() or 1


def setup(app: Sphinx) -> dict[str, Any]:
    # Set up by hand: it only copies files, but does not declare that it is safe in parallel.
    importlib.import_module("sphinx-mathjax-offline").setup(app)
    app.connect("builder-inited", _use_all_cores)
    app.connect("source-read", _show_assignment)
    app.connect("source-read", _depend_on_library)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
