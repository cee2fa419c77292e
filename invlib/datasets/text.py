"""A user's file as lines of text, whatever program and encoding saved it."""

import codecs
import os
import re
from pathlib import Path

from invlib.core.errors import InputError

__all__ = ["MAX_BYTES", "FilePath", "decode_lines", "read_bytes", "read_lines"]

FilePath = str | os.PathLike[str]
MAX_BYTES = 20_000_000
MAX_LINES = 500_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"%PDF": "a PDF",
    b"PK\x03\x04": "a zip archive or an office document",
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected office document",
    b"\x1f\x8b": "a gzip archive",
    b"{\\rtf": "a rich-text document",
}


def read_bytes(path: FilePath) -> bytes:
    """The content of a file of at most `MAX_BYTES`."""
    if not isinstance(path, (str, os.PathLike)):
        raise InputError(f"The path is a {type(path).__name__}, but must be the name of a file.")
    file = Path(path).expanduser()
    if not file.is_file():
        fault = "is a folder, not a file" if file.is_dir() else "does not exist"
        raise InputError(f"{file} {fault}. Check the name, and which folder you are in.")
    if (size := file.stat().st_size) > MAX_BYTES:
        raise InputError(
            f"{file.name} has {size / 1e6:.1f} MB, but the limit is {MAX_BYTES / 1e6:.0f} MB. "
            "Check that it is the right file, or split it."
        )
    try:
        return file.read_bytes()
    except OSError as error:
        raise InputError(
            f"{file} cannot be read ({error.strerror}). Close it in other programs, and check "
            "its permissions."
        ) from None


def read_lines(path: FilePath) -> list[str]:
    """The lines of a text file of at most 20 MB, without their ends.

    UTF-8, UTF-16 and the Windows code pages are recognised, with or without a byte-order mark,
    and so are the line ends of every system.
    """
    return decode_lines(read_bytes(path), Path(path).name)


def decode_lines(content: bytes, name: str) -> list[str]:
    """The lines of a file's content. `name` is for messages."""
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(f"{name} is {kind}. Save the data as plain text, such as CSV.")
    text = _decode(content).replace("\ufeff", "").rstrip("\x00\x1a")
    if re.search(r"[\x00-\x08]", text):
        raise InputError(f"{name} is not a text file. Save the data as plain text, such as CSV.")
    if not text.strip():
        raise InputError(f"{name} is empty. Check that it was saved.")
    if text.count("\n") > MAX_LINES or text.count("\r") > 2 * MAX_LINES:
        raise InputError(f"{name} is too long: the limit is {MAX_LINES:,} lines. Split it.")
    # Text pasted from a web page or a chat has hard spaces, and may have a fence around it.
    text = re.sub(r"\u00a0(?:(?<![0-9].)|(?![0-9]{3}))", " ", text)
    return ["" if line.startswith("```") else line for line in re.split(r"\r{0,2}\n|\r", text)]


def _decode(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    even, odd = content[0:2000:2].count(0), content[1:2000:2].count(0)
    if abs(even - odd) > min(len(content), 2000) / 4:
        return content.decode("utf-16-le" if odd > even else "utf-16-be", errors="replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        pass
    # Western text has its accented letters singly. Whole words of them are another alphabet.
    if re.search(rb"[\x80-\xff]{4}", content):
        from charset_normalizer import from_bytes

        pages = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949"]
        if guess := from_bytes(content, cp_isolation=pages).best():
            return str(guess)
    return content.decode("cp1252", errors="replace")
