"""Write a graded notebook in the form that nbgrader's formgrader opens."""

import json
import re
from collections.abc import Sequence
from typing import Any

from invlib_app.running.notebook.cells import Cell

__all__ = ["RUBRIC_TAG", "as_notebook", "inert", "notebook_text", "revived"]

RUBRIC_TAG = "rubric"
_JOINER = "\u2060"
_ACTIVE = re.compile(
    r"<(?=[A-Za-z/!?])"  # a tag
    r"|\](?=:|\((?!https?://|attachment:|#))"  # a link that could be a script
    r"|!(?=\[(?![^\]\n]{0,200}\]\(attachment:))"  # a picture from elsewhere
    r"|\\(?=href|require)"  # the same through MathJax
)


def inert(markdown: str) -> str:
    """Markdown that looks the same, but in which tags and unsafe links are only text.

    Formgrader shows a notebook inside the instructor's Jupyter session and passes HTML through.
    An invisible word joiner keeps the browser from taking the student's text for markup.
    """
    return _ACTIVE.sub(rf"\g<0>{_JOINER}", markdown)


def revived(markdown: str) -> str:
    """Undo `inert`."""
    return markdown.replace(_JOINER, "")


def notebook_text(cells: Sequence[Cell], released: Sequence[Cell], rubrics: dict[str, str]) -> str:
    """The notebook as JSON, with each written answer's rubric below it."""
    trusted = {cell.source for cell in released}
    entries: list[dict[str, Any]] = []
    count = 0
    for cell in cells:
        entry: dict[str, Any] = {"metadata": {"nbgrader": cell.role} if cell.role else {}}
        if cell.kind == "code":
            count += 1
            entry |= {"cell_type": "code", "source": cell.source, "execution_count": count}
            entry["outputs"] = list(cell.outputs)
        else:
            source = cell.source if cell.source in trusted else inert(cell.source)
            entry |= {"cell_type": "markdown", "source": source}
            entry |= {"attachments": cell.attachments} if cell.attachments else {}
        entries.append(entry)
        if cell.grade_id in rubrics:
            text = "**For the marker; the student does not see this.**\n\n" + rubrics[cell.grade_id]
            quoted = "\n".join(f"> {line}" for line in text.splitlines())
            metadata = {"tags": [RUBRIC_TAG]}
            entries.append({"cell_type": "markdown", "source": quoted, "metadata": metadata})
    return as_notebook(entries)


def as_notebook(entries: Sequence[dict[str, Any]]) -> str:
    """These cells as a notebook's JSON."""
    notebook = {
        "cells": [entry | {"id": f"cell-{i}"} for i, entry in enumerate(entries)],
        "metadata": {
            "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
            "language_info": {"name": "python", "pygments_lexer": "ipython3"},
        },
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return json.dumps(notebook, sort_keys=True) + "\n"
