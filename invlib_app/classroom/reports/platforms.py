"""Marks and feedback in the forms that Canvas, Moodle and Blackboard import."""

import os
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

from invlib_app.classroom.folder.course import Course
from invlib_app.classroom.intake.roster import Roster
from invlib_app.classroom.reports.rows import Row
from invlib_app.classroom.reports.tables import csv_text
from invlib_app.running.files import write

__all__ = ["write_uploads"]

Lines = list[list[object]]


def write_uploads(course: Course, name: str, rows: Sequence[Row], roster: Roster) -> list[Path]:
    """For each platform that the submissions came from, its table and its zip of feedback."""
    written = []
    tables = {"canvas": _canvas, "moodle": _moodle, "blackboard": _blackboard}
    for platform in sorted({row.receipt.platform for row in rows} & set(tables)):
        own = [(key, row) for row in rows if row.handed_in and (key := _key(row, platform))]
        table = course.grades(f"{name}-{platform}.csv")
        write(table, csv_text(tables[platform](own, _column(name, roster))))
        archive = course.grades(f"{name}-{platform}-feedback.zip")
        draft = archive.with_name(f".{archive.name}.part")
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped:
            for row in rows:
                if row.receipt.platform == platform and row.receipt.prefix:
                    joint = {"canvas": "", "moodle": "/", "blackboard": "_"}[platform]
                    file = f"{row.receipt.prefix}{joint}{name}-feedback.html"
                    zipped.write(course.feedback(name, row.student), file)
        os.replace(draft, archive)
        written += [table, archive]
    return written


def _key(row: Row, platform: str) -> str:
    """The id by which a platform knows the student."""
    listed = row.listed.platform_ids.get(platform, "") if row.listed else ""
    if platform == "blackboard" and row.listed:
        listed = row.listed.login
    own = row.receipt.platform_id if row.receipt.platform == platform else ""
    return listed or ("" if own.startswith("anon_") else own)


def _column(name: str, roster: Roster) -> str:
    """The heading, with the platform's number in it, of the export's column for this assignment."""
    words = re.escape(name).replace(r"\-", "[-_ ]")
    numbered = [it for it in roster.columns if re.search(r"(\(\d+\)|\|\d+)$", it)]
    found = [it for it in numbered if re.search(rf"\b{words}\b", it, re.IGNORECASE)]
    return found[0] if len(found) == 1 else name


def _canvas(rows: list[tuple[str, Row]], column: str) -> Lines:
    most = max((row.max_score for _, row in rows), default="")
    return [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", column],
        ["Points Possible", "", "", "", "", most],
        *([row.name or row.student, key, "", "", "", row.score] for key, row in rows),
    ]


def _moodle(rows: list[tuple[str, Row]], _: str) -> Lines:
    return [
        ["Identifier", "Full name", "Grade", "Maximum Grade", "Last modified (grade)"],
        *([f"Participant {key}", row.name, row.score, row.max_score, "-"] for key, row in rows),
    ]


def _blackboard(rows: list[tuple[str, Row]], column: str) -> Lines:
    return [["Username", column], *([key, row.score] for key, row in rows)]
