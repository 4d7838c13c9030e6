"""The manual's examples run. docs/contributor.md explains the marks on their blocks."""

import math
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import passerby
from passerby.classical.summaries import Counts
from passerby.event import Event
from passerby.inputs.event.counts import read_any_counts
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from passerby_agent.config.settings import load_config
from tests.docs.manual import PAGES, PROGRAMS, ROOT, blocks_of, command_in, prose_of, text_of

pytestmark = pytest.mark.slow

BLOCKS = [block for page in PAGES for block in blocks_of(page)]
NOT_RUN = [block for block in BLOCKS if "needs" in block.marks]


def where(block):
    return block.where


def in_language(language):
    blocks = [block for block in BLOCKS if block.language == language]
    return pytest.mark.parametrize("block", blocks, ids=where)


def typed_commands(block):
    """No shell ever runs an example, as one that lost its mark could reach a host or use sudo."""
    lines = block.code.splitlines()
    assert {line.partition(" ")[0] for line in lines} <= set(PROGRAMS), f"Mark {block.where}"
    return [shlex.split(line, comments=True) for line in lines]


def run(cli, program, *arguments):
    """What it prints, for a user who answers yes. The agent takes over signals, so runs apart."""
    if program == "passerby":
        result = cli(*arguments, input="y\n")
        status = result.exit_code
    else:
        command = [sys.executable, "-m", "passerby_agent", *arguments]
        result = subprocess.run(command, capture_output=True, encoding="utf-8")
        status = result.returncode
    assert status == 0, f"{shlex.join([program, *arguments])}\n{result.stderr}"
    return result.stdout


def without_figures(text):
    return re.sub(r"\b[\da-f]{16}\b|\d[\d,.]*", "0", text).split()


@pytest.mark.parametrize("page", [p for p in PAGES if re.search(r"```(sh|python)\n", text_of(p))])
def test_a_pages_examples_run_in_order(
    page, other_tools_files, finished_event, tmp_path, monkeypatch, cli
):
    blocks = [block for block in blocks_of(page) if "needs" not in block.marks]
    starts_afresh = any("keygen" in block.code for block in blocks)
    shutil.copytree(other_tools_files if starts_afresh else finished_event, tmp_path / "here")
    monkeypatch.chdir(tmp_path / "here")
    names, printed = {}, ""
    for block in blocks:
        if "file" in block.marks:
            Path(block.marks["file"]).write_text(block.code, encoding="utf-8")
        elif "output" in block.marks:
            assert without_figures(printed) == without_figures(block.code), block.where
        elif block.language == "sh":
            printed = "".join(run(cli, *line) for line in typed_commands(block))
        elif block.language == "python":
            exec(compile(block.code, block.where, "exec"), names)


@in_language("toml")
def test_settings_load(block, tmp_path):
    path = tmp_path / "example.toml"
    path.write_text(block.code, encoding="utf-8")
    is_agents = block.where.startswith("docs/probe-builder/") and "file" not in block.marks
    loaded = load_config(path) if is_agents else read_event(path, ReadOptions())
    if name := tomllib.loads(block.code).get("name"):
        assert loaded.name == name


@in_language("csv")
def test_tables_load(block, tmp_path):
    (tmp_path / "example.csv").write_text(block.code, encoding="utf-8")
    if block.code.startswith("time,people"):
        assert read_any_counts(tmp_path / "example.csv", Event(), ReadOptions())[0]
    else:
        assert passerby.estimate(tmp_path / "example.csv").seen > 0


def test_the_example_of_a_new_estimator_answers():
    names = {}
    exec(next(b.code for b in blocks_of("docs/contributor.md") if b.language == "python"), names)
    fit = names["METHODS"][0].fit(Counts.of_times_seen([1] * 40 + [2] * 20), None)
    assert fit.low < fit.estimate == pytest.approx(60 / (1 - math.exp(-1)))
    assert fit.estimate < fit.high


@pytest.mark.parametrize("block", BLOCKS, ids=where)
def test_no_block_escapes_these_tests(block):
    assert block.language in {"sh", "python", "toml", "csv", "text"}
    assert block.marks.keys() <= {"needs", "file", "output"}
    assert block.marks.get("needs", "pi") in {"pi", "root", "make", "pip", "server", "bluetooth"}
    assert block.language == "sh" or "needs" not in block.marks
    assert block.language == "sh" or not re.search(r"(?m)^passerby", block.code)


def check_mentions(text):
    """Each command, option, script, make target and benchmark in these lines exists."""
    for program, name, rest in re.findall(r"(?m)(?:^|sudo )(passerby\S*) ([a-z][a-z-]*)(.*)", text):
        command, _ = command_in(program, [name, *rest.split()])
        assert command, f"{program} {name}"
        known = {option for p in command.params for option in (*p.opts, *p.secondary_opts)}
        assert set(re.findall(r"--[\w-]+", rest)) <= known, f"{program} {name}{rest}"
    for script, rest in re.findall(r"(deploy/\w+\.(?:sh|py))([^&\n]*)", text):
        assert [o for o in re.findall(r"--[\w-]+", rest) if o not in text_of(script)] == []
    for target in re.findall(r"(?m)(?:^|sudo .*)make ([\w-]+)", text):
        assert f"\n{target}:" in text_of("Makefile")
    for module, section in re.findall(r"python -m (benchmarks[\w.]*) ?(\w*)", text):
        path = ROOT.joinpath(*module.split("."), section)
        assert path.is_dir() or path.with_suffix(".py").is_file(), f"{module} {section}"


@pytest.mark.parametrize("block", NOT_RUN, ids=where)
def test_examples_that_cannot_run_here_name_what_exists(block):
    subprocess.run(["bash", "-n", "-c", block.code], check=True)
    check_mentions(block.code)
    for line in re.findall(r"(?m)^(?:sudo )?(passerby.*)", block.code):
        program, *words = shlex.split(line.partition(" > ")[0], comments=True)
        command, arguments = command_in(program, words)
        command.make_context(program, arguments)


@pytest.mark.parametrize("page", PAGES)
def test_commands_in_the_prose_exist(page):
    check_mentions("\n".join(re.findall(r"`([^`]+)`", prose_of(page))))


@pytest.mark.parametrize(
    "line",
    [
        "passerby count",
        "sudo passerby-agent doctor --fix",
        "sudo deploy/install.sh --token x",
        "make manual",
        "python -m benchmarks.accuracy luck",
    ],
)
def test_a_mention_of_what_does_not_exist_is_caught(line):
    with pytest.raises(AssertionError):
        check_mentions(line)
