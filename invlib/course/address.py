"""Where the course is published. This is the one place that says so.

Set `REPOSITORY` and run `make exercises`. The book then gains its Colab and Binder buttons,
feedback and notebooks link to its sections, and a notebook can install `invlib` by itself.
"""

#: Such as "https://github.com/OWNER/NAME"; empty while the course is unpublished.
REPOSITORY = ""


def book_address() -> str:
    """The root of the published book on GitHub Pages, or "" if there is none."""
    if not REPOSITORY:
        return ""
    owner, name = REPOSITORY.rstrip("/").split("/")[-2:]
    return f"https://{owner.lower()}.github.io/{name}/"
