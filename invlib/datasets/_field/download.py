"""Get a file of a public data set: from the user's folder, the cache or its pinned address."""

import hashlib
import os
import shutil
import tarfile
import tempfile
from pathlib import Path, PurePosixPath

from invlib.core.errors import InputError
from invlib.datasets._field.registry import PinnedFile, data_sets

TIMEOUT = (3.0, 30.0)  # seconds to connect, and to wait for the next bytes


class MissingDataError(FileNotFoundError):
    """A file of a public data set cannot be had. The message says how to get it."""


def fetch(set_name: str, file_name: str) -> Path:
    """The path of one file of a public data set, checked against its sha256.

    If the environment variable ``INVLIB_DATA_DIR`` names a folder, the file is taken from
    ``<folder>/<set_name>/<file_name>`` and nothing is downloaded. Otherwise it is downloaded
    once into the user's cache, or into the folder that ``INVLIB_CACHE_DIR`` names.

    Parameters
    ----------
    set_name, file_name
        A set and one of its files, as :func:`data_sets` lists them.

    Returns
    -------
    pathlib.Path
        Where the file is on this computer.

    Raises
    ------
    MissingDataError
        If the file is absent, cannot be downloaded, or is not the published one.
    """
    sets = data_sets()
    if set_name not in sets:
        raise InputError(f"There is no data set {set_name!r}. Choose from {', '.join(sets)}.")
    files = sets[set_name].files
    if file_name not in files:
        raise InputError(f"{set_name} has no file {file_name!r}. Choose from {', '.join(files)}.")
    if folder := os.environ.get("INVLIB_DATA_DIR"):
        return _from_folder(Path(folder).expanduser(), set_name, file_name, files[file_name])
    return _from_cache(set_name, file_name, files[file_name])


def _by_hand(pinned: PinnedFile) -> str:
    return f"{'unpack it from' if pinned.in_archive else 'download'} {pinned.url}"


def _from_folder(folder: Path, set_name: str, file_name: str, pinned: PinnedFile) -> Path:
    path = folder / set_name / file_name
    if not path.is_file():
        fault = "is not in the folder that INVLIB_DATA_DIR names"
    elif hashlib.sha256(path.read_bytes()).hexdigest() != pinned.sha256:
        fault = "in the folder that INVLIB_DATA_DIR names is not the published file (by its sha256)"
    else:
        return path
    raise MissingDataError(
        f"{set_name}/{file_name} {fault}. Unset INVLIB_DATA_DIR to have it downloaded, or "
        f"{_by_hand(pinned)} and save it as {path}."
    )


def _from_cache(set_name: str, file_name: str, pinned: PinnedFile) -> Path:
    import pooch

    folder = Path(os.environ.get("INVLIB_CACHE_DIR") or pooch.os_cache("invlib")) / set_name
    download = pooch.HTTPDownloader(timeout=TIMEOUT)

    def download_member(url: str, target: str, _: object) -> None:
        with tempfile.TemporaryFile() as packed:
            download(url, packed, None)
            packed.seek(0)
            with tarfile.open(fileobj=packed) as archive, open(target, "wb") as unpacked:
                for member in archive:
                    content = archive.extractfile(member) if member.isfile() else None
                    if content and PurePosixPath(member.name).name == file_name:
                        shutil.copyfileobj(content, unpacked)
                        return

    # pooch announces a download on stderr, which would land in the book's pages.
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")
    try:
        downloader = download_member if pinned.in_archive else download
        known = f"sha256:{pinned.sha256}"
        return Path(pooch.retrieve(pinned.url, known, file_name, folder, downloader=downloader))
    except OSError as error:
        fault = f"could not be downloaded ({type(error).__name__})"
    except (ValueError, EOFError, tarfile.TarError):
        fault = "was downloaded, but is not the published file (by its sha256)"
    finally:
        logger.setLevel(level)
    raise MissingDataError(
        f"{set_name}/{file_name} {fault}. Check the connection and try again, or "
        f"{_by_hand(pinned)} and save it as {folder / file_name}, or set INVLIB_DATA_DIR to a "
        f"folder that holds {set_name}/{file_name}."
    )
