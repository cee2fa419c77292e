"""Grade a synthetic class as an instructor would, and say what to open.

python -m tools.demo [FOLDER]    by default in _build/demo, which is made afresh
"""

import contextlib
import shutil
import sys
import zipfile
from pathlib import Path

from invlib.course.content import ROOT
from invlib_app.cli import main as invlib
from invlib_app.running.files import write
from tools.example_class import honest_class, troubled_class

README = """\
Everything in this folder is synthetic. The "students" are named after what they do.
`python -m tools.demo` deletes the folder and makes it again.
"""


def make_download(folder: Path) -> None:
    """A zip as Canvas names it, and a roster as Canvas exports it."""
    roster = ["Student,ID,SIS User ID,SIS Login ID,Section", "    Points Possible,,,,"]
    students = honest_class() | troubled_class()
    with zipfile.ZipFile(folder / "submissions.zip", "w") as archive:
        for number, student in enumerate([*students, "hands-in-nothing"], start=101):
            roster.append(f"Synthetic student {number},{number},{student},,")
            if student in students:
                name = f"syntheticstudent_{number}_{9000 + number}_parabola.ipynb"
                archive.writestr(zipfile.ZipInfo(name), students[student][0])
    write(folder / "course" / "roster.csv", "\n".join(roster) + "\n")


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
