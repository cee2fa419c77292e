"""Lines that belong to the student's own computer or to Colab, and must not stop a cell here."""

import ast
import re

__all__ = ["GoOnAfterImports", "without_foreign_lines"]

_FOREIGN = re.compile(
    r"^([ \t]*)(?:"
    r"[%!]? ?(?:\S*python\S* -m |\{sys\.executable\} -m |uv )?"
    r"(?:pip3?|conda|mamba) +(?:-\S+ +)*install"
    r"|from google\.colab\b|import google\.colab\b|drive\.mount\("
    r"|(?:\w+ *= *)?files\.(?:upload|download)\(.*\)"
    r"|(?:%cd +|os\.chdir\(r?)[\"']?(?:[/~]|[A-Za-z]:)(?:content|Users|home|[/\\])"
    r"|%config +InlineBackend|%(?:re)?load_ext +autoreload|%autoreload"
    r"|(?:matplotlib\.use|mpl\.use|plt\.switch_backend)\([^()]*\)(?!;.*\w)"
    r")(?:.*\\\n)*.*",
    re.MULTILINE,
)
_GUARD = """\
try:
    pass
except ModuleNotFoundError as _missing:
    get_ipython().lacks(_missing)
"""


def without_foreign_lines(source: str) -> tuple[str, bool]:
    """A cell with ``pass`` in the place of such lines, and whether it had any."""
    source, count = _FOREIGN.subn(r"\1pass", source)
    return source, count > 0


class GoOnAfterImports(ast.NodeTransformer):
    """Let a cell go on past the import of a missing package, which it may never use."""

    def visit_Module(self, node: ast.Module) -> ast.Module:
        body: list[ast.stmt] = []
        for statement in node.body:
            if isinstance(statement, ast.Import):
                body += [_guarded(ast.Import([name]), statement) for name in statement.names]
            elif isinstance(statement, ast.ImportFrom) and statement.module != "__future__":
                body.append(_guarded(statement, statement))
            else:
                body.append(statement)
        node.body = body
        return node


def _guarded(statement: ast.stmt, place: ast.stmt) -> ast.stmt:
    (guard,) = ast.parse(_GUARD).body
    assert isinstance(guard, ast.Try)
    guard.body = [statement]
    for node in ast.walk(guard):
        ast.copy_location(node, place)
    return guard
