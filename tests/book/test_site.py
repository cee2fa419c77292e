"""The built site, from disk, in a real browser with the network off."""

import re
import subprocess
import sys
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from axe_playwright_python.sync_playwright import Axe

from tools.browser import chromium
from tools.pdf import SITE, contents

pytestmark = pytest.mark.full
NAMES = [name for _, name in contents()]

RAW_MARKUP = r"""() => {
  const text = document.querySelector("article.bd-article").cloneNode(true);
  text.querySelectorAll("pre, code, mjx-container, script, style").forEach(e => e.remove());
  const markup = /(\\[a-zA-Z(\[]+|\$|:::|\{(eq|numref|ref)\}|\]\(#).{0,50}/g;
  return text.textContent.match(markup) ?? [];
}"""
SIDEWAYS = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


def built(name):
    path = SITE / f"{name}.html"
    assert path.exists(), "build the book first: make book"
    return path


@pytest.fixture(scope="module")
def watched():
    """One tab, since starting a browser costs more than a visit, and the errors that it meets."""
    with chromium() as browser:
        page, faults = browser.new_context(offline=True).new_page(), []
        page.on("console", lambda note: note.type == "error" and faults.append(note.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("requestfailed", lambda request: faults.append(request.url))
        yield page, faults


@pytest.fixture
def tab(watched):
    page, faults = watched
    page.goto("about:blank")
    page.set_viewport_size({"width": 1400, "height": 900})
    page.emulate_media(color_scheme="light", reduced_motion="reduce")
    faults.clear()
    yield page
    assert not faults


def visit(tab, name):
    tab.goto(built(name).as_uri())
    tab.evaluate("async () => { await window.MathJax?.startup?.promise }")


@cache
def anchors(path):
    return set(re.findall(r' id="([^"]+)"', path.read_text(encoding="utf-8")))


def broken_links(tab):
    for link in set(tab.eval_on_selector_all("a[href]", "links => links.map(a => a.href)")):
        address = urlsplit(link)
        if address.scheme == "file":
            path, anchor = Path(unquote(address.path)), unquote(address.fragment)
            if not path.exists() or (anchor and anchor not in anchors(path)):
                yield link


def serious_faults(tab, **options):
    options |= {"preload": False, "resultTypes": ["violations"]}
    found = Axe().run(tab, "article.bd-article", options).response["violations"]
    return [
        (fault["id"], len(fault["nodes"]), fault["nodes"][0]["html"][:200])
        for fault in found
        if fault["impact"] in ("serious", "critical")
    ]


def move_sliders(tab):
    for slider in tab.locator(".invlib-slider").all():
        control, frame = slider.locator("input"), slider.locator("img:visible")
        control.press("Home")
        first = frame.get_attribute("src"), slider.locator("output").inner_text()
        control.press("ArrowRight")
        assert slider.locator("output").inner_text() != first[1]
        control.press("End")
        assert frame.get_attribute("src") != first[0]


@pytest.mark.parametrize("name", NAMES)
def test_a_page_works_on_a_desktop_and_a_phone(tab, name):
    visit(tab, name)
    assert not tab.locator("mjx-merror, mjx-mtext[style*='color: red']").all_text_contents()
    assert not tab.evaluate(RAW_MARKUP)
    assert not list(broken_links(tab))
    images = tab.eval_on_selector_all(
        "article img", "all => all.map(i => [i.alt, i.naturalWidth, i.src.slice(0, 300)])"
    )
    assert all(width and " " in alt for alt, width, _ in images), images
    files = [Path(unquote(urlsplit(src).path)) for *_, src in images if src.startswith("file:")]
    assert sum(path.stat().st_size for path in [built(name), *files]) <= 3_000_000
    move_sliders(tab)
    assert tab.evaluate(SIDEWAYS) <= 0
    assert not serious_faults(tab)

    tab.set_viewport_size({"width": 375, "height": 700})
    tab.emulate_media(color_scheme="dark")
    tab.wait_for_function("document.documentElement.dataset.theme == 'dark'")
    tab.wait_for_timeout(600)  # the theme adjusts its colours and scrolling boxes after a delay
    assert tab.evaluate(SIDEWAYS) <= 0
    assert not serious_faults(tab, runOnly=["color-contrast", "scrollable-region-focusable"])


def test_the_menu_opens_on_a_phone(tab):
    tab.set_viewport_size({"width": 375, "height": 700})
    visit(tab, NAMES[0])
    tab.locator(".primary-toggle:visible").click()
    tab.locator(".bd-links a:visible", has_text="Installing").click()
    tab.wait_for_url("**/install.html")


def test_there_are_a_dozen_sliders():
    pages = (built(name).read_text(encoding="utf-8") for name in NAMES)
    assert sum(page.count('<div class="invlib-slider">') for page in pages) >= 12


def test_search_finds_a_chapter(tab):
    tab.goto((SITE / "search.html").as_uri() + "?q=Cholesky")
    tab.locator("ul.search a[href*='linear-systems']").first.wait_for()


def test_every_download_is_plain_and_one_runs(tmp_path):
    for name in NAMES:
        if '.ipynb"' in built(name).read_text(encoding="utf-8"):
            notebook = nbformat.read(SITE / "_sources" / f"{name}.ipynb", as_version=4)
            text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
            assert not re.findall(r"^:::.*|\{(?:eq|numref)\}`.*|\]\(#.*|\(\?\)", text, re.M), name
    notebook = SITE / "_sources" / "book" / "linear" / "least-squares.ipynb"
    assert notebook.name in built("book/linear/least-squares").read_text(encoding="utf-8")
    (tmp_path / "a.ipynb").write_bytes(notebook.read_bytes())
    command = [sys.executable, "-m", "jupyter", "execute", "--inplace", tmp_path / "a.ipynb"]
    subprocess.run(command, check=True, capture_output=True)
    assert "0.527605" in (tmp_path / "a.ipynb").read_text(encoding="utf-8")
