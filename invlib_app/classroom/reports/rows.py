"""Bring together all that is known about each student's submission."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime

from invlib.course.checks.tasks import plain_id
from invlib_app.classroom.folder.course import Course
from invlib_app.classroom.folder.gradebook import Entry, Gradebook
from invlib_app.classroom.folder.records import Receipt, Result
from invlib_app.classroom.grading.paper import Paper
from invlib_app.classroom.intake.roster import Roster, Student
from invlib_app.classroom.reports.late import Deadline

__all__ = ["Row", "make_rows"]


@dataclass
class Row:
    """One student. `flags` are leads for a person, and never change a mark."""

    student: str
    auto_max: float
    max_score: float
    listed: Student | None = None
    handed_in: bool = False
    receipt: Receipt = field(default_factory=Receipt)
    result: Result = field(default_factory=Result)
    entry: Entry = field(default_factory=Entry)
    time: datetime | None = None
    days_late: int = 0
    penalty: float = 0
    flags: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return (self.listed and self.listed.name) or self.receipt.name

    @property
    def auto_score(self) -> float:
        return sum(mark.auto or 0 for mark in self.entry.marks.values())

    @property
    def earned(self) -> float:
        return sum(mark.score for mark in self.entry.marks.values())

    @property
    def score(self) -> float:
        return round(self.earned - self.penalty, 6)

    @property
    def to_mark(self) -> int:
        """The number of cells that wait for a person."""
        return sum(mark.waiting for mark in self.entry.marks.values())

    @property
    def graded(self) -> bool:
        return self.handed_in and not self.result.problem

    @property
    def status(self) -> str:
        if not self.graded:
            return f"not graded: {self.result.problem}" if self.handed_in else "not submitted"
        which = "the latest" if self.receipt.is_latest else "an earlier one"
        parts = {
            "graded": True,
            "repaired": self.result.repairs,
            "code was stopped": any("was stopped" in note for note in self.result.notes),
            f"{self.receipt.attempts} attempts, {which} counts": self.receipt.attempts > 1,
            "late": self.days_late,
            "flagged": self.flags,
        }
        return "; ".join(text for text, applies in parts.items() if applies)


def make_rows(
    course: Course,
    paper: Paper,
    gradebook: Gradebook,
    roster: Roster,
    results: Mapping[str, Result],
) -> tuple[list[Row], list[str]]:
    """A row for each submission and each student of the roster; and warnings about the class."""
    receipts, entries = Receipt.load_all(course, paper.name), gradebook.entries()
    deadline = Deadline(course, paper.name, roster, gradebook.due)
    auto_max = sum(cell.role["points"] for cell in paper.graded if cell.is_check)
    most = sum(cell.role["points"] for cell in paper.graded)
    rows = []
    # Without a roster, files may be named after people. Then a name says nothing about an id.
    alike = [plain_id(it.typed_id) == plain_id(name) for name, it in results.items() if it.typed_id]
    by_ids = bool(roster) or 2 * sum(alike) >= len(alike)
    taken = set(map(plain_id, results))
    for student, result in results.items():
        receipt, entry = receipts.get(student, Receipt()), entries[student]
        listed = roster.on_platform(receipt.platform, receipt.platform_id)
        if (receipt.platform, receipt.platform_id) != ("canvas", student):
            listed = roster.find(student) or listed
        row = Row(student, auto_max, most, listed, True, receipt, result, entry)
        late = deadline.lateness(student, receipt, entry.extension)
        row.time, row.days_late = late.time, late.days
        share = min(1, late.days * course.settings.percent_per_day / 100)
        row.penalty = round(share * max(row.earned, 0), 6)
        compare_id = by_ids or plain_id(result.typed_id) in taken
        row.flags = list(filter(None, [*_flags(row, roster, compare_id), late.flag]))
        row.notes = _notes(row)
        rows.append(row)
    _flag_shared(rows, lambda row: row.result.text, "The same notebook as {}.")
    _flag_shared(rows, lambda row: plain_id(row.result.typed_id), "The same STUDENT_ID as {}.")

    present = {row.listed.id for row in rows if row.listed}
    absent = [student for student in roster.students if student.id not in present]
    rows += [Row(student.id, auto_max, most, student) for student in absent]
    warnings = [
        f"course.toml gives a time for {student!r}, but there is no such student."
        for student in deadline.strangers([row.student for row in rows])
    ]
    undated = sum(row.graded and not row.time and row.receipt.platform != "canvas" for row in rows)
    if undated and deadline.due:
        warnings.append(
            f"{undated} submissions do not say when they were handed in, and count as on time. "
            "Give the times of late ones under handed_in in course.toml."
        )
    return sorted(rows, key=lambda row: plain_id(row.student)), warnings


def _flags(row: Row, roster: Roster, compare_id: bool) -> list[str]:
    result, typed = row.result, row.result.typed_id
    flags = [f"Not graded: {result.problem}."] if result.problem else []
    flags += row.receipt.flags + result.flags
    if roster and not row.listed:
        flags.append("Not on the roster.")
    if row.graded and not typed:
        flags.append("STUDENT_ID is empty.")
    elif row.graded and compare_id and not _is_own(typed, row, roster):
        flags.append(f"STUDENT_ID is {typed!r}, which is not this student's.")
    outdated = {
        cell for cell, text in result.outdated.items() if row.entry.comments.get(cell) == text
    }
    for cell, mark in row.entry.marks.items():
        if mark.manual is not None:
            outdated = outdated | {cell} if mark.waiting else outdated - {cell}
    if outdated:
        cells = ", ".join(sorted(outdated))
        flags.append(f"The work has changed since a person marked or commented on {cells}.")
    return flags


def _is_own(typed: str, row: Row, roster: Roster) -> bool:
    """Whether an id may be this student's. A platform's own ids say nothing about that."""
    if plain_id(typed) == plain_id(row.student):
        return True
    if owner := roster.find(typed):
        return owner == row.listed
    if row.listed:  # an e-mail address is the only id in some exports
        return "@" in row.listed.id or row.listed.id == row.listed.name
    return row.receipt.platform in ("canvas", "moodle")


def _notes(row: Row) -> list[str]:
    notes, receipt = row.result.repairs + row.result.notes, row.receipt
    if receipt.attempts > 1:
        notes.insert(0, f"Of {receipt.attempts} attempts, {receipt.origin} was graded.")
    if receipt.digest and row.result.digest not in ("", receipt.digest):
        notes.append("The file under submitted/ has been replaced since it was handed in.")
    return notes


def _flag_shared(rows: list[Row], key: Callable[[Row], str], message: str) -> None:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    for shared, group in groups.items():
        for row in group if shared and len(group) > 1 else ():
            others = [other.student for other in group[:4] if other is not row][:3]
            more = f" and {len(group) - 4} more" if len(group) > 4 else ""
            row.flags.append(message.format(", ".join(others) + more))
