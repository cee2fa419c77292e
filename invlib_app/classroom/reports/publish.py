"""Write everything that goes out for one assignment."""

from collections.abc import Sequence
from pathlib import Path

from invlib_app.classroom.folder.course import Course
from invlib_app.classroom.folder.records import COMPANIONS
from invlib_app.classroom.grading.paper import Paper
from invlib_app.classroom.intake.roster import Roster
from invlib_app.classroom.reports.feedback import write_feedback
from invlib_app.classroom.reports.platforms import write_uploads
from invlib_app.classroom.reports.rows import Row
from invlib_app.classroom.reports.summary import class_report
from invlib_app.classroom.reports.tables import marks_table, term_table
from invlib_app.running.files import write

__all__ = ["publish"]


def publish(
    course: Course, paper: Paper, rows: Sequence[Row], roster: Roster, warnings: Sequence[str]
) -> list[Path]:
    """Write the feedback pages, and the files under `grades`, which it returns."""
    for row in rows:
        if row.handed_in:
            write_feedback(course, paper, row)
            _pass_on(course, paper.name, row.student)
    marks, report = course.grades(f"{paper.name}.csv"), course.grades(f"{paper.name}-report.html")
    write(marks, marks_table(paper, rows))
    write(report, class_report(paper, rows, warnings))
    write(term := course.grades("term-totals.csv"), term_table(course))
    return [marks, report, *write_uploads(course, paper.name, rows, roster), term]


def _pass_on(course: Course, name: str, student: str) -> None:
    """By these files nbgrader knows that a submission is graded, and whom its feedback is for."""
    for companion in COMPANIONS:
        if (kept := course.submitted(name, student).with_name(companion)).is_file():
            for beside in (course.autograded(name, student), course.feedback(name, student)):
                write(beside.with_name(companion), kept.read_bytes())
