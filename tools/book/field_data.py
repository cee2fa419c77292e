"""Show a field study without its results, and say so, when its data cannot be had."""

import os
import re

import yaml

from invlib import datasets

NOTICE = "This page was built without its data"


def _missing(names: list[str]) -> str | None:
    try:
        for name in names:
            for file_name in datasets.data_sets()[name].files:
                datasets.fetch(name, file_name)
    except datasets.MissingDataError as error:
        if os.environ.get("CI"):
            raise
        return str(error)
    return None


def without_data(text: str) -> str | None:
    """The page to build in place of one whose ``datasets`` are missing, or else `None`."""
    parts = re.fullmatch(r"---\n(.*?)\n---\n(.*)", text, re.S)
    front = yaml.safe_load(parts[1]) if parts else {}
    reason = _missing(front.get("datasets", []))
    if parts is None or reason is None:
        return None
    notice = (
        f":::{{admonition}} {NOTICE}\n:class: warning\n"
        "Its code has not been run, so its figures and tables are missing. Get the data, then "
        f"build the book again or run the page's notebook.\n\n```text\n{reason}\n```\n:::"
    )
    body = re.sub(r"^# .*$", lambda title: f"{title[0]}\n\n{notice}", parts[2], count=1, flags=re.M)
    body = re.sub(r"\{numref\}`fig-[\w-]+`", "the missing figure", body)
    return f"---\n{yaml.safe_dump(front | {'mystnb': {'execution_mode': 'off'}})}---\n{body}"
