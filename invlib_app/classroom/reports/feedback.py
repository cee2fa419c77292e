"""A student's feedback page: their marks, and their notebook as the grader ran it."""

import json
from collections.abc import Iterator
from html import escape
from typing import Any

from invlib_app.classroom.folder.course import Course
from invlib_app.classroom.grading.paper import Paper
from invlib_app.classroom.reports.page import Html, bullets, code, markdown, page, picture, table
from invlib_app.classroom.reports.rows import Row
from invlib_app.running.files import digest, write
from invlib_app.running.notebook.read import pictures
from invlib_app.running.notebook.write import RUBRIC_TAG, revived

__all__ = ["write_feedback"]


def write_feedback(course: Course, paper: Paper, row: Row) -> None:
    """Write the page, unless it is up to date. Flags and rubrics are not for the student."""
    path, graded = (
        course.feedback(paper.name, row.student),
        course.autograded(paper.name, row.student),
    )
    content = graded.read_bytes()
    stamp = digest(
        content, row.entry, row.name, row.notes, row.penalty, row.days_late, row.result.key
    )
    if path.is_file():
        with path.open("rb") as file:
            if stamp.encode() in file.read(100):
                return
    cells = [
        cell
        for cell in json.loads(content)["cells"]
        if RUBRIC_TAG not in cell["metadata"].get("tags", ())
    ]
    body = list(_summary(paper, row, cells))
    if row.graded:
        body += ["<h2>Your notebook, as the grader ran it</h2>"]
        body += [part for cell in cells for part in _cell(cell, row)]
    else:
        body += map(_comment, row.entry.comments.values())
    write(path, page(f"{paper.name}: feedback for {row.student}", body, stamp))


def _summary(paper: Paper, row: Row, cells: list[dict[str, Any]]) -> Iterator[str]:
    who = f"{row.name} ({row.student})" if row.name else row.student
    yield f"<h1>Feedback on {escape(paper.name)}</h1>"
    sha = f" · SHA-256 {row.result.digest[:12]}" if row.result.digest else ""
    yield f'<p class="quiet">{escape(who)}{sha}</p>'
    pending = " so far; a person has yet to mark the rest" if row.to_mark else ""
    yield f'<p class="total">{row.score:g} of {row.max_score:g} marks{pending}</p>'
    if row.days_late:
        days = f"{row.days_late} day{'s' * (row.days_late > 1)}"
        cost = f", which cost {row.penalty:g} of {row.earned:g} marks" if row.penalty else ""
        yield f"<p>It counts as {days} late{cost}.</p>"
    if not row.graded:
        yield (
            '<div class="box wrong"><p>Your file could not be graded: '
            f"{escape(row.result.problem)}. Please speak to your instructor.</p></div>"
        )
        return
    outputs = {_role(cell).get("grade_id"): cell.get("outputs", []) for cell in cells}
    lines = []
    for cell in paper.graded:
        mark = row.entry.marks[cell.grade_id]
        said = [
            line
            for output in outputs.get(cell.grade_id, [])
            for line in output.get("traceback", [])
        ]
        remark = row.entry.comments.get(cell.grade_id, "") or "".join(said[1:2])
        score = f"{mark.score:g}"
        if mark.auto is None and mark.manual is None:
            score, remark = "–", "Not marked yet."
        elif mark.manual is not None and cell.is_check:
            remark = "Marked by a person."
        elif cell.grade_id in row.result.unanswered:
            remark = remark or "No answer was found."
        link = Html(
            f'<a href="#{escape(cell.grade_id)}">{escape(cell.checked or cell.grade_id)}</a>'
        )
        lines.append([link, f"{score} of {cell.role['points']:g}", remark])
    yield table(["Task", "Marks", "Remark"], lines)
    if row.notes:
        yield f'<div class="box">{bullets(row.notes)}</div>'


def _role(cell: dict[str, Any]) -> dict[str, Any]:
    return dict(cell["metadata"].get("nbgrader", {}))


def _cell(cell: dict[str, Any], row: Row) -> Iterator[str]:
    role, source = _role(cell), "".join(cell["source"])
    name = role.get("grade_id", "")
    mark = row.entry.marks.get(name)
    if mark:
        full = "right" if mark.score >= role["points"] else "wrong"
        yield f'<div class="box {"" if role["solution"] else full}" id="{escape(name)}">'
    if cell["cell_type"] != "code":
        yield markdown(revived(source))
        attached = filter(None, map(pictures, cell.get("attachments", {}).values()))
        yield from (picture(bundle, "A picture that you attached") for bundle in attached)
    elif name == "set-up":
        yield f'<details><summary class="quiet">The set-up cell</summary>{code(source)}</details>'
    elif not mark or role["solution"]:
        yield code(source)
    for output in cell.get("outputs", []):
        yield _output(output, boxed=mark is None)
    if mark:
        if mark.manual is not None or mark.extra:
            yield f"<p><b>Marked by a person: {mark.score:g} of {role['points']:g}</b></p>"
        yield "</div>"
    if name in row.entry.comments:
        yield _comment(row.entry.comments[name])


def _comment(text: str) -> str:
    return f'<div class="box person"><p><b>Comment</b></p>{markdown(text)}</div>'


def _output(output: dict[str, Any], boxed: bool) -> str:
    if shown := pictures(output.get("data")):
        return picture(shown, "A figure that this cell drew")
    if "traceback" in output:
        text = "<pre>" + escape("\n".join(output["traceback"])) + "</pre>"
        return f'<div class="box wrong">{text}</div>' if boxed else text
    printed = output.get("text") or output.get("data", {}).get("text/plain", "")
    return f"<pre>{escape(''.join(printed))}</pre>"
