"""The reference pages cover the commands and the API, and nothing else."""

import inspect
import json
import re
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import passerby
from passerby.fleet import fleet_table
from passerby.inputs.event import event_file, picture
from passerby.survey.reading.keywords import Reading
from tests.docs.manual import PAGES, PROGRAMS, code_words, commands, prose_of, sections_of

pytestmark = pytest.mark.slow

COMMANDS = commands()
FOLDER = "docs/reference/commands/"
OVERVIEW = sections_of(FOLDER + "README.md")
API_PAGE = sections_of("docs/reference/python-api.md")
EVERYWHERE = code_words(OVERVIEW["Commands"] + OVERVIEW["Output and exit statuses"])
READING = code_words(OVERVIEW["Reading options"])
COUNTING = code_words(OVERVIEW["Counting options"])

# Arguments that fill every part of each command's JSON.
WITH_JSON = {
    "passerby demo": "",
    "passerby try": "--minutes 1",
    "passerby plan": "event.db",
    "passerby simulate": "--size 50 --hours 2 --area 10000",
    "passerby init": "collected --out new.toml",
    "passerby merge": "collected --out again.db",
    "passerby estimate": "event.db --checks",
    "passerby validate": "event.db --against one-count.csv",
    "passerby compare": "frequencies.csv --method chao1,inverted-birthday",
    "passerby timeline": "event.db",
    "passerby zones": "event.db",
    "passerby density": "event.db --zones",
    "passerby report": "frequencies.csv --out report.html",
    "passerby purge": "collected --dry-run --no-save",
    "passerby change": "last-year.json last-year.json",
    "passerby-agent keygen": "--out new.key",
    "passerby-agent doctor": "--config missing.toml",
    "passerby-agent status": "collected/agent-01.db",
}
# Their keys are another command's, a standard's or the data's own.
NOT_ENTERED = {"crowd", "estimate", "geometry", "details", "size_by_radio"}


def page_of(name):
    """`passerby plan` is in plan.md, and `passerby-agent run` in agent.md."""
    return FOLDER + re.split("[ -]", name)[1] + ".md"


def described(name):
    """A command's page. Where several share one, its opening and the command's own section."""
    _, _, *part = re.split("[ -]", name, maxsplit=2)
    if not part:
        return prose_of(page_of(name))
    sections = sections_of(page_of(name))
    return sections[name.rpartition(" ")[0]] + sections[part[0]]


def options_of(command):
    names = (name for p in command.params for name in (*p.opts, *p.secondary_opts))
    return {name for name in names if name.startswith("-")}


def options_in(words):
    return {word for word in words if word.startswith("-")}


def keys_in(value):
    if isinstance(value, list):
        return set().union(*map(keys_in, value))
    if isinstance(value, dict):
        return set(value) | keys_in([v for key, v in value.items() if key not in NOT_ENTERED])
    return set()


def test_there_is_a_page_for_each_command_and_no_other():
    pages = {page for page in PAGES if page.startswith(FOLDER)}
    assert pages == {FOLDER + "README.md", *map(page_of, COMMANDS)}
    assert all(options_of(group) <= EVERYWHERE for group in PROGRAMS.values())


@pytest.mark.parametrize("group", ["passerby fleet", "passerby-agent"])
def test_a_shared_page_has_a_section_for_each_command_and_no_other(group):
    names = {name for name in COMMANDS if name.startswith(group + " ")}
    titles = set(sections_of(page_of(min(names)))) - {group}
    assert {f"{group} {title}" for title in titles} == names


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_documented_under_its_command(name):
    command, page = COMMANDS[name], described(name)
    takes_inputs = any(parameter.name == "paths" for parameter in command.params)
    shared = {"--json"} | (READING if takes_inputs else set())
    if name.removeprefix("passerby ") in COUNTING:
        assert options_in(COUNTING) <= options_of(command)
        shared |= COUNTING
    assert options_of(command) - code_words(page) - shared == set()


@pytest.mark.parametrize("name", COMMANDS)
def test_no_option_is_documented_that_its_command_lacks(name):
    """Another command's option is written with that command's name."""
    own = sections_of(page_of(name)).get(name.split()[-1], described(name))
    spans = [span for span in re.findall(r"`[^`]+`", own) if span.startswith("`-")]
    assert options_in(code_words(" ".join(spans))) <= options_of(COMMANDS[name])


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_has_help(name):
    options = [p for p in COMMANDS[name].params if p.param_type_name == "option"]
    assert [option.name for option in options if not option.help] == []


# The fleet's commands need probes, so tests/fleet checks theirs.
@pytest.mark.parametrize(
    "name", [n for n in COMMANDS if "--json" in options_of(COMMANDS[n]) and " fleet " not in n]
)
def test_every_json_key_is_documented_under_its_command(
    name, finished_event, tmp_path, monkeypatch
):
    monkeypatch.setattr("passerby.trying.laptop.listen", lambda *_: [])
    monkeypatch.setattr("passerby.trying.laptop.check_bluez", lambda: None)
    monkeypatch.setattr("passerby.trying.listening.SCAN_S", 120)  # So that one scan is all.
    monkeypatch.chdir(shutil.copytree(finished_event, tmp_path / "here"))
    Path("one-count.csv").write_text("time,people\n2026-07-21T14:00:00Z,210\n")
    arguments = [*WITH_JSON[name].split(), "--json"]
    result = CliRunner().invoke(COMMANDS[name], arguments, catch_exceptions=False)
    documented = code_words(described(name)) | EVERYWHERE
    assert keys_in(json.loads(result.stdout)) - documented == set()


def test_the_api_page_has_each_public_name_and_no_other():
    rows = re.findall(r"(?m)^\| `(\w+)\(.*?` \| (.*)", API_PAGE["Functions"])
    classes = re.findall(r"`([A-Z]\w+)`", " ".join(row[1] for row in rows) + API_PAGE["Errors"])
    assert {*dict(rows), *classes} - {"True"} == set(passerby.__all__)


@pytest.mark.parametrize("name", [name for name in passerby.__all__ if name.islower()])
def test_each_function_is_shown_with_its_parameters(name):
    signature = inspect.signature(getattr(passerby, name))
    bare = [p.replace(annotation=p.empty, default=p.empty) for p in signature.parameters.values()]
    assert f"`{name}{inspect.Signature(bare)}`" in API_PAGE["Functions"]


def test_every_reading_keyword_is_documented():
    assert Reading.__optional_keys__ <= code_words(API_PAGE["Reading"])


def test_every_key_of_the_event_file_is_documented():
    modules = (event_file, fleet_table, picture)
    tables = [each for m in modules for name, each in vars(m).items() if name.endswith("Keys")]
    keys = {key for table in tables for key in table.__struct_fields__}
    keys.remove("type")  # An outline pasted from GeoJSON has it, and it is ignored.
    assert {"opens", "country", "corners"} <= keys
    assert keys - code_words(prose_of("docs/reference/event-file.md")) == set()
