"""The student's side of a check: run the work, and report what came back as plain data."""

import copy
import json
import linecache
import pickle
import sys
import traceback
import warnings
from contextlib import redirect_stderr
from typing import Any

import numpy as np

from invlib.course.checks.forbidden import Watch
from invlib.course.checks.plain import encode


def attempt(request: bytes, namespace: dict[str, Any]) -> str:
    """Answer a request from the grader with the notebook's variables. Returns JSON."""
    asked = pickle.loads(request)
    reply: dict[str, Any] = {"student_id": str(namespace.get("STUDENT_ID", ""))[:200]}
    # A warning is no failure, whatever the notebook set, and nbgrader would take stderr for one.
    with warnings.catch_warnings(), np.errstate(all="ignore"), redirect_stderr(sys.stdout):
        warnings.simplefilter("ignore")
        if asked["name"] not in namespace:
            reply["missing"] = True
        elif asked["cases"] is None:
            reply["results"] = [{"value": encode(namespace[asked["name"]])}]
        else:
            reply |= _call_all(asked, namespace)
    return json.dumps(reply)


def _call_all(asked: dict[str, Any], namespace: dict[str, Any]) -> dict[str, Any]:
    watch = Watch(asked["forbid"], namespace)
    watch.read(namespace[asked["name"]])
    function = watch.direct(namespace[asked["name"]])
    call = asked["call"] or (lambda function, *arguments: function(*arguments))
    results: list[dict[str, Any]] = []
    for arguments in asked["cases"]:
        before = {
            name: copy.deepcopy(value)
            for name, value in arguments.items()
            if isinstance(value, (np.ndarray, list))
        }
        try:
            with watch.calls(active=not results):
                value = call(function, *arguments.values())
            result = {"value": encode(value)}
        except (Exception, SystemExit) as error:
            results.append({"error": _describe(error, namespace)})
            break
        changed = [name for name in before if encode(before[name]) != encode(arguments[name])]
        results.append(result | {"changed": changed[0]} if changed else result)
    return {"results": results, "forbidden": watch.used}


def _describe(error: BaseException, namespace: dict[str, Any]) -> str:
    """The error, and the last line of the student's own code that it passed through."""
    text = f"{type(error).__name__}: {error}"[:500].removesuffix(": ")
    for frame, number in reversed(list(traceback.walk_tb(error.__traceback__))):
        if frame.f_globals is namespace:
            line = linecache.getline(frame.f_code.co_filename, number).strip()[:200]
            return f"{text}\n  in {frame.f_code.co_name}, line {number} of its cell: {line}"
    return text
