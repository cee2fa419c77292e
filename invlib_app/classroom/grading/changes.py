"""How a new result differs from the one before: in the work, and in the marks."""

from invlib_app.classroom.folder.gradebook import Entry
from invlib_app.classroom.folder.records import Result


def changed_work(result: Result, before: Result | None, entry: Entry) -> set[str]:
    """The cells whose work is not what it was. Comments on them are noted in the result."""
    if before is None:
        return set()
    if not result.key:
        result.work = before.work
    cells = {*result.work, *before.work}
    changed = {cell for cell in cells if result.work.get(cell) != before.work.get(cell)}
    commented = changed & set(entry.comments)
    result.outdated = before.outdated | {cell: entry.comments[cell] for cell in commented}
    return changed


def moved_marks(student: str, result: Result, before: Result | None, entry: Entry) -> list[str]:
    """A line on the automatic marks that have moved and why, if any have."""
    if before is None:
        return []
    moves = []
    for cell, score in result.scores.items():
        if cell in entry.marks and (old := entry.marks[cell].auto) not in (None, score):
            named = f" ({result.mistakes[cell][0]})" if cell in result.mistakes else ""
            stands = " (a person's mark stands)" if entry.marks[cell].manual is not None else ""
            moves.append(f"{cell} from {old:g} to {score:g}{stands or named}")
    why = "the checks, files or time limit have changed"
    if before.digest not in ("", result.digest) or (before.key and not before.digest):
        why = "the file is a new one"
    elif before.version != result.version:
        why = f"invlib {result.version} judges it otherwise than {before.version} did"
    elif before.key == result.key:
        why = "it was run again, and did not behave as before"
    return [f"{student}, since {why}: {'; '.join(moves)}"] if moves else []
