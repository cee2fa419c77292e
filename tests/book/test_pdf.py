import pytest
from pypdf import PdfReader

from tools.pdf import write_pdf


@pytest.mark.full
def test_the_pdf_holds_the_answers_and_no_link_to_this_disk(tmp_path):
    pages = [(None, "book/start/welcome"), ("Part", "book/linear/least-squares")]
    write_pdf(pages, tmp_path / "book.pdf")
    book = PdfReader(tmp_path / "book.pdf")
    text = " ".join(" ".join(sheet.extract_text() for sheet in book.pages).split())
    assert "The estimate is the mean" in text
    links = [link.get_object() for sheet in book.pages for link in sheet.get("/Annots", [])]
    assert any("/Dest" in link for link in links)
    assert not any("file:" in str(link.get("/A", "")) for link in links)
