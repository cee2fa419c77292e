import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from invlib_app.running.notebook import read
from invlib_app.running.notebook.read import UnreadableError, read_notebook
from tests.course.classroom import tiny

WHOLE = json.dumps(json.loads(tiny("zoë")), indent=1, ensure_ascii=False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_any_usual_way_of_saving_gives_the_same_cells(encoding, newline):
    notebook = read_notebook(WHOLE.replace("\n", newline).encode(encoding))
    assert notebook == read_notebook(tiny("zoë"))
    assert (notebook.typed_id(), notebook.identity()) == ("zoë", ("tiny", 1))


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\n", "empty"),
        (b'{"cells": []}', "empty"),
        (b"%PDF-1.4", "a PDF"),
        (b"<!DOCTYPE html>", "a web page"),
        (b"import numpy", "not a notebook"),
        (b'{"worksheets": [{"cells": [{"input": "1"}]}]}', "format 3"),
        (b"[1, 2]", "not a notebook"),
        (b"[" * 100_000, "not a notebook"),
        (json.dumps({"cells": [{"source": "1"}] * 2001}).encode(), "limit of 2000 cells"),
    ],
    ids=range(10),
)
def test_what_is_no_notebook_says_why(content, why):
    with pytest.raises(UnreadableError, match=why):
        read_notebook(content)


@pytest.mark.parametrize(("word", "encoding"), [("größer", "cp1252"), ("больше", "cp1251")])
def test_a_letter_in_another_encoding_harms_no_code_and_is_flagged(word, encoding):
    cells = [{"cell_type": "code", "source": f"x = 2  # {word}\ny = x + 1"}]
    notebook = read_notebook(json.dumps({"cells": cells}, ensure_ascii=False).encode(encoding))
    exec(notebook.cells[0].source, names := {})
    assert names["y"] == 3 and "not in UTF-8" in notebook.damage


def test_the_cells_on_both_sides_of_a_merge_conflict_are_rescued():
    damaged = WHOLE.replace("  },\n  {", "  },\n<<<<<<< HEAD\n  {", 1)
    notebook = read_notebook(damaged.encode())
    assert notebook.cells == read_notebook(WHOLE.encode()).cells and "damaged" in notebook.damage


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (tmp_path / "large.ipynb").open("wb") as file:
        file.truncate(read.MOST_BYTES + 1)
    with pytest.raises(UnreadableError, match="50 MB"):
        read.read_file(tmp_path / "large.ipynb")


@given(st.integers(400, len(WHOLE) - 2))
def test_a_cut_off_file_gives_its_first_cells(length):
    rescued, whole = read_notebook(WHOLE.encode()[:length]), read_notebook(WHOLE.encode())
    assert rescued.cells == whole.cells[: len(rescued.cells)]
    assert len(rescued.cells) >= WHOLE[:length].count('"cell_type"') - 1
    assert "cut off" in rescued.damage


_KEYS = st.sampled_from(["cells", "source", "metadata", "nbgrader", "cell_type", "attachments"])
_JSON = st.recursive(
    st.none() | st.integers() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_KEYS, inner),
)


@given(st.lists(_JSON, max_size=3), _JSON)
def test_any_json_is_read_or_refused(cells, metadata):
    content = json.dumps({"cells": [*cells, {"source": "x"}], "metadata": metadata})
    notebook = read_notebook(content.encode())
    assert notebook.cells[-1].source == "x"
    assert notebook.identity() == (None, None)
