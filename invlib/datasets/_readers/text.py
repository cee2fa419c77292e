"""A user's file as lines of text, whatever program saved it."""

import json
import os
import re
from pathlib import Path

from invlib.core.errors import InputError

FilePath = str | os.PathLike[str]
MAX_BYTES = 20_000_000  # read in seconds; a larger file is seldom the one that was meant
MAX_LINES = 500_000  # the longest table, with a blank line after each row
ZIP = b"PK\x03\x04"  # how a zip archive opens, and so a workbook
_NOT_TEXT = {
    b"%PDF": "a PDF",
    ZIP: "a zip archive or an office document",
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected office document",
    b"\x1f\x8b": "a gzip archive",
    b"{\\rtf": "a rich-text document",
}
_NAME_IT = (
    'Save the file as UTF-8 ("CSV UTF-8" in Excel), or name its encoding with --encoding '
    "(encoding= in Python). Windows uses cp1252 in western Europe and the Americas, cp1250 in "
    "central Europe and cp1251 for Cyrillic."
)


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


def read_lines(path: FilePath, encoding: str | None = None, errors: str = "strict") -> list[str]:
    """The lines of a text file, without their ends.

    It is in UTF-8, unless a byte-order mark or else `encoding` says otherwise. No code page is
    guessed, since the same bytes are other letters in each. `errors` is that of `bytes.decode`.
    """
    content, name = read_bytes(path), Path(path).name
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(f"{name} is {kind}. Save the data as plain text, such as CSV.")
    marked = json.detect_encoding(content)
    encoding = encoding if encoding and marked == "utf-8" else marked
    try:
        text = content.decode(encoding, errors).replace("\ufeff", "").rstrip("\x00\x1a")
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}. {_NAME_IT}") from None
    except UnicodeError:
        raise InputError(f"{name} is not a text file in {encoding}. {_NAME_IT}") from None
    if re.search(r"[\x00-\x08]", text):
        raise InputError(f"{name} is not a text file in {encoding}. {_NAME_IT}")
    if not text.strip():
        raise InputError(f"{name} is empty. Check that it was saved.")
    if text.count("\n") > MAX_LINES or text.count("\r") > 2 * MAX_LINES:
        raise InputError(f"{name} is too long: the limit is {MAX_LINES:,} lines. Split it.")
    # Text pasted from a web page or a chat has hard spaces, and may have a fence around it.
    text = re.sub(r"\u00a0(?:(?<![0-9].)|(?![0-9]{3}))", " ", text)
    return ["" if line.startswith("```") else line for line in re.split(r"\r{0,2}\n|\r", text)]
