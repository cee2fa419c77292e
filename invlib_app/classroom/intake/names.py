"""Tell whose a file is from its path, where no platform has named it."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import filterfalse

from invlib.course.checks.tasks import plain_id
from invlib_app.classroom.intake.attempt import Attempt

Parts = tuple[str, ...]

_ENDINGS = re.compile(r"(\.(ipynb|json|txt|zip|pdf|py|html?|docx?|odt|rar|7z|tar|t?gz))+$", re.I)
_COPIES = re.compile(r"^copy of | ?\(\d+\)| - copy$| copy( \d+)?$|-copy\d+$", re.IGNORECASE)
_WORK_IN_OTHER_FORM = re.compile(r"\.(pdf|py|html?|docx?|odt|zip|rar|7z|tar|t?gz)$", re.IGNORECASE)
_DATE = re.compile(r"20\d\d[-_]?[01]\d[-_]?[0-3]\d(?:[-_ ]\d{4,6})?")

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
    paths = [tuple(_bare(part, name) for part in attempt.file.parts) for attempt in attempts]
    layout = _Layout([path for it, path in zip(attempts, paths, strict=True) if it.is_notebook])
    owners = {}
    for attempt, path in zip(attempts, paths, strict=True):
        if attempt.is_notebook:
            attempt.sender = _recognised(attempt, path, known) or layout.guess(path)
            if attempt.sender in path[:-1]:
                owners[path[: path.index(attempt.sender) + 1]] = attempt.sender
    for attempt, path in zip(attempts, paths, strict=True):
        if not attempt.is_notebook:
            above = (owners.get(path[:depth]) for depth in range(len(path)))
            attempt.sender = next(filter(None, above), "")
            if not attempt.sender and _WORK_IN_OTHER_FORM.search(attempt.file.origin):
                attempt.sender = _recognised(attempt, path, known) or layout.guess(path)

    notebooks = [attempt for attempt in attempts if attempt.is_notebook]
    for attempt in notebooks:
        typed, nameless = attempt.typed_id, not attempt.sender
        attempt.sender = attempt.sender or _ENDINGS.sub("", attempt.file.origin)
        common = nameless or _is_common(attempt.sender)
        attempt.vague = common and plain_id(typed) != plain_id(attempt.sender)
        alone = len(notebooks) == 1 and not known(attempt.sender)
        if attempt.vague and (nameless or alone or (known(typed) and not known(attempt.sender))):
            attempt.sender = typed or attempt.sender
            attempt.flag = "The file's name does not say whose it is" + (
                ", so it goes by the STUDENT_ID in it." if typed else "."
            )


def _recognised(attempt: Attempt, path: Parts, known: Callable[[str], bool]) -> str:
    """The part of a path that is a known id, or the id that is typed in the notebook."""
    whole = _ENDINGS.sub("", attempt.file.parts[-1])
    candidates = [part for part in (whole, *reversed(path)) if part]
    if found := next(filter(known, candidates), ""):
        return found
    typed = plain_id(attempt.typed_id)
    if found := next((it for it in candidates if any(path[:-1]) and plain_id(it) == typed), ""):
        return found
    word = re.search(rf"(?<![^-_ ]){re.escape(typed)}(?![^-_ ])", path[-1], re.IGNORECASE)
    if typed and word:  # as in s1_hw2_final, or with a roster in "Ann Lee s1"
        rest = _DATE.sub("", f"{path[-1][: word.start()]} {path[-1][word.end() :]}")
        if known(typed) or (word[0] != path[-1] and _is_common(rest)):
            return word[0]
    return ""


class _Layout:
    """Tells from all the notebooks' paths which folders are one student's own."""

    def __init__(self, paths: Sequence[Parts]) -> None:
        self._stems: dict[Parts, list[str]] = defaultdict(list)
        self._places: dict[str, set[Parts]] = defaultdict(set)
        self._below = Counter(path[:depth] for path in paths for depth in range(len(path)))
        for path in paths:
            self._stems[path[:-1]].append(plain_id(path[-1]))
            self._places[plain_id(path[-1])] |= {tuple(filterfalse(_is_common, path[:-1]))} - {()}

    def guess(self, path: Parts) -> str:
        folder, stem = path[:-1], path[-1]
        stems = self._stems.get(folder, [])
        names = {it for it in stems if not _is_common(it) and len(self._places[it]) < 2}
        holds_all = self._below[folder] == self._below[()]
        shared = len(names) > 1 or (names and (holds_all or "" not in stems))
        unnamed = _is_common(stem) or "" in stems or len(self._places[plain_id(stem)]) > 1
        named = [depth for depth, part in enumerate(folder, start=1) if not _is_common(part)]
        if named and unnamed and not shared:
            # In s1/project/, the outermost folder that holds nothing else is the student's.
            own = [it for it in named if self._below[folder[:it]] == self._below[folder]]
            return folder[(own[0] if own and not holds_all else named[-1]) - 1]
        if not stem and len(stems) == 1:  # a student whose id happens to be a common word
            return next(filter(None, reversed(folder)), "")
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
