"""The API reference answers, and the library code that the chapters print can be read."""

import ast
import inspect
import pkgutil
import re
from functools import cached_property

import pytest
from sphinx.ext.napoleon import GoogleDocstring, NumpyDocstring

from invlib.course.content import ROOT
from tools.book import reference

LONGEST = 25  # lines of a printed function from `def` to its end, not counting blank ones

LISTING = "".join(reference.fill(page.read_text("utf-8")) for page in ROOT.glob("book/api/*.md"))
LISTED = {
    name: pkgutil.resolve_name(name)
    for name in re.findall(r"^\.\. auto(?:class|function):: ([\w.]+)", LISTING, re.M)
}
MEMBERS = {
    f"{name}.{attribute}": member
    for name, thing in LISTED.items()
    if inspect.isclass(thing)
    for attribute, member in vars(thing).items()
    if not attribute.startswith("_")
    and (inspect.isroutine(member) or isinstance(member, property | cached_property))
}
DOCS = {name: inspect.getdoc(thing) or "" for name, thing in (LISTED | MEMBERS).items()}
PRINTED = [
    (page, page.parent / path, name)
    for page in sorted(ROOT.glob("book/**/*.md"))
    for path, name in re.findall(
        r"\{literalinclude\} (\S*/invlib/\S+)\n:pyobject: (\S+)", page.read_text("utf-8")
    )
]


def scrambled(doc):
    """Whether napoleon takes the words before a colon in a property's docstring for its type."""
    lines = NumpyDocstring(doc, what="property", name="x").lines()
    return ":type:" in str(GoogleDocstring(lines, what="property", name="x"))


def test_every_function_says_what_it_returns():
    silent = [
        name
        for name, thing in LISTED.items()
        if not inspect.isclass(thing)
        and inspect.signature(thing).return_annotation not in (None, "None")
        and not re.search(r"^(Returns|Yields)\n-+\n\S.*\n    \S", DOCS[name], re.M)
    ]
    assert len(LISTED) > 200
    assert not silent


def test_no_entry_sends_the_reader_to_another_without_a_link():
    entries = {name.rpartition(".")[2] for name in LISTED}
    pointer = re.compile(r"\b(?:as\s+for|as\s+in|those\s+of|that\s+of)\s+`(?:\w+\.)*(\w+)`", re.I)
    unlinked = {name for name, doc in DOCS.items() if entries & set(pointer.findall(doc))}
    assert not unlinked


def test_every_link_leads_to_an_entry():
    links = re.findall(r":(?:func|class|meth|attr):`~?(invlib\.[\w.]+)`", "".join(DOCS.values()))
    assert links
    assert not [link for link in links if not {link, link.rpartition(".")[0]} & LISTED.keys()]


def test_no_entry_is_scrambled_by_a_colon():
    assert scrambled("The edges along each axis: x, then depth.")
    properties = [name for name, m in MEMBERS.items() if isinstance(m, property | cached_property)]
    assert not [name for name in properties if scrambled(DOCS[name])]


def test_no_attributes_share_an_entry():
    """Sphinx would show all but the last of the names as the type of the last."""
    shared = re.compile(r"^Attributes\n-+\n(?:.+\n)*?\w+, ", re.M)
    assert not [name for name, doc in DOCS.items() if shared.search(doc)]


def test_most_chapters_print_library_code():
    assert len({page for page, _, _ in PRINTED}) >= 25


@pytest.mark.parametrize(("page", "path", "name"), PRINTED, ids=[name for _, _, name in PRINTED])
def test_a_printed_function_is_short(page, path, name):
    source = path.read_text("utf-8")
    (node,) = (n for n in ast.parse(source).body if getattr(n, "name", None) == name)
    lines = [line for line in ast.get_source_segment(source, node).splitlines() if line.strip()]
    assert len(lines) <= LONGEST, f"{page.name} prints {len(lines)} lines"
