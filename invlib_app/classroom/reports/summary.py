"""The class report: marks by task, what to teach again, and who needs a look."""

from collections import Counter
from collections.abc import Sequence
from html import escape
from statistics import mean, median
from urllib.parse import quote

from invlib.course.sections import cite
from invlib_app.classroom.folder.course import Course
from invlib_app.classroom.grading.paper import Paper
from invlib_app.classroom.reports.feedback import excerpt
from invlib_app.classroom.reports.held import held_report
from invlib_app.classroom.reports.page import Html, bullets, page, table
from invlib_app.classroom.reports.row import Row
from invlib_app.running.files import digest

_ONLY_ON_LINUX = {
    "files": "other files cannot be read or written",
    "network": "no network",
    "processes": "other processes are out of sight",
}
_GAPS = {"files": "read and write your files", "network": "reach the network"}


def headline(rows: Sequence[Row]) -> str:
    graded = sum(row.graded for row in rows)
    absent = sum(not row.handed_in for row in rows)
    counts = {
        "could not be graded": len(rows) - graded - absent,
        "not submitted": absent,
        "held back": sum(bool(row.held) for row in rows),
        "flagged for a look": sum(bool(row.flags) for row in rows),
    }
    return (
        ", ".join([f"{graded} graded", *(f"{n} {what}" for what, n in counts.items() if n)]) + "."
    )


def protection(rows: Sequence[Row]) -> str:
    """What held for every submission that was run."""
    each = [set(row.result.protection) for row in rows if row.graded]
    if not each:
        return "Protection: no notebook was run."
    held = set.intersection(*each)
    means = {"files": " (Landlock)", "network": " (namespace)", "processes": " (namespace)"}
    parts = ["limits on time, memory, output and processes"]
    parts += [text + means[key] for key, text in _ONLY_ON_LINUX.items() if key in held]
    gaps = " and ".join(text for key, text in _GAPS.items() if key not in held)
    warning = f" Unconfined: a submission could {gaps}."
    return f"Protection: {'; '.join(parts)}." + (warning if gaps else "")


def class_report(course: Course, paper: Paper, rows: Sequence[Row], moved: Sequence[str]) -> str:
    graded = [row for row in rows if row.graded]
    body = [f"<h1>Class report on {escape(paper.name)}</h1>", f"<p>{headline(rows)}</p>"]
    body += [f'<div class="box wrong">{bullets(course.notes)}</div>'] if course.notes else []
    if held := held_report(paper.name, rows):
        body += ["<h2>Held back from the upload and the totals</h2>", bullets(held)]
    body += ["<h2>Marks that moved in this run</h2>", bullets(moved)] if moved else []
    if graded:
        scores = [row.score for row in graded]
        so_far = " so far" if any(row.held for row in graded) else ""
        body += [
            f'<p class="total">Median {median(scores):.3g}, mean {mean(scores):.3g}, '
            f"of {graded[0].max_score:g} marks{so_far}</p>",
            "<h2>Marks by task</h2>",
            _by_task(paper, graded),
            "<h2>The commonest mistakes</h2>",
            _mistakes(graded),
        ]
    flagged = [[_link(row), row.name, " ".join(row.flags)] for row in rows if row.flags]
    everyone = [
        [_link(row), row.name, "held" if row.held else f"{row.score:g}", row.status] for row in rows
    ]
    body += [
        "<h2>Who needs a look</h2>",
        "<p>These are leads. None of them has changed a mark.</p>" if flagged else "<p>Nobody.</p>",
        table(["Student", "Name", "Why"], flagged) if flagged else "",
        '<h2 id="everyone">Everyone</h2>',
        table(["Student", "Name", "Marks", "Status"], everyone),
        f'<p class="quiet">{escape(protection(rows))}</p>',
    ]
    body += [_excerpt(course, paper.name, row.student) for row in rows if row.handed_in]
    return page(f"{paper.name}: class report", body)


def _link(row: Row) -> str:
    if not row.handed_in:
        return row.student
    return Html(f'<a href="#{_anchor(row.student)}">{escape(row.student)}</a>')


def _anchor(student: str) -> str:
    return f"student-{digest(student)[:12]}"


def _excerpt(course: Course, name: str, student: str) -> str:
    """Shown when the student is clicked. JupyterLab's viewer follows no link to another file."""
    path = f"feedback/{student}/{name}/{name}.html"
    return (
        f'<article id="{_anchor(student)}"><p class="quiet"><a href="#everyone">Back to the class'
        f"</a>. The page with the questions and figures is {escape(path)} "
        f'(<a href="../{quote(path)}">outside JupyterLab, open it</a>).</p>'
        f"{excerpt(course, name, student)}</article>"
    )


def _by_task(paper: Paper, graded: Sequence[Row]) -> Html:
    lines = []
    for cell in paper.graded:
        most, marks = cell.role["points"], (row.entry.marks[cell.grade_id] for row in graded)
        given = [mark.score for mark in marks if (mark.auto, mark.manual) != (None, None)]
        full = sum(score >= most for score in given)
        average = f"{mean(given):.2g} of {most:g}" if given else "not marked yet"
        label = f"{full} of {len(given)}"
        bar = Html(
            f'<meter aria-label="{label}" value="{full}" max="{len(given)}"></meter> {label}'
        )
        waiting = len(graded) - len(given) or ""
        lines.append([cell.checked or cell.grade_id, average, bar if given else "", waiting])
    return table(["Task", "Mean", "Full marks", "To mark"], lines)


def _mistakes(graded: Sequence[Row]) -> str:
    made = Counter((task, *named) for row in graded for task, named in row.result.mistakes.items())
    lines = [
        [count, task, message, cite(section)]
        for (task, message, section), count in made.most_common(12)
    ]
    if not lines:
        return "<p>Nobody made one of the mistakes that the checks can name.</p>"
    return table(["Students", "Task", "What they were told", "To teach again"], lines)
