"""Grade the same synthetic class with nbgrader and with invlib; then a small and a large class.

python -m benchmarks.grading [--compared 50] [--small 200] [--large 1000]

A count of 0 leaves that part out. With the defaults it takes about ten minutes on two cores.
"""

import argparse
import compileall
import os
import subprocess
import sys
import sysconfig
import tempfile
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil

import invlib
import invlib_app
from invlib_app.classroom.folder.gradebook import Gradebook
from invlib_app.classroom.grading.pool import cores
from invlib_app.running.files import write
from tools.example_class import canvas_download, half_wrong_class


@dataclass
class Cost:
    """Seconds on the clock; and peak bytes of the first process, and of all of them together."""

    seconds: float = 0
    own: int = 0
    total: int = 0


def share_of_memory(process: psutil.Process) -> int:
    """Forks share most of their pages, which must not be counted for each of them."""
    memory = process.memory_full_info() if psutil.LINUX else process.memory_info()
    return getattr(memory, "pss", memory.rss)


def run(folder: Path, *words: object, watch: bool = False) -> Cost:
    began, cost = time.perf_counter(), Cost()
    with tempfile.TemporaryFile() as log:
        command = [sys.executable, "-m", *map(str, words)]
        process = psutil.Popen(command, cwd=folder, stdout=log, stderr=log)
        while watch and process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                cost.own = max(cost.own, process.memory_info().rss)
                cost.total = max(cost.total, sum(map(share_of_memory, family)))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.5)
        if process.wait():
            log.seek(0)
            raise subprocess.SubprocessError(log.read().decode()[-3000:])
    cost.seconds = time.perf_counter() - began
    return cost


def with_invlib(folder: Path, students: dict, *options: object, watch: bool = False) -> Cost:
    """The cost of going from Canvas's zip to the file that is uploaded there."""
    course = folder / "course"
    run(folder.parent, "invlib", "new", course, "parabola")
    canvas_download(students, folder / "download.zip", course / "roster.csv")
    cost = run(course, "invlib", "grade", "parabola", "../download.zip", *options, watch=watch)
    assert (course / "grades" / "parabola-canvas.csv").exists()
    assert {student for student, _ in task_marks(course)} == set(students)
    return cost


def task_marks(course: Path) -> dict:
    with closing(Gradebook(course, "parabola")) as gradebook:
        entries = gradebook.entries()
    return {
        (student, cell): mark.auto
        for student, entry in entries.items()
        for cell, mark in entry.marks.items()
    }


def compare(scratch: Path, count: int) -> None:
    students, stock = half_wrong_class(count), scratch / "stock"
    run(scratch, "invlib", "new", stock, "parabola")
    for student, content in students.items():
        write(stock / "submitted" / student / "parabola" / "parabola.ipynb", content)
    os.environ["INVLIB_UNCONFINED"] = "1"  # or the course refuses to run nbgrader
    theirs = sum(
        run(stock, "nbgrader", step, "parabola").seconds
        for step in ("autograde", "generate_feedback")
    )
    print(f"| {count} submissions of parabola | Seconds | Times as fast | Equal marks |")
    print("|---|---|---|---|")
    print(f"| nbgrader autograde and generate_feedback | {theirs:.1f} | 1 | |")
    for jobs in sorted({cores(), 1}, reverse=True):
        folders = [scratch / f"ours-{jobs}-{repeat}" for repeat in range(3)]
        ours = median(with_invlib(it, students, "--jobs", jobs).seconds for it in folders)
        marks, stocks = task_marks(folders[0] / "course"), task_marks(stock)
        equal = f"{sum(marks[key] == stocks[key] for key in stocks)} of {len(stocks)}"
        print(f"| invlib grade --jobs {jobs} | {ours:.1f} | {theirs / ours:.1f} | {equal} |")
    print(flush=True)


def scale(scratch: Path, counts: tuple[int, int]) -> None:
    print(
        "| Submissions | Seconds | Ratio | Again, unchanged (s) | Grader (MB) | With workers (MB) |"
    )
    print("|---|---|---|---|---|---|")
    first = None
    for count in counts:
        folder = scratch / f"class-{count}"
        cost = with_invlib(folder, half_wrong_class(count), watch=True)
        again = run(folder / "course", "invlib", "grade", "parabola", "../download.zip").seconds
        first = first or cost.seconds
        print(
            f"| {count} | {cost.seconds:.1f} | {cost.seconds / first:.1f} | {again:.1f} "
            f"| {cost.own / 1e6:.0f} | {cost.total / 1e6:.0f} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    for option, count in {"--compared": 50, "--small": 200, "--large": 1000}.items():
        parser.add_argument(option, type=int, default=count)
    given = parser.parse_args()
    # Without bytecode every kernel that nbgrader starts would compile its imports again.
    for folder in (sysconfig.get_path("purelib"), *invlib.__path__, *invlib_app.__path__):
        compileall.compile_dir(folder, quiet=2)
    with tempfile.TemporaryDirectory() as scratch:
        if given.compared:
            compare(Path(scratch), given.compared)
        if given.small and given.large:
            scale(Path(scratch), (given.small, given.large))


if __name__ == "__main__":
    main()
