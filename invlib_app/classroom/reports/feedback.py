"""A student's feedback page: their marks, and their notebook as the grader ran it."""

import json
import re
from collections.abc import Iterator
from html import escape
from typing import Any

from invlib_app.classroom.folder.course import Course
from invlib_app.classroom.grading.paper import Paper
from invlib_app.classroom.reports.page import Html, bullets, code, markdown, page, picture, table
from invlib_app.classroom.reports.row import Row
from invlib_app.running.files import digest
from invlib_app.running.notebook.read import pictures
from invlib_app.running.notebook.write import RUBRIC_TAG, as_notebook, inert, revived


def write_feedback(course: Course, paper: Paper, row: Row) -> None:
    """Write the page, unless it is up to date. Flags and rubrics are not for the student."""
    path, cells = course.feedback(paper.name, row.student), _cells(course, paper, row)
    stamp = digest(cells, row.entry, row.notes, list(_standing(row)), _who(row), row.result.key)
    if path.is_file():
        with path.open("rb") as file:
            if stamp.encode() in file.read(100):
                return
    body = [
        f"<h1>Feedback on {escape(paper.name)}</h1>",
        f'<p class="quiet">{escape(_who(row))}</p>',
    ]
    total, *more = map(escape, _standing(row))
    body += [f'<p class="total">{total}</p>', *(f"<p>{line}</p>" for line in more)]
    if cells:
        body += [_overview(paper, row, cells)]
        body += [f'<div class="box">{bullets(row.notes)}</div>'] if row.notes else []
        body += ["<h2>Your notebook, as the grader ran it</h2>"]
        given = {cell.source for cell in paper.released if not (cell.is_graded or cell.is_answer)}
        for cell in cells:
            shown = "\n".join(_cell(cell, row))
            body.append(
                f"<section>{shown}</section>" if "".join(cell["source"]) in given else shown
            )
    else:
        body += map(_comment, row.entry.comments.values())
    course.ledger.write(path, page(f"{paper.name}: feedback for {row.student}", body, stamp))


def excerpt(course: Course, name: str, student: str) -> str:
    """A page's marks and the student's own cells, without the released text and the pictures."""
    whole = course.feedback(name, student).read_text(encoding="utf-8")
    body = whole.partition("<main>")[2].rpartition("</main>")[0].replace("h1>", "h2>")
    body = re.sub(
        r'<section>.*?</section>|<img [^>]*>|(?<=") id="[^"<>]*"(?=>)', "", body, flags=re.S
    )
    return re.sub(r'<a href="#[^"]*">([^<]*)</a>', r"\1", body)


def feedback_notebook(course: Course, paper: Paper, row: Row) -> str:
    """The same feedback as a notebook, for a platform that returns it under the notebook's name."""

    def text(*lines: str) -> dict[str, Any]:
        return {"cell_type": "markdown", "metadata": {}, "source": inert("\n\n".join(lines))}

    cells = _cells(course, paper, row)
    marks = [
        f"- `{cell.checked or cell.grade_id}`: {row.entry.marks[cell.grade_id].score:g} of "
        f"{cell.role['points']:g}"
        for cell in paper.graded
    ]
    title = f"# Feedback on {paper.name}"
    entries = [text(title, _who(row), *_standing(row), "\n".join(marks), *row.notes)]
    for cell in cells:
        entries.append(cell | {"metadata": {}})
        if said := _by_a_person(cell, row):
            entries.append(text(f"**{said}**"))
        if comment := row.entry.comments.get(_role(cell).get("grade_id", "")):
            entries.append(text("**Comment**", comment))
    entries += [] if cells else [text("**Comment**", it) for it in row.entry.comments.values()]
    return as_notebook(entries)


def _cells(course: Course, paper: Paper, row: Row) -> list[dict[str, Any]]:
    """The graded notebook without its rubrics, and without a check's mark that was overruled."""
    if not row.graded or row.checks_failed:
        return []
    cells = json.loads(course.autograded(paper.name, row.student).read_bytes())["cells"]
    for cell in cells:
        if _by_a_person(cell, row) and not _role(cell)["solution"]:
            short = row.entry.marks[_role(cell)["grade_id"]].score < _role(cell)["points"]
            said = "\n".join(_said(cell)[1:]) if short else ""
            cell["outputs"] = (
                [{"output_type": "stream", "name": "stdout", "text": said}] if said else []
            )
    return [cell for cell in cells if RUBRIC_TAG not in cell["metadata"].get("tags", ())]


def _who(row: Row) -> str:
    sha = f" · SHA-256 {row.result.digest[:12]}" if row.result.digest else ""
    return (f"{row.name} ({row.student})" if row.name else row.student) + sha


def _standing(row: Row) -> Iterator[str]:
    """The total, and what bears on it. One that is not settled says so."""
    if row.checks_failed:
        yield "No marks yet: the grading is not finished."
        return
    if not row.held:
        yield f"{row.score:g} of {row.max_score:g} marks"
    elif not row.graded:
        yield "No marks yet"
    else:
        why = "a person has yet to mark the rest" if row.to_mark else "this is not final"
        yield f"{row.score:g} of {row.max_score:g} marks so far; {why}"
    if row.days_late:
        days = f"{row.days_late} day{'s' * (row.days_late > 1)}"
        cost = f", which cost {row.penalty:g} of {row.earned:g} marks" if row.penalty else ""
        yield f"It counts as {days} late{cost}."
    if not row.graded:
        way = "Please speak to your instructor." if row.held else "A person has marked it."
        yield f"Your file could not be graded: {row.result.problem}. {way}"


def _overview(paper: Paper, row: Row, cells: list[dict[str, Any]]) -> str:
    said = {_role(cell).get("grade_id"): _said(cell) for cell in cells}
    lines = []
    for cell in paper.graded:
        mark, comment = row.entry.marks[cell.grade_id], row.entry.comments.get(cell.grade_id)
        score, remark = f"{mark.score:g}", "".join(said.get(cell.grade_id, [])[1:2])
        if mark.auto is None and mark.manual is None:
            score, remark = "–", "Not marked yet."
        elif mark.manual is not None and cell.is_check:
            remark = "Marked by a person."
        elif cell.grade_id in row.result.unanswered:
            remark = "No answer was found."
        link = Html(
            f'<a href="#{escape(cell.grade_id)}">{escape(cell.checked or cell.grade_id)}</a>'
        )
        lines.append(
            [link, f"{score} of {cell.role['points']:g}", markdown(comment) if comment else remark]
        )
    return table(["Task", "Marks", "Remark"], lines)


def _role(cell: dict[str, Any]) -> dict[str, Any]:
    return dict(cell["metadata"].get("nbgrader", {}))


def _said(cell: dict[str, Any]) -> list[str]:
    """The lines of a check's verdict, of which the first gives its marks."""
    outputs = [] if _role(cell).get("solution") else cell.get("outputs", [])
    return [
        line
        for it in outputs
        for line in it.get("traceback") or "".join(it.get("text", "")).splitlines()
    ]


def _by_a_person(cell: dict[str, Any], row: Row) -> str:
    role = _role(cell)
    mark = row.entry.marks.get(role.get("grade_id", ""))
    if not mark or (mark.manual is None and not mark.extra):
        return ""
    return f"Marked by a person: {mark.score:g} of {role['points']:g}"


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
        yield f"<p><b>{said}</b></p></div>" if (said := _by_a_person(cell, row)) else "</div>"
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
