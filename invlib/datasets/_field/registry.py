"""The public data sets: who made them, on what terms, and where each file is pinned."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import MappingProxyType


@dataclass(frozen=True)
class PinnedFile:
    """Where a file comes from. With `in_archive`, `url` is a tar archive that holds it."""

    url: str
    sha256: str
    in_archive: bool = False


@dataclass(frozen=True)
class DataSet:
    """A public data set: its title, whom to credit, its licence, and its files by name."""

    title: str
    credit: str
    licence: str
    files: Mapping[str, PinnedFile]


@cache
def data_sets() -> Mapping[str, DataSet]:
    """Every set that :func:`fetch` knows.

    Returns
    -------
    Mapping
        By name, each set's `title`, `credit`, `licence` and `files`.

    Examples
    --------
    >>> data_sets()["borehole-temperature-glaciers"].licence
    'CC BY 4.0'
    """
    registry = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    sets = {}
    for name, entry in registry.items():
        files = {
            file_name: PinnedFile(
                "https://raw.githubusercontent.com/"
                f"{source['repository']}/{source['commit']}/{file['path']}",
                file["sha256"],
                file.get("member", False),
            )
            for source in entry["sources"]
            for file_name, file in source["files"].items()
        }
        sets[name] = DataSet(
            entry["title"], entry["credit"], entry["licence"], MappingProxyType(files)
        )
    return MappingProxyType(sets)
