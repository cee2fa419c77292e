"""Notice when a task that says "write it yourself" is answered by calling a ready-made routine.

This runs beside the student's code. It stops the honest short cut, not a determined cheat.
"""

import dis
import inspect
import pkgutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any

import invlib


class Watch:
    """Keeps in `used` the first forbidden thing that a student's function uses."""

    def __init__(self, forbid: Sequence[str], namespace: dict[str, Any]) -> None:
        self.used: str | None = None
        self._namespace = namespace
        self._codes: dict[CodeType, str] = {}
        self._modules: list[str] = []
        self._words: dict[str, str] = {}
        for entry in forbid:
            if entry == "invlib":
                for name in invlib.__all__:
                    if inspect.isfunction(getattr(invlib, name)):
                        self._add(f"invlib.{name}")
            else:
                self._add(entry)

    def _add(self, entry: str) -> None:
        target = None if entry[0] in ".@" else inspect.unwrap(pkgutil.resolve_name(entry))
        if isinstance(target, ModuleType):
            self._modules.append(f"{entry}.")
        elif isinstance(target, FunctionType):
            self._codes[target.__code__] = entry
        else:  # an operator, a method or compiled code: these leave no frame, so read the source
            self._words[entry.rpartition(".")[2]] = entry

    def read(self, function: object) -> None:
        """Look through a function, and the notebook's functions that it names."""
        if self._words and not isinstance(function, FunctionType):
            self.used = self._words.get(getattr(function, "__name__", ""))
        waiting = [function.__code__] if self._words and isinstance(function, FunctionType) else []
        seen = set()
        while waiting:
            code = waiting.pop()
            if code in seen:
                continue
            seen.add(code)
            waiting += [item for item in code.co_consts if isinstance(item, CodeType)]
            for step in dis.get_instructions(code):
                word = None
                if step.opname == "BINARY_OP":
                    word = step.argrepr.rstrip("=")
                elif step.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
                    word = step.argval
                elif step.opname == "LOAD_GLOBAL":
                    named = self._namespace.get(step.argval)
                    if isinstance(named, FunctionType) and named.__globals__ is self._namespace:
                        waiting.append(named.__code__)
                    else:
                        word = getattr(named, "__name__", None)
                if word in self._words:
                    self.used = self._words[word]

    def direct(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """The function, called so that a forbidden routine under a new name is noticed too."""
        return lambda *arguments, **keywords: function(*arguments, **keywords)

    @contextmanager
    def calls(self, active: bool) -> Iterator[None]:
        """Watch the calls that the notebook's own code makes. It is slow while `active`."""
        if not active or not (self._codes or self._modules):
            yield
            return
        before = sys.getprofile()
        sys.setprofile(self._see)
        try:
            yield
        finally:
            sys.setprofile(before)

    def _see(self, frame: FrameType, event: str, _: object) -> None:
        if event != "call" or self.used or frame.f_back is None:
            return
        caller = frame.f_back.f_globals
        if caller is self._namespace or caller is globals():
            module = f"{frame.f_globals.get('__name__')}."
            if frame.f_code in self._codes:
                self.used = self._codes[frame.f_code]
            elif module.startswith(tuple(self._modules)):
                self.used = module + frame.f_code.co_name
