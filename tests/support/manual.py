"""The manual's pages and the examples in them."""

import re
from dataclasses import dataclass

from tests.support.paths import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
_BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n", re.MULTILINE)


@dataclass
class Example:
    command: str
    #: Empty if the page does not show it. Three dots stand for any text.
    output: str
    status: int = 0


def blocks(page):
    """Each fenced block as (language, file name or nothing, text)."""
    return _BLOCK.findall(page.read_text(encoding="utf-8"))


def prose(page):
    return _BLOCK.sub("", page.read_text(encoding="utf-8"))


def examples(console):
    """The commands of a console block. `echo $?` gives the status of the one before it."""
    _, *parts = _COMMAND.split(console)
    found = []
    for command, output in zip(parts[::2], parts[1::2], strict=True):
        if command == "echo $?":
            found[-1].status = int(output)
        else:
            found.append(Example(command.replace("\\\n", ""), output))
    return found
