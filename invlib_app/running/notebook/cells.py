"""A notebook's cells, and what their text tells without running it."""

import re
from dataclasses import dataclass, field
from typing import Any

__all__ = ["CHECK_CALL", "Cell", "Notebook"]

CHECK_CALL = re.compile(r"""^homework\.check\(\s*["'](\w+)["']\s*\);?[ \t]*(#.*)?$""", re.MULTILINE)
_DEFINITION = re.compile(r"(?:async def|def|class) +(\w+)|([\w, ()\[\]*]+)(?::[^=]*)?=(?!=)")
_HOMEWORK = re.compile(r"""\bHomework\(\s*["']([\w.-]+)["'](?:,\s*version=(\d{1,9}))?""")
_SET_UP = re.compile(r"""\bHomework\(\s*["'][^()]{0,200}""")
_STUDENT_ID = re.compile(r"""^STUDENT_ID *= *(?:["']([^"'\n]{0,200})["']|(\d+))""", re.MULTILINE)
_UNQUOTED_ID = re.compile(r"^STUDENT_ID *= *(?![1-9]\d*\b)([\w@.-]{1,200}) *(?:#|$)", re.MULTILINE)


@dataclass(frozen=True)
class Cell:
    """A cell of kind "code", "markdown" or "raw". `role` is its nbgrader metadata."""

    kind: str
    source: str
    id: str = ""
    role: dict[str, Any] = field(default_factory=dict)
    attachments: dict[str, dict[str, str]] = field(default_factory=dict)
    outputs: tuple[dict[str, Any], ...] = ()

    @property
    def grade_id(self) -> str:
        return str(self.role.get("grade_id", ""))

    @property
    def is_answer(self) -> bool:
        """Whether the student writes here for a check to judge."""
        return bool(self.role.get("solution") and not self.role.get("grade"))

    @property
    def is_written(self) -> bool:
        """Whether the student writes here for a person to mark."""
        return bool(self.role.get("solution") and self.role.get("grade"))

    @property
    def is_check(self) -> bool:
        return bool(self.role.get("grade") and not self.role.get("solution"))

    @property
    def is_graded(self) -> bool:
        """Whether it carries marks."""
        return bool(self.role.get("grade") or self.role.get("task"))

    @property
    def checked(self) -> str | None:
        """The task of the first ``homework.check`` line."""
        call = CHECK_CALL.search(self.source)
        return call[1] if call else None

    def defined(self) -> set[str]:
        """The names that it defines or assigns at the top level. A syntax error does no harm."""
        names: set[str] = set()
        for line in self.source.splitlines():
            if not line[:1].isspace() and (found := _DEFINITION.match(line[:200])):
                names.update(re.findall(r"\w+", found[1] or found[2]))
        return names


@dataclass(frozen=True)
class Notebook:
    """A notebook's cells and metadata. `damage` says what was wrong with a file that was saved."""

    cells: tuple[Cell, ...]
    metadata: dict[str, Any] = field(default_factory=dict)
    damage: str = ""

    def _code(self) -> str:
        return "\n".join(cell.source for cell in self.cells if cell.kind == "code")

    def identity(self) -> tuple[str | None, int | None]:
        """The assignment and version that it says it is, in its set-up cell or its metadata."""
        if found := _HOMEWORK.search(self._code()):
            name, version = found[1], int(found[2] or 1)
        else:
            name, version = None, None
        stated = self.metadata.get("invlib")
        if isinstance(stated, dict) and isinstance(stated.get("assignment"), str):
            name = name or stated["assignment"][:100]
            if isinstance(stated.get("version"), int):
                version = stated["version"] if version is None else min(version, stated["version"])
        return name, version

    def unquoted_id(self) -> str:
        """A ``STUDENT_ID`` that Python cannot read, because it stands without quotes."""
        found = _UNQUOTED_ID.search(self._code())
        return found[1] if found else ""

    def with_handout(self) -> bool:
        """Whether it says that it was released with an instructor's checks."""
        stated = self.metadata.get("invlib")
        if found := _SET_UP.search(self._code()):
            return "handout=True" in "".join(found[0].split())
        return isinstance(stated, dict) and bool(stated.get("handout"))

    def typed_id(self) -> str:
        """What the student typed as ``STUDENT_ID``."""
        typed = [text or number for text, number in _STUDENT_ID.findall(self._code())]
        return next((text.strip() for text in reversed(typed) if text.strip()), "")
