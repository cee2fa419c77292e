"""The frame of every page, and text made safe for it. A page runs no script and loads nothing."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from html import escape
from typing import Any

import mistune
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from invlib_app.classroom.reports.mathml import mathml

#: Longer text is shown as it is, since parsing it could be slow.
MOST_FORMATTED = 20_000

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.55 system-ui, sans-serif; color: #1c2126; background: #fff; margin: 0 }
main { max-width: 54rem; margin: auto; padding: 1.5rem 1rem 4rem; overflow-wrap: break-word }
h1 { font-size: 1.7rem; margin-bottom: .2rem } h2 { font-size: 1.25rem; margin-top: 2rem }
li { white-space: pre-line }
a { color: #005a8e } img { max-width: 100% } .quiet { color: #59626b; font-size: .9rem }
.total { font-size: 1.35rem; font-weight: 600; margin: .6rem 0 }
table { border-collapse: collapse; margin: .8rem 0; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .35rem .9rem .35rem 0 }
tr { border-bottom: 1px solid #dde1e5 } td:first-child, td.short { white-space: nowrap }
pre { font-size: .85rem; white-space: pre-wrap; overflow-wrap: anywhere; margin: .5rem 0 }
.code { background: #f6f8fa; padding: .2rem .8rem; margin: .6rem 0; border-radius: 4px }
.box { border-left: 4px solid #777; padding: .2rem .9rem; margin: .7rem 0; background: #f7f7f7 }
.right { border-color: #009e73; background: #edf9f5 }
.wrong { border-color: #d55e00; background: #fdf3ec }
.person { border-color: #0072b2; background: #eef6fb }
article:not(:target) { display: none } article { border-top: 2px solid #777; min-height: 100vh }
td p { margin: 0 } meter { width: 9rem } math[display] { margin: .7rem 0; overflow-x: auto }
"""
_MATH = re.compile(
    r"(```.*?```|`[^`\n]*`)|\$\$(.{1,2000}?)\$\$|(?<!\\)\$([^$\n]{1,500})\$", re.DOTALL
)
_SLOT = re.compile("\ue000(\\d+)\ue001")


class Html(str):
    """Text that is markup already, and is not escaped again."""


def page(title: str, body: Iterable[str], stamp: str = "") -> str:
    """A whole page. `stamp` is kept in a comment at its start."""
    return (
        f'<!doctype html><!--{stamp}-->\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}{_colours()}</style></head>\n"
        + "\n".join(["<body><main>", *body, "</main></body></html>\n"])
    )


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Html:
    def cell(value: object) -> str:
        text = value if isinstance(value, Html) else escape(str(value))
        return f'<td class="short">{text}</td>' if len(text) < 16 else f"<td>{text}</td>"

    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    body = "\n".join(f"<tr>{''.join(map(cell, row))}</tr>" for row in rows)
    return Html(f"<table><tr>{head}</tr>\n{body}</table>")


def bullets(items: Iterable[str]) -> Html:
    listed = "".join(f"<li>{escape(item)}</li>" for item in items)
    return Html(f"<ul>{listed}</ul>" if listed else "")


def picture(bundle: Mapping[str, str], description: str) -> Html:
    kind, data = next(iter(bundle.items()))
    address = escape(f"data:{kind};base64,{data}")
    return Html(f'<img alt="{escape(description)}" src="{address}">')


@lru_cache(maxsize=256)
def code(source: str) -> Html:
    if len(source) > MOST_FORMATTED:
        return Html(f'<div class="code"><pre>{escape(source)}</pre></div>')
    return Html(highlight(source, PythonLexer(), _formatter()))


@lru_cache(maxsize=256)
def markdown(source: str) -> Html:
    """Markdown with its mathematics. HTML in it stays text, and so does a picture's address."""
    formulas: list[str] = []

    def set_aside(found: re.Match[str]) -> str:
        if found[1]:
            return found[0]
        formulas.append(mathml(found[2] or found[3], block=bool(found[2])))
        return f"\ue000{len(formulas) - 1}\ue001"

    try:
        if len(source) <= MOST_FORMATTED:
            text = _parser()(_MATH.sub(set_aside, source.replace("\ue000", "")))
            return Html(_SLOT.sub(lambda slot: formulas[int(slot[1])], text))
    except (RecursionError, IndexError):
        pass
    return Html(f"<pre>{escape(source)}</pre>")


class _Renderer(mistune.HTMLRenderer):
    """Writes none of the text into an attribute, except a plain web address."""

    def link(self, text: str, url: str, title: str | None = None) -> str:
        plain = re.fullmatch(r"https?://[\w./#%?=&~+:-]+", url, re.ASCII)
        return f'<a href="{escape(url)}">{text}</a>' if plain else text

    def image(self, text: str, url: str, title: str | None = None) -> str:
        return f"[picture: {text}]"

    def block_code(self, code: str, info: str | None = None) -> str:
        return f'<div class="code"><pre>{escape(code)}</pre></div>'

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        return f"<h{min(level + 1, 6)}>{text}</h{min(level + 1, 6)}>"


@cache
def _parser() -> Any:
    return mistune.create_markdown(renderer=_Renderer(escape=True), plugins=["table"])


@cache
def _formatter() -> HtmlFormatter:
    return HtmlFormatter(cssclass="code", style="xcode")


@cache
def _colours() -> str:
    return "\n".join(_formatter().get_token_style_defs(".code"))
