"""The commands of a reader who has no instructor."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from invlib.core.errors import InputError
from invlib.course import sections


def add_commands(
    command: Callable[..., argparse.ArgumentParser], say: Callable[[str], Any]
) -> None:
    """`command(name, run)` adds a command, and `say` prints text safely."""

    def hint(given: argparse.Namespace) -> None:
        """Show a hint for a task."""
        from invlib_app.running import reader

        say(reader.hint(given.name, given.task, max(given.number, 1), Path()))

    def solution(given: argparse.Namespace) -> None:
        """Show the worked answers of one of the book's assignments."""
        from invlib_app.running import reader

        say(reader.solution(given.name, given.task, Path()))

    def progress(given: argparse.Namespace) -> None:
        """List the assignments in this folder with their marks, and say what to do next."""
        from invlib_app.running import reader

        say(reader.progress(Path()))

    parser = command("hint", hint)
    parser.add_argument("name", metavar="NAME")
    parser.add_argument("task", metavar="TASK")
    parser.add_argument("number", nargs="?", type=int, default=1, metavar="N", help="2 is stronger")
    parser = command("solution", solution)
    parser.add_argument("name", metavar="NAME")
    parser.add_argument("task", nargs="?", metavar="TASK", help="default: all")
    command("progress", progress)
    command("book", _book)


def book_server(port: int = sections.LOCAL_PORT) -> Any:
    """A server of the built book for this computer alone. A notebook may not link to a file."""
    from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

    if not (sections.BUILT / "index.html").is_file():
        raise InputError(
            "The book has not been built here. Run `make book` in the course's source."
        )

    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_: Any) -> None:
            """Pages that are read need no record."""

    return ThreadingHTTPServer(("127.0.0.1", port), partial(Quiet, directory=str(sections.BUILT)))


def _book(given: argparse.Namespace) -> None:
    """Serve your own copy of the book, so that the links in your notebooks open."""
    with book_server() as server:
        print(f"The book is at {sections.LOCAL_ADDRESS} until you press Ctrl+C.", flush=True)
        server.serve_forever()
