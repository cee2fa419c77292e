"""Print the built book to one PDF, with bookmarks and working links: python -m tools.pdf"""

import io
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

import yaml
from pypdf import PdfReader, PdfWriter
from pypdf.generic import ArrayObject, NameObject

from invlib.course.content import ROOT
from tools.browser import chromium

SITE = ROOT / "_build" / "html"
TARGET = ROOT / "_build" / "geophysical-inverse-theory.pdf"

# Keep only the article, and open the answers. The book's own print style does the rest.
_PREPARE = """async () => {
  await window.fitted;
  const article = document.querySelector("article.bd-article");
  document.body.replaceChildren(article);
  article.querySelectorAll(".toggle-hidden").forEach(e => e.classList.remove("toggle-hidden"));
  article.querySelectorAll("details.hide, .headerlink, button").forEach(e => e.remove());
  article.querySelectorAll("details").forEach(e => e.open = true);
  return article.querySelector("h1").innerText.trim();
}"""
_STYLE = """html { font-size: 13px } body { display: block; background: white }
article.bd-article { padding: 0 !important }"""
_FOOTER = (
    '<div style="font: 8px sans-serif; width: 100%; text-align: center">'
    '{title} · <span class="pageNumber"></span></div>'
)


def contents() -> Iterator[tuple[str | None, str]]:
    """The part and the name of every page, in reading order."""
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    yield None, toc["root"]
    for part in toc["parts"]:
        for chapter in part["chapters"]:
            for entry in [chapter, *chapter.get("sections", [])]:
                yield part["caption"], entry["file"]


def _print(tab: Any, address: str) -> tuple[str, PdfReader]:
    tab.goto(address)
    tab.add_style_tag(content=_STYLE)
    title = tab.evaluate(_PREPARE)
    printed = tab.pdf(
        format="A4",
        margin={"top": "18mm", "bottom": "20mm", "left": "20mm", "right": "20mm"},
        print_background=True,
        display_header_footer=True,
        header_template="<span></span>",
        footer_template=_FOOTER.format(title=escape(title)),
    )
    return title, PdfReader(io.BytesIO(printed))


def _point_links_inward(book: PdfWriter, starts: dict[str, int]) -> None:
    """A link to another page of the site leads to that chapter, and never to the builder's disk."""
    for sheet in book.pages:
        for reference in sheet.get("/Annots", []):
            link = reference.get_object()
            address = str(link.get("/A", {}).get("/URI", "")).partition("#")[0]
            if address.startswith("file:"):
                del link["/A"]
                if address in starts:
                    target = book.pages[starts[address]].indirect_reference
                    link[NameObject("/Dest")] = ArrayObject([target, NameObject("/Fit")])


def write_pdf(pages: list[tuple[str | None, str]], target: Path) -> None:
    book, starts = PdfWriter(), {}
    bookmarks: dict[str | None, Any] = {None: None}
    with chromium() as browser:
        tab = browser.new_page(viewport={"width": 642, "height": 900})  # the printed width
        tab.emulate_media(media="print", color_scheme="light")
        for part, name in pages:
            address = (SITE / f"{name}.html").as_uri()
            title, printed = _print(tab, address)
            starts[address] = len(book.pages)
            book.append(printed, import_outline=False)
            if part not in bookmarks:
                bookmarks[part] = book.add_outline_item(
                    title=str(part), page_number=starts[address]
                )
            book.add_outline_item(title=title, page_number=starts[address], parent=bookmarks[part])
    _point_links_inward(book, starts)
    book.add_metadata({"/Title": "Geophysical Inverse Theory"})
    book.page_mode = "/UseOutlines"
    book.write(target)
    print(f"{len(book.pages)} pages in {target}")


if __name__ == "__main__":
    write_pdf(list(contents()), TARGET)
