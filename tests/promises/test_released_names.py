"""What the user docs of release 1.0 show must keep working. Never record that list again.

A line of it is a name, a call in which ``=`` marks a parameter with a default, or a command with
its flags. A line may go only together with an upgrade step in CHANGELOG.md.
"""

import inspect
import pkgutil
import re
from pathlib import Path

import pytest

from invlib_app.cli import main

LINES = (Path(__file__).parent / "fixtures" / "released-1.0.txt").read_text().splitlines()
COMMANDS = [line.split()[2:] for line in LINES if line.startswith("$")]
NAMES = [line for line in LINES if not line.startswith("$")]


def is_attribute(owner, name):
    """Whether instances have it: as a member of the class, a field, or set when they are made."""
    assigned = rf"self\.{name}\b[^\n=]*=|^\s*{name}: "
    sources = (inspect.getsource(it) for it in owner.__mro__ if it.__module__.startswith("invlib"))
    return hasattr(owner, name) or any(re.search(assigned, text, re.M) for text in sources)


def check_call(thing, recorded):
    signature = inspect.signature(thing)
    now = [it for it in signature.parameters.values() if it.name != "self"]
    positional = recorded.partition("*")[0].replace("=", "").replace(",", " ").split()
    assert [it.name for it in now[: len(positional)]] == positional
    assert all(it.kind != it.KEYWORD_ONLY for it in now[: len(positional)])
    names = re.findall(r"(?<![*\w])\w+", recorded)
    required = [name for name in names if not re.search(rf"\b{name}=", recorded)]
    for given in (names, required):
        signature.replace(parameters=now).bind(**dict.fromkeys(given))


def test_every_name_is_there_and_takes_its_parameters():
    for line in NAMES:
        path, called, recorded = line.removesuffix(")").partition("(")
        home, _, name = path.rpartition(".")
        owner = pkgutil.resolve_name(home)
        assert is_attribute(owner, name) if inspect.isclass(owner) else hasattr(owner, name), line
        if called:
            try:
                check_call(getattr(owner, name), recorded)
            except (AssertionError, TypeError) as error:
                pytest.fail(f"{line} can no longer be called so: {error}")


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_every_command_has_its_flags(words, capsys):
    flags = {word for word in words if word.startswith("-")}
    with pytest.raises(SystemExit, match="0"):
        main([*(word for word in words if word not in flags), "--help"])
    assert flags <= set(re.findall(r"--?[\w-]+", capsys.readouterr().out))
