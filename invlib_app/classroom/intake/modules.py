"""Give each notebook of a download the modules of the student's own that it imports."""

import re
from collections import defaultdict
from collections.abc import Sequence

from invlib_app.classroom.intake.attempt import Attempt
from invlib_app.running.modules import MOST_BYTES, imported_modules

#: What a platform or a browser adds to the name of a file that is sent again.
_AGAIN = re.compile(r"(-\d+| ?\(\d+\))(?=\.py$)")


def without_modules(attempts: Sequence[Attempt]) -> list[Attempt]:
    """Fill in the notebooks' modules, and return the attempts that are not one of those."""
    scripts = defaultdict(list)
    for attempt in sorted(attempts, key=lambda it: it.order):
        if attempt.file.origin.endswith(".py") and not attempt.file.problem:
            scripts[_place(attempt)].append(attempt)
    used = set()
    for attempt in attempts:
        if attempt.is_notebook and (beside := scripts.get(_place(attempt))):
            named = {_module_name(script, attempt): script for script in beside}
            bodies = {file: script.file.read(MOST_BYTES) for file, script in named.items()}
            attempt.modules = imported_modules(attempt.notebook(), bodies.get)
            used |= {id(it) for it in beside if _module_name(it, attempt) in attempt.modules}
    return [attempt for attempt in attempts if id(attempt) not in used]


def _place(attempt: Attempt) -> tuple[str, ...]:
    """A platform's account, or else a folder."""
    return (attempt.platform, attempt.sender) if attempt.platform else attempt.file.parts[:-1]


def _module_name(script: Attempt, notebook: Attempt) -> str:
    own = notebook.file.parts[-1].removesuffix(".ipynb")
    name = script.file.parts[-1].removeprefix(script.prefix or f"{own}_")
    return _AGAIN.sub("", name.removeprefix("_") if name != script.file.parts[-1] else name)
