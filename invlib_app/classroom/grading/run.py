"""``invlib grade``: take in, grade what has changed, and write everything that goes out."""

import sys
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from invlib.core.errors import InputError
from invlib.datasets._readers.text import read_bytes
from invlib_app.classroom.folder.course import Course
from invlib_app.classroom.folder.gradebook import Entry, Gradebook
from invlib_app.classroom.folder.records import Receipt, Result, submitted_notebooks
from invlib_app.classroom.grading.job import Job
from invlib_app.classroom.grading.paper import Paper, load_paper
from invlib_app.classroom.grading.pool import cores, run_jobs
from invlib_app.classroom.intake.collect import collect
from invlib_app.classroom.intake.roster import Roster, read_roster
from invlib_app.classroom.reports.publish import publish
from invlib_app.classroom.reports.rows import Row, make_rows
from invlib_app.running.files import digest, write
from invlib_app.running.notebook.read import UnreadableError, read_file

__all__ = ["Graded", "Options", "grade"]

tqdm.monitor_interval = 0  # its thread must not be running when the workers are forked


@dataclass(frozen=True)
class Options:
    """The options of ``invlib grade``."""

    roster: Path | None = None
    jobs: int | None = None
    scheduler: str | None = None
    seconds: float | None = None
    force: bool = False
    fork: bool = True
    encoding: str | None = None


@dataclass(frozen=True)
class Graded:
    """A row for each student, the number of notebooks run, and the files written."""

    rows: list[Row]
    ran: int
    warnings: list[str]
    files: list[Path]


def grade(course: Course, name: str, submissions: Path | None, options: Options) -> Graded:
    """Bring an assignment's marks, feedback and reports up to date.

    Each student's result is written last, after their notebook and their marks, and says what it
    was made from. So a run may be killed at any moment, and the next one goes on from there.
    """
    with course.locked():
        paper = load_paper(course, name, seconds=options.seconds, fork=options.fork)
        roster, ignored = _roster(course, name, options.roster, options.encoding), []
        with closing(Gradebook(course.root, name)) as gradebook:
            if submissions and submissions.resolve() != course.root / "submitted":
                ignored = collect(course, name, submissions, roster, gradebook, paper.fault)
            results, ran = _grade_changed(course, paper, gradebook, options)
            rows, warnings = make_rows(course, paper, gradebook, roster, results)
            gradebook.annotate({it.student: (it.name, it.time, it.penalty) for it in rows})
        if ignored:
            listed = ", ".join(ignored[:10]) + (", ..." if len(ignored) > 10 else "")
            warnings.append(f"Passed over, as nobody's submission: {listed}")
        return Graded(rows, ran, warnings, publish(course, paper, rows, roster, warnings))


def _roster(course: Course, name: str, given: Path | None, encoding: str | None) -> Roster:
    """The roster that is given, else the one last given for this assignment, else the course's."""
    kept = course.state(name) / "roster"
    if given:
        roster = _decoded(course, given, encoding)
        write(kept, given.read_bytes())
        return roster
    found = [kept] if kept.is_file() else sorted(course.root.glob("[Rr]oster.*"))
    if len(found) > 1:
        raise InputError(f"Both {found[0].name} and {found[1].name} could be the roster. Keep one.")
    return _decoded(course, found[0], encoding) if found else Roster()


def _decoded(course: Course, path: Path, encoding: str | None) -> Roster:
    """An encoding is remembered for the very bytes that it was given for, and for no others."""
    noted = course.root / ".invlib" / "encodings" / digest(read_bytes(path))
    roster = read_roster(path, encoding or (noted.read_text("utf-8") if noted.is_file() else None))
    if encoding:
        write(noted, encoding)
    return roster


def _grade_changed(
    course: Course, paper: Paper, gradebook: Gradebook, options: Options
) -> tuple[dict[str, Result], int]:
    name = paper.name
    students, job_of = _jobs(course, paper)
    if not students:
        raise InputError(f"Nothing has been handed in yet. Run: invlib grade {name} SUBMISSIONS")
    results, entries = Result.load_all(course, name), gradebook.entries()
    todo = [
        student
        for student in students
        if options.force
        or student not in entries
        or not course.autograded(name, student).is_file()
        or results.get(student, Result()).key != job_of(student).key
    ]
    workers = min(options.jobs or cores(), len(todo))
    done: Iterator[tuple[str, Result, str]] = iter(())
    if todo:
        done = run_jobs(map(job_of, todo), workers, options.scheduler)
    hidden = not todo or not sys.stderr.isatty()
    for student, result, notebook in tqdm(done, f"Grading {name}", len(todo), disable=hidden):
        changed = _changed(result, results.get(student), entries.get(student))
        write(course.autograded(name, student), notebook)
        gradebook.store(student, result.scores, unanswered=result.unanswered, changed=changed)
        result.save(course, name, student)
        results[student] = result
    return {student: results[student] for student in students}, len(todo)


def _jobs(course: Course, paper: Paper) -> tuple[list[str], Callable[[str], Job]]:
    """Who has handed in, and a way to make each one's job when it is needed."""
    notebooks, secret = submitted_notebooks(course, paper.name), course.secret()
    receipts = Receipt.load_all(course, paper.name).items()
    problems = {student: receipt.problem for student, receipt in receipts if receipt.problem}
    for folder in course.root.glob(f"submitted/*/{paper.name}"):
        problems.setdefault(folder.parent.name, "no notebook was handed in")

    def job_of(student: str) -> Job:
        if student not in notebooks:
            return Job(paper, secret, student, b"", problems[student])
        try:
            return Job(paper, secret, student, read_file(notebooks[student]))
        except (UnreadableError, OSError) as why:
            return Job(paper, secret, student, b"", str(why))

    return sorted({*notebooks, *problems}), job_of


def _changed(result: Result, before: Result | None, entry: Entry | None) -> set[str]:
    """The cells whose work is not what it was. Comments on them are noted in the result."""
    if before is None:
        return set()
    if not result.key:
        result.work = before.work
    cells = {*result.work, *before.work}
    changed = {cell for cell in cells if result.work.get(cell) != before.work.get(cell)}
    comments = entry.comments if entry else {}
    result.outdated = before.outdated | {cell: comments[cell] for cell in changed & set(comments)}
    return changed
