"""The tables of marks: one for each assignment, and one for the term."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from invlib_app.classroom.folder.course import Course
from invlib_app.classroom.grading.paper import Paper
from invlib_app.classroom.reports.rows import Row

__all__ = ["csv_text", "marks_table", "term_table"]

_COLUMNS = (
    "student_id auto_score auto_max score max_score status name to_mark days_late late_penalty "
    "handed_in attempts typed_id flags notes file sha256"
)


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """Rows as CSV. Text that a spreadsheet would run as a formula gains an apostrophe."""

    def field(value: object) -> str:
        if isinstance(value, (int, float)):
            return f"{value:.10g}"
        text = re.sub(r"[\x00-\x1f\x7f]+", " ", str(value))
        return re.sub(r"(^|;)(?=[ \"]*[=+@-].)", r"\1'", text)  # some split at semicolons

    text = io.StringIO()
    csv.writer(text).writerows(map(field, row) for row in rows)
    return text.getvalue()


def marks_table(paper: Paper, rows: Sequence[Row]) -> str:
    """A row for each student, which ends with the marks for each task."""
    cells = [cell.grade_id for cell in paper.graded]
    table: list[list[object]] = [[*_COLUMNS.split(), *(f"task:{cell}" for cell in cells)]]
    for row in rows:
        marks = row.entry.marks
        table.append(
            [
                *(row.student, row.auto_score, row.auto_max, row.score, row.max_score, row.status),
                *(row.name, row.to_mark, row.days_late, row.penalty),
                f"{row.time:%Y-%m-%d %H:%M:%S} UTC" if row.time else "",
                row.receipt.attempts if row.handed_in else 0,
                *(row.result.typed_id, " ".join(row.flags), " ".join(row.notes)),
                *(row.receipt.origin, row.result.digest),
                *(marks[cell].score if cell in marks else "" for cell in cells),
            ]
        )
    return csv_text(table)


def term_table(course: Course) -> str:
    """Each student's marks for every assignment that has been graded, and their sum."""
    tables = {}
    for name in course.names():
        if (path := course.grades(f"{name}.csv")).is_file():
            text = path.read_text(encoding="utf-8-sig", errors="replace")
            try:
                tables[name] = {
                    row["student_id"]: (row["name"], float(row["score"]), float(row["max_score"]))
                    for row in csv.DictReader(io.StringIO(text))
                }
            except (KeyError, ValueError, TypeError, csv.Error):  # saved over by a spreadsheet
                tables[f"{name} (unreadable: grade it again)"] = {}
    most = sum(max((it[2] for it in table.values()), default=0) for table in tables.values())
    lines: list[list[object]] = [["student_id", "name", *tables, "total", "max_total", "percent"]]
    for student in sorted(set().union(*tables.values()), key=str.casefold):
        own = [table.get(student) for table in tables.values()]
        person = next((it[0] for it in own if it and it[0]), "")
        total = sum(it[1] for it in own if it)
        scores = [it[1] if it else "" for it in own]
        lines.append([student, person, *scores, total, most, round(100 * total / (most or 1), 1)])
    return csv_text(lines)
