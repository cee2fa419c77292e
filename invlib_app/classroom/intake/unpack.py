"""List the files in a folder or zip, and in the zips inside it.

No file is ever written under a name that an archive gives, so none can leave its folder.
"""

import calendar
import lzma
import os
import re
import shutil
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from invlib.core.errors import InputError
from invlib_app.running.notebook.read import MOST_BYTES, TOO_LARGE

MOST_FILES = 100_000
MOST_UNPACKED = 5_000_000_000
MOST_INNER_FILES = 10_000
MOST_INNER_UNPACKED = 500_000_000
MOST_DEPTH = 3

_LITTER = {"__macosx", "__pycache__", "thumbs.db", "desktop.ini", "node_modules"}
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, ValueError)
_DAMAGE += (RuntimeError,)  # type: ignore[assignment]  # a password, or an unknown compression


@dataclass(frozen=True)
class File:
    """A file by its path in the download. It has a `path` on disk, or else a `problem`."""

    parts: tuple[str, ...]
    modified: float = 0
    path: Path | None = None
    problem: str = ""

    @property
    def origin(self) -> str:
        return "/".join(self.parts)

    def read(self, most: int = MOST_BYTES) -> bytes:
        if self.path is None:
            return b""
        with self.path.open("rb") as file:
            return file.read(min(most, self.path.stat().st_size))


def unpack(source: Path, scratch: Path) -> list[File]:
    """The files of a folder, a zip or a single notebook. Zips are unpacked into `scratch`.

    A download may hold 100,000 files and unpack to 5 GB. A zip inside it may hold 10,000 files
    and unpack to 500 MB, and zips may be nested three deep.
    """
    unpacker = _Unpacker(source, scratch)
    if source.is_dir():
        found = unpacker.folder(source)
    elif not source.is_file():
        raise InputError(f"There is no {source}. Give the folder or zip of submissions.")
    elif ".ipynb" in source.name.lower():
        found = unpacker.file(File(_parts(source.name), source.stat().st_mtime, source), 0)
    else:
        try:
            return list(unpacker.archive(source, (), 0))
        except _DAMAGE as error:
            if isinstance(error, InputError):
                raise
            raise InputError(
                f"{source} is neither a folder nor a whole zip archive ({error}). Download it "
                "again, or unpack it and give the folder."
            ) from None
    return list(found)


class _TooMuchError(Exception):
    """A zip inside the download is past its limit."""


class _Unpacker:
    def __init__(self, source: Path, scratch: Path) -> None:
        self._source, self._scratch = source, scratch
        self._files = self._bytes = self._written = 0
        self._inner = [0, 0]

    def _count(self, files: int, size: int, depth: int) -> None:
        if depth:
            self._inner = [self._inner[0] + files, self._inner[1] + size]
            if self._inner[0] > MOST_INNER_FILES or self._inner[1] > MOST_INNER_UNPACKED:
                raise _TooMuchError
        self._files, self._bytes = self._files + files, self._bytes + size
        if self._files > MOST_FILES or self._bytes > MOST_UNPACKED:
            raise InputError(
                f"{self._source} is past the limit of {MOST_FILES:,} files or "
                f"{MOST_UNPACKED / 1e9:g} GB unpacked. Nothing was graded. If it is the right "
                "download, split it and grade the parts one after another."
            )

    def folder(self, root: Path) -> Iterator[File]:
        for folder, inside, names in os.walk(root):
            inside[:] = sorted(name for name in inside if not _is_litter(name))
            self._count(len(names), 0, 0)
            for path in (Path(folder, name) for name in sorted(names) if not _is_litter(name)):
                parts = _parts(path.relative_to(root).as_posix())
                if not path.is_file() or not path.resolve().is_relative_to(root.resolve()):
                    yield File(parts, problem="the file is a link to somewhere else")
                elif not os.access(path, os.R_OK):
                    yield File(parts, problem="the file may not be read")
                else:
                    yield from self.file(File(parts, path.stat().st_mtime, path), 0)

    def file(self, file: File, depth: int) -> Iterator[File]:
        """The file itself, or what it holds if it is a zip."""
        assert file.path is not None
        if not file.parts[-1].lower().endswith(".zip"):
            large = file.path.stat().st_size > MOST_BYTES
            yield File(file.parts, file.modified, problem=TOO_LARGE) if large else file
            return
        self._inner = self._inner if depth else [0, 0]
        problem = f"its zips are nested more than {MOST_DEPTH} deep"
        try:
            if depth < MOST_DEPTH:
                problem = "the zip archive is empty"
                if inside := list(self.archive(file.path, file.parts, depth + 1)):
                    yield from inside
                    return
        except InputError:
            raise
        except _TooMuchError:
            problem = (
                f"the zip archive unpacks past the limit of {MOST_INNER_UNPACKED // 10**6} MB "
                f"or {MOST_INNER_FILES:,} files"
            )
        except _DAMAGE:
            problem = "the zip archive is damaged"
        yield File(file.parts, file.modified, problem=problem)

    def archive(self, path: Path, above: tuple[str, ...], depth: int) -> Iterator[File]:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            self._count(len(members), sum(m.file_size for m in members if _fits(m)), depth)
            for member in members:
                name = _member_name(member)
                parts = tuple(part for part in _parts(name) if part not in ("", ".", ".."))
                if not parts or any(map(_is_litter, parts)):
                    continue
                parts, modified = above + parts, _as_utc(member.date_time)
                if ".." in name.split("/") or re.match(r"/|[A-Za-z]:/", name):
                    yield File(parts, problem=f"its path, {name!r}, leaves the archive")
                elif not _fits(member):
                    yield File(parts, modified, problem=TOO_LARGE)
                elif copy := self._extract(archive, member):
                    yield from self.file(File(parts, modified, copy), depth)
                else:
                    yield File(parts, modified, problem="it is damaged or needs a password")

    def _extract(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Path | None:
        """`zipfile` stops at the size that the member declares, which has been counted."""
        self._written += 1
        copy = self._scratch / str(self._written)
        with copy.open("wb") as target, suppress(*_DAMAGE), archive.open(member) as source:
            shutil.copyfileobj(source, target)
            return copy
        return None


def _as_utc(date_time: tuple[int, ...]) -> float:
    """A zip names no zone. This computer's must not decide which attempt is the later."""
    try:
        return calendar.timegm(date_time)
    except ValueError:
        return 0


def _fits(member: zipfile.ZipInfo) -> bool:
    zipped = member.filename.lower().endswith(".zip")
    return member.file_size <= (MOST_INNER_UNPACKED if zipped else MOST_BYTES)


def _is_litter(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in _LITTER


def _parts(path: str) -> tuple[str, ...]:
    return tuple(unicodedata.normalize("NFC", path.encode(errors="replace").decode()).split("/"))


def _member_name(member: zipfile.ZipInfo) -> str:
    """Many programs write UTF-8 names and do not say so; Windows ones write backslashes."""
    name = member.filename
    if not member.flag_bits & 0x800:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return name.replace("\\", "/")
