"""When a submission came, and how late that is."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from dateutil import parser

from invlib.core.errors import InputError
from invlib.course.checks.tasks import plain_id
from invlib_app.classroom.folder.course import Course
from invlib_app.classroom.folder.records import Receipt, parse_time
from invlib_app.classroom.folder.settings import Dates, in_utc
from invlib_app.classroom.intake.roster import Roster

__all__ = ["Deadline", "Lateness"]


@dataclass(frozen=True)
class Lateness:
    """The time in UTC if it is known, the days begun since the deadline, and what is in doubt."""

    time: datetime | None = None
    days: int = 0
    flag: str = ""


class Deadline:
    """One assignment's deadline: that of `course.toml`, or else nbgrader's own `due`."""

    def __init__(self, course: Course, name: str, roster: Roster, due: datetime | None) -> None:
        if unknown := set(course.settings.dates) - set(course.names()):
            raise InputError(
                f"course.toml has [assignments.{min(unknown)}], but the course has no such "
                f"assignment. It has {', '.join(course.names())}."
            )
        dates = course.settings.dates.get(name, Dates())
        self._course, self._name, self._roster = course, name, roster
        self.due = dates.due or due
        self._extensions, self._handed_in = map(self._keyed, (dates.extensions, dates.handed_in))

    def _key(self, student: str) -> str:
        listed = self._roster.find(student)
        return plain_id(listed.id if listed else student)

    def _keyed(self, times: Mapping[str, datetime]) -> dict[str, datetime]:
        return {self._key(student): time for student, time in times.items()}

    def strangers(self, students: list[str]) -> list[str]:
        """The ids in `course.toml` that belong to none of these students."""
        return sorted({*self._extensions, *self._handed_in} - set(map(self._key, students)))

    def lateness(self, student: str, receipt: Receipt, extension: timedelta | None) -> Lateness:
        """A file's date is no evidence, since copying and unpacking change it."""
        due = self._extensions.get(self._key(student))
        if due is None and self.due and extension:
            due = self.due + extension
        extended, due = due is not None, due or self.due
        time = self._time(student, receipt)
        days = 0
        if time and due:
            late = time - due - timedelta(minutes=self._course.settings.grace_minutes)
            days = max(0, math.ceil(late / timedelta(days=1)))
        by_mail = receipt.attempts > 1 and receipt.prefix.rstrip("_") not in receipt.origin
        if due and by_mail and self._key(student) not in self._handed_in:
            flag = (
                f"{receipt.origin} did not come through the platform, so it may be later than it "
                "counts. Give its time under handed_in in course.toml."
            )
            return Lateness(time, days, flag)
        if (time and due) or not receipt.late:
            return Lateness(time, days)
        counted = (
            "Its extension was taken to cover that" if extended else "It counts as one day late"
        )
        flag = (
            f"Canvas marks it late, but not by how much. {counted}; see handed_in in course.toml."
        )
        return Lateness(time, 0 if extended else 1, flag)

    def _time(self, student: str, receipt: Receipt) -> datetime | None:
        if stated := self._handed_in.get(self._key(student)):
            return stated
        stamp = self._course.submitted(self._name, student).with_name("timestamp.txt")
        if stamp.is_file():
            return parse_time(stamp.read_text(errors="replace"))
        listed = self._roster.find(student)
        if listed and listed.handed_in and receipt.platform == "moodle":
            with suppress(ValueError, OverflowError):
                return in_utc(parser.parse(listed.handed_in), self._course.settings.zone)
        return None
