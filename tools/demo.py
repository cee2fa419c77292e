"""Grade a synthetic class as an instructor would, and say what to open.

python -m tools.demo [FOLDER]    by default in _build/demo, which is made afresh
"""

import contextlib
import shutil
import sys
from pathlib import Path

from invlib.course.content import ROOT
from invlib_app.cli import main as invlib
from invlib_app.running.files import write
from tools.example_class import canvas_download, honest_class, troubled_class

README = """\
Everything in this folder is synthetic. The "students" are named after what they do.
`python -m tools.demo` deletes the folder and makes it again.
"""


def make_download(folder: Path) -> None:
    students = {name: it for name, (it, _) in (honest_class() | troubled_class()).items()}
    everyone = {**students, "hands-in-nothing": None}
    canvas_download(everyone, folder / "submissions.zip", folder / "course" / "roster.csv")


def run(*words: str) -> None:
    print(f"\n$ invlib {' '.join(words)}", flush=True)
    if invlib(words):
        raise SystemExit(1)


def main(folder: Path) -> None:
    label = folder / "README.txt"
    if folder.exists() and any(folder.iterdir()):
        if not (label.is_file() and label.read_text(encoding="utf-8") == README):
            raise SystemExit(f"{folder} holds something else. Name a new folder.")
        shutil.rmtree(folder)
    write(label, README)
    write(folder / "course" / ".invlib" / "secret", "no secret: the demonstration repeats\n")
    make_download(folder)
    print("Grading a synthetic class, whose students are named after what they do.", flush=True)
    with contextlib.chdir(folder):
        run("new", "course", "parabola")
    with contextlib.chdir(folder / "course"):
        run("grade", "parabola", "../submissions.zip")

    course = folder.resolve() / "course"
    files = {
        "the book": ROOT / "_build" / "html" / "index.html",
        "an assignment": course / "release" / "parabola" / "parabola.ipynb",
        "one student's feedback": course / "feedback/divides-by-n/parabola/parabola.html",
        "the class report": course / "grades" / "parabola-report.html",
        "the marks": course / "grades" / "parabola.csv",
    }
    print("\nOpen these:")
    for what, path in files.items():
        print(f"  {what:24}{path if path.exists() else 'not built yet: run `make book`'}")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "_build" / "demo")
