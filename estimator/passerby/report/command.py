"""The command that repeats a report, from the options that were really used."""

import os
import shlex
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from passerby.event import Ratio
from passerby.inputs.contents.tallies import Tally
from passerby.survey.reading.keywords import PathLike
from passerby.survey.survey import Survey

_FILES = ("event", "key")


@dataclass(frozen=True)
class ReportOptions:
    """What `write_report` was given, by the names of the options."""

    choices: Mapping[str, object]
    ratio: Ratio | None
    outputs: Mapping[str, PathLike | None]


def short_names(data: Survey | Tally) -> Callable[[PathLike], str]:
    """Names files from the folder that holds all the inputs, as those above it are private.

    An output that went elsewhere keeps only its own name.
    """
    paths = [Path(os.path.normpath(path.absolute())) for path in (*data.asked.paths, *data.files)]
    folders = [path if path.is_dir() else path.parent for path in paths]
    root = Path(os.path.commonpath(folders or [Path.cwd()]))

    def name(given: PathLike) -> str:
        path = Path(os.path.normpath(Path(given).absolute()))
        short = path.relative_to(root).as_posix() if path.is_relative_to(root) else path.name
        return f"./{short}" if short.startswith("-") else short

    return name


def command_line(data: Survey | Tally, request: ReportOptions) -> str:
    """Empty where the data or the event did not come from files."""
    reading, name = data.asked.reading, short_names(data)
    if not data.asked.paths or isinstance(reading.get("event"), Mapping):
        return ""
    options = {key: name(v) if key in _FILES and v else v for key, v in reading.items()}
    options |= request.choices
    if ratio := request.ratio:
        options |= {"ratio": ratio.value, "ratio-of": ratio.of}
    words = [word for key, value in options.items() for word in _option(key, value)]
    if ratio and ratio.low and ratio.high:
        words += ["--ratio-interval", str(ratio.low), str(ratio.high)]
    for key, path in request.outputs.items():
        words += _option(key, path and name(path))
    return shlex.join(["passerby", "report", *map(name, data.asked.paths), *words])


def _option(key: str, value: object) -> Iterator[str]:
    flag = key.replace("_", "-")
    if isinstance(value, bool):
        yield f"--{'' if value else 'no-'}{flag}"
        return
    if isinstance(value, Mapping):
        value = ",".join(f"{meaning}={title or ''}" for meaning, title in value.items())
    elif isinstance(value, list | tuple | set):
        value = ",".join(map(str, value))
    if value:
        yield from (f"--{flag}", str(value))
