"""The TeX of homework as MathML, which a browser sets by itself, offline and with no script.

It covers what the assignments use. A formula with anything else is shown as its source.
"""

import re
import unicodedata
from collections import deque
from html import escape

_TOKEN = re.compile(
    r"\\(?:text|textrm|operatorname|begin|end) *\{[^{}]*\}|\\[A-Za-z]+|\\.|\d+(?:\.\d+)?|\S",
    re.DOTALL,
)
_PAIRS = (
    "cdot · times × pm ± mp ∓ le ≤ leq ≤ ge ≥ geq ≥ ne ≠ neq ≠ approx ≈ sim ∼ simeq ≃ equiv ≡ "
    "propto ∝ ll ≪ gg ≫ to → rightarrow → leftarrow ← Rightarrow ⇒ in ∈ mid ∣ sum ∑ prod ∏ int ∫ "
    "partial ∂ nabla ∇ infty ∞ dots … ldots … cdots ⋯ vdots ⋮ ddots ⋱ lVert ‖ rVert ‖ Vert ‖ | ‖ "
    "lvert | rvert | vert | langle ⟨ rangle ⟩ lfloor ⌊ rfloor ⌋ lceil ⌈ rceil ⌉ circ ∘ ast ∗ "
    "star ⋆ top ⊤ dagger † prime ′ perp ⊥ odot ⊙ { { } } % % _ _ & & # # $ $"
)
_OPERATORS = dict(re.findall(r"(\S+) (\S+)", _PAIRS))
_LETTERS = {"ell": "ℓ", "lambda": "λ", "Lambda": "Λ", "varepsilon": "ε", "varphi": "φ"}
_FUNCTIONS = "sin cos tan arcsin arccos arctan sinh cosh tanh exp ln log min max det arg lim dim"
_ACCENTS = {"hat": "^", "widehat": "^", "bar": "¯", "overline": "¯", "tilde": "~", "dot": "˙"}
_SPACES = {",": 0.17, ";": 0.28, ":": 0.22, " ": 0.3, "quad": 1, "qquad": 2, "!": 0}
_FONTS = {"mathbf": "b", "boldsymbol": "b i", "mathrm": "r", "mathsf": "r s", "mathcal": "i"}
_STYLES = {"b": "font-weight:bold", "s": "font-family:sans-serif"}
_FENCES = {"bmatrix": "[]", "pmatrix": "()", "vmatrix": "||", "cases": "{"}
_SIZES = re.compile(r"[bB]igg?[lr]?|displaystyle|limits")


def mathml(tex: str, *, block: bool = False) -> str:
    """A formula as a ``math`` element.

    Examples
    --------
    >>> mathml(r"m_1^2")
    '<math><mrow><msubsup><mi>m</mi><mn>1</mn><mn>2</mn></msubsup></mrow></math>'
    """
    try:
        body = _row(deque(_TOKEN.findall(tex)), "", ())
    except (LookupError, RecursionError):
        return f"<code>${escape(tex)}$</code>"
    return f'<math display="block">{body}</math>' if block else f"<math>{body}</math>"


def _row(tokens: deque[str], font: str, ends: tuple[str, ...]) -> str:
    """Up to one of `ends`, which is left for the caller, or with none to the last token."""
    parts = []
    while tokens[0].partition("{")[0].strip() not in ends if ends else tokens:
        base, scripts = _atom(tokens, font) if tokens[0] not in "_^" else "<mrow></mrow>", {}
        while tokens and tokens[0] in "_^":
            mark = tokens.popleft()
            scripts[mark] = _argument(tokens, font)
        tag = "m" + "sub" * ("_" in scripts) + "sup" * ("^" in scripts)
        both = scripts.get("_", "") + scripts.get("^", "")
        parts.append(f"<{tag}>{base}{both}</{tag}>" if scripts else base)
    return f"<mrow>{''.join(parts)}</mrow>"


def _argument(tokens: deque[str], font: str) -> str:
    if tokens[0][0].isdigit() and len(number := tokens[0]) > 1:  # \frac12 and x^23
        tokens.popleft()
        tokens.extendleft([number[1:], number[0]])
    return _atom(tokens, font)


def _atom(tokens: deque[str], font: str) -> str:
    token = tokens.popleft()
    if token == "{":
        group = _row(tokens, font, ("}",))
        tokens.popleft()
        return group
    if token.startswith("\\"):
        return _command(token[1:], tokens, font)
    if token[0].isdigit():
        return f"<mn>{token}</mn>"
    if token.isalpha():
        return _letter(token, font)
    return _operator({"-": "−", "'": "′", "~": "\xa0"}.get(token, token))


def _letter(letter: str, font: str) -> str:
    upright = ' mathvariant="normal"' if font and "i" not in font else ""
    style = ";".join(_STYLES[key] for key in font.split() if key in _STYLES)
    styled = f' style="{style}"' if style else ""
    return f"<mi{upright}{styled}>{letter}</mi>"


def _operator(sign: str, stretchy: bool = False) -> str:
    return f'<mo stretchy="{str(stretchy).lower()}">{escape(sign)}</mo>'


def _command(name: str, tokens: deque[str], font: str) -> str:
    name, _, word = name.removesuffix("}" if len(name) > 1 else "").partition("{")
    name = name.strip() or " "
    if name in ("text", "textrm"):
        return f"<mtext>{escape(word).replace(' ', '&nbsp;')}</mtext>"
    if name == "operatorname" or name in _FUNCTIONS.split():
        return f'<mo lspace="0.1em" rspace="0.1em">{escape(word or name)}</mo>'
    if name == "begin":
        return _matrix(word, tokens, font)
    if name == "left":
        opening, body = _fence(tokens), _row(tokens, font, ("\\right",))
        tokens.popleft()
        return f"<mrow>{opening}{body}{_fence(tokens)}</mrow>"
    if name in ("frac", "tfrac", "dfrac"):
        return f"<mfrac>{_argument(tokens, font)}{_argument(tokens, font)}</mfrac>"
    if name == "sqrt" and tokens[0] != "[":
        return f"<msqrt>{_argument(tokens, font)}</msqrt>"
    if name in _FONTS:
        return _argument(tokens, _FONTS[name])
    if name in _ACCENTS:
        return f'<mover accent="true">{_argument(tokens, font)}{_operator(_ACCENTS[name])}</mover>'
    if name in _SPACES or _SIZES.fullmatch(name):
        return f'<mspace width="{_SPACES.get(name, 0)}em"></mspace>'
    if name in _OPERATORS:
        return _operator(_OPERATORS[name])
    case = "CAPITAL" if name[0].isupper() else "SMALL"
    return _letter(_LETTERS.get(name) or unicodedata.lookup(f"GREEK {case} LETTER {name}"), font)


def _fence(tokens: deque[str]) -> str:
    sign = tokens.popleft()
    return "" if sign == "." else _operator(_OPERATORS[sign[1:]] if sign[1:] else sign, True)


def _matrix(kind: str, tokens: deque[str], font: str) -> str:
    body, end = "", ""
    while not end.startswith("\\end"):
        body += "<mtd>" + _row(tokens, font, ("&", "\\\\", "\\end")) + "</mtd>"
        end = tokens.popleft()
        body += "</mtr><mtr>" if end == "\\\\" else ""
    opening, *closing = [_operator(sign, True) for sign in _FENCES.get(kind, "")] or [""]
    return f"<mrow>{opening}<mtable><mtr>{body}</mtr></mtable>{''.join(closing)}</mrow>"
