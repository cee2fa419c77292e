"""Give each sender the id under which the course keeps their marks."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from invlib.course.checks.tasks import plain_id
from invlib_app.classroom.folder.records import Receipt
from invlib_app.classroom.intake.attempt import Attempt
from invlib_app.classroom.intake.roster import Roster
from invlib_app.running.files import safe_name

__all__ = ["by_student", "earlier_ids"]

#: The platforms whose ids are their own, and not the university's.
_OWN_IDS = ("canvas", "moodle")


def by_student(
    attempts: Sequence[Attempt],
    roster: Roster,
    receipts: Mapping[str, Receipt],
    known: Iterable[str],
) -> dict[str, list[Attempt]]:
    """The attempts by student id. Two accounts of one platform never share an id.

    `receipts` are those of earlier runs, and `known` the ids that the gradebook has.
    """
    spelling = {plain_id(student): student for student in (*known, *receipts)}
    students: dict[str, list[Attempt]] = defaultdict(list)
    accounts: dict[tuple[str, str], list[Attempt]] = defaultdict(list)
    for attempt in attempts:
        if attempt.platform in _OWN_IDS:
            accounts[attempt.platform, attempt.sender].append(attempt)
        else:
            listed = roster.find(attempt.sender) or roster.named(attempt.sender)
            student = listed.id if listed else safe_name(attempt.sender)
            students[spelling.setdefault(plain_id(student), student)].append(attempt)

    earlier = {(it.platform, it.platform_id): student for student, it in receipts.items()}
    holder = {plain_id(student): key for key, student in earlier.items() if key[0] in _OWN_IDS}
    for guess in (_by_platform_id, _by_name, _by_typed_id, _earlier, _as_named, _as_numbered):
        guesses = {key: guess(group, roster, earlier.get(key)) for key, group in accounts.items()}
        claims = Counter(map(plain_id, guesses.values()))
        for key, student in guesses.items():
            other = holder.get(plain_id(student), key)
            free = other == key or other[0] != key[0] or guess is _as_numbered
            if student and claims[plain_id(student)] == 1 and free:
                holder[plain_id(student)] = key
                group = accounts.pop(key)
                for attempt in group if guess is _by_typed_id else ():
                    attempt.flag = "Matched to the roster only by the STUDENT_ID typed in it."
                students[spelling.setdefault(plain_id(student), student)] += group
    return dict(students)


def earlier_ids(
    students: Mapping[str, list[Attempt]], roster: Roster, receipts: Mapping[str, Receipt]
) -> dict[str, str]:
    """For each student whom an earlier run kept under another id, that id."""
    accounts = {(it.platform, it.platform_id): old for old, it in receipts.items() if it.platform}
    listed = {
        found.id: old
        for old, receipt in receipts.items()
        if receipt.platform not in _OWN_IDS and (found := roster.find(old) or roster.named(old))
    }
    olds = {
        student: accounts.get((group[0].platform, group[0].sender), listed.get(student))
        for student, group in students.items()
    }
    return {new: old for new, old in olds.items() if old and new not in receipts}


def _by_platform_id(group: list[Attempt], roster: Roster, _: str | None) -> str:
    listed = roster.on_platform(group[0].platform, group[0].sender)
    return listed.id if listed else ""


def _by_name(group: list[Attempt], roster: Roster, _: str | None) -> str:
    listed = roster.named(group[0].name)
    return listed.id if listed and group[0].platform not in listed.platform_ids else ""


def _by_typed_id(group: list[Attempt], roster: Roster, _: str | None) -> str:
    found = (roster.find(attempt.typed_id) for attempt in group if roster)
    return next((it.id for it in found if it and group[0].platform not in it.platform_ids), "")


def _earlier(group: list[Attempt], roster: Roster, earlier: str | None) -> str:
    """The id of an earlier run, unless it is the platform's and the roster has it for another."""
    return "" if earlier == group[0].sender and roster.find(group[0].sender) else earlier or ""


def _as_named(group: list[Attempt], roster: Roster, _: str | None) -> str:
    """What lasts from one assignment to the next: Canvas's id, but Moodle's name."""
    first = group[0]
    text = first.sender if first.platform == "canvas" else first.name
    return safe_name(text) if text not in ("", "Participant") and not roster.find(text) else ""


def _as_numbered(group: list[Attempt], roster: Roster, _: str | None) -> str:
    return safe_name(f"{group[0].name[:40] or group[0].platform} {group[0].sender}")
