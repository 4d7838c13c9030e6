import json

from tests.docs.manual import code_words
from tests.docs.test_reference import EVERYWHERE, described, keys_in


def test_every_json_key_is_documented_under_its_command(fleet, cli):
    for command in ("check", "collect", "erase --yes", "prepare --agents 1"):
        answer = json.loads(cli("fleet", *command.split(), "--json").stdout)
        documented = code_words(described(f"passerby fleet {command.split()[0]}"))
        assert keys_in(answer) - documented - EVERYWHERE == set()
