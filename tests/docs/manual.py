"""The manual's pages, cut into prose, sections and fenced blocks."""

import re
from dataclasses import dataclass
from pathlib import Path

import click

from passerby.cli.main import passerby
from passerby_agent.cli import agent

ROOT = Path(__file__).parents[2]
PROGRAMS = {"passerby": passerby, "passerby-agent": agent}
PAGES = [
    "README.md",
    "CHANGELOG.md",
    *sorted(page.relative_to(ROOT).as_posix() for page in ROOT.glob("docs/**/*.md")),
]

_FENCE = re.compile(r"^( *)```(.*)\n((?:.*\n)*?)\1```$", re.M)


@dataclass(frozen=True)
class Block:
    where: str
    language: str
    marks: dict[str, str]  # The words after the language: see docs/contributor.md.
    code: str


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def prose_of(page):
    return _FENCE.sub("", text_of(page))


def blocks_of(page):
    text = text_of(page)
    for fence in _FENCE.finditer(text):
        indent, info, code = fence.groups()
        language, *words = info.split() or [""]
        marks = dict(word.partition("=")[::2] for word in words)
        line = text.count("\n", 0, fence.start()) + 1
        yield Block(f"{page}:{line}", language, marks, re.sub(f"(?m)^{indent}", "", code))


def sections_of(page):
    """Each heading's own prose, up to the next heading."""
    parts = re.split(r"(?m)^#+ (.*)\n", prose_of(page))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def code_words(prose):
    """The names and options that stand between backticks."""
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`]+)`", prose))))


def commands():
    """Every command of both programs, by the name that users type."""
    return dict(each for program, group in PROGRAMS.items() for each in _within(program, group))


def _within(name, command):
    if not isinstance(command, click.Group):
        return [(name, command)]
    parts = (
        (f"{name} {part}", command.get_command(None, part)) for part in command.list_commands(None)
    )
    return [each for part in parts for each in _within(*part)]


def command_in(program, words):
    """The command that these words name, or None, and the words that are left for it."""
    command = PROGRAMS[program]
    while isinstance(command, click.Group) and words:
        command, words = command.get_command(None, words[0]), words[1:]
    return command, words
