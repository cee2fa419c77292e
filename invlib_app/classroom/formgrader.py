"""What a course's `nbgrader_config.py` plugs into nbgrader and its formgrader."""

import os
from pathlib import Path
from typing import Any

from nbconvert.exporters import Exporter, HTMLExporter, NotebookExporter
from nbconvert.preprocessors import Preprocessor
from nbformat.v4 import new_code_cell, new_output
from nbgrader.converters import GenerateAssignment, GenerateFeedback, NbGraderException

from invlib_app.running.notebook.write import RUBRIC_TAG


class Guard(Exporter):
    """Refuses a step of nbgrader's, or else gives its usual exporter.

    A converter makes its exporter before it runs or deletes anything. Its hooks come too late.
    """

    def __new__(cls, parent: Any, **options: Any) -> Any:
        course = parent.coursedir
        name = course.assignment_id
        if isinstance(parent, GenerateAssignment):
            if any(Path(course.root, course.source_directory).glob(f"{name}/checks.py")):
                _refuse(parent, f"it would hand out the checks. Run: invlib release {name}")
        elif os.environ.get("INVLIB_UNCONFINED") != "1":
            _refuse(
                parent,
                "nbgrader runs students' code with your rights, and passes their HTML into the "
                f"feedback. In a terminal, run: invlib grade {name}\n(To use nbgrader all the "
                "same, set the environment variable INVLIB_UNCONFINED to 1.)",
            )
        if not isinstance(parent, GenerateFeedback):
            return NotebookExporter(parent=parent, **options)
        exporter = HTMLExporter(parent=parent, **options)
        exporter.register_preprocessor(_without_rubrics)
        return exporter


def _refuse(converter: Any, why: str) -> None:
    converter.log.error("Nothing was done: %s", why)
    raise NbGraderException(f"Nothing was done: {why}")


def _without_rubrics(notebook: Any, resources: Any) -> tuple[Any, Any]:
    notebook.cells = [it for it in notebook.cells if RUBRIC_TAG not in it.metadata.get("tags", [])]
    return notebook, resources


class MendPage(Preprocessor):
    """Adds `formgrader.html` to the page on which a submission is marked."""

    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        if "submission_id" in resources:
            text = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
            shown = new_output("display_data", {"text/html": text})
            hidden = {"transient": {"remove_source": True}}
            nb.cells.append(new_code_cell(outputs=[shown], metadata=hidden))
        return nb, resources
