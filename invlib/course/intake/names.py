"""Tell whose a file is from its path, where no platform has named it."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence

from invlib.course.checks.tasks import plain_id
from invlib.course.intake.attempt import Attempt

__all__ = ["name_senders"]

_ENDINGS = re.compile(r"(\.(ipynb|json|txt|zip|pdf|py|html?|docx?|odt|rar|7z|tar|t?gz))+$", re.I)
_COPIES = re.compile(r"^copy of | ?\(\d+\)| - copy$| copy( \d+)?$|-copy\d+$", re.IGNORECASE)
_WORK_IN_OTHER_FORM = re.compile(r"\.(pdf|py|html?|docx?|odt|zip|rar|7z|tar|t?gz)$", re.IGNORECASE)

#: Words of which people make the name of a file or folder that is not named after a student.
_COMMON = re.compile(
    r"(answers?|assignments?|attempt|batch|class|code|copy|downloads?|draft|ex|exercises?|files?"
    r"|final|group|homework|hw|inbound|lab|late|main|my|new|notebooks?|old|report|section|sheet"
    r"|solutions?|submissions?|submitted|to|untitled|uploads?|v|version|week|work)\d*"
)


def name_senders(attempts: Sequence[Attempt], name: str, known: Callable[[str], bool]) -> None:
    """Fill in the senders. A file that is plainly nobody's work is left without one.

    An id that the course knows wins, then one that the notebook itself gives, then the file's
    own name, and then its folder's. So `s1.ipynb`, `s1/parabola.ipynb`, `s1.zip` and
    `monday/s1_parabola (2).ipynb` all belong to s1.
    """
    paths = [[_bare(part, name) for part in attempt.file.parts] for attempt in attempts]
    folders_of = defaultdict(set)
    for *folders, stem in paths:
        folders_of[plain_id(stem)] |= {tuple(it for it in folders if not _is_common(it))} - {()}

    owners = {}
    for attempt, (*folders, stem) in zip(attempts, paths, strict=True):
        if attempt.is_notebook:
            attempt.sender = _sender(attempt, folders, stem, known, len(folders_of[plain_id(stem)]))
            if attempt.sender in folders:
                owners[tuple(folders[: folders.index(attempt.sender) + 1])] = attempt.sender
    for attempt, (*folders, stem) in zip(attempts, paths, strict=True):
        if not attempt.is_notebook:
            above = (owners.get(tuple(folders[:depth])) for depth in range(len(folders) + 1))
            attempt.sender = next(filter(None, above), "")
            if not attempt.sender and _WORK_IN_OTHER_FORM.search(attempt.file.origin):
                attempt.sender = _sender(attempt, folders, stem, known, 1)

    taken = {plain_id(attempt.sender) for attempt in attempts}
    for attempt in attempts:
        if attempt.is_notebook and not attempt.sender:
            typed = attempt.typed_id if plain_id(attempt.typed_id) not in taken else ""
            attempt.sender = typed or _ENDINGS.sub("", attempt.file.origin)
            attempt.flag = "The file's name does not say whose it is" + (
                ", so it goes by the STUDENT_ID in it." if typed else "."
            )
            taken.add(plain_id(attempt.sender))


def _sender(
    attempt: Attempt, folders: list[str], stem: str, known: Callable[[str], bool], places: int
) -> str:
    """`places` is the number of named folders in which a file has this stem."""
    named = [folder for folder in folders if not _is_common(folder)]
    whole = _ENDINGS.sub("", attempt.file.parts[-1])
    candidates = [whole, stem, *reversed(folders)]
    if found := next(filter(known, filter(None, candidates)), ""):
        return found
    if any(folders):
        typed = plain_id(attempt.typed_id)
        if found := next((it for it in candidates if it and plain_id(it) == typed), ""):
            return found
    if named and (_is_common(stem) or places > 1):
        zips = [it for it in named if any(f"{it}.zip" == part for part in attempt.file.parts)]
        return (zips if named[-1:] != zips[-1:] and places == 1 and zips else named)[-1]
    if not stem and any(folders):  # a student whose id happens to be a common word
        return next(filter(None, reversed(folders))) if places == 0 and whole.isalpha() else ""
    return "" if re.fullmatch(r"untitled\d*", stem.lower()) else stem


def _bare(part: str, name: str) -> str:
    """A name without its endings, the marks of a copy, and the assignment's name."""
    text = _COPIES.sub("", _ENDINGS.sub("", part)).strip()
    words = re.escape(name).replace(r"\-", "[-_ ]")
    return re.sub(rf"^{words}(?:[-_ ]+|$)|[-_ ]+{words}$", "", text, flags=re.IGNORECASE)


def _is_common(text: str) -> bool:
    words = re.findall(r"[^\W_]+", text.lower())
    plain = [word for word in words if not (word.isdigit() and len(word) < 3)]
    return not words or (bool(plain) and all(map(_COMMON.fullmatch, plain)))
