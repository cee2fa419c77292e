"""nbgrader's view of this repository: `solutions` is the source, and `exercises` the release.

It lets an author use nbgrader's own tools here. To teach a class, make a folder with `invlib new`.
"""

from pathlib import Path

from nbgrader import preprocessors

from invlib.course.sections import resolve_links


class ResolveLinks(preprocessors.NbGraderPreprocessor):
    """Make links to the book's labels work outside the book."""

    def preprocess_cell(self, cell, resources, index):
        if cell.cell_type == "markdown":
            cell.source = resolve_links(cell.source)
        return cell, resources


root = Path(__file__).resolve().parent
(root / "_build").mkdir(exist_ok=True)

c = get_config()  # noqa: F821
c.CourseDirectory.root = str(root)
c.CourseDirectory.course_id = "inverse-theory"
c.CourseDirectory.source_directory = "solutions"
c.CourseDirectory.release_directory = "exercises"
c.CourseDirectory.submitted_directory = "_build/submitted"
c.CourseDirectory.autograded_directory = "_build/autograded"
c.CourseDirectory.feedback_directory = "_build/feedback"
c.CourseDirectory.db_url = f"sqlite:///{root / '_build' / 'gradebook.db'}"
c.CourseDirectory.ignore = [".ipynb_checkpoints", "__pycache__", "checks.py", "alternative.py"]
c.Execute.timeout = 120
c.GenerateAssignment.preprocessors = [
    ResolveLinks,
    preprocessors.LockCells,
    preprocessors.ClearSolutions,
    preprocessors.ClearOutput,
    preprocessors.ComputeChecksums,
    preprocessors.SaveCells,
]
