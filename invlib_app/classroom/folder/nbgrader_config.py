"""A course's `nbgrader_config.py`, through which nbgrader's own commands and buttons stay safe."""

import re
from pathlib import Path

from jupyter_core.paths import jupyter_config_path
from traitlets.config import Config
from traitlets.config.loader import PyFileConfigLoader

from invlib.core.errors import InputError
from invlib_app.running.files import write

_FILE = "nbgrader_config.py"
_DEFAULT_EXCHANGE = "/usr/local/share/nbgrader/exchange"

_START = '''\
"""nbgrader's settings for this course. `invlib grade` expects its usual folders and gradebook."""

from pathlib import Path

c = get_config()  # noqa: F821

c.CourseDirectory.root = str(Path(__file__).resolve().parent)
c.CourseDirectory.course_id = "{course_id}"
c.CourseDirectory.ignore = [".ipynb_checkpoints", "*.pyc", "__pycache__"]

# So that `nbgrader autograde` gives the marks of `invlib grade`.
c.Execute.timeout = 120
c.OverwriteCells.add_missing_cells = True

# On JupyterHub, a folder that every student can reach:
# c.Exchange.root = "/srv/nbgrader/exchange"
'''

#: By name, so that where invlib is missing these steps fail, and do not run unguarded.
_GUARDS = """
# invlib's guards: nbgrader's own steps would run students' code unconfined, or release answers.
c.Autograde.exporter_class = "invlib_app.classroom.formgrader.Guard"
c.GenerateFeedback.exporter_class = "invlib_app.classroom.formgrader.Guard"
c.GenerateAssignment.exporter_class = "invlib_app.classroom.formgrader.Guard"
c.HTMLExporter.preprocessors = ["invlib_app.classroom.formgrader.MendPage"]
"""


def keep_guarded(root: Path) -> None:
    """Write the file if there is none, and add the guards to one that lacks them."""
    path = root / _FILE
    course_id = re.sub(r"[^\w-]+", "-", root.name).strip("-") or "course"
    text = path.read_bytes() if path.is_file() else _START.format(course_id=course_id).encode()
    if b"invlib_app.classroom.formgrader" not in text:
        write(path, text + _GUARDS.encode())


def load_config(root: Path) -> Config:
    """The settings as nbgrader sees them: the machine's, the user's, and then the course's."""
    config = Config()
    for folder in (*map(Path, reversed(jupyter_config_path())), root):
        if (folder / _FILE).is_file():
            try:
                config.merge(PyFileConfigLoader(_FILE, str(folder)).load_config())
            except Exception as error:
                kind = type(error).__name__
                raise InputError(f"{folder / _FILE} fails with {kind}: {error}") from None
    return config


def exchanges(root: Path) -> list[Path]:
    """Where nbgrader's exchange may hold students' work and feedback."""
    stated = load_config(root).Exchange.get("root")
    return [root / path for path in (_DEFAULT_EXCHANGE, stated) if isinstance(path, str)]
