import hashlib
import io
import socket
import tarfile
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from invlib import InputError
from invlib.datasets import MissingDataError, data_sets, fetch
from invlib.datasets._field import download
from invlib.datasets._field.registry import DataSet, PinnedFile

CONTENT = b"1 2\n3 4\n"
SHA256 = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def pin(monkeypatch, tmp_path):
    """Replaces the registry by one file, demo/a.txt, and the cache by an empty one."""
    monkeypatch.delenv("INVLIB_DATA_DIR", raising=False)
    monkeypatch.setenv("INVLIB_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def pin(url, **options):
        sets = {"demo": DataSet("", "", "", {"a.txt": PinnedFile(url, SHA256, **options)})}
        monkeypatch.setattr(download, "data_sets", lambda: sets)

    return pin


@pytest.fixture
def site(tmp_path):
    """The address at which tmp_path is served on this machine."""
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}"
    server.shutdown()
    server.server_close()


def test_a_file_is_downloaded_once(pin, site, tmp_path):
    (tmp_path / "remote").write_bytes(CONTENT)
    pin(f"{site}/remote")
    path = fetch("demo", "a.txt")
    (tmp_path / "remote").unlink()
    assert fetch("demo", "a.txt") == path == tmp_path / "cache/demo/a.txt"
    assert path.read_bytes() == CONTENT


def test_a_member_is_taken_from_its_archive(pin, site, tmp_path):
    with tarfile.open(tmp_path / "all.tar.gz", "w:gz") as archive:
        for name, content in [("set/._a.txt", b"junk"), ("set/a.txt", CONTENT)]:
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    pin(f"{site}/all.tar.gz", in_archive=True)
    assert fetch("demo", "a.txt").read_bytes() == CONTENT


@pytest.mark.parametrize("in_archive", [False, True])
def test_a_changed_file_is_not_kept(pin, site, tmp_path, in_archive):
    (tmp_path / "remote").write_text("Please log in")
    pin(f"{site}/remote", in_archive=in_archive)
    with pytest.raises(MissingDataError, match="not the published file"):
        fetch("demo", "a.txt")
    assert not list((tmp_path / "cache/demo").iterdir())


def test_offline_the_error_says_how_to_get_the_file(pin):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}/remote"
        pin(url)
        with pytest.raises(MissingDataError, match=f"demo/a.txt.*{url}.*INVLIB_DATA_DIR"):
            fetch("demo", "a.txt")


def test_a_named_folder_is_the_only_source(pin, site, tmp_path, monkeypatch):
    (tmp_path / "remote").write_bytes(CONTENT)
    pin(f"{site}/remote")
    monkeypatch.setenv("INVLIB_DATA_DIR", str(tmp_path))
    with pytest.raises(MissingDataError, match="is not in the folder"):
        fetch("demo", "a.txt")
    (path := tmp_path / "demo/a.txt").parent.mkdir()
    path.write_bytes(CONTENT[:-1])
    with pytest.raises(MissingDataError, match="not the published file"):
        fetch("demo", "a.txt")
    path.write_bytes(CONTENT)
    assert fetch("demo", "a.txt") == path


def test_unknown_names_list_the_choices():
    with pytest.raises(InputError, match="ert-profiles"):
        fetch("ert", "bedrock.dat")
    with pytest.raises(InputError, match=r"lake\.ohm"):
        fetch("ert-profiles", "../prem/prem.nd")


def test_every_registered_file_has_its_checksum_and_credit(data_dir):
    for name, data_set in data_sets().items():
        assert data_set.credit and data_set.licence
        for file_name in data_set.files:
            assert fetch(name, file_name) == data_dir / name / file_name
