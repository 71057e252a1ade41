"""The pages of the manual, and their fenced blocks."""

import re
from typing import NamedTuple

from tests.support.processes import ROOT

PAGES = ["README.md", *sorted(p.relative_to(ROOT).as_posix() for p in ROOT.glob("docs/**/*.md"))]


class Block(NamedTuple):
    language: str
    text: str
    line: int
    lead: str
    """The prose between the block before and this one."""


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(name):
    text, found, end = page(name), [], 0
    for match in re.finditer(r"^```(\w*)\n(.*?)^```$", text, re.MULTILINE | re.DOTALL):
        line = text.count("\n", 0, match.start()) + 1
        found.append(Block(*match.groups(), line, text[end : match.start()].strip()))
        end = match.end()
    return found
