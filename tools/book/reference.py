"""Fill the API reference from each module's `__all__`, so that no export is left out."""

import importlib
import inspect
import re
from types import ModuleType

import invlib


def _entries(module: ModuleType, home: str = "") -> str:
    lines = []
    for name in sorted(module.__all__, key=str.lower):
        thing = getattr(module, name)
        if inspect.isclass(thing) and thing.__module__.startswith(home):
            # Where the docstring has no parameters, a user reads the class and does not call it.
            signature = "" if "Parameters" in (thing.__doc__ or "") else "()"
            lines.append(f".. autoclass:: {module.__name__}.{name}{signature}\n   :members:")
        elif callable(thing) and thing.__module__.startswith(home):
            lines.append(f".. autofunction:: {module.__name__}.{name}")
        elif isinstance(thing, (int, float)) and not home:
            lines.append(f".. py:data:: {module.__name__}.{name}\n   :value: {thing:g}")
    return "```{eval-rst}\n" + "\n\n".join(lines) + "\n```"


def _listing(found: re.Match[str]) -> str:
    how, name = found.groups()
    if how == "exported-from":
        return _entries(invlib, name)
    module = importlib.import_module(name)
    if how == "module":
        return _entries(module)
    return "\n\n".join(
        f"## `{part}`\n\n```{{eval-rst}}\n.. automodule:: {name}.{part}\n```\n\n"
        + _entries(getattr(module, part))
        for part in dir(module)
    )


def fill(text: str) -> str:
    """Replace the lines ``% api HOW NAME``; HOW is module, modules-of or exported-from."""
    return re.sub(r"^% api (\S+) (\S+)$", _listing, text, flags=re.M)
