"""A person marks a written answer in formgrader, in a real browser."""

import json
import os
import secrets
import time

import pytest

from tests.course.classroom import tiny
from tools.browser import chromium, find_chromium

pytestmark = pytest.mark.full


@pytest.fixture
def formgrader(room, tmp_path, monkeypatch):
    """The address and token of a Jupyter server in the course folder, on this machine alone."""
    if not find_chromium():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium")
    for variable in ("JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR"):
        monkeypatch.setenv(variable, str(tmp_path / variable))
    monkeypatch.setenv("JUPYTER_TOKEN", secrets.token_hex(16))
    options = ["--ip=127.0.0.1", "--port=0", "--no-browser", "--allow-root", "--log-level=ERROR"]
    server = room.start(*options, program="jupyter_server")
    try:
        while not (pages := list(tmp_path.glob("JUPYTER_RUNTIME_DIR/jpserver-*-open.html"))):
            assert server.poll() is None, server.communicate()[0]
            time.sleep(0.2)
        about = json.loads(next(pages[0].parent.glob("jpserver-*.json")).read_text())
        yield about["url"], about["token"]
    finally:
        server.kill()
        server.communicate()


def test_a_mark_given_in_formgrader_reaches_the_csv(room, formgrader):
    answer = "Sums stay sums. <script>window.ran = true</script>"
    room.grade({"s1.ipynb": tiny("s1", why=answer)})
    address, token = formgrader
    with chromium() as browser:
        page = browser.new_page()
        page.set_default_timeout(90_000)
        page.route(lambda url: not url.startswith(address), lambda route: route.abort())
        page.goto(f"{address}login?next=/formgrader/gradebook/tiny/tiny")
        page.fill("#password_input", token)
        page.press("#password_input", "Enter")
        page.get_by_role("link", name="Submission #1").click()
        page.wait_for_function("document.querySelector('#double')?.placeholder === '2'")
        page.wait_for_load_state("networkidle")
        assert page.get_by_text("4 marks for sums").is_visible()
        assert page.get_by_text("Sums stay sums.").is_visible()
        assert page.evaluate("window.ran") is None
        for field, text in {"input#why": "2.5", "#why-comment": "Say why."}.items():
            with page.expect_response(lambda response: response.request.method == "PUT"):
                page.fill(field, text)
                page.locator(field).blur()
    row = room.grade()["s1"]
    assert (row["auto_score"], row["score"], row["to_mark"]) == ("3", "5.5", "0")
    assert "Say why." in room.feedback("s1")
